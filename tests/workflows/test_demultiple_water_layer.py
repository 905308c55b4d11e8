"""The ringing of a shallow water layer."""

import numpy as np
import pytest

import pylops_radon as pr
from pylops_radon import processing
from pylops_radon.datasets import ricker_event


def test_the_water_layers_ringing_is_subtracted_and_stays_so_in_another_region(shallow):
    gather, picks, primaries = shallow

    def score(out):
        return pr.quality(primaries[:, 250:], out.primaries[:, 250:])

    plain, deconvolved = (pr.demultiple(gather, picks, water_layer=flag) for flag in (False, True))
    assert score(deconvolved) > score(plain) + 4
    region = pr.SlowerThan(picks, 0.9)
    assert score(deconvolved.with_region(region)) > score(plain) + 4
    given = pr.demultiple_hyperbolic(gather, region, water_bottom=0.15, water_layer=True)
    assert score(given) > score(plain) + 4


def test_a_trial_decides_on_the_water_layer(shallow):
    gather, picks, primaries = shallow
    ringing, quiet = (pr.demultiple(gather.with_data(data), picks) for data in (gather, primaries))
    assert (ringing.water_layer, quiet.water_layer) == (True, False)
    assert pr.quality(primaries[:, 250:], ringing.primaries[:, 250:]) > 15
    assert ringing.water_bottom == pytest.approx(0.15, abs=0.005)
    with pytest.raises(ValueError, match="water_layer, if not True or False"):
        pr.demultiple(gather, picks, water_layer="yes")


def test_a_spread_too_short_for_radon_still_loses_its_ringing(shallow):
    gather, picks, primaries = shallow
    out = pr.demultiple(pr.Gather(gather[:6], gather.taxis, gather.offsets[:6]), picks)
    assert pr.quality(primaries[:6, 250:], out.primaries[:, 250:]) > 8


def test_a_line_decides_once_for_neighbours_and_its_log_says_so(shallow, command):
    gather, picks, primaries = shallow
    parts = [primaries if key == 4 else gather.data for key in range(1, 8)]
    line = [pr.Gather(part, gather.taxis, gather.offsets, key=k) for k, part in enumerate(parts, 1)]
    pr.write_gathers("in.su", line)
    pr.write_velocities("picks.par", picks)
    for flags, gain, layer in (("", None, 1), ("--no-water-layer --gain 1.5", 1.5, 0)):
        options = f"--velocity picks.par --log log.csv --workers 1 --overwrite {flags}"
        command(f"demultiple in.su out.su {options}")
        log = np.genfromtxt("log.csv", delimiter=",", names=True)
        assert log["water_layer"].tolist() == 7 * [layer]
        assert set(log["gain"]) == {gain or log["gain"][0]}
        np.testing.assert_allclose(log["water_bottom"], 0.15, atol=0.005)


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


def test_bounces_at_both_the_source_and_the_receiver_are_predicted():
    t, x = 0.004 * np.arange(600), 12.5 * np.arange(64)
    primary, *bounces = (
        ricker_event(t, 0.3 + 0.2 * n + 0 * x, (n + 1) * (-0.5) ** n) for n in range(10)
    )
    gather = pr.Gather(primary + sum(bounces), t, x)
    layer = processing.predict_water_layer(processing.prepare(gather), 0.2)
    assert pr.quality(sum(bounces), layer.multiples) > 30  # a term for one bounce alone gives 14
