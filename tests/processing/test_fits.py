"""Plans, restricted fits and refinement."""

import numpy as np
import pytest
from helpers import small_cmp
from scenes.cubic import T, X

import pylops_radon as pr
from pylops_radon import processing
from pylops_radon.datasets import ricker_event
from pylops_radon.processing import choose_operator, fit, prepare

SLOW = pr.SlowerThan(small_cmp().velocity_function, start=1.5)


def test_refinement_follows_an_event_that_the_curve_does_not():
    x = 25.0 * np.arange(60)
    wavy = ricker_event(T, 0.6 + 0.012 * np.sin(x / 90))
    kept = np.arange(60) % 5 != 2
    gather = pr.Gather(wavy * kept[:, None], T, x)
    options = {"curve": "parabolic", "parameters": np.linspace(-0.05, 0.05, 9)}
    with pytest.warns(UserWarning, match="predicted poorly"):
        alone = pr.interpolate(gather, refine=False, **options)
    refined = pr.interpolate(gather, **options)
    assert pr.quality(wavy[~kept], refined[~kept]) > pr.quality(wavy[~kept], alone[~kept]) + 10
    assert refined.held_back_quality > alone.held_back_quality + 10


def test_a_restricted_fit_keeps_its_model_weights():
    H = pr.HyperbolicRadon(T, X, [2000, 2000.001])  # only the weights tell these apart
    data = ricker_event(T, np.hypot(0.5, X / 2000))
    weights = np.array([[1.0], [3.0]])
    solver = pr.FISTA(mu=0.05, iterations=60, restrict=True)
    model = pr.invert(H, data, solver, model_weights=weights[::-1]).model
    assert np.abs(model[0]).max() < 0.01 < 0.6 < model[1].max()


def test_a_fixed_share_of_cells_keeps_its_adjoint_weights(raw):
    prepared = prepare(raw.gather, start=1.5)
    operator = choose_operator(prepared, "hyperbolic")
    solver = pr.CGLS(mu=0.1, relative=False, iterations=15)
    found = fit(operator, prepared, solver, keep=0.2, adjoint_weights=True)
    restricted = operator.restrict(found.mask)
    adjoint = np.abs(restricted.H @ prepared.data)
    weights = 1 / (adjoint / adjoint.max() + 1e-6)
    expected = pr.invert(restricted, prepared.data, solver, model_weights=weights).model
    assert pr.quality(restricted.unpack(expected), found.model) > 40


def test_keeping_all_cells_changes_neither_the_operator_nor_the_result(raw):
    usual, whole = (pr.demultiple_hyperbolic(raw.gather, SLOW, keep=keep) for keep in (None, 1))
    assert type(whole.operator) is type(usual.operator) is pr.StretchedRadon
    assert pr.quality(usual.primaries, whole.primaries) > 30
    chosen = pr.demultiple_hyperbolic(raw.gather, SLOW, curve="hyperbolic")
    assert type(chosen.operator) is pr.HyperbolicRadon
    with pytest.raises(ValueError, match="one of velocities"):
        pr.demultiple_hyperbolic(raw.gather, SLOW, curve="parabolic")


def test_a_plan_stands_for_all_of_a_fits_settings(raw):
    prepared = processing.prepare(raw.gather, start=1.5)
    plan = processing.Plan(solver="cgls", mu=0.5, keep=1)
    operator = plan.operator(prepared)
    expected = processing.fit(operator, prepared, "cgls", mu=0.5, keep=1)
    np.testing.assert_array_equal(processing.fit(operator, prepared, plan).model, expected.model)
    with pytest.raises(ValueError, match="give no others"):
        processing.fit(operator, prepared, plan, mu=0.1)


def test_rounding_does_not_decide_where_the_usual_axis_ends():
    t = 0.004 * np.arange(1500)
    rows = set()
    for shift in np.linspace(0, 0.5, 24):
        x = 100 + shift + 25.0 * np.arange(150)
        gather = pr.Gather(ricker_event(t, 1 + 0 * x), t, x)
        rows.add(choose_operator(prepare(gather, robust=False), "parabolic").dims[0])
    assert len(rows) == 1


def test_a_gather_without_diffractions_gets_few_apexes():
    prepared = prepare(small_cmp().gather)
    fitted = processing.fit_diffractions(fit(choose_operator(prepared, "stretched"), prepared))
    assert 0 < fitted.diffractions.mask.mean() < 0.5


def test_filled_traces_are_still_a_tuple_and_carry_their_job():
    x = 25.0 * np.arange(40)
    gather = pr.Gather(ricker_event(T, 0.6 + 1e-4 * x) * (x % 125 != 50)[:, None], T, x)
    prepared = prepare(gather)
    filled = processing.fill_locally(processing.LocalWaveFit(T, x, prepared.spectrum), prepared)
    data, shares, _ = filled
    assert shares == {"local": 1}
    np.testing.assert_array_equal(filled.job.run().data, data)
