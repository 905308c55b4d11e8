"""When each piece of a continuous record began, by the clock times in its header."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..core._checks import Array
from ._headers import Headers

_DAY = 86_400
_FIELDS = ("year", "day", "hour", "minute", "sec")
# A dead piece's stamp that is this many seconds from where its neighbours put it is junk.
_JUNK = 3600


def clock_times(headers: Headers) -> Array:
    """Each header's date and time of day, in whole seconds from an arbitrary start."""
    year, day, hour, minute, second = map(headers.field, _FIELDS)
    new_year = (year.clip(0, 9999) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return (new_year.astype(np.int64) + day - 1) * _DAY + 3600 * hour + 60 * minute + second


def put_clock_times(headers: Headers, seconds: Array) -> None:
    """The inverse of `clock_times`. A date that the headers leave out stays out."""
    if headers.field("day").any():
        days = (seconds // _DAY).astype("datetime64[D]")
        years = days.astype("datetime64[Y]")
        headers.put("year", years.astype(np.int64) + 1970)
        headers.put("day", (days - years).astype(np.int64) + 1)
    headers.put("hour", seconds % _DAY // 3600)
    headers.put("minute", seconds % 3600 // 60)
    headers.put("sec", seconds % 60)


def mended(stamps: Array, live: Array, length: float, dated: bool) -> Array:
    """One receiver's stamps, in the file's order, with junk replaced and midnight passed."""
    numbers = np.arange(len(stamps))
    stamps = stamps.copy()
    if not dated:
        stamps[live] = np.unwrap(stamps[live], period=_DAY)
    if live.any() and not live.all():
        known = numbers[live]
        nearest = known[np.abs(numbers[~live, None] - known).argmin(axis=1)]
        step = length if np.ptp(stamps[live]) or len(known) == 1 else 0
        expected = stamps[nearest] + step * (numbers[~live] - nearest)
        stamps[~live] = np.where(np.abs(stamps[~live] - expected) > _JUNK, expected, stamps[~live])
    return stamps


def piece_starts(stamps: Array, length: float, repeats: Callable[[int, int, float], bool]) -> Array:
    """When each of one receiver's pieces began. Each lasts `length` seconds.

    A header's clock shows whole seconds only. So pieces that follow on as closely as it can tell
    are taken to do so exactly, unless there is a sign that they start on the second.
    ``repeats(a, b, seconds)`` says whether piece b starts with the last `seconds` of piece a.
    """
    if not np.ptp(stamps):  # no clock, or the whole record's on every piece
        return stamps + length * np.arange(len(stamps))
    order = np.argsort(stamps, kind="stable")
    steps = np.diff(stamps[order])
    if np.abs(steps - steps.round()).max() > 1e-6:  # delays give the fractions
        return stamps
    closest = int(steps.argmin())
    step = steps[closest]
    if 0 < step < length and repeats(order[closest], order[closest + 1], length - step):
        return stamps
    # Truncated stamps of pieces that follow on would fall behind by a second now and then.
    if step > length and not (steps.round() % round(step)).any():
        return stamps
    in_turn = np.arange(len(stamps))
    for slots in (in_turn, np.rint((stamps - stamps.min()) / length)):
        lags = stamps - length * slots
        if np.ptp(lags) < 1 and len(np.unique(slots)) == len(slots):
            return stamps.min() + length * slots
    return stamps
