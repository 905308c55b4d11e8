"""Amplitude that varies with offset, inside a Radon transform."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator

from ..core import _checks
from ..core._checks import Array
from ..core.panel import PanelAxis
from ._base import RadonOperator
from .protocols import Restrictable, packing_of
from .restricted import RestrictedRadon


class AVORadon(RadonOperator):
    r"""Any Radon transform with amplitude :math:`A + B x^2` along each curve.

    The model is two of the operator's panels, (2, ...). They multiply orthonormal terms, 1 and
    :math:`x^2` less its mean over its standard deviation, so that solvers converge as fast as for
    one. `intercept_gradient` turns them into A and B. If the operator has ``restrict``, so has
    this; a cell that is kept in one term is then kept in both.

    Parameters
    ----------
    operator : Radon operator
        Any transform with ``offsets``, restricted or not. Its dtype is kept.
    weights : array, optional
        One for each trace, 0 if it is dead: the terms are orthonormal under these weights.
    name : str
        Name used by `pylops.describe`.

    Notes
    -----
    With :math:`\mathbf{L}` the `operator`, and :math:`\mu` and :math:`\sigma` the weighted mean and
    standard deviation of :math:`x^2`,

    .. math:: \mathbf{d} = \mathbf{L m}_0 + \frac{x^2 - \mu}{\sigma} \mathbf{L m}_1.

    A plain transform focuses only events of uniform amplitude (Thorson and Claerbout).

    References
    ----------
    - Thorson, J. R., and J. F. Claerbout, 1985, Velocity-stack and slant-stack stochastic
      inversion: Geophysics, 50, 2727-2741.
    """

    def __init__(
        self, operator: LinearOperator, *, weights: ArrayLike | None = None, name: str = "V"
    ) -> None:
        full = operator.operator if isinstance(operator, RestrictedRadon) else operator
        if not isinstance(full, RadonOperator) or isinstance(full, AVORadon):
            raise TypeError(
                f"AVORadon wraps one of this package's Radon transforms, not {operator!r}"
            )
        self.operator = operator
        self._parameter_axes = (PanelAxis("terms", [0, 1]), *full._parameter_axes)
        self.taxis = full.taxis
        self.offsets = full.offsets
        self.parameters = full.parameters
        self.tauaxis = full.tauaxis
        traces = len(self.offsets)
        self.weights = np.ones(traces) if weights is None else _checks.axis(weights, "weights")
        if len(self.weights) != traces:
            raise ValueError(f"there are {len(self.weights)} weights for {traces} traces")
        squares = self.offsets**2
        energy = self.weights**2
        if len(np.unique(squares[energy > 0])) < 2:
            raise ValueError("AVO needs live traces at two or more distances")
        self._mean = float(np.average(squares, weights=energy))
        self._deviation = float(np.sqrt(np.average((squares - self._mean) ** 2, weights=energy)))
        super().__init__((2, *operator.dims), operator.dimsd, operator.dtype, name)
        term = (squares - self._mean) / self._deviation
        self._term = term.astype(self.dtype).reshape(*self.dimsd[:-1], 1)
        if isinstance(operator, Restrictable):
            self.restrict = partial(_restricted, operator, self.weights, self.dims)

    def _forward(self, model: Array) -> Array:
        constant, varying = (self.operator.matvec(part.ravel()) for part in model)
        return constant.reshape(self.dimsd) + self._term * varying.reshape(self.dimsd)

    def _backward(self, data: Array) -> Array:
        return np.stack([self.operator.rmatvec(part.ravel()) for part in (data, self._term * data)])

    def _details(self) -> list[str]:
        return [f"around a {type(self.operator).__name__}"]

    def intercept_gradient(self, model: ArrayLike) -> tuple[Array, Array]:
        """The panels of A, the zero-offset amplitude, and B, its change per offset squared."""
        if np.shape(model) not in (self.dims, (self.shape[1],)):
            raise ValueError(f"model must be shaped {self.dims}, got {np.shape(model)}")
        constant, varying = np.reshape(model, self.dims)
        gradient = varying / self._deviation
        return constant - gradient * self._mean, gradient


def _restricted(
    operator: Restrictable, weights: Array, dims: tuple[int, ...], mask: ArrayLike
) -> AVORadon:
    mask = np.asarray(mask)
    in_either_term = mask[0] | mask[1] if mask.shape == dims else mask
    return _RestrictedAVO(operator.restrict(in_either_term), weights)


class _RestrictedAVO(AVORadon):
    """With the `mask`, `pack` and `unpack` of a restricted transform."""

    def __init__(self, operator: LinearOperator, weights: Array) -> None:
        super().__init__(operator, weights=weights)
        self._packing = packing_of(operator)
        self.mask = np.stack([self._packing.mask] * 2)

    def pack(self, panel: ArrayLike) -> Array:
        return np.stack([self._packing.pack(term) for term in np.asarray(panel)])

    def unpack(self, coefficients: ArrayLike) -> Array:
        terms = np.reshape(coefficients, self.dims)
        return np.stack([self._packing.unpack(term) for term in terms])
