"""A workflow's inverse problem, which can be changed and run again."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator

from ..core import _checks
from ..core._checks import Array
from .base import Solver
from .invert import Inversion, SolverLike, invert
from .problem import Problem

Outcome = TypeVar("Outcome")
Later = TypeVar("Later")


@dataclass(frozen=True, kw_only=True)
class _AsItIs(Solver):
    """Returns the model that it starts from."""

    def solve(self, problem: Problem) -> Array:
        return problem.first_guess()


def _as_found(job: Job, found: Inversion) -> Inversion:
    return found


def _read_only(values: ArrayLike) -> Array:
    view = np.asarray(values).view()
    view.flags.writeable = False
    return view


@dataclass(frozen=True, eq=False, repr=False)
class Job(Generic[Outcome]):
    """The inverse problem that a workflow solved, and the way back from a model to its result.

    Every workflow's result has one, as its ``job``. Where a workflow has stages, this is the last,
    with what the others decided built in: the axes, the weights, and any start in the solver.

    Attributes
    ----------
    operator : pylops.LinearOperator
        From the model to `data`.
    data : array
        What is fitted: after any gain and corrections, with a peak near 1, and often resampled.
    weights : array, pylops.LinearOperator or None
        The ``data_weights`` of `invert`.
    solver : Solver, str or callable
        As for `invert`.

    Examples
    --------
    >>> import dataclasses, pylops_radon as pr
    >>> cmp = pr.datasets.marine_cmp()
    >>> job = pr.demultiple(cmp.gather, cmp.velocity_function).job
    >>> longer = job.replace(solver=dataclasses.replace(job.solver, iterations=60))
    >>> pr.quality(cmp.primaries, longer.run().output) > 25
    True
    """

    operator: LinearOperator
    data: Array
    weights: LinearOperator | Array | None
    solver: SolverLike
    _way_back: Callable[[Job, Inversion], Outcome] = _as_found  # type: ignore[assignment]
    _progress: bool = False
    _changed: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", _read_only(self.data))
        if not (self.weights is None or isinstance(self.weights, LinearOperator)):
            object.__setattr__(self, "weights", _read_only(self.weights))

    def replace(
        self,
        *,
        solver: SolverLike | None = None,
        operator: LinearOperator | None = None,
        weights: LinearOperator | ArrayLike | None = None,
        data: ArrayLike | None = None,
    ) -> Job[Outcome]:
        """The same job with other parts. For no weights at all, give 1.

        Another operator must make data of the same size. The result is modelled with it too, so
        ``job.replace(operator=ghost @ job.operator)`` also removes the multiples' ghosts.
        """
        if operator is not None and operator.shape[0] != self.operator.shape[0]:
            raise ValueError(f"the operator makes {operator.dimsd}, not {self.data.shape}")
        parts = {"solver": solver, "operator": operator, "weights": weights, "data": data}
        given = {name: part for name, part in parts.items() if part is not None}
        return dataclasses.replace(self, _changed=True, **given)  # type: ignore[arg-type]

    @np.errstate(all="ignore")
    def solve(
        self, x0: ArrayLike | None = None, callback: Callable[[Array], object] | None = None
    ) -> Inversion:
        """`invert` alone, without the way back."""
        options = {"x0": x0, "callback": callback, "progress": self._progress, "cost": False}
        data = self.data.reshape(self.operator.dimsd)  # another operator may call them flat
        return invert(self.operator, data, self.solver, data_weights=self.weights, **options)  # type: ignore[arg-type]

    def run(
        self, x0: ArrayLike | None = None, callback: Callable[[Array], object] | None = None
    ) -> Outcome:
        """Solve it, and return a result of the workflow's own type. Arguments are `invert`'s."""
        return self.finish(self.solve(x0, callback))

    @np.errstate(all="ignore")
    def finish(self, model: ArrayLike | Inversion) -> Outcome:
        """That result from a model which anyone has solved for, shaped or flat."""
        found = (
            model if isinstance(model, Inversion) else self.replace(solver=_AsItIs()).solve(model)
        )
        result = self._way_back(self, found)
        if not isinstance(result, Solved):
            return result
        if self._changed or found is not model:
            result = result._untested()
            if self.data.any() and not found.model.any():
                result._doubt("the model is all zero; lower the solver's mu, or its prox's weight")
        vars(result)["_job"] = self
        return result

    def _back_by(self, way_back: Callable[[Job, Inversion], Later]) -> Job[Later]:
        """The same problem with another way back, which is told the job as it was run."""
        return Job(self.operator, self.data, self.weights, self.solver, way_back, self._progress)

    def _then(self, step: Callable[[Outcome], Later]) -> Job[Later]:
        """The same problem, whose way back goes one step further."""
        return self._back_by(partial(_in_turn, self._way_back, step))

    def __repr__(self) -> str:
        return f"<Job {self.operator!r}, by {self.solver!r}>"


def _in_turn(
    first: Callable[[Job, Inversion], Outcome],
    second: Callable[[Outcome], Later],
    job: Job,
    found: Inversion,
) -> Later:
    return second(first(job, found))


class Solved:
    """What a `Job` returns."""

    @property
    def job(self) -> Job | None:
        """The problem that was solved; None if there was nothing to solve."""
        known = vars(self).get("_job")
        if callable(known):
            known = vars(self)["_job"] = known()
        return known

    def _untested(self) -> Self:
        """Without any figure that was measured for the workflow's own job alone."""
        return self

    def _doubt(self, reason: str) -> None:
        _checks.warn(reason)

    def _followed_by(self, step: Callable[[Self], Later]) -> Later:
        """What a step makes of this result. Its job is this one's, with that step at its end."""
        later = step(self)
        if isinstance(later, Solved):
            later._made_by(self.job and self.job._then(step))
        return later

    def _made_by(self, job: Job | Callable[[], Job | None] | None) -> None:
        """Note the job; or what built it, to build it again when asked, if it is large."""
        vars(self)["_job"] = job
