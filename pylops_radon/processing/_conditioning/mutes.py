"""Where a gather holds data, and what in it is not signal."""

import numpy as np
from numpy.typing import ArrayLike

from ...core._checks import Array

# A share of a peak that keeps a ratio of two small numbers from meaning anything.
SILENCE = 1e-6
# A mute has at least 4 zeros in a row. Fewer happen by chance.
_SHORTEST_MUTE = 4
# Beside zeros, signal under this share of its trace's peak has faded into them, not been cut off.
_FADED = 1e-7
# Integer samples fade in whole counts, so for them the share is larger.
_FADED_INTEGERS = 0.02
# Integer samples of more counts than this have not faded, however large the peak is.
_FADED_COUNTS = 30
# A trace is checked for a constant bias if its sum is over this share of its absolute sum.
_BIAS_SUSPECT = 0.02
# A trace has a bias if its median is over this share of its median deviation.
_BIAS_FOUND = 0.3


def zero_runs(data: Array) -> Array:
    """Where the data are zero for several samples in a row."""
    zeros = data == 0
    if not zeros.any():
        return zeros
    count = max(zeros.shape[1] - _SHORTEST_MUTE + 1, 0)
    shifts = [slice(k, k + count) for k in range(_SHORTEST_MUTE)]
    starts = np.logical_and.reduce([zeros[:, shift] for shift in shifts])
    runs = np.zeros_like(zeros)
    for shift in shifts:
        runs[:, shift] |= starts
    return runs


def recorded(data: ArrayLike) -> Array:
    """False in the mute zones and dead traces of (traces, samples).

    A run of zeros is a mute if the signal next to it is cut off. One that the signal fades into,
    as between the events of a noise-free synthetic, is recorded silence.

    Returns
    -------
    array of bool
        Shaped as the data.
    """
    data = np.asarray(data)
    peaks = np.abs(data).max(axis=1)
    live = np.repeat(peaks[:, None] > 0, data.shape[1], axis=1)
    rows, edges = np.nonzero(np.diff(zero_runs(data), axis=1, prepend=False, append=False))
    rows = rows[::2]
    starts = edges[::2]
    stops = edges[1::2]
    # Two samples on each side, since the nearest may be a zero crossing.
    beside = np.clip([starts - 2, starts - 1, stops, stops + 1], 0, data.shape[1] - 1)
    faded = _FADED * peaks[rows]
    if rows.size and (data[rows[0]] % 1 == 0).all():
        faded = np.minimum(_FADED_INTEGERS * peaks[rows], _FADED_COUNTS)
    cut = np.abs(data[rows, beside]).max(axis=0, initial=0) > faded
    for row, start, stop in zip(rows[cut], starts[cut], stops[cut], strict=True):
        live[row, start:stop] = False
    return live


def working(data: Array) -> Array:
    """As `recorded`, but also false on a channel that is stuck at one value."""
    return recorded(data) & (data != data[:, :1]).any(axis=1, keepdims=True)


def recorded_length(live: Array) -> int:
    """The number of samples before any padding: the last times, at which no trace is `live`."""
    return live.shape[1] - int(np.argmax(live[:, ::-1].any(axis=0)))


def without_bias(data: Array, live: Array) -> Array:
    """A copy less each trace's constant bias, which would fit every curve."""
    data = data.copy()
    suspect = np.abs(data.sum(axis=1)) > _BIAS_SUSPECT * np.abs(data).sum(axis=1)
    suspect &= live.any(axis=1)
    for trace in np.flatnonzero(suspect):
        values = data[trace, live[trace]]
        middle = np.median(values)
        if abs(middle) > _BIAS_FOUND * np.median(np.abs(values - middle)):
            data[trace, live[trace]] -= middle
    return data
