"""The operators of deblending."""

import numpy as np
import pylops
import pytest
from helpers import DT, adjoint_error, geometries, noise, peak_times, spike
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import hilbert

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

T, X = DT * np.arange(400), 20.0 * np.arange(48)
LINE = 20.0 * np.arange(80)
pytestmark = pytest.mark.filterwarnings("ignore:(velocities|offsets) up to")


@given(st.lists(st.floats(0, 3), min_size=1, max_size=6), st.sampled_from([None, 1, 3]))
def test_blending_delays_wavelets_to_their_firing_times(times, receivers):
    times = np.array([*times, times[0]])  # two simultaneous shots
    B = pr.Blending(T, times, receivers)
    arrivals = np.linspace(0.1, 1.5, len(times))
    shots = ricker_event(T, arrivals)
    if receivers:
        shots = shots[:, None] * np.arange(1, receivers + 1)[:, None]
    expected = ricker_event(DT * np.arange(B.dimsd[-1]), times + arrivals).sum(axis=0)
    np.testing.assert_allclose(np.atleast_2d(B @ shots)[-1] / (receivers or 1), expected, atol=2e-3)
    assert adjoint_error(B) < 1e-10


def test_blending_does_not_wrap_and_counts_its_fold():
    B = pr.Blending(T, [0.002, 0.8])
    assert not (B @ spike(B, 0, 0))[20:].any()
    assert not (B @ spike(B, 1, 399))[:580].any()
    assert B.fold[[10, 300, 500]].tolist() == [1, 2, 1]


def test_dithered_times():
    times = pr.dithered_times(2000, 4.0, 0.75, seed=1)
    assert times[0] == 0
    assert np.diff(times).min() >= 0
    assert np.diff(times).mean() == pytest.approx(1, abs=1e-3)
    assert np.std(times - np.arange(2000)) == pytest.approx(12**-0.5, rel=0.05)
    np.testing.assert_array_equal(times, pr.dithered_times(2000, 4.0, 0.75, seed=1))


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


@given(st.integers(2, 40), st.integers(2, 90), st.integers(2, 33), st.integers(2, 33))
def test_local_plane_waves_cover_any_gather_exactly(traces, samples, width, length):
    op, data = (
        pr.LocalPlaneWaves(T[:samples], X[:traces], window=(width, length)),
        noise((traces, samples)),
    )
    np.testing.assert_allclose(op @ (op.H @ data), data, atol=1e-10)


def test_a_plane_wave_lands_on_its_wavenumber_and_frequency():
    x = X + 5 * np.sin(X)
    op = pr.LocalPlaneWaves(T, x, spacing=20)
    model = op.H @ np.cos(2 * np.pi * (31.25 * T + 10 / (64 * 20) * x[:, None]))
    power = (model[2, :, 10] ** 2).reshape(64, -1, 2).sum(axis=2)
    assert np.unravel_index(power.argmax(), power.shape) == (10, 4)


@given(st.integers(0, 99), st.sampled_from([1, 2, 25, 26, 70]), st.sampled_from(["numba", "numpy"]))
def test_signatures_are_convolved_with_their_shots(seed, taps, engine):
    rng = np.random.default_rng(seed)
    t, starts = 0.004 * np.arange(40), rng.integers(0, 90, 5)
    signatures, shots = rng.normal(size=(5, taps)), rng.normal(size=(5, 2, 40))
    op = pr.Blending(t, 0.004 * starts, 2, signatures=signatures, engine=engine)
    expected = np.zeros((2, starts.max() + 39 + taps))
    for shot, start, signature in zip(shots, starts, signatures, strict=True):
        for trace, record in zip(shot, expected, strict=True):
            record[start : start + 39 + taps] += np.convolve(trace, signature)
    np.testing.assert_allclose(op @ shots, expected, atol=1e-12)
    times = 0.004 * starts + rng.uniform(0, 0.004, 5)
    short = pr.Blending(t, times, signatures=signatures, record_samples=131, engine=engine)
    assert adjoint_error(short) < 1e-12


def test_signatures_need_a_row_for_each_shot():
    with pytest.raises(ValueError, match="each of the 2 firing times"):
        pr.Blending(0.004 * np.arange(9), [0, 0.01], signatures=np.ones((5, 2)))
