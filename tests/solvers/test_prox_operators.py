"""Our thresholds in PyProximal's solvers, its operators in ours, and what a run records."""

import numpy as np
import pylops
import pyproximal
import pytest
from pyproximal.optimization.primal import ProximalGradient

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

T, X = 0.004 * np.arange(300), np.linspace(50, 2400, 48)
RADON = pr.ParabolicRadon(T, X, np.linspace(-0.05, 0.3, 36))
DATA = ricker_event(T, 0.5 + 0.12 * (X / X[-1]) ** 2)


@pytest.mark.parametrize("firmness", [0, 0.5])
def test_the_envelope_threshold_follows_its_formula(firmness):
    wave = 4 * np.cos(2 * np.pi * np.arange(240) / 12)
    threshold = pr.EnvelopeThreshold((240,), 23, firmness=firmness, sigma=2)
    expected = wave * (1 - 0.25) * (1 + firmness * 0.25)
    np.testing.assert_allclose(threshold.prox(wave, 0.5)[30:-30], expected[30:-30], atol=1e-6)
    assert threshold(wave) == pytest.approx(2 * 4 * 240, rel=0.03)


def test_the_envelope_threshold_works_in_pyproximals_solver():
    misfit = pyproximal.L2(Op=RADON, b=DATA.ravel())
    threshold = pr.EnvelopeThreshold(RADON.dims, 11)
    start = np.zeros(RADON.shape[1])
    panel = ProximalGradient(misfit, threshold, start, tau=5e-4, niter=60, acceleration="fista")
    assert pr.quality(DATA.ravel(), RADON.matvec(panel)) > 20
    assert np.mean(panel == 0) > 0.8


def test_the_shrinkage_fills_traces_in_pyproximals_solver():
    x = np.arange(48.0)
    data = ricker_event(T, 0.4 + 0.003 * x)
    kept = pylops.Restriction(
        data.shape, np.flatnonzero(np.random.default_rng(0).random(48) > 0.3), 0
    )
    shrinkage = pr.PlaneWaveShrinkage([pr.LocalPlaneWaves(T, x, window=(w, 32)) for w in (16, 32)])
    misfit = pyproximal.L2(Op=kept, b=(kept @ data).ravel())
    falling = np.geomspace(2, 0.01, 40)
    filled = ProximalGradient(misfit, shrinkage, np.zeros(data.size), falling, 1, niter=40)
    assert pr.quality(data.ravel(), filled) > 22


def test_the_shrinkage_takes_its_frames_in_turn_and_each_run_starts_anew():
    frames = [pr.LocalPlaneWaves(T, np.arange(48.0), window=(w, 32)) for w in (8, 32)]
    both = pr.PlaneWaveShrinkage(frames)
    solver = pr.ISTA(prox=both, iterations=3, mu=0.3)
    first, second = (pr.invert(pylops.Identity(DATA.shape), DATA, solver).model for _ in range(2))
    np.testing.assert_array_equal(first, second)
    for frame in frames:
        alone = pr.PlaneWaveShrinkage([frame]).prox(DATA, 0.5)
        np.testing.assert_array_equal(both.prox(DATA, 0.5), alone)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_no_threshold_leaves_a_gather_with_silent_windows_as_it_is(dtype):
    frame = pr.LocalPlaneWaves(T, np.arange(48.0), dtype=dtype)
    muted = DATA * (T < 0.8)
    np.testing.assert_allclose(pr.PlaneWaveShrinkage([frame]).prox(muted, 0), muted, atol=1e-5)


def test_a_scaled_shrinkage_just_removes_its_gather_at_its_peak():
    frame = pr.LocalPlaneWaves(T, np.arange(48.0))
    shrinkage = pr.PlaneWaveShrinkage([frame]).scaled_to(3 * DATA)
    peak = 3 * DATA.max()
    assert not shrinkage.prox(3 * DATA, 1.001 * peak).any()
    assert shrinkage.prox(3 * DATA, 0.99 * peak).any()


def test_pyproximals_l1_is_our_default():
    ours, theirs = (
        pr.invert(RADON, DATA, pr.FISTA(prox=p, iterations=20)) for p in (None, pyproximal.L1())
    )
    np.testing.assert_allclose(theirs.model, ours.model, atol=1e-9)
    np.testing.assert_allclose(theirs.cost, ours.cost, rtol=1e-6)


def test_a_prox_sees_the_model_in_the_callers_unit():
    box = pr.FISTA(prox=pyproximal.Box(-200, 300), iterations=30)
    model = pr.invert(pylops.Identity(3), [1000.0, 100, -1000], box).model
    np.testing.assert_allclose(model, [300, 100, -200], rtol=1e-3)


def test_a_window_and_a_prox_both_act():
    solver = pr.FISTA(window=11, prox=pyproximal.Box(0, np.inf), iterations=20)
    both = pr.invert(RADON, DATA, solver).model
    alone = pr.invert(RADON, DATA, pr.FISTA(prox=pyproximal.Box(0, np.inf), iterations=20)).model
    assert both.min() == 0
    assert np.count_nonzero(both) < np.count_nonzero(alone) / 2


@pytest.mark.parametrize(
    ("solver", "p", "q"),
    [
        (pr.ISTA(iterations=10), 2, 1),
        (pr.FISTA(iterations=10), 2, 1),
        (pr.CGLS(iterations=10), 2, 2),
        (pr.IRLS(p=1, rounds=3), 1, 1),
    ],
)
def test_misfit_and_cost_are_those_after_each_step(solver, p, q):
    data, models = 7 * DATA, []
    result = pr.invert(RADON, data, solver, callback=models.append)
    residuals = np.array([(data - RADON @ model).ravel() for model in models])
    np.testing.assert_allclose(
        result.misfit, np.linalg.norm(residuals, axis=1) / np.linalg.norm(data), rtol=1e-6
    )
    penalties = np.array([np.sum(np.abs(model) ** q) for model in models])
    np.testing.assert_allclose(
        result.cost, np.sum(np.abs(residuals) ** p, axis=1) + result.mu * penalties, rtol=1e-6
    )


@pytest.mark.parametrize("solver", ["cgls", "fista", "irls"])
def test_a_callback_stops_a_run(solver):
    models = []

    def at_the_third(model):
        models.append(model)
        if len(models) == 3:
            raise StopIteration

    result = pr.invert(RADON, DATA, solver, callback=at_the_third)
    assert len(result.misfit) == 3
    np.testing.assert_array_equal(result.model, models[-1])


def test_the_cells_of_a_restricted_operator_keep_their_places_under_a_window():
    op = pr.HyperbolicRadon(T, X, np.linspace(1500, 4000, 30))
    mask, panel = np.zeros(op.dims, bool), np.zeros(op.dims)
    mask[5, 60:70] = mask[25, 200:210] = True
    panel[5, 68], panel[25, 200] = 1, 0.01
    restricted = op.restrict(mask)
    found = pr.invert(restricted, op @ panel, pr.FISTA(mu=0.05, window=11, iterations=200)).model
    assert restricted.unpack(found)[25, 200] == 0
    assert restricted.unpack(found)[5, 68] > 0.5


def test_a_solver_can_hold_its_start_and_its_model_weights():
    held = pr.CGLS(x0=np.ones(RADON.dims), model_weights=np.full(RADON.dims, 5.0), iterations=3)
    given = pr.invert(
        RADON, DATA, pr.CGLS(iterations=3), x0=held.x0, model_weights=held.model_weights
    )
    np.testing.assert_array_equal(pr.invert(RADON, DATA, held).model, given.model)
