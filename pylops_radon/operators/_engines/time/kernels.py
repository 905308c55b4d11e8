"""Spreading and stacking along curves, with linear interpolation and no tables."""

from typing import NamedTuple

import numpy as np

from ....core._checks import Array
from ..compiling import kernel
from ..sharing import scratch, tasks
from .couples import PAD, QUAD, Clock, call_curve, gather, locate, scatter, split
from .slots import BLOCK
from .traveltimes import APEX, SLOWNESS_Y, VELOCITY

#: Slots handled at a time, so that their work space stays in the fastest cache.
CHUNK = 2048
_LAG = 5 * BLOCK  # scattering trails the arithmetic, so that its addresses are known early
# A group of traces shares one reading of a group of rows, while those are still in the cache.
_TRACES = 2
_ROWS = 16


class TracesAndSlots(NamedTuple):
    """All that the kernels know of an operator."""

    x: Array  # each trace's coordinates
    y: Array
    rows: Array  # each row's numbers for the curve
    taus: Array  # each slot's intercept
    extra: Array  # (1 or traces, slots): each slot's further number for the curve
    firsts: Array  # where each row starts in `taus` and `extra`
    bounds: Array  # where each row starts in the packed model, and where the last one ends
    timing: Array  # a Clock's origin, rate and end


@kernel
def _shift(x: float, y: float, velocity: float, apex: float, slowness_y: float) -> float:
    """What a hyperbola adds to tau**2."""
    return ((x - apex) / velocity) ** 2 + (y * slowness_y) ** 2


@kernel
def _position(time: float, extra: float, clock: Clock) -> tuple[int, float]:
    """One cell's sample and the share of the next, where couples are too far apart."""
    arrival = np.sqrt(time * time + clock.shift * extra) if clock.shift >= 0 else time
    position = arrival * clock.rate + clock.origin
    if 0 <= position < clock.end:
        return int(position), position - np.floor(position)
    return 0, 0.0


@kernel
def _add_up(sums: Array, trace: Array) -> None:
    """A sample is the first of one couple's four sums, the second of one, the third of another."""
    trace[0] = sums[QUAD] + sums[1]
    later = trace[1:]
    for k in range(len(later)):
        later[k] = sums[QUAD * (k + 2)] + sums[QUAD * (k + 1) + 1] + sums[QUAD * k + 2]


@kernel
def spread(packed: Array, data: Array, curve: int, tables: TracesAndSlots, tickets: int) -> None:
    """Slots to data, threaded over traces. `curve` is an address, or 0 for hyperbolas."""
    x, y, rows, taus, extra, firsts, bounds, timing = tables
    real = data.dtype.type
    shares = scratch(2 * CHUNK, data.dtype)
    index = scratch(CHUNK, np.int32)
    times = scratch(CHUNK, data.dtype) if curve else taus
    sums = scratch(_TRACES * QUAD * (data.shape[1] + PAD), data.dtype).reshape(_TRACES, -1)
    row_groups = (len(rows) + _ROWS - 1) // _ROWS
    for group in tasks(tickets, len(x), _TRACES):
        members = min(_TRACES, len(x) - group)
        sums[:] = 0
        for turn in range(members * row_groups):
            member = turn % members
            trace = group + member
            top = turn // members * _ROWS
            for row in range(top, min(top + _ROWS, len(rows))):
                shift = -1.0
                if not curve:
                    shift = _shift(
                        x[trace], y[trace], rows[row, VELOCITY], rows[row, APEX],
                        rows[row, SLOWNESS_Y],
                    )  # fmt: skip
                clock = Clock(timing[0], timing[1], timing[2], real(shift))
                for start in range(bounds[row], bounds[row + 1], CHUNK):
                    count = min(CHUNK, bounds[row + 1] - start)
                    at = firsts[row] + start - bounds[row]
                    if curve:
                        call_curve(
                            address=curve, count=count, offset=x[trace], rows=rows, row=row,
                            taus=taus, extra=extra, extra_row=min(trace, len(extra) - 1),
                            first=at, times=times,
                        )  # fmt: skip
                        at = 0
                    for slot in range(0, count + _LAG, BLOCK):
                        if slot < count and not split(
                            cells=packed, cells_at=start + slot, times=times, extra=extra,
                            times_at=at + slot, clock=clock, index=index, shares=shares, slot=slot,
                        ):  # fmt: skip
                            for cell in range(slot, slot + BLOCK):
                                k, share = _position(times[at + cell], extra[0, at + cell], clock)
                                sums[member, QUAD * k] += (1 - share) * packed[start + cell]
                                sums[member, QUAD * k + 1] += share * packed[start + cell]
                        if slot >= _LAG:
                            scatter(
                                sums, trace=member, index=index, shares=shares, slot=slot - _LAG
                            )
        for member in range(members):
            _add_up(sums[member], data[group + member])


@kernel
def stack(packed: Array, traces: Array, curve: int, tables: TracesAndSlots, tickets: int) -> None:
    """Working traces to slots, threaded over rows."""
    x, y, rows, taus, extra, firsts, bounds, timing = tables
    real = packed.dtype.type
    cells = scratch(CHUNK, packed.dtype)
    distances = scratch(CHUNK, packed.dtype)
    index = scratch(CHUNK, np.int32)
    times = scratch(CHUNK, packed.dtype) if curve else taus
    zeros_at = traces.shape[1] - QUAD
    for row in tasks(tickets, len(rows), 1):
        for start in range(bounds[row], bounds[row + 1], CHUNK):
            count = min(CHUNK, bounds[row + 1] - start)
            first = firsts[row] + start - bounds[row]
            at = 0 if curve else first
            cells[:] = 0
            for trace in range(len(x)):
                shift = -1.0
                if curve:
                    call_curve(
                        address=curve, count=count, offset=x[trace], rows=rows, row=row,
                        taus=taus, extra=extra, extra_row=min(trace, len(extra) - 1),
                        first=first, times=times,
                    )  # fmt: skip
                else:
                    shift = _shift(
                        x[trace], y[trace], rows[row, VELOCITY], rows[row, APEX],
                        rows[row, SLOWNESS_Y],
                    )  # fmt: skip
                clock = Clock(timing[0], timing[1], timing[2], real(shift))
                for slot in range(0, count, BLOCK):
                    if not locate(
                        times=times, extra=extra, times_at=at + slot, clock=clock, index=index,
                        distances=distances, slot=slot,
                    ):  # fmt: skip
                        for cell in range(slot, slot + BLOCK):
                            k, share = _position(times[at + cell], extra[0, at + cell], clock)
                            cells[cell] += (1 - share) * traces[trace, k]
                            cells[cell] += share * traces[trace, k + 1]
                            index[cell] = zeros_at  # so that `gather` adds nothing more
                for slot in range(0, count, BLOCK):
                    gather(traces, trace, index=index, distances=distances, cells=cells, slot=slot)
            for cell in range(count):
                packed[np.uint64(start + cell)] = cells[cell]  # unsigned: no test for wrapping
