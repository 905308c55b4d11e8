"""ISTA and FISTA, on PyProximal's proximal gradient."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pyproximal import ProxOperator
from pyproximal.optimization.cls_primal import ProximalGradient

from ..core import _checks
from ..core._checks import Array
from ..operators.protocols import Restrictable, _Maskable, packing_of
from ._linear import Scaled, norm, release
from .base import Solver
from .problem import Problem
from .shrinkage import EnvelopeThreshold

# The step is 1 / (the largest eigenvalue). A few power steps find that from below.
_POWER_STEPS = 4
_ROUGH_POWER_STEPS = 2  # enough for a step that is meant to be too long, and is watched anyway
_FIRST_MARGIN = 1.05
_LATER_MARGIN = 1.1  # over a curvature that has proved the estimate too low
_LONGEST_STRIDE = 4  # a longer one overshoots even on the first, sparsest steps
_SURVEY_EVERY = 8  # steps between looks at the whole panel, each of which costs a full adjoint
_NEAR_THRESHOLD = 0.9  # cells pulled on this hard may enter before the next look


class _Misfit(ProxOperator):
    """Half the squared residual. The solver tells it the `residual` where it wants a gradient."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(None, True)
        self.problem = problem
        self.residual = -problem.target
        if problem.start is not None:
            self.residual = problem.matrix.matvec(problem.start) - problem.target
        # A gradient that is known already, of all cells.
        self._known = -problem.adjoint if problem.start is None else None

    def __call__(self, x: Array) -> float:
        """PyProximal asks for this only at the first guess."""
        return norm(self.residual) ** 2 / 2

    def grad(self, x: Array) -> Array:
        known, self._known = self._known, None
        return self._gradient(self.residual) if known is None else known

    def forget(self) -> None:
        """Drop a known gradient, when no step is taken from its place."""
        self._known = None

    def residual_at(self, x: Array) -> Array:
        return self._predict(x) - self.problem.target

    def _predict(self, x: Array) -> Array:
        return self.problem.matrix.matvec(x)

    def _gradient(self, residual: Array) -> Array:
        return self.problem.matrix.rmatvec(residual)


class _RestrictedMisfit(_Misfit):
    """The same on a restricted operator, whose cells `survey` chooses."""

    def __init__(self, problem: Problem, envelope: EnvelopeThreshold) -> None:
        if not isinstance(problem.operator, Restrictable):
            raise TypeError(
                f"restrict=True needs a time-variant transform, not {problem.operator!r}; "
                "in a composed operator, use the transform's own restrict(mask)"
            )
        super().__init__(problem)
        self.operator = problem.operator
        self.envelope = envelope
        self.cells: Array | None = None  # those of the matrix, if it is packed
        self.matrix = problem.matrix
        self._uses_most = False  # then skipping the other cells no longer pays

    def survey(self, x: Array, y: Array, threshold: float, last: bool) -> None:
        """Keep the cells in use, and those that the residual pulls on nearly enough to enter."""
        problem = self.problem
        if self._uses_most and not last:  # the last survey is for the record
            return
        pull = problem.matrix.rmatvec(self.residual) if self._known is None else self._known
        sizes = self.envelope.amplitude(pull)
        mask = (sizes >= min(threshold, sizes.max())) | (x != 0) | (y != 0)
        self._known = pull * mask  # it serves the coming step too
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
        if self._uses_most:
            return self.matrix.rmatvec(residual)
        if self.cells is None:
            gradient = self.matrix.rmatvec(residual)
            assert self.problem._domain is not None
            gradient *= self.problem._domain.ravel()
            return gradient
        gradient = np.zeros(self.problem.matrix.shape[1], self.problem.dtype)
        gradient[self.cells] = self.matrix.rmatvec(residual)
        return gradient


class _Penalty(ProxOperator):
    """Our threshold and then the caller's prox, which sees the model in the caller's scale."""

    def __init__(
        self, ours: EnvelopeThreshold | None, theirs: ProxOperator | None, scale: float
    ) -> None:
        super().__init__(None, False)
        self.ours = ours
        self.theirs = copy.copy(theirs)  # it may count its calls, and each run starts anew
        self.scale = scale

    def __call__(self, x: Array) -> float:
        """PyProximal asks for this at the first guess, and makes no use of it."""
        return 0.0

    def value(self, z: Array) -> float:
        value = 0.0 if self.ours is None else self.scale * self.ours(z)
        of_theirs = 0.0 if self.theirs is None else self.theirs(z * self.scale)
        # A constraint answers whether it is met, and has no cost.
        return value if isinstance(of_theirs, bool | np.bool) else value + float(of_theirs)

    def prox(self, x: Array, tau: float) -> Array:
        if self.ours is not None:
            x = self.ours.prox(x, tau)
        if self.theirs is None or not tau:
            return x
        answer = self.theirs.prox(x * self.scale, tau * self.scale)
        return (np.ravel(answer) / self.scale).astype(x.dtype, copy=False)


def largest_eigenvalue(problem: Problem, steps: int = _POWER_STEPS) -> float:
    """A first estimate, from below, by the power method."""
    vector = problem.adjoint
    for _ in range(steps):
        vector = problem.matrix.rmatvec(problem.matrix.matvec(vector / norm(vector)))
    return norm(vector)


@dataclass(frozen=True, kw_only=True)
class ISTA(Solver):
    r"""Sparse inversion (p = 2, q = 1) by PyProximal's iterative soft thresholding.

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
    restrict : bool or None
        For operators with a ``restrict`` method: work only on the cells that are in use or where
        the residual's adjoint is near the threshold, chosen anew every few steps. None does so
        where it can.
    tolerance : float
        Once the trade-off is `mu`, stop when a step changes the model by less than this share.
    relative : bool
        False takes `mu` as it stands in the cost function.
    prox : pyproximal.ProxOperator, optional
        A penalty or constraint in place of the L1 norm, such as ``pyproximal.L21``. It gets the
        flat model. With a `window` or `firmness` too, it acts after that threshold.
    momentum : float
        Carry each step on by this share of the last move. `FISTA` has its own, unless this is set.
    step : float, optional
        The step's length, if you know that 1 / `step` bounds the normal matrix.

    Notes
    -----
    With the weighted operator :math:`A`, the step :math:`s` and the penalty :math:`P`, it repeats

    .. math:: m \leftarrow \mathrm{prox}_{s \mu P / 2}\left[m + s A^H (d - A m)\right].

    References
    ----------
    - Daubechies, I., Defrise, M., and De Mol, C. (2004). An iterative thresholding algorithm for
      linear inverse problems with a sparsity constraint. Communications on Pure and Applied
      Mathematics, 57, 1413-1457.
    """

    mu: float = 1e-2
    iterations: int = 100
    first_mu: float | None = None
    falling: float = 0.9
    window: int = 1
    firmness: float = 0.0
    stride: float = 1.0
    restrict: bool | None = False
    tolerance: float = 0.0
    relative: bool = True
    prox: ProxOperator | None = None
    momentum: float = 0.0
    step: float | None = None
    _acceleration: ClassVar[str | None] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.first_mu is not None and not 0 < self.mu <= self.first_mu:
            raise ValueError(f"first_mu must be at least mu, and mu above 0; got {self}")
        _checks.number(self.falling, "falling (a share of the steps)", 0, 1, above=True)
        _checks.number(self.firmness, "firmness", 0, 1)
        _checks.number(self.stride, "stride", 1, _LONGEST_STRIDE)
        _checks.number(self.momentum, "momentum", 0, 1)
        if not (self.prox is None or callable(getattr(self.prox, "prox", None))):
            raise TypeError(f"prox must be a PyProximal operator such as L1(), got {self.prox!r}")
        if self.prox is not None and self.restrict:
            raise ValueError("restrict=True chooses cells by the L1 threshold, and takes no prox")

    def _mus(self) -> Array:
        """Each step's trade-off."""
        first_over_last = 1.0 if self.first_mu is None else self.first_mu / self.mu
        progress = np.arange(1, self.iterations + 1) / (self.falling * self.iterations)
        return self.mu * first_over_last ** (1 - np.minimum(progress, 1))

    def _carried_on(self, step: int) -> float:
        """The share of its last move by which a step is carried on."""
        return step / (step + 3) if self._acceleration and not self.momentum else self.momentum

    def _parts(self, problem: Problem) -> tuple[_Misfit, _Penalty]:
        envelope = problem._envelope(self.window, self.firmness)
        only_theirs = self.prox is not None and self.window == 1 and not self.firmness
        penalty = _Penalty(None if only_theirs else envelope, self.prox, problem._scale)
        can = isinstance(problem.operator, Restrictable) and self.prox is None
        restrict = can if self.restrict is None else self.restrict
        return _RestrictedMisfit(problem, envelope) if restrict else _Misfit(problem), penalty

    def _safe_bound(self, problem: Problem) -> float:
        """The most curvature that there is thought to be."""
        if self.step is not None:
            return 1 / self.step
        power_steps = _POWER_STEPS if self.stride == 1 else _ROUGH_POWER_STEPS
        return _FIRST_MARGIN * largest_eigenvalue(problem, power_steps)

    def solve(self, problem: Problem) -> Array:
        problem.expect(self.iterations)
        misfit, penalty = self._parts(problem)
        problem._penalty = penalty.value
        mus = self._mus()
        last = problem.tradeoff(self.mu, self.relative, 2, 1) / 2  # PyProximal halves the misfit
        thresholds = last * mus / (self.mu or 1)
        safe_bound = self._safe_bound(problem)
        bound = safe_bound / self.stride  # the most curvature that the step allows
        solver = ProximalGradient()
        # y is where the next gradient is taken: x, plus any momentum.
        x, y = solver.setup(
            misfit,
            penalty,
            problem.first_guess(),
            thresholds,
            1 / bound,
            acceleration=self._acceleration,
            niter=self.iterations,
        )
        residual = misfit.residual  # that of x
        curvature = 0.0  # between the last two places of y
        try:
            for step, mu in enumerate(mus):
                if isinstance(misfit, _RestrictedMisfit) and step % _SURVEY_EVERY == 0:
                    lowest = float(thresholds[step : step + _SURVEY_EVERY].min())
                    last_one = step + _SURVEY_EVERY >= self.iterations
                    misfit.survey(x, y, _NEAR_THRESHOLD * lowest, last_one)
                if step >= self.falling * self.iterations:  # no steps are left to mend an overshoot
                    bound = max(bound, safe_bound)
                solver.tau[:] = 1 / bound
                before, residual_before = x, residual
                overshot = curvature > bound
                if overshot and bound < safe_bound:  # the last stride was too long: stay at x
                    solver.iiter += 1
                    misfit.forget()
                else:
                    x, ahead = solver.step(x, y)
                settling = self.tolerance and mu == mus[-1] and not overshot
                settled = settling and norm(x - before) < self.tolerance * norm(x)
                if settled or step == self.iterations - 1:
                    problem.record(x, norm(residual))  # `invert` measures the last misfit anew
                    break
                if x is not before:
                    residual = misfit.residual_at(x)
                problem.record(x, norm(residual))

                share = 0.0 if overshot else self._carried_on(step)
                if overshot:
                    bound = max(_LATER_MARGIN * curvature, safe_bound)
                if overshot or self.momentum:
                    ahead = x + share * (x - before)
                # The residual is linear in the model, so that of y needs no transform.
                residual_ahead = residual + share * (residual - residual_before)
                moved = norm(np.subtract(ahead, y, out=y))
                if moved > float(np.finfo(x.dtype).eps) ** 0.5 * norm(x):  # else it is rounding
                    curvature = (norm(residual_ahead - misfit.residual) / moved) ** 2
                y, misfit.residual = ahead, residual_ahead
        finally:
            release(solver)
            if isinstance(misfit, _RestrictedMisfit):
                misfit.note_cells_in_use(x)
        return x


@dataclass(frozen=True, kw_only=True)
class FISTA(ISTA):
    """`ISTA` with momentum, and the same parameters: the usual choice for a sparse model.

    Notes
    -----
    After step :math:`k`, the next gradient is taken :math:`k / (k + 3)` of the last move ahead.

    References
    ----------
    - Beck, A., and Teboulle, M. (2009). A fast iterative shrinkage-thresholding algorithm for
      linear inverse problems. SIAM Journal on Imaging Sciences, 2, 183-202.
    """

    _acceleration: ClassVar[str | None] = "vandenberghe"  # "fista" would promote float32
