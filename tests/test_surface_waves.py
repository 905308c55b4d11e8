"""Ground roll and its dispersion, on shots that are modelled in closed form."""

from pathlib import Path

import numpy as np
import pytest
import wavefields
from seismic_files import segy

import pylops_radon as pr
from pylops_radon.datasets import land_shot, ricker_event

SHOT = land_shot(25)
T, X = SHOT.gather.taxis, SHOT.gather.offsets
ROLL = SHOT.gather - SHOT.reflections
HERTZ = np.arange(6.0, 23)


def rest_of(data, offsets=X, slower_than=1100, taxis=T):
    return pr.remove_surface_waves(pr.Gather(data, taxis, offsets), slower_than).rest.data


@pytest.fixture(scope="module")
def result():
    return pr.remove_surface_waves(SHOT.gather, 1100)


@pytest.mark.parametrize(
    ("case", "least"), [((0, 10, 1000), 24), ((2, 25, 1500), 18), ((3, 25, 1000), 19)]
)
def test_dispersive_aliased_ground_roll_is_removed(case, least):
    shot = wavefields.land_shot(*case)
    assert shot.score(rest_of(shot.data, shot.offsets, taxis=shot.t)) > least


def test_the_parts_add_up_and_are_drawn(result):
    np.testing.assert_allclose(result.rest + result.event, SHOT.gather, atol=1e-5)
    assert pr.quality(SHOT.reflections, result.rest) > 12
    titles = [ax.get_title() for ax in result.plot().axes]
    assert titles == ["Input", "Surface waves", "Rest", "Dispersion"]


def test_units_scale_order_and_delay_do_not_matter(result):
    order = np.random.default_rng(0).permutation(len(X))
    data = 1e-9 * SHOT.gather[order]
    rest = rest_of(data, X[order] / 1000, 1.1, T + 1.5)
    assert pr.quality(result.rest[order], 1e9 * rest) > 25


def test_offset_vectors_along_any_line_are_two_sides(result):
    assert pr.quality(result.rest, rest_of(SHOT.gather, np.outer(X, [0.6, -0.8]))) > 25


def test_a_shot_without_ground_roll_keeps_its_reflections_and_its_aliased_refraction():
    data = SHOT.reflections + ricker_event(T, 0.05 + abs(X) / 1700, 5, frequency=30)
    assert pr.quality(data, rest_of(data)) > 30


def test_a_mode_that_is_faster_than_the_limit_stays():
    slow, fast = (ricker_event(T, 0.1 + abs(X) / v, 5, frequency=12) for v in (300, 800))
    assert pr.quality(SHOT.reflections + fast, rest_of(SHOT.reflections + fast + slow, X, 500)) > 17


def test_backscatter_goes_too():
    shot = land_shot(8)
    x = shot.gather.offsets
    back = ricker_event(T, 0.7 + abs(x - 300) / 500, 1.5, frequency=12)
    assert pr.quality(shot.reflections, shot.reflections + back) < -3
    assert pr.quality(shot.reflections, rest_of(shot.gather + back, x)) > 10


def test_each_geophone_may_have_its_own_coupling_and_static():
    random = np.random.default_rng(1)
    gains = 1 + 0.2 * random.standard_normal((len(X), 1))
    delays = np.exp(
        -2j * np.pi * np.outer(random.normal(0, 0.003, len(X)), np.fft.rfftfreq(900, 0.004))
    )
    roll = np.fft.irfft(np.fft.rfft(ROLL, 900) * delays)[:, : len(T)]
    assert pr.quality(SHOT.reflections, rest_of(SHOT.reflections + gains * roll)) > 6


def test_spikes_stay_and_mutes_and_dead_traces_stay_zero():
    data = SHOT.gather.data.copy()
    data[[5, 40], [300, 100]] += 50
    data[20] = 0
    data[:, :12] = 0
    rest = rest_of(data)
    assert rest[[5, 40], [300, 100]] == pytest.approx(50, abs=1)
    assert not rest[20].any()
    assert not rest[:, :12].any()
    rest[[5, 40], [300, 100]] -= 50
    assert pr.quality(SHOT.reflections * (data != 0), rest) > 9


def test_too_few_traces_are_passed_through():
    with pytest.warns(UserWarning, match="passed through.*6 distances"):
        out = pr.remove_surface_waves(pr.Gather(SHOT.gather[:5], T, X[:5]), 1100)
    np.testing.assert_array_equal(out.rest, SHOT.gather[:5])
    assert out.image is None
    assert out.plot().axes[-1].texts[0].get_text() == "Passed through"


def test_a_velocity_in_another_unit_is_named():
    with pytest.raises(ValueError, match="km/s"):
        rest_of(SHOT.gather, X, 1.1)
    with pytest.warns(UserWarning, match="in the offsets' unit"):
        rest_of(SHOT.gather, X / 1000, 1100)
    with pytest.raises(ValueError, match="offsets' unit"):
        pr.dispersion_image(SHOT.gather, velocities=np.linspace(0.2, 1.2, 50))
    with pytest.raises(ValueError, match="Nyquist"):
        pr.dispersion_image(SHOT.gather, [10, 200])


@pytest.mark.parametrize("higher_mode", [0.3, 4])
def test_picks_stay_on_the_fundamental_mode(higher_mode):
    shot = land_shot(25, higher_mode=higher_mode)
    picks = pr.dispersion_image(shot.gather, HERTZ).picks()
    np.testing.assert_allclose(picks, shot.phase_velocity(HERTZ), rtol=0.01)


def test_there_are_no_picks_where_the_mode_is_unseen_or_unresolved():
    picks = pr.dispersion_image(SHOT.gather, [1, 12, 60]).picks()
    assert np.isnan(picks).tolist() == [True, False, True]


def test_the_image_is_sharp_and_has_no_aliases():
    velocities = np.arange(120.0, 1200, 2)
    image = pr.dispersion_image(SHOT.gather, [14.0], velocities)
    row = image.amplitude[0] / image.amplitude.max()
    true = SHOT.phase_velocity(14)
    assert velocities[row.argmax()] == pytest.approx(true, abs=3)
    assert np.ptp(velocities[row > 0.5]) < 0.4 * true**2 / (14 * 775)  # of what the spread resolves
    assert row[velocities < 0.9 * true].max() < 0.02  # a slant stack has 1 at 189 m/s
    assert image.plot().get_ylabel() == "Phase velocity (m/s)"


def test_an_image_of_noise_says_that_it_has_no_picks():
    noise = np.random.default_rng(0).standard_normal(SHOT.gather.shape)
    with pytest.warns(UserWarning, match="no mode was found"):
        image = pr.dispersion_image(SHOT.gather.with_data(noise))
    assert np.isnan(image.picks()).all()
    assert np.isfinite(image.amplitude).all()


def test_the_command_takes_a_file_shot_by_shot(command):
    shots = [land_shot(20, seed=seed) for seed in (1, 2)]
    gathers = [pr.Gather(s.gather, T, s.gather.offsets, key=k + 1) for k, s in enumerate(shots)]
    pr.write_gathers("in.su", gathers)
    raw = np.fromfile("in.su", np.uint8).reshape(-1, 240 + 4 * len(T))
    raw[:, 8:12] = raw[:, 20:24]  # the key goes from cdp to fldr
    raw[:, 20:24] = 0
    raw.tofile("in.su")
    options = "--slower-than 1100 --noise roll.su --plot qc.png --workers 1"
    assert "2 gathers done" in command(f"remove-surface-waves in.su out.su {options}").out
    written = (pr.read_gathers(name, key="fldr") for name in ("out.su", "roll.su"))
    for shot, rest, roll in zip(shots, *written, strict=True):
        assert pr.quality(shot.reflections, rest) > 11.5
        assert pr.quality(shot.gather, rest + roll) > 100
    assert Path("qc.png").exists()


def two_grounds(x, statics=0.0):
    """Two absorbed modes, 15% slower behind the source, under reflections and a refraction."""
    hertz = np.fft.rfftfreq(4096, 0.004)
    r = np.abs(x)[:, None]

    def traces(peak, delays):
        spectrum = (hertz / peak) ** 2 * np.exp(-((hertz / peak) ** 2))
        late = delays + 0.06 + np.reshape(statics, (-1, 1))
        return np.fft.irfft(spectrum * np.exp(-2j * np.pi * hertz * late))[:, :500]

    body = traces(30, 0.02 + r / 1800) * 2 / np.sqrt(1 + r / 50)
    body += sum(traces(30, np.hypot(t0, r / 2200)) / (2 * t0) for t0 in (0.3, 0.5, 0.7, 1.2))
    ground = np.where(x < 0, 0.85, 1)[:, None] / (1 - 1j / 60)
    roll = traces(13, r / (ground * (260 + 440 / (1 + (hertz / 9) ** 2))))
    roll += 0.4 * traces(20, r / (ground * (470 + 400 / (1 + (hertz / 18) ** 2))))
    roll /= np.sqrt(r)
    return body, roll * 10 * body.std() / roll.std()


SPLIT = 12.5 * np.arange(-48, 48) + 6.25


def test_statics_do_not_leave_the_ground_roll_on_the_traces_beside_the_source():
    shots = [two_grounds(SPLIT, np.random.default_rng(k).normal(0, 0.002, 96)) for k in range(3)]
    t = 0.004 * np.arange(500)
    scores = [pr.quality(body, rest_of(body + roll, SPLIT, 1000, t)) for body, roll in shots]
    assert np.mean(scores) > 4


@pytest.mark.parametrize("field", [np.rint(SPLIT), np.rint(abs(SPLIT)), -np.rint(abs(SPLIT)), 0])
def test_a_files_coordinates_give_the_sides_and_the_exact_distances(field, tmp_path):
    body, roll = two_grounds(SPLIT)
    places = {"sx": 5e7, "sy": 4e8, "gx": 5e7 + 60 * SPLIT, "gy": 4e8 - 80 * SPLIT, "scalco": -100}
    (tmp_path / "shot.sgy").write_bytes(segy(body + roll, fldr=1, offset=field, **places))
    shot = next(pr.read_gathers(tmp_path / "shot.sgy", key="fldr"))
    out = pr.remove_surface_waves(shot, 1000)
    assert pr.quality(rest_of(shot.data, SPLIT, 1000, shot.taxis), out.rest) > 30
    np.testing.assert_array_equal(out.rest.offsets, shot.offsets)


def test_coordinates_that_disagree_with_the_offsets_give_no_sides(tmp_path):
    junk = np.random.default_rng(0).uniform(-900, 900, len(X))
    content = segy(SHOT.gather.data, fldr=1, offset=abs(X), sx=5000, gx=5000 + junk)
    (tmp_path / "shot.sgy").write_bytes(content)
    shot = next(pr.read_gathers(tmp_path / "shot.sgy", key="fldr", offsets_from="field"))
    expected = rest_of(shot.data, shot.offsets, taxis=shot.taxis)
    assert pr.quality(expected, pr.remove_surface_waves(shot, 1100).rest) > 60
