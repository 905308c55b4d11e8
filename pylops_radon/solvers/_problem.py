"""The weighted and normalised problem that every solver is given."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator
from tqdm.auto import tqdm

from .. import _checks
from .._checks import Array


class Scaled(LinearOperator):
    """``left * operator * right``, each factor being None, a number or a flat array.

    `left` may also be an operator. Results keep the given dtype, which PyLops does not enforce.
    """

    def __init__(self, left: Any, operator: Any, right: Any, dtype: np.dtype[Any]) -> None:
        self.left, self.operator, self.right = left, operator, right
        rows = left.shape[0] if isinstance(left, LinearOperator) else operator.shape[0]
        super().__init__(dtype=dtype, shape=(rows, operator.shape[1]), forceflat=True)

    def weigh(self, data: Array) -> Array:
        """Apply the left factor alone."""
        if isinstance(self.left, LinearOperator):
            data = self.left.matvec(data)
        elif self.left is not None:
            data = self.left * data
        return data.astype(self.dtype, copy=False)

    def _matvec(self, x: Array) -> Array:
        return self.weigh(self.operator.matvec(x if self.right is None else self.right * x))

    def _rmatvec(self, x: Array) -> Array:
        if isinstance(self.left, LinearOperator):
            x = self.left.rmatvec(x)
        elif self.left is not None:
            x = self.left * x
        model = self.operator.rmatvec(x)
        return (model if self.right is None else self.right * model).astype(self.dtype, copy=False)


def norm(values: Array) -> float:
    """The Euclidean norm."""
    return float(np.sqrt(np.vdot(values, values).real))


def release(solver: Any) -> None:
    """Free a finished PyLops solver's arrays now: it refers to itself, so they would pile up."""
    vars(solver).clear()


def _flat(values: Array, dims: tuple[int, ...], name: str, broadcast: bool = False) -> Array:
    size = int(np.prod(dims))
    if values.shape in (dims, (size,)) or (len(dims) == 1 and values.size == size):
        return values.ravel()
    stretches = all(n in (1, full) for n, full in zip(values.shape, dims, strict=False))
    if broadcast and stretches and values.ndim in (0, len(dims)):
        return np.broadcast_to(values, dims).ravel()
    hint = "; it looks transposed, so pass its .T" * (values.shape == dims[::-1])
    raise ValueError(f"{name} must be shaped {dims} or flat, got {values.shape}{hint}")


class Problem:
    """Fit ``matrix @ z`` to `target`, whose largest value is 1; the model is ``unscaled(z)``.

    Solvers append to `misfit` through `record`, and set `mu` and `domain` if they have them.
    """

    def __init__(
        self,
        operator: Any,
        data: ArrayLike,
        data_weights: Any,
        model_weights: ArrayLike | None,
        progress: bool,
    ) -> None:
        data = _flat(_checks.finite(data, "data"), operator.dimsd, "data")
        self.dtype = np.result_type(operator.dtype, np.float32)
        if np.iscomplexobj(data):
            self.dtype = np.result_type(self.dtype, np.complex64)
        self.operator, self.dims = operator, tuple(operator.dims)
        self.left, self.dimsd = data_weights, tuple(operator.dimsd)
        if isinstance(data_weights, LinearOperator):
            if data_weights.shape[1] != data.size:
                raise ValueError(
                    f"data_weights takes {data_weights.shape[1]} values, not {data.size}"
                )
            self.dimsd = tuple(data_weights.dimsd)
        elif data_weights is not None:
            self.left = self._weights(data_weights, operator.dimsd, "data_weights")
        self.right = None
        if model_weights is not None:
            penalty = self._weights(model_weights, self.dims, "model_weights")
            if not penalty.all():
                raise ValueError("model_weights must be above 0; a large weight suppresses a cell")
            self.right = 1 / penalty
        self.matrix = Scaled(self.left, operator, self.right, self.dtype)
        peak = float(np.abs(data.astype(np.result_type(data, float))).max()) or 1.0
        data = (data / peak).astype(self.dtype)
        target = self.matrix.weigh(data)
        weighted_peak = float(np.abs(target).max()) or 1.0
        self.data, self.target = data / weighted_peak, target / weighted_peak
        self.scale, self.size = peak * weighted_peak, norm(self.target) or 1.0
        self.misfit: list[float] = []
        self.mu: float | None = None
        self.domain: Array | None = None
        self.bar = tqdm(unit="step", leave=False) if progress else None

    def _weights(self, values: ArrayLike, dims: tuple[int, ...], name: str) -> Array:
        weights = _flat(_checks.real(values, name), dims, name, broadcast=True)
        if weights.min() < 0:
            raise ValueError(f"{name} must not be negative")
        return weights.astype(np.finfo(self.dtype).dtype)

    @cached_property
    def adjoint(self) -> Array:
        """The adjoint of the target."""
        return self.matrix.rmatvec(self.target)

    @cached_property
    def curvature(self) -> float:
        """The Rayleigh quotient of the normal matrix along `adjoint`."""
        return norm(self.matrix.matvec(self.adjoint / norm(self.adjoint))) ** 2

    def tradeoff(self, mu: float, relative: bool, p: float, q: float) -> float:
        """The weight of ``|z|**q`` against ``|residual|**p`` in this normalised problem."""
        if relative:
            # The pull of the data at z = 0, over that of the penalty after a steepest-descent step.
            pull = self.adjoint
            if p != 2:
                pull = self.matrix.rmatvec(np.sign(self.target) * np.abs(self.target) ** (p - 1))
            mu *= p * float(np.abs(pull).max()) / q / (self.typical ** (q - 1) if q != 1 else 1)
        else:
            mu *= self.scale ** (q - p)
        self.mu = mu * self.scale ** (p - q)
        return mu

    @property
    def typical(self) -> float:
        """The largest cell after one steepest-descent step."""
        return float(np.abs(self.adjoint).max()) / self.curvature

    def zeros(self) -> Array:
        return np.zeros(self.matrix.shape[1], self.dtype)

    def unscaled(self, z: Array) -> Array:
        return ((z if self.right is None else z * self.right) * self.scale).astype(self.dtype)

    def expect(self, steps: int) -> None:
        """Tell the progress bar how many steps there will be."""
        if self.bar is not None:
            self.bar.reset(steps)

    def record(self, residual_norm: float) -> None:
        """Note a finished step."""
        if not np.isfinite(residual_norm):
            raise FloatingPointError(
                "the solver diverged; check the operator with pylops.utils.dottest"
            )
        self.misfit.append(residual_norm / self.size)
        if self.bar is not None:
            self.bar.update()


@dataclass(frozen=True, kw_only=True)
class Solver(ABC):
    """Settings of a solver. Their fields are checked by name, so that all mean the same."""

    def __post_init__(self) -> None:
        limits = {"mu": (0, np.inf), "p": (1, 2), "q": (1, 2), "tolerance": (0, 1)}
        for name, value in vars(self).items():
            if name in limits:
                _checks.number(value, name, *limits[name])
            elif name in ("iterations", "rounds", "window", "data_window"):
                _checks.count(value, name)
            elif name in ("floor", "first_mu") and value is not None:
                _checks.number(value, name, 0, above=True)

    @abstractmethod
    def _solve(self, problem: Problem) -> Array:
        """The flat solution of the normalised problem."""
