"""``interpolate``, on curves and in local plane waves."""

import numpy as np
import pylops
import pytest
import wavefields
from scenes import cubic, hyperbolas, parabolas
from scenes.parabolas import parabola
from scenes.plane_waves import XY, T, X, over_an_area

import pylops_radon as pr
from pylops_radon.datasets import ricker_event


@pytest.mark.parametrize(("curve", "jitter"), [("parabolic", 0), ("linear", 0), ("auto", 8)])
def test_an_area_is_filled_along_both_coordinates(curve, jitter):
    xy = XY + np.random.default_rng(0).uniform(-jitter, jitter, XY.shape)
    data, kept = over_an_area(xy), wavefields.recorded(len(xy), 0.5)
    out = pr.interpolate(pr.Gather(data[kept], T, xy[kept]), xy, curve)
    assert pr.quality(data[~kept], out[~kept]) > 22
    assert out.curves == {"local": 1}
    np.testing.assert_array_equal(out[kept], data[kept])
    assert [ax.get_title() for ax in out.plot().axes] == ["Recorded", "Filled"]


def test_new_traces_in_noisy_data_are_cleaner_than_the_recorded_ones():
    clean, kept = over_an_area(XY), wavefields.recorded(len(XY), 0.5)
    noisy = clean + 0.5 * (wavefields.with_noise(clean) - clean)
    out = pr.interpolate(pr.Gather(noisy[kept], T, XY[kept]), XY)
    assert pr.quality(clean[~kept], out[~kept]) > 14


def test_missing_lines_are_filled_or_said_to_be_doubtful():
    kept = XY[:, 1] % 50 == 0
    data = over_an_area(XY)
    out = pr.interpolate(pr.Gather(data[kept], T, XY[kept]), XY, "linear")
    assert pr.quality(data[~kept], out[~kept]) > 12
    aliased = ricker_event(T, 0.1 + 1.2e-3 * XY[:, 1])
    with pytest.warns(UserWarning, match="cannot be trusted"):
        pr.interpolate(pr.Gather(aliased[kept], T, XY[kept]), XY, "linear")


def test_vectors_along_a_line_keep_their_sides():
    x = X - 800
    data, kept = ricker_event(T, 0.5 + 3e-4 * x), np.arange(len(x)) % 4 != 1
    xy = np.outer(x, [0.6, 0.8])
    out = pr.interpolate(pr.Gather(data[kept], T, xy[kept]), xy, "linear")
    assert pr.quality(data[~kept], out[~kept]) > 25


def test_an_operator_fills_and_isolates_behind_a_weighting():
    radon = pr.ParabolicRadon(T, X, np.linspace(-0.1, 0.3, 41))
    composed = pylops.Diagonal(1 + X / 1000, dims=radon.dimsd, axis=0) @ radon
    flat, curved = (ricker_event(T, 0.4 + q * (X / X[-1]) ** 2, 1 + X / 1000) for q in (0, 0.2))
    kept = np.arange(len(X)) % 4 != 1
    some = pr.Gather((flat + curved)[kept], T, X[kept])
    filled = pr.interpolate(some, X, composed)
    assert pr.quality((flat + curved)[~kept], filled[~kept]) > 30
    assert pr.quality(curved, pr.isolate(filled, pr.MoveoutAbove(0.1), composed).event) > 25
    with pytest.raises(ValueError, match="other offsets"):
        pr.interpolate(some, X, pr.ParabolicRadon(T, X + 1, [0, 0.2]))
    with pytest.raises(ValueError, match="must include those of the recorded"):
        pr.interpolate(some, X + 1, pr.ParabolicRadon(T, X + 1, [0, 0.2]))


def raw_events(x):
    return ricker_event(hyperbolas.T, np.hypot(1.0, x / 2600)) + ricker_event(
        hyperbolas.T, np.hypot(0.9, x / 1600), 0.7
    )


@pytest.mark.parametrize(
    "gone", [[3, 8, 9, 20, 31], range(15, 22), range(4)], ids=["some", "gap", "near"]
)
def test_interpolation_keeps_recorded_traces_and_fills_the_others(gone):
    kept = ~np.isin(np.arange(40), gone)
    out = pr.interpolate(
        pr.Gather(hyperbolas.RAW[kept], hyperbolas.T, hyperbolas.X[kept]),
        hyperbolas.X[::-1],
        "hyperbolic",
    )[::-1]
    np.testing.assert_array_equal(out[kept], hyperbolas.RAW[kept])
    assert pr.quality(hyperbolas.RAW[~kept], out[~kept]) > 20
    dead = pr.interpolate(
        hyperbolas.RAW.with_data(hyperbolas.RAW * kept[:, None]), curve="hyperbolic"
    )
    assert pr.quality(out, dead) > 35


def test_new_regular_offsets_take_their_neighbours_mutes():
    x, wanted = hyperbolas.X + 13 * np.sin(hyperbolas.X), np.arange(100, 1990, 25.0)
    data = (raw_events(x) + 1e-4) * (0.2 + x[:, None] / 4000 < hyperbolas.T)
    out = pr.interpolate(pr.Gather(data, hyperbolas.T, x), wanted, "hyperbolic")
    assert pr.quality(raw_events(wanted), out) > 22
    assert not out[0.19 + wanted[:, None] / 4000 > hyperbolas.T].any()
    mirrored = pr.interpolate(pr.Gather(data, hyperbolas.T, x), -x, "hyperbolic")
    assert not mirrored[data == 0].any()
    assert pr.quality(data, mirrored) > 25


def test_interpolation_passes_two_traces_through():
    with pytest.warns(UserWarning, match="passed through"):
        assert (
            len(
                pr.interpolate(
                    pr.Gather(hyperbolas.RAW[:2], hyperbolas.T, hyperbolas.X[:2]), hyperbolas.X
                )
            )
            == 2
        )


def test_new_traces_take_their_neighbours_mutes_when_offsets_decrease():
    offsets = parabolas.X[::-1]
    live = offsets[:, None] / 2000 < parabolas.T
    data = live * sum(parabola(tau, 0, offsets) for tau in np.arange(0.05, 0.95, 0.1))
    dead = np.isin(np.arange(len(parabolas.X)), [3, 20])
    filled = pr.interpolate(
        pr.Gather(data * ~dead[:, None], parabolas.T, offsets), refine=False, gain=0
    )
    np.testing.assert_allclose(
        (filled[dead] != 0).argmax(axis=1), live[dead].argmax(axis=1), atol=1
    )


def test_interpolation_leaves_out_traces_that_have_no_weight():
    data = parabola(0.3, 0) + parabola(0.55, 0.2)
    dead = np.arange(len(parabolas.X)) == 12
    bad = np.isin(np.arange(len(parabolas.X)), [11, 13])
    spoiled = data * ~dead[:, None]
    spoiled[bad] = np.random.default_rng(0).standard_normal((2, len(parabolas.T)))
    gather = pr.Gather(spoiled, parabolas.T, parabolas.X)
    filled = pr.interpolate(gather, refine=False, gain=0, robust=False, weights=~bad)
    assert pr.quality(data[dead], filled[dead]) > 25


def test_stolt_fills_a_receiver_gather():
    full = pr.datasets.receiver_gather()
    kept = np.random.default_rng(1).random(64) > 0.35
    out = pr.interpolate(full.with_data(full * kept[:, None]), curve="stolt", refine=False)
    assert pr.quality(full[~kept], out[~kept]) > 20


def test_interpolation_removes_its_gain_again():
    kept = np.arange(30) % 4 != 2
    data = cubic.FLAT + ricker_event(cubic.T, 0.9 + 0.1 * cubic.SHARE**2)
    filled = pr.interpolate(cubic.GATHER.with_data(data * kept[:, None]), curve="parabolic", gain=2)
    assert pr.quality(data[~kept, 75:], filled[~kept, 75:]) > 30


def test_recorded_traces_at_one_offset_are_each_kept():
    offsets = np.repeat(X[:6], 2)
    data = np.arange(1, 13)[:, None] * ricker_event(T, 0.3 + 1e-4 * offsets)
    out = pr.interpolate(pr.Gather(data, T, offsets), np.tile(X[:6], 2))
    np.testing.assert_array_equal(out.data, np.vstack([data[::2], data[1::2]]))
    assert not out.filled.any()
