"""The default demultiple leaves the primaries, and says so when it does not."""

import csv

import numpy as np
import pytest
import raytraced
from scipy.ndimage import gaussian_filter1d

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

T, X = 0.004 * np.arange(500), 50.0 * np.arange(1, 41)


def gather_and_picks(case):
    gather = pr.Gather(case.data, case.t, case.geometry["offset"])
    return gather, pr.VelocityFunction(*case.extra["picks"])


def coloured_noise(shape, seed=0):
    white = np.random.default_rng(seed).standard_normal(shape)
    noise = gaussian_filter1d(white, 1.3) - gaussian_filter1d(white, 3)
    return noise / noise.std()


@pytest.fixture(scope="module")
def long_spread():
    case = raytraced.long_offsets(eta=0.05)
    return case, pr.demultiple(*gather_and_picks(case))


def test_the_edge_clears_primaries_that_are_no_hyperbolas(long_spread):
    case, out = long_spread
    near = np.s_[:15, 600:1130]
    kept = np.sum(out.primaries[near] * case.truth[near]) / np.sum(case.truth[near] ** 2)
    assert kept == pytest.approx(1, abs=0.02)
    assert pr.quality(case.truth, out.primaries) > 34
    assert out.figures["primaries_removed"] < 0.05


def test_an_edge_that_cuts_the_near_traces_of_primaries_is_reported(long_spread):
    _, out = long_spread
    with pytest.warns(UserWarning, match="flat under the primaries' velocities was removed"):
        close = out.with_region(pr.SlowerThan(out.velocity_function, 1.035))
    assert 0.6 < close.figures["primaries_removed"] < 0.95
    assert f"{close.figures['primaries_removed']:.0%}" in close.plot().get_suptitle()


def test_the_log_and_its_plot_have_the_share_of_primaries_removed(command, raw):
    pr.write_gathers("in.su", raw.gather)
    pr.write_velocities("v.par", raw.velocity_function)
    options = "--method hyperbolic --ratio 1.2 --start 1.5 --log log.csv --workers 1"
    assert "was removed" in command(f"demultiple in.su out.su --velocity v.par {options}").err
    with open("log.csv") as file:  # noqa: PTH123
        (row,) = csv.DictReader(file)
    assert float(row["primaries_removed"]) > 0.9
    lines = pr.compare_surveys("in.su", "out.su", log="log.csv").plot().axes[7].lines
    assert lines[-1].get_ydata() == pytest.approx([float(row["primaries_removed"])])


@pytest.mark.parametrize("avo", [False, True])
def test_the_edge_clears_primaries_that_change_their_sign(avo):
    case = raytraced.avo_gather(shift=-0.02, seed=4)
    assert pr.quality(case.truth, pr.demultiple(*gather_and_picks(case), avo=avo).primaries) > 35.5


def test_the_ridge_is_found_from_both_avo_terms():
    gather, picks = gather_and_picks(raytraced.avo_gather(shift=-0.02, seed=4))
    prepared = pr.processing.prepare(gather)
    operator = pr.processing.choose_operator(prepared, "stretched", pr.SlowerThan(picks), avo=True)
    found = pr.processing.find_primaries(pr.processing.fit(operator, prepared), picks)
    assert found([1.6, 2.0]) == pytest.approx(picks([1.6, 2.0]), rel=0.025)


def test_a_gather_without_multiples_is_hardly_changed():
    case = raytraced.avo_gather(multiples=False)
    assert pr.quality(case.truth, pr.demultiple(*gather_and_picks(case)).primaries) > 43


@pytest.fixture(scope="module")
def marine():
    cmp = pr.datasets.marine_cmp()
    noise = np.random.default_rng(0).standard_normal(cmp.gather.shape)
    gather = cmp.gather.with_data(cmp.gather + 1e-4 * cmp.gather.data.std() * noise)
    return cmp, gather, pr.demultiple(gather, cmp.velocity_function)


def test_padding_changes_nothing(marine):
    cmp, gather, plain = marine
    samples = gather.shape[1]
    padded = np.pad(gather.data, ((0, 0), (0, 300)))
    longer = pr.Gather(padded, 0.004 * np.arange(samples + 300), gather.offsets)
    out = pr.demultiple(longer, cmp.velocity_function)
    assert not out.water_layer
    assert pr.quality(plain.primaries, out.primaries[:, :samples]) > 60
    assert not out.primaries[:, samples:].any()


def test_a_stuck_channel_is_as_a_dead_one(marine):
    cmp, gather, _ = marine
    stuck = np.arange(len(gather))[:, None] == 16
    dead, out = (
        pr.demultiple(gather.with_data(np.where(stuck, value, gather)), cmp.velocity_function)
        for value in (0, np.abs(gather.data).max())
    )
    assert pr.quality(dead.multiples, out.multiples) > 35
    assert not out.multiples[16].any()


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


@pytest.mark.filterwarnings("ignore:the panel misses")
def test_on_land_only_events_that_stand_clear_of_the_noise_go():
    picks = pr.VelocityFunction([0.3, 2], [2200, 3000])
    multiple = ricker_event(T, np.hypot(1.5, X / 2000), 2)
    rest = ricker_event(T, np.hypot(1.0, X / picks(1.0))) + 0.3 * coloured_noise(multiple.shape)
    rest += ricker_event(T, X / 2100, 8) + ricker_event(T, 0.1 + X / 2100, 4)  # first breaks
    with pytest.warns(UserWarning, match="shows no sea floor"):
        out = pr.demultiple(pr.Gather(rest + multiple, T, X), picks)
    assert out.water_bottom is None
    late = T > 1.2
    assert pr.quality(multiple[:, late], out.multiples[:, late]) > 9
    everything = pr.demultiple(out.gather, picks, water_bottom=None)
    assert pr.quality(multiple[:, late], everything.multiples[:, late]) < 7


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
