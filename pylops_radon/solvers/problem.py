"""The weighted and normalised problem that every solver is given."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator
from tqdm.auto import tqdm

from ..core import _checks, _threads
from ..core._checks import Array
from ..operators.protocols import Packed
from ._linear import Scaled, factors_of, norm
from .shrinkage import EnvelopeThreshold


def flat(values: Array, dims: tuple[int, ...], name: str, broadcast: bool = False) -> Array:
    size = int(np.prod(dims))
    if values.shape in (dims, (size,)) or (len(dims) == 1 and values.size == size):
        return values.ravel()
    stretches = all(n in (1, full) for n, full in zip(values.shape, dims, strict=False))
    if broadcast and stretches and values.ndim in (0, len(dims)):
        return np.broadcast_to(values, dims).ravel()
    hint = _checks.transposed_hint(values.shape, dims)
    raise ValueError(f"{name} must be shaped {dims} or flat, got {values.shape}{hint}")


def _peak(values: Array) -> float:
    """The largest size, or 1 if all are zero."""
    exact = values.astype(float) if values.dtype.kind in "biu" else values
    return float(np.abs(exact).max()) or 1.0


class _Stopped(Exception):
    """Carries the last z out of a solver whose callback has stopped it."""


class Problem:
    """What a `Solver` is asked: find the flat z for which ``matrix @ z`` fits `target`.

    `invert` makes it, and turns z back into the model. Its arguments are those of `invert`;
    `weighted_data` replaces what `data_weights` would make of the data.

    Attributes
    ----------
    matrix : pylops.LinearOperator
        The operator with the data and model weights folded in.
    target : array
        The weighted data, flat and scaled to a peak of 1.
    operator : pylops.LinearOperator
        The operator as it was given.
    dims, dimsd : tuple of int
        The shapes of the model and of the weighted data.
    start : array or None
        The caller's `x0`, as a z.
    """

    def __init__(
        self,
        operator: LinearOperator,
        data: ArrayLike,
        data_weights: LinearOperator | ArrayLike | None = None,
        model_weights: ArrayLike | None = None,
        *,
        x0: ArrayLike | None = None,
        callback: Callable[[Array], object] | None = None,
        progress: bool = False,
        weighted_data: Array | None = None,
        cost: bool = True,
    ) -> None:
        data = flat(_checks.finite(data, "data"), tuple(operator.dimsd), "data")
        self.operator = operator
        self.dims = tuple(operator.dims)
        self.dimsd = tuple(operator.dimsd)
        self.dtype = np.result_type(operator.dtype, np.float32)
        if np.iscomplexobj(data):
            self.dtype = np.result_type(self.dtype, np.complex64)
        left = self._data_weights(data_weights)
        self._right = self._model_scales(model_weights)
        self.matrix = Scaled(left, operator, self._right, self.dtype)

        # Scaling before and after the weights keeps tiny or huge data within float32.
        peak = _peak(data)
        data = (data / peak).astype(self.dtype)
        target = self.matrix.weigh(data) if weighted_data is None else weighted_data / peak
        weighted_peak = _peak(target)
        self._data = data / weighted_peak
        self.target = target / weighted_peak
        self._scale = peak * weighted_peak
        with _threads.serial_blas():
            self._size = norm(self.target) or 1.0

        self.start = None if x0 is None else self._scaled(x0)
        self._callback = callback
        self._misfit: list[float] = []
        self._costs: list[float] | None = [] if cost else None
        self._mu: float | None = None
        self._exponents = (2.0, 2.0)
        self._penalty: Callable[[Array], float] | None = None  # of a z, in the caller's scale
        self._domain: Array | None = None
        self._bar = tqdm(unit="step", leave=False) if progress else None

    def _data_weights(
        self, weights: LinearOperator | ArrayLike | None
    ) -> LinearOperator | Array | None:
        if weights is None:
            return None
        if not isinstance(weights, LinearOperator):
            return self._weights(weights, self.dimsd, "data_weights")
        size = self.operator.shape[0]
        if weights.shape[1] != size:
            raise ValueError(f"data_weights takes {weights.shape[1]} values, not {size}")
        self.dimsd = tuple(weights.dimsd)
        return weights

    def _model_scales(self, weights: ArrayLike | None) -> Array | None:
        if weights is None:
            return None
        penalty = self._weights(weights, self.dims, "model_weights")
        if not penalty.all():
            raise ValueError("model_weights must be above 0; a large weight suppresses a cell")
        return 1 / penalty

    def _weights(self, values: ArrayLike, dims: tuple[int, ...], name: str) -> Array:
        weights = flat(_checks.real(values, name), dims, name, broadcast=True)
        if weights.min() < 0:
            raise ValueError(f"{name} must not be negative")
        return weights.astype(np.finfo(self.dtype).dtype)

    def _scaled(self, model: ArrayLike) -> Array:
        check = _checks.finite if self.dtype.kind == "c" else _checks.real
        z = flat(check(model, "x0"), self.dims, "x0") / self._scale
        return (z if self._right is None else z / self._right).astype(self.dtype)

    def _unscaled(self, z: Array) -> Array:
        model = z if self._right is None else z * self._right
        return (model * self._scale).astype(self.dtype, copy=False)

    def first_guess(self) -> Array:
        """A new z to start from: the caller's `x0`, or zeros."""
        if self.start is None:
            return np.zeros(self.matrix.shape[1], self.dtype)
        return self.start.copy()

    @cached_property
    def adjoint(self) -> Array:
        """The adjoint of the target."""
        return self.matrix.rmatvec(self.target)

    @cached_property
    def curvature(self) -> float:
        """The Rayleigh quotient of the normal matrix along `adjoint`."""
        return norm(self.matrix.matvec(self.adjoint / norm(self.adjoint))) ** 2

    @property
    def typical(self) -> float:
        """The largest cell after one steepest-descent step."""
        return float(np.abs(self.adjoint).max()) / self.curvature

    def tradeoff(self, mu: float, relative: bool, p: float, q: float) -> float:
        """The weight of ``|z|**q`` against ``|residual|**p`` that a solver's `mu` stands for."""
        if relative:
            # How hard the data pull at z = 0, over how hard the penalty pulls on a typical cell.
            pull = self.adjoint
            if p != 2:
                pull = self.matrix.rmatvec(np.sign(self.target) * np.abs(self.target) ** (p - 1))
            resistance = 1 if q == 1 else q * self.typical ** (q - 1)
            mu *= p * float(np.abs(pull).max()) / resistance
        else:
            mu *= self._scale ** (q - p)
        self._mu = mu * self._scale ** (p - q)
        self._exponents = (p, q)
        return mu

    def _envelope(self, window: int, firmness: float = 0.0) -> EnvelopeThreshold:
        """That of z. The cells of a restricted operator keep their places in the panel."""
        last = self.operator
        while factors := factors_of(last):
            last = factors[-1]
        if isinstance(last, Packed) and window > 1:
            return EnvelopeThreshold(last.mask.shape, window, firmness=firmness, mask=last.mask)
        return EnvelopeThreshold(self.dims, window, firmness=firmness)

    def _cost(self, z: Array, residual_norm: float) -> float:
        """The cost function of `invert`, in the caller's scale."""
        p, q = self._exponents
        misfit = residual_norm**2
        if p != 2:
            misfit = float(np.sum(np.abs(self.target - self.matrix.matvec(z)) ** p))
        if self._penalty is None:
            penalty = float(np.sum(np.abs(z) ** q, dtype=float)) * self._scale**q
        else:
            penalty = self._penalty(z)
        return misfit * self._scale**p + (self._mu or 0.0) * penalty

    def expect(self, steps: int) -> None:
        """Tell the progress bar how many steps there will be."""
        if self._bar is not None:
            self._bar.reset(steps)

    def record(self, z: Array, residual_norm: float) -> None:
        """Note a finished step, for the misfit history, the progress bar and the callback."""
        if not np.isfinite(residual_norm):
            raise FloatingPointError(
                "the solver diverged; check the operator with pylops.utils.dottest"
            )
        self._misfit.append(residual_norm / self._size)
        if self._costs is not None:
            self._costs.append(self._cost(z, residual_norm))
        if self._bar is not None:
            self._bar.update()
        if self._callback is not None:
            try:
                self._callback(self._unscaled(z).reshape(self.dims))
            except StopIteration:
                raise _Stopped(z) from None
