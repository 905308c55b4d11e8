"""Gathers from and to ObsPy and xarray, masked samples and clock times."""

import sys

import numpy as np
import obspy
import pytest
import xarray as xr

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")
T, X = 0.002 * np.arange(200), 1000 + 4.0 * np.arange(12)
DATA = ricker_event(T, 0.1 + (X - 1000) / 400)
NOON = np.datetime64("2024-03-01T12:00:00", "ns")
STEPS = np.arange(200) * np.timedelta64(2, "ms")


@pytest.mark.parametrize("as_list", [False, True])
def test_masked_samples_are_muted_and_never_read(as_list):
    data = np.ma.masked_array(np.ones(DATA.shape), mask=False)
    data.data[3, 50:] = np.nan
    data[3, 50:] = np.ma.masked
    gather = pr.Gather(list(data) if as_list else data, T, X)
    assert gather.data.sum() == DATA.size - 150
    assert gather.with_data(list(data)).data.sum() == DATA.size - 150
    with pytest.raises(ValueError, match="masked"):
        pr.invert(pr.LinearRadon(T, X, [0]), list(data))


@pytest.mark.parametrize("times", [NOON + STEPS, STEPS, STEPS.astype("timedelta64[us]")])
def test_clock_times_become_seconds(times):
    np.testing.assert_allclose(pr.Gather(DATA, times, X).taxis, T)


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("name", "times", "unit"),
    [("time", NOON + STEPS, None), ("lag", STEPS, None), ("z", 1000 * T, "ms"), ("twt", T, None)],
)
def test_an_xarray_is_read_by_its_names_and_units_and_handed_back(turned, name, times, unit):
    coordinates = {
        name: (name, times, {"units": unit} if unit else {}),
        "distance": ("distance", X, {"units": "1 m"}),
    }
    array = xr.DataArray(DATA, coordinates, ("distance", name), "strain", {"gauge": 8})
    array = array.T if turned else array
    gather = pr.Gather.from_xarray(array)
    np.testing.assert_array_equal(gather, DATA)
    np.testing.assert_allclose(gather.taxis, T)
    assert gather.geometry.lateral.label == "Distance (m)"
    xr.testing.assert_identical(
        gather.with_data(2 * gather).to_xarray(), array.copy(data=2 * array)
    )


def test_channel_numbers_are_never_taken_for_positions():
    array = xr.DataArray(DATA, {"channel": np.arange(12), "time": T}, ("channel", "time"))
    with pytest.raises(ValueError, match="give offsets="):
        pr.Gather.from_xarray(array)
    with_depths = array.assign_coords(depth=("channel", X, {"units": "feet"}))
    assert pr.Gather.from_xarray(with_depths).geometry.lateral == ("depth", "ft")
    np.testing.assert_array_equal(pr.Gather.from_xarray(array, offsets=X).offsets, X)
    assert pr.Gather.from_xarray(array, offsets="channel").offsets[-1] == 11
    with pytest.raises(ValueError, match="which of the dimensions"):
        pr.Gather.from_xarray(array.rename(time="b"), offsets=X)
    with pytest.raises(ValueError, match="the unit of 'time'"):
        pr.Gather.from_xarray(with_depths.assign_coords(time=("time", T, {"units": "days"})))


def test_a_cube_gets_both_coordinates():
    cube = xr.DataArray(DATA.reshape(3, 4, -1), {"y": [0, 5, 10], "x": [1, 2, 3, 4], "t": T})
    cube = cube.transpose("y", "t", "x")
    gather = pr.Gather.from_xarray(cube)
    assert gather.geometry.coordinates[6].tolist() == [5, 3]
    np.testing.assert_array_equal(gather, DATA)
    xr.testing.assert_identical(gather.to_xarray(), cube)


def test_any_gather_goes_to_xarray_and_back():
    array = pr.Gather(DATA, NOON + STEPS, X, lateral=("depth", "m")).to_xarray()
    np.testing.assert_array_equal(array.time, NOON + STEPS)
    gather = pr.Gather.from_xarray(array)
    assert gather.geometry.lateral == ("depth", "m")
    np.testing.assert_array_equal(gather, DATA)


def stream_of(starts, dt=0.002):
    traces = []
    for number, start in enumerate(starts):
        samples = ricker_event(start + T, [0.2])[0]
        header = {"station": f"S{number}", "delta": dt, "distance": 10.0 * number}
        traces.append(obspy.Trace(samples, header | {"starttime": obspy.UTCDateTime(1e9) + start}))
    return obspy.Stream(traces)


def test_a_stream_is_aligned_by_its_start_times():
    gather = pr.Gather.from_obspy(
        stream_of([0, 0.02, 0.0131]), origin_time=obspy.UTCDateTime(1e9 - 1)
    )
    assert pr.quality(ricker_event(gather.taxis, [1.2] * 3), gather) > 60
    assert gather.offsets.tolist() == [0, 10, 20]
    back = gather.with_data(-gather).to_obspy()
    assert [trace.stats.station for trace in back] == ["S0", "S1", "S2"]
    assert back[2].stats.starttime == obspy.UTCDateTime(1e9)
    np.testing.assert_array_equal(back[2].data, -gather[2])


def test_a_merged_gap_is_muted_and_the_result_can_be_saved():
    whole = obspy.Trace(np.full(100, 7, "int32"), {"station": "A", "delta": 1.0})
    start = whole.stats.starttime
    stream = obspy.Stream([whole.slice(None, start + 39), whole.slice(start + 60)])
    with pytest.raises(ValueError, match=r"stream\.merge"):
        pr.Gather.from_obspy(stream, [30.0])
    gather = pr.Gather.from_obspy(stream.merge(), [30.0])  # and 1 s is not taken for ms
    assert gather[0].tolist() == [7] * 40 + [0] * 20 + [7] * 40
    gather.to_obspy().write("out.mseed")
    np.testing.assert_array_equal(obspy.read("out.mseed")[0].data, gather[0])


def test_streams_that_are_no_gather_are_refused():
    with pytest.raises(ValueError, match="resample"):
        pr.Gather.from_obspy(stream_of([0]) + stream_of([0], 0.004))
    with pytest.raises(ValueError, match="not of one event"):
        pr.Gather.from_obspy(stream_of([0, 86400]))
    with pytest.raises(ValueError, match="give offsets"):
        pr.Gather.from_obspy(obspy.Stream([obspy.Trace(np.ones(9))]))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match=r"pylops-radon\[xarray\]"):
        pr.Gather(DATA, T, X).to_xarray()
