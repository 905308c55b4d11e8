"""The further moveout curves, and the user's own."""

import math

import numpy as np
import pytest
from helpers import DT, adjoint_error, geometries, noise, peak_times, spike, spread
from hypothesis import given
from scipy.interpolate import interp1d

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

T, X, V = DT * np.arange(600), np.array([0.0, -400, 900, 1500, 2000]), np.array([1700.0, 2300])
TAU, SPEED = 1.2, 2300.0


def fourth(t0, mu4):
    return np.sqrt(TAU**2 + (X / SPEED) ** 2 + (SPEED**4 - mu4) / (4 * t0**2 * SPEED**8) * X**4)


def castle(s):
    return TAU * (1 - 1 / s) + np.sqrt((TAU / s) ** 2 + X**2 / (s * SPEED**2))


def cubic(x, q):
    return q * (abs(x) / 2000) ** 3


CURVES = {
    "foster-mosher": (
        lambda t, x: pr.FosterMosherRadon(t, x, [0.1, 0.3], depth=800, reference_offset=2000),
        TAU + 0.3 * (np.hypot(X, 800) - 800) / (np.hypot(2000, 800) - 800),
    ),
    "stretched": (lambda t, x: pr.StretchedRadon(t, x, V), np.hypot(TAU, X / SPEED)),
    "tuned": (lambda t, x: pr.FourthOrderRadon(t, x, V, t0=1.0, mu4=5e13), fourth(1.0, 5e13)),
    "untuned": (
        lambda t, x: pr.FourthOrderRadon(t, x, V, heterogeneity=lambda tau: 1.4 + tau / 2),
        fourth(TAU, 2 * SPEED**4),
    ),
    "shifted": (lambda t, x: pr.ShiftedHyperbolicRadon(t, x, V, heterogeneity=1.8), castle(1.8)),
    "own invariant": (
        lambda t, x: pr.TimeInvariantRadon(t, x, [0.1, 0.3], cubic),
        TAU + cubic(X, 0.3),
    ),
}


@pytest.mark.parametrize("name", CURVES)
def test_spike_lands_on_the_closed_form(name):
    make, expected = CURVES[name]
    op = make(T, X)
    data = op @ spike(op, 1, 300)
    assert np.abs(peak_times(T, data) - expected).max() <= 0.55 * DT
    wavelet = op @ np.array([0 * T, ricker_event(T, [TAU], frequency=10)[0]])
    np.testing.assert_allclose((wavelet**2 @ T) / (wavelet**2).sum(axis=1), expected, atol=3e-4)


@pytest.mark.filterwarnings("ignore:(velocities|offsets) up to")
@given(geometries())
def test_adjoints_over_geometries(geometry):
    taxis, x = geometry[0] + 0.06, np.r_[geometry[1], 10]
    for make, _ in CURVES.values():
        op = make(taxis, x)
        assert adjoint_error(op) < 1e-10
        assert adjoint_error(pr.AVORadon(op)) < 1e-10


@pytest.mark.parametrize("name", ["tuned", "untuned", "shifted"])
def test_time_variant_curves_can_be_restricted(name):
    op = CURVES[name][0](T, X)
    panel, mask = noise(op.dims), noise(op.dims, 1) > 0.5
    restricted = op.restrict(mask, forceflat=False)
    np.testing.assert_allclose(restricted @ restricted.pack(panel), op @ (panel * mask), atol=1e-10)


def test_fourth_order_stops_where_the_series_turns_back():
    op = pr.FourthOrderRadon(T, [1000, 1400, 1420, 1900], [2000], heterogeneity=2)
    assert (op @ spike(op, 0, 125)).sum(axis=1) == pytest.approx([1, 1, 0, 0])  # at 1414 m


def test_stretch_does_not_alias_a_shallow_event():
    taxis, x = DT * np.arange(1500), np.array([0.0, 150])
    data = pr.StretchedRadon(taxis, x, [1500]) @ ricker_event(taxis, [0.2], frequency=30)
    taus = np.sqrt(np.maximum(taxis**2 - (x[:, None] / 1500) ** 2, 1e-6))
    expected = [ricker_event(row, [0.2], frequency=30)[0] * taxis / row for row in taus]
    assert pr.quality(expected, data) > 40


def steep(tau, x, p):
    return 2.4 - 2.5 * tau + p * math.sqrt(abs(x)) if tau > 0.1 else math.nan


def test_own_curve_is_compiled_or_else_tabulated():
    p, panel = np.array([0.002, 0.01]), noise((2, 600))
    times = np.vectorize(steep)(T, X[:, None, None], p[:, None]).reshape(5, -1)
    identity = interp1d([-9, 9], [-9, 9])
    compiled = pr.TimeVariantRadon(T, X, p, steep)
    with pytest.warns(UserWarning, match="held in a table"):
        tabulated = pr.TimeVariantRadon(T, X, p, lambda tau, x, p: identity(steep(tau, x, p)))
    for op in (compiled, tabulated):
        np.testing.assert_allclose(op @ panel, spread(T, times, panel.ravel()), atol=1e-9)
        kept = op.restrict(panel > 0, forceflat=False)
        np.testing.assert_allclose(kept @ kept.pack(panel), op @ panel.clip(0), atol=1e-9)
        assert adjoint_error(op) < 1e-10


def test_layer_moments():
    t0, mu2, mu4 = pr.layer_moments([750, 1500], [1500, 3000])
    assert (t0, mu2, mu4) == pytest.approx((2, (1500**2 + 3000**2) / 2, (1500**4 + 3000**4) / 2))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pr.FourthOrderRadon(T, X, V), "either both"),
        (lambda: pr.FourthOrderRadon(T, X, V, 1.0, 5e13, heterogeneity=2), "either both"),
        (lambda: pr.FourthOrderRadon(T, X, V, t0=1.0, mu4=1.3), "is it a ratio"),
        (lambda: pr.FourthOrderRadon(T, X, V, t0=1200, mu4=5e13), "in seconds"),
        (lambda: pr.ShiftedHyperbolicRadon(T, X, V, 5e13), "ratio mu4"),
        (lambda: pr.ShiftedHyperbolicRadon(T, X, V, [1, 2]), "one value for each"),
        (lambda: pr.FosterMosherRadon(T, X, [0.1], depth=0), "depth"),
        (lambda: pr.TimeInvariantRadon(T, X, [1], lambda x, p: np.log(x)), "NaN"),
        (lambda: pr.AVORadon(pr.NMO(T, X, 2000)), "Radon transforms"),
        (lambda: pr.AVORadon(pr.LinearRadon(T, [-5, 5], [0])), "two or more"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()
