"""Solvers from outside the package."""

from dataclasses import dataclass

import numpy as np
import pylops
import pytest
from helpers import noise
from scenes.cubic import FLAT, GATHER

import pylops_radon as pr


@dataclass(frozen=True, kw_only=True)
class SteepestDescent(pr.Solver):
    mu: float = 0.0

    def solve(self, problem):
        damping = problem.tradeoff(self.mu, True, 2, 2)
        z = problem.first_guess()
        for _ in range(20):
            residual = problem.target - problem.matrix.matvec(z)
            z = z + (problem.matrix.rmatvec(residual) - damping * z) / (problem.curvature + damping)
            problem.record(z, np.linalg.norm(residual))
        return z


def test_a_solver_from_outside_works_in_a_workflow_and_takes_its_mu():
    options = {"parameters": [0], "solver": SteepestDescent()}
    sizes = [
        pr.isolate(GATHER.with_data(FLAT), pr.MoveoutAbove(-1), mu=mu, **options).panel[0, 125]
        for mu in (None, 1)
    ]
    assert sizes == pytest.approx([1, 0.5], abs=0.01)


def test_a_diverging_solver_is_stopped():
    wrong = pylops.FunctionOperator(lambda m: m * np.inf, lambda d: d, 5, 5)
    with np.errstate(all="ignore"), pytest.raises(FloatingPointError, match="dottest"):
        pr.invert(wrong, noise(5), pr.FISTA(relative=False))
