"""Damped least squares: by conjugate gradients, or directly at each frequency."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pylops import LinearOperator
from pylops.optimization.cls_basic import CGLS as PyLopsCGLS

from ..core._checks import Array
from ..operators.protocols import DirectlySolvable
from ._linear import Scaled, release
from .base import Solver
from .problem import Problem

_ROUNDINGS = 8  # a gradient this many roundings of its first size is only noise
_COST_RISE = 1.001  # the cost cannot rise in exact arithmetic; by this factor, rounding has won
# A direct solution whose cost changes by more than this share as it is scaled is not the minimum.
_NEAR_THE_MINIMUM = 0.25
# Its damping is then raised by this factor at a time, at most 10 times.
_MORE_DAMPING = 30
_MOST_TRIALS = 10
# 20 conjugate-gradient steps follow, which cost about as much as those trials.
_POLISH = 20


def conjugate_gradients(
    matrix: LinearOperator,
    target: Array,
    damping: float,
    iterations: int,
    *,
    start: Array | None = None,
    tolerance: float = 0.0,
    report: Callable[[float], None] | None = None,
    watch: Callable[[Array, float], None] | None = None,
) -> tuple[Array, Array]:
    """Minimise ``|target - matrix z|**2 + damping |z|**2``. Returns z and the residual.

    After each step, `report` gets the residual's norm, and `watch` gets z and that norm.
    """
    # PyLops confuses damp with its square on a warm start, so damp is made 1 (or 0) by scaling.
    scale = float(damping) ** -0.5 if damping and start is not None else 1.0
    solver = PyLopsCGLS(matrix if scale == 1 else Scaled(scale, matrix, None, matrix.dtype))
    damp = float(damping) ** 0.5 if start is None else float(damping > 0)
    z = solver.setup(target * scale, x0=start, niter=iterations, damp=damp, tol=0.0)
    # Its tolerance is absolute, and iterating on rounding noise diverges.
    tolerance = max(tolerance, _ROUNDINGS * float(np.finfo(target.dtype).eps))
    enough = tolerance**2 * float(solver.kold)
    for _ in range(iterations):
        if not solver.kold > enough:
            break
        better = solver.step(z)
        if report:
            report(solver.cost[-1] / scale)
        if watch:
            watch(better, solver.cost[-1] / scale)
        if solver.iiter > 1 and solver.cost1[-1] > _COST_RISE * min(solver.cost1[1:]):
            solver.s = scale * (target - matrix.matvec(z))  # step back
            break
        z = better
    residual = solver.s / scale
    release(solver)
    return z, residual


@dataclass(frozen=True, kw_only=True)
class CGLS(Solver):
    r"""Damped least squares (p = q = 2) by PyLops' conjugate gradients.

    Parameters
    ----------
    mu : float
        The trade-off; see `invert`.
    iterations : int
        The most steps. Each costs a forward and an adjoint.
    tolerance : float
        Stop when the gradient has fallen to this share of its first size.
    relative : bool
        False takes `mu` as it stands in the cost function.

    Notes
    -----
    With the weighted operator :math:`A`, it solves

    .. math:: (A^H A + \mu I)\,m = A^H d.

    References
    ----------
    - Sabbione, J. I., and Sacchi, M. D. (2017). Attenuating multiples with the restricted domain
      hyperbolic Radon transform. 15th International Congress of the Brazilian Geophysical Society.
    """

    mu: float = 1e-3
    iterations: int = 30
    tolerance: float = 1e-6
    relative: bool = True

    def solve(self, problem: Problem) -> Array:
        problem.expect(self.iterations)
        z, _ = conjugate_gradients(
            problem.matrix,
            problem.target,
            problem.tradeoff(self.mu, self.relative, 2, 2),
            self.iterations,
            start=problem.start,
            tolerance=self.tolerance,
            watch=problem.record,
        )
        return z


@dataclass(frozen=True, kw_only=True)
class Direct(Solver):
    r"""Damped least squares (p = q = 2), solved at each frequency, for time-invariant transforms.

    On an even parameter axis the normal matrix is Toeplitz, and Levinson's recursion solves it;
    other axes use Cholesky's method. The solve treats the time beyond the record as zeros, and
    takes one data weight for each trace and no model weights.

    It also lets the panel reach beyond its tau axis. With little damping that can matter, and
    `CGLS` then finishes the solution. A longer `tauaxis` is the cure.

    Parameters
    ----------
    mu : float
        The trade-off, above 0; see `invert`.
    relative : bool
        False takes `mu` as it stands in the cost function.

    Notes
    -----
    With the weighted matrix :math:`A_f` of the transform at each frequency,

    .. math:: m_f = (A_f^H A_f + \mu I)^{-1} A_f^H d_f.

    References
    ----------
    - Oppert, S. K., and Brown, R. J. Methods for isolating coherent noise in the Radon domain.
    """

    mu: float = 1e-3
    relative: bool = True

    def solve(self, problem: Problem) -> Array:
        operator = problem.operator
        if not isinstance(operator, DirectlySolvable):
            raise TypeError(
                f"the direct solver needs a time-invariant transform such as ParabolicRadon, "
                f"not {operator!r}; use 'cgls'"
            )
        if self.mu == 0:
            raise ValueError("the direct solver needs mu above 0: low frequencies are singular")
        weights = _trace_weights(problem)
        damping = problem.tradeoff(self.mu, self.relative, 2, 2)
        model = operator.least_squares(problem._data, weights, damping)
        cost, slope = _cost_and_slope(problem, model, damping)
        if abs(slope) <= _NEAR_THE_MINIMUM * cost:
            return model

        # Cells beyond the tau axis were part of the solution, and have been cut off. More damping
        # keeps them small, and conjugate gradients go on from there on the axis as it is.
        for power in range(1, _MOST_TRIALS):
            trial = operator.least_squares(problem._data, weights, damping * _MORE_DAMPING**power)
            trial_cost, _ = _cost_and_slope(problem, trial, damping)
            if trial_cost < cost:
                model, cost = trial, trial_cost
            elif cost < np.vdot(problem.target, problem.target):
                break
        matrix = problem.matrix
        return conjugate_gradients(matrix, problem.target, damping, _POLISH, start=model)[0]


def _cost_and_slope(problem: Problem, model: Array, damping: float) -> tuple[float, float]:
    """The cost, and half its rate of change as the model is scaled, which is 0 at the minimum."""
    predicted = problem.matrix.matvec(model).astype(float)
    residual = problem.target - predicted
    penalty = damping * float(np.sum(model.astype(float) ** 2))
    return float(residual @ residual) + penalty, penalty - float(predicted @ residual)


def _trace_weights(problem: Problem) -> Array:
    """The data weights as one for each trace, if that is all the weighting there is."""
    weights = np.ones(problem.target.size) if problem.matrix.left is None else problem.matrix.left
    if problem.matrix.right is None and isinstance(weights, np.ndarray):
        by_trace = weights.reshape(-1, problem.dimsd[-1])
        if not np.ptp(by_trace, axis=1).any():
            return by_trace[:, 0]
    raise ValueError(
        "the direct solver takes one data weight for each trace and no model weights, "
        "and cannot leave out single samples; use 'cgls'"
    )
