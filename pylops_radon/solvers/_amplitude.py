"""Local amplitude along a model's last axis, which lets a wavelet count as one event."""

from functools import cache

import numpy as np

from ..core._checks import Array
from ..operators._engines import rows


@cache
def triangle(window: int) -> Array:
    """Taps that turn the squares of a sinusoid into its squared envelope."""
    half = window // 2
    taps = half + 1.0 - np.abs(np.arange(-half, half + 1))
    return 2 * taps / taps.sum()


def envelope(values: Array, window: int) -> Array:
    """``|values|``, or for a window above 1, their envelope along the last axis."""
    if window == 1:
        return np.abs(values)
    sizes = np.abs(values) if np.iscomplexobj(values) else values
    energy = rows.filtered(sizes, triangle(window), before=sizes)
    return np.sqrt(energy, out=energy)


def shrunk(panel: Array, window: int, threshold: float, firmness: float) -> Array:
    """Rows with `threshold` taken off their `envelope`, or zero where that is smaller.

    Cells far above the threshold get the share `firmness` of it back.
    """
    if not np.iscomplexobj(panel):
        if window > 1:
            return rows.shrunk(panel, triangle(window), threshold, firmness)
        if not firmness:
            return panel - np.clip(panel, -threshold, threshold)
    least = max(threshold, float(np.finfo(panel.dtype).tiny))
    share = threshold / np.maximum(envelope(panel, window), least)
    return panel * ((1 - share) * (1 + firmness * share))
