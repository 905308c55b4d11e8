"""Single parabolas on a short spread."""

import numpy as np

from pylops_radon.datasets import ricker_event

T = 0.004 * np.arange(250)
X = 100.0 + 50 * np.arange(24)


def parabola(tau, moveout, offsets=X):
    return ricker_event(T, tau + moveout * (offsets / np.abs(offsets).max()) ** 2)
