"""Amplitude that varies with offset, inside a Radon transform."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from ._base import RealOperator


class AVORadon(RealOperator):
    r"""Any Radon transform with amplitude :math:`A + B x^2` along each curve.

    The model is two of the operator's panels, (2, ...). They multiply orthonormal terms, 1 and
    :math:`x^2` less its mean over its standard deviation, so that solvers converge as fast as for
    one. `intercept_gradient` turns them into A and B.

    Parameters
    ----------
    operator : Radon operator
        Any transform with ``offsets``, restricted or not. Its dtype is kept.
    weights : array, optional
        One for each trace, 0 if it is dead: the terms are orthonormal under these weights.
    name : str
        Name used by `pylops.describe`.
    """

    def __init__(self, operator: Any, *, weights: ArrayLike | None = None, name: str = "V") -> None:
        full = getattr(operator, "operator", operator)
        if (
            not hasattr(full, "offsets")
            or not hasattr(full, "parameters")
            or isinstance(operator, AVORadon)
        ):
            raise TypeError(
                f"AVORadon wraps one of this package's Radon transforms, not {operator!r}"
            )
        self.operator, self.offsets, self.taxis = operator, full.offsets, full.taxis
        self.parameters, self.tauaxis = full.parameters, full.tauaxis
        self._parameter_name = full._parameter_name
        self._weights = (
            np.ones(len(self.offsets)) if weights is None else _checks.axis(weights, "weights")
        )
        if self._weights.shape != self.offsets.shape:
            raise ValueError(
                f"there are {len(self._weights)} weights for {len(self.offsets)} traces"
            )
        squares, energy = self.offsets**2, self._weights**2
        if len(np.unique(squares[energy > 0])) < 2:
            raise ValueError("AVO needs live traces at two or more distances")
        self._mean = float(np.average(squares, weights=energy))
        self._deviation = float(np.average((squares - self._mean) ** 2, weights=energy)) ** 0.5
        super().__init__((2, *operator.dims), operator.dimsd, operator.dtype, name)
        self._term = ((squares - self._mean) / self._deviation).astype(self.dtype)[:, None]

    def _forward(self, model: Array) -> Array:
        constant, varying = model.reshape(2, *self.operator.dims)
        return self.operator._forward(constant) + self._term * self.operator._forward(varying)

    def _backward(self, data: Array) -> Array:
        return np.stack([self.operator._backward(part) for part in (data, self._term * data)])

    def _details(self) -> list[str]:
        return [f"around a {type(self.operator).__name__}"]

    def intercept_gradient(self, model: ArrayLike) -> tuple[Array, Array]:
        """The panels of A, the zero-offset amplitude, and B, its change per offset squared."""
        if np.shape(model) not in (self.dims, (self.shape[1],)):
            raise ValueError(f"model must be shaped {self.dims}, got {np.shape(model)}")
        constant, varying = np.reshape(model, (2, *self.operator.dims))
        gradient = varying / self._deviation
        return constant - gradient * self._mean, gradient

    @property
    def restrict(self) -> Callable[[ArrayLike], "AVORadon"]:
        """``restrict(mask)``, if the operator has it. A cell kept in one term is kept in both."""
        inner = self.operator.restrict

        def restrict(mask: ArrayLike) -> AVORadon:
            mask = np.asarray(mask)
            both = mask[0] | mask[1] if mask.shape == self.dims else mask
            return _RestrictedAVO(inner(both), self._weights)

        return restrict


class _RestrictedAVO(AVORadon):
    """With the `mask`, `pack` and `unpack` of a restricted transform."""

    def __init__(self, operator: Any, weights: Array) -> None:
        super().__init__(operator, weights=weights)
        self.mask = np.stack([operator.mask] * 2)

    def pack(self, panel: Array) -> Array:
        return np.stack([self.operator.pack(term) for term in panel])

    def unpack(self, coefficients: Array) -> Array:
        return np.stack(
            [self.operator.unpack(term) for term in np.reshape(coefficients, self.dims)]
        )
