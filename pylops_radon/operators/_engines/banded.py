"""Applies one sparse matrix to every row of an array. Resampling on a shared axis is such a matrix.

The fast form works on blocks of 16 outputs. Each block lists the inputs that it reads, with a
vector of 16 weights for each, so an input is one multiply-add for the whole block.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numba
import numpy as np

from ...core import _threads
from ...core._checks import Array
from .arrays import as_type, each, library
from .compiling import kernel
from .intrinsics import LANES, Pointer, Span, Sum, Value, counting, in_spans, only_if, vector_step
from .resample import Entries
from .sharing import aligned, tasks

_ROWS = 8  # worked on together, so that they share each load of weights
_LARGEST_TABLE = 2**20  # up to this, a table finds the entries sooner than a sort


class _Blocks(NamedTuple):
    bounds: Array  # where each block's entries start
    columns: Array  # each entry's input, rising within a block
    weights: Array  # (entries, 16)


def _distinct(keys: Array, stop: int) -> tuple[Array, Array]:
    """The distinct keys, which lie below `stop`, and each key's place among them."""
    if stop > _LARGEST_TABLE:
        return np.unique(keys, return_inverse=True)
    present = np.zeros(stop, bool)
    present[keys] = True
    distinct = np.flatnonzero(present)
    places = np.empty(stop, np.int32)
    places[distinct] = np.arange(len(distinct))
    return distinct, places.take(keys)


class Banded:
    """``rows @ matrix.T``, for a sparse matrix (outputs, inputs)."""

    def __init__(self, matrix: Entries, dtype: np.dtype, engine: str) -> None:
        self.matrix = matrix
        self.dtype = dtype
        self.engine = engine

    @cached_property
    def transposed(self) -> Banded:
        return Banded(self.matrix.T, self.dtype, self.engine)

    @cached_property
    def _blocks(self) -> _Blocks:
        outputs, inputs = self.matrix.shape
        block = self.matrix.row // LANES
        lane = self.matrix.row - block * LANES  # many times as fast as %
        keys = block * inputs + self.matrix.col
        blocks = -(-outputs // LANES)
        entries, places = _distinct(keys, blocks * inputs)
        weights = aligned((len(entries), LANES), self.dtype)
        weights[:] = 0
        weights.ravel()[places * LANES + lane] = self.matrix.data
        bounds = np.searchsorted(entries, inputs * np.arange(blocks + 1))
        return _Blocks(bounds, entries % inputs, weights)

    def __call__(self, rows: Array) -> Array:
        if self.engine == "numba":
            return self._on_kernels(rows, skip_zeros=False)[0]
        return as_type(each(library(rows), self.matrix.times, rows), self.dtype)

    def of_sparse(self, rows: Array) -> tuple[Array, float]:
        """The same for rows that may be mostly zeros, and the share of the result that is not."""
        if self.engine == "numpy":
            return self(rows), 1.0
        out, worked = self._on_kernels(rows, skip_zeros=True)
        return out, int(worked.sum()) / (len(worked) * self._filled_blocks or 1)

    @cached_property
    def _filled_blocks(self) -> int:
        return int(np.count_nonzero(np.diff(self._blocks.bounds)))

    def _on_kernels(self, rows: Array, skip_zeros: bool) -> tuple[Array, Array]:
        out = aligned((len(rows), self.matrix.shape[0]), self.dtype)
        worked = np.empty(-(-len(rows) // _ROWS), np.int64)
        rows = np.ascontiguousarray(rows, self.dtype)
        work = len(rows) * len(self._blocks.columns)
        _threads.run(_apply, work, rows, *self._blocks, skip_zeros, out, worked)
        return out, worked

    def reached(self, mask: Array) -> Array:
        """(rows, blocks): the blocks of 16 outputs that may read an input which `mask` keeps."""
        bounds, columns, _ = self._blocks
        before = np.zeros((len(mask), mask.shape[1] + 1), np.int32)
        np.cumsum(mask, axis=1, out=before[:, 1:])
        columns = np.r_[columns, 0]  # for empty blocks at either end
        spanned = before[:, columns[bounds[1:] - 1] + 1] > before[:, columns[bounds[:-1]]]
        return spanned & (np.diff(bounds) > 0)


def _task_rows(array: Pointer, top: Value, last: Value) -> list[Pointer]:
    """Beyond the array's end, its `last` row stands in."""
    return [array.row((top + k).smaller(last)) for k in range(_ROWS)]


@vector_step(returns=numba.boolean)
def _all_zero(rows: Pointer, top: Value, last: Value, first: Value, count: Value) -> Value:
    """Whether a task's rows are zero in `count` columns from the `first`."""
    sizes = Sum(rows)

    def add_sizes(span: Span) -> None:
        values = [span.load(row + first).absolute() for row in _task_rows(rows, top, last)]
        sizes.add(sum(values[1:], values[0]))

    in_spans(count, add_sizes)
    return sizes.value().compare("==", 0.0).all()


@vector_step()
def _block(
    rows: Pointer,
    top: Value,
    last: Value,
    columns: Pointer,
    weights: Pointer,
    first: Value,
    stop: Value,
    out: Pointer,
    place: Value,
    room: Value,
) -> None:
    """One block of a task's outputs, from its entries. Their rows have `room` from this `place`."""
    sources = _task_rows(rows, top, last)
    sums = [Sum(rows) for _ in sources]
    with counting(first, stop) as entry:
        column = (columns + entry).read()
        weight = weights.row(entry).load()
        for source, total in zip(sources, sums, strict=True):
            total.add((source + column).read().in_every_lane() * weight)
    whole = room.like(LANES - 1).within(room)
    for condition, span in ((whole, Span(place)), (whole.negated(), Span.partly(place, room))):
        with only_if(condition):
            for target, total in zip(_task_rows(out, top, last), sums, strict=True):
                span.store(target, total.value())


@kernel
def _apply(
    rows: Array,
    bounds: Array,
    columns: Array,
    weights: Array,
    skip_zeros: bool,
    out: Array,
    worked: Array,
    tickets: int,
) -> None:
    last = len(rows) - 1
    for top in tasks(tickets, len(rows), _ROWS):
        count = 0
        for block in range(len(bounds) - 1):
            first = bounds[block]
            stop = bounds[block + 1]
            if skip_zeros and first < stop:
                low, high = columns[first], columns[stop - 1]
                if rows[top, low] == 0 and _all_zero(rows, top, last, low, high + 1 - low):
                    stop = first
                else:
                    count += 1
            place = block * LANES
            _block(rows, top, last, columns, weights, first, stop, out, place, out.shape[1] - place)
        worked[top // _ROWS] = count
