"""Names that releases 0.1.0 and 0.2.0 had in `workflows.demultiple`, kept over today's `Plan`."""

from __future__ import annotations

from dataclasses import replace

from ..processing import Plan
from ..solvers.invert import SolverLike

Transform = Plan


def Fit(
    solver: SolverLike = "fista",
    mu: float | None = None,
    keep: float | None = None,
    adjoint_weights: bool = False,
    progress: bool = False,
    azimuthal: bool = False,
) -> Plan:
    """A plan with these settings of its fit."""
    plan = Plan(solver=solver, mu=mu, keep=keep, adjoint_weights=adjoint_weights)
    return replace(plan, progress=progress, azimuthal=azimuthal)


def joined(transform: Plan, fit: Plan, stretch_mute: float | None) -> Plan:
    """One plan with the transform of the first and the fit of the second."""
    return replace(
        fit,
        curve=transform.curve,
        parameters=transform.parameters,
        options=transform.options,
        avo=transform.avo,
        stretch_mute=stretch_mute,
    )
