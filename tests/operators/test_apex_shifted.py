"""Hyperbolas with a shifted apex, summed directly and by Stolt's mapping."""

import numpy as np
import pylops
import pytest
from helpers import DT, adjoint_error, geometries, noise, peak_times, spike
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import hilbert

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

pytestmark = pytest.mark.filterwarnings("ignore:(velocities|offsets) up to")
T, X = DT * np.arange(400), 20.0 * np.arange(48)
LINE = 20.0 * np.arange(80)


@pytest.mark.parametrize(
    "positions", [LINE, LINE[::-1] + 5e5, np.delete(LINE + 4 * np.sin(LINE), [7, 30, 31])]
)
@pytest.mark.parametrize("start", [0, 0.3])
def test_spikes_land_on_the_shifted_hyperbola(positions, start):
    taxis = start + T
    classical = pr.ApexShiftedRadon(taxis, positions, [1800, 2500])
    for op, apex in [
        (classical, 10),
        (pr.StoltRadon(taxis, positions, [1800, 2500], padding=1), 40),
        (pr.StoltRadon(taxis, positions, [1800, 2500]), 24),
    ]:
        expected = np.hypot(taxis[220], (positions - op.apexes[apex]) / 2500)
        envelope = np.abs(hilbert(op @ spike(op, 1, apex, 220)))
        assert np.abs(peak_times(taxis, envelope) - expected).max() <= DT
        assert adjoint_error(op) < 1e-10


def test_stolt_matches_the_exact_fourier_sum():
    op = pr.StoltRadon(T, X, [2000], padding=(1, 2))
    model = np.zeros(op.dims)
    model[0, 20] = ricker_event(T, [0.7])[0]
    rows, length = op.mapping.nffts
    f, k = np.fft.rfftfreq(length, DT)[1:-1], np.fft.fftfreq(rows, 20)[:, None]
    mapped = np.hypot(f, 2000 * k)
    weighted = np.fft.rfft2(model[0], (rows, length))[:, 1:-1] * f / mapped
    waves = [
        row @ np.exp(2j * np.pi * np.outer(g, T)) for row, g in zip(weighted, mapped, strict=True)
    ]
    assert pr.quality(2 / length * np.fft.ifft(waves, axis=0).real[:48], op @ model) > 25


def test_users_can_compose_the_stolt_chain():
    op = pr.StoltRadon(T, X, [1800, 2500], padding=0.5, band=(5, 70))
    model_fft, data_fft = (
        pylops.signalprocessing.FFT2D(dims, nffts=op.mapping.nffts, real=True)
        for dims in (op.dims, op.dimsd)
    )
    model = noise(op.dims)
    np.testing.assert_allclose(
        (data_fft.H @ op.mapping @ model_fft) @ model, op @ model, atol=1e-10
    )
    spectrum = np.abs(op.mapping @ (model_fft @ model)).sum(axis=0)
    f = np.fft.rfftfreq(op.mapping.nffts[1], DT)
    assert ((spectrum > 0) == ((f >= 5) & (f <= 70))).all()


def test_stolt_padding_stops_the_wrap_around():
    ghosts = []
    for padding in (0, 2):
        op = pr.StoltRadon(T, X, [2000], padding=padding)
        model = np.zeros(op.dims)
        model[0, 0] = ricker_event(T, [0.8])[0]
        envelope = np.abs(hilbert(op @ model))
        ghosts.append(envelope[-1, 195:205].max() / envelope.max())
    assert ghosts[0] > 0.4 > 0.03 > ghosts[1]


@given(geometries(), st.sampled_from([0, 0.6]))
def test_adjoints_over_geometries(geometry, padding):
    taxis, positions = geometry[0], np.r_[geometry[1], 0]
    for op in (
        pr.StoltRadon(taxis, positions, [1500, 4000], padding=padding),
        pr.ApexShiftedRadon(taxis, positions, [1500, 4000], apexes=[-100, 30]),
        pr.LocalPlaneWaves(taxis, positions, window=(5, 9), band=(0, 80)),
    ):
        assert adjoint_error(op) < 1e-10
