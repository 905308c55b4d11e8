"""Curves from outside the package."""

import copy

import numpy as np
import pytest
from helpers import complaints
from scenes.cubic import CUBIC, GATHER, SHARE, T, X

import pylops_radon as pr
from pylops_radon import processing
from pylops_radon.datasets import ricker_event
from pylops_radon.processing import choose_operator, prepare
from pylops_radon.processing._curves import registry

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")


def test_a_curve_from_outside_works_by_name():
    pr.register_curve("cubic", delay=lambda x, moveout: moveout * abs(x) ** 3)

    out = pr.isolate(GATHER, pr.MoveoutAbove(0.1), "cubic")
    assert pr.quality(CUBIC, out.event) > 30
    assert out.parameters[np.abs(out.panel).max(axis=1)[20:].argmax() + 20] == pytest.approx(
        0.3, abs=0.01
    )
    assert out.plot().axes[1].get_xlabel() == "Moveout (s)"

    kept = np.abs(SHARE - 0.6) > 0.14  # only the right curve bridges such a gap
    filled = pr.interpolate(GATHER.with_data(GATHER * kept[:, None]), curve="cubic")
    assert pr.quality(GATHER[~kept], filled[~kept]) > 18


def test_a_time_variant_curve_from_outside():
    pr.register_curve("mine", traveltime=lambda t, x, v: np.hypot(t, x / v), kind="velocities")
    slow = ricker_event(T, np.hypot(0.4, X / 1700))
    gather = GATHER.with_data(slow + ricker_event(T, np.hypot(0.5, X / 2600)))
    out = pr.isolate(gather, pr.SlowerThan(pr.VelocityFunction([0], [2600]), 0.8), "mine")
    assert pr.quality(slow, out.event) > 20


@pytest.mark.slow
def test_an_own_curve_reaches_workers_and_stored_panels(command):
    pr.register_curve("cubic", delay=lambda x, moveout: moveout * abs(x) ** 3, code=200)
    pr.write_gathers("in.su", [GATHER, GATHER])
    command("transform in.su panels.su --curve cubic --workers 2")
    command("transform panels.su back.su --inverse --like in.su --workers 1")
    assert pr.quality([GATHER, GATHER], list(pr.read_gathers("back.su"))) > 35
    del registry._registry["cubic"]
    said = command("transform panels.su other.su --inverse --like in.su --workers 1", 1)
    assert "no curve is registered with its code, 200" in said.err


def test_a_curve_of_other_parameters_needs_an_axis():
    pr.register_curve("bent", delay=lambda x, p: p * x**3, kind="parameters")
    with pytest.raises(ValueError, match="cannot choose its own axis"):
        choose_operator(prepare(GATHER), "bent")
    pr.register_curve(
        "bent", delay=lambda x, p: p * x, kind="parameters", choose_axis=lambda *_: [0, 1e-4]
    )
    assert choose_operator(prepare(GATHER), "bent").parameters.tolist() == [0, 1e-4]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("parabolic", {"delay": max}, "built in"),
        ("mine", {}, "exactly one"),
        ("mine", {"delay": max, "traveltime": max}, "exactly one"),
        ("mine", {"delay": max, "code": 3}, "128 to 255"),
        ("mine", {"delay": max, "kind": "taus"}, "kind must be"),
    ],
)
def test_bad_curves(name, options, cause):
    with pytest.raises(ValueError, match=cause):
        pr.register_curve(name, **options)


def test_registered_kinds_are_those_of_the_operators():
    needed = {"depth": 900, "heterogeneity": 1.1}
    for curve in processing.CURVES.values():
        options = {name: value for name, value in needed.items() if name in curve.options}
        axis = {"moveouts": [0.1], "velocities": [100], "slownesses": [1e-4]}[curve.kind]
        assert curve.operator(T, X / 20, axis, **options).panel_axes.main.kind == curve.kind


def drifting_curve(tau, offset, p):
    return tau + FACTOR * p * offset


@pytest.mark.filterwarnings("default")
def test_own_curve_survives_a_copy():
    global FACTOR
    FACTOR, t = 1.0, 0.004 * np.arange(300)
    op = pr.TimeVariantRadon(t, [0, 700], [2e-4], drifting_curve)
    panel = pr.datasets.ricker_event(t, [0.4])
    before = op @ panel
    FACTOR = 3.0
    assert np.allclose(copy.deepcopy(op) @ panel, before)


@pytest.mark.filterwarnings("default")
def test_own_curve_with_pylops_argument_order():
    t, x = 0.004 * np.arange(300), 25.0 * np.arange(30)
    assert complaints(lambda: pr.TimeVariantRadon(t, x, [2e-4], lambda x, t, p: t + p * x))[0]


@pytest.mark.filterwarnings("default")
def test_own_moveout_curve_takes_a_cut():
    t, x = 0.004 * np.arange(200), np.linspace(0, 1000, 30)
    op = pr.TimeInvariantRadon(t, x, np.linspace(-0.05, 0.3, 36), lambda x, q: q * (x / 1000) ** 3)
    event = pr.datasets.ricker_event(t, 0.3 + 0.2 * (x / 1000) ** 3)
    gather = pr.Gather(event + pr.datasets.ricker_event(t, 0.4 + 0 * x), t, x)
    assert pr.quality(event, pr.isolate(gather, pr.MoveoutAbove(0.1), op).event) > 15
