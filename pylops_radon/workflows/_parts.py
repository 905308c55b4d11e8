"""Cuts a deblending into parts of bounded size: blocks of receivers, and ranges of shots.

Each part fits more than it keeps, so that what it keeps is away from its edges.
"""

from __future__ import annotations

from bisect import bisect_right
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..core._checks import Array
from ..core._tiling import tiles
from ..operators._apexes import usual_spacings
from ._shooting import Record, Shooting

#: The samples of shots in a part, roughly. Its fit then needs under 1 GB.
PART_SAMPLES = 8_000_000
# The receivers that are fitted together: more than a window holds.
_BLOCK_RECEIVERS = 32
# The receivers at each side of a block that take their result from the next block.
_BLOCK_MARGIN = 4
# Receivers in a part when each is fitted alone: enough to repay reading and planning.
_APART = 8
# The nearest shots that bear on one, along a line and over an area: about a window of them.
_NEIGHBOURS = (25, 81)
# A part keeps at least this share of the shots that it fits, even if it must grow for that.
_LEAST_KEPT = 0.4
# Splitting is not worth its overlaps if a set still has this share of the shots.
_NEARLY_ALL = 0.9
# The samples beyond a shot's ends that are reached by the sinc that delays it by a fraction of one.
_SINC_REACH = 12


class Part(NamedTuple):
    """The numbers of the shots and receivers to fit, and which of them are kept."""

    shots: Array
    kept_shots: Array
    receivers: Array
    kept_receivers: Array


def receiver_blocks(receivers: int, together: bool, size: int) -> list[tuple[slice, slice]]:
    """Blocks of at most `size` receivers to fit, and those of each whose result is kept."""
    margin = _BLOCK_MARGIN if together and size < receivers else 0
    blocks = tiles([receivers], size - 2 * margin, margin)
    return [(fitted if together else kept, kept) for (fitted,), (kept,) in blocks]


class _Needs:
    """Which shots must be fitted for others to come out as in a fit of all."""

    def __init__(self, shooting: Shooting) -> None:
        starts = shooting.starts
        self.by_time = np.argsort(starts, kind="stable")
        # For each shot, the first and last in firing order that it overlaps.
        self._first = np.searchsorted(starts[self.by_time], starts - shooting.length, "right")
        self._last = np.searchsorted(starts[self.by_time], starts + shooting.length)
        points = shooting.positions.reshape(len(starts), -1) / usual_spacings(shooting.positions)
        count = min(_NEIGHBOURS[points.shape[1] - 1], len(points))
        self._nearest = KDTree(points).query(points, range(1, count + 1))[1]

    def _with_overlapping(self, shots: Array) -> Array:
        before = np.r_[0, np.cumsum(shots[self.by_time])]
        return before[self._last] > before[self._first]

    def needed_by(self, shots: Array) -> Array:
        """The shots that overlap these, their neighbours, and those that overlap them in turn."""
        near = np.zeros_like(shots)
        near[self._nearest[self._with_overlapping(shots)]] = True
        return self._with_overlapping(near | shots)

    def served_by(self, fitted: Array) -> Array:
        """The shots that need no others than these."""
        cut_off = self._with_overlapping(~fitted)
        cut_off[~cut_off] = cut_off[self._nearest[~cut_off]].any(axis=1)
        return ~self._with_overlapping(cut_off)


def shot_ranges(shooting: Shooting, most: int) -> list[tuple[Array, Array]]:
    """Sets of about `most` shots to fit, each with a mask of those whose result is kept.

    On one vessel's line they are overlapping ranges. They are no plain `tiles`, because their
    margins follow the firing times: if a shot's neighbours were fired at another time, as on a
    second pass, a set takes those in too.
    """
    count = len(shooting)
    whole = [(np.arange(count), np.ones(count, bool))]
    if count <= most:
        return whole
    needs = _Needs(shooting)
    waiting = np.ones(count, bool)

    def fitted_for(first: int) -> Array:
        chosen = np.zeros(count, bool)
        chosen[needs.by_time[waiting[needs.by_time]][:first]] = True
        return needs.needed_by(chosen) | chosen

    ranges = []
    while waiting.any():
        # The most waiting shots that fit, but at least one.
        low = max(bisect_right(range(1, most + 1), most, key=lambda n: fitted_for(n).sum()), 1)
        while True:
            fitted = fitted_for(low)
            kept = waiting & needs.served_by(fitted)
            kept[needs.by_time[waiting[needs.by_time]][:low]] = True
            if kept.sum() >= min(_LEAST_KEPT * fitted.sum(), waiting.sum()):
                break
            low += low // 4 + 1
        ranges.append((np.flatnonzero(fitted), kept[fitted]))
        waiting &= ~kept
    # If shots were fired in no order, each set needs nearly all of them.
    return whole if max(len(shots) for shots, _ in ranges) > _NEARLY_ALL * count else ranges


def parts_of(
    shooting: Shooting, receivers: int, places: Array | None, samples: float = PART_SAMPLES
) -> list[Part]:
    """Parts of about `samples` samples each. Receivers with `places` are fitted together."""
    per_shot = len(shooting.blending.taxis)
    together = places is not None
    sequence = np.arange(receivers) if places is None else np.argsort(places, kind="stable")
    size = (
        _BLOCK_RECEIVERS
        if together
        else int(np.clip(samples / len(shooting) / per_shot, 1, _APART))
    )
    most = min(samples / per_shot / min(size, receivers), len(shooting))
    ranges = shot_ranges(shooting, max(int(most), 1))
    parts = []
    for fitted, kept in receiver_blocks(receivers, together, size):
        block = sequence[fitted]
        parts += [Part(*each, block, np.isin(block, sequence[kept])) for each in ranges]
    return parts


def excerpt(shooting: Shooting, record: Record, part: Part) -> tuple[Shooting, Array, Array]:
    """A part's shots, the times of the record that they reach, and which of its samples count.

    Those times are joined end to end. Where other shots are being recorded too, no sample counts.
    """
    starts = shooting.starts
    length = shooting.length
    own = np.sort(starts[part.shots])
    # Pauses are kept unless they are long, since they show what silence is like.
    pause = length + _SINC_REACH
    breaks = np.flatnonzero(np.diff(own) > length + 2 * pause) + 1
    firsts = np.maximum(own[np.r_[0, breaks]] - pause, 0)
    lasts = np.minimum(own[np.r_[breaks - 1, -1]] + length + pause, record.samples)
    pieces = [record.read(part.receivers, *ends) for ends in zip(firsts, lasts, strict=True)]
    samples, present = (np.hstack(each) for each in zip(*pieces, strict=True))

    others = np.sort(np.delete(starts, part.shots))
    times = np.concatenate([np.arange(*ends) for ends in zip(firsts, lasts, strict=True)])
    present &= np.searchsorted(others, times - length) == np.searchsorted(others, times, "right")
    cut_out = starts[part.shots] - np.searchsorted(times, starts[part.shots])
    firing_times = shooting.blending.firing_times[part.shots] - shooting.dt * cut_out
    return shooting.some(part.shots, firing_times.clip(0), len(times)), samples * present, present
