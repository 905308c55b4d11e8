"""Regions and plots work with any operator that states its panel's axes."""

import numpy as np
import pylops
import pytest
from scenes.cubic import CUBIC, GATHER, T, X

import pylops_radon as pr
from pylops_radon.processing import fit, prepare, separate


def test_a_composed_operator_that_states_its_axes_takes_regions_and_plots():
    radon = pr.TimeInvariantRadon(
        T, X, np.linspace(-0.05, 0.4, 46), lambda x, q: q * (x / 1500) ** 3
    )
    composed = radon @ pylops.Identity(radon.dims)
    with pytest.raises(TypeError, match="panel_axes"):
        pr.isolate(GATHER, pr.MoveoutAbove(0.1), composed)
    composed.panel_axes = pr.PanelAxes(
        pr.PanelAxis("moveouts", radon.parameters), pr.PanelAxis("taus", T)
    )
    prepared = prepare(GATHER)
    out = separate(prepared, fit(composed, prepared), pr.MoveoutAbove(0.1))
    assert pr.quality(CUBIC, out.event) > 30
    assert (
        pr.isolate(GATHER, pr.MoveoutAbove(0.1), composed).plot().axes[1].get_xlabel()
        == "Moveout (s)"
    )


def test_regions_and_plots_take_a_panel_with_apexes():
    op = pr.ApexShiftedRadon(T, X, [1500, 2000, 2500], apexes=[0, 500, 1000, 1500])
    weights = pr.SlowerThan(pr.VelocityFunction([0], [2000])).on_panel(op.panel_axes)
    assert (np.ones(op.dims) * weights).sum(axis=(1, 2)).tolist() == [4 * 300, 0, 0]
    panel = np.zeros(op.dims)
    panel[0, 1, 100], panel[2, 1, 100] = 3, -4
    ax = pr.plot_panel(op, panel, along=1)
    assert (ax.get_xlabel(), ax.images[0].get_array()[100].tolist()) == ("Apex", [0, 5, 0, 0])
    assert pr.plot_panel(op, panel, at={1: 480}).images[0].get_array()[100].tolist() == [3, 0, -4]
    with pytest.raises(ValueError, match="different parameter axes"):
        pr.plot_panel(op, panel, along=2)
