"""Where the pieces of a row, or of a trace, lie in the shift engine's arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....core._checks import Array
from ..intrinsics import LANES

TAPS = 4
#: The kernels work on a block of cells at a time. Each piece has a block of zeros on either side.
BLOCK = 4 * LANES
#: Where a piece starts in its block: the place on which the last tap of its first cell falls.
FRONT = TAPS - 1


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
