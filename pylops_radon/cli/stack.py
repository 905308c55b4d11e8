"""``pylops-radon stack`` and ``pylops-radon compare``."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..core.gather import Gather
from ..io._headers import require_headers
from ..io._safety import check_output, save_figure
from ..processing import Mute
from ..workflows.stack import compare_surveys, section_paths
from ..workflows.stack import stack as stack_gather
from ..workflows.survey._executors import Workers
from ..workflows.survey._first_pass import FirstPass
from ..workflows.survey._line import LineAnalysis, with_velocities
from ..workflows.survey._survey import Survey
from ._options import (
    NO_MUTE,
    Input,
    KeepGoing,
    Muting,
    Output,
    Overwrite,
    Plot,
    Progress,
    StretchMute,
    Velocity,
    check_plot,
    read_picks,
    shows,
)
from ._reading import Reading
from ._running import Running, process, settings_of


def _stacked(
    line: LineAnalysis, stretch_mute: float, mute: Mute | None, gather: Gather
) -> list[Gather | None]:
    if require_headers(gather).auxiliary.all():
        return [None]
    return [stack_gather(gather, line._picks_if_any(gather), stretch_mute=stretch_mute, mute=mute)]


def stack(
    source: Input,
    destination: Output,
    running: Running,
    velocity: Velocity = None,
    stretch_mute: StretchMute = 1.5,
    keep_going: KeepGoing = False,
    muting: Muting = NO_MUTE,
) -> None:
    """Stack each gather, after NMO if --velocity is given.

    With --keep-going, a gather that fails is left out.

    \b
    Examples:
      pylops-radon stack primaries.su stack.su --velocity picks.par
      pylops-radon stack primaries.su far.su --velocity picks.par --angles 25 40
    """
    run = running.run([destination], [source, velocity], keep_going)
    velocities = read_picks(velocity)
    opened = running.opened(source, whole=running.needs_the_line(velocities))
    settings = settings_of(muting, command="stack", velocity=velocities, stretch_mute=stretch_mute)
    with run.workers:
        line = running.line(run, opened, velocities)
        function = partial(_stacked, line, stretch_mute, muting.zone())
        process(run, function, opened, settings, pass_through=False)


def compare(
    before: Annotated[Path, Argument(help="The file before processing.")],
    after: Annotated[Path, Argument(help="The same gathers after it.")],
    reading: Reading,
    velocity: Velocity = None,
    stretch_mute: StretchMute = 1.5,
    plot: Plot = None,
    gain: Annotated[float, Option(help="Draw the sections times t**GAIN.")] = 0.0,
    sections: Annotated[
        Path | None, Option(help="qc.su writes qc_stack_before.su and five more.")
    ] = None,
    overwrite: Overwrite = False,
    progress: Progress = None,
    log: Annotated[Path | None, Option(help="Also plot this log of demultiple --log.")] = None,
) -> None:
    """Show stacks and near-offset sections before, after, and their difference.

    \b
    Example:
      pylops-radon compare raw.su primaries.su --velocity picks.par --plot qc.png --sections qc.su
    """
    if plot is None and sections is None:
        raise ValueError("give --plot, --sections or both")
    check_plot(plot, overwrite, before, after)
    for path in section_paths(sections) if sections else ():
        check_output(path, overwrite, before, after)
    velocities = read_picks(velocity)
    if isinstance(velocities, str):
        with Workers() as pool:
            first_pass = FirstPass(Survey(before, **vars(reading)), pool, shows(progress))
            velocities = with_velocities(first_pass, velocities).velocities
    result = compare_surveys(
        before,
        after,
        velocities,
        stretch_mute=stretch_mute,
        log=log,
        progress=shows(progress),
        **vars(reading),
    )
    for path in result.write(sections, overwrite=overwrite) if sections else ():
        typer.echo(f"Wrote {path}")
    if plot is not None:
        save_figure(result.plot(gain=gain).savefig, plot, dpi=100)
        typer.echo(f"Wrote {plot}")
