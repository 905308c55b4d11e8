"""`GridSampling` and `WeightedFilter` against plain references."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import pylops_radon as pr


@given(st.integers(0, 99), st.integers(1, 2))
def test_sampling_reads_a_smooth_field_at_any_positions(seed, axes):
    grid = np.indices((9,) * axes).reshape(axes, -1).T
    positions = 1000 + 25 * (grid + np.random.default_rng(seed).uniform(-0.2, 0.2, grid.shape))
    sampling = pr.GridSampling(positions.squeeze(), 1, margin=3)
    nodes = sampling.node_positions.reshape(-1, axes)
    found = sampling.matvec(np.cos(0.7 * nodes.sum(axis=1)))
    np.testing.assert_allclose(found, np.cos(0.7 * sampling.cells.sum(axis=1)), atol=0.015 * axes)
    assert np.corrcoef(sampling.cells[:, 0], positions[:, 0])[0, 1] == pytest.approx(1)


def test_sampling_takes_its_spacings_as_an_array():
    positions = np.indices((3, 3)).reshape(2, -1).T * [10.0, 40.0]
    assert pr.GridSampling(positions, 1, margin=0, spacings=np.array([5, 40])).grid == (5, 3)


def test_the_filter_follows_the_weights():
    weights, data = np.random.default_rng(0).random((2, 3, 50))
    expected = ndimage.convolve1d(weights * data, [1.0, -2, 1], mode="constant")
    np.testing.assert_allclose(pr.WeightedFilter(weights, [1, -2, 1]) @ data, expected, atol=1e-12)
    with pytest.raises(ValueError, match="symmetric"):
        pr.WeightedFilter(weights, [1, 2, 3])
