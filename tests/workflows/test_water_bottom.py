"""Finding the water bottom in one gather."""

import numpy as np
import pytest
from helpers import demultiple_score
from scenes import marine_line
from scenes.marine_line import recorded

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")
T, X = 0.004 * np.arange(500), 50.0 * np.arange(1, 41)


@pytest.mark.parametrize("floor", [0.2, 0.5])
@pytest.mark.parametrize("gain", [0, 2])
def test_a_gather_tells_the_water_bottom_from_a_guns_bubble(floor, gain):
    bubble = ricker_event(marine_line.T, 0.11 + marine_line.X / 1500, 0.8) + ricker_event(
        marine_line.T, 0.22 + marine_line.X / 1500, 0.5
    )
    gather = pr.Gather(
        (recorded(floor, marine_line.X) + bubble) * marine_line.T**gain,
        marine_line.T,
        marine_line.X,
    )
    assert pr.pick_water_bottom(gather, marine_line.WATER) == pytest.approx(floor, abs=0.01)


def test_water_too_deep_for_a_multiple_is_passed_through_but_milliseconds_are_refused():
    gather = pr.Gather(recorded(0.95, marine_line.X), marine_line.T, marine_line.X)
    with pytest.warns(UserWarning, match="passed through.*first multiple, at 1.9 s"):
        assert not pr.demultiple(gather, marine_line.PICKS).multiples.data.any()
    with pytest.raises(ValueError, match="milliseconds"):
        pr.demultiple(gather, marine_line.PICKS, water_bottom=950)


def test_a_gather_with_only_a_direct_wave_is_passed_through():
    gather = pr.Gather(
        ricker_event(marine_line.T, marine_line.X / 1500)
        * (marine_line.X[:, None] / 1500 > marine_line.T - 0.02),
        marine_line.T,
        marine_line.X,
    )
    with pytest.warns(UserWarning, match="no water bottom"):
        assert pr.demultiple_hyperbolic(
            gather, pr.SlowerThan(marine_line.PICKS), water_bottom="auto"
        ).skipped


def test_region_starts_at_twice_the_water_bottom(raw, flat):
    assert pr.pick_water_bottom(flat.gather) == pytest.approx(0.8, abs=0.005)
    assert pr.pick_water_bottom(raw.gather, raw.velocity_function) == pytest.approx(0.8, abs=0.005)
    for time in (0.8, "auto"):
        out = pr.demultiple_parabolic(flat.gather, pr.MoveoutAbove(0.05), water_bottom=time)
        assert demultiple_score(flat, out) > 24


def test_water_bottom_is_not_the_direct_wave_or_a_multiple():
    t, x = 0.004 * np.arange(500), 50.0 * np.arange(40)
    picks = pr.VelocityFunction([0], [1500])

    def gather(floor, offsets):
        sizes = {0: 5, floor: 1, 2 * floor: -0.5, 3 * floor: 0.3}
        events = (
            pr.datasets.ricker_event(t, np.hypot(t0, offsets / 1500), a) for t0, a in sizes.items()
        )
        return pr.Gather(sum(events), t, offsets)

    assert pr.pick_water_bottom(gather(0.4, x), picks) == pytest.approx(0.4, abs=0.005)
    with pytest.raises(ValueError, match="too shallow"):
        pr.pick_water_bottom(gather(0.1, x + 200), picks)


def test_a_sea_floor_is_found_after_a_bubble_that_is_louder():
    bubble = sum(
        ricker_event(T, delay + X / 1500, 30 * 0.5**k * 50 / X, frequency=8)
        for k, delay in enumerate((0, 0.12, 0.24, 0.36))
    )
    gather = pr.Gather(bubble + ricker_event(T, np.hypot(1.5, X / 1500)), T, X)
    assert pr.pick_water_bottom(gather, pr.VelocityFunction([0], [1500])) == pytest.approx(
        1.5, 0.01
    )


def test_a_water_bottom_that_the_direct_wave_may_hide_warns():
    x = X + 200
    events = {0: 5, 0.1: 1, 0.2: -0.5, 0.3: 0.3}
    data = sum(ricker_event(T, np.hypot(tau, x / 1500), size) for tau, size in events.items())
    with pytest.warns(UserWarning, match="water bottom picked at .* is in doubt"):
        pr.processing.water_bottom_time(
            pr.Gather(data, T, x), "auto", pr.VelocityFunction([0], [1500])
        )


def test_the_sea_floor_is_not_taken_for_a_multiple_of_the_direct_wave():
    peaks = np.array([[0.02, 1504, 0.6], [0.62, 1501, 0.8], [1.15, 1680, 0.3], [1.24, 1499, 0.7]])
    assert pr.processing.best_chain(peaks, 0.035, 0.62)[:, 0].tolist() == [0.02, 0.62, 1.15]
