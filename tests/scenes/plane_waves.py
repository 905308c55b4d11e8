"""Events on a line and over an area, clean and with noise."""

import numpy as np
import wavefields

from pylops_radon.datasets import ricker_event

T = 0.004 * np.arange(250)
X = 25.0 * np.arange(70)
XY = np.stack(np.meshgrid(25.0 * np.arange(22), 25.0 * np.arange(18), indexing="ij"), -1).reshape(
    -1, 2
)


def on_a_line(x):
    return sum(
        ricker_event(T, np.hypot(t0, x / v)) for t0, v in [(0.2, 2600), (0.4, 2500), (0.7, 3500)]
    )


def over_an_area(xy, taxis=T):
    x, y = xy.T
    return ricker_event(taxis, 0.15 + 3e-4 * x + 2e-4 * y) + ricker_event(
        taxis, 0.4 - 2e-4 * x + 1e-4 * y
    )


CLEAN = on_a_line(X)
NOISY = wavefields.with_noise(CLEAN)
