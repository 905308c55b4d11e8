"""Isolation, AVO, interpolation, velocity analysis and stacking."""

import numpy as np
import pytest
from helpers import DT

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

T, X = DT * np.arange(500), np.linspace(50, 2000, 40)
FAR = (X / 2000) ** 2
FAST, SLOW = ricker_event(T, np.hypot(1.0, X / 2600)), ricker_event(T, np.hypot(0.9, X / 1600), 0.7)
RAW = pr.Gather(FAST + SLOW, T, X)
SLOWER = pr.SlowerThan(pr.VelocityFunction([0], [2600]), 0.8)


@pytest.mark.parametrize(
    ("curve", "region", "options"),
    [
        ("hyperbolic", SLOWER, {}),
        ("hyperbolic", SLOWER, {"weighting": "offset", "far_taper": 0.2}),
        ("hyperbolic", SLOWER, {"split": 1200, "avo": True}),
        ("hyperbolic", SLOWER, {"solver": "irls", "avo": True, "mu": 1e-3}),
        ("stretched", SLOWER, {}),
        ("fourth-order", SLOWER, {"options": {"heterogeneity": 1.02}}),
        ("shifted-hyperbolic", SLOWER, {"options": {"heterogeneity": 1.02}}),
        ("foster-mosher", pr.MoveoutAbove(0.45), {"options": {"depth": 1700}}),
        ("parabolic", pr.MoveoutAbove(0.1), {"velocity_function": SLOWER.velocity_function}),
    ],
)
def test_any_curve_returns_the_event_and_the_rest_in_true_amplitude(curve, region, options):
    out = pr.isolate(RAW, region, curve, **options)
    assert pr.quality(SLOW, out.event) > (13 if "weighting" in options else 17)
    assert pr.quality(FAST, out.rest) > (16 if "weighting" in options else 20)
    assert out.plot().axes[2].get_title() == "Event"


def test_linear_events_of_negative_slope_are_whole():
    noise = ricker_event(T, 1.2 - 4e-4 * X)
    region = pr.Polygon([(1.1, -6e-4), (1.3, -6e-4), (1.3, -2e-4), (1.1, -2e-4)])
    assert pr.quality(noise, pr.isolate(RAW.with_data(FAST + noise), region, "linear").event) > 25


def test_direct_wave_through_the_origin():
    direct = ricker_event(T, 6e-4 * X)
    region = pr.Polygon([(-0.2, 5e-4), (0.2, 5e-4), (0.2, 7e-4), (-0.2, 7e-4)])
    assert pr.quality(direct, pr.isolate(RAW.with_data(FAST + direct), region, "linear").event) > 25


def test_own_operator_as_the_curve():
    op = pr.TimeVariantRadon(T, X, np.linspace(3e-4, 7e-4, 70), lambda t, x, p: np.hypot(t, p * x))
    region = pr.Polygon([(0.7, 5e-4), (1.1, 5e-4), (1.1, 8e-4), (0.7, 8e-4)])
    assert pr.quality(SLOW, pr.isolate(RAW, region, op).event) > 20
    with pytest.raises(ValueError, match="other offsets"):
        pr.isolate(pr.Gather(RAW, T, X[::-1]), region, op)


def test_avo_recovers_a_polarity_reversal_under_a_crossing_multiple():
    primary = ricker_event(T, 1 + 0 * X, 1 - 2.2 * FAR)
    gather = pr.Gather(primary + ricker_event(T, 0.95 + 0.2 * FAR), T, X)
    plain, avo = (
        pr.demultiple_parabolic(gather, pr.MoveoutAbove(0.04), avo=avo) for avo in (False, True)
    )
    assert np.polyfit(FAR, avo.primaries[:, 250], 1) == pytest.approx([-2.2, 1], rel=0.05)
    op = pr.AVORadon(pr.ParabolicRadon(T, X, np.linspace(-0.1, 0.3, 21)))
    solver = pr.FISTA(mu=1e-3, first_mu=0.5, iterations=300, window=13)
    a, b = op.intercept_gradient(pr.invert(op, gather, solver).model)
    assert (a[5, 250], b[5, 250] * 2000**2) == pytest.approx((1, -2.2), rel=0.05)
    assert pr.quality(primary, avo.primaries) > pr.quality(primary, plain.primaries) + 6


def test_hyperbolic_demultiple_takes_avo():
    primary = FAST * (1 - 2.2 * FAR[:, None])
    for options in ({}, {"recipe": "paper"}):
        out = pr.demultiple_hyperbolic(RAW.with_data(primary + SLOW), SLOWER, avo=True, **options)
        assert pr.quality(primary, out.primaries) > (12 if options else 25)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"split": 100}, "under 3 live offsets"),
        ({"weighting": "far"}, "weighting must be"),
        ({"far_taper": 20}, "share"),
        ({"curve": "shifted-hyperbolic"}, "options.*heterogeneity"),
        ({"options": {"depth": 5}}, "options.*depth"),
        ({"curve": "cubic"}, "curve must be one of"),
    ],
)
def test_bad_isolation(options, cause):
    with pytest.raises(ValueError, match=cause):
        pr.isolate(RAW, SLOWER, **{"curve": "hyperbolic"} | options)


def raw_events(x):
    return ricker_event(T, np.hypot(1.0, x / 2600)) + ricker_event(T, np.hypot(0.9, x / 1600), 0.7)


@pytest.mark.parametrize(
    "gone", [[3, 8, 9, 20, 31], range(15, 22), range(4)], ids=["some", "gap", "near"]
)
def test_interpolation_keeps_recorded_traces_and_fills_the_others(gone):
    kept = ~np.isin(np.arange(40), gone)
    out = pr.interpolate(pr.Gather(RAW[kept], T, X[kept]), X[::-1], "hyperbolic")[::-1]
    np.testing.assert_array_equal(out[kept], RAW[kept])
    assert pr.quality(RAW[~kept], out[~kept]) > 20
    dead = pr.interpolate(RAW.with_data(RAW * kept[:, None]), curve="hyperbolic")
    assert pr.quality(out, dead) > 35


def test_new_regular_offsets_take_their_neighbours_mutes():
    x, wanted = X + 13 * np.sin(X), np.arange(100, 1990, 25.0)
    data = (raw_events(x) + 1e-4) * (0.2 + x[:, None] / 4000 < T)
    out = pr.interpolate(pr.Gather(data, T, x), wanted, "hyperbolic")
    assert pr.quality(raw_events(wanted), out) > 22
    assert not out[0.19 + wanted[:, None] / 4000 > T].any()
    mirrored = pr.interpolate(pr.Gather(data, T, x), -x, "hyperbolic")
    assert not mirrored[data == 0].any()
    assert pr.quality(data, mirrored) > 25


def test_interpolation_passes_two_traces_through():
    with pytest.warns(UserWarning, match="passed through"):
        assert len(pr.interpolate(pr.Gather(RAW[:2], T, X[:2]), X)) == 2


@pytest.mark.parametrize("method", ["semblance", "sparse"])
def test_picks_follow_the_primaries_in_any_unit(raw, method):
    for unit in (1, 1e-3):
        gather = pr.Gather(raw.primaries, raw.gather.taxis, raw.gather.offsets * unit)
        spectrum = pr.velocity_spectrum(gather, method=method)
        picks = spectrum.picks()
        assert len(picks.times) > 5
        np.testing.assert_allclose(
            picks.velocities / unit, raw.velocity_function(picks.times), rtol=0.02
        )
    assert 0 <= spectrum.values.min() < 0.9 < spectrum.values.max() <= 1
    np.testing.assert_array_equal(spectrum.plot().lines[0].get_ydata(), picks.times)


def test_sparse_spectrum_is_sharper():
    v = np.linspace(2000, 3400, 57)
    widths = [
        np.sum(pr.velocity_spectrum(RAW.with_data(FAST), v, method).values[:, 250] > 0.3)
        for method in ("semblance", "sparse")
    ]
    assert 0 < widths[1] < widths[0]


def test_constant_bias_is_not_picked():
    picks = pr.velocity_spectrum(RAW.with_data(FAST + 0.02)).picks()
    assert picks([0, 1, 2]) == pytest.approx(2600, rel=0.02)


def test_silence_in_integer_data_is_not_a_mute():
    stacks = [
        pr.stack(RAW.with_data(data)) for data in (1000 * RAW, np.rint(1000 * RAW).astype("i2"))
    ]
    np.testing.assert_allclose(*stacks, atol=0.5)


def test_noise_gives_no_picks():
    gather = RAW.with_data(np.random.default_rng(0).normal(size=RAW.shape))
    with pytest.raises(ValueError, match="no coherent peak"):
        pr.velocity_spectrum(gather).picks()


def test_stack_is_the_mean_of_the_live_samples():
    data = np.ones((40, 500))
    data[20:, :100] = data[7] = 0
    np.testing.assert_allclose(pr.stack(RAW.with_data(data)), 1)
    stacked = pr.stack(RAW.with_data(FAST), SLOWER.velocity_function)
    assert (stacked.data.argmax(), stacked.offsets.tolist()) == (250, [0])
    assert stacked.data.max() == pytest.approx(1, abs=0.01)


def test_the_sea_floor_is_not_taken_for_a_multiple_of_the_direct_wave():
    peaks = np.array([[0.02, 1504, 0.6], [0.62, 1501, 0.8], [1.15, 1680, 0.3], [1.24, 1499, 0.7]])
    assert pr.processing.best_chain(peaks, 0.035, 0.62)[:, 0].tolist() == [0.02, 0.62, 1.15]
