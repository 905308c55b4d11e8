"""A file's geometry is judged once, from its live traces, for every reader and writer."""

from pathlib import Path

import numpy as np
import pytest
from scenes import parabolas
from scenes.parabolas import parabola
from seismic_files import segy, traces

import pylops_radon as pr
from pylops_radon import processing
from pylops_radon.datasets import ricker_event

T = 0.004 * np.arange(250)
X = 50.0 * np.arange(1, 25)
DATA = ricker_event(T, 0.3 + 0 * X) + ricker_event(T, 0.6 + 0.15 * (X / X[-1]) ** 2)
PLACES = {"sx": 500_000 - X / 2, "gx": 500_000 + X / 2, "sy": 6e6, "gy": 6e6}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pr.write_velocities("picks.par", pr.VelocityFunction([0, 1], [1500, 2000]))


def saved(data=DATA, name="in.su", **fields):
    Path(name).write_bytes(traces(data, **{"cdp": 1} | fields))


def read(name, **options):
    return next(pr.read_gathers(name, None, **options))


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("field", [np.arange(1, 25), 100 * X, np.rint(X / 0.3048)])
def test_an_offset_field_that_contradicts_the_coordinates(command, field):
    saved(offset=field, **PLACES)
    with pytest.warns(UserWarning, match=f"offset field .* {field.max():.6g}.*coordinates .* 1200"):
        np.testing.assert_array_equal(read("in.su").offsets, field)
    np.testing.assert_array_equal(read("in.su", offsets_from="field").offsets, field)
    np.testing.assert_array_equal(read("in.su", offsets_from="coordinates").offsets, X)
    saved(name="twin.su", offset=X)
    command("stack twin.su right.su --velocity picks.par")
    assert not command("stack in.su out.su --velocity picks.par --offsets-from coordinates").err
    np.testing.assert_array_equal(read("out.su").data, read("right.su").data)


@pytest.mark.usefixtures("folder")
def test_nominal_offsets_on_a_feathered_streamer_give_no_warning():
    saved(offset=-X, **PLACES | {"gy": 6e6 + 40 + 0.2 * X})
    np.testing.assert_array_equal(read("in.su").offsets, -X)


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(("empty", "filled"), [("sx sy", "gx gy"), ("gx gy", "sx sy")])
def test_an_end_without_coordinates_is_absent_everywhere(command, empty, filled):
    x, y = filled.split()
    saved(offset=X, **{x: 500_000 + 0.3 * X, y: 6e6 - 0.4 * X})
    with pytest.raises(ValueError, match="azimuths need"):
        pr.processing.offset_vectors(read("in.su"))
    with pytest.raises(ValueError, match="are 0"):
        read("in.su", offsets_from="coordinates")
    command("stack in.su stack.su")
    command("transform in.su panel.su")
    command("interpolate in.su new.su --offsets 50 1200 25")
    for name in ("stack.su", "panel.su", "new.su"):
        headers = read(name).headers
        assert not headers.points(*empty.split()).any()
        assert np.abs(headers.points(x, y) - [500_000, 6e6]).max() < 500
    new = read("new.su")
    np.testing.assert_allclose(new.header(y), 6e6 - 0.4 * new.offsets, atol=1, rtol=0)


JUNK = {
    "dead": ({"trid": 2}, 1.0),
    "time break": ({"trid": 4}, 1.0),
    "unflagged zeros": ({"trid": 1}, 0.0),
}


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("junk", JUNK)
@pytest.mark.parametrize(
    "line",
    [
        "demultiple {} --cut 0.05 --plot qc.png",
        "demultiple {} --velocity picks.par --start 0.4",
        "transform {} --curve linear",
        "stack {} --velocity picks.par",
        "denoise {}",
        "interpolate {}",
    ],
)
def test_a_trace_with_junk_geometry_affects_nothing(command, junk, line):
    fields, amplitude = JUNK[junk]
    data = DATA * (np.arange(24) != 7)[:, None]
    saved(data, "twin.su", offset=X, **PLACES)
    wild = {"offset": 9_999_999, "gx": 7, "counit": 2, "dt": 17, "cdp": 1} | fields
    Path("in.su").write_bytes(
        traces(amplitude + 0 * DATA[:1], **wild) + Path("twin.su").read_bytes()
    )
    right = command(line.format("twin.su right.su"))
    said = command(line.format("in.su out.su") + " --overwrite")
    stays_dead = line.startswith("interpolate") and junk != "time break"
    assert said.err.count("warning:") == right.err.count("warning:") + stays_dead
    assert ("stay dead" in said.err) == stays_dead
    expected = read("right.su")
    assert pr.quality(expected, read("out.su")[-len(expected) :]) > 40


@pytest.mark.usefixtures("folder")
def test_a_junk_key_does_not_stretch_the_grid_of_a_stack(command):
    kept = np.arange(24) != 9
    saved(
        np.vstack([DATA[:1], DATA[kept]]),
        cdp=[0, *1000 + 2 * np.flatnonzero(kept)],
        trid=[4] + 23 * [1],
    )
    command("interpolate in.su out.su")
    assert read("out.su").header("cdp").tolist() == [0, *range(1000, 1048, 2)]
    assert pr.quality(DATA[9], read("out.su")[10]) > 20


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    "line",
    [
        "demultiple in.su out.su --cut 0.05",
        "demultiple in.su out.su --velocity picks.par",
        "transform in.su out.su",
        "interpolate in.su out.su --offsets 0 100 10",
        "remove-surface-waves in.su out.su --slower-than 900 --key cdp",
        "velocities in.su out.su",
    ],
)
def test_all_offsets_0_names_the_field(command, line):
    saved(np.vstack([DATA, DATA[:1]]), offset=24 * [0] + [500], trid=24 * [1] + [2])
    assert "offset field (bytes 37-40)" in command(line, 1).err
    assert not Path("out.su").exists()


@pytest.mark.usefixtures("folder")
def test_nmo_without_offsets_warns(command):
    saved()
    assert (
        "offset field" in command("compare in.su in.su --velocity picks.par --sections qc.su").err
    )


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("cdp", [999, np.tile(np.arange(1, 25), 4)])
def test_a_cdp_field_that_does_not_number_midpoints_names_the_key_to_use(command, cdp):
    saved(np.tile(DATA, (4, 1)), cdp=cdp, fldr=np.repeat([5, 6, 7, 8], 24), offset=np.tile(X, 4))
    assert "key option to fldr" in command("stack in.su out.su").err


@pytest.mark.usefixtures("folder")
def test_one_cmp_with_two_traces_from_each_shot_is_no_fault():
    saved(cdp=999, fldr=np.arange(24) // 2, offset=X)
    assert len(next(pr.read_gathers("in.su"))) == 24


def four_streamers():
    along, across = np.tile(100 + 25 * np.arange(24), 4), np.repeat([-75, -25, 25, 75], 24)
    truth = ricker_event(T, 0.3 + 3e-4 * along + 2.4e-4 * across)  # it dips across the streamers
    fields = {"sx": 7000, "sy": 9000, "gx": 7000 + across, "gy": 9000 + along}
    return truth, fields | {"fldr": 1, "offset": np.rint(np.hypot(along, across))}


@pytest.mark.usefixtures("folder")
def test_a_shot_on_several_streamers_keeps_both_coordinates(command):
    truth, fields = four_streamers()
    dead = np.isin(np.arange(96), [8, 40, 85])
    saved(truth * ~dead[:, None], trid=1 + dead, **fields)
    assert not command("interpolate in.su out.su --key fldr").err
    assert pr.quality(truth[dead], read("out.su")[dead]) > 15
    np.testing.assert_array_equal(read("out.su").offsets, fields["offset"])
    noise = truth.std() * np.random.default_rng(0).standard_normal(truth.shape)
    saved(truth + noise, **fields)
    blind = pr.denoise(pr.Gather(truth + noise, T, fields["offset"])).signal
    assert pr.quality(truth, pr.denoise(read("in.su")).signal) > pr.quality(truth, blind) + 3


@pytest.mark.usefixtures("folder")
def test_stacks_panels_and_logs_of_an_unsorted_file_go_by_the_key(command):
    cdp = np.tile([30, 10, 20], 24)
    saved(np.repeat(DATA, 3, axis=0), cdp=cdp, offset=np.repeat(X, 3))
    command("stack in.su stack.su --workers 1")
    command("demultiple in.su out.su --cut 0.05 --panels panels.su --log log.csv --workers 1")
    for name in ("stack.su", "panels.su"):
        assert [gather.key for gather in pr.read_gathers(name)] == [10, 20, 30]
    assert [row[:2] for row in Path("log.csv").read_text().splitlines()[1:]] == ["10", "20", "30"]
    np.testing.assert_array_equal(read("out.su").header("cdp"), cdp)


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    ("dt", "name", "revision"), [(0.002, "su", 0), (0.008, "sgy", 0), (0.008, "sgy", 256)]
)
def test_a_record_of_over_a_minute_goes_to_its_panel_and_back(command, dt, name, revision):
    t, x = dt * np.arange(round(70 / dt)), 30.0 * np.arange(12)
    data = ricker_event(t, 20 + x / 40, frequency=0.4)
    binary = [(3217, "H", round(1e6 * dt)), (3501, "H", revision)]
    Path("in.sgy").write_bytes(segy(data, binary=binary, dt=round(1e6 * dt), offset=x, cdp=1))
    assert not command(f"transform in.sgy panel.{name} --curve linear").err
    command(f"transform panel.{name} back.sgy --inverse --like in.sgy")
    assert pr.quality(data, read("back.sgy")) > 15


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    ("start", "name"),
    [(b"\x3a\x55\x00\x01", "SEG-2"), (b"000001D STA", "miniSEED"), (b"\x89HDF\r\n", "HDF5")],
)
def test_another_format_is_named_with_what_to_do(command, start, name):
    Path("in.dat").write_bytes(start + bytes(range(256)) * 20)
    assert f"it is {name}, which is not read; " in command("info in.dat", 1).err


@pytest.mark.usefixtures("folder")
def test_velocities_as_segy_are_named_with_what_to_do(command):
    saved(offset=X)
    Path("v.sgy").write_bytes(segy(1500 + 500 * T[None]))
    said = command("stack in.su out.su --velocity v.sgy", 1).err
    assert "SEG-Y" in said and "write_velocities" in said


def test_offset_vectors_from_coordinates_are_in_the_offsets_unit(tmp_path):
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, len(parabolas.X))
    vectors = parabolas.X[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    gx, gy = np.rint(vectors.T / 0.3048)
    path = tmp_path / "in.sgy"
    path.write_bytes(segy(parabola(0.5, 0), cdp=1, offset=parabolas.X, gx=gx, gy=gy))
    with pytest.warns(UserWarning, match="the field is used"):
        (gather,) = pr.read_gathers(path)
    np.testing.assert_allclose(processing.offset_vectors(gather), vectors, atol=0.5)
