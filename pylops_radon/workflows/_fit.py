"""Fits a transform to a window, with solver settings that suit seismic panels."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from ..operators._filter import WeightedFilter
from ..operators.avo import AVORadon
from ..operators.time_variant import strongest
from ..solvers._problem import Solver
from ..solvers.invert import NAMES, Inversion, SolverLike, invert
from ..solvers.irls import IRLS
from ..solvers.least_squares import CGLS, Direct
from ..solvers.proximal import FISTA, ISTA
from ._window import Window


def _sparse(window: Window, terms: int = 1) -> FISTA:
    return FISTA(mu=7e-4, first_mu=0.5, iterations=60 * terms, window=window.period)


def _settings(solver: SolverLike, window: Window, terms: int) -> SolverLike:
    if not isinstance(solver, str):
        return solver
    tuned: dict[str, SolverLike] = {
        "fista": _sparse(window, terms),
        "ista": ISTA(mu=3e-3, first_mu=0.5, iterations=300, window=window.period),
        "irls": IRLS(mu=5e-4, rounds=10, iterations=12, window=window.period),
        "cgls": CGLS(mu=3e-3),
        "direct": Direct(mu=3e-3),
    }
    return tuned.get(solver) or NAMES[_checks.choice(solver, "solver", NAMES)]()


def _with_mu(solver: Any, mu: float) -> SolverLike:
    if not isinstance(solver, Solver):
        raise ValueError("mu cannot be passed on to a solver that is a function")
    changes: dict[str, Any] = {"mu": _checks.number(mu, "mu", 0)}
    if isinstance(solver, ISTA) and not 0 < mu <= (solver.first_mu or 0):
        changes["first_mu"] = None
    return replace(solver, **changes)


@dataclass(frozen=True)
class Fit:
    """How to fit.

    `mu` replaces the solver's trade-off.
    `keep` is the share of a time-variant panel to work on, or None to size that from the data.
    `adjoint_weights` penalises each cell by the inverse of its adjoint's amplitude.
    """

    solver: SolverLike = "fista"
    mu: float | None = None
    keep: float | None = None
    adjoint_weights: bool = False
    progress: bool = False

    def __post_init__(self) -> None:
        if self.keep is not None:
            _checks.number(self.keep, "keep (a share, not a percentage)", 0, 1, above=True)

    def __call__(self, operator: Any, window: Window, weights: Array) -> Inversion:
        """The inversion for `weights` (traces, samples), with the model as a full panel."""
        terms = 2 if isinstance(operator, AVORadon) else 1  # AVO and moveout are slow to tell apart
        solver, data_weights = _settings(self.solver, window, terms), weights
        if self.mu is not None:
            solver = _with_mu(solver, self.mu)
        if isinstance(solver, Direct):
            if not hasattr(operator, "_least_squares") or np.ptp(weights, axis=1).any():
                solver = CGLS(mu=solver.mu, relative=solver.relative, iterations=60)
        elif isinstance(solver, ISTA) or (isinstance(solver, IRLS) and solver.p == 2):
            data_weights = WeightedFilter(weights, window.emphasis(), operator.dtype)

        def solve(op: Any, settings: SolverLike, **options: Any) -> Inversion:
            options.setdefault("data_weights", data_weights)
            return invert(op, window.data, settings, progress=self.progress, **options)

        if not hasattr(operator, "restrict"):
            if self.keep not in (None, 1):
                raise ValueError("keep needs a time-variant curve, such as the hyperbola")
            return solve(operator, solver)
        penalty = mask = None
        if self.adjoint_weights or self.keep not in (None, 1):
            strength = np.abs(operator.H @ (window.data * weights**2))
            if self.adjoint_weights:
                penalty = 1 / (strength / (strength.max() or 1) + 1e-6)
            if self.keep not in (None, 1):
                mask = strongest(strength, self.keep, None)
        if self.keep is None:
            if isinstance(solver, ISTA):
                return solve(operator, replace(solver, restrict=True), model_weights=penalty)
            scout = WeightedFilter(weights, window.emphasis(), operator.dtype)
            settings = replace(_sparse(window), iterations=32, restrict=True)
            mask = solve(operator, settings, data_weights=scout).mask
        if mask is None or not mask.any():
            return solve(operator, solver, model_weights=penalty)
        restricted = operator.restrict(mask)
        penalty = None if penalty is None else restricted.pack(penalty)
        result = solve(restricted, solver, model_weights=penalty)
        return replace(result, model=restricted.unpack(result.model), mask=restricted.mask)
