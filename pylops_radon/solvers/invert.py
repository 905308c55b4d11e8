"""One call for every solver."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pylops
from numpy.typing import ArrayLike

from .. import _checks, _threads
from .._checks import Array
from ._problem import Problem, Solver, norm
from .irls import IRLS, PyLopsIRLS
from .least_squares import CGLS, Direct
from .proximal import FISTA, ISTA

SolverLike = str | Solver | Callable[[Any, Array], Any]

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
    """

    model: Array
    predicted: Array
    misfit: Array
    mu: float | None
    mask: Array | None

    def __repr__(self) -> str:
        return f"<Inversion {self.model.shape}, misfit {self.misfit[-1]:.3g}>"


def _call(solver: Callable[[Any, Array], Any], problem: Problem) -> Array:
    answer = solver(problem.matrix, problem.target.copy())
    z = _checks.finite(answer[0] if isinstance(answer, tuple) else answer, "the solver's model")
    if z.size != problem.matrix.shape[1]:
        raise ValueError(f"the solver returned {z.size} values for a model of {problem.dims}")
    return z.ravel()


def invert(
    op: Any,
    data: ArrayLike,
    solver: SolverLike = "cgls",
    *,
    data_weights: Any = None,
    model_weights: ArrayLike | None = None,
    progress: bool = False,
) -> Inversion:
    r"""Find the model of any PyLops operator that fits the data.

    Parameters
    ----------
    op : pylops.LinearOperator
        :math:`L`. Its dtype sets the precision.
    data : array
        :math:`d`, shaped as ``op.dimsd`` or flat.
    solver : str, settings or callable
        "cgls", "direct", "irls", "pylops-irls", "ista" or "fista" with its defaults; an instance
        of `CGLS`, `Direct`, `IRLS`, `PyLopsIRLS`, `ISTA` or `FISTA`; or ``solver(op, data)``,
        which returns the model or a tuple that starts with it. A callable gets the operator with
        the weights folded in, and flat data scaled to a peak of 1.
    data_weights : array or operator, optional
        :math:`W_d`: 0 for mute zones and dead traces. (traces, 1) weights whole traces.
    model_weights : array, optional
        :math:`W_m`, above 0: a large weight suppresses a cell.
    progress : bool
        Show a progress bar.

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
    if isinstance(solver, str):
        solver = NAMES[_checks.choice(solver, "solver", NAMES)]()
    if isinstance(solver, type) or not (isinstance(solver, Solver) or callable(solver)):
        raise TypeError(f"solver must be a name, settings such as IRLS() or a function: {solver!r}")
    op = pylops.aslinearoperator(op)
    with _threads.serial_blas():
        problem = Problem(op, data, data_weights, model_weights, progress)
        try:
            if not _checks.finite(problem.adjoint, "the operator's adjoint").any():
                z = problem.zeros()
            elif isinstance(solver, Solver):
                z = solver._solve(problem)
            else:
                z = _call(solver, problem)
        finally:
            if problem.bar is not None:
                problem.bar.close()
        model = problem.unscaled(z)
        predicted = op.matvec(model)
        residual = problem.target - problem.matrix.weigh(predicted / problem.scale)
        misfit = np.array([*problem.misfit[:-1], norm(residual) / problem.size])
    shape = np.shape(data)
    return Inversion(
        model.reshape(op.dims), predicted.reshape(shape), misfit, problem.mu, problem.domain
    )
