"""The Fourier transform along position, for 16 frequencies at a time.

SciPy gathers each column from a row-major array, and takes about twice as long. Here neighbouring
columns are the lanes of a vector, so every butterfly works on whole rows.
"""

import numpy as np
from scipy import fft

from ....core._checks import Array
from ..compiling import kernel
from ..frequency.fft_passes import has_a_plan, plan_for, transform
from ..frequency.lanes import fill, keep, load, recall, store
from ..intrinsics import LANES
from ..sharing import scratch


class ColumnFFT:
    """An FFT of this `length` down the first `width` columns. It can run on several threads."""

    def __init__(self, length: int, width: int, dtype: np.dtype, engine: str) -> None:
        self.length = length
        self.width = width
        on_kernels = engine == "numba" and width >= LANES and has_a_plan(length)
        self._plan = plan_for(length, np.dtype(dtype)) if on_kernels else None

    def __call__(self, source: Array, target: Array, *, inverse: bool = False) -> None:
        """Fill the rows that `target` has. Those that `source` lacks are zeros."""
        if self._plan is None:
            whole = (fft.ifft if inverse else fft.fft)(source[:, : self.width], self.length, axis=0)
            target[:, : self.width] = whole[: len(target)]
            return
        passes, roots, order = self._plan
        if inverse:  # the same transform, read backwards
            order = order[-np.arange(self.length)]
        scale = 1 / self.length if inverse else 1.0
        _transform(source, target, self.width, passes, roots, order, scale)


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
            keep(space, strip * length + row, load(source, row, min(strip * LANES, last)))
    for strip in range(strips):
        transform(space, strip * length, passes, len(passes), roots)
    scales = fill(roots.dtype.type(scale))
    for row in range(len(target)):
        for strip in range(strips):
            value = recall(space, strip * length + order[row])
            store(target, row, min(strip * LANES, last), value * scales)
