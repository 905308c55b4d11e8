"""Written files agree with themselves."""

from pathlib import Path

import numpy as np
import pytest
import segyio
from helpers import marine_gather, run_command
from scenes import integers
from scenes.small_file import DATA, ONE, T, X, three_gathers
from seismic_files import first_gather, save, segy, traces, whole, write_segy

import pylops_radon as pr

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")
REVISION_1 = (3501, "H", 0x0100)
CUT = "--cut 0.06 --start 2.3 --workers 1"


def binary(name, *fields):
    with segyio.open(name, ignore_geometry=True) as file:
        return [file.bin[byte] for byte in fields]


def test_an_overruled_interval_is_written(saved, tmp_path):
    pr.write_gathers(tmp_path / "out.sgy", whole(saved(segy(integers.DATA)), dt=0.002))
    assert whole(tmp_path / "out.sgy").dt == pytest.approx(0.002)


@pytest.mark.filterwarnings("ignore:too few traces are recorded")
def test_new_traces_and_stacks_get_fitting_geometry(saved, tmp_path):
    x = -100 * np.arange(1, 7)
    gather = whole(
        saved(traces(integers.DATA, offset=x, fldr=-x, sx=5000 - x // 2, gx=5000 + x // 2))
    )
    np.testing.assert_array_equal(pr.interpolate(gather, -x).header("fldr"), 1_000_000 - x)
    pr.write_gathers(tmp_path / "stack.su", pr.stack(gather))
    stacked = whole(tmp_path / "stack.su")
    assert (stacked.offsets[0], stacked.header("sx")[0]) == (0, 5000)


@pytest.mark.parametrize("name", ["new.su", "new.sgy"])
def test_new_files_open_in_segyio_with_a_rounded_interval(tmp_path, name):
    taxis = np.float32(0.1 + 0.0007 * np.arange(30))
    gathers = [
        pr.Gather(integers.DATA[k : k + 3], taxis, [-99.9, 0, 200.2], key=k + 1) for k in (0, 3)
    ]
    pr.write_gathers(tmp_path / name, gathers)
    opener, endian = (segyio.su.open, "little") if name == "new.su" else (segyio.open, "big")
    with opener(tmp_path / name, ignore_geometry=True, endian=endian) as file:
        np.testing.assert_array_equal(file.trace.raw[:], integers.DATA)
        assert [file.header[3][byte] for byte in (21, 37, 109, 115, 117)] == [4, -100, 100, 30, 700]


@pytest.mark.parametrize("name", ["new.su", "new.sgy"])
@pytest.mark.parametrize(
    ("first", "step", "unit"),
    [(0.25, 0.5, "m"), (-7.5, 2.5, ""), (112.5, 12.5, "ft"), (0.01, 0.0125, "m")],
)
def test_fractional_offsets_are_kept_in_the_coordinates(name, first, step, unit):
    spreads = [first + step * np.arange(len(DATA)), X]  # the second needs no coordinates
    pr.write_gathers(name, [pr.Gather(DATA, T, x, lateral=("offset", unit)) for x in spreads])
    gathers = list(pr.read_gathers(name))
    np.testing.assert_allclose([gather.offsets for gather in gathers], spreads)
    np.testing.assert_array_equal(gathers[0].header("offset"), np.rint(spreads[0]))
    np.testing.assert_allclose(gathers[0].header("gx") / -gathers[0].header("scalco"), spreads[0])


@pytest.mark.parametrize("placed", [False, True])
def test_new_traces_between_whole_metres(saved, placed):
    x = np.arange(1, len(DATA) + 1)
    fields = {"scalco": -100, "sx": 5e7, "gx": 5e7 + 100 * x} if placed else {}
    gather = whole(saved(segy(DATA, offset=x, **fields)))
    pr.write_gathers("out.sgy", pr.interpolate(gather, x[1:] - 0.5))
    np.testing.assert_allclose(whole("out.sgy").offsets, x[1:] - 0.5)


def test_one_short_gather_of_a_long_spread_does_not_lose_its_offset_field(saved):
    gather = whole(saved(segy(DATA, offset=X, scalco=-100, sx=5e7, gx=5e7 + 100 * X)))
    x = np.array([0.5, 1.5])
    with pytest.raises(ValueError, match="whole numbers"):
        pr.write_gathers("out.sgy", pr.Gather(DATA[:2], T, x, headers=gather.headers.nearest(x)))


def test_conversion_between_formats(saved, tmp_path):
    gather = whole(saved(segy(integers.DATA, code=1, ns=0, dt=0, **integers.GEOMETRY)))
    pr.write_gathers(tmp_path / "a.su", gather)
    assert (tmp_path / "a.su").read_bytes() == traces(integers.DATA, **integers.GEOMETRY)
    pr.write_gathers(tmp_path / "b.sgy", whole(tmp_path / "a.su"))
    np.testing.assert_array_equal(whole(tmp_path / "b.sgy"), integers.DATA)


def test_nothing_is_overwritten_or_left_half_written(saved, tmp_path):
    path, other = (
        saved(traces(integers.DATA, **integers.GEOMETRY), "a.su"),
        saved(b"precious", "b.su"),
    )
    (tmp_path / "link.su").symlink_to(path)
    gather = whole(path)
    for target in (path, tmp_path / "link.su"):
        with pytest.raises(ValueError, match="also an input"):
            pr.write_gathers(target, gather, overwrite=True)
    with pytest.raises(FileExistsError, match="overwrite"):
        pr.write_gathers(other, gather)
    shorter = pr.Gather(integers.DATA[:, :9], gather.taxis[:9], gather.offsets)
    in_km = pr.Gather(integers.DATA, gather.taxis, gather.offsets / 1000)
    for gathers, cause in [
        ([gather, shorter], "cannot hold both"),
        ([], "no gathers"),
        (in_km, "whole"),
    ]:
        with pytest.raises(ValueError, match=cause):
            pr.write_gathers(other, gathers, overwrite=True)
    assert other.read_bytes() == b"precious"
    assert sorted(p.name for p in tmp_path.iterdir()) == ["a.su", "b.su", "link.su"]
    pr.write_gathers(other, gather, overwrite=True)
    assert other.read_bytes() == path.read_bytes()


def test_little_endian_su_becomes_big_endian_segy_with_the_same_values(command):
    fields = {"cdp": 70000, "offset": -X, "sx": 123456, "iline": 9, "mute": 300, "last": 77}
    save(traces(DATA, "<", **fields), "in.su")
    pr.write_gathers("out.sgy", whole("in.su"))
    assert Path("out.sgy").read_bytes()[3600:] == traces(DATA, ">", **fields)
    command(f"transform in.su panel.sgy {ONE}")
    command(f"transform panel.sgy back.su --inverse --like in.su {ONE}")
    assert binary("panel.sgy", 3213, 3229) == [len(whole("panel.sgy")), -1]
    assert pr.quality(DATA, whole("back.su")) > 25


@pytest.mark.parametrize(("key", "source_share"), [("cdp", 0.5), ("fldr", 0)])
def test_new_traces_lie_where_their_offsets_say(command, key, source_share):
    offsets, along = np.tile(-X, 2), np.array([[0.6], [0.8]])
    sx, sy = 100 * (5000 - source_share * along * offsets)
    gx, gy = 100 * (5000 + (1 - source_share) * along * offsets)
    fields = {"sx": sx, "sy": sy, "gx": gx, "gy": gy, "scalco": -100, key: np.repeat([3, 4], 12)}
    save(segy(np.tile(DATA, (2, 1)), offset=offsets, tracl=900, binary=[(3213, "h", 12)], **fields))
    command(
        f"interpolate in.sgy out.sgy --curve parabolic --offsets -50 -1200 -50 --key {key} {ONE}"
    )
    out = whole("out.sgy")
    sources, receivers = (out.headers.points(*names) for names in (("sx", "sy"), ("gx", "gy")))
    np.testing.assert_allclose(receivers - sources, (along * out.offsets).T, atol=0.02)
    np.testing.assert_allclose(sources + source_share * (receivers - sources), 5000, atol=0.02)
    assert out.header("tracl").tolist() == out.header("tracr").tolist() == list(range(1, 49))
    assert out.header("cdpt").tolist() == 2 * list(range(1, 25))
    assert binary("out.sgy", 3213, 3229) == [24, 2 if key == "cdp" else 5]


def test_a_file_of_old_and_new_traces_is_numbered_throughout():
    first, second, _ = pr.read_gathers(three_gathers(cdp=[1, 2, 3], tracr=[50, 60, 70]))
    pr.write_gathers("out.sgy", [first, pr.stack(second)])
    assert whole("out.sgy").header("tracr").tolist() == list(range(1, 14))


def test_a_line_of_stacks_says_so(command):
    save(
        segy(
            np.tile(DATA, (2, 1))[:20],
            offset=np.tile(X, 2)[:20],
            cdp=[1] * 12 + [2] * 8,
            sx=100,
            gx=300,
            binary=[(3227, "h", 12)],
        )
    )
    command(f"stack in.sgy out.sgy {ONE}")
    out = whole("out.sgy")
    assert [out.header(name).tolist() for name in ("nhs", "tracl", "sx")] == [
        [12, 8],
        [1, 2],
        [200] * 2,
    ]
    assert binary("out.sgy", 3213, 3227, 3229) == [1, 1, 4]


def test_a_new_time_scalar_rescales_every_field_that_it_covers():
    gather = whole(save(segy(DATA, binary=[REVISION_1], offset=X, sstat=-14, mute=120)))
    pr.write_gathers("out.sgy", pr.Gather(DATA, T + 0.0025, X, headers=gather.headers))
    out = whole("out.sgy")
    assert [out.header(name)[0] for name in ("sctrh", "delrt", "sstat", "mute")] == [
        -10,
        25,
        -140,
        1200,
    ]


@pytest.mark.filterwarnings("default")
def test_su_to_segy_is_big_endian():
    pr.write_gathers("in.su", marine_gather().gather)
    run_command(f"demultiple in.su out.sgy {CUT}")
    with segyio.open("out.sgy", ignore_geometry=True) as f:
        assert f.tracecount == 32


@pytest.mark.filterwarnings("default")
def test_headers_of_interpolated_traces():
    g = marine_gather().gather
    alive = np.arange(32) != 5
    ends = {(73, "i4"): 10000 - g.offsets / 2, (81, "i4"): 10000 + g.offsets / 2}
    write_segy(
        "in.sgy",
        g.data * alive[:, None],
        {(29, "i2"): 2 - alive, (37, "i4"): g.offsets, **ends},
        binary={3213: 32},
    )
    run_command("interpolate in.sgy out.sgy --offsets 100 3200 50 --workers 1")
    out = first_gather("out.sgy")
    assert (out.header("trid") == 1).all()
    assert np.allclose(out.header("gx") - out.header("sx"), out.offsets, atol=1)
    with segyio.open("out.sgy", ignore_geometry=True) as f:
        assert f.bin[3213] == 63


@pytest.mark.filterwarnings("default")
def test_headers_of_a_stack():
    g = marine_gather().gather
    write_segy("in.sgy", g.data, {(37, "i4"): g.offsets}, binary={3213: 32, 3229: 2})
    run_command("stack in.sgy out.sgy --workers 1")
    with segyio.open("out.sgy", ignore_geometry=True) as f:
        assert (f.bin[3213], f.bin[3229], f.header[0][33]) == (1, 4, 32)


@pytest.mark.filterwarnings("default")
def test_time_scalar_covers_statics_and_mutes():
    fields = {(37, "i4"): [1, 2, 3], (103, "i2"): 120, (109, "i2"): 1000, (215, "i2"): -10}
    write_segy("in.sgy", np.ones((3, 50)), fields, binary={3501: 256})
    pr.write_gathers("out.su", pr.read_gathers("in.sgy"))
    assert first_gather("out.su").header("tstat")[0] == 12


@pytest.mark.parametrize(("given", "written"), [([7, 9], [7, 9]), ([None, None], [1, 2])])
def test_depth_gathers_keep_their_keys_and_offset_vectors(given, written):
    vectors = [[100, 0], [0, 200], [-300, 400]]
    axes = 5.0 * np.arange(50), vectors
    gathers = [pr.Gather(np.ones((3, 50)), *axes, key=k, vertical=("depth", "m")) for k in given]
    pr.write_gathers("out.sgy", gathers)
    back = list(pr.read_gathers("out.sgy"))
    assert [gather.key for gather in back] == written
    np.testing.assert_allclose(back[0].headers.vectors, vectors)


def test_a_gather_with_four_coordinates_is_refused_by_name():
    gather = pr.Gather(np.ones((2, 50)), 0.004 * np.arange(50), [[0, 0, 1, 2], [25, 0, 3, 4]])
    with pytest.raises(ValueError, match=r"out\.sgy: .* not more coordinates"):
        pr.write_gathers("out.sgy", gather)
