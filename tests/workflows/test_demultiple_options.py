"""Each option of a demultiple has its effect, alone and with the others."""

import numpy as np
import pytest
from helpers import small_cmp

import pylops_radon as pr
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


@pytest.mark.parametrize("curve", ["hyperbolic", "parabolic"])
def test_a_cut_beyond_the_multiples_points_to_demultiple(shallow, curve):
    gather, picks, _ = shallow
    options = {"water_bottom": "auto", "velocity_function": picks}
    region = pr.SlowerThan(picks) if curve == "hyperbolic" else pr.MoveoutAbove(0.06)
    with pytest.warns(UserWarning, match=r"beyond the multiples.*demultiple\(gather, picks\)"):
        getattr(pr, f"demultiple_{curve}")(gather, region, **options)


def test_the_parabolic_demultiple_reaches_into_its_stretch_mute(raw):
    picks = raw.velocity_function
    out = pr.demultiple_parabolic(
        raw.gather, pr.MoveoutAbove(0.05, 1.5), velocity_function=picks, stretch_mute=1.3
    )
    nmo = pr.NMO(raw.gather.taxis, raw.gather.offsets, picks, stretch_mute=1.3)
    muted = nmo.inverse() @ nmo.live.astype(float) < 0.01
    muted &= raw.gather.taxis < 2.5
    assert pr.quality(raw.multiples[muted], out.multiples[muted]) > 10
