"""The falling threshold, its firmness and its stride."""

import numpy as np
import pylops
import pytest
from helpers import noise

import pylops_radon as pr


@pytest.mark.parametrize(("window", "dtype"), [(1, float), (1, complex), (3, float)])
@pytest.mark.parametrize("firmness", [0, 0.5, 1])
def test_firmness_gives_back_its_share_of_the_threshold(window, dtype, firmness):
    data = np.repeat([4.0, 0.5], 9).astype(dtype)
    solver = pr.ISTA(mu=2, relative=False, iterations=200, window=window, firmness=firmness)
    model = pr.invert(pylops.Identity(18, dtype=dtype), data, solver).model
    step = 1 / 1.05
    pushed = model[4] + step * (4 - model[4])  # a fixed point is the threshold of its own step
    share = step / (abs(pushed) * (1 if window == 1 else np.sqrt(2)))
    assert model[4] == pytest.approx(pushed * (1 - share) * (1 + firmness * share), rel=1e-6)
    assert not model[12:].any()


def test_a_long_stride_converges_sooner_on_a_sparse_panel():
    op = pr.ParabolicRadon(0.004 * np.arange(200), 50 * np.arange(24), np.linspace(0, 0.3, 31))
    panel = np.zeros(op.dims)
    panel[[3, 9, 20], [40, 60, 90]] = 1
    settings = {"mu": 1e-3, "first_mu": 0.5, "iterations": 25}
    safe, long = (pr.invert(op, op @ panel, pr.FISTA(stride=s, **settings)) for s in (1, 3))
    assert pr.quality(panel, long.model) > pr.quality(panel, safe.model) + 6


def test_a_long_stride_falls_back_where_it_would_diverge():
    op = pylops.Diagonal(np.linspace(0.7, 1, 30))
    model = pr.invert(op, op @ noise(30), pr.FISTA(mu=1e-6, stride=4, iterations=60)).model
    assert pr.quality(noise(30), model) > 60


def test_a_stride_is_taken_back_when_it_overshoots():
    op, models = pylops.Diagonal(np.linspace(0.7, 1, 30)), []
    pr.invert(op, op @ noise(30), pr.FISTA(mu=1e-6, stride=4), callback=models.append)
    np.testing.assert_array_equal(models[1], models[0])


def test_the_settling_steps_are_safe_ones():
    models = []
    solver = pr.ISTA(mu=1e-9, stride=3, falling=0.5, iterations=4)
    op = pylops.Diagonal(np.array([1.0, 0.1]))
    pr.invert(op, [1e-3, 1.0], solver, callback=lambda model: models.append(model[1]))
    steps = np.diff(models, prepend=0)
    assert steps[1] > 2 * steps[2] > 0


def test_the_threshold_stops_falling_after_its_share_of_the_steps():
    sizes = []
    solver = pr.ISTA(mu=0.01, first_mu=0.9, iterations=40, falling=0.25)
    pr.invert(pylops.Identity(1), [1.0], solver, callback=lambda model: sizes.append(model[0]))
    assert sizes[7] < 0.98
    np.testing.assert_allclose(sizes[12:], 0.99, atol=1e-4)
