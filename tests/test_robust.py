"""Erratic noise, trace errors, warnings, and the demultiple that needs no region."""

import csv

import numpy as np
import pytest
from conftest import small_cmp

import pylops_radon as pr
from pylops_radon import processing

SLOW = pr.SlowerThan(small_cmp().velocity_function, start=1.5)


def noise(kind, shape):
    random = np.random.default_rng(3)
    values = np.zeros(shape, np.float32)
    t = 0.004 * np.arange(shape[1])
    if kind == "spikes":
        values[[4, 17, 25], [450, 520, 610]] = 40
    elif kind == "burst":
        values[9, 470:540] = 6 * random.standard_normal(70)
    elif kind == "hum":
        values[[6, 21]] = 3 * np.sin(2 * np.pi * 50 * t)
    else:
        values[13] = 1e4 * random.standard_normal(shape[1])
    return values


@pytest.mark.parametrize("kind", ["spikes", "burst", "hum", "loud trace"])
def test_noise_stays_where_it_was_and_the_multiples_under_it_go(raw, kind):
    added = noise(kind, raw.gather.shape)
    out = pr.demultiple_hyperbolic(raw.gather.with_data(raw.gather + added), SLOW)
    assert pr.quality(raw.primaries, out.primaries - added) > 24
    assert out.weights[:, 400:][np.abs(added[:, 400:]) > 2].max() == 0
    assert out.weights[~added.any(axis=1)].mean() > 0.99
    assert 0 < out.figures["downweighted"] < 0.1
    assert "red" in out.plot().axes[0].get_title()


@pytest.mark.filterwarnings("ignore:the (panel misses|output has)")
def test_the_plain_fit_spreads_noise_unless_given_weights(flat):
    added = noise("spikes", flat.gather.shape)
    gather = flat.gather.with_data(flat.gather + added)
    plain, weighted = (
        pr.demultiple_parabolic(gather, pr.MoveoutAbove(0.05), robust=False, weights=weights)
        for weights in (None, ~added.any(axis=1))
    )
    assert pr.quality(flat.primaries, plain.primaries - added) < 10
    assert pr.quality(flat.primaries, weighted.primaries - added) > 24


def test_a_strong_event_and_a_mute_edge_are_not_noise(raw):
    gather = raw.gather
    strong = pr.datasets.ricker_event(gather.taxis, np.hypot(1.9, gather.offsets / 1500), 50)
    live = gather.taxis > 0.85 + gather.offsets[:, None] / 2500
    prepared = processing.prepare(gather.with_data((gather + strong) * live))
    assert prepared.weights[prepared.live].min() == 1


@pytest.mark.parametrize("velocity", [1500, 3000])
def test_an_event_that_leaves_the_record_is_not_noise_but_a_spike_there_is(velocity):
    t, x = 0.004 * np.arange(500), 100.0 * np.arange(1, 25)
    data = sum(pr.datasets.ricker_event(t, times) for times in (0.8 + 0 * x, 1.9 + x / velocity))
    assert processing.prepare(pr.Gather(data, t, x)).weights.min() == 1
    data[12, -5] = 40
    assert processing.prepare(pr.Gather(data, t, x)).weights[12, -5] == 0


def test_gains_and_statics_are_measured_and_kept(flat):
    random = np.random.default_rng(0)
    gains, statics = random.normal(1, 0.2, 32), random.normal(0, 0.003, 32)
    response = gains[:, None] * np.exp(-2j * np.pi * np.outer(statics, np.fft.rfftfreq(700, 0.004)))
    data, primaries = (
        np.fft.irfft(np.fft.rfft(part) * response) for part in (flat.gather.data, flat.primaries)
    )
    out = pr.demultiple_parabolic(flat.gather.with_data(data), pr.MoveoutAbove(0.05))
    assert np.corrcoef(out.trace_gains, gains)[0, 1] > 0.85
    assert np.polyfit(statics, out.trace_statics, 1)[0] == pytest.approx(1, abs=0.25)
    assert pr.quality(primaries, out.primaries) > 16


@pytest.mark.parametrize(
    ("weights", "message"),
    [(np.ones(700), "shaped as the gather"), (-np.ones(32), "negative"), (np.zeros(32), "all 0")],
)
def test_bad_weights(raw, weights, message):
    with pytest.raises(ValueError, match=message):
        pr.demultiple_hyperbolic(raw.gather, SLOW, weights=weights)


def test_a_poor_fit_is_reported(raw):
    with pytest.warns(UserWarning, match="the panel misses"):
        out = pr.demultiple_hyperbolic(raw.gather, SLOW, velocities=[1100, 1150])
    assert out.warnings


@pytest.mark.parametrize("curve", ["hyperbolic", "parabolic"])
@pytest.mark.filterwarnings("ignore:the panel misses")
@pytest.mark.parametrize("mistake", ["feet", "corrected already"])
def test_picks_that_do_not_describe_the_gather_are_reported(curve, mistake):
    raw, flat = pr.datasets.marine_cmp(), pr.datasets.marine_cmp(corrected=True)
    picks = raw.velocity_function
    in_feet = pr.Gather(raw.gather.data, raw.gather.taxis, raw.gather.offsets / 0.3048)
    gather = in_feet if mistake == "feet" else flat.gather

    def doubts(gather):
        if curve == "hyperbolic":
            return pr.demultiple(gather, picks, water_bottom=1.2).warnings
        region = pr.MoveoutAbove(0.05, start=2.3)
        return pr.demultiple_parabolic(gather, region, velocity_function=picks).warnings

    assert not doubts(raw.gather)
    with pytest.warns(UserWarning, match="faster than the picks"):
        doubts(gather)


def test_a_region_below_the_record_is_blamed_on_its_times(raw):
    out = pr.demultiple_hyperbolic(raw.gather, SLOW)
    with pytest.raises(ValueError, match="times in milliseconds"):
        out.with_region(pr.Polygon([(1500, 1300), (1500, 1700), (2500, 1700)]))


def test_an_output_stronger_than_its_input_is_reported(flat):
    def noisy_solver(op, data):
        return np.random.default_rng(0).standard_normal(op.shape[1])

    with pytest.warns(UserWarning, match="times the input's energy|the panel misses"):
        out = pr.demultiple_parabolic(
            flat.gather, pr.MoveoutAbove(0.05), solver=noisy_solver, robust=False
        )
    assert any("times the input's energy" in doubt for doubt in out.warnings)
    assert out.figures["energy_removed"] < 0


def test_interpolation_and_picks_ignore_noise(raw, flat):
    added = noise("spikes", raw.gather.shape) + noise("hum", raw.gather.shape)
    kept = np.arange(32) % 5 != 3
    filled = pr.interpolate(flat.gather.with_data((flat.gather + added) * kept[:, None]))
    assert pr.quality(flat.gather[~kept], filled[~kept]) > 20
    noisy = raw.gather.with_data(raw.gather + added)
    assert pr.velocity_spectrum(noisy).picks()(1.7) == pytest.approx(
        raw.velocity_function(1.7), 0.03
    )
    spiked = raw.gather.data.copy()
    spiked[1, 100] = 500
    bottom = pr.pick_water_bottom(raw.gather.with_data(spiked), raw.velocity_function)
    assert bottom == pytest.approx(0.8, abs=0.01)


@pytest.mark.parametrize("error", [0.96, 1.05])
def test_the_region_follows_the_primaries_not_the_picks(error):
    cmp = pr.datasets.marine_cmp()
    true = cmp.velocity_function
    out = pr.demultiple(cmp.gather, pr.VelocityFunction(true.times, error * true.velocities))
    shares = out.region.velocity_function([2.5, 3.0]) / true([2.5, 3.0])
    assert shares == pytest.approx(0.96, abs=0.02)
    assert out.region.start == pytest.approx(2.3, abs=0.02)
    assert pr.quality(cmp.primaries, out.primaries) > 25


def test_the_command_with_velocities_alone(command):
    cmp = small_cmp(noisy=True)
    pr.write_gathers("in.su", cmp.gather)
    pr.write_velocities("picks.par", cmp.velocity_function)
    command("demultiple in.su out.su --velocity picks.par --log log.csv --workers 1")
    expected = pr.demultiple(next(pr.read_gathers("in.su")), cmp.velocity_function)
    assert pr.quality(expected.primaries, next(pr.read_gathers("out.su"))) > 60
    with open("log.csv") as file:  # noqa: PTH123
        (row,) = csv.DictReader(file)
    assert float(row["downweighted"]) == pytest.approx(expected.figures["downweighted"], abs=1e-3)
    command(
        "demultiple in.su plain.su --velocity picks.par --no-robust --water-bottom 0.8 --workers 1"
    )
    assert pr.quality(expected.primaries, next(pr.read_gathers("plain.su"))) < 20
    said = command("demultiple in.su x.su --velocity picks.par --cut 0.1 --diffracted", 1)
    assert "needs the hyperbolic curve" in said.err


def test_swell_that_a_gain_hides_at_early_times_is_removed_there_too():
    cmp = pr.datasets.marine_cmp()
    swell = np.zeros(cmp.gather.shape)
    swell[[7, 30]] = 8 * cmp.gather[:, -400:].std() * np.sin(2 * np.pi * 4 * cmp.gather.taxis)
    out = pr.demultiple(cmp.gather.with_data(cmp.gather + swell), cmp.velocity_function, gain=2)
    assert pr.quality(swell[:, :100], out.noise[:, :100]) > 20


@pytest.mark.parametrize("fold", [4, 5])
def test_swell_on_a_low_fold_gather_does_not_spread(fold):
    cmp = pr.datasets.marine_cmp(offsets=np.linspace(200, 3000, fold))
    swell = np.zeros(cmp.gather.shape)
    swell[1] = 8 * cmp.gather.data.std() * np.sin(2 * np.pi * 5 * cmp.gather.taxis)
    out = pr.demultiple(cmp.gather.with_data(cmp.gather + swell), cmp.velocity_function, 1.2)
    assert out.weights[:, 600:].any(axis=1).tolist() == [k != 1 for k in range(fold)]
    assert pr.quality(cmp.multiples, out.multiples) > 3
    assert pr.demultiple(cmp.gather, cmp.velocity_function, 1.2).weights.min() == 1
