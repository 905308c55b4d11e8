"""The job of fitting one panel to a prepared gather, and what it returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from pylops import FunctionOperator, LinearOperator

from ...core import _checks
from ...core._checks import Array
from ...core.panel import axes_of, has_panel
from ...operators import AVORadon, DirectlySolvable, Restrictable, WeightedFilter
from ...operators.protocols import Packed, packing_of
from ...operators.time_variant import strongest
from ...solvers import CGLS, IRLS, ISTA, SPARSE_PANEL, Direct, Job
from ...solvers.invert import Inversion, SolverLike, as_solver
from ...solvers.job import Solved
from .._conditioning.prepare import Prepared
from .bins import Bins, before_and_after_the_stack
from .plan import Plan, tuned_solver
from .reduced import Reduced, cycles_for

# A short sparse fit is enough to find the cells on which another solver should work.
_SCOUT = replace(SPARSE_PANEL, iterations=24)
# CGLS needs 60 steps to match the direct solve, where mutes rule that out.
_STEPS_FOR_DIRECT = 60
# Sabbione and Sacchi's epsilon, against an adjoint with a peak of 1.
_ADJOINT_FLOOR = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Fitted(Solved):
    """What `fit` returns.

    Attributes
    ----------
    operator : pylops.LinearOperator
        The transform.
    prepared : Prepared
        The gather as it was fitted in the end, with any noise and trace errors that were found.
    model : array
        Its panel, on the scale of ``prepared.data``. With a split, two of them: (near, far).
    mask : array of bool or None
        The cells that a restricted transform kept.
    misfit : array
        The relative misfit after each step. With a split, both histories in turn.
    predicted : array
        What the whole panel models of ``prepared.data``, with any `diffractions`.
    diffractions : Fitted or None
        The panel of (velocities, apexes, taus) that `fit_diffractions` adds.
    job : Job
        The problem that was solved. With a split, that of the far traces.
    """

    operator: LinearOperator
    prepared: Prepared
    model: Array
    mask: Array | None
    misfit: Array
    predicted: Array
    _predict: Callable[[Array], Array]
    diffractions: Fitted | None = None

    @cached_property
    def unexplained(self) -> float:
        """The share of the fitted samples' energy that the whole panel misses."""
        data = self.prepared.data
        weights = self.prepared.weights
        missed = np.sum((weights * (data - self.predicted)) ** 2)
        return float(missed / np.sum((weights * data) ** 2))

    def predict(self, cell_weights: Array) -> Array:
        """What the panel models when its cells are multiplied by these weights."""
        return self._predict(cell_weights).reshape(self.predicted.shape)

    def __repr__(self) -> str:
        return f"<Fitted {self.model.shape}, misfit {self.misfit[-1]:.3f}>"


def _predicted_by(
    operator: LinearOperator, model: Array, cell_weights: Array | None = None
) -> Array:
    if cell_weights is not None:
        model = (model.reshape(axes_of(operator).shape) * cell_weights).astype(model.dtype)
    return operator.matvec(model.ravel())


@dataclass(frozen=True)
class WayBack:
    """From the model of a job, which is often at a coarser rate, to the `Fitted` of a gather."""

    reduced: Reduced
    prepared: Prepared
    own: LinearOperator  # the job's operator as it was made
    to_all_traces: LinearOperator  # the same, unless that is to only some of the traces
    earlier_misfit: Array | tuple[()] = ()

    def __call__(self, job: Job, found: Inversion) -> Fitted:
        reduced = self.reduced
        real, model, mask = reduced.real, found.model, found.mask
        if job.operator is not self.own:
            real, mask = self._standing_in(job.operator), None
            model = model.reshape(axes_of(real).shape)
            predict = partial(_predicted_by, real, model)
        else:
            if isinstance(self.own, Packed) and self.own is not real:
                model, mask = self.own.unpack(model), self.own.mask
            coarse, model = model, reduced.taus.fine(model)
            mask = None if mask is None else reduced.taus.fine_mask(mask)
            predict = partial(_predicted_by, real, model)
            if reduced.squeezes_wavelets:
                predict = partial(reduced.predict, self.to_all_traces, coarse)
        if job.operator is self.to_all_traces and reduced.squeezes_wavelets:
            predicted = reduced.times.fine(found.predicted)  # which the solver has made already
        else:
            predicted = predict().reshape(self.prepared.data.shape)
        misfit = np.r_[self.earlier_misfit, found.misfit]
        return Fitted(real, self.prepared, model, mask, misfit, predicted, predict)

    def _standing_in(self, theirs: LinearOperator) -> LinearOperator:
        """An operator of the user's, to the gather's own samples, with its panel's axes."""
        if self.to_all_traces is not self.own:
            raise ValueError(
                "a gather of very high fold is fitted on some of its traces, so another operator "
                "cannot model the rest; give the operator to the workflow instead, as its curve"
            )
        if (self.prepared.trace_gains != 1).any():
            _checks.warn(
                "job.data has had each trace's own gain and static removed; if your operator "
                "models those too, run the workflow with robust=False"
            )
        axes = axes_of(theirs if has_panel(theirs) else self.own)
        if np.prod(axes.shape) != theirs.shape[1]:
            raise ValueError(
                f"the model of {theirs!r} is not a panel of {axes}; set its panel_axes"
            )
        times, shape = self.reduced.times, self.prepared.data.shape
        upsampling = FunctionOperator(
            lambda coarse: times.fine(coarse.astype(np.float32).reshape(shape[0], -1)).ravel(),
            lambda fine: (
                times.step * times.filtered(fine.astype(np.float32).reshape(shape)).ravel()
            ),
            self.prepared.data.size,
            theirs.shape[0],
            dtype="float32",
        )
        operator = upsampling @ theirs
        operator.dims = axes.shape
        vars(operator)["panel_axes"] = axes
        return operator


def is_sparse(plan: Plan) -> bool:
    """Whether the plan is for the falling threshold on the reduced problem."""
    all_or_adaptive = plan.keep in (None, 1) and not plan.adjoint_weights
    return plan.solver in ("fista", "ista") and plan.mu != 0 and all_or_adaptive


def panel_job(
    operator: LinearOperator,
    prepared: Prepared,
    weights: Array,
    plan: Plan,
    schedule: ISTA | None = None,
) -> Job[Fitted]:
    """The fit that a plan asks for. A `schedule` makes it a sparse one with those settings."""
    terms = 2 if isinstance(operator, AVORadon) else 1
    if schedule is None and not is_sparse(plan):
        solver = tuned_solver(plan, prepared.spectrum.period, terms)
        return _at_the_full_rate(operator, prepared, weights, plan, solver)

    cycles = cycles_for(operator, prepared.spectrum)
    reduced = Reduced(operator, prepared.spectrum, cycles)
    solver = schedule or tuned_solver(plan, reduced.spectrum.period, terms)
    assert isinstance(solver, ISTA)
    solver = replace(solver, restrict=False if plan.keep == 1 else None)
    coarse = reduced.operator()
    samples = reduced.samples(prepared.data, weights)
    bins = None
    if cycles is not None and terms == 1:
        bins = Bins.of(prepared.offsets, weights, operator.dims[0])
    if bins is None:
        job = reduced.job(coarse, samples, solver, plan.progress)
        return job._back_by(WayBack(reduced, prepared, coarse, coarse))

    few = reduced.operator(bins.chosen)
    own = reduced.samples(prepared.data[bins.chosen], weights[bins.chosen])
    early, late = before_and_after_the_stack(solver)
    strong = reduced.job(few, own, early, plan.progress).solve()
    samples = bins.stacked(own, samples, coarse @ strong.model)
    job = reduced.job(few, samples, replace(late, x0=strong.model), plan.progress)
    return job._back_by(WayBack(reduced, prepared, few, coarse, strong.misfit))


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
        mask = panel_job(operator, prepared, weights, plan, _SCOUT).run().mask
    return mask, penalty


def _at_the_full_rate(
    operator: LinearOperator, prepared: Prepared, weights: Array, plan: Plan, solver: SolverLike
) -> Job[Fitted]:
    """Any solver, whose settings are meant for the data's own samples."""
    if isinstance(solver, Direct):
        by_whole_traces = not np.ptp(weights, axis=1).any()
        if not (by_whole_traces and isinstance(operator, DirectlySolvable)):
            solver = CGLS(mu=solver.mu, relative=solver.relative, iterations=_STEPS_FOR_DIRECT)
    if isinstance(solver, ISTA) and plan.keep is None:
        solver = replace(solver, restrict=solver.restrict or None)
    mask, penalty = _cells(operator, prepared, weights, plan, solver)
    own = operator
    if mask is not None and mask.any() and isinstance(operator, Restrictable):
        own = operator.restrict(mask)
        penalty = None if penalty is None else packing_of(own).pack(penalty)
    if penalty is not None:
        solver = replace(as_solver(solver), model_weights=penalty)

    # The emphasis would change a least-squares answer, and smear a robust misfit's bursts.
    data_weights: LinearOperator | Array = weights
    if isinstance(solver, ISTA) or (isinstance(solver, IRLS) and solver.p == 2):
        data_weights = WeightedFilter(weights, prepared.spectrum.emphasis, operator.dtype)
    way_back = WayBack(Reduced(operator, prepared.spectrum, None), prepared, own, own)
    return Job(own, prepared.data, data_weights, solver, way_back, plan.progress)
