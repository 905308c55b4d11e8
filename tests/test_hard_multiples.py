"""Adaptive subtraction, the water layer, diffracted multiples, and the choice of a curve."""

import numpy as np
import pytest
from helpers import noise
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal

import pylops_radon as pr
from pylops_radon import processing
from pylops_radon.datasets import ricker_event


@given(st.integers(1, 9), st.integers(5, 40), st.integers(2, 12), st.integers(2, 50))
def test_one_filter_in_every_window_is_a_convolution(traces, samples, across, down):
    data, taps = noise((traces, samples)), noise(5, 1)
    op = pr.MatchingFilters(data, (across, down), 5)
    expected = ndimage.convolve1d(data, taps, mode="constant")
    np.testing.assert_allclose(op @ np.broadcast_to(taps, op.dims), expected, atol=1e-12)


def test_a_model_that_is_wrong_in_scale_phase_and_time_is_matched(raw):
    wrong = (
        np.roll((signal.hilbert(raw.multiples) * np.exp(0.7j)).real, 1, axis=1)
        * np.linspace(5, 8, 32)[:, None]
    )
    assert (
        pr.quality(raw.primaries, processing.subtract_adaptively(raw.gather, wrong).primaries) > 17
    )
    strong = ricker_event(raw.gather.taxis, np.hypot(1.62, raw.gather.offsets / 1800), 8)
    gather = raw.gather.with_data(raw.gather + strong)
    one, two = (processing.subtract_adaptively(gather, wrong, p=p) for p in (1, 2))
    assert pr.quality(raw.multiples, one.multiples) > pr.quality(raw.multiples, two.multiples) + 2
    with pytest.raises(ValueError, match="shaped"):
        processing.subtract_adaptively(raw.gather, wrong.T)


def ringing(period=0.2, reflection=0.5):
    """Plane waves, each followed by its bounces at both ends of the path, and without them."""
    t, x = 0.004 * np.arange(600), 12.5 * np.arange(64)
    orders = np.zeros((7, 64, 600))
    for tau, slowness in [(0.3, 5e-5), (0.45, 2e-4), (0.4, 3.5e-4), (0.93, 1.2e-4), (0.7, 4.4e-4)]:
        bounce = period * np.sqrt(1 - (1500 * slowness) ** 2)
        for n, order in enumerate(orders):
            order += ricker_event(t, tau + n * bounce + slowness * x, (n + 1) * (-reflection) ** n)
    return pr.Gather(orders.sum(axis=0), t, x), orders[0]


def test_the_water_layer_is_measured_and_predicted():
    gather, primaries = ringing()
    layer = processing.predict_water_layer(processing.prepare(gather), 0.215, 1560)
    assert layer.period == pytest.approx(0.2, abs=0.003)
    assert layer.velocity == pytest.approx(1500, rel=0.03)
    out = processing.subtract_adaptively(gather, layer.multiples, filter_length=0)
    assert pr.quality(primaries, out.primaries) > pr.quality(primaries, gather) + 9


def test_the_water_layer_changes_nothing_in_deep_water(raw):
    plain, asked = (
        pr.demultiple(raw.gather, raw.velocity_function, water_layer=flag) for flag in (False, True)
    )
    np.testing.assert_array_equal(plain.primaries, asked.primaries)
    with pytest.raises(ValueError, match="needs the water bottom"):
        pr.demultiple(raw.gather, raw.velocity_function, None, water_layer=True)


def test_a_diffracted_multiple_is_found_at_its_apex(raw, command):
    gather = raw.gather
    shifted = ricker_event(gather.taxis, np.hypot(2.0, (gather.offsets - 1300) / 1500), 0.6)
    gather = gather.with_data(gather + shifted)
    out = pr.demultiple(gather, raw.velocity_function, diffracted=True)
    assert pr.quality(raw.primaries, out.primaries) > 22
    apexes = out.diffractions.operator.panel_axes.axes[1].values
    assert apexes[(out.diffractions.model**2).sum(axis=(0, 2)).argmax()] == pytest.approx(
        1300, abs=50
    )
    assert "Diffractions" in [ax.get_title() for ax in out.plot().axes]
    pr.write_gathers("in.su", gather)
    pr.write_velocities("v.par", raw.velocity_function)
    command("demultiple in.su out.su --velocity v.par --diffracted --water-layer --workers 1")
    assert pr.quality(out.primaries, next(pr.read_gathers("out.su"))) > 40


def test_isolate_takes_an_apex_panel():
    t, x = 0.004 * np.arange(300), 20.0 * np.arange(40)
    slow, fast = (ricker_event(t, np.hypot(0.5, (x - a) / v)) for a, v in [(200, 900), (500, 2500)])
    op = pr.ApexShiftedRadon(t, x, [900, 2500], dtype="float32")
    region = pr.SlowerThan(pr.VelocityFunction([0], [1500]))
    out = pr.isolate(pr.Gather(slow + fast, t, x), region, op)
    assert pr.quality(slow, out.event) > 12
    assert out.plot().axes[1].get_xlabel() == "Velocity (offset units/s)"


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


def test_stolt_fills_a_receiver_gather():
    full = pr.datasets.receiver_gather()
    kept = np.random.default_rng(1).random(64) > 0.35
    out = pr.interpolate(full.with_data(full * kept[:, None]), curve="stolt", refine=False)
    assert pr.quality(full[~kept], out[~kept]) > 20
