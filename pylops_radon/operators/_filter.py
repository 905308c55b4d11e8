"""A short zero-phase filter on weighted traces."""

import numpy as np
from numpy.typing import DTypeLike

from .. import _threads
from .._checks import Array
from ._base import RealOperator
from ._kernels import rows


def filtered(signals: Array, taps: Array) -> Array:
    """Real `signals` correlated with centred `taps` along their last axis."""
    flat = np.ascontiguousarray(signals).reshape(-1, signals.shape[-1])
    out = np.empty_like(flat)
    _threads.run(rows.correlate, flat.size * len(taps) / 16, flat, taps.astype(flat.dtype), out)
    return out.reshape(signals.shape)


class WeightedFilter(RealOperator):
    """Multiplies by `weights` (traces, samples), then filters with symmetric `taps`."""

    def __init__(self, weights: Array, taps: Array, dtype: DTypeLike) -> None:
        super().__init__(weights.shape, weights.shape, dtype, "W")
        self._weights, self._taps = weights.astype(dtype), taps

    def _forward(self, model: Array) -> Array:
        return filtered(model * self._weights, self._taps)

    def _backward(self, data: Array) -> Array:
        return filtered(data, self._taps) * self._weights
