"""Makes what single gathers say consistent along a line, or over a 3D survey.

A place is a row of one or two header values: a CDP, or an inline and a crossline.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...core import _checks
from ...core._checks import Array
from ...core.velocity import VelocityFunction

# A water bottom is compared with this many around it, so a run of seven wrong ones stands out.
_BOTTOM_NEIGHBOURS = 15
# A velocity function is compared with this many, itself included. They lie much farther apart.
_FUNCTION_NEIGHBOURS = 5
# A value may lie this many median deviations from its neighbours. A steady slope needs two, at
# the end of a line.
_DEVIATIONS = 2
# A velocity may differ from theirs by this share more, which is about a good pick's own error.
_PICK_ERROR = 0.01
# Periods between the picks that are kept: closer than a stacking velocity bends.
_PICK_PERIODS = 2.5
# Depths in the headers agree with the data if they differ by under this share and a period. The
# water's velocity and the depth of the guns and the cable explain that much.
_DEPTH_ERROR = 0.05
# A slope is fitted to at least this many neighbours, which evens out their picks' errors.
_FEWEST_FOR_A_SLOPE = 8
# A slope is carried beyond the last pick until the time has changed by this share.
_LARGEST_EXTRAPOLATION = 0.25


def _around(places: Array, values: Array, count: int) -> tuple[Array, Array]:
    """The median of the values nearest to each place, and their median deviation from it."""
    _, nearest = KDTree(places).query(places, range(1, min(count, len(places)) + 1))
    middle = np.median(values[nearest], axis=1)
    return middle, np.median(np.abs(values[nearest] - middle[:, None]), axis=1)


def _without_outliers(places: Array, times: Array, period: float) -> Array:
    """The times, with NaN for those that lie on another event than their neighbours'."""
    known = np.flatnonzero(np.isfinite(times))
    times = times.copy()
    if known.size:
        middle, deviation = _around(places[known], times[known], _BOTTOM_NEIGHBOURS)
        times[known[np.abs(times[known] - middle) > period / 2 + _DEVIATIONS * deviation]] = np.nan
    return times


class Sounding(NamedTuple):
    """What one gather says of the water bottom. Times are two-way, and NaN if unknown."""

    picked: float
    stated: float  # by the depths in its headers
    hidden: float  # the direct wave hides a reflection above this time
    nearest: float  # the time that the direct wave takes to the nearest trace
    period: float


def water_bottoms(places: Array, soundings: Sequence[Sounding]) -> Array:
    """The two-way time at each place where it can be relied on, and NaN at the others."""
    picked, stated, hidden, nearest, periods = np.array(soundings).T
    if np.isnan(periods).all():
        return stated
    period = float(np.nanmedian(periods))
    # Beyond 45 degrees, refractions come first. In shallow water, the nearest traces must do.
    has_near_traces = nearest <= np.fmax(picked, 2 * np.nanmin(nearest))
    visible = ~(stated < hidden)
    times = _without_outliers(places, np.where(has_near_traces & visible, picked, np.nan), period)

    differences = (times - stated)[np.isfinite(times - stated)]
    shift = float(np.median(differences)) if differences.size else 0.0
    if differences.size:
        scatter = np.median(np.abs(differences - shift))
        if scatter > period / 2 or abs(shift) > period + _DEPTH_ERROR * np.nanmedian(times):
            _checks.warn(
                f"the water depths in the headers are not used: the water bottom in the data lies "
                f"{1000 * shift:.0f} ms below them, give or take {1000 * scatter:.0f}"
            )
            return times
    from_headers = _without_outliers(places, stated + shift, period)
    return np.where(np.isfinite(times), times, from_headers)


def carried(places: Array, times: Array, place: Array) -> float:
    """The time at any place, from the slope of the known ones around it."""
    steps = places - place
    distances = np.linalg.norm(steps, axis=1)
    order = np.argsort(distances, kind="stable")
    nearest = order[0]
    if not distances[nearest]:
        return float(times[nearest])
    # The farther a slope is carried, the longer the stretch that it is measured on.
    count = max(np.count_nonzero(distances <= 2 * distances[nearest]), _FEWEST_FOR_A_SLOPE)
    some = order[:count]
    centred = steps[some] - steps[some].mean(axis=0)
    slopes = np.linalg.lstsq(centred, times[some] - times[some].mean())[0]
    change = -steps[nearest] @ slopes
    largest = _LARGEST_EXTRAPOLATION * times[nearest]
    return float(times[nearest] + np.clip(change, -largest, largest))


def consistent(
    places: Array, functions: Sequence[VelocityFunction], period: float
) -> list[VelocityFunction]:
    """The functions on common times, each held within the range that its neighbours allow."""
    last = max(function.times[-1] for function in functions)
    interval = float(f"{_PICK_PERIODS * period:.1g}")  # round, for a file that people read
    times = interval * np.arange(np.ceil(last / interval) + 1)
    speeds = np.array([function(times) for function in functions])
    middle, deviation = _around(places, speeds, _FUNCTION_NEIGHBOURS)
    leeway = _PICK_ERROR * middle + _DEVIATIONS * deviation
    speeds = speeds.clip(middle - leeway, middle + leeway)

    kept = []
    for function, row in zip(functions, speeds, strict=True):
        top = function.times[0]  # usually the water bottom, where the function bends most
        below = times > top + interval / 2
        # The velocity there is read just above, where the common times have not yet cut the bend.
        first = np.interp(top - interval, times, row)
        # Rounded, so that a file of the picks is short and gives the same result.
        rounded = [float(f"{speed:.5g}") for speed in (first, *row[below])]
        kept.append(VelocityFunction(np.r_[top, times[below]].round(6), rounded))
    return kept


def local_median(places: Array, values: Array, place: Array) -> float:
    """The median of the few values nearest to a place."""
    nearest = np.argsort(np.linalg.norm(places - place, axis=1), kind="stable")
    return float(np.median(values[nearest[:_FUNCTION_NEIGHBOURS]]))
