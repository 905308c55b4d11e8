"""Each option of a demultiple has its effect, alone and with the others."""

import numpy as np
import pytest
from conftest import small_cmp

import pylops_radon as pr
from pylops_radon import processing
from pylops_radon.datasets import ricker_event

SLOW = pr.SlowerThan(small_cmp().velocity_function, start=1.5)


def test_the_gain_lets_weak_late_multiples_be_modelled(raw):
    t = raw.gather.taxis
    fading = np.maximum(t / 0.8, 1) ** -5
    gather = raw.gather.with_data(raw.gather * fading)
    late = np.s_[:, t > 2.3]
    scores = [
        pr.quality(
            (raw.multiples * fading)[late],
            pr.demultiple(gather, raw.velocity_function, gain=gain).multiples[late],
        )
        for gain in (0, 5)
    ]
    assert scores[1] > scores[0] + 3


def test_weights_keep_traces_out_of_the_fit(raw):
    wrong = np.arange(32) % 4 == 1
    gather = raw.gather.with_data(np.where(wrong[:, None], np.roll(raw.gather, 30, 1), raw.gather))
    out = pr.demultiple(gather, raw.velocity_function, 0.8, weights=~wrong, robust=False)
    assert pr.quality(raw.multiples, out.multiples) > 20


def test_picks_in_feet_are_converted(raw):
    picks = raw.velocity_function
    in_feet = pr.VelocityFunction(picks.times, picks.velocities / 0.3048, unit="ft")
    gather = pr.Gather(raw.gather, raw.gather.taxis, raw.gather.offsets, lateral=("offset", "m"))
    out = pr.demultiple(gather, in_feet)
    assert pr.quality(pr.demultiple(gather, picks).primaries, out.primaries) > 60
    np.testing.assert_allclose(out.velocity_function.velocities, picks.velocities)


def test_start_spares_the_first_multiple(raw):
    out = pr.demultiple(raw.gather, raw.velocity_function, start=2.0)
    assert not out.multiples[:, raw.gather.taxis < 2].any()
    assert pr.quality(raw.multiples[:4, 550:], out.multiples[:4, 550:]) > 15


def test_avo_gives_a_panel_of_two_terms_also_with_diffractions(raw):
    for diffracted in (False, True):
        out = pr.demultiple(raw.gather, raw.velocity_function, avo=True, diffracted=diffracted)
        assert len(out.panel) == 2
        assert pr.quality(raw.primaries, out.primaries) > 22
    assert out.plot().axes


def test_a_given_region_takes_diffractions_too(raw):
    t, x = raw.gather.taxis, raw.gather.offsets
    gather = raw.gather.with_data(raw.gather + ricker_event(t, np.hypot(2, (x - 1300) / 1500), 0.6))
    out = pr.demultiple_hyperbolic(gather, SLOW, diffracted=True)
    assert pr.quality(raw.primaries, out.primaries) > 22


def test_keeping_all_cells_changes_neither_the_operator_nor_the_result(raw):
    usual, whole = (pr.demultiple_hyperbolic(raw.gather, SLOW, keep=keep) for keep in (None, 1))
    assert type(whole.operator) is type(usual.operator) is pr.StretchedRadon
    assert pr.quality(usual.primaries, whole.primaries) > 30
    chosen = pr.demultiple_hyperbolic(raw.gather, SLOW, curve="hyperbolic")
    assert type(chosen.operator) is pr.HyperbolicRadon
    with pytest.raises(ValueError, match="one of velocities"):
        pr.demultiple_hyperbolic(raw.gather, SLOW, curve="parabolic")


def test_a_plan_stands_for_all_of_a_fits_settings(raw):
    prepared = processing.prepare(raw.gather, start=1.5)
    plan = processing.Plan(solver="cgls", mu=0.5, keep=1)
    operator = plan.operator(prepared)
    expected = processing.fit(operator, prepared, "cgls", mu=0.5, keep=1)
    np.testing.assert_array_equal(processing.fit(operator, prepared, plan).model, expected.model)
    with pytest.raises(ValueError, match="give no others"):
        processing.fit(operator, prepared, plan, mu=0.1)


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


def test_the_region_keeps_its_distance_on_a_smeared_panel():
    """Primaries whose velocities scatter by 6%, as over a rough earth, leave no clear ridge."""
    t, x = 0.004 * np.arange(700), 100.0 + 70 * np.arange(40)
    picks = pr.VelocityFunction([0.5, 2.8], [1600, 2400])
    random = np.random.default_rng(0)
    shares = []
    for scatter in (0, 0.06):
        times = random.uniform(0.5, 2.7, 300)
        speeds = picks(times) * (1 + scatter * random.standard_normal(300))
        events = zip(times, speeds, random.standard_normal(300), strict=True)
        data = sum(ricker_event(t, np.hypot(t0, x / v), size) for t0, v, size in events)
        edge = pr.demultiple(pr.Gather(data, t, x), picks, None).region.velocity_function
        shares.append(np.median(edge(t[200:500]) / picks(t[200:500])))
    assert 0.9 < shares[0] < 0.975
    assert shares[1] == pytest.approx(0.925, abs=0.01)


def test_adaptive_subtraction_gains_the_model_as_it_does_the_data(raw):
    out = processing.subtract_adaptively(raw.gather, raw.multiples, gain=4, window=(64, 20))
    assert pr.quality(raw.multiples, out.multiples) > 22


@pytest.fixture(scope="module")
def shallow():
    """Reflections under 0.15 s of water, each with its bounces, on a short spread."""
    t, x = 0.004 * np.arange(600), 25.0 * np.arange(1, 49)
    picks = pr.VelocityFunction([0.15, 2.4], [1500, 2200])
    random = np.random.default_rng(0)
    orders = np.zeros((6, len(x), len(t)))
    for t0 in (0.15, *random.uniform(0.5, 2.2, 14)):
        size = 1 if t0 == 0.15 else random.choice([-0.4, 0.4])
        for n, order in enumerate(orders):
            time = t0 + 0.15 * n
            speed = np.sqrt((picks(t0) ** 2 * t0 + 1500**2 * 0.15 * n) / time)
            arrivals = np.hypot(time, x / speed)
            paths = 1 if t0 == 0.15 else n + 1
            order += ricker_event(t, arrivals, paths * size * (-0.4) ** n / arrivals)
    return pr.Gather(orders.sum(axis=0), t, x), picks, orders[0]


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


@pytest.mark.parametrize("curve", ["hyperbolic", "parabolic"])
def test_a_cut_beyond_the_multiples_points_to_demultiple(shallow, curve):
    gather, picks, _ = shallow
    options = {"water_bottom": "auto", "velocity_function": picks}
    region = pr.SlowerThan(picks) if curve == "hyperbolic" else pr.MoveoutAbove(0.06)
    with pytest.warns(UserWarning, match=r"beyond the multiples.*demultiple\(gather, picks\)"):
        getattr(pr, f"demultiple_{curve}")(gather, region, **options)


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


@pytest.mark.parametrize(("decay", "gain"), [(2.5, 1.7), (0.5, 0), (-1.25, -1)])
def test_the_automatic_gain_evens_out_the_decay(decay, gain):
    t = 0.004 * np.arange(1000)
    data = np.random.default_rng(0).standard_normal((30, 1000)) * np.maximum(t, 0.1) ** -decay
    data[2] = 1e3 * np.sin(t * 30)
    gather = pr.Gather(data, t, 50 * np.arange(1, 31))
    assert processing.prepare(gather, gain="auto", start=1).gain == pytest.approx(gain, abs=0.11)


def test_the_parabolic_demultiple_reaches_into_its_stretch_mute(raw):
    picks = raw.velocity_function
    out = pr.demultiple_parabolic(
        raw.gather, pr.MoveoutAbove(0.05, 1.5), velocity_function=picks, stretch_mute=1.3
    )
    nmo = pr.NMO(raw.gather.taxis, raw.gather.offsets, picks, stretch_mute=1.3)
    muted = nmo.inverse() @ nmo.live.astype(float) < 0.01
    muted &= raw.gather.taxis < 2.5
    assert pr.quality(raw.multiples[muted], out.multiples[muted]) > 10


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
