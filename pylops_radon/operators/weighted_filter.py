"""A short zero-phase filter on weighted traces."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks
from ..core._checks import Array
from ._base import RealOperator
from ._engines.rows import filtered


class WeightedFilter(RealOperator):
    r"""Weights traces, and then filters them. The Radon fits use it as their ``data_weights``.

    Parameters
    ----------
    weights : array
        (traces, samples).
    taps : array
        A symmetric filter of odd length, such as `processing.Spectrum.emphasis`.
    dtype : {"float64", "float32"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.

    Notes
    -----
    .. math:: y = f * (w\,d).
    """

    def __init__(
        self, weights: ArrayLike, taps: ArrayLike, dtype: DTypeLike = "float64", name: str = "F"
    ) -> None:
        weights = _checks.real(weights, "weights")
        super().__init__(weights.shape, weights.shape, dtype, name)
        self.weights = weights.astype(dtype, order="C")
        self.taps = _checks.axis(taps, "taps")
        if len(self.taps) % 2 == 0 or not np.allclose(self.taps, self.taps[::-1]):
            raise ValueError("taps must be symmetric, and of odd length")

    def _forward(self, model: Array) -> Array:
        return filtered(model, self.taps, before=self.weights)

    def _backward(self, data: Array) -> Array:
        return filtered(data, self.taps, after=self.weights)
