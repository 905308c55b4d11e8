"""Events over two spatial axes."""

import numpy as np

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

T = 0.004 * np.arange(250)
VECTORS = np.random.default_rng(0).uniform(-1400, 1400, (120, 2))


def elliptical(tau, moveout, size, azimuth):
    angles = np.arctan2(VECTORS[:, 1], VECTORS[:, 0])
    far = (VECTORS**2).sum(axis=1) / 2000**2
    return ricker_event(T, tau + far * (moveout + size * np.cos(2 * (angles - azimuth))))


def cube(shots=24, receivers=12):
    s, r = 20.0 * np.arange(shots)[:, None], 20.0 * np.arange(receivers)
    planes = [(0.25, 2e-4, 1e-4), (0.5, -2e-4, 3e-4), (0.6, 1e-4, -4e-4), (0.7, 3e-4, -1e-4)]
    data = sum(ricker_event(T, (t + p * s + q * r).ravel()) for t, p, q in planes)
    times = 0.2 * np.arange(shots) + np.random.default_rng(0).uniform(0, 0.2, shots)
    data = data.reshape(shots, receivers, -1)
    return data, pr.Blending(T, times, receivers) @ data, times, s[:, 0], r
