"""Picks the water-bottom time."""

import numpy as np

from ..gather import Gather, require_gather
from ..operators.nmo import NMO
from ..solvers._amplitude import amplitude
from ..velocity import VelocityFunction
from ._window import Window


def pick_water_bottom(gather: Gather, velocity_function: VelocityFunction | None = None) -> float:
    """The zero-offset time, in seconds, of the first strong flat event.

    Parameters
    ----------
    gather : Gather
        NMO-corrected, unless `velocity_function` is given.
    velocity_function : VelocityFunction, optional
        The velocities with which to correct a raw gather.
    """
    require_gather(gather)
    if not gather.data.any():
        raise ValueError("there is no water bottom to pick: all samples are zero")
    data = gather.data
    if velocity_function is not None:
        data = NMO(gather.taxis, gather.offsets, velocity_function, stretch_mute=1.3) @ data
    live = np.flatnonzero(gather.data.any(axis=1))
    near = live[np.argsort(np.abs(gather.offsets[live]))[: max(3, len(live) // 8)]]
    window = Window.cut(data[near], data[near] != 0, gather.taxis, gather.offsets[near], 0)
    envelope = amplitude(window.data.sum(axis=0), len(gather.taxis), window.period)
    first = int(np.argmax(envelope >= 0.25 * envelope.max()))
    return float(gather.taxis[first + np.argmax(envelope[first : first + 2 * window.period])])
