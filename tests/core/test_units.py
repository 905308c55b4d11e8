"""Values in another unit are named as such."""

import numpy as np
import pytest
from helpers import DT

import pylops_radon as pr

T, X = DT * np.arange(500), np.linspace(0, 2000, 9)


@pytest.mark.parametrize(
    ("call", "unit"),
    [
        (lambda: pr.Gather(np.zeros((9, 500)), T * 1000, X), "milliseconds"),
        (lambda: pr.ParabolicRadon(T, X, [0, 100]), "milliseconds"),
        (lambda: pr.HyperbolicRadon(T, X, [2000], T * 1000), "milliseconds"),
        (lambda: pr.VelocityFunction([500, 2000], [1500, 2000]), "milliseconds"),
        (lambda: pr.HyperbolicRadon(T, X, [1.5, 3]), "km/s"),
        (lambda: pr.NMO(T, X, 1.5), "km/s"),
        (lambda: pr.HyperbolicRadon(T, X / 1000, [1500, 3000]), "in km while"),
    ],
)
def test_likely_units_are_named(call, unit):
    with pytest.warns(UserWarning, match=unit):
        call()


@pytest.mark.parametrize("cdp", [100, 125, 200])
def test_velocities_are_converted_at_and_between_the_picked_cdps(cdp):
    slow, fast = (pr.VelocityFunction([0, 2], [v, 1.5 * v], unit="ft") for v in (5000, 7000))
    in_feet = pr.VelocityField({100: slow, 200: fast}).at(cdp)
    in_metres = in_feet.converted("m")
    assert in_metres.unit == "m"
    np.testing.assert_allclose(in_metres(T), 0.3048 * in_feet(T))
