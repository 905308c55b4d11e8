"""Ground roll, on shots that are modelled in closed form."""

import tracemalloc

import baselines
import numpy as np
import pytest
import raytraced
import wavefields
from scenes.ground_roll import SHOT, SPLIT, T, X, rest_of, two_grounds

import pylops_radon as pr
from pylops_radon.datasets import land_shot, ricker_event
from pylops_radon.processing import prepare, slow_plane_waves

ROLL = SHOT.gather - SHOT.reflections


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


def test_statics_do_not_leave_the_ground_roll_on_the_traces_beside_the_source():
    shots = [two_grounds(SPLIT, np.random.default_rng(k).normal(0, 0.002, 96)) for k in range(3)]
    t = 0.004 * np.arange(500)
    scores = [pr.quality(body, rest_of(body + roll, SPLIT, 1000, t)) for body, roll in shots]
    assert np.mean(scores) > 9


def beside_the_receivers(asides):
    """(gather, truth) of shots at these distances from one line, as if they were lines of one."""
    case = raytraced.cross_spread(asides)
    places = case.geometry
    vectors = np.c_[places["gx"] - places["sx"], places["gy"] - places["sy"]]
    return pr.Gather(case.data, case.t, vectors), case.truth


@pytest.mark.parametrize(("aside", "least"), [(12.5, 13), (612.5, 15), (812.5, 7)])
def test_a_shot_beside_its_receivers_with_statics_beats_a_low_cut(aside, least):
    gather, truth = beside_the_receivers((aside,))
    low_cut = pr.quality(truth, baselines.low_cut(gather.data, gather.taxis, 22))
    assert pr.quality(truth, pr.remove_surface_waves(gather, 1100).rest) > max(least, low_cut + 2)


def test_each_receiver_line_of_an_area_is_fanned():
    x = 8.0 * np.arange(-60, 60)
    vectors = np.c_[np.tile(x, 3), np.repeat([-150, 50, 250], len(x))] @ [[0.8, 0.6], [-0.6, 0.8]]
    flat = ricker_event(T, np.full(len(vectors), 0.9), frequency=25)
    towards_the_source = ricker_event(T, 1.6 - np.hypot(*vectors.T) / 500, 3, frequency=12)
    order = np.random.default_rng(0).permutation(len(vectors))
    gather = pr.Gather((flat + towards_the_source)[order], T, vectors[order])
    prepared = prepare(gather)
    slow = prepared.restore(slow_plane_waves(prepared, prepared.data, 1100))
    assert pr.quality(towards_the_source[order], slow) > 15


@pytest.mark.parametrize("gain", [-1, 2])
def test_one_bad_geophone_costs_the_other_traces_little(gain):
    shot = land_shot(spacing=20)
    others = np.arange(len(shot.gather)) != 48

    def score(gain):
        gather = shot.gather.with_data(shot.gather.data * np.where(others, 1, gain)[:, None])
        rest = pr.remove_surface_waves(gather, 1100).rest
        return pr.quality(shot.reflections[others], rest[others])

    assert score(gain) > score(0) - 1.5


def test_a_wave_with_no_mode_and_no_slope_is_clipped_inside_the_cone_alone():
    """Low-frequency bursts of random phase, on traces too far apart for a fan."""
    x = 70.0 * np.arange(-20, 21) + 35
    reflections = sum(
        ricker_event(T, np.hypot(t0, x / 2500), frequency=28) for t0 in (0.4, 0.9, 1.3)
    )
    reflections += 0.02 * np.random.default_rng(1).standard_normal(reflections.shape)
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (len(x), 1))

    def bursts(times):
        return (
            2 * np.sin(2 * np.pi * 9 * T + phases) * np.exp(-(((T - times[:, None]) / 0.12) ** 2))
        )

    inside = bursts(0.2 + abs(x) / 350) * (abs(x) < 500)[:, None]
    assert pr.quality(reflections, reflections + inside) < -4
    assert pr.quality(reflections, rest_of(reflections + inside, x)) > 12
    outside = reflections + bursts(np.full(len(x), 0.7)) * (x > 1300)[:, None]
    assert pr.quality(outside[-2:], rest_of(outside, x)[-2:]) > 12


def test_memory_grows_with_the_traces_and_not_their_square():
    def peak(traces):
        x = 5.0 * np.arange(1, traces + 1)
        roll = ricker_event(T[:250], 0.1 + x / 500, x**-0.5, frequency=12)
        roll += 1e-4 * np.random.default_rng(0).standard_normal(roll.shape)
        tracemalloc.start()
        rest_of(roll, x, taxis=T[:250])
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(480) < 5 * peak(120)


def test_positions_in_place_of_offsets_are_warned_of():
    gather = land_shot(spacing=25).gather
    with pytest.warns(UserWarning, match="no wave reaches.*measured from the source"):
        pr.remove_surface_waves(pr.Gather(gather.data, gather.taxis, gather.offsets + 5e5), 1100)


def test_a_nearly_dead_trace_that_gets_its_neighbours_waves_is_named():
    data = SHOT.gather.data.copy()
    data[20] = 1e-3 * data[20].std() * np.random.default_rng(0).standard_normal(len(T))
    with pytest.warns(UserWarning, match=r"traces \[20\] are too weak"):
        pr.remove_surface_waves(SHOT.gather.with_data(data), 1100)
    data[20] = 0
    assert not pr.remove_surface_waves(SHOT.gather.with_data(data), 1100).rest.data[20].any()
