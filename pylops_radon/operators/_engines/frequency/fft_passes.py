"""An FFT of 16 complex signals at once, one in each lane, and in place.

A row of the work space holds one sample of them all: 16 real parts, then 16 imaginary parts. Each
pass splits a transform into `radix` shorter ones, so the frequencies end up out of order.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from ....core._checks import Array
from ..intrinsics import Pointer, Value, counting, only_if, vector_step
from .complex_vector import ComplexVector

# The factors of the lengths that SciPy calls fast. One pass of 4 costs less than two of 2.
_REAL_RADICES = (4, 2, 3, 5)
_RADICES = (*_REAL_RADICES, 7, 11)
_CACHED_ROWS = 256  # a transform this short stays in the first-level cache through all its passes


class FFTTables(NamedTuple):
    """What an FFT of one length needs."""

    passes: Array  # (passes, 5): first row, transforms, length of a part, radix, step in the roots
    roots: Array  # of unity
    order: Array  # the row in which each frequency ends up


def can_transform(length: int) -> bool:
    return math.prod(_radices(length)) == length


def real_length(least: int) -> int:
    """The first length from `least` on that `transform_real_length` can do."""
    length = fft.next_fast_len(least, real=True)
    if can_transform(length) and set(_radices(length)) <= set(_REAL_RADICES):
        return length
    return real_length(length + 1)  # SciPy does not promise to keep to those factors


def _radices(length: int) -> list[int]:
    radix = next((radix for radix in _RADICES if not length % radix), None)
    return [] if radix is None else [radix, *_radices(length // radix)]


@lru_cache(maxsize=32)
def fft_tables(length: int, dtype: np.dtype) -> FFTTables:
    def passes(first: int, rows: int, radices: list[int]) -> list[tuple[int, int, int, int]]:
        if rows <= _CACHED_ROWS:
            sizes = rows // np.cumprod([1, *radices])
            return [(first, rows, size, radix) for size, radix in zip(sizes, radices, strict=False)]
        part = rows // radices[0]
        parts = [passes(start, part, radices[1:]) for start in range(first, first + rows, part)]
        return [(first, rows, rows, radices[0]), *(each for some in parts for each in some)]

    radices = _radices(length)
    order = np.arange(length).reshape(radices).T.ravel()
    roots = np.exp(-2j * np.pi * np.arange(length) / length).astype(dtype)
    first, rows, size, radix = np.array(passes(0, length, radices), np.int64).reshape(-1, 4).T
    table = np.column_stack([first, rows // size, size // radix, radix, length // size])
    return FFTTables(np.ascontiguousarray(table), roots, order)


def _short_transform(x: list[ComplexVector]) -> list[ComplexVector]:
    """Of 2 or 4 values, or of an odd number."""
    count = len(x)
    if count == 2:
        return [x[0].plus(x[1]), x[0].plus(x[1], -1)]
    if count == 4:
        even_sum, even_difference = _short_transform(x[::2])
        odd_sum, odd_difference = _short_transform(x[1::2])
        third, first = even_difference.plus_and_minus_i(odd_difference)
        return [even_sum.plus(odd_sum), first, even_sum.plus(odd_sum, -1), third]
    # Values that lie as far from either end share their cosines, and their sines but for the sign.
    pairs = {k: _short_transform([x[k], x[-k]]) for k in range(1, count // 2 + 1)}
    y = [x[0]] * count
    zero = x[0].real.like(0.0)
    for m in pairs:
        y[0] = y[0].plus(pairs[m][0])
        cosines, sines = x[0], ComplexVector(zero, zero)
        for k, (total, difference) in pairs.items():
            cosines = cosines.plus(total, math.cos(2 * math.pi * k * m / count))
            sines = sines.plus(difference, math.sin(2 * math.pi * k * m / count))
        y[-m], y[m] = cosines.plus_and_minus_i(sines)
    return y


def _one_pass(
    space: Pointer, start: Value, entry: Pointer, roots: Pointer, radices: tuple[int, ...]
) -> None:
    """Splits `count` transforms into `radix` parts each. `step` leads from one root to the next."""
    first, count, part, radix, step = ((entry + column).read() for column in range(5))
    zero = first.like(0)
    for known in radices:
        with (
            only_if((radix - known).within(radix.like(1))),
            counting(zero, count) as number,
            counting(zero, part) as place,
        ):
            top = start + first + number * part * known + place
            rows = [space.row(top + part * k) for k in range(known)]
            values = _short_transform([ComplexVector.recall(row) for row in rows])
            for k, (row, value) in enumerate(zip(rows, values, strict=True)):
                root = roots + place * step * (2 * k)
                (value.times(ComplexVector.repeated(root)) if k else value).keep(row)


def _transform_by(radices: tuple[int, ...]) -> Callable[..., object]:
    @vector_step()
    def step(space: Pointer, start: Value, passes: Pointer, count: Value, roots: Pointer) -> None:
        with counting(count.like(0), count) as number:
            _one_pass(space, start, passes.row(number), roots, radices)

    return step


#: Transforms the rows of `space` from `start` on, by the `count` passes of its `FFTTables`.
transform = _transform_by(_RADICES)
#: The same for a `real_length` only, with far less code to compile.
transform_real_length = _transform_by(_REAL_RADICES)
