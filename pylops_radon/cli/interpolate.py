"""``pylops-radon interpolate``."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Annotated

import numpy as np
from typer import Option

from ..core._checks import Array
from ..core.gather import Gather
from ..io._binning import bin_numbers
from ..io._headers import require_headers
from ..workflows.interpolate import interpolate as interpolate_gather
from ..workflows.survey._regular import Regular, regularised
from ..workflows.survey._stacked import Stacked
from ._modelling import Modelling
from ._options import Gain, Input, KeepGoing, Offsets, Output, Velocity, offset_axis, read_picks
from ._reading import largest_offset, require_offsets
from ._running import Running, process, refuse_keep_going, settings_of, summarise, write


def _interpolated(
    fill: Callable[[Gather, Array | None], Gather], offsets: Array | None, gather: Gather
) -> list[Gather]:
    if offsets is None:
        return [fill(gather, None)]
    original = require_headers(gather)
    extra = np.flatnonzero(original.auxiliary)
    filled = gather if len(extra) == len(gather) else fill(gather, offsets)
    if filled.headers is original:  # passed through, but numbered anew like all the others
        return [gather._like(gather.data, gather.offsets, original.copied(np.arange(len(gather))))]
    # Auxiliary traces lie at none of the new offsets, and go in front.
    made = require_headers(filled)
    all_offsets = np.r_[gather.offsets[extra], filled.offsets]
    raw = np.vstack([original.raw[extra], made.raw])
    headers = replace(made, raw=raw, offsets=all_offsets, positions=None)
    return [gather._like(np.vstack([gather[extra], filled.data]), all_offsets, headers)]


def _offset_classes(along: Array, across: tuple[float, float, float] | None) -> Array:
    if across:
        return np.array(list(product(along, offset_axis(*across))))
    if along.min() < 0:
        raise ValueError("--offsets are distances here; signed ones need --cross-offsets")
    return along


def interpolate(
    source: Input,
    destination: Output,
    modelling: Modelling,
    running: Running,
    offsets: Offsets = None,
    gain: Gain = 0.0,
    keep_going: KeepGoing = False,
    cross_offsets: Annotated[
        tuple[float, float, float] | None,
        Option(metavar="FIRST LAST STEP", help="With 3D bins: offset vectors' steps across them."),
    ] = None,
    velocity: Velocity = None,
) -> None:
    """Fill each gather's dead traces or, with --offsets, put it on new offsets.

    Recorded traces come back unchanged. Without --curve, each gather gets the mixture of curves and
    local plane waves that best predicts traces that are held back.

    A stacked section or volume, which has one trace for each key, is filled in overlapping blocks.
    It also gets the traces that are absent from within its outline.

    With 3D bins and --offsets, a survey is put on the bins' centres, in overlapping blocks. With
    --cross-offsets too, those are offset-vector tiles, and --offsets are signed along the inlines.
    Give raw gathers their --velocity.

    \b
    Examples:
      pylops-radon interpolate raw.su regular.su --curve hyperbolic --offsets 0 3200 25
      pylops-radon interpolate in.sgy out.sgy --bin 25x25 --offsets 150 2500 50 --velocity auto
    """
    run = running.run([destination], [source, velocity], keep_going)
    robust = modelling.robust
    unnamed = modelling == Modelling(robust=robust)
    if offsets and isinstance(bin_numbers(running.bin_size), tuple):
        if not unnamed:
            raise ValueError("a 3D survey is regularised by local plane waves; give no curve")
        refuse_keep_going(run)
        classes = _offset_classes(offset_axis(*offsets), cross_offsets)
        velocities = read_picks(velocity)
        survey = replace(running, key="iline,xline").survey(source)
        settings = settings_of(
            command="regularise", offsets=classes, velocity=velocities, gain=gain, robust=robust
        )
        with run.workers:
            line = running.line(run, survey, velocities)
            work = partial(regularised, line, classes, gain, robust)
            summarise(run, write(run, work, Regular(survey, len(classes)), settings), "block")
        return
    if cross_offsets or velocity:
        raise ValueError("--cross-offsets and --velocity need 3D bins and --offsets")
    wanted = offset_axis(*offsets) if offsets else None
    if modelling.curve == "auto" and modelling != Modelling(curve="auto", robust=robust):
        raise ValueError("--curve auto chooses its own axes and solver; give no others")
    chosen = unnamed or modelling.curve == "auto"  # by each gather
    whole = not chosen and modelling.kind == "moveouts" and modelling.needs_largest_offset
    opened = running.opened(source, whole=whole)
    opened = opened if offsets else running.in_blocks(opened, fill=True)
    if not isinstance(opened, Stacked):
        require_offsets(opened)
    elif modelling.curve is None:  # a stack has no moveout
        modelling, chosen = replace(modelling, curve="linear"), False
    fill = partial(
        interpolate_gather,
        curve=modelling.curve if chosen else modelling.name,
        parameters=modelling.axis,
        options=None if chosen else modelling.options(largest_offset(opened)),
        gain=gain,
        solver=modelling.solver or "fista",
        mu=modelling.mu,
        avo=modelling.avo,
        robust=robust,
    )
    settings = settings_of(modelling, command="interpolate", offsets=offsets, gain=gain)
    process(run, partial(_interpolated, fill, wanted), opened, settings)
