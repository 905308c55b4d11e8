"""Semblance: how alike the traces are along each curve of a transform."""

from __future__ import annotations

import numpy as np
from pylops import LinearOperator

from ..._checks import Array
from ...operators._engines.rows import filtered


def semblance(
    operator: LinearOperator,
    data: Array,
    energy: Array,
    fold: Array | int,
    window: int,
    silence: float,
) -> tuple[Array, Array]:
    """The power of the stack along each curve, and its semblance, over `window` samples.

    `energy` is the square of the weighted `data`, and `fold` the number of traces on each curve.
    Curves with under the share `silence` of the greatest energy get a small semblance.
    """
    taps = np.hanning(window)
    power = filtered((operator.H @ data) ** 2, taps)
    total = filtered(fold * (operator.H @ energy), taps)
    return power, power / np.maximum(total, silence * total.max() + np.finfo(total.dtype).tiny)
