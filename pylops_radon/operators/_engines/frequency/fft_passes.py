"""An FFT of 16 complex signals at once, one in each lane, and in place.

A row of the work space holds one sample of them all: 16 real parts, then 16 imaginary parts. Each
pass splits a transform into `radix` shorter ones, so the frequencies end up out of order.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...._checks import Array
from ..compiling import kernel
from ..intrinsics import LANES, Pointer, Value, counting, only_if, vector_step

# The factors of the lengths that SciPy calls fast. One pass of 4 costs less than two of 2.
_RADICES = (4, 2, 3, 5, 7, 11)
_CACHED_ROWS = 256  # a transform of so many stays in the first-level cache through all its passes


class Plan(NamedTuple):
    passes: Array  # (passes, 4): first row, rows, the length of the transforms in them, and radix
    roots: Array  # of unity
    order: Array  # the row in which each frequency ends up


def has_a_plan(length: int) -> bool:
    return math.prod(_radices(length)) == length


def _radices(length: int) -> list[int]:
    radix = next((radix for radix in _RADICES if not length % radix), None)
    return [] if radix is None else [radix, *_radices(length // radix)]


@lru_cache(maxsize=32)
def plan_for(length: int, dtype: np.dtype) -> Plan:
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
    return Plan(np.array(passes(0, length, radices), np.int64).reshape(-1, 4), roots, order)


class _Complex(NamedTuple):
    real: Value
    imag: Value

    def plus(self, other: _Complex, times: float = 1) -> _Complex:
        if abs(times) == 1:
            return _Complex(
                *(a + b if times > 0 else a - b for a, b in zip(self, other, strict=True))
            )
        return _Complex(self.real + other.real * times, self.imag + other.imag * times)

    def plus_and_minus_i(self, other: _Complex) -> tuple[_Complex, _Complex]:
        return (
            _Complex(self.real - other.imag, self.imag + other.real),
            _Complex(self.real + other.imag, self.imag - other.real),
        )

    def turned(self, root: Pointer) -> _Complex:
        cosine, sine = ((root + part).read().in_every_lane() for part in range(2))
        return _Complex(
            self.real * cosine - self.imag * sine, self.real * sine + self.imag * cosine
        )


def _short_transform(x: list[_Complex]) -> list[_Complex]:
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
        cosines, sines = x[0], _Complex(zero, zero)
        for k, (total, difference) in pairs.items():
            cosines = cosines.plus(total, math.cos(2 * math.pi * k * m / count))
            sines = sines.plus(difference, math.sin(2 * math.pi * k * m / count))
        y[-m], y[m] = cosines.plus_and_minus_i(sines)
    return y


@vector_step()
def _one_pass(
    space: Pointer,
    first: Value,
    count: Value,
    part: Value,
    radix: Value,
    roots: Pointer,
    step: Value,
) -> None:
    """Splits `count` transforms into `radix` parts each. `step` leads from one root to the next."""
    zero = first.like(0)
    for known in _RADICES:
        with (
            only_if((radix - known).within(radix.like(1))),
            counting(zero, count) as number,
            counting(zero, part) as place,
        ):
            start = first + number * part * known + place
            rows = [space.row(start + part * k) for k in range(known)]
            values = _short_transform([_Complex(row.load(), (row + LANES).load()) for row in rows])
            for k, (row, value) in enumerate(zip(rows, values, strict=True)):
                real, imag = value.turned(roots + place * step * (2 * k)) if k else value
                row.store(real)
                (row + LANES).store(imag)


@kernel
def transform(space: Array, start: int, passes: Array, roots: Array) -> None:
    """Transform the rows of `space` from `start` on, by a `Plan`."""
    for number in range(len(passes)):
        size = passes[number, 2]
        radix = passes[number, 3]
        first = start + passes[number, 0]
        count = passes[number, 1] // size
        _one_pass(space, first, count, size // radix, radix, roots, len(roots) // size)
