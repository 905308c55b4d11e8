"""How the commands read their input and run over it: files or pipes, here or on workers."""

import dataclasses
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, BinaryIO

import numpy as np
import typer
from typer import Option

from ..core import _checks
from ..core.gather import Gather
from ..core.regions import RegionField
from ..core.velocity import VelocityField
from ..io._keys import Names
from ..io._matching import lookup_fields, varies
from ..io._pipe import PIPE, NotSU, Pipe
from ..io._safety import Rereadable, naming
from ..io.reading import Index
from ..workflows.panel_traces import is_panel
from ..workflows.survey._executors import Workers
from ..workflows.survey._first_pass import FirstPass
from ..workflows.survey._line import LineAnalysis, with_settings, with_velocities, with_water_bottom
from ..workflows.survey._memory import BYTES_PER_SAMPLE
from ..workflows.survey._regular import Regular, RegularTask
from ..workflows.survey._report import SurveyReport
from ..workflows.survey._run import Run, Schedule
from ..workflows.survey._stacked import BlockTask, Stacked, is_stacked, may_be_a_volume
from ..workflows.survey._survey import Survey
from ..workflows.survey._task import Assignment, Task
from ._options import Interval, Overwrite, Progress, SampleFormat, check_plot, shows

Opened = Survey | Pipe
WorkerCount = Annotated[
    int | None, Option(help="Local processes. Default: one a core, as memory allows.")
]
Threads = Annotated[int | None, Option(help="Threads for each worker.")]
Scheduler = Annotated[str | None, Option(help="The address of a Dask scheduler.")]


def settings_of(*groups: object, **others: object) -> dict[str, object]:
    """What a resumed run must repeat: the options that were given, by name and value.

    Defaults are left out, so that a release with more options still knows the run.
    """
    given = {name: value for name, value in others.items() if value is not None}
    for group in groups:
        assert dataclasses.is_dataclass(group)
        for field in dataclasses.fields(group):
            value = getattr(group, field.name)
            if value != field.default and not isinstance(value, Path):  # a file counts by content
                given[field.name] = value
    return dict(sorted(given.items()))


def _standard_input() -> BinaryIO:
    if sys.stdin.isatty():
        raise ValueError("standard input is a terminal; pipe data in, or name a file")
    return sys.stdin.buffer


def as_a_file(path: Path, taken: bytes = b"") -> Rereadable:
    """An input that can be read again, even if it is a pipe."""
    if path == PIPE:
        return Rereadable(Path("standard input"), _standard_input(), taken)
    return Rereadable(path)


def refuse_panels(opened: Opened) -> None:
    first = opened[0] if isinstance(opened, Survey) else Assignment(*opened.first)
    headers, _ = first.traces()
    if is_panel(headers):
        raise ValueError(
            f"{opened.source.layout.path}: it holds Radon panels; use transform --inverse first"
        )


def require_offsets(opened: Opened) -> None:
    """Refuse a file whose gathers have no offsets. In a pipe, each such gather says so itself."""
    has_gathers = isinstance(opened, Survey) and opened.index.folds.max() > 2
    if has_gathers and not opened.source.geometry.largest_offset:
        raise ValueError(
            f"{opened.source.layout.path}: all offsets are 0, so there is no moveout; fill in the "
            "offset field (bytes 37-40), or the coordinates sx, sy and gx, gy"
        )


def largest_offset(opened: Opened) -> float:
    """That of the whole file; 0 for a pipe, whose commands then have no need of it."""
    return opened.index.largest_offset if isinstance(opened, Survey) else 0.0


def places(field: VelocityField | RegionField | None, opened: Opened) -> Names:
    """The header fields by which each gather finds its picks or its polygon."""
    return lookup_fields(field, opened.source, opened.ranges, whole=isinstance(opened, Survey))


def fullest_gather(index: Index) -> Gather:
    """The middle one of the gathers with the most live traces."""
    fullest = np.flatnonzero(index._live_folds == index._live_folds.max())
    return index.gather(int(fullest[len(fullest) // 2]))


@dataclass(frozen=True)
class Reading:
    """How a file is read."""

    key: Annotated[
        str, Option(help="Header fields of a gather, such as fldr, iline,xline or 213:4.")
    ] = "cdp"
    dt: Interval = None
    sample_format: SampleFormat = None
    bin_size: Annotated[
        str | None,
        Option(
            "--bin",
            help="Make CMPs from the coordinates: 25 on a 2D line, 25x12.5 (along, across) in 3D, "
            "or 25x12.5@AZIMUTH,X,Y on a given grid.",
        ),
    ] = None
    _: KW_ONLY
    offsets_from: Annotated[
        str | None, Option(help="field or coordinates, where the two disagree.")
    ] = None

    def index(self, path: Path) -> Index:
        return Index(
            path,
            self.key,
            self.dt,
            sample_format=self.sample_format,
            bin_size=self.bin_size,
            offsets_from=self.offsets_from,
        )

    def survey(self, path: Path) -> Survey:
        return Survey(path, self.key, self.dt, self.sample_format, self.bin_size, self.offsets_from)

    def needs_the_line(self, *fields: VelocityField | RegionField | str | None) -> bool:
        """Whether it takes the whole file to pick these, or to tell by which field they go."""
        given = [field for field in fields if not isinstance(field, str)]
        return "auto" in fields or (self.key != "cdp" and any(map(varies, given)))

    @contextmanager
    def opened(self, path: Path, *, whole: bool = False, panels: bool = False) -> Iterator[Opened]:
        """The input, which must hold gathers unless `panels` are expected.

        Standard input goes to a temporary file if the `whole` of it is needed.
        """
        opened: Opened | None = None
        taken = b""
        if path == PIPE and not whole and self.bin_size is None:
            try:
                opened = Pipe(_standard_input(), self.key, self.dt, self.offsets_from)
            except NotSU as other:  # it may be SEG-Y
                taken = other.start
        if opened is None:
            copy = as_a_file(path, taken) if path == PIPE else None
            opened = self.survey(copy.path if copy else path)
        if not panels:
            refuse_panels(opened)
        yield opened


@dataclass(frozen=True)
class Working:
    """Where a run works, and what it does with an earlier one."""

    workers: WorkerCount = None
    threads: Threads = None
    scheduler: Scheduler = None
    restart: Annotated[bool, Option("--restart", help="Do not resume an interrupted run.")] = False
    resume_anyway: Annotated[
        bool, Option("--resume-anyway", help="Resume a run that another release began.")
    ] = False

    @cached_property
    def pool(self) -> Workers:
        """The workers that all passes share, for a ``with`` block."""
        return Workers(self.workers, self.threads, self.scheduler)

    def _run(
        self, overwrite: bool, progress: bool | None, keep_going: bool, log: Path | None = None
    ) -> Run:
        return Run(
            self.pool,
            keep_going=keep_going,
            overwrite=overwrite,
            restart=self.restart,
            resume_anyway=self.resume_anyway,
            progress=shows(progress),
            log=log and log.absolute(),
        )


def check_outputs(run: Run, paths: Sequence[Path], *inputs: Path | None) -> None:
    if PIPE in [*paths[1:], run.log and Path(run.log.name)]:
        raise ValueError("only OUT can be -, for standard output")
    if paths[0] == PIPE and sys.stdout.isatty():
        raise ValueError("standard output is a terminal; redirect it, or name a file")
    run.check_outputs(tuple(paths), *(path for path in inputs if path and path != PIPE))


@dataclass(frozen=True)
class Running(Working, Reading):
    """How a file is processed."""

    overwrite: Overwrite = False
    progress: Progress = None
    _: KW_ONLY
    vertical: Annotated[
        str, Option(help="time, or depth: moveouts and times are then in the file's length unit.")
    ] = "time"
    lateral: Annotated[str, Option(help="offset, or angle: degrees in the offset field.")] = (
        "offset"
    )

    @property
    def migrated(self) -> bool:
        """Whether the gathers are in depth or by angle, so that NMO has no meaning."""
        in_depth = _checks.choice(self.vertical, "--vertical", ("time", "depth")) == "depth"
        return _checks.choice(self.lateral, "--lateral", ("offset", "angle")) == "angle" or in_depth

    def survey(self, path: Path) -> Survey:
        survey = super().survey(path)
        if self.migrated:
            survey.declare(self.vertical, self.lateral)
        return survey

    def check(
        self,
        paths: Sequence[Path],
        source: Path,
        *inputs: Path | None,
        log: Path | None = None,
        plot: Path | None = None,
    ) -> None:
        """Refuse the outputs, if need be, before the input is scanned."""
        check_plot(plot, self.overwrite, source, log, *paths)
        check_outputs(self._run(self.overwrite, False, False, log), paths, source, *inputs)

    @contextmanager
    def opened(self, path: Path, *, whole: bool = False, panels: bool = False) -> Iterator[Opened]:
        with super().opened(path, whole=whole or self.migrated, panels=panels) as opened, self.pool:
            yield opened

    def in_blocks(self, opened: Opened, *, fill: bool) -> Opened:
        """A stacked file as overlapping blocks, by inline and crossline if it has those."""
        if not isinstance(opened, Survey):
            return opened
        survey = opened
        if self.key == "cdp" and may_be_a_volume(opened):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the first scan has said what there is to say
                survey = dataclasses.replace(self, key="iline,xline").survey(opened.path)
        return Stacked(survey, fill) if len(survey) > 1 and is_stacked(survey) else opened

    def line(
        self,
        opened: Opened,
        velocities: VelocityField | str | None,
        *,
        water_bottom: bool = False,
        settings: bool = False,
        water_layer: bool = False,
    ) -> LineAnalysis:
        """The first pass. Whatever needs one has had the `whole` input opened."""
        if self.migrated and (velocities is not None or water_bottom):
            raise ValueError("depth and angle gathers are flat already; give no --velocity")
        if isinstance(opened, Pipe):
            assert not (isinstance(velocities, str) or water_bottom)
            return LineAnalysis(velocities, places(velocities, opened))
        first_pass = FirstPass(opened, self.pool, shows(self.progress))
        line = with_velocities(first_pass, velocities)
        if water_bottom:
            line = with_water_bottom(first_pass, line)
        if settings and line.velocities is not None:
            line = with_settings(first_pass, line, water_layer)
        return line

    def __call__(
        self,
        function: Callable[[Gather], object],
        opened: Opened,
        paths: Sequence[Path],
        settings: dict[str, object],
        keep_going: bool = False,
        *,
        pass_through: bool = True,
        log: Path | None = None,
        newer_settings: str = "",
    ) -> None:
        """Run a function that returns a result for each path, and say how it went."""
        run = self._run(self.overwrite, self.progress, keep_going, log)
        outputs = tuple(path if path == PIPE else path.absolute() for path in paths)
        task = Task(function, outputs, several=True, pass_through=pass_through)
        if isinstance(opened, Stacked):
            if keep_going:
                raise ValueError("--keep-going is for gathers, and this file is done in blocks")
            kind = RegularTask if isinstance(opened, Regular) else BlockTask
            task = kind(function, outputs, several=True, pass_through=False)
        if isinstance(opened, Pipe):
            memory = BYTES_PER_SAMPLE * len(opened.first.positions) * opened.layout.samples
            report = run.in_passing(task, (Assignment(*gather) for gather in opened), memory)
        else:
            digest = opened.settings(settings, outputs, log) + newer_settings
            report = write(run, task, opened, digest)
        unit = "block" if isinstance(opened, Stacked) else "gather"
        _summarise(
            report, "passed through" if pass_through else "left out", outputs[0] == PIPE, unit
        )


def write(run: Run, task: Task, schedule: Schedule, settings: str) -> SurveyReport:
    """To files, which a run with the same digest of `settings` resumes, or to standard output."""
    if task.paths[0] != PIPE:
        try:
            return run.to_files(task, schedule, settings, by_value=True)
        except KeyboardInterrupt:
            typer.echo("interrupted: give the same command again to resume", err=True)
            raise
    if isinstance(schedule, Survey) and schedule.is_sorted:
        jobs = (schedule[number] for number in range(len(schedule)))
        return run.in_passing(task, jobs, schedule.memory, len(schedule))
    with tempfile.TemporaryDirectory() as folder:  # the input's order takes a second pass
        whole = Path(folder, "output.su")
        task = dataclasses.replace(task, paths=(whole, *task.paths[1:]))
        report = dataclasses.replace(run, restart=True).to_files(task, schedule, "", False)
        with whole.open("rb") as file, naming("standard output"):
            shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()
    return report


def _summarise(report: SurveyReport, fate: str, piped: bool, unit: str) -> None:
    if report.failed:  # a warning has given each cause
        more = f" and {len(report.failed) - 1} more" if len(report.failed) > 1 else ""
        typer.echo(f"{fate}: gather {next(iter(report.failed))}{more}", err=piped)
    if len(report.failed) == report.gathers:
        raise RuntimeError(f"every gather failed, and was {fate}")
    gathers = unit if report.gathers == 1 else f"{unit}s"
    resumed = f", {report.resumed} of them in an earlier run" if report.resumed else ""
    typer.echo(f"{report.gathers} {gathers} done{resumed}", err=piped)
