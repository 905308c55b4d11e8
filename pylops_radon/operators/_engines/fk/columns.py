"""The Fourier transform along position, for 16 frequencies at a time.

SciPy gathers each column from a row-major array, and takes about twice as long. Here neighbouring
columns are the lanes of a vector, so every butterfly works on whole rows.
"""

import numpy as np
from scipy import fft

from ....core._checks import Array
from ..compiling import kernel
from ..frequency.complex_vector import ComplexVector
from ..frequency.fft_passes import can_transform, fft_tables, transform
from ..intrinsics import LANES, Pointer, Value, vector_step
from ..sharing import scratch


class ColumnFFT:
    """An FFT of this `length` down the first `width` columns. It can run on several threads."""

    def __init__(self, length: int, width: int, dtype: np.dtype) -> None:
        self.length = length
        self.width = width
        on_kernels = width >= LANES and can_transform(length)
        self._tables = fft_tables(length, np.dtype(dtype)) if on_kernels else None

    def __call__(self, source: Array, target: Array, *, inverse: bool = False) -> None:
        """Fill the rows that `target` has. Those that `source` lacks are zeros."""
        if self._tables is None:
            whole = (fft.ifft if inverse else fft.fft)(source[:, : self.width], self.length, axis=0)
            target[:, : self.width] = whole[: len(target)]
            return
        passes, roots, order = self._tables
        if inverse:  # the same transform, read backwards
            order = order[-np.arange(self.length)]
        scale = roots.real.dtype.type(1 / self.length if inverse else 1)
        _transform(source, target, self.width, passes, roots, order, scale)


@vector_step()
def _strip_in(source: Pointer, row: Value, column: Value, space: Pointer, place: Value) -> None:
    ComplexVector.load(source.row(row) + column * 2).keep(space.row(place))


@vector_step()
def _strip_out(
    target: Pointer, row: Value, column: Value, space: Pointer, place: Value, scale: Value
) -> None:
    parts = (part * scale.in_every_lane() for part in ComplexVector.recall(space.row(place)))
    ComplexVector(*parts).store(target.row(row) + column * 2)


@kernel
def _transform(
    source: Array,
    target: Array,
    width: int,
    passes: Array,
    roots: Array,
    order: Array,
    scale: float,
) -> None:
    """Works on strips of 16 columns, copied row by row: memory is fast in that order."""
    length = len(roots)
    strips = -(-width // LANES)
    last = width - LANES  # the last two strips overlap
    space = scratch(strips * length * LANES, roots.dtype).reshape(-1, LANES)
    for row in range(len(source)):
        for strip in range(strips):
            _strip_in(source, row, min(strip * LANES, last), space, strip * length + row)
    for strip in range(strips):
        transform(space, strip * length, passes, len(passes), roots)
    for row in range(len(target)):
        for strip in range(strips):
            place = strip * length + order[row]
            _strip_out(target, row, min(strip * LANES, last), space, place, scale)
