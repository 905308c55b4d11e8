"""The gains that balance a gather for its fit. They are always removed again."""

import numpy as np

from ... import _checks
from ..._checks import Array

# The gain is constant over this first share of the record, so that it can be removed again.
_LEAST_GAIN_TIME = 0.01
# Offset weighting leaves this much of zero offset, so that it can be removed again.
_NEAREST_SCALE = 0.1
_OFFSET_POWERS = {None: 0, "offset": 1, "offset-squared": 2}


def gain_curve(taxis: Array, power: float) -> Array:
    """``t**power``, scaled to end at 1."""
    power = _checks.number(power, "gain (the power of time)", 0, 5)
    times = np.maximum(taxis / np.abs(taxis).max(), _LEAST_GAIN_TIME)
    return (times**power).astype(np.float32)


def check_weighting(weighting: str | None) -> None:
    if weighting not in _OFFSET_POWERS:
        raise ValueError(f"weighting must be None, 'offset' or 'offset-squared', got {weighting!r}")


def offset_scales(offsets: Array, weighting: str | None) -> Array:
    """(traces, 1): what Oppert and Brown multiply the traces by."""
    shares = np.abs(offsets) / np.abs(offsets).max()
    scales = _NEAREST_SCALE + (1 - _NEAREST_SCALE) * shares ** _OFFSET_POWERS[weighting]
    return scales.astype(np.float32)[:, None]
