"""Velocity spectra and their picks."""

import numpy as np
import pytest
import raytraced
from helpers import coloured_noise, gather_and_picks
from scenes.hyperbolas import FAST, RAW

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

T, X = 0.004 * np.arange(500), 50.0 * np.arange(1, 41)


@pytest.mark.parametrize("method", ["semblance", "sparse"])
def test_picks_follow_the_primaries_in_any_unit(raw, method):
    for unit in (1, 1e-3):
        gather = pr.Gather(raw.primaries, raw.gather.taxis, raw.gather.offsets * unit)
        spectrum = pr.velocity_spectrum(gather, method=method)
        picks = spectrum.picks()
        assert len(picks.times) > 5
        np.testing.assert_allclose(
            picks.velocities / unit, raw.velocity_function(picks.times), rtol=0.02
        )
    assert 0 <= spectrum.values.min() < 0.9 < spectrum.values.max() <= 1
    np.testing.assert_array_equal(spectrum.plot().lines[0].get_ydata(), picks.times)


def test_sparse_spectrum_is_sharper():
    v = np.linspace(2000, 3400, 57)
    widths = [
        np.sum(pr.velocity_spectrum(RAW.with_data(FAST), v, method).values[:, 250] > 0.3)
        for method in ("semblance", "sparse")
    ]
    assert 0 < widths[1] < widths[0]


def test_constant_bias_is_not_picked():
    picks = pr.velocity_spectrum(RAW.with_data(FAST + 0.02)).picks()
    assert picks([0, 1, 2]) == pytest.approx(2600, rel=0.02)


def test_silence_in_integer_data_is_not_a_mute():
    stacks = [
        pr.stack(RAW.with_data(data)) for data in (1000 * RAW, np.rint(1000 * RAW).astype("i2"))
    ]
    np.testing.assert_allclose(*stacks, atol=0.5)


def test_noise_gives_no_picks():
    gather = RAW.with_data(np.random.default_rng(0).normal(size=RAW.shape))
    with pytest.raises(ValueError, match="no coherent peak"):
        pr.velocity_spectrum(gather).picks()


@pytest.mark.parametrize("eta", [0.1, 0.15])
def test_picks_keep_to_the_angles_where_events_are_hyperbolas(eta):
    gather, true = gather_and_picks(raytraced.long_offsets(eta))
    picks = pr.velocity_spectrum(gather).picks()
    assert picks(true.times) == pytest.approx(true.velocities, rel=0.05)


@pytest.mark.parametrize("fold", [8, 32])
def test_picks_on_noise_say_that_they_cannot_be_trusted(fold):
    gather = pr.Gather(
        coloured_noise((fold, 750)), 0.004 * np.arange(750), np.linspace(100, 2000, fold)
    )
    with pytest.warns(UserWarning, match="noise could have made"):
        pr.velocity_spectrum(gather).picks()


def test_picks_that_stay_at_the_waters_velocity_say_so():
    speeds = {0.45: 1500, 0.7: 1520, 1.05: 1530, 1.45: 1540}
    data = sum(ricker_event(T, np.hypot(tau, X / speed), 1 / tau) for tau, speed in speeds.items())
    with pytest.warns(UserWarning, match="as slow as the water's multiples"):
        pr.velocity_spectrum(pr.Gather(data, T, X)).picks()


def test_the_knots_of_a_lines_picks_follow_the_period(tmp_path):
    case = raytraced.sparker(shots=30)
    raytraced.write_segy(tmp_path / "in.sgy", case.data, case.t, **case.geometry)
    line = pr.analyse_line(tmp_path / "in.sgy", bin_size=3.125, workers=1, progress=False)
    true = pr.VelocityFunction(*case.extra["picks"])
    for picks in line.velocities.functions.values():
        assert np.diff(picks.times).max() < 0.01
        assert picks(true.times) == pytest.approx(true.velocities, rel=0.03)
