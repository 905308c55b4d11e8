"""``invert`` checks a gather against its operator."""

import numpy as np
import pylops
import pytest
from helpers import DT, noise

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

A = noise((40, 25))
TRUTH = np.zeros(25)
TRUTH[[3, 11, 20]] = 2, -1, 1.5
D = A @ TRUTH + 0.05 * noise(40, 1)
OP = pylops.MatrixMult(A)
TIMES, SPREAD = DT * np.arange(60), np.array([-310.4, -120.2, 40.5, 220.7, 400.3])


@pytest.mark.parametrize(
    ("times", "offsets", "named"),
    [
        (TIMES, 1.25 * SPREAD, "offsets"),
        (TIMES, SPREAD[::-1], "offsets"),
        (TIMES / 2, SPREAD, "times"),
        (TIMES + DT, SPREAD, "times"),
    ],
)
@pytest.mark.parametrize("kind", [pr.HyperbolicRadon, pr.LinearRadon])
def test_a_gather_that_the_operator_was_not_built_for(kind, times, offsets, named):
    op = kind(TIMES, SPREAD, [1500, 2000] if kind is pr.HyperbolicRadon else [0, 1e-4])
    gather = pr.Gather(noise((5, 60)), times, offsets)
    with pytest.warns(UserWarning, match=f"built for other {named} than the gather's"):
        found = pr.invert(op, gather)
    np.testing.assert_array_equal(found.model, pr.invert(op, gather.data).model)


@pytest.mark.parametrize("built_for", [np.rint(SPREAD), abs(SPREAD)])
def test_rounded_or_unsigned_offsets_are_still_the_gathers(built_for):
    op = pr.HyperbolicRadon(TIMES, built_for, [1500, 2000])
    gather = pr.Gather(ricker_event(TIMES, np.hypot(0.08, SPREAD / 2000)), TIMES, SPREAD)
    assert abs(pr.invert(op, gather).model).max(axis=1).argmax() == 1  # a warning would fail it


def test_a_gather_of_one_sample_has_no_interval_to_compare():
    gather = pr.Gather(D[:, None], [0.0], np.arange(40))
    np.testing.assert_array_equal(pr.invert(OP, gather).model, pr.invert(OP, D).model)
