"""Picks the water-bottom time."""

import numpy as np

from ..gather import Gather, require_gather
from ..operators.nmo import NMO
from ..solvers._amplitude import amplitude
from ..velocity import VelocityFunction, require_velocity_function
from ._window import Window


def pick_water_bottom(gather: Gather, velocity_function: VelocityFunction | None = None) -> float:
    """The zero-offset time, in seconds, of the first strong flat event.

    Parameters
    ----------
    gather : Gather
        NMO-corrected, unless `velocity_function` is given.
    velocity_function : VelocityFunction, optional
        The velocities with which to correct a raw gather. The direct wave is then skipped, and a
        pick so shallow that it could be the multiple of a water bottom hidden there is refused.
    """
    require_gather(gather)
    if not gather.data.any():
        raise ValueError("there is no water bottom to pick: all samples are zero")
    alive = np.flatnonzero(gather.data.any(axis=1))
    near = alive[np.argsort(np.abs(gather.offsets[alive]))[: max(3, len(alive) // 8)]]
    window = Window.whole(Gather(gather[near], gather.taxis, gather.offsets[near]))
    data, taxis, hidden = window.data, window.taxis, 0.0
    if velocity_function is not None:
        direct = np.abs(window.offsets[:, None]) / require_velocity_function(velocity_function)(0.0)
        clear = np.sqrt((direct + 1 / window.dominant) ** 2 - direct**2)
        clear = np.maximum(clear, 0.6 * direct)  # where the NMO stretch has fallen to 2
        data = (NMO(taxis, window.offsets, velocity_function, stretch_mute=2) @ data) * (
            taxis > clear
        )
        hidden = float(clear.min())
    envelope = amplitude(data.sum(axis=0), len(taxis), window.period)
    first = int(np.argmax(envelope >= 0.25 * envelope.max()))
    time = float(taxis[first + np.argmax(envelope[first : first + 2 * window.period])])
    if time <= 2 * hidden + 0.5 / window.dominant:
        raise ValueError(
            f"the water bottom cannot be picked: the first event, at {time:.3g} s, is too shallow "
            "to tell from the direct wave or from a multiple; give its time"
        )
    return time
