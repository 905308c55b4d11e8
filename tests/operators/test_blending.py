"""Blending, firing times and signatures."""

import numpy as np
import pytest
from helpers import DT, adjoint_error, spike
from hypothesis import given
from hypothesis import strategies as st

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

pytestmark = pytest.mark.filterwarnings("ignore:(velocities|offsets) up to")
T, X = DT * np.arange(400), 20.0 * np.arange(48)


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
