"""NMO and its inverse."""

import numpy as np
import pytest
from helpers import DT, adjoint_error, geometries, peak_times
from hypothesis import given

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

T, X = DT * np.arange(700), np.linspace(-500, 2000, 11)
PICKS = pr.VelocityFunction([0.5, 2.5], [1800, 2400])
EVENT = ricker_event(T, np.hypot(1.6, X / PICKS(1.6)))


def test_reads_the_input_on_the_hyperbola():
    nmo = pr.NMO(T, X, PICKS)
    times = np.hypot(T, X[:, None] / PICKS(T))
    arrivals = np.hypot(1.6, X / PICKS(1.6))
    expected = [ricker_event(row, [at])[0] for row, at in zip(times, arrivals, strict=True)]
    np.testing.assert_allclose(nmo @ EVENT, expected, atol=2e-3)
    assert peak_times(T, nmo @ EVENT) == pytest.approx(1.6)


def test_the_way_back():
    nmo = pr.NMO(T, X, PICKS)
    assert pr.quality(EVENT, nmo.inverse() @ (nmo @ EVENT)) > 55
    assert adjoint_error(nmo.inverse()) < 1e-10


def test_stretch_mute_is_where_the_stretch_passes_the_limit():
    live = pr.NMO(T, [1000], 2000, stretch_mute=1.25).live[0]
    assert T[live.argmax()] == pytest.approx(0.5 / 0.75, abs=DT)
    assert pr.NMO(T, [1000], 2000, stretch_mute=None).live[0, 1]


def test_crossing_curves_are_muted_so_that_the_way_back_is_unique():
    nmo = pr.NMO(T, X, pr.VelocityFunction([1.0, 1.1], [1500, 3000]), stretch_mute=None)
    assert not nmo.live[-1, 255:270].any()
    late = ricker_event(T, np.hypot(2, X / 3000))
    assert pr.quality(late, nmo.inverse() @ (nmo @ late)) > 55


@pytest.mark.filterwarnings("ignore:velocities up to")
@given(geometries())
def test_adjoint(geometry):
    assert adjoint_error(pr.NMO(*geometry, PICKS)) < 1e-10
