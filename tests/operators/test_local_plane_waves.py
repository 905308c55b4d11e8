"""Local plane waves, on a line and over an area."""

import numpy as np
import pytest
from helpers import DT, noise
from hypothesis import given
from hypothesis import strategies as st
from scenes import areas

import pylops_radon as pr

T, X = DT * np.arange(400), 20.0 * np.arange(48)


@pytest.mark.filterwarnings("ignore:(velocities|offsets) up to")
@given(st.integers(2, 40), st.integers(2, 90), st.integers(2, 33), st.integers(2, 33))
def test_local_plane_waves_cover_any_gather_exactly(traces, samples, width, length):
    op, data = (
        pr.LocalPlaneWaves(T[:samples], X[:traces], window=(width, length)),
        noise((traces, samples)),
    )
    np.testing.assert_allclose(op @ (op.H @ data), data, atol=1e-10)


@pytest.mark.filterwarnings("ignore:(velocities|offsets) up to")
def test_a_plane_wave_lands_on_its_wavenumber_and_frequency():
    x = X + 5 * np.sin(X)
    op = pr.LocalPlaneWaves(T, x, spacing=20)
    model = op.H @ np.cos(2 * np.pi * (31.25 * T + 10 / (64 * 20) * x[:, None]))
    power = (model[2, :, 10] ** 2).reshape(64, -1, 2).sum(axis=2)
    assert np.unravel_index(power.argmax(), power.shape) == (10, 4)


def test_plane_waves_over_an_area_are_a_tight_frame_in_any_order():
    grid = np.stack(np.meshgrid(25.0 * np.arange(7), 40.0 * np.arange(9), indexing="ij"), -1)
    for order in (np.arange(63), np.random.default_rng(0).permutation(63)):
        op = pr.LocalPlaneWaves(areas.T[:40], grid.reshape(-1, 2)[order], window=(4, 6, 16))
        assert op.spacing == (25, 40)
        data = noise(op.dimsd)
        np.testing.assert_allclose(op @ (op.H @ data), data, atol=1e-10)
