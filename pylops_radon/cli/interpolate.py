"""``pylops-radon interpolate``."""

from functools import partial

from ..workflows.interpolate import interpolate as interpolate_gather
from ._options import Gain, Input, KeepGoing, Modelling, Offsets, Output, Running, offset_axis


def interpolate(
    source: Input,
    destination: Output,
    modelling: Modelling,
    running: Running,
    offsets: Offsets = None,
    gain: Gain = 0.0,
    keep_going: KeepGoing = False,
) -> None:
    """Fill each gather's dead traces or, with --offsets, put it on new offsets.

    Recorded traces come back unchanged. Use the parabolic curve after NMO, and the hyperbolic one
    before.

    \b
    Example:
      pylops-radon interpolate raw.su regular.su --curve hyperbolic --offsets 0 3200 25
    """
    function = partial(
        interpolate_gather,
        offsets=offset_axis(*offsets) if offsets else None,
        curve=modelling.curve,
        parameters=modelling.axis,
        options=modelling.options(running.gathers(source).largest_offset),
        gain=gain,
        solver=modelling.solver or "fista",
        mu=modelling.mu,
        avo=modelling.avo,
    )
    running(function, source, destination, keep_going)
