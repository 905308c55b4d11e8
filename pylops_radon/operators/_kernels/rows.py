"""Short filters along the rows of an array, with zeros beyond their ends."""

import numpy as np

from ..._checks import Array
from . import kernel, tasks


@kernel
def _filter(padded: Array, taps: Array, out: Array) -> None:
    out[:] = 0
    for i, tap in enumerate(taps):
        shifted = padded[i:]
        for k in range(len(out)):
            out[k] += tap * shifted[k]


@kernel
def correlate(rows: Array, taps: Array, out: Array, tickets: int) -> None:
    """Filter each row with an odd number of centred taps."""
    n, half = rows.shape[1], len(taps) // 2
    padded = np.zeros(n + 2 * half, rows.dtype)
    for j in tasks(tickets, len(rows), 1):
        middle, row = padded[half:], rows[j]
        for k in range(n):
            middle[k] = row[k]
        _filter(padded, taps, out[j])


@kernel
def shrink(rows: Array, taps: Array, threshold: float, out: Array, tickets: int) -> None:
    """Scale each value by ``max(0, 1 - threshold / a)``, `a` being the local amplitude.

    That is the root of the row's squares filtered by `taps`.
    """
    n, half, limit = rows.shape[1], len(taps) // 2, rows.dtype.type(threshold)
    padded, energy = np.zeros(n + 2 * half, rows.dtype), np.empty(n, rows.dtype)
    zero, one = rows.dtype.type(0), rows.dtype.type(1)
    for j in tasks(tickets, len(rows), 1):
        middle, row, result = padded[half:], rows[j], out[j]
        for k in range(n):
            middle[k] = row[k] * row[k]
        _filter(padded, taps, energy)
        for k in range(n):
            amplitude = np.sqrt(energy[k])
            result[k] = row[k] * (one - limit / amplitude) if amplitude > limit else zero
