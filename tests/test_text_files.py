"""Picks, polygons and firing times as users bring them."""

import numpy as np
import pytest

import pylops_radon as pr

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
        (COLUMNS.replace("cdp", "line"), "expected cdp, time, velocity"),
        (COLUMNS.replace("time", "time,time"), "line 2: 3 columns under a header of 4"),
        (COLUMNS.replace("time", "time (ms)"), "looks like seconds"),
        (COLUMNS.replace("velocity", "velocity (km/s)"), "far too fast"),
        ("inline,xline,time,velocity\n1,1,1,1500\n1,2,2,2000", "placed by a cdp column"),
        ("1 2 3 4 5", "line 1: 5 columns"),
        ("# nothing\n\n", "empty"),
        ("just words", "expected rows of numbers"),
    ],
)
def test_bad_picks_name_the_place(saved, text, cause):
    with pytest.raises(ValueError, match=rf"picks\.txt.*{cause}"):
        pr.read_velocities(saved(text))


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
