"""Which compositions keep a panel's axes."""

import numpy as np
import pylops
import pytest

import pylops_radon as pr
from pylops_radon.core.panel import axes_of, has_panel

T, X = 0.004 * np.arange(40), np.array([0.0, 40, 90, 130])
RADON = pr.ParabolicRadon(T, X, [0, 0.01, 0.02, 0.03])  # square, so any side takes any factor
WEIGHTS = pylops.Diagonal(1 + X, dims=RADON.dimsd, axis=0)
SOME_TRACES = pylops.Restriction(RADON.dimsd, [0, 2], axis=0)
MADE_BY_OURS = {
    "2 * op": 2 * RADON,
    "op * 2": RADON * 2,
    "op / 2": RADON / 2,
    "-op": -RADON,
    "NMO @ op": pr.NMO(T, X, 2000) @ RADON,
}
MADE_BY_PYLOPS = {
    "Diagonal @ op": WEIGHTS @ RADON,
    "Restriction @ op": SOME_TRACES @ RADON,
    "A @ B @ op": SOME_TRACES @ WEIGHTS @ RADON,
    "A @ (B @ op)": SOME_TRACES @ (WEIGHTS @ RADON),
    "-(A @ (2 * op))": -(WEIGHTS @ (2 * RADON)),
}
WITHOUT_AXES = {
    "op @ A": RADON @ WEIGHTS,
    "2 * op @ A": 2 * RADON @ WEIGHTS,
    "A @ op @ A": WEIGHTS @ RADON @ WEIGHTS,
    "op.H": RADON.H,
    "op @ op.H": RADON @ RADON.H,
    "(A @ op).H": (WEIGHTS @ RADON).H,
    "op + A": RADON + WEIGHTS,
    "2 * NMO": 2 * pr.NMO(T, X, 2000),
    "a name": "parabolic",
}


@pytest.mark.parametrize("name", MADE_BY_OURS | MADE_BY_PYLOPS)
def test_scaling_and_the_data_side_keep_the_axes(name):
    composed = (MADE_BY_OURS | MADE_BY_PYLOPS)[name]
    assert has_panel(composed)
    assert repr(axes_of(composed)) == repr(RADON.panel_axes)


@pytest.mark.parametrize("name", MADE_BY_OURS)
def test_what_our_operators_make_has_the_attribute(name):
    assert repr(MADE_BY_OURS[name].panel_axes) == repr(RADON.panel_axes)


@pytest.mark.parametrize("name", WITHOUT_AXES)
def test_the_model_side_claims_none(name):
    composed = WITHOUT_AXES[name]
    assert not has_panel(composed) and not hasattr(composed, "panel_axes")
    with pytest.raises(TypeError, match="panel_axes"):
        axes_of(composed)


def test_of_two_transforms_the_one_that_acts_first_gives_the_axes():
    lines = pr.LinearRadon(T, X, [0, 1e-4])
    assert (RADON @ lines).panel_axes.main.kind == "slownesses"


def test_axes_that_the_user_sets_come_first():
    composed = WEIGHTS @ RADON
    composed.panel_axes = pr.PanelAxes(pr.PanelAxis("parameters", X), pr.PanelAxis("taus", T))
    assert axes_of(SOME_TRACES @ composed) is composed.panel_axes
