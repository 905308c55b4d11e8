"""Names and units of columns, in picks, polygons and shot logs alike."""

from pathlib import Path

import numpy as np
import pytest

import pylops_radon as pr

IN_MILLISECONDS = [
    "time(ms)", "time_ms", "Time[msec]", "TimeMs", "time/ms", "time-ms", "time in ms", "TWT.ms",
    "t_ms", "time (in milliseconds)",
]  # fmt: skip


@pytest.fixture
def file(tmp_path):
    def write(text):
        Path(tmp_path, "table.txt").write_text(text, "utf-8")
        return Path(tmp_path, "table.txt")

    return write


@pytest.mark.parametrize("time", IN_MILLISECONDS)
@pytest.mark.parametrize(("mark", "gap"), [("", ","), ("", " "), ("# ", " "), ("#", "\t")])
def test_a_unit_however_it_is_joined_to_its_name(file, time, mark, gap):
    def table(header, *rows):
        return file("\n".join([mark + gap.join(header), *(row.replace(" ", gap) for row in rows)]))

    assert pr.read_firing_times(table(["shot", time], "1 0", "2 50")).tolist() == [0, 0.05]
    picks = pr.read_velocities(table([time, "vrms_km_s"], "50 1.5", "1250 2")).at()
    assert (picks.times.tolist(), picks.velocities.tolist()) == ([0.05, 1.25], [1500, 2000])
    polygon = pr.read_polygons(table([time, "q_ms"], "50 40", "900 40", "900 300")).at()
    assert polygon.points.tolist() == [[0.05, 0.04], [0.9, 0.04], [0.9, 0.3]]


def test_other_units(file):
    assert pr.read_firing_times(file("time_\N{MICRO SIGN}s\n0\n2500000")).tolist() == [0, 2.5]
    assert pr.read_velocities(file("t_s,v_fps\n1,5000")).unit == "ft"
    assert pr.read_velocities(file("t,vel_ms\n1,1500")).at()(1) == 1500
    slownesses = pr.read_polygons(file("time,p_s_per_km\n0,0.2\n1,0.2\n1,0.5")).at()
    np.testing.assert_allclose(slownesses.points[:, 1], [2e-4, 2e-4, 5e-4])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time_samples\n0\n600", "in 'samples'"),
        ("# time(ms)\n1 0\n2 1200", "does not name each of the 2 columns"),
        ("shot,time,x(deg)\n1,0,3.5", "in 'deg'"),
        ("shot,time,polarity\n1,0,1\n2,1,0", "line 3: a polarity"),
    ],
)
def test_a_unit_that_cannot_be_used_is_not_overlooked(file, text, cause):
    with pytest.raises(ValueError, match=cause):
        pr.read_firing_times(file(text))


@pytest.mark.parametrize(
    "header", [",{}", "Unnamed: 0,{}", '"",{}', "{}"], ids=["pandas", "twice", "R", "printed"]
)
def test_a_column_of_row_numbers(file, header):
    picks = pr.read_velocities(
        file(header.format("cdp,time,velocity") + "\n0,7,1,1500\n1,9,1,1600")
    )
    assert (picks.at(7)(1), picks.at(9)(1)) == (1500, 1600)
    times = pr.read_firing_times(file(header.format("shot,time") + "\n0,11,0.5\n1,12,2.5"))
    assert times.tolist() == [0.5, 2.5]


@pytest.mark.parametrize(
    ("text", "places"),
    [
        (
            "HANDVEL 5 0\n500 1500\nHANDVEL 6 0\n500 1500\nHANDVEL 5 1\n500 1500",
            [(5, 0), (6, 0), (5, 1)],
        ),
        ("line,xline,t,v\n5,0,1,1500\n6,0,1,1500", [(5, 0), (6, 0)]),
        ("HANDVEL 75 300\n500 1500\nHANDVEL 100 300\n500 1600", [75, 100]),
        ("VFUNC 0 1\n500 1500\nVFUNC 40 1\n500 1600", [0, 40]),
        ("line,cdp,t,v\nA,5,1,1500\nA,6,1,1500", [5, 6]),
    ],
)
def test_places_on_a_line_and_over_an_area(file, text, places):
    assert sorted(pr.read_velocities(file(text)).functions) == sorted(places)


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        (pr.read_velocities, "LINE_NAME CDP TIME VEL\nNW-1 5 1 1500\nNW-2 6 1 1500"),
        (
            pr.read_velocities,
            "LINE=NW-1\nCDP=5\nTIME=500 VEL=1500\nLINE=NW-2\nCDP=6\nTIME=500 VEL=1600",
        ),
        (pr.read_polygons, "line,time,q\nNW-1,0,1\nNW-1,1,1\nNW-2,1,2"),
    ],
)
def test_several_lines_in_one_table_are_named(file, reader, text):
    with pytest.raises(ValueError, match=r"2 lines \(NW-1, NW-2\)"):
        reader(file(text))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("LINE 12\nSPNT     101   1\nVELF  101    0 1480 1200 1900", "Western"),
        (
            "V2NW-1    101 500012 6700100     0  1480\nV2NW-1    101 500012 6700100  1200  1900",
            "ESSO",
        ),
    ],
)
def test_cards_that_are_not_read_are_named(file, text, name):
    with pytest.raises(ValueError, match=f"{name}.*export the picks as columns"):
        pr.read_velocities(file(text))
