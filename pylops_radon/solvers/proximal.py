"""ISTA and FISTA, on PyProximal's proximal gradient."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pyproximal import ProxOperator
from pyproximal.optimization.cls_primal import ProximalGradient

from ..core import _checks
from ..core._checks import Array
from ..operators.protocols import Restrictable, _Maskable, packing_of
from ._amplitude import amplitude, shrunk
from ._linear import Scaled, norm, release
from .base import Solver
from .problem import Problem

# The step is 1 / (the largest eigenvalue). A few power steps find that from below.
_POWER_STEPS = 4
_ROUGH_POWER_STEPS = 2  # enough for a step that is meant to be too long, and is watched anyway
_FIRST_MARGIN = 1.05
_LATER_MARGIN = 1.1  # over a curvature that has proved the estimate too low
_LONGEST_STRIDE = 4  # a longer one overshoots even on the first, sparsest steps
_SURVEY_EVERY = 8  # steps between looks at the whole panel, each of which costs a full adjoint
_NEAR_THRESHOLD = 0.9  # cells pulled on this hard may enter before the next look


class _Misfit(ProxOperator):
    """Half the squared residual. It keeps what the step-size check needs."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(None, True)
        self.problem = problem
        self.curvature = 0.0
        self.point = problem.first_guess()
        if problem.start is None:
            self.residual = -problem.target
            self.first_gradient = -problem.adjoint
        else:
            self.residual = problem.matrix.matvec(self.point) - problem.target
            self.first_gradient = problem.matrix.rmatvec(self.residual)
        self.first_point = self.point

    def __call__(self, x: Array) -> float:
        """PyProximal asks for this only at the first guess."""
        return norm(self.residual) ** 2 / 2

    def grad(self, x: Array) -> Array:
        if x is self.first_point:
            return self.first_gradient
        residual = self._predict(x) - self.problem.target
        moved = norm(x - self.point)
        if moved > float(np.finfo(x.dtype).eps) ** 0.5 * norm(x):  # else it is rounding noise
            self.curvature = (norm(residual - self.residual) / moved) ** 2
        self.point = x
        self.residual = residual
        return self._gradient(residual)

    def _predict(self, x: Array) -> Array:
        return self.problem.matrix.matvec(x)

    def _gradient(self, residual: Array) -> Array:
        return self.problem.matrix.rmatvec(residual)


class _RestrictedMisfit(_Misfit):
    """The same on a restricted operator, whose cells `survey` chooses."""

    def __init__(self, problem: Problem, window: int) -> None:
        if not isinstance(problem.operator, Restrictable):
            raise TypeError(
                f"restrict=True needs a time-variant transform, not {problem.operator!r}; "
                "in a composed operator, use the transform's own restrict(mask)"
            )
        super().__init__(problem)
        self.operator = problem.operator
        self.window = window
        self.cells: Array | None = None  # those of the matrix, if it is packed
        self.matrix = problem.matrix
        self._pull: Array | None = self.first_gradient  # the last gradient, if it was of all cells
        self._uses_most = False  # so many cells that skipping the others no longer pays

    def survey(self, x: Array, y: Array, threshold: float, last: bool) -> None:
        """Keep the cells in use, and those that the residual pulls on nearly enough to enter."""
        problem = self.problem
        if self._uses_most and not last:  # the last survey is for the record
            return
        pull = self._pull
        if pull is None:
            pull = problem.matrix.rmatvec(self.residual)
        sizes = amplitude(pull, problem.dims[-1], self.window)
        mask = (sizes >= min(threshold, sizes.max())) | (x != 0) | (y != 0)
        mask = mask.reshape(problem.dims)
        if isinstance(self.operator, _Maskable):
            problem._domain = mask
            twin = None if self._uses_most else self.operator._within(mask)
            self._uses_most = twin is None
            self.matrix = problem.matrix
            if twin is not None:
                self.matrix = Scaled(problem.matrix.left, twin, problem._right, x.dtype)
            return
        restricted = self.operator.restrict(mask)
        problem._domain = packing_of(restricted).mask
        self.cells = np.flatnonzero(problem._domain)
        right = None if problem._right is None else problem._right[self.cells]
        self.matrix = Scaled(problem.matrix.left, restricted, right, x.dtype)

    def note_cells_in_use(self, x: Array) -> None:
        """Where no mask is applied, cells may have entered since the last survey."""
        if self._uses_most and self.problem._domain is not None:
            self.problem._domain |= (x != 0).reshape(self.problem.dims)

    def _predict(self, x: Array) -> Array:
        return self.matrix.matvec(x if self.cells is None else x[self.cells])

    def _gradient(self, residual: Array) -> Array:
        self._pull = None
        if self._uses_most:
            self._pull = self.matrix.rmatvec(residual)
            return self._pull
        if self.cells is None:
            gradient = self.matrix.rmatvec(residual)
            assert self.problem._domain is not None
            gradient *= self.problem._domain.ravel()
            return gradient
        gradient = np.zeros_like(self.point)
        gradient[self.cells] = self.matrix.rmatvec(residual)
        return gradient


class _Sparsity(ProxOperator):
    """The L1 norm of the local amplitude."""

    def __init__(self, length: int, window: int, firmness: float) -> None:
        super().__init__(None, False)
        self.firmness = firmness
        self.length = length
        self.window = window

    def __call__(self, x: Array) -> float:
        return float(amplitude(x, self.length, self.window).sum())

    def prox(self, x: Array, tau: float) -> Array:
        return shrunk(x, self.length, self.window, tau, self.firmness)


def largest_eigenvalue(problem: Problem, steps: int = _POWER_STEPS) -> float:
    """A first estimate, from below, by the power method."""
    vector = problem.adjoint
    for _ in range(steps):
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
        Start at this trade-off, and fall geometrically to `mu`. That reaches a small `mu` in far
        fewer steps.
    falling : float
        The share of the steps over which it falls. The rest settle.
    window : int
        Above 1, threshold the envelope over this many samples of the last axis, which keeps the
        wavelet's shape. About one period of the wavelet suits a Radon panel.
    firmness : float
        Thresholding weakens every cell. This share of that is given back to the strong ones, so
        that they leave no residual for others to fit. 0 is the L1 norm, and 1 the garrote. Above
        0 the cost is not convex, so give a `first_mu` too.
    stride : float
        Make the `falling` steps this many times the safe length, until one meets too much
        curvature. The safe length allows for all cells at once, and a sparse model moves few.
    restrict : bool
        For operators with a ``restrict`` method: work only on the cells that are in use or where
        the residual's adjoint is near the threshold, chosen anew every few steps.
    tolerance : float
        Once the trade-off is `mu`, stop when a step changes the model by less than this share.
    relative : bool
        False takes `mu` as it stands in the cost function.
    """

    mu: float = 1e-2
    iterations: int = 100
    first_mu: float | None = None
    falling: float = 0.9
    window: int = 1
    firmness: float = 0.0
    stride: float = 1.0
    restrict: bool = False
    tolerance: float = 0.0
    relative: bool = True
    _acceleration: ClassVar[str | None] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.first_mu is not None and not 0 < self.mu <= self.first_mu:
            raise ValueError(f"first_mu must be at least mu, and mu above 0; got {self}")
        _checks.number(self.falling, "falling (a share of the steps)", 0, 1, above=True)
        _checks.number(self.firmness, "firmness", 0, 1)
        _checks.number(self.stride, "stride", 1, _LONGEST_STRIDE)

    def _mus(self) -> Array:
        """Each step's trade-off."""
        first_over_last = 1.0 if self.first_mu is None else self.first_mu / self.mu
        progress = np.arange(1, self.iterations + 1) / (self.falling * self.iterations)
        return self.mu * first_over_last ** (1 - np.minimum(progress, 1))

    def _penalty(self, problem: Problem) -> ProxOperator:
        return _Sparsity(problem.dims[-1], self.window, self.firmness)

    def _ahead(self, x: Array, before: Array, accelerated: Array) -> Array:
        """Where the next gradient is taken. PyProximal's `accelerated` point has its momentum."""
        return accelerated

    def solve(self, problem: Problem) -> Array:
        ((z, _),) = deque(self._steps(problem), maxlen=1)
        return z

    def _steps(self, problem: Problem) -> Iterator[tuple[Array, float]]:
        """The model after each step, with that step's `mu`."""
        problem.expect(self.iterations)
        misfit = _RestrictedMisfit(problem, self.window) if self.restrict else _Misfit(problem)
        mus = self._mus()
        last = problem.tradeoff(self.mu, self.relative, 2, 1) / 2  # PyProximal halves the misfit
        thresholds = last * mus / (self.mu or 1)
        power_steps = _POWER_STEPS if self.stride == 1 else _ROUGH_POWER_STEPS
        safe_bound = _FIRST_MARGIN * largest_eigenvalue(problem, power_steps)
        bound = safe_bound / self.stride  # the most curvature that the step allows
        solver = ProximalGradient()
        x, _ = solver.setup(
            misfit,
            self._penalty(problem),
            problem.first_guess(),
            epsg=thresholds,
            tau=1 / bound,
            niter=self.iterations,
            acceleration=self._acceleration,
        )
        y = misfit.first_point  # where the next gradient is taken: x, plus any momentum
        try:
            for step, mu in enumerate(mus.tolist()):
                if isinstance(misfit, _RestrictedMisfit) and step % _SURVEY_EVERY == 0:
                    lowest = float(thresholds[step : step + _SURVEY_EVERY].min())
                    last_one = step + _SURVEY_EVERY >= self.iterations
                    misfit.survey(x, y, _NEAR_THRESHOLD * lowest, last_one)
                if step >= self.falling * self.iterations:  # no steps are left to mend an overshoot
                    bound = max(bound, safe_bound)
                solver.tau[:] = 1 / bound
                before = x
                x, y = solver.step(x, y)
                y = self._ahead(x, before, y)
                overshot = misfit.curvature > bound
                if overshot:  # shorten the step, and drop the momentum
                    if bound < safe_bound:  # a stride is also taken back
                        x = before
                    y = x
                    bound = max(_LATER_MARGIN * misfit.curvature, safe_bound)
                problem.record(x, norm(misfit.residual))
                yield x, mu
                settling = self.tolerance and mu == mus[-1] and not overshot
                if settling and norm(x - before) < self.tolerance * norm(x):
                    break
            if isinstance(misfit, _RestrictedMisfit):
                misfit.note_cells_in_use(x)
        finally:
            release(solver)


@dataclass(frozen=True, kw_only=True)
class FISTA(ISTA):
    """`ISTA` with momentum, and the same parameters: the usual choice for a sparse model."""

    _acceleration: ClassVar[str | None] = "vandenberghe"  # "fista" would promote float32
