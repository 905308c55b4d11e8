"""One call for every solver."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator, Restriction, aslinearoperator

from ..core import _checks, _threads
from ..core._checks import Array
from ..operators._engines.arrays import added
from ._linear import factors_of, norm
from ._same_axes import warn_of_other_axes
from .base import Solver
from .irls import IRLS, PyLopsIRLS
from .least_squares import CGLS, Direct
from .problem import Problem, _Stopped, flat
from .proximal import FISTA, ISTA

SolverFunction = Callable[[LinearOperator, Array], ArrayLike | tuple[ArrayLike, ...]]
SolverLike = str | Solver | SolverFunction

NAMES: dict[str, Callable[..., Solver]] = {
    "cgls": CGLS,
    "direct": Direct,
    "irls": IRLS,
    "pylops-irls": PyLopsIRLS,
    "ista": ISTA,
    "fista": FISTA,
}


@dataclass(frozen=True, eq=False, repr=False)
class Inversion:
    """What `invert` returns.

    Attributes
    ----------
    model : array
        Shaped as the operator's ``dims``.
    predicted : array
        The operator applied to the model, shaped as the data.
    misfit : array
        The weighted residual's norm over the weighted data's, after each step (for IRLS, each
        round). The last value is that of `model`.
    mu : float or None
        The trade-off as it stands in the cost function.
    mask : array of bool or None
        The cells last worked on, if the solver restricted the operator.
    cost : array or None
        The cost function of `invert` at the same steps, with the last `mu` throughout.
    """

    model: Array
    predicted: Array
    misfit: Array
    mu: float | None
    mask: Array | None
    cost: Array | None = None

    def __repr__(self) -> str:
        return f"<Inversion {self.model.shape}, misfit {self.misfit[-1]:.3g}>"


@dataclass(frozen=True, kw_only=True)
class _FunctionSolver(Solver):
    """The user's ``function(op, data)``."""

    function: SolverFunction

    def solve(self, problem: Problem) -> Array:
        if problem.start is not None:
            raise ValueError("x0 cannot be passed on to a solver that is a function")
        answer = self.function(problem.matrix, problem.target.copy())
        return np.asanyarray(answer[0] if isinstance(answer, tuple) else answer)


def as_solver(solver: SolverLike) -> Solver:
    """The solver that a name or a function stands for."""
    if isinstance(solver, str):
        return NAMES[_checks.choice(solver, "solver", NAMES)]()
    if isinstance(solver, Solver):
        return solver
    if isinstance(solver, type) or not callable(solver):
        raise TypeError(f"solver must be a name, settings such as IRLS() or a function: {solver!r}")
    return _FunctionSolver(function=solver)


def invert(
    op: LinearOperator,
    data: ArrayLike,
    solver: SolverLike = "cgls",
    *,
    data_weights: LinearOperator | ArrayLike | None = None,
    model_weights: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    callback: Callable[[Array], object] | None = None,
    progress: bool = False,
    cost: bool = True,
) -> Inversion:
    r"""Find the model of a PyLops operator that fits the data.

    Any operator will do, but "direct" needs a time-invariant transform, and ``restrict=True`` one
    that can be restricted. Either may stand behind a `pylops.Restriction` of its traces.

    Parameters
    ----------
    op : pylops.LinearOperator
        :math:`L`. Its dtype sets the precision.
    data : array or Gather
        :math:`d`, shaped as ``op.dimsd`` or flat. The operator's axes count, not the gather's. If
        they differ, and the operator is not a composed one, you get a warning.
    solver : str, Solver or callable
        "cgls", "direct", "irls", "pylops-irls", "ista" or "fista" with its class's defaults; a
        `Solver` such as ``FISTA(mu=0.1)``, or the workflows' `solvers.SPARSE_PANEL`; or
        ``solver(op, data)``, which returns the model or a tuple that starts with it. A callable
        gets the operator with the weights folded in, and flat data scaled to a peak of 1.
    data_weights : array or operator, optional
        :math:`W_d`: 0 for mute zones and dead traces. (traces, 1) weights whole traces.
    model_weights : array, optional
        :math:`W_m`, above 0: a large weight suppresses a cell.
    x0 : array, optional
        The model to start from. It does not change the cost, so `Direct` has no use for it.
    callback : callable, optional
        Called with the model, shaped as ``op.dims``, after each step (for IRLS, each round). It
        can raise `StopIteration` to end the run there.
    progress : bool
        Show a progress bar.
    cost : bool
        False saves the work of evaluating the cost at each step.

    Returns
    -------
    Inversion

    Notes
    -----
    Every solver minimises

    .. math:: \|W_d (d - L m)\|_p^p + \mu \|W_m m\|_q^q.

    A solver's `mu` is relative, so the scale of the data or of the operator changes nothing:
    :math:`\mu` is `mu` times the value at which the penalty, on the model after one
    steepest-descent step, pulls as hard as the misfit does on the zero model. For q = 1, that is
    the smallest value that makes the model zero.

    Examples
    --------
    >>> import numpy as np, pylops_radon as pr
    >>> P = pr.ParabolicRadon(np.arange(200) * 0.004, np.arange(20) * 50, [0, 0.1, 0.2])
    >>> panel = np.zeros(P.dims)
    >>> panel[1, 80] = 1
    >>> model = pr.invert(P, P @ panel, solver="fista").model
    >>> np.argwhere(model > 0.9)
    array([[ 1, 80]])
    """
    if not (hasattr(op, "matvec") and hasattr(op, "rmatvec")):
        raise TypeError(f"op must be a linear operator, got {type(op).__name__}")
    solver = as_solver(solver)
    warn_of_other_axes(op, data)
    op = aslinearoperator(op)
    x0 = solver.x0 if x0 is None else x0
    model_weights = solver.model_weights if model_weights is None else model_weights
    needs_the_radon = isinstance(solver, Direct) or getattr(solver, "restrict", False)
    shape = np.shape(data)
    kept: Array | slice = slice(None)  # the caller's data, among those of the operator
    while (
        needs_the_radon
        and not isinstance(data_weights, LinearOperator)
        and (found := _kept_traces(op))
    ):
        dimsd = tuple(op.dimsd)
        data = flat(_checks.finite(data, "data"), dimsd, "data")
        weights = _checks.real(1.0 if data_weights is None else data_weights, "data_weights")
        weights = flat(weights, dimsd, "data_weights", broadcast=True)
        op, places = found  # the other traces become dead ones
        data, data_weights = (added(op.shape[0], places, each) for each in (data, weights))
        kept = places[kept]
    problem = Problem(
        op,
        data,
        data_weights,
        model_weights,
        x0=x0,
        callback=callback,
        progress=progress,
        cost=cost,
    )
    result = solved(problem, solver, np.shape(data))
    return replace(result, predicted=result.predicted.ravel()[kept].reshape(shape))


def _kept_traces(op: LinearOperator) -> tuple[LinearOperator, Array] | None:
    """Of ``Restriction @ inner``: the inner operator, and the samples that are kept of it."""
    factors = factors_of(op)
    if not factors or not isinstance(restriction := factors[0], Restriction):
        return None
    inner = factors[1]
    numbers = np.arange(inner.shape[0]).reshape(restriction.dims)
    kept = np.take(numbers, restriction.iava, axis=restriction.axis).ravel()
    return (inner, kept) if len(np.unique(kept)) == len(kept) else None


def solved(problem: Problem, solver: Solver, data_shape: tuple[int, ...]) -> Inversion:
    """Run a solver, and give its answer in the caller's scale and shapes."""
    with _threads.serial_blas():
        z = _answer(problem, solver)
        model = problem._unscaled(z)
        predicted = problem.operator.matvec(model)
        left_over = norm(problem.target - problem.matrix.weigh(predicted / problem._scale))
        if not problem._misfit:  # a solver without steps: its answer counts as one
            with suppress(_Stopped):
                problem.record(z, left_over)
        costs = problem._costs
        return Inversion(
            model=model.reshape(problem.dims),
            predicted=predicted.reshape(data_shape),
            misfit=np.array([*problem._misfit[:-1], left_over / problem._size]),
            mu=problem._mu,
            mask=problem._domain,
            cost=None if costs is None else np.array([*costs[:-1], problem._cost(z, left_over)]),
        )


def _answer(problem: Problem, solver: Solver) -> Array:
    """The solver's z; or zeros, if nothing in the data pulls on any cell."""
    cells = problem.matrix.shape[1]
    try:
        if not _checks.finite(problem.adjoint, "the operator's adjoint").any():
            return np.zeros(cells, problem.dtype)
        z = _checks.finite(solver.solve(problem), "the solver's model")
    except _Stopped as stopped:
        return stopped.args[0]
    finally:
        if problem._bar is not None:
            problem._bar.close()
    if z.size != cells:
        raise ValueError(f"the solver returned {z.size} values for a model of {problem.dims}")
    return z.ravel()
