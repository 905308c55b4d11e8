"""A short zero-phase filter on weighted traces."""

from numpy.typing import DTypeLike

from ..core._checks import Array
from ._base import RealOperator
from ._engines.rows import filtered


class WeightedFilter(RealOperator):
    """Multiplies by `weights` (traces, samples), then filters with symmetric `taps`."""

    def __init__(self, weights: Array, taps: Array, dtype: DTypeLike) -> None:
        super().__init__(weights.shape, weights.shape, dtype, "W")
        self._weights = weights.astype(dtype, order="C")
        self._taps = taps

    def _forward(self, model: Array) -> Array:
        return filtered(model, self._taps, before=self._weights)

    def _backward(self, data: Array) -> Array:
        return filtered(data, self._taps, after=self._weights)
