"""The shift kernels. docs/kernels.md draws a block.

A row is cut into blocks. One block stays in registers, four times over, each copy a cell further
back, while it is added to one trace after another. A trace then costs one load, four multiply-adds
and one store for each vector. The adjoint keeps four sums in registers in the same way.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

from ....core._checks import Array
from ..compiling import kernel
from ..intrinsics import LANES, WIDE_REGISTERS, Pointer, Sum, Value, counting, only_if, vector_step
from ..sharing import clear_rows, tasks
from .reference import BLOCK, FRACTION_BITS, FRACTIONS, FRONT, TAPS

# The vectors that fit in the registers four times over. They make a part of a block.
_VECTORS = 4 if WIDE_REGISTERS else 1
_PART = _VECTORS * LANES
_ROWS = 32  # neighbouring rows land close together, so they are worked on side by side
_TRACES = 48  # stacked at a time, so that the parts in use stay in the first-level cache


@contextmanager
def _each_landing(
    row: Value,
    start: Value,
    block: Pointer,
    shifts: Pointer,
    table: Pointer,
    traces: Pointer,
    first: Value,
    stop: Value,
) -> Iterator[tuple[Pointer, list[Value]]]:
    """For each trace that a part of a row meets: where it does so, and with which weights."""
    piece, earliest, samples = ((block + column).read() for column in range(3))
    # The bounds are turned into shifts out here, since every instruction in the loop counts.
    least = (earliest - start - _PART) * FRACTIONS
    span = (samples + _PART) * FRACTIONS
    with counting(first, stop) as trace:
        shift = (shifts.row(piece + row) + trace).read().widened()
        with only_if((shift - least).within(span)):
            weights = table + (shift & shift.like(FRACTIONS - 1)) * TAPS
            taps = [(weights + tap).read().in_every_lane() for tap in range(TAPS)]
            yield traces.row(trace) + start + (shift >> FRACTION_BITS), taps


@vector_step()
def _spread_part(
    model: Pointer,
    row: Value,
    start: Value,
    blocks: Pointer,
    block: Value,
    shifts: Pointer,
    table: Pointer,
    traces: Pointer,
    first: Value,
    stop: Value,
) -> None:
    """Add part of a row, unless it is all zero, to the traces `first` to `stop`."""
    source = model.row(row) + start
    cells = [
        [(source + (FRONT - tap + vector * LANES)).load() for tap in range(TAPS)]
        for vector in range(_VECTORS)
    ]
    sizes = [copies[-1].absolute() for copies in cells]
    all_zero = sum(sizes, cells[-1][0].absolute()).compare("==", 0.0).all()
    landings = _each_landing(row, start, blocks.row(block), shifts, table, traces, first, stop)
    with only_if(all_zero.negated()), landings as (target, taps):
        for vector, copies in enumerate(cells):
            total = (target + vector * LANES).load()
            for copy, tap in zip(copies, taps, strict=True):
                total = total + copy * tap
            (target + vector * LANES).store(total)


def _one_cell_later(vectors: list[Value]) -> list[Value]:
    return [
        before.pick(range(LANES - 1, 2 * LANES - 1), then=vector)
        for before, vector in pairwise([vectors[0].like(0.0), *vectors])
    ]


@vector_step()
def _stack_part(
    model: Pointer,
    row: Value,
    start: Value,
    blocks: Pointer,
    block: Value,
    shifts: Pointer,
    table: Pointer,
    traces: Pointer,
    first: Value,
    stop: Value,
) -> None:
    """Add to part of a row what the traces `first` to `stop` hold for it."""
    by_tap = [[Sum(traces) for _ in range(_VECTORS)] for _ in range(TAPS)]
    landings = _each_landing(row, start, blocks.row(block), shifts, table, traces, first, stop)
    with landings as (source, taps):
        for vector in range(_VECTORS):
            values = (source + vector * LANES).load()
            for sums, tap in zip(by_tap[:-1], taps[:-1], strict=True):
                sums[vector].add(values * tap)
            by_tap[-1][vector].add(values)

    # The last tap's sums follow from the plain ones and the others'.
    totals = [[total.value() for total in sums] for sums in by_tap]
    rule = [(table.row(row.like(FRACTIONS)) + tap).read().in_every_lane() for tap in range(TAPS)]
    for vector in range(_VECTORS):
        terms = [sums[vector] * share for sums, share in zip(totals, rule, strict=True)]
        totals[-1][vector] = sum(terms[1:], terms[0])

    # Each tap's sums belong one cell later than the next tap's, so a few reach into the next part.
    cells = [*totals[0], totals[0][0].like(0.0)]
    for values_of_tap in totals[1:]:
        *within, beyond = _one_cell_later(cells)
        cells = [*(total + cell for total, cell in zip(values_of_tap, within, strict=True)), beyond]
    for vector, values in enumerate(cells):
        (model.row(row) + start + vector * LANES).add(values)


@kernel
def find_reach(wanted: Array, blocks: Array, shifts: Array, reach: Array) -> None:
    """For each row and `wanted` block: the first trace on which it lands, and where to stop."""
    for row in range(len(reach)):
        for block in wanted:
            piece = blocks[block, 0] + row
            least = (blocks[block, 1] - (block + 1) * BLOCK + 1) * FRACTIONS
            beyond = least + (blocks[block, 2] + BLOCK - 1) * FRACTIONS
            first, stop = 0, shifts.shape[1]
            while first < stop and not least <= shifts[piece, first] < beyond:
                first += 1
            while first < stop and not least <= shifts[piece, stop - 1] < beyond:
                stop -= 1
            reach[row, block, 0] = first
            reach[row, block, 1] = stop


@kernel
def spread(
    model: Array,
    reach: Array,
    blocks: Array,
    shifts: Array,
    table: Array,
    group: int,
    data: Array,
    tickets: int,
) -> None:
    """The forward. Each task makes a `group` of traces."""
    for first in tasks(tickets, len(data), group):
        stop = min(first + group, len(data))
        clear_rows(data, first, stop)
        for top in range(0, len(model), _ROWS):
            for start in range(0, len(blocks) * BLOCK, _PART):
                block = start // BLOCK
                for row in range(top, min(top + _ROWS, len(model))):
                    low = max(first, reach[row, block, 0])
                    high = min(stop, reach[row, block, 1])
                    if low < high:
                        _spread_part(
                            model, row, start, blocks, block, shifts, table, data, low, high
                        )


@kernel
def stack(
    model: Array,
    reach: Array,
    blocks: Array,
    shifts: Array,
    table: Array,
    data: Array,
    tickets: int,
) -> None:
    """The adjoint. Each task makes a few rows."""
    for top in tasks(tickets, len(model), _ROWS):
        bottom = min(top + _ROWS, len(model))
        clear_rows(model, top, bottom)
        for first in range(0, len(data), _TRACES):
            stop = min(first + _TRACES, len(data))
            for start in range(0, len(blocks) * BLOCK, _PART):
                block = start // BLOCK
                for row in range(top, bottom):
                    low = max(first, reach[row, block, 0])
                    high = min(stop, reach[row, block, 1])
                    if low < high:
                        _stack_part(
                            model, row, start, blocks, block, shifts, table, data, low, high
                        )
