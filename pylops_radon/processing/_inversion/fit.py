"""The third step: the panel that explains a prepared gather."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
from pylops import LinearOperator

from ...core import _checks, _units
from ...core._checks import Array
from ...core.regions import ramp
from ...solvers import CGLS, ISTA, SPARSE_PANEL, Direct, Job
from ...solvers.invert import Inversion, SolverLike
from .._conditioning.prepare import FEWEST_OFFSETS, Prepared
from .panels import Fitted, is_sparse, panel_job
from .plan import Plan

# A fit whose threshold has fallen this far holds the strongest events, but cannot yet follow single
# traces. What it misses on one is then that trace's own noise or error. The default fit passes
# through this stage.
STRONGEST = replace(SPARSE_PANEL, mu=0.04, iterations=11, falling=1.0)
# A fit to traces with errors is blurred, and shows only most of them. A second one shows the rest.
_INSPECTIONS = 2
# The far taper leaves this weight on the last trace, so that it is still fitted.
_FARTHEST_WEIGHT = 0.05


def _far_weights(prepared: Prepared, far_taper: float) -> Array:
    """The gather's weights, fading over this share of the largest offset."""
    if not _checks.number(far_taper, "far_taper (a share of the largest offset)", 0, 1):
        return prepared.weights
    from_the_end = 1 - np.abs(prepared.offsets) / np.abs(prepared.live_offsets).max()
    by_trace = _FARTHEST_WEIGHT + (1 - _FARTHEST_WEIGHT) * ramp(from_the_end / far_taper)
    return prepared.weights * by_trace.astype(np.float32)[:, None]


def _near_traces(prepared: Prepared, split: float) -> Array:
    """(traces, 1): those that have the first panel."""
    distances = np.unique(np.abs(prepared.live_offsets))
    nearer = np.count_nonzero(distances < _checks.number(split, "split", 0))
    if min(nearer, len(distances) - nearer) < FEWEST_OFFSETS:
        raise ValueError(
            f"split={split:g} leaves under {FEWEST_OFFSETS} live offsets on one side; "
            f"they run from {distances.min():g} to {distances.max():g}"
        )
    return np.abs(prepared.offsets)[:, None] < split


def _each_from_its_panel(is_near: Array, near: Fitted, far: Fitted, cell_weights: Array) -> Array:
    return np.where(is_near, near.predict(cell_weights), far.predict(cell_weights))


def _side_by_side(is_near: Array, near: Fitted, far: Fitted) -> Fitted:
    return replace(
        far,
        model=np.stack([near.model, far.model]),
        mask=None if near.mask is None or far.mask is None else np.stack([near.mask, far.mask]),
        misfit=np.r_[near.misfit, far.misfit],
        predicted=np.where(is_near, near.predicted, far.predicted),
        _predict=partial(_each_from_its_panel, is_near, near, far),
    )


def fitting_job(
    operator: LinearOperator, prepared: Prepared, plan: Plan, schedule: ISTA | None = None
) -> Job[Fitted]:
    """The fit of a gather as it stands. A `schedule` makes it a sparse one with those settings."""
    weights = _far_weights(prepared, plan.far_taper)
    if plan.split is None:
        return panel_job(operator, prepared, weights, plan, schedule)
    is_near = _near_traces(prepared, plan.split)
    near = panel_job(operator, prepared, weights * is_near, plan, schedule).run()
    far = panel_job(operator, prepared, weights * ~is_near, plan, schedule)
    return far._then(partial(_side_by_side, is_near, near))


def _inspected_on_the_way(job: Job[Fitted], prepared: Prepared) -> tuple[Prepared, Fitted | None]:
    """The default fit, or if its strongest events show faults, the corrected gather alone."""
    assert isinstance(job.solver, ISTA)
    halfway = int(np.argmax(job.solver._mus() <= STRONGEST.mu))
    steps = count()
    inspected = prepared

    def inspect(model: Array) -> None:
        nonlocal inspected
        if next(steps) == halfway:
            so_far = Inversion(model, job.operator @ model, np.zeros(1), None, None)
            inspected = prepared.inspected(job.finish(so_far).predicted)
            if inspected.data is not prepared.data:
                raise StopIteration  # the panel so far has the noise in it

    found = job.solve(callback=inspect)
    return inspected, job.finish(found) if inspected.data is prepared.data else None


def is_default(plan: Plan) -> bool:
    """Whether the plan is for one sparse panel, with the usual settings."""
    return is_sparse(plan) and (plan.solver, plan.mu, plan.split) == ("fista", None, None)


def _robust_fit(operator: LinearOperator, prepared: Prepared, plan: Plan) -> Fitted:
    """Fit the strongest events, inspect what they miss, correct the gather, and go on."""
    fitted = None
    for _ in range(_INSPECTIONS):
        before = prepared
        if is_default(plan):
            prepared, fitted = _inspected_on_the_way(fitting_job(operator, before, plan), before)
        else:
            strongest = fitting_job(operator, before, plan, STRONGEST).run()
            prepared = before.inspected(strongest.predicted)
        if prepared.data is before.data:
            break
    fitted = fitted or fitting_job(operator, prepared, plan).run()
    reconsidered = prepared.reconsidered(fitted.predicted)
    if reconsidered.data is prepared.data:
        return fitted
    return fitting_job(operator, reconsidered, plan).run()


@_units.as_declared
def fit(
    operator: LinearOperator,
    prepared: Prepared,
    solver: SolverLike | Plan = "fista",
    *,
    mu: float | None = None,
    keep: float | None = None,
    adjoint_weights: bool = False,
    far_taper: float = 0.0,
    split: float | None = None,
    progress: bool = False,
) -> Fitted:
    r"""Find the panel of an operator that fits a prepared gather.

    Parameters
    ----------
    operator : pylops.LinearOperator
        From `choose_operator`, or any that makes ``prepared.data``.
    prepared : Prepared
        From `prepare`.
    solver : str, Solver, callable or Plan
        As for `invert`. A name gets settings that suit the data. A `Plan` also stands for all the
        arguments below.
    mu : float, optional
        Replaces the solver's trade-off.
    keep : float, optional
        Work on this share of the cells, chosen by the adjoint; 1 is all of them. By default an
        operator that can be restricted works on the cells that the data ask for.
    adjoint_weights : bool
        On such an operator, penalise each cell by the inverse of its adjoint's amplitude.
    far_taper : float
        Fade the misfit's weight over this share of the largest offset.
    split : float, optional
        Give the traces nearer and farther than this offset separate panels.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Fitted

    Notes
    -----
    The default is a sparse (high-resolution) panel :math:`m`, from

    .. math:: \min_m \|E W (d - L m)\|_2^2 + \mu \|m\|_1,

    where :math:`W` holds the weights and :math:`E` is a filter that rises as :math:`f^{0.4}`. It
    is solved by FISTA while :math:`\mu` falls. On a time-variant curve it works only on the
    cells that the residual pulls on, after Sabbione and Sacchi (2017).

    If ``prepared.robust``, the residual of the strongest events is searched for erratic noise and
    for each trace's gain and static. If it shows any, the corrected gather is fitted instead. The
    least-squares solvers skip that search, as they are meant to be one quick pass.

    References
    ----------
    - Sabbione, J. I., and Sacchi, M. D. (2017). Attenuating multiples with the restricted domain
      hyperbolic Radon transform. 15th International Congress of the Brazilian Geophysical Society.
    """
    plan = Plan(
        mu=mu,
        keep=keep,
        adjoint_weights=adjoint_weights,
        far_taper=far_taper,
        split=split,
        progress=progress,
    )
    if not isinstance(solver, Plan):
        plan = replace(plan, solver=solver)
    elif plan == Plan():
        plan = solver
    else:
        raise ValueError("a Plan holds all of the fit's settings; give no others")
    least_squares = plan.solver in ("direct", "cgls") or isinstance(plan.solver, Direct | CGLS)
    if not prepared.robust or least_squares:  # whose user has asked for one quick, linear pass
        return fitting_job(operator, prepared, plan).run()
    return _robust_fit(operator, prepared, plan)
