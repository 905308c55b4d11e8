"""Gathers of a marine line whose water bottom is known."""

import numpy as np

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

T = 0.004 * np.arange(400)
X = 100.0 + 100 * np.arange(16)
WATER = pr.VelocityFunction([0], [1500])
PICKS = pr.VelocityFunction([0.3, 1.6], [1500, 2200])


def recorded(floors, offsets, velocity=1500):
    """A loud direct wave, the water bottom and two of its multiples."""
    sizes = {0: 5, 1: 1, 2: -0.6, 3: 0.4}
    return sum(
        ricker_event(T, np.hypot(order * floors, offsets / velocity), size)
        for order, size in sizes.items()
    )


def streamer(shots=30):
    """Each trace's CDP and offset, shot by shot. The last CDPs have only far channels."""
    cdp = (np.arange(shots)[:, None] + np.arange(len(X))).ravel() + 1
    return cdp, np.tile(X, shots)
