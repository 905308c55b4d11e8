"""Regions of a panel, and velocities and regions that vary along a line."""

import numpy as np
import pytest

import pylops_radon as pr

PICKS = pr.VelocityFunction([1, 3], [1500, 2500])


def test_slower_than_follows_the_picks_with_tapered_edges():
    weights = pr.SlowerThan(PICKS, 0.9, 1.5).weights([1700, 1800, 1900], [1.49, 1.52, 2, 3])
    np.testing.assert_allclose(weights[:, 2:], [[1, 1], [0.5, 1], [0, 1]], atol=1e-9)
    assert not weights[:, 0].any()
    assert pr.SlowerThan(PICKS, 0.9, 1.5).weights([1000], [1.52]) == pytest.approx(0.5)


def test_cut_varies_with_time():
    region = pr.MoveoutAbove([0.2, 0.1], times=[1, 3])
    expected = [[0, 0, 0.5], [0, 0.5, 1], [0.5, 1, 1]]
    np.testing.assert_allclose(region.weights([0.1, 0.15, 0.2], [0, 2, 4]), expected, atol=1e-9)


def test_concave_polygon_on_an_unsorted_axis():
    corners = [(1, 0), (1, 30), (3, 30), (3, 20), (2, 20), (2, 10), (3, 10), (3, 0)]
    hard = pr.Polygon(corners, time_taper=0).weights([15, 35, 5], [0.5, 1.5, 2.5])
    assert hard.tolist() == [[0, 1, 0], [0, 0, 0], [0, 1, 1]]
    soft = pr.Polygon(corners).weights(np.arange(-5, 35.0), 0.004 * np.arange(1000))
    assert soft[10, 375] == 1
    assert 0 < soft[10, 254] < soft[10, 257] < 1
    assert not soft[:, :250].any()


def test_velocity_field_is_linear_in_squared_slowness_and_constant_outside():
    field = pr.VelocityField({200: pr.VelocityFunction([0], [3000]), 100: PICKS})
    assert field.at(125)(2.0) == pytest.approx((0.75 / 2000**2 + 0.25 / 3000**2) ** -0.5)
    assert (field.at(0)(2.0), field.at(999)(2.0)) == (2000, 3000)


def test_region_field_by_groups():
    near, far = pr.MoveoutAbove(0.1), pr.MoveoutAbove(0.2)
    field = pr.RegionField({(1, 10): near, (11, 20): far})
    assert (field.at(10), field.at(11)) == (near, far)
    with pytest.raises(ValueError, match="CDP 21 is in none"):
        field.at(21)
    with pytest.raises(ValueError, match="overlap"):
        pr.RegionField({(1, 10): near, (10, 20): far})


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pr.VelocityFunction([1, 1], [1500, 1600]), "must increase"),
        (lambda: pr.VelocityFunction([1, 2], [1500]), "2 times but 1"),
        (lambda: pr.VelocityFunction([1, 2], [1500, 0]), "positive"),
        (lambda: pr.VelocityField({1: PICKS, 2: PICKS}).at(), "give a CDP"),
        (lambda: pr.SlowerThan(PICKS, 93), "percentage"),
        (lambda: pr.SlowerThan(pr.VelocityField({1: PICKS})), r"\.at\(cdp\)"),
        (lambda: pr.MoveoutAbove([0.1, 0.2]), "needs times"),
        (lambda: pr.Polygon([(1, 2), (3, 4)]), "at least 3"),
        (lambda: pr.quality([0, 0], [1, 1]), "all zero"),
        (lambda: pr.quality([[1, 2]], [[1], [2]]), "shaped"),
    ],
)
def test_bad_values(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()


def test_velocity_field_of_an_area_is_interpolated_along_and_between_inlines():
    speeds = {(10, 100): 1500, (10, 200): 2000, (20, 100): 2500, (20, 200): 3000}
    field = pr.VelocityField({place: pr.VelocityFunction([0], [v]) for place, v in speeds.items()})
    for place, speed in speeds.items():
        assert field.at(place)(1.0) == speed
    shares = np.outer([0.8, 0.2], [0.25, 0.75]).ravel()
    expected = (shares @ np.array(list(speeds.values()), float) ** -2) ** -0.5
    assert field.at((12, 175))(1.0) == pytest.approx(expected)
