"""The base class of solvers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from ..core import _checks
from ..core._checks import Array
from .problem import Problem

_RANGES = {"mu": (0, math.inf), "p": (1, 2), "q": (1, 2), "tolerance": (0, 1)}
_COUNTS = ("iterations", "rounds", "window", "data_window")
_POSITIVE = ("floor", "first_mu", "step")


@dataclass(frozen=True, kw_only=True)
class Solver(ABC):
    """A solver with its settings. Subclass it as a frozen dataclass, and write `solve`.

    `invert` and every workflow then take an instance. Fields with the names that the built-in
    solvers use, such as `mu` and `iterations`, are checked alike; a workflow's ``mu=`` replaces
    the field `mu`.

    Parameters
    ----------
    x0, model_weights : array, optional
        What `invert` takes for its arguments of these names, if it is given none. In a `Job` they
        hold what earlier stages have found.

    Examples
    --------
    >>> import dataclasses, numpy as np, pylops, pylops_radon as pr
    >>> @dataclasses.dataclass(frozen=True, kw_only=True)
    ... class Landweber(pr.Solver):
    ...     iterations: int = 50
    ...     def solve(self, problem):
    ...         z = problem.first_guess()
    ...         for _ in range(self.iterations):
    ...             residual = problem.target - problem.matrix.matvec(z)
    ...             z = z + problem.matrix.rmatvec(residual) / problem.curvature
    ...             problem.record(z, np.linalg.norm(residual))
    ...         return z
    >>> pr.invert(pylops.Diagonal(np.array([2.0, 3.0])), [4, 3], Landweber()).model.round(3)
    array([2., 1.])
    """

    x0: ArrayLike | None = field(default=None, compare=False, repr=False)
    model_weights: ArrayLike | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name in _RANGES:
                _checks.number(value, name, *_RANGES[name])
            elif name in _COUNTS:
                _checks.count(value, name)
            elif name in _POSITIVE and value is not None:
                _checks.number(value, name, 0, above=True)

    @abstractmethod
    def solve(self, problem: Problem) -> Array:
        """The flat z for which ``problem.matrix @ z`` fits ``problem.target``."""
