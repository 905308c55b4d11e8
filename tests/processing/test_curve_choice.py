"""Choosing the curve from the events."""

import numpy as np
import pytest

import pylops_radon as pr
from pylops_radon.datasets import ricker_event


def test_auto_takes_the_curve_of_the_events_and_a_wrong_one_warns(command):
    t, x = 0.004 * np.arange(400), 40.0 * np.arange(40) - 800
    lines = [(0.5, 4e-4), (0.8, -5e-4), (1.1, 3e-4)]
    data = sum(ricker_event(t, tau + p * x) for tau, p in lines)
    kept = np.random.default_rng(0).random(40) > 0.3
    gather = pr.Gather(data * kept[:, None], t, x)
    out = pr.interpolate(gather, curve="auto", refine=False)
    assert next(iter(out.curves)) == "linear"
    assert out.held_back_quality > 20
    np.testing.assert_array_equal(out.filled, ~kept)
    assert pr.quality(data[~kept], out[~kept]) > 20
    with pytest.warns(UserWarning, match="no better than by zeros"):
        pr.interpolate(gather, curve="parabolic", refine=False)
    pr.write_gathers("in.su", gather)
    command("interpolate in.su out.su --curve auto --workers 1")
    assert pr.quality(data, next(pr.read_gathers("out.su"))) > 20
