"""How the commands run over their input: to files or to a pipe, here or on workers."""

import dataclasses
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from ..core import _checks
from ..core.gather import Gather
from ..core.velocity import VelocityField
from ..io._pipe import PIPE, Pipe
from ..io._rereading import Rereadable
from ..io._safety import naming, save_figure
from ..workflows import Denoising, SurfaceWaves
from ..workflows.survey._executors import Workers
from ..workflows.survey._first_pass import FirstPass
from ..workflows.survey._line import LineAnalysis, with_settings, with_velocities, with_water_bottom
from ..workflows.survey._memory import BYTES_PER_SAMPLE
from ..workflows.survey._report import SurveyReport
from ..workflows.survey._run import Run
from ..workflows.survey._stacked import Stacked, is_stacked, may_be_a_volume
from ..workflows.survey._survey import Survey
from ..workflows.survey._task import Assignment, Work, on_gather
from ._options import Overwrite, Progress, check_plot, shows
from ._reading import Opened, Reading, fullest_gather, places

Separate = Callable[[Gather], Denoising | SurfaceWaves]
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

    def scanned(self, path: Path, file: Rereadable | None = None) -> Survey:
        survey = super().scanned(path, file)
        if self.migrated:
            survey.declare(self.vertical, self.lateral)
        return survey

    def opened(self, path: Path, *, whole: bool = False, panels: bool = False) -> Opened:
        return super().opened(path, whole=whole or self.migrated, panels=panels)

    def run(
        self,
        outputs: Sequence[Path | None],
        inputs: Sequence[Path | None],
        keep_going: bool = False,
        log: Path | None = None,
        plot: Path | None = None,
    ) -> Run:
        """Refuses the outputs, if need be, before the first of the `inputs` is scanned."""
        paths = tuple(filter(None, outputs))
        check_plot(plot, self.overwrite, inputs[0], log, *paths)
        run = Run(
            Workers(self.workers, self.threads, self.scheduler),
            tuple(path if path == PIPE else path.absolute() for path in paths),
            keep_going=keep_going,
            overwrite=self.overwrite,
            restart=self.restart,
            resume_anyway=self.resume_anyway,
            progress=shows(self.progress),
            log=log and log.absolute(),
        )
        if PIPE in [*paths[1:], log]:
            raise ValueError("only OUT can be -, for standard output")
        if paths[0] == PIPE and sys.stdout.isatty():
            raise ValueError("standard output is a terminal; redirect it, or name a file")
        run.check_outputs(paths, *(path for path in inputs if path and path != PIPE))
        return run

    def in_blocks(self, opened: Opened, *, fill: bool) -> Opened:
        """A stacked file as overlapping blocks, by inline and crossline if it has those."""
        if not isinstance(opened, Survey):
            return opened
        survey = opened
        if self.key == "cdp" and may_be_a_volume(opened):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the first scan has said what there is to say
                survey = replace(self, key="iline,xline").scanned(opened.path, opened.file)
        return Stacked(survey, fill) if len(survey) > 1 and is_stacked(survey) else opened

    def line(
        self,
        run: Run,
        opened: Opened,
        velocities: VelocityField | str | None,
        water_bottom: bool = False,
        gain: bool = False,
        water_layer: bool = False,
    ) -> LineAnalysis:
        """The first pass, with the parts that are asked for.

        Whatever needs one has had the `whole` input opened.
        """
        if self.migrated and (velocities is not None or water_bottom):
            raise ValueError("depth and angle gathers are flat already; give no --velocity")
        if isinstance(opened, Pipe):
            assert not (isinstance(velocities, str) or water_bottom)
            return LineAnalysis(velocities, places(velocities, opened))
        first_pass = FirstPass(opened, run.workers, run.progress)
        line = with_velocities(first_pass, velocities)
        if water_bottom:
            line = with_water_bottom(first_pass, line)
        if (gain or water_layer) and line.velocities is not None:
            line = with_settings(first_pass, line, water_layer)
        return line


def write(
    run: Run, work: Work, opened: Opened, settings: dict[str, object], newer_settings: str = ""
) -> SurveyReport:
    """To files, which a run with the same `settings` resumes, or to standard output."""
    with run.workers:
        if isinstance(opened, Pipe):
            memory = BYTES_PER_SAMPLE * len(opened.first.positions) * opened.layout.samples
            return run.in_passing(work, (Assignment(*gather) for gather in opened), memory)
        if run.paths[0] == PIPE:
            return _to_standard_output(run, work, opened)
        digest = opened.settings(settings, run.paths, run.log) + newer_settings
        try:
            return run.to_files(work, opened, digest, by_value=True)
        except KeyboardInterrupt:
            typer.echo("interrupted: give the same command again to resume", err=True)
            raise


def _to_standard_output(run: Run, work: Work, survey: Survey) -> SurveyReport:
    if survey.is_sorted:
        jobs = (survey[number] for number in range(len(survey)))
        return run.in_passing(work, jobs, survey.memory, len(survey))
    with tempfile.TemporaryDirectory() as folder:  # the input's order takes a second pass
        whole = Path(folder, "output.su")
        run = replace(run, paths=(whole, *run.paths[1:]), restart=True)
        report = run.to_files(work, survey, "", False)
        with whole.open("rb") as file, naming("standard output"):
            shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()
    return report


def refuse_keep_going(run: Run) -> None:
    """For a run in blocks, none of which can be left out."""
    if run.keep_going:
        raise ValueError("--keep-going is for gathers, and this file is done in blocks")


def process(
    run: Run,
    function: Callable[[Gather], object],
    opened: Opened,
    settings: dict[str, object],
    *,
    pass_through: bool = True,
    newer_settings: str = "",
) -> None:
    """Run a function that returns a result for each path, and say how it went."""
    in_blocks = isinstance(opened, Stacked)
    if in_blocks:
        refuse_keep_going(run)
    run = replace(run, pass_through=pass_through and not in_blocks)
    report = write(run, partial(on_gather, function), opened, settings, newer_settings)
    summarise(run, report, "block" if in_blocks else "gather")


def _kept_and_removed(function: Separate, count: int, gather: Gather) -> list[Gather]:
    result = function(gather)
    return [result.output, result.removed][:count]


def separate(
    run: Run, function: Separate, opened: Opened, settings: dict[str, object], plot: Path | None
) -> None:
    """Write what a workflow keeps and, to a second path, what it removes. Draw one example."""
    process(run, partial(_kept_and_removed, function, len(run.paths)), opened, settings)
    if plot is not None and isinstance(opened, Survey):
        stacked = isinstance(opened, Stacked)
        shown = opened[len(opened) // 2].gather() if stacked else fullest_gather(opened.index)
        save_figure(function(shown).plot().savefig, plot, dpi=110)


def summarise(run: Run, report: SurveyReport, unit: str) -> None:
    fate = "passed through" if run.pass_through else "left out"
    piped = run.paths[0] == PIPE
    if report.failed:  # a warning has given each cause
        more = f" and {len(report.failed) - 1} more" if len(report.failed) > 1 else ""
        typer.echo(f"{fate}: gather {next(iter(report.failed))}{more}", err=piped)
    if len(report.failed) == report.gathers:
        raise RuntimeError(f"every gather failed, and was {fate}")
    gathers = unit if report.gathers == 1 else f"{unit}s"
    resumed = f", {report.resumed} of them in an earlier run" if report.resumed else ""
    typer.echo(f"{report.gathers} {gathers} done{resumed}", err=piped)
