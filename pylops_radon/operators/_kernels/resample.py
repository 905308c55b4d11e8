"""Windowed-sinc interpolation along rows, and its adjoint.

``positions`` are in samples of the input, with NaN where the output is to be zero; it has one
row for each row of the signal, or one for all.
"""

from functools import cache

import numpy as np

from ..._checks import Array
from . import kernel, tasks

TAPS = 12
_PHASES = 4096


def windowed_sinc(fractions: Array, taps: int, beta: float) -> Array:
    """Kaiser-windowed weights (fractions, taps) for points that far past the earlier middle tap."""
    distance = np.arange(taps) - (taps // 2 - 1) - fractions[:, None]
    window = np.i0(beta * np.sqrt(1 - (2 * distance / taps) ** 2)) / np.i0(beta)
    return np.where(fractions[:, None] == 0, distance == 0, np.sinc(distance) * window)


@cache
def sinc_table(dtype: np.dtype) -> Array:
    """Weights for each fraction of a sample, good to 0.2% up to 65% of the Nyquist frequency."""
    return windowed_sinc(np.arange(_PHASES + 1) / _PHASES, TAPS, 6.2).astype(dtype)


@kernel
def sample(signal: Array, out: Array, positions: Array, table: Array, tickets: int) -> None:
    """``out[j, k] = signal[j](positions[j, k])``. `out` comes in as zeros."""
    n = signal.shape[1]
    padded = np.zeros(n + 2 * TAPS, signal.dtype)
    for j in tasks(tickets, len(signal), 1):
        padded[TAPS : TAPS + n] = signal[j]
        for k, position in enumerate(positions[j % len(positions)]):
            if -1 < position < n:
                whole = int(position + 1)
                weights = table[int((position + 1 - whole) * _PHASES + 0.5)]
                near = padded[whole + TAPS // 2 :]
                total = near[0] * weights[0]
                for tap in range(1, TAPS):
                    total += near[tap] * weights[tap]
                out[j, k] = total


@kernel
def deposit(signal: Array, out: Array, positions: Array, table: Array, tickets: int) -> None:
    """The adjoint of `sample`, from `out` to `signal`."""
    n = signal.shape[1]
    padded = np.empty(n + 2 * TAPS, signal.dtype)
    for j in tasks(tickets, len(signal), 1):
        padded[:] = 0
        for k, position in enumerate(positions[j % len(positions)]):
            if -1 < position < n:
                whole = int(position + 1)
                weights = table[int((position + 1 - whole) * _PHASES + 0.5)]
                near, value = padded[whole + TAPS // 2 :], out[j, k]
                for tap in range(TAPS):
                    near[tap] += value * weights[tap]
        signal[j] = padded[TAPS : TAPS + n]
