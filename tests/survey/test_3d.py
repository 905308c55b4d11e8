"""A 3D streamer swath with coordinates alone: its bins, its demultiple and its regular volume."""

from pathlib import Path

import numpy as np
import pytest
import raytraced
import segyio
from raytraced import read_segy, write_segy

import pylops_radon as pr
from pylops_radon.io.reading import Source

COORDINATES = ("sx", "sy", "gx", "gy")
SWATH = raytraced.streamer_3d(shots=12)


def headers_of(case, turn=0.0, aside=0.0):
    """Sailing `turn` degrees further to the left, about a point `aside` of the line."""
    headers = {name: case.geometry[name] for name in ("fldr", "tracf")}
    pivot = 452000 + 6710000j + aside * np.exp(1j * np.radians(120))
    for x, y in (COORDINATES[:2], COORDINATES[2:]):
        points = case.geometry[x] + 1j * case.geometry[y]
        points = pivot + (points - pivot) * np.exp(1j * np.radians(turn))
        headers |= {x: points.real, y: points.imag}
    return headers


def write(name, headers, samples=8):
    write_segy(name, np.ones((len(headers["sx"]), samples)), SWATH.t[:samples], **headers)


def binned(name, size):
    """The inline, crossline and centre of each trace, in the order of shots and channels."""
    gathers = list(pr.read_gathers(name, bin_size=size))
    names = ("fldr", "tracf", "iline", "xline", "cdpx", "cdpy")
    rows = np.array([np.concatenate([each.header(name) for each in gathers]) for name in names])
    return rows[2:, np.lexsort(rows[1::-1])]


@pytest.mark.parametrize("turn", [0, 60, 105, 150, 240])
def test_bins_lie_along_the_track_and_on_the_cmp_lines(command, turn):
    headers = headers_of(SWATH, turn)
    write("in.sgy", headers)
    assert "3D survey: use --bin 25x25 " in command("info in.sgy --key fldr").out
    inlines, crosslines, x, y = binned("in.sgy", (25, 25))
    nearest = SWATH.geometry["tracf"] % 48 == 1
    lines = np.rint((SWATH.geometry["w"][nearest] - 16) / 25)
    assert len(set(zip(inlines[nearest], lines, strict=True))) == len(set(inlines[nearest])) == 8
    misses = np.hypot(
        *(c / 100 - (headers[f"s{n}"] + headers[f"g{n}"]) / 2 for c, n in ((x, "x"), (y, "y")))
    )
    assert misses.max() < 25 / np.sqrt(2) + 0.1
    assert misses[nearest].mean() < 8
    assert min(inlines.min(), crosslines.min()) == 1


def test_two_files_share_a_given_grid(command):
    headers = headers_of(SWATH)
    later = headers["fldr"] > 1006
    write("all.sgy", headers)
    write("part.sgy", {name: values[later] for name, values in headers.items()})
    grid = command("info all.sgy --bin 25x25 --plot fold.png").out.split("--bin ")[1].split()[0]
    np.testing.assert_array_equal(binned("part.sgy", grid), binned("all.sgy", "25x25")[:, later])


def test_one_size_on_a_swath_is_refused(command, tmp_path):
    write("in.sgy", headers_of(SWATH))
    assert "3D survey" in command("stack in.sgy out.sgy --bin 25", 1).err
    assert "25x12.5@" in command("stack in.sgy out.sgy --bin 25x25x25", 1).err
    signed = "interpolate in.sgy out.sgy --bin 25x25 --offsets -500 -100 50"
    assert "need --cross-offsets" in command(signed, 1).err
    assert "done in blocks" in command(f"{signed} --keep-going", 1).err
    assert [path.name for path in tmp_path.iterdir()] == ["in.sgy"]


@pytest.mark.parametrize("lost", [COORDINATES, COORDINATES[2:]])
@pytest.mark.parametrize("size", [25, (25, 25)])
def test_a_trace_without_coordinates_moves_no_bin(command, lost, size):
    one_cable = (SWATH.geometry["tracf"] <= 48) | (size != 25)
    headers = {name: values[one_cable] for name, values in headers_of(SWATH).items()}
    write("whole.sgy", headers)
    for name in lost:
        headers[name][70] = 0
    write("in.sgy", headers)
    with pytest.warns(UserWarning, match="1 live traces have sx, sy or gx, gy of 0"):
        keys = {each.key for each in pr.read_gathers("in.sgy", bin_size=size)}
    assert keys - {each.key for each in pr.read_gathers("whole.sgy", bin_size=size)} == {0}
    assert len(keys) > 50


def test_the_demo_swath_is_stacked_into_a_cube_and_compared(command):
    command("demo --line in.sgy --cables 3")
    command("stack in.sgy stack.sgy --bin 25x50 --workers 1")
    with segyio.open("stack.sgy") as cube:
        assert segyio.tools.cube(cube).shape == (3, 63, 750)
    figure = pr.compare_surveys("in.sgy", "in.sgy", bin_size=(25, 50)).plot()
    assert figure.axes[0].get_title() == "Stack of inline 1, before"
    assert figure.axes[3].get_ylabel() == "Inline"


@pytest.mark.slow
def test_sail_lines_in_opposite_directions_are_demultipled(command):
    case = raytraced.streamer_3d(shots=56)
    there, back = headers_of(case), headers_of(case, 180, 2000)
    back["fldr"] = back["fldr"] + 1000
    headers = {name: np.r_[there[name], back[name]] for name in there}
    write_segy("in.sgy", np.tile(case.data, (2, 1)), case.t, **headers)
    command("demultiple in.sgy out.sgy --bin 25x25 --velocity auto --workers 1")
    assert pr.quality(np.tile(case.truth, (2, 1)), read_segy("out.sgy")) > 22


def dipping_plane(headers):
    """Its reflection, at 2000 m/s, for the coordinates of these headers."""
    sx, sy, gx, gy = (headers[name] for name in COORDINATES)
    depth_time = 0.25 + 4e-5 * (sx + gx - 2000) / 2 + 6e-5 * (sy + gy - 1000) / 2
    arrivals = np.hypot(depth_time, np.hypot(gx - sx, gy - sy) / 2000)
    return pr.datasets.ricker_event(0.004 * np.arange(120), arrivals, frequency=20)


def write_a_swath_with_gaps():
    shot, cable, channel = np.indices((14, 5, 8)).reshape(3, -1)
    sx = 1000 + 25.0 * shot
    headers = {
        "sx": sx,
        "sy": 0 * sx + 500,
        "gx": sx + 100 + 50 * channel,
        "gy": 400.0 + 50 * cable,
    }
    kept = (cable != 2) & (shot != 6)
    headers = {name: values[kept] for name, values in (headers | {"fldr": shot + 1}).items()}
    write_segy("in.sgy", dipping_plane(headers), 0.004 * np.arange(120), **headers)
    np.savetxt("picks.txt", [[0.25, 2050]])


@pytest.mark.parametrize("tiles", ["", "--cross-offsets -100 100 100"])
def test_a_dead_cable_and_lost_shots_are_regularised(command, tiles):
    write_a_swath_with_gaps()
    options = f"--bin 25x25 --offsets 150 450 50 {tiles} --velocity picks.txt --workers 1"
    command(f"interpolate in.sgy out.sgy {options}")
    names = ("iline", "xline", "trid", "cdpx", "cdpy", *COORDINATES)
    data, *columns = read_segy("out.sgy", *names)
    found = dict(zip(names, columns, strict=True))
    places = {name: found[name] / 100 for name in COORDINATES}
    assert len(data) == 5 * 21 * 7 * (3 if tiles else 1)
    assert (np.diff(1000 * found["iline"] + found["xline"]) >= 0).all()
    np.testing.assert_allclose(found["sx"] + found["gx"], 2 * found["cdpx"], atol=2)
    made = found["trid"] == 1
    assert not data[~made].any()
    new = made & (found["iline"] == 3) & (np.abs(found["xline"] - 11) < 4)
    new &= np.abs(places["gy"] - places["sy"]) < (50 if tiles else np.inf)
    assert new.sum() >= 49
    assert pr.quality(dipping_plane(places)[new], data[new]) > (11 if tiles else 15)


def test_an_interrupted_regularisation_resumes_to_the_same_bytes(command, monkeypatch):
    write_a_swath_with_gaps()
    line = "interpolate in.sgy {} --bin 25x25 --offsets 150 250 50 --velocity picks.txt --workers 1"
    command(line.format("whole.sgy"))
    read, keys = Source.gather, []

    def stop_at_the_second(source, key, positions):
        keys.append(key)
        if len(keys) == 2:
            raise KeyboardInterrupt
        return read(source, key, positions)

    monkeypatch.setattr(Source, "gather", stop_at_the_second)
    command(line.format("out.sgy"), 130)
    assert "settings have changed" in command(line.format("out.sgy --gain 1"), 1).err
    assert "2 blocks done, 1 of them in an earlier run" in command(line.format("out.sgy")).out
    assert keys[2:] == [keys[1]]
    assert Path("out.sgy").read_bytes() == Path("whole.sgy").read_bytes()
    _, numbers = read_segy("out.sgy", "cdpt")
    assert (numbers.reshape(-1, 3) == [1, 2, 3]).all()


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_bytes(command, tmp_path):
    distributed = pytest.importorskip("distributed")
    write_segy(
        "in.sgy", SWATH.data[:384], SWATH.t, **{k: v[:384] for k, v in headers_of(SWATH).items()}
    )
    np.savetxt("picks.txt", np.transpose(SWATH.extra["picks"]))
    jobs = {"demultiple": "--bin 200x100", "interpolate": "--bin 50x50 --offsets 200 600 100"}
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, silence_logs=100, **options) as cluster:
        places = {"here": "--workers 1", "there": f"--scheduler {cluster.scheduler_address}"}
        for job, flags in jobs.items():
            for name, place in places.items():
                command(f"{job} in.sgy {name}.sgy {flags} --velocity picks.txt {place} --overwrite")
            assert (tmp_path / "here.sgy").read_bytes() == (tmp_path / "there.sgy").read_bytes()
