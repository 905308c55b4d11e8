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


@cache
def sinc_table(dtype: np.dtype) -> Array:
    """Weights (fractions, taps): a Kaiser-windowed sinc, within 0.2% up to 65% of Nyquist."""
    distance = np.arange(TAPS) - (TAPS // 2 - 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
    window = np.i0(6.2 * np.sqrt(1 - (2 * distance / TAPS) ** 2)) / np.i0(6.2)
    return (np.sinc(distance) * window).astype(dtype)


@kernel
def sample(signal: Array, out: Array, positions: Array, table: Array, tickets: Array) -> None:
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
def deposit(signal: Array, out: Array, positions: Array, table: Array, tickets: Array) -> None:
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
