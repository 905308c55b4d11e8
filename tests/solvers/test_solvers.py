"""What every solver promises."""

from dataclasses import replace

import numpy as np
import pylops
import pytest
from helpers import DT, noise
from scipy.optimize import linprog, minimize

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

A = noise((40, 25))
TRUTH = np.zeros(25)
TRUTH[[3, 11, 20]] = 2, -1, 1.5
D = A @ TRUTH + 0.05 * noise(40, 1)
OP = pylops.MatrixMult(A)
NAMES = ["cgls", "irls", "pylops-irls", "ista", "fista"]
LONG = {"rounds": 150, "iterations": 40, "mu": 0.05}


def cost(m, mu, p, q):
    return np.sum(np.abs(D - A @ m) ** p) + mu * np.sum(np.abs(m) ** q)


def minimum(mu, p, q):
    """From SciPy, on the positive and negative parts of model and residual."""
    if (p, q) == (1, 1):
        both = np.hstack([A, -A, np.eye(40), -np.eye(40)])
        return linprog(np.r_[np.full(50, mu), np.ones(80)], A_eq=both, b_eq=D).fun
    if p == 1:  # by the dual
        options = {"bounds": [(-1, 1)] * 40, "tol": 1e-14}
        return -minimize(lambda y: np.sum((A.T @ y) ** 2) / 4 / mu - y @ D, 0 * D, **options).fun

    def split(z):
        return np.sum(np.abs(D - A @ (z[:25] - z[25:])) ** p) + mu * np.sum(z**q)

    return minimize(split, np.full(50, 0.1), bounds=[(0, None)] * 50, tol=1e-14).fun


@pytest.mark.parametrize(
    ("p", "q", "solvers"),
    [
        (2, 2, [pr.CGLS(mu=0.05, iterations=99), pr.IRLS(q=2, **LONG)]),
        (2, 1, [pr.ISTA(mu=0.05, iterations=900), pr.FISTA(mu=0.05, iterations=400),
                pr.FISTA(mu=0.05, first_mu=0.9, iterations=2000),
                pr.IRLS(floor=1e-7, **LONG), pr.PyLopsIRLS(**LONG)]),
        (1, 1, [pr.IRLS(p=1, floor=1e-6, **LONG), pr.PyLopsIRLS(p=1, **LONG)]),
        (1, 2, [pr.IRLS(p=1, q=2, floor=1e-6, **LONG), pr.PyLopsIRLS(p=1, q=2, **LONG)]),
        (1.4, 1.3, [pr.IRLS(p=1.4, q=1.3, floor=1e-7, **LONG)]),
    ],
)  # fmt: skip
def test_solvers_of_one_cost_reach_its_minimum(p, q, solvers):
    results = [pr.invert(OP, D, solver) for solver in solvers]
    mu = results[0].mu
    for result in results:
        assert result.mu == pytest.approx(mu)
        assert cost(result.model, mu, p, q) == pytest.approx(minimum(mu, p, q), rel=1e-3)


def test_weights_and_absolute_mu_match_the_normal_equations():
    wd, wm = np.abs(noise(40, 2)) * (np.arange(40) > 4), 0.5 + np.abs(noise(25, 3))
    expected = np.linalg.solve(A.T * wd**2 @ A + 3 * np.diag(wm**2), A.T @ (wd**2 * D))
    solver = pr.CGLS(mu=3, relative=False, iterations=200, tolerance=0)
    for weights in (wd, pylops.Diagonal(wd)):
        result = pr.invert(OP, D, solver, data_weights=weights, model_weights=wm)
        np.testing.assert_allclose(result.model, expected, atol=1e-9)
    np.testing.assert_allclose(result.predicted, A @ expected, atol=1e-8)
    misfit = np.linalg.norm(wd * (D - A @ expected)) / np.linalg.norm(wd * D)
    assert result.misfit[-1] == pytest.approx(misfit)
    assert result.misfit[0] > result.misfit[3] > misfit


@pytest.mark.parametrize("name", NAMES)
def test_scale_of_data_and_operator_changes_nothing_and_float32_stays(name):
    single = A.astype("f4")
    base = pr.invert(pylops.MatrixMult(single, dtype="f4"), D, name).model
    assert base.dtype == np.float32
    assert pr.quality(TRUTH, base) > 20
    for data_scale, op_scale in [(1e-9, 1), (1e9, 1), (1e-25, 1), (1, 128)]:
        op = pylops.MatrixMult(single * op_scale, dtype="f4")
        model = pr.invert(op, D * data_scale, name).model
        np.testing.assert_allclose(model * (op_scale / data_scale), base, atol=5e-3)


@pytest.mark.parametrize("name", NAMES)
def test_zero_data_and_complex_operators(name):
    assert not pr.invert(OP, np.zeros(40), name).model.any()
    matrix, truth = A + 1j * noise(A.shape, 5), TRUTH * np.exp(1j * np.arange(25))
    model = pr.invert(pylops.MatrixMult(matrix, dtype=complex), matrix @ truth, name).model
    np.testing.assert_allclose(model, truth, atol=0.05)


def test_float32_cgls_does_not_diverge_after_convergence():
    op = pylops.MatrixMult(A.astype("f4"), dtype="f4")
    model = pr.invert(op, D, pr.CGLS(iterations=3000, tolerance=0)).model
    np.testing.assert_allclose(model, pr.invert(OP, D, pr.CGLS(iterations=99)).model, atol=1e-4)


@pytest.mark.parametrize("solver", [pr.ISTA, pr.FISTA])
def test_step_recovers_from_a_low_eigenvalue_estimate(solver):
    # The data barely touch the large singular value, so the power method misses it.
    sizes, data = np.r_[np.ones(30), 3], np.r_[np.ones(30), 1e-9]
    model = pr.invert(pylops.Diagonal(sizes), data, solver(mu=0, iterations=400)).model
    np.testing.assert_allclose(model, data / sizes, atol=1e-6)


def test_relative_mu_of_one_is_the_edge_of_the_zero_model():
    assert not pr.invert(OP, D, pr.FISTA(mu=1.001)).model.any()
    assert pr.invert(OP, D, pr.FISTA(mu=0.99)).model.any()


T, X = DT * np.arange(300), np.linspace(50, 1500, 24)
EVENTS = ricker_event(T, 0.5 + 0 * X) - ricker_event(T, 0.56 + 0.12 * (X / 1500) ** 2)


@pytest.mark.parametrize("moveouts", [np.linspace(-0.05, 0.2, 21), np.linspace(0, 0.45, 13) ** 2])
def test_direct_solve_is_the_least_squares_solution(moveouts):
    op, weights = pr.ParabolicRadon(T, X, moveouts), np.linspace(0, 2, 24)[:, None]
    direct = pr.invert(op, EVENTS, pr.Direct(mu=0.01), data_weights=weights)
    iterated = pr.invert(op, EVENTS, pr.CGLS(mu=0.01, iterations=300), data_weights=weights)
    assert pr.quality(iterated.model, direct.model) > 50


def test_restricting_as_it_goes_finds_the_full_solution():
    op = pr.HyperbolicRadon(T, X, np.linspace(1400, 3000, 40))
    data = ricker_event(T, np.hypot(0.5, X / 2000)) + ricker_event(T, np.hypot(0.6, X / 1600))
    settings = {"mu": 0.02, "first_mu": 0.5, "iterations": 120, "window": 11}
    full = pr.invert(op, data, pr.FISTA(**settings))
    restricted = pr.invert(op, data, pr.FISTA(restrict=True, **settings))
    assert pr.quality(full.model, restricted.model) > 25
    assert restricted.mask.mean() < 0.2
    assert full.mask is None


@pytest.mark.parametrize(
    "solver",
    [pr.CGLS(mu=0.05, iterations=3), pr.FISTA(mu=0.05, iterations=3), pr.IRLS(mu=0.05, rounds=3)],
)
def test_a_good_start_is_kept_and_every_step_is_shown(solver):
    weights = 0.5 + np.abs(noise(25, 3))
    long = replace(solver, **{"rounds" if isinstance(solver, pr.IRLS) else "iterations": 400})
    best = pr.invert(OP, 7 * D, long, model_weights=weights).model
    steps = []
    warm = pr.invert(OP, 7 * D, solver, model_weights=weights, x0=best, callback=steps.append)
    cold = pr.invert(OP, 7 * D, solver, model_weights=weights)
    assert pr.quality(best, warm.model) > 50 > 40 > pr.quality(best, cold.model)
    assert 1 <= len(steps) <= 3
    np.testing.assert_allclose(steps[-1], warm.model, atol=1e-6)


@pytest.mark.parametrize("solver", ["direct", lambda op, data: 1e-2 * op.rmatvec(data)])
def test_a_solver_without_steps_shows_its_answer_once(solver):
    op = pr.ParabolicRadon(DT * np.arange(60), 50 * np.arange(8), [0, 0.02, 0.04])
    data = 7 * noise(op.dimsd)
    steps = []
    result = pr.invert(op, data, solver, callback=steps.append)
    np.testing.assert_array_equal(steps, [result.model])
    left = np.linalg.norm(data - op @ result.model) / np.linalg.norm(data)
    np.testing.assert_allclose(result.misfit, [left])


def test_callable_solver_and_progress_bar(capsys):
    def lsqr(op, data):
        return pylops.optimization.basic.lsqr(op, data, x0=np.zeros(op.shape[1]), niter=99)

    np.testing.assert_allclose(pr.invert(OP, D, lsqr).model, np.linalg.lstsq(A, D)[0], atol=1e-6)
    assert not capsys.readouterr().err
    pr.invert(OP, D, "fista", progress=True)
    assert "/100" in capsys.readouterr().err


PARABOLIC = pr.ParabolicRadon(T, X, [0, 0.1])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pr.invert(OP, D, "lasso"), "one of 'cgls'"),
        (lambda: pr.invert(OP, D, pr.IRLS), "settings such as"),
        (lambda: pr.invert(A, D), "linear operator"),
        (lambda: pr.invert(OP, D, "direct"), "time-invariant"),
        (lambda: pr.invert(OP, D, pr.FISTA(restrict=True)), "time-variant"),
        (lambda: pr.invert(OP, D * np.nan), "NaN"),
        (lambda: pr.invert(OP, D, data_weights=-1), "negative"),
        (lambda: pr.invert(OP, D, model_weights=TRUTH**2), "above 0"),
        (lambda: pr.invert(OP, D, lambda op, d: d), "returned 40 values"),
        (lambda: pr.invert(PARABOLIC, EVENTS.T), "transposed"),
        (lambda: pr.invert(PARABOLIC, EVENTS, "direct", data_weights=EVENTS > 0), "each trace"),
        (lambda: pr.IRLS(p=0.5), "p must be at least 1"),
        (lambda: pr.CGLS(iterations=0), "iterations"),
        (lambda: pr.FISTA(mu=0.1, first_mu=0.01), "first_mu"),
        (lambda: pr.FISTA(falling=80), "falling"),
        (lambda: pr.FISTA(firmness=2), "firmness"),
        (lambda: pr.FISTA(stride=0.5), "stride"),
        (lambda: pr.PyLopsIRLS(q=1.5), "use IRLS"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()
