"""Delays and sums of shot records. Each shot has a whole delay and a sinc for the fraction.

Tap ``i`` carries a shot's sample ``k`` to sample ``starts[shot] + k + i`` of the record.
"""

import numpy as np

from ..._checks import Array
from . import kernel, tasks

TAPS = 24


@kernel
def _add_filtered(signal: Array, taps: Array, out: Array) -> None:
    """``out[k] += sum(taps * signal[k:k + TAPS])``."""
    for k in range(len(out)):
        even, odd = out[k], taps[1] * signal[k + 1]
        even += taps[0] * signal[k]
        for i in range(2, TAPS, 2):
            even += taps[i] * signal[k + i]
            odd += taps[i + 1] * signal[k + i + 1]
        out[k] = even + odd


@kernel
def _copy(source: Array, target: Array) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@kernel
def blend(shots: Array, record: Array, starts: Array, taps: Array, tickets: int) -> None:
    """(shots, receivers, samples) to (receivers, record), which comes in as zeros."""
    samples, length = shots.shape[2], record.shape[1]
    padded, backwards = np.zeros(samples + 2 * TAPS, shots.dtype), taps[:, ::-1].copy()
    for r in tasks(tickets, len(record), 1):
        for s, start in enumerate(starts):
            _copy(shots[s, r], padded[TAPS - 1 :])
            low, high = max(start, 0), min(start + samples + TAPS - 1, length)
            _add_filtered(padded[low - start :], backwards[s], record[r, low:high])


@kernel
def comb(shots: Array, record: Array, starts: Array, taps: Array, tickets: int) -> None:
    """The adjoint of `blend`. `shots` comes in as zeros."""
    samples, length = shots.shape[2], record.shape[1]
    padded = np.empty(samples + TAPS, shots.dtype)
    for r in tasks(tickets, len(record), 1):
        for s, start in enumerate(starts):
            low, high = max(start, 0), min(start + samples + TAPS - 1, length)
            padded[:] = 0
            _copy(record[r, low:high], padded[low - start :])
            _add_filtered(padded, taps[s], shots[s, r])
