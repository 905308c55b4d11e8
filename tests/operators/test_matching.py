"""Matching filters."""

import numpy as np
from helpers import noise
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import pylops_radon as pr


@given(st.integers(1, 9), st.integers(5, 40), st.integers(2, 12), st.integers(2, 50))
def test_one_filter_in_every_window_is_a_convolution(traces, samples, across, down):
    data, taps = noise((traces, samples)), noise(5, 1)
    op = pr.MatchingFilters(data, (across, down), 5)
    expected = ndimage.convolve1d(data, taps, mode="constant")
    np.testing.assert_allclose(op @ np.broadcast_to(taps, op.dims), expected, atol=1e-12)
