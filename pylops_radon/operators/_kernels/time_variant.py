"""Spreading and stacking along curves, with linear interpolation and no tables.

Cells are laid out in slots by `couple`, as `couples` needs them. Row ``r`` of the panel owns
``slots[bounds[r]:bounds[r + 1]]``, whose intercepts start at ``taus[firsts[r]]``. `curve` is the
address of a function from `curves`, or 0 for hyperbolas whose `rows` are (velocity, apex) and
whose shift in t**2 is scaled by `extra`.
"""

import numpy as np

from ..._checks import Array
from . import kernel, scratch, tasks
from .code import LANES
from .couples import PAD, call_curve, gather, locate, scatter, split

BLOCK = 2 * LANES
CHUNK = 2048  # slots at a time
_LAG = 5 * BLOCK  # scattering trails the arithmetic, so that its addresses are known early
_TRACES, _ROWS = 2, 16  # traces that share one reading of this many rows


@kernel
def couple(mask: Array, tauaxis: Array, reach: float, joined: bool) -> tuple[Array, ...]:
    """Lay out the cells that `mask` keeps, coupling those within `reach` seconds of each other.

    Rows are filled up to whole blocks, unless they are `joined`. Returns each cell's slot, each
    slot's tau and row (empty slots repeat a neighbour's), and the rows' bounds.
    """
    slots = np.empty(np.count_nonzero(mask), np.uint32)
    columns = np.empty(2 * len(slots) + BLOCK * len(mask), np.uint32)
    owners, bounds = np.empty_like(columns), np.zeros(len(mask) + 1, np.int64)
    kept = np.zeros(mask.shape[1] + 1, np.int64)
    cell = couples = 0
    for r in range(len(mask)):
        n = i = 0
        for k in range(mask.shape[1]):
            kept[n] = k
            n += mask[r, k]
        while i < n or (couples % LANES and not (joined and r < len(mask) - 1)):
            slot = couples // LANES * BLOCK + couples % LANES
            columns[slot] = columns[slot + LANES] = kept[max(min(i, n - 1), 0)]
            owners[slot] = owners[slot + LANES] = r
            if i < n:
                slots[cell + i] = slot
                i += 1
                if i < n and 0 <= tauaxis[kept[i]] - tauaxis[kept[i - 1]] <= reach:
                    slots[cell + i], columns[slot + LANES] = slot + LANES, kept[i]
                    i += 1
            couples += 1
        cell += n
        bounds[r + 1] = 2 * couples
    return slots, columns[: bounds[-1]], owners[: bounds[-1]], bounds


@kernel
def to_slots(model: Array, slots: Array, packed: Array) -> None:
    """``packed[i, slots] = model[i]`` for each row."""
    for i in range(len(model)):
        for k in range(len(slots)):
            packed[i, slots[k]] = model[i, k]


@kernel
def from_slots(model: Array, slots: Array, packed: Array) -> None:
    """``model[i] = packed[i, slots]`` for each row."""
    for i in range(len(model)):
        for k in range(len(slots)):
            model[i, k] = packed[i, slots[k]]


@kernel
def _position(time: float, extra: float, clock: tuple[float, ...]) -> tuple[int, float]:
    """Index and weight of one cell, for blocks whose couples are too far apart."""
    arrival = np.sqrt(time * time + clock[3] * extra) if clock[3] >= 0 else time
    position = arrival * clock[1] + clock[0]
    if 0 <= position < clock[2]:
        return int(position), position - np.floor(position)
    return 0, 0.0


@kernel
def spread(
    packed: Array, data: Array, curve: int, offsets: Array, rows: Array, taus: Array,
    extra: Array, firsts: Array, bounds: Array, timing: Array, tickets: int,
) -> None:  # fmt: skip
    """Slots to data, threaded over traces."""
    samples, real = data.shape[1], data.dtype.type
    shares, index = scratch(2 * CHUNK, data.dtype), scratch(CHUNK, np.int32)
    times = scratch(CHUNK, data.dtype) if curve else taus
    sums = scratch(_TRACES * 4 * (samples + PAD), data.dtype).reshape(_TRACES, -1)
    for group in tasks(tickets, len(offsets), _TRACES):
        size = min(_TRACES, len(offsets) - group)
        sums[:] = 0
        for task in range(size * ((len(rows) + _ROWS - 1) // _ROWS)):
            top, g = task // size * _ROWS, task % size
            offset, line = offsets[group + g], min(group + g, len(extra) - 1)
            for r in range(top, min(top + _ROWS, len(rows))):
                shift = -1 if curve else ((offset - rows[r, 1]) / rows[r, 0]) ** 2
                clock = (timing[0], timing[1], timing[2], real(shift))
                for start in range(bounds[r], bounds[r + 1], CHUNK):
                    n, at = min(CHUNK, bounds[r + 1] - start), firsts[r] + start - bounds[r]
                    if curve:
                        call_curve(curve, n, offset, rows, r, taus, extra, line, at, times)
                        at = 0
                    for k in range(0, n + _LAG, BLOCK):
                        if k < n and not split(
                            index, times, k, clock, shares, packed, start, at, extra
                        ):
                            for c in range(k, k + BLOCK):
                                i, weight = _position(times[at + c], extra[0, at + c], clock)
                                sums[g, 4 * i] += (1 - weight) * packed[start + c]
                                sums[g, 4 * i + 1] += weight * packed[start + c]
                        if k >= _LAG:
                            scatter(sums, g, index, shares, k - _LAG)
        for g in range(size):
            s, trace = sums[g], data[group + g]
            trace[0], later = s[4] + s[1], trace[1:]
            for i in range(samples - 1):
                later[i] = s[4 * i + 8] + s[4 * i + 5] + s[4 * i + 2]


@kernel
def stack(
    packed: Array, traces: Array, curve: int, offsets: Array, rows: Array, taus: Array,
    extra: Array, firsts: Array, bounds: Array, timing: Array, tickets: int,
) -> None:  # fmt: skip
    """Working traces to slots, threaded over rows."""
    real = packed.dtype.type
    cells, distances = scratch(CHUNK, packed.dtype), scratch(CHUNK, packed.dtype)
    times, index = scratch(CHUNK, packed.dtype) if curve else taus, scratch(CHUNK, np.int32)
    for r in tasks(tickets, len(rows), 1):
        for start in range(bounds[r], bounds[r + 1], CHUNK):
            n, first = min(CHUNK, bounds[r + 1] - start), firsts[r] + start - bounds[r]
            at = 0 if curve else first
            cells[:] = 0
            for j in range(len(offsets)):
                shift = -1 if curve else ((offsets[j] - rows[r, 1]) / rows[r, 0]) ** 2
                clock = (timing[0], timing[1], timing[2], real(shift))
                if curve:
                    line = min(j, len(extra) - 1)
                    call_curve(curve, n, offsets[j], rows, r, taus, extra, line, first, times)
                for k in range(0, n, BLOCK):
                    if not locate(index, times, k, clock, distances, at, extra):
                        for c in range(k, k + BLOCK):
                            i, weight = _position(times[at + c], extra[0, at + c], clock)
                            cells[c] += (1 - weight) * traces[j, i] + weight * traces[j, i + 1]
                            index[c] = traces.shape[1] - 4  # so that `gather` reads zeros
                for k in range(0, n, BLOCK):
                    gather(traces, j, cells, index, distances, k)
            for k in range(n):
                packed[np.uint64(start + k)] = cells[k]
