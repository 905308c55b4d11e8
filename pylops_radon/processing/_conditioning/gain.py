"""The gains that balance a gather for its fit. They are always removed again."""

import numpy as np

from ...core import _checks
from ...core._checks import Array
from ...core.gather import Gather
from .mutes import recorded_length

# The gain is constant over this first share of the record, so that it can be removed again.
_LEAST_GAIN_TIME = 0.01
# Offset weighting leaves this much of zero offset, so that it can be removed again.
_NEAREST_SCALE = 0.1
# The decay is measured in 12 windows of time, on this share of the traces: the nearest.
_WINDOWS = 12
_NEAR_SHARE = 1 / 3
# Windows with under this share of the loudest one's amplitude are silence, not decay.
_SILENT = 1e-3
# Windows before the first with this share of the loudest one's amplitude precede the arrivals.
_FIRST_ARRIVAL = 0.1
# A fit does best on data that fall as a power of time in this range, so those get no gain.
_BALANCED = (-0.25, 0.8)
# No automatic gain lies outside these powers. A steeper decay is a gap between events.
_POWERS = (-2, 3)
_OFFSET_POWERS = {None: 0, "offset": 1, "offset-squared": 2}


def gain_curve(taxis: Array, power: float) -> Array:
    """``t**power``, scaled to end at 1."""
    power = _checks.number(power, "gain (the power of time)", _POWERS[0], 5)
    times = np.maximum(taxis / np.abs(taxis).max(), _LEAST_GAIN_TIME)
    return (times**power).astype(np.float32)


def median_slope(x: Array, y: Array) -> float:
    """Theil and Sen's slope: the median over all pairs of points, so a few may be anything."""
    run = x[:, None] - x
    return float(np.median((y[:, None] - y)[run > 0] / run[run > 0])) if run.any() else 0.0


def balancing_power(data: Array, taxis: Array, offsets: Array, start: float) -> float:
    """The power of time that balances the live traces from `start` on, whatever gain they had."""
    alive = np.flatnonzero(data.any(axis=1))
    near = alive[np.argsort(np.abs(offsets[alive]), kind="stable")]
    near = near[: max(3, round(_NEAR_SHARE * len(alive)))]
    first = int(np.searchsorted(taxis, max(start, _LEAST_GAIN_TIME * taxis[-1])))
    length = (len(taxis) - first) // _WINDOWS
    if not (length and near.size and taxis[-1] > 0):
        return 0.0
    used = slice(first, first + _WINDOWS * length)
    windows = data[near, used].astype(float).reshape(len(near), _WINDOWS, length)
    sizes = np.median(windows.std(axis=2), axis=0)  # the median ignores noisy traces
    times = taxis[used].reshape(_WINDOWS, length).mean(axis=1)
    arrived = np.maximum.accumulate(sizes) >= _FIRST_ARRIVAL * sizes.max()
    counted = arrived & (sizes > _SILENT * sizes.max())
    if np.count_nonzero(counted) < _WINDOWS // 2:
        return 0.0
    decay = -median_slope(np.log(times[counted]), np.log(sizes[counted]))
    return round(float(np.clip(decay - np.clip(decay, *_BALANCED), *_POWERS)), 1) + 0.0


def check_weighting(weighting: str | None) -> None:
    if weighting not in _OFFSET_POWERS:
        raise ValueError(f"weighting must be None, 'offset' or 'offset-squared', got {weighting!r}")


def offset_scales(offsets: Array, weighting: str | None) -> Array:
    """(traces, 1): what Oppert and Brown multiply the traces by."""
    shares = np.abs(offsets) / np.abs(offsets).max()
    scales = _NEAREST_SCALE + (1 - _NEAREST_SCALE) * shares ** _OFFSET_POWERS[weighting]
    return scales.astype(np.float32)[:, None]


def gain_power(gather: Gather, gain: float | str, start: float = -np.inf) -> float:
    """The power of time that a ``gain=`` argument stands for."""
    if not isinstance(gain, str):
        return gain
    _checks.choice(gain, "gain, if not a power of time,", ["auto"])
    data = gather.data * gather.seismic[:, None]
    length = recorded_length(data != 0)
    return balancing_power(data[:, :length], gather.taxis[:length], gather.offsets, start)
