"""Plots of gathers and panels, and their labels."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import spike

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")
T, X = 0.002 * np.arange(300), 4.0 * np.arange(80)
UP, DOWN = ricker_event(T, 0.45 - X / 2500), ricker_event(T, 0.1 + X / 2500)


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize("name", ["StoltRadon", "ApexShiftedRadon"])
def test_apex_panels_can_be_drawn(name):
    op = getattr(pr, name)(0.004 * np.arange(64), 25.0 * np.arange(8), [1500, 2000, 2500])
    assert pr.plot_panel(op, np.ones(op.dims)).figure.axes


def test_plots_draw_on_physical_axes_and_return_them(raw):
    _, axes = plt.subplots(1, 4)
    gather = pr.Gather(raw.gather[::-1], raw.gather.taxis, raw.gather.offsets[::-1])
    assert pr.plot_gather(gather, ax=axes[0]) is axes[0]
    np.testing.assert_array_equal(axes[0].images[0].get_array(), raw.gather.data.T)
    assert axes[0].images[0].get_extent() == pytest.approx([65, 2305, 2.798, -0.002])
    assert len(pr.plot_gather(gather, ax=axes[1], style="wiggle").lines) == 32
    H = pr.HyperbolicRadon(gather.taxis, gather.offsets, [1500, 2000, 2500], [1.0, 1.5, 2.0])
    R = H.restrict(spike(H, 1, 2) > 0)
    assert pr.plot_panel(R, [7.0], ax=axes[2]) is axes[2]
    assert (axes[2].images[0].get_array()[2, 1], axes[2].get_xlim()) == (7, (1250, 2750))
    result = pr.invert(H, gather)
    assert pr.plot_convergence(result, ax=axes[3], label="CGLS") is axes[3]
    np.testing.assert_array_equal(axes[3].lines[0].get_ydata(), result.misfit)
    with pytest.raises(ValueError, match="shaped"):
        pr.plot_panel(H, gather)


def test_slownesses_are_labelled_in_milliseconds_without_overlap():
    ax = pr.transform(pr.Gather(DOWN, T, X, lateral=("depth", "m")), "linear").plot()
    ax.figure.canvas.draw()
    assert ax.get_xlabel() == "Slowness (ms/m)"
    labels = ax.get_xticklabels()
    assert [float(each.get_text()) for each in labels] == pytest.approx(1000 * ax.get_xticks())
    boxes = [label.get_window_extent() for label in labels]
    assert not any(box.count_overlaps(boxes) > 1 for box in boxes)
