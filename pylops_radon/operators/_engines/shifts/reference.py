"""The shift engine in plain arrays, and where the pieces of a row or of a trace lie in them."""

from __future__ import annotations

from functools import cache, partial
from types import ModuleType
from typing import NamedTuple

import numpy as np

from ....core._checks import Array
from ..arrays import added, as_type, each, library, summed
from ..intrinsics import LANES

TAPS = 4
#: The kernels work on a block of cells at a time. Each piece has a block of zeros on either side.
BLOCK = 4 * LANES
#: Where a piece starts in its block: the place on which the last tap of its first cell falls.
FRONT = TAPS - 1
#: Shifts are whole multiples of 2**-FRACTION_BITS samples.
FRACTION_BITS = 9
FRACTIONS = 1 << FRACTION_BITS
# The taps are the best fit up to this frequency, in cycles a sample, with a weight that falls to
# zero there as a seismic spectrum does. They are good to 0.5% up to 0.17, and 2% at 0.2.
_DESIGN_BAND = 0.23
_DESIGN_POINTS = 64


class Piece(NamedTuple):
    """From (rows, `cells`) to (traces, `samples`), by `shifts` (rows, traces) in samples."""

    shifts: Array
    cells: int
    samples: int


class Layout(NamedTuple):
    starts: Array  # of each piece
    sizes: Array
    length: int  # an odd number of vectors, so that rows do not share cache sets

    @classmethod
    def of(cls, sizes: list[int]) -> Layout:
        blocks = -(-(np.array(sizes) + FRONT) // BLOCK) + 1
        ends = BLOCK * (1 + np.cumsum(blocks))
        return cls(ends - BLOCK * blocks + FRONT, np.array(sizes), int(ends[-1]) + LANES)


@cache
def tap_table() -> Array:
    """(fractions, taps): what a cell gives to the samples -1, 0, 1 and 2 after its whole shift."""
    frequencies = np.linspace(-_DESIGN_BAND, _DESIGN_BAND, _DESIGN_POINTS)[:, None]
    weights = 1 - (frequencies / _DESIGN_BAND) ** 2
    taps = np.exp(-2j * np.pi * frequencies * (np.arange(TAPS) - 1))
    wanted = np.exp(-2j * np.pi * frequencies * np.arange(FRACTIONS) / FRACTIONS)
    table = np.linalg.lstsq(weights * taps, weights * wanted, rcond=None)[0].real.T
    # The last tap follows from the others to within 0.002%. Making that exact saves the kernels
    # one multiplication in four.
    others = np.column_stack([table[:, :-1], np.ones(FRACTIONS)])
    table[:, -1] = others @ np.linalg.lstsq(others, table[:, -1], rcond=None)[0]
    return table


def in_fractions(piece: Piece) -> Array:
    """Shifts as integers. One that takes its row right off the trace is brought nearer."""
    shifts = piece.shifts.clip(-piece.cells - TAPS, piece.samples + TAPS)
    return np.rint(FRACTIONS * shifts).astype(np.int64)


def _landing(xp: ModuleType, piece: Piece, shifts: Array) -> tuple[Array, Array]:
    """On one trace: the samples that each row covers once it is filtered, and the row's taps.

    What misses the trace goes to one more sample at its end.
    """
    places = (shifts // FRACTIONS)[:, None] + xp.arange(-1, piece.cells + TAPS - 2)
    places = xp.where((places >= 0) & (places < piece.samples), places, piece.samples)
    return places, xp.asarray(tap_table())[shifts % FRACTIONS]


def _spread(xp: ModuleType, piece: Piece, rows: Array, shifts: Array) -> Array:
    places, taps = _landing(xp, piece, shifts)
    filtered = sum(
        taps[:, tap, None] * xp.pad(rows, ((0, 0), (tap, TAPS - 1 - tap))) for tap in range(TAPS)
    )
    return added(piece.samples + 1, places, xp.asarray(filtered))[:-1]


def _stack(xp: ModuleType, piece: Piece, trace: Array, shifts: Array) -> Array:
    places, taps = _landing(xp, piece, shifts)
    covered = xp.pad(trace, (0, 1))[places]
    return xp.asarray(
        sum(taps[:, tap, None] * covered[:, tap : tap + piece.cells] for tap in range(TAPS))
    )


def _laid_out(xp: ModuleType, layout: Layout, parts: list[Array]) -> Array:
    after = layout.length - layout.starts - layout.sizes
    margins = zip(parts, layout.starts, after, strict=True)
    return xp.asarray(sum(xp.pad(part, ((0, 0), (low, high))) for part, low, high in margins))


class ReferenceShifts:
    """Models are (rows, `cells`) and data (traces, `samples`), by those layouts."""

    def __init__(self, pieces: list[Piece]) -> None:
        self.pieces = pieces
        self.cells = Layout.of([piece.cells for piece in pieces])
        self.samples = Layout.of([piece.samples for piece in pieces])

    def spread(self, model: Array, filled: float = 1.0) -> Array:
        """The forward. `filled` is the share of the model that is not zero."""
        xp = library(model)
        parts = []
        for piece, start in zip(self.pieces, self.cells.starts, strict=True):
            rows = model[:, start : start + piece.cells]
            parts.append(each(xp, partial(_spread, xp, piece, rows), in_fractions(piece).T))
        return as_type(_laid_out(xp, self.samples, parts), model.dtype)

    def stack(self, data: Array) -> Array:
        xp = library(data)
        parts = []
        for piece, start in zip(self.pieces, self.samples.starts, strict=True):
            traces = data[:, start : start + piece.samples]
            parts.append(summed(xp, partial(_stack, xp, piece), traces, in_fractions(piece).T))
        return as_type(_laid_out(xp, self.cells, parts), data.dtype)
