"""Arrays as users bring them, through the demultiple workflows."""

import numpy as np
import pytest
from helpers import DT

import pylops_radon as pr


@pytest.fixture(scope="module", params=["parabolic", "hyperbolic"])
def job(request, raw, flat):
    """The case, a function of (data, taxis, offsets) that runs it, and the clean primaries."""
    cmp = flat if request.param == "parabolic" else raw

    def run(data=cmp.gather.data, taxis=cmp.gather.taxis, offsets=cmp.gather.offsets, unit=1):
        gather = pr.Gather(data, taxis, offsets)
        if request.param == "parabolic":
            return pr.demultiple_parabolic(gather, pr.MoveoutAbove(0.05, cmp.first_multiple))
        picks = cmp.velocity_function
        picks = pr.VelocityFunction(picks.times, picks.velocities * unit)
        return pr.demultiple_hyperbolic(gather, pr.SlowerThan(picks, 0.93, cmp.first_multiple))

    return cmp, run, run().primaries.data


@pytest.mark.parametrize("scale", [1e-9, 1e9, 1e-30])
def test_amplitude_scale(job, scale):
    cmp, run, clean = job
    assert pr.quality(clean, run(cmp.gather * np.float64(scale)).primaries / scale) > 60


@pytest.mark.parametrize("unit", [1 / 0.3048, 1e-3])
def test_feet_and_kilometres(job, unit):
    cmp, run, clean = job
    assert pr.quality(clean, run(offsets=cmp.gather.offsets * unit, unit=unit).primaries) > 60


def test_offsets_shuffled_split_and_overflowing_int32(job):
    cmp, run, clean = job
    order = np.random.default_rng(0).permutation(32)
    offsets = (100 * cmp.gather.offsets * (-1) ** np.arange(32)).astype(np.int32)
    out = run(cmp.gather[order], offsets=offsets[order], unit=100)
    assert pr.quality(clean[order], out.primaries) > 60


def test_irregular_and_repeated_offsets(job):
    cmp, run, _ = job
    picked = np.r_[np.delete(np.arange(32), [3, 9, 10, 22]), 5, 5, 30]
    out = run(cmp.gather[picked], offsets=cmp.gather.offsets[picked])
    assert pr.quality(cmp.primaries[picked], out.primaries) > 27


@pytest.mark.parametrize("first", [250, 375])
def test_late_time_axis(job, first):
    cmp, run, clean = job
    out = run(cmp.gather[:, first:], cmp.gather.taxis[first:])
    assert pr.quality(clean[:, first:], out.primaries) > (60 if first == 250 else 28)


def test_time_axis_that_starts_among_the_multiples(raw, flat):
    for workflow, cmp, region in [
        (pr.demultiple_parabolic, flat, pr.MoveoutAbove(0.05)),
        (pr.demultiple_hyperbolic, raw, pr.SlowerThan(raw.velocity_function)),
    ]:
        late = pr.Gather(cmp.gather[:, 450:], cmp.gather.taxis[450:], cmp.gather.offsets)
        assert pr.quality(cmp.primaries[:, 450:], workflow(late, region).primaries) > 28


def test_constant_bias_stays_in_the_primaries_and_spoils_nothing(job):
    cmp, run, clean = job
    assert pr.quality(clean, run(cmp.gather + 0.03).primaries - 0.03) > 45


def test_array_layouts_and_types(job):
    cmp, run, clean = job
    frozen = cmp.gather.data.copy()
    frozen.flags.writeable = False
    for data in (np.asfortranarray(frozen), np.repeat(frozen, 2, axis=1)[:, ::2], frozen):
        out = run(data, list(cmp.gather.taxis), list(cmp.gather.offsets))
        np.testing.assert_array_equal(out.primaries, clean)
        np.testing.assert_array_equal(data, cmp.gather.data)
    whole = np.rint(frozen * 1e4)
    np.testing.assert_array_equal(run(whole.astype(">i2")).primaries, run(whole).primaries)
    assert pr.quality(clean, run(taxis=cmp.gather.taxis.astype("f4")).primaries) > 40


def test_mutes_and_dead_traces_stay_zero_and_do_not_bias(job):
    cmp, run, _ = job
    live = cmp.gather.taxis > 1.2 + 0.9 * np.linspace(0, 1, 32)[:, None] ** 4
    live[[4, 17, 18]] = False
    floor = 1e-4 * np.random.default_rng(0).normal(size=live.shape)
    out = run((cmp.gather + floor) * live)
    assert not out.primaries[~live].any()
    assert pr.quality(cmp.primaries * live, out.primaries) > 22


def test_all_zero_gather(job):
    cmp, run, _ = job
    out = run(0 * cmp.gather)
    assert not out.primaries.data.any()
    assert "zero" in out.skipped


@pytest.mark.parametrize("traces", [1, 2, 4])
def test_line_ends_are_passed_through_and_reported(job, traces):
    cmp, run, _ = job
    with pytest.warns(UserWarning, match="passed through"):
        offsets = cmp.gather.offsets[:traces] if traces < 4 else [300, 301, 302, 303]
        out = run(cmp.gather[:traces], offsets=offsets)
    np.testing.assert_array_equal(out.primaries, cmp.gather[:traces])
    assert out.skipped
    assert out.plot().axes[1].texts[0].get_text() == "Passed through"


def test_errors_name_the_cause(job):
    cmp, run, _ = job
    data, taxis = cmp.gather.data, cmp.gather.taxis
    holed = data.copy()
    holed[:, 200] = np.nan
    for options, cause in [
        ({"data": data.T}, "transposed"),
        ({"data": holed}, r"32 NaN or infinite.*\(0, 200\)"),
        ({"data": data + np.inf}, "NaN or infinite"),
        ({"taxis": taxis**1.01}, "uneven"),
        ({"offsets": np.zeros(32)}, "all offsets are 0"),
    ]:
        with pytest.raises(ValueError, match=cause):
            run(**options)
    with pytest.raises(TypeError, match="complex"):
        run(data * 1j)


T, X = DT * np.arange(500), np.linspace(0, 2000, 9)


@pytest.mark.filterwarnings("ignore:velocities up to")
def test_regions_outside_the_panel_name_the_unit(raw, flat):
    slow = pr.VelocityFunction([1, 2], [1.5, 2.0])
    for workflow, cmp, region, cause in [
        (pr.demultiple_parabolic, flat, pr.MoveoutAbove(70), "outside the panel.*milliseconds"),
        (pr.demultiple_parabolic, flat, pr.MoveoutAbove(0.07, 1500), "not milliseconds"),
        (pr.demultiple_hyperbolic, raw, pr.SlowerThan(slow, 0.9, 1.5), "outside the panel.*km/s"),
        (pr.demultiple_hyperbolic, raw, pr.MoveoutAbove(0.07), "region of moveouts"),
    ]:
        with pytest.raises(ValueError, match=cause):
            workflow(cmp.gather, region)


def test_gather_acts_as_its_data_and_never_aliases_the_input():
    data = np.ones((9, 500))
    gather = pr.Gather(data, T, X)
    assert np.asarray(gather) is gather.data
    assert not np.shares_memory(gather.data, data)
    assert type(gather - gather) is np.ndarray
    with pytest.raises(TypeError, match="with_data"):
        gather *= 2
    with pytest.raises(TypeError, match="Gather"):
        pr.demultiple_parabolic(data, pr.MoveoutAbove(0.1))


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
