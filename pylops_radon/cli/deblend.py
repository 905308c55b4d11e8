"""``pylops-radon deblend``."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from typer import Argument, Option

from .. import _checks
from ..io.text import read_shots
from ..io.writing import beside, check_output, replacing
from ..workflows.deblend import deblend as deblend_record
from ..workflows.deblend import on_a_line
from ..workflows.survey._receivers import Block, BlockDeblender, BlockTask, Records
from ..workflows.survey._survey import Survey
from ._options import Interval, Overwrite, Plot, Progress, check_plot, shows
from ._running import Working, resumable, settings_of

_USUAL_WORKERS = Working()


def _samples(duration: float, dt: float, record_samples: int) -> int:
    if not 2 * dt <= duration <= dt * record_samples:
        raise ValueError(f"--duration {duration:g} does not fit the record; it is in seconds")
    return round(duration / dt)


def deblend(
    source: Annotated[Path, Argument(metavar="IN", help="One continuous trace for each receiver.")],
    destination: Annotated[Path, Argument(metavar="OUT", help="The separated shot gathers.")],
    times: Annotated[Path, Option(help="Columns of firing time, or shot, time and position.")],
    duration: Annotated[float, Option(help="Seconds in each shot's record.")],
    method: Annotated[str, Option(help="inversion or robust.")] = "inversion",
    basis: Annotated[str, Option(help="auto, local or stolt.")] = "auto",
    dt: Interval = None,
    plot: Plot = None,
    overwrite: Overwrite = False,
    progress: Progress = None,
    key: Annotated[
        str | None,
        Option(help="Header fields of a receiver, such as tracf; its traces join end to end."),
    ] = None,
    together: Annotated[
        bool, Option(help="Fit neighbouring receivers together, if gx and gy put them on a line.")
    ] = True,
    working: Working = _USUAL_WORKERS,
) -> None:
    """Separate the shots of continuous, blended records.

    Without positions, the shots are taken as evenly spaced in the order of their numbers. With x
    and y, neighbouring shot lines are fitted together. An interrupted run resumes when the same
    command is given again. IN may also be a .npy array (receivers, samples), with --dt; OUT is then
    a .npy array (shots, receivers, samples), and all is done in memory.

    \b
    Example:
      pylops-radon deblend blended.su shots.su --times firing.csv --duration 4 --plot qc.png
    """
    in_memory = ".npy" in (source.suffix, destination.suffix)
    run = working._run(overwrite, progress, keep_going=False)
    run.check_outputs((destination,), source, times)
    check_plot(plot, overwrite, source, destination)
    _checks.choice(method, "--method", ["inversion", "robust"])
    _checks.choice(basis, "--basis", ["auto", "local", "stolt"])
    firing, numbers, positions = read_shots(times)
    shots = numbers or list(range(1, len(firing) + 1))
    one_line = positions is None or positions.ndim == 1 or on_a_line(positions) is not None
    together = together and one_line and method == "inversion" and basis != "stolt"

    places = None
    if source.suffix == ".npy":
        if dt is None or destination.suffix != ".npy":
            raise ValueError(f"{source}: a .npy input needs --dt, and a .npy output")
        record = np.load(source)
        taxis = dt * np.arange(
            _samples(duration, _checks.number(dt, "--dt", 0, above=True), record.shape[-1])
        )
    else:
        plan = Records(Survey(source, key, dt), len(shots), together)
        layout = plan.survey.source.layout
        samples = _samples(duration, plan.survey.source.dt, layout.samples * plan.traces.shape[1])
        if in_memory:
            whole = Block(None, plan.traces, plan.survey.source).gather()
            record, taxis, places = whole.data, whole.taxis[:samples], plan.places

    try:
        if in_memory:
            check_output(destination, overwrite)
            along = shots if positions is None else positions
            result = deblend_record(
                record,
                firing,
                taxis,
                along,
                method,
                basis,
                receiver_positions=places,
                progress=shows(progress),
            )
            with replacing(destination, beside(destination, ".writing")) as file:
                np.save(file, result.data)
        else:
            deblender = BlockDeblender(
                firing,
                shots,
                positions,
                samples,
                method,
                basis,
                plan.blocks,
                plan.sequence,
                plan.places,
            )
            shooting = [firing, shots, positions, samples]
            what = settings_of(
                command="deblend", shooting=shooting, method=method, basis=basis, together=together
            )
            task = BlockTask.of(deblender, destination.absolute())
            with resumable(), run.workers:
                run.to_files(task, plan, plan.survey.settings(what, task.paths, None), True)
    except (TypeError, ValueError, RuntimeError) as error:
        raise ValueError(f"{source} with {times}: {error}") from None
    if plot is not None:
        if not in_memory:
            result = deblender.separated(plan[len(plan) // 2].gather())
        receivers = result.data.size // (len(shots) * len(result.taxis))
        result.plot(receiver=receivers // 2).savefig(plot, dpi=110)
    typer.echo(f"{len(shots)} shots separated")
