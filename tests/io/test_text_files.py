"""Picks, polygons and firing times as users bring them."""

from pathlib import Path

import numpy as np
import pytest
from helpers import complaints

import pylops_radon as pr
from pylops_radon.io.text import read_shots

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")
COLUMNS = "cdp,time,velocity\n100,0.5,1500\n100,2.5,2500\n200,1.5,3000\n"
BARE = COLUMNS.partition("\n")[2]
PARAMETERS = "cdp=100,200\ntnmo=0.5,2.5\nvnmo=1500,2500\ntnmo=1.5\nvnmo=3000\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "picks.txt").write_bytes(text.encode(encoding))
        return tmp_path / "picks.txt"

    return save


def check(field):
    np.testing.assert_allclose(field.at(50)([0, 1.5, 9]), [1500, 2000, 2500])
    np.testing.assert_allclose(field.at(150)(1.5), (0.5 / 2000**2 + 0.5 / 3000**2) ** -0.5)
    np.testing.assert_allclose(field.at(999)([0, 9]), 3000)


@pytest.mark.parametrize(
    "text",
    [
        PARAMETERS,
        "# picks\n" + PARAMETERS.replace(",", ", ").replace("\n", " \\\n# note\n"),
        PARAMETERS.replace("\n", " ").upper() + " smute=1.5",
        PARAMETERS.replace("1500,", "1500,\\\n  "),
        "cdp=200,100 tnmo=1.5 vnmo=3000 tnmo=0.5,2.5 vnmo=1.5e3,2500",
        COLUMNS,
        BARE,
        *(text.replace(",", gap) for text in (COLUMNS, BARE) for gap in ("\t", "   ", ", ", ";")),
        *(text.replace(",", gap).replace(".", ",") for text in (COLUMNS, BARE) for gap in ";\t "),
        "Line 12 velocity picks, 2024\n\n" + COLUMNS.upper().replace("\n", "\r\n,,\r\n"),
        "2024 picks\n" + BARE,
        "Velocity picks\n" + BARE.replace(",", " "),
        COLUMNS.replace("\n", ",checked by eye\n"),
        COLUMNS.replace(",", " ").replace("\n", "\n--- ---- --------\n", 1),
        'V_rms (km/s),"TWT (ms)",CMP\n1.5,500,100\n"2.5",2500,100\n3,1500,200\n',
        "CDP  Time (ms)  Velocity [m/s]\n100 500 1500\n100 2500 2500\n200 1500 3000",
        "*CALL DEFINE\nHANDVEL      100\n     500    1500    2500    2500       0       0\n"
        "HANDVEL200\n    1500    3000\n*END",
        "VFUNC 100 0 0\n500,1500\n2500,2500\nVFUNC 200 0 0\n1500,3000",
        "PKEYNAME=CDP\nSKEYNAME=TIME\nCDP= 100 X_COORD= 5.5\n TIME= 500.0 VEL_RMS= 1500\n"
        " TIME= 2500.0 VEL_RMS= 2500\nCDP= 200 X_COORD= 9\n TIME= 1500 VEL_RMS= 3000",
        "  CDP  X_COORD  TIME  VEL_RMS\n  100  5000.0  500  1500\n                2500  2500\n"
        "  200  6000.0  1500  3000",
        "Line;CMP no.;Two-way time (s);Stacking velocity;Interval velocity\n"
        "A7;100;0,5;1500;1500\nA7;100;2,5;2500;2700\nA7;200;1,5;3000;3000",
        "# velocity (km/s),time (ms),cdp\n1.5,500,100\n2.5,2500,100\n3,1500,200",
        "# cdp time velocity\n" + BARE,
        "# time in seconds, and velocity in the offsets' unit\n" + BARE,
        "cdp;time;velocity\n100;0,5;1.500,0\n100;2,5;2.500\n200;1,5;3 000",
        'cdp,time,velocity\n100,0.5,"1,500.0"\n100,2.5,"2,500"\n200,1.5,"3,000"',
        "cdp,time,velocity\n,ms,km/s\n100,500,1.5\n100,2500,2.5\n200,1500,3",
        "CDP TIME VELOCITY\n(ms) (m/s)\n100 500 1500\n100 2500 2500\n200 1500 3000",
    ],
)
def test_forms_of_the_same_picks(saved, text):
    check(pr.read_velocities(saved(text)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("text", [COLUMNS, PARAMETERS])
def test_encodings(saved, text, encoding):
    check(pr.read_velocities(saved("# Côte d'Azur\r\n" + text.replace("\n", "\r\n"), encoding)))


@pytest.mark.parametrize("text", ["vnmo=1800", "tnmo=1 vnmo=1800", "1.0 1800", "t,v\n1,1800"])
def test_one_function_for_the_whole_line(saved, text):
    field = pr.read_velocities(saved(text))
    assert field.at()(5.0) == field.at(77)(0.0) == 1800


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PARAMETERS.replace("0.5,2.5", "2.5,0.5"), "line 2, CDP 100: times must increase"),
        (COLUMNS.replace("2.5", "0.5"), "line 3, CDP 100: times must increase"),
        (PARAMETERS.replace("3000", "3000,3100"), "line 5, CDP 200: 1 times but 2 velocities"),
        (PARAMETERS.replace("100,200", "100,200,300"), "3 CDPs, 2 tnmo"),
        (PARAMETERS.replace("100,200", "100,100"), "CDP 100 is listed twice"),
        (PARAMETERS.replace("2500", "25OO"), "line 3: '25oo' in vnmo= is not a number"),
        (PARAMETERS.replace("1500,", "1500,,"), "line 3: a value is missing"),
        (PARAMETERS + "anis1=0.1", "line 6: anis1"),
        (COLUMNS.replace("1.5,", "1500,"), "line 4, CDP 200: .*milliseconds"),
        (COLUMNS.replace("3000", "3.0"), "line 4, CDP 200: .*km/s"),
        (COLUMNS.replace("3000", "-3000"), "not positive"),
        (COLUMNS.replace("time", "time (min)"), "'min'"),
        (COLUMNS.replace("2500", ""), "line 3: column 3 is missing"),
        (COLUMNS.replace("2500", "nan"), "line 3: 'nan' is not a number"),
        (COLUMNS.replace("1500", "n/a"), "line 2"),
        (COLUMNS.replace("0.5", "about 0.5"), "line 2: 'about 0.5'"),
        (BARE.replace("0.5", "nan"), "line 1: 'nan'"),
        (BARE.replace("100,0.5", "n/a,0.5"), "line 1: 'n/a'"),
        (COLUMNS.replace("velocity", "depth"), "expected cdp, time, velocity"),
        (COLUMNS.replace("cdp", "station"), "expected cdp, time, velocity"),
        (COLUMNS.replace("time", "time,time"), "line 2: 3 columns under a header of 4"),
        (COLUMNS.replace("time", "time (ms)"), "looks like seconds"),
        (COLUMNS.replace("velocity", "velocity (km/s)"), "far too fast"),
        ("x,y,time,velocity\n1,1,1,1500\n1,2,2,2000", "not x and y"),
        (COLUMNS.replace("2500", "#DIV/0!"), "line 3: #DIV/0! is a spreadsheet"),
        (BARE.replace("200,", "#N/A,"), "line 3: #N/A"),
        (BARE.replace("200,", "#####,"), "line 3: #####"),
        ("HANDVEL 100\n500 1500 900", "line 2, CDP 100: a time has no velocity"),
        ("HANDVEL 100\n900 1500 500 1600", "line 2, CDP 100: times must increase"),
        ("VFUNC 1 2 3\n500 1500", "line 1: .*3 numbers"),
        ("VFUNC 1\n500 1500\nVFUNC 1\n600 1600", "line 4: CDP 1 is listed twice"),
        ("CDP= 5\nTIME= 0 VEL= 1500\nTIME= 900", "CDP 5: 2 times but 1 velocities"),
        ("1 2 3 4 5", "line 1: 5 columns"),
        ("# nothing\n\n", "empty"),
        ("just words", "expected rows of numbers"),
    ],
)
def test_bad_picks_name_the_place(saved, text, cause):
    with pytest.raises(ValueError, match=rf"picks\.txt.*{cause}"):
        pr.read_velocities(saved(text))


def test_picks_by_inline_and_crossline_are_interpolated_both_ways(saved):
    rows = [f"{i},{x},1,{v}" for (i, x), v in {(1, 10): 1000, (1, 30): 2000, (5, 20): 4000}.items()]
    field = pr.read_velocities(saved("\n".join(["INLINE_NO,XLINE_NO,TWT,Vrms", *rows])))
    along = (1000**-2 + 2000**-2) / 2
    assert field.at((2, 20))(1.0) == pytest.approx((0.75 * along + 0.25 * 4000**-2) ** -0.5)
    with pytest.raises(ValueError, match=r"give an \(inline, crossline\)"):
        field.at(20)


@pytest.mark.parametrize("places", [(100, 200), ((1, 7), (2, 7))])
def test_written_picks_are_read_back(tmp_path, places):
    functions = [
        pr.VelocityFunction([0.5, 1 / 0.7], [v, v * np.pi], unit="ft") for v in (900, 1100)
    ]
    pr.write_velocities(
        tmp_path / "picks", pr.VelocityField(dict(zip(places, functions, strict=True)))
    )
    field = pr.read_velocities(tmp_path / "picks")
    assert (tuple(field.functions), field.unit) == (places, "ft")
    np.testing.assert_allclose(field.at(places[1])([0.5, 1.0]), functions[1]([0.5, 1.0]))
    with pytest.raises(FileExistsError):
        pr.write_velocities(tmp_path / "picks", field)


def test_written_picks_are_a_parameter_file_of_seismic_unix(tmp_path):
    pr.write_velocities(tmp_path / "picks.par", pr.VelocityFunction([0.5, 2], [1500, 2100.5]))
    assert (tmp_path / "picks.par").read_text() == "tnmo=0.5,2\nvnmo=1500,2100.5\n"


@pytest.mark.parametrize("header", ["FFID;Time;Easting;Northing\n", ""])
def test_a_shot_log_keeps_both_coordinates(saved, header):
    _, shots, positions = read_shots(saved(header + "7;0,0;500000;6000000\n8;1,5;500003;6000025"))
    assert (shots, positions.tolist()) == ([7, 8], [[500000, 6000000], [500003, 6000025]])


def test_polygons(saved):
    corners = [[1, 0.1], [1, 0.9], [3, 0.5]]
    for text in ["1 0.1\n1 0.9\n3 0.5", "Moveout (ms);Time\n100;1,0\n900;1,0\n500;3,0"]:
        np.testing.assert_allclose(pr.read_polygons(saved(text)).at().points, corners)
    rows = [f"{a},{a + 9},{t + a},{q}" for a in (1, 11) for t, q in corners]
    field = pr.read_polygons(saved("\n".join(["first_cdp,last_cdp,time,moveout", *rows])))
    assert (field.at(10).start, field.at(11).start) == (2, 12)
    for text, cause in [
        ("\n".join(rows[:-1]), "line 4, CDPs 11-20: .*at least 3"),
        ("1500 1\n1500 3\n2000 2", "line 1: .*times first"),
    ]:
        with pytest.raises(ValueError, match=cause):
            pr.read_polygons(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "0\n2.5\n1.25",
        "1,0.0\n2,2.5\n3,1.25",
        "time\n0,0\n2,5\n1,25",
        "Time (ms);Shot\n0;1\n2500;2\n1250;3",
    ],
)
def test_firing_times(saved, text):
    assert pr.read_firing_times(saved(text)).tolist() == [0, 2.5, 1.25]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,0\n1,25\n2,5", "line 1: .*decimal comma"),
        ("1 0.0\n1 2.5", "line 2: shot 1"),
        ("0\n2,5\n4", "line 1"),
    ],
)
def test_ambiguous_firing_times(saved, text, cause):
    with pytest.raises(ValueError, match=cause):
        pr.read_firing_times(saved(text))


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize("text", [
    "HANDVEL 100\n0 1500 500 1700\n1000 1900\nHANDVEL 200\n0 1500 1000 1950\n",
    "VFUNC 100\n0 1500 1000 1900\nVFUNC 200\n0 1500 1000 1950\n",
    "PKEYNAME=CDP\n CDP= 100.0\n  TIME= 0.00 VEL= 1500.0\n  TIME= 1000.00 VEL= 1900.0\n",
    "LINE CDP TIME(ms) VEL_RMS\n7 100 0 1500\n7 100 1000 1900\n",
    "CDP  Time (ms)  RMS Velocity (m/s)\n100 0 1500\n100 1000 1900\n",
])  # fmt: skip
def test_exported_picks(text):
    Path("picks.txt").write_text(text)
    assert pr.read_velocities("picks.txt").at(100)([1.0])[0] == 1900


@pytest.mark.filterwarnings("default")
def test_header_that_numpy_writes():
    np.savetxt("polygon.txt", [[0.06, 2.3], [0.9, 2.3], [0.9, 3.6]], header="moveout time")
    assert pr.read_polygons("polygon.txt").at().points[0].tolist() == [2.3, 0.06]


@pytest.mark.filterwarnings("default")
def test_spreadsheet_error_is_no_comment():
    Path("picks.csv").write_text("time,velocity\n0.5,1500\n#REF!,1900\n2.5,2400\n")
    assert "line 3" in complaints(lambda: pr.read_velocities("picks.csv"))[0]
