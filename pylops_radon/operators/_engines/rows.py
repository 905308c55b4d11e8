"""Short filters along the last axis of an array, with zeros beyond its ends."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from ...core import _threads
from ...core._checks import Array
from . import chosen
from .compiling import kernel
from .intrinsics import LANES, Pointer, Span, Sum, Value, counting, in_spans, vector_step
from .sharing import clear_rows, scratch, tasks, with_space

_SHORT_ROWS = 64  # taken at a time
_RUN = 4 * LANES  # outputs at a time: enough sums to hide the latency of adding


def filtered(
    signals: Array,
    taps: Array,
    engine: str = "numba",
    *,
    before: Array | None = None,
    after: Array | None = None,
) -> Array:
    """Real `signals` correlated with an odd number of centred `taps`.

    They are multiplied by any weights, of their own shape, `before` or `after` that.
    """
    if chosen(engine) == "numpy":
        weighted = signals if before is None else signals * before
        result = ndimage.correlate1d(weighted, taps, mode="constant")
        return result if after is None else result * after
    length = signals.shape[-1]
    ones = np.ones(length, signals.dtype)
    rows, *weights = (
        np.ascontiguousarray(ones if each is None else each, signals.dtype).reshape(-1, length)
        for each in (signals, before, after)
    )
    out = np.empty_like(rows)
    _run(_correlate, rows, taps, *weights, out)
    return out.reshape(signals.shape)


def shrunk(
    rows: Array, taps: Array, threshold: float, firmness: float = 0.0, engine: str = "numba"
) -> Array:
    """Real `rows` with `threshold` taken off their local amplitude, or 0 where that is smaller.

    The local amplitude is the root of their squares filtered by `taps`. Values far above the
    threshold get the share `firmness` of it back.
    """
    if chosen(engine) == "numpy":
        amplitude = np.sqrt(filtered(rows**2, taps, "numpy"))
        large = amplitude > threshold
        share = threshold / np.where(large, amplitude, 1)
        return (rows * large * (1 - share) * (1 + firmness * share)).astype(rows.dtype)
    rows = np.ascontiguousarray(rows)
    out = np.empty_like(rows)
    _run(_shrink, rows, taps, np.array([threshold, firmness], rows.dtype), out)
    return out


def garrotted(rows: Array, taps: Array, threshold: float) -> Array:
    """As `shrunk` with a firmness of 1, but quicker on short rows."""
    if chosen() == "numpy":
        return shrunk(rows, taps, threshold, 1.0, "numpy")
    out = np.empty_like(rows)
    work = rows.size * len(taps) / LANES
    least = float(np.finfo(rows.dtype).tiny) ** 0.5  # under it, silence would give 0 / 0
    _threads.run(_garrotte, work, rows, taps.astype(rows.dtype), max(float(threshold), least), out)
    return out


def _run(kernel: Callable[..., None], rows: Array, taps: Array, *more: Array) -> None:
    """With work space for a row between zeros, and for what the filter makes of it."""
    runs = -(-rows.shape[1] // _RUN) + -(-len(taps) // _RUN)
    kernel = with_space(kernel, (2, runs * _RUN), rows.dtype)
    _threads.run(kernel, rows.size * len(taps) / LANES, rows, taps.astype(rows.dtype), *more)


@vector_step()
def _filter(padded: Pointer, taps: Pointer, runs: Value, out: Pointer) -> None:
    """Make `runs` runs of outputs, each summed in registers."""
    with counting(runs.like(0), runs) as run:
        start = run * _RUN
        sums = [Sum(padded) for _ in range(_RUN // LANES)]
        with counting(runs.like(0), taps.width) as lag:
            tap = (taps + lag).read().in_every_lane()
            for vector, total in enumerate(sums):
                total.add((padded + start + lag + vector * LANES).load() * tap)
        for vector, total in enumerate(sums):
            (out + start + vector * LANES).store(total.value())


@vector_step()
def _take(
    rows: Pointer, row: Value, factors: Pointer, its_row: Value, out: Pointer, at: Value
) -> None:
    """``out[at:] = rows[row] * factors[its_row]``."""

    def multiply(span: Span) -> None:
        span.store(out + at, span.load(rows.row(row)) * span.load(factors.row(its_row)))

    in_spans(rows.width, multiply)


@vector_step()
def _give(values: Pointer, factors: Pointer, its_row: Value, out: Pointer, row: Value) -> None:
    """``out[row] = values * factors[its_row]``."""

    def multiply(span: Span) -> None:
        span.store(out.row(row), span.load(values) * span.load(factors.row(its_row)))

    in_spans(out.width, multiply)


@vector_step()
def _give_shrunk(
    rows: Pointer, row: Value, energy: Pointer, settings: Pointer, out: Pointer
) -> None:
    threshold, firmness = ((settings + k).read().in_every_lane() for k in range(2))

    def shrink(span: Span) -> None:
        amplitude = span.load(energy).sqrt()
        share = amplitude.compare(">", threshold).chosen(threshold / amplitude, amplitude.like(1.0))
        span.store(out.row(row), span.load(rows.row(row)) * (1 - share) * (firmness * share + 1))

    in_spans(out.width, shrink)


@kernel
def _correlate(
    space: Array, rows: Array, taps: Array, before: Array, after: Array, out: Array, tickets: int
) -> None:
    runs = -(-rows.shape[1] // _RUN)
    clear_rows(space, 0, 1)
    padded, whole = space[0], space[1]
    for row in tasks(tickets, len(rows), 1):
        _take(rows, row, before, row % len(before), padded, len(taps) // 2)
        _filter(padded, taps, runs, whole)
        _give(whole, after, row % len(after), out, row)


@kernel
def _shrink(
    space: Array, rows: Array, taps: Array, settings: Array, out: Array, tickets: int
) -> None:
    """`settings` are the threshold and the firmness."""
    runs = -(-rows.shape[1] // _RUN)
    clear_rows(space, 0, 1)
    padded, energy = space[0], space[1]
    for row in tasks(tickets, len(rows), 1):
        _take(rows, row, rows, row, padded, len(taps) // 2)
        _filter(padded, taps, runs, energy)
        _give_shrunk(rows, row, energy, settings, out)


@kernel
def _garrotte(rows: Array, taps: Array, threshold: float, out: Array, tickets: int) -> None:
    """Rows are short here, so several go end to end, with zeros between them."""
    real = rows.dtype.type
    limit = real(threshold * threshold)
    half = len(taps) // 2
    length = rows.shape[1]
    stride = length + half
    runs = -(-_SHORT_ROWS * stride // _RUN)
    padded = scratch(runs * _RUN + len(taps), rows.dtype)
    energy = scratch(runs * _RUN, rows.dtype)
    for first in tasks(tickets, len(rows), _SHORT_ROWS):
        count = min(_SHORT_ROWS, len(rows) - first)
        for number in range(count):
            row = rows[first + number]
            squares = padded[half + number * stride :]
            for k in range(length):
                squares[k] = row[k] * row[k]
        _filter(padded, taps, runs, energy)
        for number in range(count):
            row = rows[first + number]
            local = energy[number * stride :]
            result = out[first + number]
            for k in range(length):
                result[k] = row[k] * (real(1) - limit / max(local[k], limit))
