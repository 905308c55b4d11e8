"""A stacked section or volume as the schedule of a run: one job for each overlapping block."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from ...core._checks import Array
from ...core._tiling import tiles
from ...core.gather import Gather
from ...io._encoding import Encoded, encode
from ...io._headers import Headers, require_headers
from ...io._keys import as_key
from ._memory import BYTES_PER_SAMPLE
from ._survey import Survey
from ._task import Assignment, in_ensembles

# For one axis and for two: the traces along each that a block keeps, and those that it also fits
# to each side. The margin is about half a window, beyond which a trace has little effect.
_KEPT = (256, 36)
_MARGIN = (24, 6)
# The mean fold under which a file is taken to be stacked.
_STACKED_FOLD = 1.1
# The most nodes that a grid may have for each trace. With more, its key does not count neighbours.
_EMPTIEST_GRID = 8
# The headers, spread through a file, that show whether its inlines and crosslines vary.
_SAMPLED = 50
_POINTS = (("cdpx", "cdpy"), ("sx", "sy"), ("gx", "gy"))


def is_stacked(survey: Survey) -> bool:
    """Whether its key gives each trace a place of its own, along one axis or two."""
    return len(survey.source.names) in (1, 2) and survey.index.folds.mean() < _STACKED_FOLD


def may_be_a_volume(survey: Survey) -> bool:
    """Whether a file looks stacked, and has inline and crossline numbers."""
    if not is_stacked(survey) and np.ptp(survey.ranges["offset"]):
        return False
    count = len(survey.index.order)
    headers, _ = survey.source.traces(np.unique(np.linspace(0, count - 1, _SAMPLED).astype(int)))
    return all(np.ptp(headers.field(name)) for name in ("iline", "xline"))


@dataclass(eq=False, kw_only=True)
class Block(Assignment):
    """Some neighbouring traces, whose key is that of the first node that they keep."""

    places: Array  # (traces, axes): the key's values, of the file's traces and then of new ones
    kept: Array
    renumbered: bool

    def gather(self) -> Gather:
        """With the key's values as coordinates, and zeros for the new traces."""
        read = self.source.gather(self.key, self.positions)
        headers = require_headers(read)
        data = np.zeros((len(self.places), len(read.taxis)), read.data.dtype)
        data[: len(read)] = read.data
        if len(data) > len(read):
            headers = self._with_new_traces(headers)
        coordinates = self.places if self.places.shape[1] == 2 else self.places[:, 0]
        return read._like(data, coordinates, headers)

    def _with_new_traces(self, headers: Headers) -> Headers:
        """Each is a copy of the nearest one's, moved to its own node."""
        known, new = np.split(self.places, [len(self.positions)])
        usable = np.flatnonzero(headers.usable)
        nearest = usable[np.abs(new[:, None] - known[usable]).sum(axis=2).argmin(axis=1)]
        whole = headers.copied(np.r_[np.arange(len(known)), nearest])
        moves = np.vstack([0 * known, new - known[nearest]])
        centred = known[usable] - known[usable].mean(axis=0)
        for x, y in _POINTS:
            points = headers.points(x, y)[usable]
            per_node = np.linalg.lstsq(centred, points - points.mean(axis=0), rcond=None)[0]
            whole.put_points(x, y, whole.points(x, y) + moves @ per_node)
        if "cdp" not in self.source.names:  # it is often counted through the grid
            numbers = headers.field("cdp")[usable]
            per_node = np.linalg.lstsq(centred, numbers - numbers.mean(), rcond=None)[0]
            exact = np.allclose(centred @ per_node, numbers - numbers.mean(), atol=0.01)
            whole.put("cdp", whole.field("cdp") + np.rint(moves @ per_node) * exact)
        for name, values in zip(self.source.names, self.places.T, strict=True):
            whole.put(name, values)
        return whole

    def encoded(self, path: Path, result: Gather) -> Encoded:
        """Only the traces that it keeps."""
        kept = np.flatnonzero(self.kept)
        headers = require_headers(result).copied(kept)
        if not self.renumbered:
            headers = replace(headers, positions=self.positions[kept])
        traces = result._like(result[kept], headers.offsets, headers)
        # A new trace of a stack is an ensemble of its own.
        return in_ensembles(path, traces, 1) if self.renumbered else encode(path, traces)


def _holes(cells: Array) -> Array:
    """The empty nodes that lie between two traces along an axis."""
    present = np.zeros(cells.max(axis=0) + 1, bool)
    present[tuple(cells.T)] = True
    between = np.zeros_like(present)
    for axis in range(present.ndim):
        after = np.flip(np.logical_or.accumulate(np.flip(present, axis), axis), axis)
        between |= np.logical_or.accumulate(present, axis) & after
    return np.argwhere(between & ~present)


class Stacked(Survey):
    """With `fill`, the empty nodes within its outline get traces, and all go in the key's order."""

    def __init__(self, survey: Survey, fill: bool, sizes: tuple[int, int] | None = None) -> None:
        vars(self).update(vars(survey))
        index = survey.index
        values = np.empty((len(index.order), index._values.shape[1]), np.int64)
        values[index.order] = np.repeat(index._values, index.folds, axis=0)
        # A trace without data may have any key, which must not shape the grid.
        lows, highs = np.array([survey.ranges[str(name)] for name in survey.source.names]).T
        inside = ((values >= lows) & (values <= highs)).all(axis=1)
        self._first = values[inside].min(axis=0)
        self._steps = np.maximum(np.gcd.reduce(values[inside] - self._first, axis=0), 1)
        cells = (values - self._first) // self._steps
        self._read = len(cells)
        nodes = cells[inside].max(axis=0) + 1
        if fill:
            if np.prod(nodes, dtype=float) > _EMPTIEST_GRID * len(cells):
                raise ValueError(
                    f"{self.path}: its {len(cells)} traces fill too little of the grid of "
                    f"{' x '.join(map(str, nodes))} that their key spans; give another --key"
                )
            cells = np.vstack([cells, _holes(cells[inside])])
        self._cells = cells
        self._renumbered = len(cells) > self._read
        self.ensemble = 1  # the blocks are no ensembles, so their traces go where `order` says

        axes = max(int(np.count_nonzero(nodes > 1)), 1)
        size, margin = sizes or (_KEPT[axes - 1], _MARGIN[axes - 1])
        blocks, groups = np.unique(cells // size, axis=0, return_inverse=True)
        members = np.argsort(groups.ravel(), kind="stable")
        shares = np.split(members, np.cumsum(np.bincount(groups.ravel()))[:-1])
        self._members = dict(zip(map(tuple, blocks.tolist()), shares, strict=True))
        tiled = tiles(nodes.tolist(), size, margin, only=self._members)
        self._blocks = list(zip(self._members, tiled, strict=True))

    @property
    def memory(self) -> float:
        _, tile = self._blocks[0]
        traces = np.prod([axis.stop - axis.start for axis in tile.fitted])
        return BYTES_PER_SAMPLE * float(traces) * self.index.layout.samples

    def __len__(self) -> int:
        return len(self._blocks)

    def __getitem__(self, number: int) -> Block:
        block, tile = self._blocks[number]
        low, high = np.array([(axis.start, axis.stop) for axis in tile.fitted]).T
        around = product(*[range(k - 2, k + 2) for k in block])
        near = np.sort(np.concatenate([self._members[b] for b in around if b in self._members]))
        cells = self._cells[near]
        kept = np.isin(near, self._members[block])
        inside = ((cells >= low) & (cells < high)).all(axis=1)
        used = kept | (inside & (near < self._read))
        read = near[used & (near < self._read)]
        corner = np.array([axis.start for axis in tile.kept])
        key = tuple((self._first + corner * self._steps).tolist())
        if not read.size:
            raise ValueError(f"{self.path}: the hole at {key} is too wide to fill")
        places = self._first + cells[used] * self._steps
        return Block(
            as_key(key),
            read,
            self.source,
            places=places,
            kept=kept[used],
            renumbered=self._renumbered,
        )

    def order(self, absent: list[int]) -> Array:
        written = np.concatenate(list(self._members.values()))
        if not self._renumbered:
            return written
        return np.argsort(np.lexsort(self._cells.T[::-1]))[written]
