"""Ground roll and its dispersion, on shots that are modelled in closed form."""

import numpy as np
import pytest
import raytraced
import wavefields
from scenes.ground_roll import SHOT, SPLIT, T, X, rest_of, two_grounds

import pylops_radon as pr
from pylops_radon.datasets import land_shot, ricker_event

ROLL = SHOT.gather - SHOT.reflections
HERTZ = np.arange(6.0, 23)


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


def test_statics_do_not_leave_the_ground_roll_on_the_traces_beside_the_source():
    shots = [two_grounds(SPLIT, np.random.default_rng(k).normal(0, 0.002, 96)) for k in range(3)]
    t = 0.004 * np.arange(500)
    scores = [pr.quality(body, rest_of(body + roll, SPLIT, 1000, t)) for body, roll in shots]
    assert np.mean(scores) > 4


@pytest.mark.filterwarnings("ignore:the modes that were fitted")
def test_a_shot_far_beside_its_receivers_is_not_made_louder():
    case = raytraced.cross_spread((312.5, 412.5, 512.5, 612.5, 812.5, 1012.5), seed=11)
    places, shot = case.geometry, case.geometry["fldr"] == 6
    vectors = np.c_[places["gx"] - places["sx"], places["gy"] - places["sy"]]
    gather = pr.Gather(case.data[shot], case.t, vectors[shot])
    out = pr.remove_surface_waves(gather, 1100)
    assert pr.quality(case.truth[shot], out.rest) >= pr.quality(case.truth[shot], gather) - 0.01


def test_positions_in_place_of_offsets_are_warned_of():
    gather = land_shot(spacing=25).gather
    with pytest.warns(UserWarning, match="no mode was found.*measured from the source"):
        pr.remove_surface_waves(pr.Gather(gather.data, gather.taxis, gather.offsets + 5e5), 1100)
