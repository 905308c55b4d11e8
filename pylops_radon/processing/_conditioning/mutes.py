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
# A filter in single precision leaves under this share of a trace's peak in its mute.
_DUST = 1e-6
# Data begin this many times as loud as that dust. No wavelet rises so fast in two samples.
_JUMP = 1e4
# A trace with under this share of the usual peak holds only what rounding left of its neighbours.
_DEAD = 1e-10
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
    return _in_runs(data == 0)


def _in_runs(zeros: Array) -> Array:
    if not zeros.any():
        return zeros
    count = max(zeros.shape[1] - _SHORTEST_MUTE + 1, 0)
    shifts = [slice(k, k + count) for k in range(_SHORTEST_MUTE)]
    starts = np.logical_and.reduce([zeros[:, shift] for shift in shifts])
    runs = np.zeros_like(zeros)
    for shift in shifts:
        runs[:, shift] |= starts
    return runs


def _ends(runs: Array) -> tuple[Array, Array, Array]:
    """Each run's trace, its first sample, and the sample after its last."""
    changes = np.diff(runs, axis=1, prepend=False, append=False)
    rows, edges = np.divmod(np.flatnonzero(changes), changes.shape[1])  # faster than nonzero
    return rows[::2], edges[::2], edges[1::2]


def _beside(sizes: Array, rows: Array, starts: Array, stops: Array) -> Array:
    """The largest of two samples on each side of runs: the nearest may be a zero crossing."""
    beside = np.clip([starts - 2, starts - 1, stops, stops + 1], 0, sizes.shape[1] - 1)
    return sizes[rows, beside].max(axis=0, initial=0)


def _dusty_mutes(sizes: Array, peaks: Array) -> Array:
    """Where a filter's rounding has filled a mute: nearly nothing, and then a jump to the data."""
    dust = _in_runs(sizes <= _DUST * peaks[:, None])
    muted = np.zeros_like(dust)
    if dust.any():
        rows, starts, stops = _ends(dust)
        within = sizes[rows, [starts, starts + 1, stops - 2, stops - 1]].max(axis=0)
        cut = _beside(sizes, rows, starts, stops) > _JUMP * within
        cut &= within > 0  # exact zeros are judged more finely
        for row, start, stop in zip(rows[cut], starts[cut], stops[cut], strict=True):
            muted[row, start:stop] = True
    return muted


def _above_rounding(peaks: Array) -> Array:
    """Which traces, with these peaks, are not dead."""
    return peaks > _DEAD * (np.median(peaks[peaks > 0]) if peaks.any() else 0)


def recorded(data: ArrayLike) -> Array:
    """False in the mute zones and dead traces of (traces, samples).

    A run of zeros is a mute if the signal next to it is cut off. One that the signal fades into,
    as between the events of a noise-free synthetic, is recorded silence. The rounding errors that
    a filter leaves in a mute or a dead trace count as zeros.

    Returns
    -------
    array of bool
        Shaped as the data.
    """
    data = np.asarray(data)
    sizes = np.abs(data)
    peaks = sizes.max(axis=1)
    live = _above_rounding(peaks)[:, None] & ~_dusty_mutes(sizes, peaks)
    rows, starts, stops = _ends(zero_runs(data))
    faded = _FADED * peaks[rows]
    if rows.size and (data[rows[0]] % 1 == 0).all():
        faded = np.minimum(_FADED_INTEGERS * peaks[rows], _FADED_COUNTS)
    cut = _beside(sizes, rows, starts, stops) > faded
    for row, start, stop in zip(rows[cut], starts[cut], stops[cut], strict=True):
        live[row, start:stop] = False
    return live


def working(data: Array) -> Array:
    """As `recorded`, but also false on a channel that is stuck at one value."""
    return recorded(data) & working_traces(data)[:, None]


def working_traces(data: Array) -> Array:
    """Which traces are neither dead nor stuck."""
    least, most = data.min(axis=1), data.max(axis=1)
    return _above_rounding(np.maximum(most, -least.astype(float))) & (least < most)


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


def without_common_mode(data: Array, seismic: Array) -> Array:
    """A copy less what all the `seismic` traces share: at each time, the live ones' median."""
    live = working(data) & seismic[:, None]
    common = np.ma.median(np.ma.array(data, mask=~live), axis=0).filled(0)
    return data - live * common
