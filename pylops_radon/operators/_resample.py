"""Band-limited resampling of traces at arbitrary times."""

import numpy as np
from numpy.typing import DTypeLike

from .. import _checks, _threads
from .._checks import Array
from ._base import RealOperator
from ._kernels import resample


class Resample(RealOperator):
    """Reads `rows` signals on the even `axis` at `times`, (n,) or (rows, n). NaN gives zero."""

    def __init__(
        self, rows: int, axis: Array, times: Array, dtype: DTypeLike, name: str = "S"
    ) -> None:
        super().__init__((rows, len(axis)), (rows, times.shape[-1]), dtype, name)
        self._positions = np.atleast_2d((times - axis[0]) / _checks.interval(axis))

    def _forward(self, model: Array) -> Array:
        data = np.zeros(self.dimsd, self.dtype)
        table = resample.sinc_table(self.dtype)
        _threads.run(
            resample.sample, data.size * resample.TAPS, model, data, self._positions, table
        )
        return data

    def _backward(self, data: Array) -> Array:
        model = np.empty(self.dims, self.dtype)
        table = resample.sinc_table(self.dtype)
        _threads.run(
            resample.deposit, data.size * resample.TAPS, model, data, self._positions, table
        )
        return model
