"""ISTA and FISTA, on PyProximal's proximal gradient."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from pyproximal import ProxOperator
from pyproximal.optimization.cls_primal import ProximalGradient

from .._checks import Array
from ._amplitude import amplitude, shrunk
from ._problem import Problem, Scaled, Solver, norm, release

_POWER_STEPS = 4
_SURVEY_EVERY = 8  # steps between looks at the whole panel


class _Misfit(ProxOperator):
    """Half the squared residual. It keeps what the step-size check needs."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(None, True)
        self.problem = problem
        self.point, self.residual, self.curvature = problem.zeros(), -problem.target, 0.0

    def __call__(self, x: Array) -> float:
        return norm(self._predict(x) - self.problem.target if x.any() else self.residual) ** 2 / 2

    def grad(self, x: Array) -> Array:
        if x is self.point:
            return -self.problem.adjoint
        residual = self._predict(x) - self.problem.target
        moved = norm(x - self.point)
        if moved > float(np.finfo(x.dtype).eps) ** 0.5 * norm(x):
            self.curvature = (norm(residual - self.residual) / moved) ** 2
        self.point, self.residual = x, residual
        return self._gradient(residual)

    def _predict(self, x: Array) -> Array:
        return self.problem.matrix.matvec(x)

    def _gradient(self, residual: Array) -> Array:
        return self.problem.matrix.rmatvec(residual)


class _RestrictedMisfit(_Misfit):
    """The same on a restricted operator, whose cells `survey` chooses."""

    def __init__(self, problem: Problem, window: int) -> None:
        super().__init__(problem)
        self.window, self.cells, self.matrix = window, np.arange(0), problem.matrix

    def survey(self, x: Array, y: Array, threshold: float) -> None:
        """Keep the cells in use, and those that the residual pulls on nearly enough to enter."""
        problem = self.problem
        pull = problem.matrix.rmatvec(self.residual) if x.any() else problem.adjoint
        sizes = amplitude(pull, problem.dims[-1], self.window)
        mask = (sizes >= min(threshold, sizes.max())) | (x != 0) | (y != 0)
        restricted = problem.operator.restrict(mask.reshape(problem.dims))
        self.cells, problem.domain = np.flatnonzero(restricted.mask), restricted.mask
        right = None if problem.right is None else problem.right[self.cells]
        self.matrix = Scaled(problem.left, restricted, right, x.dtype)

    def _predict(self, x: Array) -> Array:
        return self.matrix.matvec(x[self.cells])

    def _gradient(self, residual: Array) -> Array:
        gradient = self.problem.zeros()
        gradient[self.cells] = self.matrix.rmatvec(residual)
        return gradient


class _Sparsity(ProxOperator):
    """The L1 norm of the local amplitude."""

    def __init__(self, length: int, window: int) -> None:
        super().__init__(None, False)
        self.length, self.window = length, window

    def __call__(self, x: Array) -> float:
        return float(amplitude(x, self.length, self.window).sum())

    def prox(self, x: Array, tau: float) -> Array:
        return shrunk(x, self.length, self.window, tau)


def _largest_eigenvalue(problem: Problem) -> float:
    """A first estimate, from below, by the power method."""
    vector = problem.adjoint
    for _ in range(_POWER_STEPS):
        vector = problem.matrix.rmatvec(problem.matrix.matvec(vector / norm(vector)))
    return norm(vector)


@dataclass(frozen=True, kw_only=True)
class ISTA(Solver):
    """Sparse inversion (p = 2, q = 1) by PyProximal's iterative soft thresholding.

    The step comes from a few power iterations. Every step then measures the curvature that it
    met, and the step is shortened if that was larger, so a low estimate cannot make it diverge.

    Parameters
    ----------
    mu : float
        The trade-off; see `invert`. At 1 the model is zero.
    iterations : int
        Steps. Each costs a forward and an adjoint.
    first_mu : float, optional
        Start at this trade-off, and fall geometrically to `mu` over nine tenths of the steps.
        That reaches a small `mu` in far fewer steps.
    window : int
        Above 1, threshold the envelope over this many samples of the last axis, which keeps the
        wavelet's shape. About one period of the wavelet suits a Radon panel.
    restrict : bool
        For operators with a ``restrict`` method: work only on the cells that are in use or where
        the residual's adjoint is near the threshold, chosen anew every few steps.
    relative : bool
        False takes `mu` as it stands in the cost function.
    """

    mu: float = 1e-2
    iterations: int = 100
    first_mu: float | None = None
    window: int = 1
    restrict: bool = False
    relative: bool = True
    _acceleration: ClassVar[str | None] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.first_mu is not None and not 0 < self.mu <= self.first_mu:
            raise ValueError(f"first_mu must be at least mu, and mu above 0; got {self}")

    def _thresholds(self, problem: Problem) -> Array:
        last = problem.tradeoff(self.mu, self.relative, 2, 1) / 2  # PyProximal halves the misfit
        left = 1 - np.minimum(1, np.arange(1, self.iterations + 1) / (0.9 * self.iterations))
        return last * (1.0 if self.first_mu is None else self.first_mu / self.mu) ** left

    def _solve(self, problem: Problem) -> Array:
        if self.restrict and not hasattr(problem.operator, "restrict"):
            raise TypeError(
                f"restrict=True needs a time-variant transform, not {problem.operator!r}"
            )
        problem.expect(self.iterations)
        thresholds, bound = self._thresholds(problem), 1.05 * _largest_eigenvalue(problem)
        misfit: Any = _RestrictedMisfit(problem, self.window) if self.restrict else _Misfit(problem)
        solver = ProximalGradient()
        x, _ = solver.setup(
            misfit,
            _Sparsity(problem.dims[-1], self.window),
            problem.zeros(),
            epsg=thresholds,
            tau=1 / bound,
            niter=self.iterations,
            acceleration=self._acceleration,
        )
        y = misfit.point
        for k in range(self.iterations):
            if self.restrict and k % _SURVEY_EVERY == 0:
                misfit.survey(x, y, 0.9 * float(thresholds[k : k + _SURVEY_EVERY].min()))
            x, y = solver.step(x, y)
            if misfit.curvature > bound:
                bound = 1.1 * misfit.curvature
                solver.tau[:], y = 1 / bound, x
            problem.record(norm(misfit.residual))
        release(solver)
        return x


@dataclass(frozen=True, kw_only=True)
class FISTA(ISTA):
    """`ISTA` with momentum, and the same parameters: the usual choice for a sparse model."""

    _acceleration: ClassVar[str | None] = "vandenberghe"  # "fista" would promote float32
