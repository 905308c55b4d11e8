"""Lays a panel's cells out in slots, as blocks of couples. docs/kernels.md has a drawing."""

import numpy as np

from ....core._checks import Array
from ..compiling import kernel
from ..intrinsics import LANES

#: Slots in a block: 16 leading cells, then the 16 cells that follow them.
BLOCK = 2 * LANES


@kernel
def lay_out(mask: Array, taus: Array, reach: float, joined: bool) -> tuple[Array, ...]:
    """Give a slot to each cell that `mask` keeps, coupling those within `reach` seconds.

    Each row is filled up to whole blocks, unless the rows are `joined` end to end. Returns each
    cell's slot, each slot's column and row (an empty slot repeats a neighbour's), and the slot at
    which each row starts.
    """
    slots = np.empty(np.count_nonzero(mask), np.uint32)
    columns = np.empty(2 * len(slots) + BLOCK * len(mask), np.uint32)
    rows = np.empty_like(columns)
    bounds = np.zeros(len(mask) + 1, np.int64)
    kept = np.zeros(mask.shape[1] + 1, np.int64)
    cells_before = 0
    couples = 0
    for row in range(len(mask)):
        count = 0
        for column in range(mask.shape[1]):  # without a branch, which would be mispredicted
            kept[count] = column
            count += mask[row, column]
        fill_up = not joined or row == len(mask) - 1
        cell = 0
        while cell < count or (fill_up and couples % LANES):
            lead = couples // LANES * BLOCK + couples % LANES
            follow = lead + LANES
            columns[lead] = columns[follow] = kept[max(min(cell, count - 1), 0)]
            rows[lead] = rows[follow] = row
            couples += 1
            if cell == count:
                continue
            slots[cells_before + cell] = lead
            cell += 1
            if cell < count and 0 <= taus[kept[cell]] - taus[kept[cell - 1]] <= reach:
                slots[cells_before + cell] = follow
                columns[follow] = kept[cell]
                cell += 1
        cells_before += count
        bounds[row + 1] = 2 * couples
    return slots, columns[: bounds[-1]], rows[: bounds[-1]], bounds


@kernel
def to_slots(model: Array, slots: Array, packed: Array) -> None:
    """``packed[:, slots] = model``, several times as fast as NumPy does it."""
    for row in range(len(model)):
        for cell in range(len(slots)):
            packed[row, slots[cell]] = model[row, cell]


@kernel
def from_slots(model: Array, slots: Array, packed: Array) -> None:
    """``model[:] = packed[:, slots]``."""
    for row in range(len(model)):
        for cell in range(len(slots)):
            model[row, cell] = packed[row, slots[cell]]
