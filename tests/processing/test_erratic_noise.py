"""Erratic noise and trace errors."""

import numpy as np
import pytest
from helpers import small_cmp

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


def test_a_reversed_trace_keeps_its_sign(raw):
    signs = np.where(np.isin(np.arange(32), [9, 20]), -1, 1)[:, None]
    out = pr.demultiple_hyperbolic(raw.gather.with_data(raw.gather * signs), SLOW)
    np.testing.assert_array_equal(np.sign(out.trace_gains), signs[:, 0])
    assert pr.quality(raw.primaries * signs, out.primaries) > 24


def test_so_does_one_that_hums(flat):
    signs = np.where(np.isin(np.arange(32), [9, 20]), -1, 1)[:, None]
    hum = 3 * np.sin(2 * np.pi * 50 * flat.gather.taxis) * (np.arange(32) == 9)[:, None]
    gather = flat.gather.with_data(flat.gather * signs + hum)
    out = pr.demultiple_parabolic(gather, pr.MoveoutAbove(0.05))
    assert pr.quality(-flat.multiples[9], out.multiples[9]) > 15


def test_denoised_is_free_of_swell_and_spikes_above_the_region_too(command):
    cmp = small_cmp(noisy=True)
    out = pr.demultiple(cmp.gather, cmp.velocity_function)
    assert pr.quality(cmp.primaries, out.primaries) < 0
    assert pr.quality(cmp.primaries, out.denoised) > 24
    np.testing.assert_allclose(out.denoised + out.noise, out.primaries, atol=1e-5)
    assert "Denoised" in [ax.get_title() for ax in out.plot().axes]
    pr.write_gathers("in.su", cmp.gather)
    pr.write_velocities("picks.par", cmp.velocity_function)
    command("demultiple in.su out.su --velocity picks.par --denoise --noise noise.su --workers 1")
    assert pr.quality(out.denoised, next(pr.read_gathers("out.su"))) > 60
    assert pr.quality(out.noise, next(pr.read_gathers("noise.su"))) > 60


def test_denoising_leaves_a_clean_gather_alone(raw, shallow):
    for gather, picks in ((raw.gather, raw.velocity_function), shallow[:2]):
        out = pr.demultiple(gather, picks)
        np.testing.assert_array_equal(out.denoised, out.primaries)
