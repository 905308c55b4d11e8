"""``pylops-radon deblend``."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from numpy.lib import format as npy
from typer import Argument, Option

from ..core import _checks
from ..core._checks import Array
from ..io._continuous import continuous_record, read_array, read_signatures
from ..io._pipe import PIPE
from ..io._safety import replacing, save_figure
from ..io._shot_log import ShotLog, read_shot_log
from ..workflows._receivers import Recipe
from ..workflows._shooting import Record, Shooting
from ..workflows.deblend import Deblending, _in_memory, _separated
from ..workflows.survey._receivers import Parts, as_record, receiver_positions, shot_traces
from ..workflows.survey._shot_headers import ShotHeaders
from ..workflows.survey._survey import Survey
from ._options import Interval, Overwrite, Plot, Progress, SampleFormat
from ._reading import as_a_file
from ._running import Running, Working, settings_of, write

_USUAL_WORKERS = Working()


def _samples(duration: float, dt: float, record_samples: int) -> int:
    if not 2 * dt <= duration <= dt * record_samples:
        raise ValueError(f"--duration {duration:g} does not fit the record; it is in seconds")
    return round(duration / dt)


def _recipe(
    log: ShotLog,
    signatures: Array | None,
    record: Record,
    taxis: Array,
    method: str,
    basis: str,
    receivers: Array | None,
) -> Recipe:
    """The `receivers` are fitted together if the rest allows it."""
    if log.polarities is not None:
        if signatures is not None:
            raise ValueError("give either --signatures or a column of polarities, not both")
        signatures = log.polarities
    positions = log.shots if log.positions is None else log.positions
    shooting = Shooting.of(log.times, taxis, positions, signatures, record.samples)
    shooting.check_against(record)
    recipe = Recipe(shooting, method, basis)
    return replace(recipe, receiver_positions=receivers) if recipe.fits_cubes else recipe


def _draw(recipe: Recipe, record: Record, path: Path, unit: str) -> None:
    """The middle receiver of the middle part, which is fitted once more for that."""
    parts = recipe.parts(record.receivers)
    part = parts[len(parts) // 2]
    shots = part.shots[part.kept_shots]
    receivers = part.receivers[part.kept_receivers]
    middle = len(receivers) // 2
    data = recipe.separated(record, part)[:, middle]
    pseudo = recipe.pseudo(record, receivers[middle])[shots]
    shooting = recipe.shooting
    result = Deblending(data, pseudo, shooting.blending.taxis, shooting.positions[shots], None)
    save_figure(result.plot(unit=unit).savefig, path, dpi=110)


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
        Option(help="Header fields of a receiver, such as tracf; its traces are one record."),
    ] = None,
    together: Annotated[
        bool, Option(help="Fit neighbouring receivers together, if gx and gy put them on a line.")
    ] = True,
    working: Working = _USUAL_WORKERS,
    sample_format: SampleFormat = None,
    signatures: Annotated[
        Path | None,
        Option(help="Each shot's wavelet or code, in the order of --times: SEG-Y, SU or .npy."),
    ] = None,
) -> None:
    """Separate the shots of continuous, blended records.

    Firing times count from the record's first sample. Its pieces are placed by the clock times in
    their headers, or else end to end. Without positions, the shots are taken as evenly spaced in
    the order of their numbers. With x and y, neighbouring shot lines are fitted together. A column
    named polarity gives each shot's sign. An interrupted run resumes when the same
    command is given again. IN may also be a .npy array (receivers, samples), with --dt; OUT is then
    a .npy array (shots, receivers, samples), and all is done in memory.

    \b
    Example:
      pylops-radon deblend blended.su shots.su --times firing.csv --duration 4 --plot qc.png
    """
    running = Running(**vars(working), overwrite=overwrite, progress=progress)
    run = running.run([destination], [source, times, signatures], plot=plot)
    _checks.choice(method, "--method", ["inversion", "robust"])
    _checks.choice(basis, "--basis", ["auto", "local", "stolt"])
    log = read_shot_log(times)

    places = None
    if source.suffix == ".npy":
        if dt is None or destination.suffix != ".npy":
            raise ValueError(f"{source}: a .npy input needs --dt, and a .npy output")
        interval = _checks.number(dt, "--dt", 0, above=True)
        array = read_array(source)
    else:
        survey = Survey(source, key, dt, sample_format, file=as_a_file(source))
        interval = survey.source.dt
        continuous = continuous_record(survey.index)
        places = receiver_positions(continuous) if together else None
    wavelets = None if signatures is None else read_signatures(signatures, interval)

    try:
        record, shape = (
            _in_memory(array) if source.suffix == ".npy" else (as_record(continuous), ())
        )
        if len(shape) > 2:
            raise ValueError(f"the array must be (receivers, samples), got {shape}")
        taxis = interval * np.arange(_samples(duration, interval, record.samples))
        recipe = _recipe(log, wavelets, record, taxis, method, basis, places)
        if destination.suffix == ".npy":
            data = _separated(recipe, record, len(shape) == 2, run.progress).data
            with replacing(destination) as output:  # np.save may not notice that the disk is full
                npy.write_array_header_1_0(output, npy.header_data_from_array_1_0(data))
                output.write(data.data)
        else:
            headers = ShotHeaders.of(continuous, log)
            what = settings_of(
                command="deblend",
                shooting=[log.times, headers.numbers.tolist(), log.positions, len(taxis)],
                method=method,
                basis=basis,
                together=together and recipe.fits_cubes,
                signatures=log.polarities if wavelets is None else wavelets,
            )
            work = partial(shot_traces, recipe, continuous, headers)
            write(run, work, Parts(survey, recipe, record.receivers), what)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{source} with {times}: {error}") from None
    if plot is not None:
        _draw(recipe, record, plot, log.unit)
    typer.echo(f"{len(log.times)} shots separated", err=destination == PIPE)
