"""The Fourier transform along position, for 16 frequencies at a time.

SciPy gathers each column from a row-major array, and takes about twice as long. Here neighbouring
columns are the lanes of a vector, so every butterfly works on whole rows.
"""

import numpy as np
from scipy import fft

from ...._checks import Array
from ..compiling import kernel
from ..frequency.fft_passes import radices_of, roots_of, transform
from ..frequency.lanes import fill, load, store
from ..intrinsics import LANES
from ..sharing import scratch


class ColumnFFT:
    """An FFT of this `length` down the first `width` columns. It can run on several threads."""

    def __init__(self, length: int, width: int, dtype: np.dtype, engine: str) -> None:
        self.length = length
        self.width = width
        self.engine = engine
        self._radices = radices_of(length)
        self._roots = roots_of(length, dtype)

    def __call__(self, source: Array, target: Array, *, inverse: bool = False) -> None:
        """Fill the rows that `target` has. Those that `source` lacks are zeros."""
        if self.engine == "numpy" or self.width < LANES:
            whole = (fft.ifft if inverse else fft.fft)(source[:, : self.width], self.length, axis=0)
            target[:, : self.width] = whole[: len(target)]
            return
        roots = self._roots.conj() if inverse else self._roots
        scale = 1 / self.length if inverse else 1.0
        _transform(source, target, self.width, self._radices, roots, scale)


@kernel
def _transform(
    source: Array, target: Array, width: int, radices: Array, roots: Array, scale: float
) -> None:
    """Works on strips of 16 columns, copied row by row: memory is fast in that order."""
    length = len(roots)
    firsts = np.minimum(np.arange(0, width, LANES), width - LANES)  # the last two strips overlap
    space = scratch((len(firsts) + 1) * length * LANES, roots.dtype).reshape(-1, LANES)
    for row in range(len(source)):
        for strip in range(len(firsts)):
            store(space, (strip + 1) * length + row, 0, load(source, row, firsts[strip]))

    # Passes go to and fro between a strip's place and a spare one. After an odd number of them,
    # each strip has moved into the place before its own.
    moved = len(radices) % 2
    for strip in range(len(firsts)):
        transform(space, (strip + 1) * length, moved * strip * length, radices, roots)

    scales = fill(roots.dtype.type(scale))
    for row in range(len(target)):
        for strip in range(len(firsts)):
            value = load(space, (strip + 1 - moved) * length + row, 0)
            store(target, row, firsts[strip], value * scales)
