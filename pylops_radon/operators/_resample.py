"""Band-limited resampling of traces at arbitrary times."""

import numpy as np
from numpy.typing import DTypeLike

from ..core import _checks
from ..core._checks import Array
from ._base import RealOperator
from ._engines import chosen, resample


class Resample(RealOperator):
    """Reads `rows` signals on the even `axis` at `times`, (n,) or (rows, n). NaN gives zero."""

    def __init__(
        self,
        rows: int,
        axis: Array,
        times: Array,
        dtype: DTypeLike,
        name: str = "S",
        engine: str = "numba",
    ) -> None:
        super().__init__((rows, len(axis)), (rows, times.shape[-1]), dtype, name)
        self.engine = chosen(engine)
        self.positions = np.atleast_2d(times - axis[0])
        self.positions /= _checks.interval(axis)  # in place, as they are twice a gather's size

    def _forward(self, model: Array) -> Array:
        return resample.sample(self.engine, model, self.positions)

    def _backward(self, data: Array) -> Array:
        return resample.deposit(self.engine, data, self.positions, self.dims[1])
