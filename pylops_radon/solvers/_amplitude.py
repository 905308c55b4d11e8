"""Local amplitude along a model's last axis, which lets a wavelet count as one event."""

import numpy as np

from .. import _threads
from .._checks import Array
from ..operators._filter import filtered
from ..operators._kernels import rows


def _triangle(window: int) -> Array:
    """Taps that turn the squares of a sinusoid into its squared envelope."""
    half = window // 2
    taps = half + 1.0 - np.abs(np.arange(-half, half + 1))
    return 2 * taps / taps.sum()


def amplitude(z: Array, length: int, window: int) -> Array:
    """``|z|``, or for a window above 1, its envelope along rows of this `length`."""
    if window == 1:
        return np.abs(z)
    return np.sqrt(filtered(np.abs(z.reshape(-1, length)) ** 2, _triangle(window))).ravel()


def shrunk(z: Array, length: int, window: int, threshold: float) -> Array:
    """`z` with `threshold` taken off its `amplitude`, or zero where that is smaller."""
    if np.iscomplexobj(z):
        size = np.maximum(amplitude(z, length, window), max(threshold, 1e-30))
        return z * (1 - threshold / size)
    if window == 1:
        return z - np.clip(z, -threshold, threshold)
    flat, taps = z.reshape(-1, length), _triangle(window).astype(z.dtype)
    out = np.empty_like(flat)
    _threads.run(rows.shrink, z.size * window / 16, flat, taps, threshold, out)
    return out.ravel()
