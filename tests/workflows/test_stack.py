"""``stack``."""

import numpy as np
import pytest
from scenes.hyperbolas import FAST, RAW, SLOWER

import pylops_radon as pr


def test_stack_is_the_mean_of_the_live_samples():
    data = np.ones((40, 500))
    data[20:, :100] = data[7] = 0
    np.testing.assert_allclose(pr.stack(RAW.with_data(data)), 1)
    stacked = pr.stack(RAW.with_data(FAST), SLOWER.velocity_function)
    assert (stacked.data.argmax(), stacked.offsets.tolist()) == (250, [0])
    assert stacked.data.max() == pytest.approx(1, abs=0.01)
