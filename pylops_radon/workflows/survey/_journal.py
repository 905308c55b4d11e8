"""The working files from which an interrupted run resumes.

Results are appended to ``OUT.partial`` in gather order. ``OUT.resume`` says how much of them is
safely on disk; it is replaced atomically, and only after they have been synced.
"""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core import _checks
from ...io import _log
from ...io._safety import beside, check_output, replacing, sync
from ...io._spool import Spool, WorkingFile
from ._resume import AGAIN, Record, resumed
from ._survey import Survey
from ._task import Assignment, Outcome

_SAVE_EVERY = 1.0  # seconds: little is lost in a crash, and syncing costs nothing
_PARTIAL = ".partial"


def log_row(job: Assignment, outcome: Outcome) -> bytes:
    notes = [f"failed: {outcome.failure}"] if outcome.failure else outcome.warnings
    return _log.log_row(job.key, len(job.positions), outcome.figures, notes)


class Journal:
    """The working files of a run. `record` always describes whole gathers."""

    def __init__(
        self,
        paths: tuple[Path, ...],
        log: Path | None,
        fresh: Record,
        *,
        overwrite: bool,
        restart: bool,
        resume_anyway: bool,
    ) -> None:
        self.path = beside(paths[0], ".resume")
        resuming = self.path.exists() and not restart
        self.record = resumed(self.path, fresh, resume_anyway) if resuming else fresh
        everything = [*paths, *([log] if log else [])]
        for path in everything:
            check_output(path, overwrite or self.record.publishing)
        if not (resuming or restart or beside(paths[0], _PARTIAL).exists()):
            _refuse_foreign_files(everything)
        self.spools: dict[int, Spool] = {}
        self.log: WorkingFile | None = None
        try:
            for k, path in enumerate(paths):
                if not self._published(path):
                    self.spools[k] = Spool(path, _PARTIAL, self.record.outputs[k].spool)
            if log and not self._published(log):
                self.log = WorkingFile(log, _PARTIAL, self.record.log)
        except (OSError, ValueError) as error:
            for file in self._files:
                (file.close if file.state["bytes"] else file.discard)()
            if isinstance(error, ValueError):
                raise ValueError(f"{error}; {AGAIN}") from None
            raise
        if self.log and not self.log.state["bytes"]:
            self.log.write(_log.HEADER)
        if not resuming:
            self.path.unlink(missing_ok=True)
        self._saved = time.monotonic()

    def _published(self, path: Path) -> bool:
        return self.record.publishing and path.exists() and not beside(path, _PARTIAL).exists()

    @property
    def _files(self) -> list[WorkingFile]:
        return [*self.spools.values(), *([self.log] if self.log else [])]

    def add(self, job: Assignment, outcome: Outcome) -> None:
        """Append the next gather's traces."""
        record = self.record
        number = record.done
        outputs = []
        parts = zip(self.spools.values(), record.outputs, outcome.traces, strict=True)
        for spool, output, traces in parts:
            if traces is None:
                outputs.append(replace(output, absent=[*output.absent, number]))
                continue
            spool.append(traces)
            aligned = traces.positions is not None and np.array_equal(
                traces.positions, job.positions
            )
            outputs.append(replace(output, spool=spool.state, aligned=output.aligned and aligned))
        record = replace(record, done=number + 1, outputs=outputs)
        if self.log:
            self.log.write(log_row(job, outcome))
            record = replace(record, log=self.log.state)
        if outcome.failure:
            record = replace(record, failed=[*record.failed, (number, outcome.failure)])
        if outcome.warnings:
            warnings = [(number, text) for text in outcome.warnings]
            record = replace(record, warnings=[*record.warnings, *warnings])
        self.record = record  # in one step, so that Ctrl-C cannot split it
        if time.monotonic() - self._saved > _SAVE_EVERY:
            self._save()

    def _save(self) -> None:
        for file in self._files:
            sync(file.file)
        with replacing(self.path, beside(self.path, ".new")) as draft:
            draft.write(self.record.as_json())
        self._saved = time.monotonic()

    def suspend(self) -> None:
        """Keep what is done for the next run; if nothing is, leave no trace."""
        if not self.record.done:
            for file in self._files:
                file.discard()
            self.path.unlink(missing_ok=True)
            return
        with suppress(OSError, ValueError):  # on a full disk, the last record stands
            self._save()
        for file in self._files:
            file.close()

    def publish(self, schedule: Survey) -> None:
        """Give the outputs their names."""
        self.record = replace(self.record, publishing=True)
        self._save()
        for k, spool in self.spools.items():
            output = self.record.outputs[k]
            if output.spool is None:
                _checks.warn(f"{spool.path} is not written: no gather gave it any traces")
                spool.discard()
            elif schedule.ensemble is not None:
                spool.state["fold"] = schedule.ensemble
                spool.publish(schedule.order(output.absent))
            else:
                spool.publish(schedule.order(output.absent) if output.aligned else None)
        if self.log:
            self.log.move_into_place()
        self.path.unlink()


def _refuse_foreign_files(paths: list[Path]) -> None:
    """A run that has left nothing of its first output cannot have left the others."""
    for working in (beside(path, _PARTIAL) for path in paths):
        if working.exists() and working.stat().st_size:
            raise ValueError(
                f"{working}: it belongs to another run; finish that one, or use the restart option"
            )
