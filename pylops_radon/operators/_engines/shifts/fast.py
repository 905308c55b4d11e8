"""The shift engine on the kernels: chooses the blocks to work on, and runs the threads."""

from __future__ import annotations

import copy
from functools import cache, cached_property
from typing import Self

import numpy as np

from ....core import _threads
from ....core._checks import Array
from ..intrinsics import LANES
from ..sharing import aligned
from . import kernels
from .reference import BLOCK, FRACTIONS, FRONT, Piece, ReferenceShifts, in_fractions, tap_table

_TRACES_AT_ONCE = 32  # at most, so that the parts of them in use stay in the first-level cache
_DENSE = 0.6  # of a model: with more of it filled, skipping its zeros gains nothing
_CELLS_PER_STEP = 24  # interpolations that cost as much as one step of `_threads.run`


@cache
def _with_rule(mirrored: bool, dtype: np.dtype) -> Array:
    """The taps, and one more row: the last tap as shares of the others, and of 1."""
    table = tap_table()[:, ::-1] if mirrored else tap_table()
    others = np.column_stack([table[:, :-1], np.ones(len(table))])
    return np.vstack([table, np.linalg.lstsq(others, table[:, -1], rcond=None)[0]]).astype(
        dtype, order="C"
    )


class FastShifts(ReferenceShifts):
    """Does what `ReferenceShifts` does, but leaves anything between the pieces of its result."""

    def __init__(self, pieces: list[Piece], dtype: np.dtype) -> None:
        super().__init__(pieces)
        if (self.cells.length + self.samples.length) * FRACTIONS >= 2**31:
            raise ValueError(
                f"traces of {self.samples.length} samples are too long for this transform"
            )
        self.table = _with_rule(False, dtype)

        # (pieces, rows, traces), from the start of a block in the model to a place in the data.
        between = self.samples.starts - self.cells.starts + FRONT - 1
        shifts = np.array([in_fractions(piece) for piece in pieces])
        shifts += FRACTIONS * between[:, None, None]
        _, self.rows, self.traces = shifts.shape
        self.shifts = np.ascontiguousarray(shifts, np.int32).reshape(-1, self.traces)

        # For each block: where its piece's shifts start, and that piece's samples in the data.
        starts = BLOCK * np.arange(self.cells.length // BLOCK)
        owners = np.searchsorted(self.cells.starts - FRONT, starts, "right").clip(1) - 1
        firsts, counts = self.samples.starts[owners], self.samples.sizes[owners]
        self.blocks = np.column_stack([owners * self.rows, firsts, counts])

        # A block of zeros needs no work, nor does one on the traces that it misses.
        has_cells = (starts > 0) & (starts < (self.cells.starts + self.cells.sizes)[owners])
        reach = np.zeros((self.rows, len(starts), 2), np.int32)
        kernels.find_reach(np.flatnonzero(has_cells), self.blocks, self.shifts, reach)
        self._use(reach)

    def _use(self, reach: Array) -> None:
        """`reach` (rows, blocks, 2) has the first trace for each block, and where to stop."""
        self.reach = reach
        landings = np.maximum(reach[..., 1] - reach[..., 0], 0).sum()
        self.work = float(landings) * BLOCK / _CELLS_PER_STEP

    @cached_property
    def _mirror(self) -> FastShifts:
        """The engine whose adjoint is our forward. Stacking has no stores, so it is the faster."""
        pieces = []
        for piece in self.pieces:
            whole, fraction = np.divmod(in_fractions(piece).T, FRACTIONS)
            pieces.append(Piece(fraction / FRACTIONS - whole - 1, piece.samples, piece.cells))
        mirror = FastShifts(pieces, self.table.dtype)
        mirror.table = _with_rule(True, self.table.dtype)
        return mirror

    def within(self, vectors: Array) -> Self:
        """An engine that need be right only in these `vectors` (rows, runs of 16 cells)."""
        step = BLOCK // LANES
        blocks = len(self.blocks)
        # The taps carry a block's last cells into the first vector of the next.
        parts = [vectors[:, first : first + step * blocks : step] for first in range(step + 1)]
        twin = copy.copy(self)
        twin._use(self.reach * np.logical_or.reduce(parts)[..., None])
        return twin

    @property
    def _tables(self) -> tuple[Array, ...]:
        return self.reach, self.blocks, self.shifts, self.table

    def spread(self, model: Array, filled: float = 1.0) -> Array:
        if filled >= _DENSE:
            return self._mirror.stack(model)
        work = filled * self.work
        threads = _threads.worth(work)
        groups = threads * -(-self.traces // (threads * _TRACES_AT_ONCE))
        data = aligned((self.traces, self.samples.length), model.dtype)
        _threads.run(kernels.spread, work, model, *self._tables, -(-self.traces // groups), data)
        return data

    def stack(self, data: Array) -> Array:
        model = aligned((self.rows, self.cells.length), data.dtype)
        _threads.run(kernels.stack, self.work, model, *self._tables, data)
        return model
