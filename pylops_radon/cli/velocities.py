"""``pylops-radon velocities``."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..io._pipe import PIPE
from ..io._safety import check_output, save_figure
from ..io.text import write_velocities
from ..workflows.survey._executors import Workers
from ..workflows.survey._first_pass import EVERY, FirstPass
from ..workflows.survey._line import with_velocities, with_water_bottom
from ._options import GainOrAuto, Input, Overwrite, Plot, Progress, check_plot, gain_of, shows
from ._reading import Reading, require_offsets
from ._running import Scheduler, Threads, WorkerCount


def velocities(
    source: Input,
    destination: Annotated[Path, Argument(metavar="PICKS", help="The text file to write.")],
    reading: Reading,
    every: Annotated[int, Option(help="About the number of CDPs between picks.")] = EVERY,
    gain: GainOrAuto = None,
    plot: Plot = None,
    workers: WorkerCount = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    progress: Progress = None,
) -> None:
    """Pick stacking velocities along a line of raw gathers.

    The picks are made on groups of neighbouring CMPs, and kept consistent from one to the next.
    --velocity reads the file, and so does sunmo par=. In 3D it has columns, by inline and
    crossline. Look at the plot before you rely on them.

    \b
    Example:
      pylops-radon velocities shots.sgy picks.par --plot picks.png
    """
    if destination == PIPE:
        raise ValueError("PICKS must be a file's name")
    check_plot(plot, overwrite, source, destination)
    check_output(destination, overwrite, source)
    with Workers(workers, threads, scheduler) as pool:
        survey = reading.survey(source)
        require_offsets(survey)
        first_pass = FirstPass(survey, pool, shows(progress))
        line = with_velocities(first_pass, "auto", every, gain_of(gain, "auto"))
        assert line.velocities is not None
        write_velocities(destination, line.velocities, overwrite=overwrite)
        if plot is not None:
            figure = with_water_bottom(first_pass, line, warn=False).plot()
            save_figure(figure.savefig, plot, dpi=100)
    typer.echo(f"velocities picked at {len(line.velocities.functions)} places")
