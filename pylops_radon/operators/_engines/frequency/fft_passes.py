"""Stockham's FFT on 16 complex signals at once, one in each lane. A row has a sample of each."""

import numpy as np

from ...._checks import Array
from ..compiling import kernel
from .lanes import fill, load, product_plus, store


def radices_of(length: int) -> Array:
    """Factors of `length`. A pass costs in proportion to its own, so they are the smallest."""
    factors = []
    while length > 1:  # one pass of 4 costs less than two of 2
        factors.append(next(factor for factor in (4, *range(2, length + 1)) if not length % factor))
        length //= factors[-1]
    return np.array(factors, np.int64)


def roots_of(length: int, dtype: np.dtype) -> Array:
    """Those of unity, for a forward transform. Their conjugates give the inverse."""
    return np.exp(-2j * np.pi * np.arange(length) / length).astype(dtype)


@kernel
def transform(space: Array, first: int, spare: int, radices: Array, roots: Array) -> int:
    """Transform the rows of `space` from `first` on, and return where the result starts.

    The passes go to and fro between those rows and as many from `spare` on. Each combines `radix`
    transforms of the length that is `done`.
    """
    done = 1
    for radix in radices:
        stride = len(roots) // radix
        for group in range(0, stride, done):
            source = first + group
            target = spare + group * radix
            if radix == 4:  # its outputs share their sums
                quarter_turn = fill(roots[stride])
                once = fill(roots[group])
                twice = fill(roots[2 * group])
                thrice = fill(roots[3 * group])
                for row in range(done):
                    a = load(space, source + row, 0)
                    b = load(space, source + row + stride, 0)
                    c = load(space, source + row + 2 * stride, 0)
                    d = load(space, source + row + 3 * stride, 0)
                    even_sum, odd_sum = a + c, b + d
                    even, turned = a - c, (b - d) * quarter_turn
                    store(space, target + row, 0, even_sum + odd_sum)
                    store(space, target + row + done, 0, (even + turned) * once)
                    store(space, target + row + 2 * done, 0, (even_sum - odd_sum) * twice)
                    store(space, target + row + 3 * done, 0, (even - turned) * thrice)
                continue
            for output in range(radix):
                twiddle = fill(roots[group * output])
                turn = fill(roots[output * stride])  # from one input's phase to the next one's
                for row in range(done):
                    total = load(space, source + row + (radix - 1) * stride, 0)
                    for number in range(radix - 2, -1, -1):  # Horner's rule
                        later = load(space, source + row + number * stride, 0)
                        total = product_plus(total, turn, later)
                    store(space, target + row + output * done, 0, total * twiddle)
        first, spare = spare, first
        done *= radix
    return first
