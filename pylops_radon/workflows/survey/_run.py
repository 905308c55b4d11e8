"""The loop over a survey's gathers: to files that can be resumed, or to a pipe."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from tqdm.auto import tqdm

from ...io import _log
from ...io._encoding import Encoded, renumbered
from ...io._pipe import PIPE
from ...io._safety import beside, check_output, naming
from ...io._spool import Spool, WorkingFile, check_form
from ._executors import Results, Workers
from ._journal import Journal, log_row
from ._report import Note, SurveyReport, reported
from ._resume import Output, Record
from ._survey import Survey
from ._task import Assignment, Paths, Task, Work


@dataclass(frozen=True)
class Run:
    """The arguments of `process_survey` that say how it runs."""

    workers: Workers
    paths: Paths
    keep_going: bool = False
    overwrite: bool = False
    restart: bool = False
    resume_anyway: bool = False
    progress: bool = False
    log: Path | None = None
    pass_through: bool = False  # a gather that fails is written unchanged, not left out

    def check_outputs(self, paths: Paths, *inputs: Path) -> None:
        """Refuse outputs that could not be written. Errors name them as `paths` do."""
        named = [path for path in (*paths, self.log) if path and path != PIPE]
        if not paths or len({path.resolve() for path in named}) < len(named):
            names = [path.name for path in named]
            raise ValueError(f"give one or more different output files, got {names}")
        resuming = paths[0] != PIPE and beside(paths[0], ".resume").exists()
        for path in named:
            check_output(path, self.overwrite or resuming, *inputs)
            for suffix in (".partial", ".resume", ".lock"):
                check_output(beside(path, suffix), True, *inputs)

    def _results(
        self,
        work: Work,
        jobs: Iterable[Assignment],
        memory: float,
        total: int | None,
        done: int = 0,
    ) -> Results:
        task = Task(work, self.paths, self.pass_through)
        quiet = not self.progress or total == 1
        with (
            closing(self.workers.run(task, jobs, memory, total and total - done)) as results,
            tqdm(
                results, total=total, initial=done, unit="gather", disable=quiet, leave=False
            ) as bar,
        ):
            for job, outcome in bar:
                if outcome.failure and not self.keep_going:
                    path = job.source.layout.path
                    error = RuntimeError(f"{path}, {job.kind} {job.key}: {outcome.failure}")
                    error.add_note(outcome.details)
                    raise error
                yield job, outcome

    def to_files(self, work: Work, schedule: Survey, settings: str, by_value: bool) -> SurveyReport:
        """Do the jobs that an interrupted run with these `settings` has not, and publish."""
        journal = Journal(
            self.paths,
            self.log,
            Record(schedule.digest, settings, by_value, [Output() for _ in self.paths]),
            overwrite=self.overwrite,
            restart=self.restart,
            resume_anyway=self.resume_anyway,
        )
        resumed = journal.record.done
        schedule = schedule if journal.record.by_key else schedule.as_they_appear()
        jobs = (schedule[number] for number in range(resumed, len(schedule)))
        results = self._results(work, jobs, schedule.memory, len(schedule), resumed)
        try:
            with closing(results):
                for job, outcome in results:
                    journal.add(job, outcome)
            schedule.check_unchanged()
            journal.publish(schedule)
        except BaseException:
            journal.suspend()
            raise
        record = journal.record
        return reported(
            gathers=len(schedule),
            resumed=resumed,
            failures=[Note(number, schedule[number].key, text) for number, text in record.failed],
            warnings=[Note(number, schedule[number].key, text) for number, text in record.warnings],
            seams={
                schedule[n].key: (old, new) for n, old, new in record.seams if n < len(schedule)
            },
        )

    def in_passing(
        self, work: Work, jobs: Iterable[Assignment], memory: float, total: int | None = None
    ) -> SurveyReport:
        """Write each result as it comes. A pipe cannot be resumed, so no record is kept."""
        failures: list[Note] = []
        warnings: list[Note] = []
        count = 0
        with ExitStack() as stack:
            sinks: list[Spool | _StandardOutput] = []
            for path in self.paths:
                sinks.append(_StandardOutput() if path == PIPE else Spool(path, ".writing"))
                stack.callback(sinks[-1].discard)
            log = WorkingFile(self.log, ".writing") if self.log else None
            if log:
                stack.callback(log.discard)
                log.write(_log.HEADER)
            results = stack.enter_context(closing(self._results(work, jobs, memory, total)))
            for job, outcome in results:
                for sink, traces in zip(sinks, outcome.traces, strict=True):
                    if traces is not None:
                        sink.append(traces)
                if log:
                    log.write(log_row(job, outcome))
                if outcome.failure:
                    failures.append(Note(count, job.key, outcome.failure))
                warnings += [Note(count, job.key, text) for text in outcome.warnings]
                count += 1
            for sink in sinks:
                if isinstance(sink, Spool) and sink.state["bytes"]:
                    sink.publish()
            if log:
                log.move_into_place()
        return reported(count, 0, failures, warnings, {})


class _StandardOutput:
    def __init__(self) -> None:
        self._form: list[str | int] = []
        self._count = 0

    def append(self, traces: Encoded) -> None:
        self._form = check_form(Path("standard output"), self._form, traces)
        records = traces.records
        if traces.positions is None:
            records = renumbered(records, traces.layout.order, self._count)
        self._count += len(records)
        with naming("standard output"):
            sys.stdout.buffer.write(records.tobytes())
            sys.stdout.buffer.flush()

    def discard(self) -> None:
        """What has gone down a pipe cannot be taken back."""
