"""The two ways to solve for one panel: the sparse descent, and any other solver in one go."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from pylops import LinearOperator

from ...core._checks import Array
from ...core.panel import axes_of
from ...operators import AVORadon, DirectlySolvable, Restrictable
from ...operators._filter import WeightedFilter
from ...operators.protocols import packing_of
from ...operators.time_variant import strongest
from ...solvers import CGLS, IRLS, ISTA, Direct
from ...solvers.invert import SolverLike, invert
from .._conditioning.prepare import Prepared
from .bins import Bins, before_and_after_the_stack
from .plan import SPARSE, Plan, tuned_solver
from .reduced import Reduced, cycles_for

# So many sparse steps are enough to find the cells on which another solver should work.
_SCOUTING_STEPS = 24
# So many steps of CGLS match the direct solve, where mutes rule that out.
_STEPS_FOR_DIRECT = 60
# Sabbione and Sacchi's epsilon, against an adjoint with a peak of 1.
_ADJOINT_FLOOR = 1e-6


class Solution(NamedTuple):
    """One panel of the real operator."""

    model: Array
    mask: Array | None
    misfit: Array
    predicted: Array
    predict: Callable[[Array], Array]  # the same, given weights for the cells


def predicted_by(
    operator: LinearOperator, model: Array, cell_weights: Array | None = None
) -> Array:
    if cell_weights is not None:
        model = (model.reshape(axes_of(operator).shape) * cell_weights).astype(model.dtype)
    return operator.matvec(model.ravel())


def _terms(operator: LinearOperator) -> int:
    return 2 if isinstance(operator, AVORadon) else 1


def is_sparse(plan: Plan) -> bool:
    """Whether `SparseFit` is the one for this plan."""
    all_or_adaptive = plan.keep in (None, 1) and not plan.adjoint_weights
    return plan.solver in ("fista", "ista") and plan.mu != 0 and all_or_adaptive


class SparseFit:
    """A falling threshold on the reduced problem. It can be stopped on the way, and go on."""

    def __init__(
        self,
        operator: LinearOperator,
        prepared: Prepared,
        weights: Array,
        plan: Plan,
        schedule: ISTA | None = None,
    ) -> None:
        """A `schedule` replaces the plan's solver."""
        cycles = cycles_for(operator, prepared.spectrum)
        self._reduced = reduced = Reduced(operator, prepared.spectrum, cycles)
        self._to_all_traces = coarse = reduced.operator()
        solver = schedule or tuned_solver(plan, reduced.spectrum.period, _terms(operator))
        assert isinstance(solver, ISTA)
        descent = partial(reduced.descent, restrict=plan.keep != 1, progress=plan.progress)
        samples = reduced.samples(prepared.data, weights)

        bins = None
        if cycles is not None and _terms(operator) == 1:
            bins = Bins.of(prepared.offsets, weights, operator.dims[0])
        self._earlier_misfit = np.empty(0)
        start = None
        if bins is not None:
            coarse = reduced.operator(bins.chosen)
            own = reduced.samples(prepared.data[bins.chosen], weights[bins.chosen])
            early, solver = before_and_after_the_stack(solver)
            strong = descent(coarse, own, early).finish()
            samples = bins.stacked(own, samples, self._to_all_traces @ strong.model)
            self._earlier_misfit = strong.misfit
            start = strong.model
        self._descent = descent(coarse, samples, solver, x0=start)

    def _predictor(self, model: Array) -> Callable[..., Array]:
        reduced = self._reduced
        if reduced.squeezes_wavelets:
            return partial(reduced.predict, self._to_all_traces, model)
        return partial(predicted_by, reduced.real, reduced.taus.fine(model))

    def down_to(self, mu: float) -> Array:
        """What the panel predicts once the threshold has fallen to `mu`."""
        return self._predictor(self._descent.down_to(mu))()

    def finish(self) -> Solution:
        result = self._descent.finish()
        taus = self._reduced.taus
        predict = self._predictor(result.model)
        return Solution(
            model=taus.fine(result.model),
            mask=None if result.mask is None else taus.fine_mask(result.mask),
            misfit=np.r_[self._earlier_misfit, result.misfit],
            predicted=predict(),
            predict=predict,
        )


def _cells(
    operator: LinearOperator, prepared: Prepared, weights: Array, plan: Plan, solver: SolverLike
) -> tuple[Array | None, Array | None]:
    """The cells to work on and the penalty on each, where the plan asks for either."""
    fixed_share = plan.keep not in (None, 1)
    if not isinstance(operator, Restrictable):
        if fixed_share:
            raise ValueError("keep needs a time-variant curve, such as the hyperbola")
        return None, None
    mask = penalty = None
    if plan.adjoint_weights or fixed_share:
        strength = np.abs(operator.H @ (prepared.data * weights**2))
        if plan.adjoint_weights:
            penalty = 1 / (strength / (strength.max() or 1) + _ADJOINT_FLOOR)
        if fixed_share:
            mask = strongest(strength, plan.keep, None)
    if plan.keep is None and not isinstance(solver, ISTA):  # which chooses its cells as it goes
        scout = replace(SPARSE, iterations=_SCOUTING_STEPS)
        mask = SparseFit(operator, prepared, weights, plan, scout).finish().mask
    return mask, penalty


def solve_in_one_go(
    operator: LinearOperator, prepared: Prepared, weights: Array, plan: Plan
) -> Solution:
    """Any solver, at the data's own rate."""
    spectrum = prepared.spectrum
    solver = tuned_solver(plan, spectrum.period, _terms(operator))
    if isinstance(solver, Direct):
        by_whole_traces = not np.ptp(weights, axis=1).any()
        if not (by_whole_traces and isinstance(operator, DirectlySolvable)):
            solver = CGLS(mu=solver.mu, relative=solver.relative, iterations=_STEPS_FOR_DIRECT)
    if isinstance(solver, ISTA) and plan.keep is None and isinstance(operator, Restrictable):
        solver = replace(solver, restrict=True)
    mask, penalty = _cells(operator, prepared, weights, plan, solver)

    # The emphasis would change a least-squares answer, and smear a robust misfit's bursts.
    data_weights: LinearOperator | Array = weights
    if isinstance(solver, ISTA) or (isinstance(solver, IRLS) and solver.p == 2):
        data_weights = WeightedFilter(weights, spectrum.emphasis, operator.dtype)
    solve = partial(
        invert, data=prepared.data, solver=solver, data_weights=data_weights, progress=plan.progress
    )
    if mask is None or not mask.any() or not isinstance(operator, Restrictable):
        result = solve(operator, model_weights=penalty)
    else:
        restricted = operator.restrict(mask)
        packing = packing_of(restricted)
        result = solve(restricted, model_weights=None if penalty is None else packing.pack(penalty))
        result = replace(result, model=packing.unpack(result.model), mask=packing.mask)
    predict = partial(predicted_by, operator, result.model)
    return Solution(result.model, result.mask, result.misfit, result.predicted, predict)
