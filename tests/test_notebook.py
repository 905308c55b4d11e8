"""Changing a region, the picker, PyLops compositions, and gathers that declare their axes."""

import numpy as np
import pylops
import pytest
from helpers import noise
from matplotlib.backend_bases import MouseEvent

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

# The tests send the mouse events themselves.
pytestmark = pytest.mark.filterwarnings("ignore:this Matplotlib backend is not interactive")


@pytest.fixture(scope="module")
def result(flat):
    return pr.demultiple_parabolic(flat.gather, pr.MoveoutAbove(0.5))


def test_with_region_subtracts_anew(flat, result):
    better = result.with_region(pr.MoveoutAbove(0.05))
    assert (
        pr.quality(flat.primaries, better.primaries)
        > 25
        > pr.quality(flat.primaries, result.primaries)
    )
    np.testing.assert_array_equal(better.panel, result.panel)
    with pytest.raises(ValueError, match="outside the panel"):
        result.with_region(pr.MoveoutAbove(60))


def mouse(picker, names, x, y, ax=None):
    canvas = picker.figure.canvas
    canvas.draw()
    place = (ax or picker.figure.axes[0]).transData.transform((x, y))
    for name in names.split():
        canvas.callbacks.process(f"{name}_event", MouseEvent(f"{name}_event", canvas, *place, 1))


def test_dragging_the_cut_updates_both_parts_and_can_be_saved(flat, result, command):
    picker = result.picker()
    mouse(picker, "button_press", 0.3, 2)
    mouse(picker, "motion_notify button_release", 0.05, 2)
    assert picker.region.cut == pytest.approx(0.05, abs=0.005)
    for ax, part in zip(picker.figure.axes[1:], (flat.multiples, flat.primaries), strict=False):
        (shown,) = ax.images
        assert pr.quality(part, shown.get_array().T) > 20
    pr.write_polygon("cut.csv", picker.polygon)
    pr.write_gathers("in.su", flat.gather)
    command("demultiple in.su out.su --polygon cut.csv --workers 1")
    assert pr.quality(flat.primaries, next(pr.read_gathers("out.su"))) > 22


def test_drawing_a_polygon(flat, result):
    picker = result.picker()
    picker._tools.set_active(1)
    corners = [(0.045, 1.4), (0.8, 1.4), (0.8, 2.78), (0.045, 2.78)]
    for corner in [*corners, corners[0]]:
        mouse(picker, "motion_notify button_press button_release", *corner)
    np.testing.assert_allclose(picker.region.points[:, ::-1], corners, atol=0.01)
    assert pr.quality(flat.primaries, picker.result.primaries) > 20


def test_on_a_velocity_panel_the_cut_is_a_share_of_the_picks(raw):
    picker = pr.demultiple(raw.gather, raw.velocity_function).picker()
    mouse(picker, "button_press", 0.9 * raw.velocity_function(2.0), 2.0)
    assert picker.region.ratio == pytest.approx(0.9, abs=0.01)
    assert picker.region.start == pytest.approx(1.5, abs=0.02)


@pytest.mark.parametrize("solver", [pr.Direct(), pr.FISTA(restrict=True, iterations=20)])
def test_solves_through_a_restriction_of_traces(solver):
    t, x, kept = 0.004 * np.arange(120), 40.0 * np.arange(16), np.array([0, 9, 2, 3, 7, 12, 15])
    kind, axis = (
        (pr.ParabolicRadon, [0, 0.05])
        if solver == pr.Direct()
        else (pr.HyperbolicRadon, [2e3, 3e3])
    )
    op = kind(t, x, axis)
    data = ricker_event(t, 0.2 + 0.05 * (x[kept] / 600) ** 2)
    through = pr.invert(pylops.Restriction(op.dimsd, kept, axis=0) @ op, data, solver)
    alone = pr.invert(kind(t, x[kept], axis), data, solver)
    assert pr.quality(alone.model.ravel(), through.model) > 80
    assert pr.quality(alone.predicted, through.predicted) > 80


@pytest.mark.parametrize("dtype", ["complex64", "complex128"])
def test_blending_takes_complex_dtypes(dtype):
    t, times = 0.004 * np.arange(50), [0, 0.11, 0.25]
    op, shots = pr.Blending(t, times, dtype=dtype), noise((3, 50))
    record = op @ (shots * (1 + 2j)).astype(dtype)
    assert record.dtype == op.dtype == (op @ shots).dtype == dtype
    np.testing.assert_allclose(record, (pr.Blending(t, times) @ shots) * (1 + 2j), atol=1e-5)


@pytest.mark.parametrize(
    ("vertical", "step", "lateral", "far"),
    [
        (("depth", "m"), 5, ("offset", "m"), 3000),
        (("depth", "m"), 5, ("angle", "degrees"), 60),
        (("time", "ns"), 0.4, ("separation", "m"), 12),
        (("time", "s"), 1, ("distance", "km"), 900),
    ],
)
def test_declared_axes_give_no_warning_and_label_the_plot(vertical, step, lateral, far):
    axis, x = step * np.arange(400), np.linspace(0, far, 30)
    shape = (np.tan(np.radians(x)) / np.tan(np.radians(60))) ** 2 if far == 60 else (x / far) ** 2
    flat, curved = (
        sum(
            ricker_event(axis, step * (place + bend * shape), frequency=0.08 / step)
            for place in places
        )
        for bend, places in [(0, (100, 220, 300)), (50, (200, 270))]
    )
    gather = pr.Gather(flat + curved, axis, x, vertical=vertical, lateral=lateral)
    cut = pr.MoveoutAbove([20 * step] * 2, 180 * step, times=axis[[0, -1]], vertical=vertical)
    out = pr.demultiple_parabolic(gather, cut)
    assert pr.quality(flat, out.primaries) > 28
    first, panel, *_ = out.plot().axes
    assert first.get_ylabel().lower() == "{} ({})".format(*vertical)
    assert first.get_xlabel().lower() == "{} ({})".format(*lateral)
    assert panel.get_xlabel() == f"Moveout ({vertical[1]})"
    assert pr.interpolate(out.primaries, x[:-1] + far / 60).geometry.vertical == vertical


def test_an_undeclared_axis_in_milliseconds_still_warns():
    with pytest.warns(UserWarning, match="milliseconds"):
        pr.Gather(np.zeros((2, 9)), 4 * np.arange(9), [0, 1])
