"""The frequency-domain engine, through the parabolic and linear transforms."""

import numpy as np
import pytest
from helpers import DT, adjoint_error, geometries, noise
from hypothesis import given
from hypothesis import strategies as st

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

T, X = DT * np.arange(400), np.array([-900.0, 0, 130, 400, 400, 1000])
AXES = {"even": np.linspace(-0.1, 0.3, 9), "uneven": np.array([0.25, -0.1, 0.0, 0.013, 0.3])}


def reference(op, delays, panel):
    n = op._engine.spectra.nfft
    f = np.fft.rfftfreq(n, op.taxis[1] - op.taxis[0])
    spectra = np.fft.rfft(panel, n) * ((f >= op.band[0] - 1e-7) & (f <= op.band[1] + 1e-7))
    shifted = np.einsum("xpf,pf->xf", np.exp(-2j * np.pi * delays[..., None] * f), spectra)
    return np.fft.irfft(shifted, n)[:, : len(op.taxis)]


@given(geometries(), st.sampled_from(list(AXES)), st.sampled_from([None, (0, 60), (12, 500)]))
def test_matches_numpy_and_its_adjoint(geometry, axis, band):
    taxis, x = geometry
    q = AXES[axis]
    for op, delays in [
        (pr.ParabolicRadon(taxis, x, q, 800, band), np.outer((x / 800) ** 2, q)),
        (pr.LinearRadon(taxis, x, q / 1000, band), np.outer(x, q / 1000)),
    ]:
        panel = noise(op.dims)
        np.testing.assert_allclose(op @ panel, reference(op, delays, panel), atol=1e-10)
        assert adjoint_error(op) < 1e-10


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("axis", AXES)
def test_wavelet_follows_the_closed_form(axis, dtype):
    q = AXES[axis]
    panel = np.zeros((len(q), 400))
    panel[-1] = ricker_event(T, [0.7])[0]
    for op, times in [
        (pr.ParabolicRadon(T, X, q, dtype=dtype), 0.7 + 0.3 * (X / 1000) ** 2),
        (pr.LinearRadon(T, X, q / 1000, dtype=dtype), 0.7 + 3e-4 * X),
        (pr.LinearRadon(T, X, q / 1000, absolute=True, dtype=dtype), 0.7 + 3e-4 * np.abs(X)),
    ]:
        np.testing.assert_allclose(op @ panel, ricker_event(T, times), atol=1e-5)


@pytest.mark.parametrize(("tau", "moveout"), [(1.45, 0.9), (0.15, -0.9), (0.8, 2.5)])
def test_events_that_leave_the_record_do_not_wrap(tau, moveout):
    data = pr.ParabolicRadon(T, X, [moveout]) @ ricker_event(T, [tau])
    np.testing.assert_allclose(data, ricker_event(T, tau + moveout * (X / 1000) ** 2), atol=1e-6)


@pytest.mark.parametrize("axis", AXES)
def test_own_tau_axis_reaches_in_from_both_sides(axis):
    taus, q = DT * np.arange(-130, 480) + 0.001, AXES[axis]
    op = pr.ParabolicRadon(T, X, q, tauaxis=taus)
    panel = np.zeros(op.dims)
    panel[[q.argmax(), q.argmin()]] = ricker_event(taus, [-0.2, 1.65])
    shape = (X / 1000) ** 2
    expected = ricker_event(T, 0.3 * shape - 0.2) + ricker_event(T, 1.65 - 0.1 * shape)
    np.testing.assert_allclose(op @ panel, expected, atol=1e-6)
    assert adjoint_error(op) < 1e-10
    with pytest.raises(ValueError, match="same sample interval"):
        pr.ParabolicRadon(T, X, q, tauaxis=2 * T)


def test_bad_bands():
    for band, cause in [
        ((60, 10), "fmin < fmax"),
        ((200, 300), "Nyquist"),
        ((10, 10.01), "no freq"),
    ]:
        with pytest.raises(ValueError, match=cause):
            pr.ParabolicRadon(T, X, [0.1], band=band)
