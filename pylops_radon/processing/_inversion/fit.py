"""The third step: the panel that explains a prepared gather."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from pylops import LinearOperator

from ...core import _checks, _units
from ...core._checks import Array
from ...core.regions import ramp
from ...solvers import CGLS, ISTA, Direct
from ...solvers.invert import SolverLike
from .._conditioning.prepare import FEWEST_OFFSETS, Prepared
from .panels import Solution, SparseFit, is_sparse, solve_in_one_go
from .plan import Plan

# A fit whose threshold has fallen to this share holds the strongest events, but cannot yet follow
# single traces. What it misses on one is then that trace's own noise or error.
_INSPECTION_MU = 0.04
# A fit to traces with errors is blurred, and shows only most of them. A second one shows the rest.
_INSPECTIONS = 2
# The far taper leaves this weight on the last trace, so that it is still fitted.
_FARTHEST_WEIGHT = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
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


def _far_weights(prepared: Prepared, far_taper: float) -> Array:
    """A weight for each trace, which fades over this share of the largest offset."""
    if not _checks.number(far_taper, "far_taper (a share of the largest offset)", 0, 1):
        return np.ones(len(prepared.offsets))
    from_the_end = 1 - np.abs(prepared.offsets) / np.abs(prepared.live_offsets).max()
    return _FARTHEST_WEIGHT + (1 - _FARTHEST_WEIGHT) * ramp(from_the_end / far_taper)


def _groups(prepared: Prepared, split: float | None) -> list[Array]:
    """The traces that share a panel."""
    if split is None:
        return [np.ones(len(prepared.offsets), bool)]
    near = np.abs(prepared.offsets) < _checks.number(split, "split", 0)
    distances = np.unique(np.abs(prepared.live_offsets))
    nearer = np.count_nonzero(distances < split)
    if min(nearer, len(distances) - nearer) < FEWEST_OFFSETS:
        raise ValueError(
            f"split={split:g} leaves under {FEWEST_OFFSETS} live offsets on one side; "
            f"they run from {distances.min():g} to {distances.max():g}"
        )
    return [near, ~near]


def _joined(arrays: list[Array]) -> Array:
    return arrays[0] if len(arrays) == 1 else np.stack(arrays)


def _by_group(groups: list[Array], parts: list[Array]) -> Array:
    """Each trace from the prediction of its own panel."""
    near, *far = (np.asarray(part, np.float32).reshape(len(groups[0]), -1) for part in parts)
    return np.where(groups[0][:, None], near, far[0]) if far else near


def _predicted(groups: list[Array], panels: list[Solution], cell_weights: Array) -> Array:
    return _by_group(groups, [panel.predict(cell_weights) for panel in panels])


class _Fitting:
    """The fit of a prepared gather by a plan, which may be inspected before it is finished."""

    def __init__(
        self, operator: LinearOperator, prepared: Prepared, plan: Plan, schedule: ISTA | None = None
    ) -> None:
        self._operator = operator
        self._prepared = prepared
        self._plan = plan
        self._schedule = schedule
        self._groups = _groups(prepared, plan.split)
        by_trace = _far_weights(prepared, plan.far_taper)
        factors = [(by_trace * traces).astype(np.float32)[:, None] for traces in self._groups]
        self._weights = [
            prepared.weights if (factor == 1).all() else prepared.weights * factor
            for factor in factors
        ]

    @cached_property
    def _sparse_fits(self) -> list[SparseFit]:
        return [
            SparseFit(self._operator, self._prepared, weights, self._plan, self._schedule)
            for weights in self._weights
        ]

    def strongest_events(self) -> Array:
        """Their prediction. The default fit passes that stage anyway, and goes on from it."""
        plan = self._plan
        fitting = self
        if not (is_sparse(plan) and plan.solver == "fista" and plan.mu is None):
            default = Plan(far_taper=plan.far_taper, split=plan.split)
            fitting = _Fitting(self._operator, self._prepared, default)
        return _by_group(
            self._groups, [fit.down_to(_INSPECTION_MU) for fit in fitting._sparse_fits]
        )

    def finish(self) -> Fitted:
        if is_sparse(self._plan):
            panels = [fit.finish() for fit in self._sparse_fits]
        else:
            panels = [
                solve_in_one_go(self._operator, self._prepared, weights, self._plan)
                for weights in self._weights
            ]
        masks = [panel.mask for panel in panels if panel.mask is not None]
        return Fitted(
            operator=self._operator,
            prepared=self._prepared,
            model=_joined([panel.model for panel in panels]),
            mask=_joined(masks) if len(masks) == len(panels) else None,
            misfit=np.concatenate([panel.misfit for panel in panels]),
            predicted=_by_group(self._groups, [panel.predicted for panel in panels]),
            _predict=partial(_predicted, self._groups, panels),
        )


def _robust_fit(operator: LinearOperator, prepared: Prepared, plan: Plan) -> Fitted:
    """Fit the strongest events, inspect what they miss, correct the gather, and go on."""
    fitting = _Fitting(operator, prepared, plan)
    for _ in range(_INSPECTIONS):
        inspected = prepared.inspected(fitting.strongest_events())
        changed = inspected.data is not prepared.data
        prepared = inspected
        if not changed:
            break
        fitting = _Fitting(operator, prepared, plan)  # the panel so far has the noise in it
    fitted = fitting.finish()

    reconsidered = prepared.reconsidered(fitted.predicted)
    if reconsidered.data is prepared.data:
        return fitted
    return _Fitting(operator, reconsidered, plan).finish()


@_units.as_declared
def quick_fit(operator: LinearOperator, prepared: Prepared, schedule: ISTA) -> Fitted:
    """A sparse fit with a short schedule of its own, and no search for noise."""
    return _Fitting(operator, prepared, Plan(), schedule).finish()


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
        return _Fitting(operator, prepared, plan).finish()
    return _robust_fit(operator, prepared, plan)
