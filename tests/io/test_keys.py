"""Which traces make a gather, and which picks belong to it."""

from pathlib import Path

import numpy as np
import pytest
from helpers import complaints, marine_gather, run_command
from scenes import integers
from scenes.small_file import DATA, ONE, T, X, three_gathers
from seismic_files import first_gather, save, segy, trace_headers, traces, whole, write_segy

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")
CUT = "--cut 0.06 --start 2.3 --workers 1"


def test_picks_and_polygons_in_feet_for_a_file_in_metres(command, raw):
    picks = raw.velocity_function
    save(segy(raw.gather.data, binary=[(3255, "h", 1)], offset=raw.gather.offsets, cdp=1))
    np.savetxt(
        "picks.txt", np.c_[picks.times, picks.velocities / 0.3048], header="time velocity(ft/s)"
    )
    feet = pr.read_velocities("picks.txt").at()
    gather = whole("in.sgy")
    np.testing.assert_allclose(pr.stack(gather, feet), pr.stack(gather, picks), atol=1e-4)
    assert pr.pick_water_bottom(gather, feet) == pytest.approx(0.8, abs=0.005)
    assert (
        pr.quality(
            raw.primaries,
            pr.demultiple_hyperbolic(gather, pr.SlowerThan(feet, 0.93, 1.5)).primaries,
        )
        > 28
    )
    corners = [(t, 0.94 * feet(t)) for t in (1.5, 1.8, 3)] + [(3, 4000), (1.5, 4000)]
    pr.write_polygon("box.txt", pr.Polygon(corners, unit="ft/s"))
    command(f"demultiple in.sgy out.sgy --method hyperbolic --polygon box.txt {ONE}")
    assert pr.quality(raw.primaries, whole("out.sgy")) > 24


@pytest.mark.parametrize(
    ("fields", "key", "advice"),
    [
        ({"iline": [1, 1, 2], "xline": [5, 6, 5]}, "cdp", "cdp is 0 in every trace.*iline,xline"),
        ({"iline": [1, 1, 2], "xline": [5, 6, 5]}, "xline", "several bins.*iline,xline"),
        ({"cdp": [1, 2, 3]}, "fldr", "fldr is 0 in every trace.*to cdp"),
        ({"vendor_at_209": [70, 71, 72]}, 209, "give the key as 209:4"),
        ({"vendor_upper": [7, 8, 9], "vendor_lower": [3, 3, 3]}, 205, "give the key as 205:2"),
    ],
)
def test_a_key_that_makes_no_sense_names_a_better_one(fields, key, advice):
    with pytest.warns(UserWarning, match=advice):
        pr.read_gathers(three_gathers(**fields), key)


def test_two_lines_under_the_same_cdps():
    save(segy(np.tile(DATA, (4, 1)), offset=np.tile(X, 4), cdp=np.repeat([1, 2, 1, 2], 12)))
    with pytest.warns(UserWarning, match="come round again"):
        pr.read_gathers("in.sgy")


def test_a_field_of_another_width_and_the_key_that_info_suggests(command):
    name = three_gathers(
        vendor_at_209=[70, 71, 72], vendor4=[10**6, 10**6 + 1, 10**6 + 2], fldr=[4, 5, 6]
    )
    assert [gather.key for gather in pr.read_gathers(name, "209:4")] == [70, 71, 72]
    assert len(list(pr.read_gathers(name, 205))) == 3
    assert "use --key fldr" in command("info in.sgy").out
    three_gathers(cdp=[5, 6, 5], iline=[1, 1, 2], xline=[5, 6, 5])
    assert "use --key iline,xline" in command("info in.sgy").out


def test_keys_beyond_the_first_block_of_the_scan():
    count = 5 * 2**20 // (240 + 4 * 2000)
    save(
        traces(np.ones((count, 2000)), cdp=np.arange(count) // 3, offset=np.arange(count)), "in.su"
    )
    found = [(g.key, g.offsets[0]) for g in pr.read_gathers("in.su")]
    assert found == [(k, 3 * k) for k in range(len(found))]


@pytest.mark.parametrize(
    ("fields", "key", "picks", "said"),
    [
        (
            {"iline": [1, 9], "xline": [4, 4]},
            "iline,xline",
            "inline xline t v\n1 4 0 {}\n9 4 0 {}",
            "",
        ),
        (
            {"cdp": [7, 8], "iline": [1, 1], "xline": [4, 5]},
            "cdp",
            "HANDVEL 1 4\n0 {}\nHANDVEL 1 5\n0 {}",
            "",
        ),
        ({"cdp": [7, 8], "fldr": [101, 102]}, "fldr", "101 0 {}\n102 0 {}", ""),
        ({"cdp": [7, 8], "fldr": [101, 102]}, "fldr", "7 0 {}\n8 0 {}", ""),
        ({"cdp": [7, 8], "fldr": [8, 7]}, "fldr", "cdp t v\n7 0 {}\n8 0 {}", ""),
        ({"cdp": [8, 7], "fldr": [7, 8]}, "fldr", "7 0 {}\n8 0 {}", "could be CDPs too"),
        ({"fldr": [7, 8]}, "fldr", "cdp t v\n7 0 {}\n8 0 {}", "cdp is empty"),
    ],
)
def test_picks_are_looked_up_by_the_right_field(command, fields, key, picks, said):
    data = np.vstack([ricker_event(T, np.hypot(0.5, X / v)) for v in (2500, 4000)])
    save(segy(data, offset=np.tile(X, 2), **{name: np.repeat(v, 12) for name, v in fields.items()}))
    Path("picks.txt").write_text(picks.format(2500, 4000))
    errors = command(f"stack in.sgy out.sgy --key {key} --velocity picks.txt {ONE}").err
    assert said in errors if said else not errors
    assert whole("out.sgy")[:, 125] == pytest.approx([1, 1], abs=0.01)


def test_picks_of_another_line_or_by_an_empty_field(command):
    Path("picks.txt").write_text("900 0 2000\n950 0 3000")
    three_gathers(cdp=[1, 2, 3])
    assert "are they of this line" in command(f"stack in.sgy a.sgy --velocity picks.txt {ONE}").err
    three_gathers(iline=[1, 1, 1], xline=[1, 2, 3])
    said = command("stack in.sgy b.sgy --velocity picks.txt --key iline,xline", 1).err
    assert "placed by cdp, which is 0 in every trace; place them by iline,xline" in said


@pytest.mark.filterwarnings("default")
def test_feet_in_the_file_and_metres_in_the_picks():
    c = marine_gather(corrected=False)
    write_segy(
        "in.sgy", c.gather.data, {(37, "i4"): np.rint(c.gather.offsets / 0.3048)}, binary={3255: 2}
    )
    picks = np.c_[c.velocity_function.times, c.velocity_function.velocities]
    np.savetxt("picks.csv", picks, delimiter=",", header="time (s),velocity (m/s)", comments="")
    run_command(
        "demultiple in.sgy out.sgy --method hyperbolic --velocity picks.csv --start 2.3 --workers 1"
    )
    assert pr.quality(c.primaries, first_gather("out.sgy")) > 25


@pytest.mark.filterwarnings("default")
def test_cdp_that_restarts_on_each_inline():
    a, b = marine_gather().gather, marine_gather(seed=3).gather
    fields = {(189, "i4"): np.repeat([1, 2], 32), (193, "i4"): 7, (37, "i4"): np.tile(a.offsets, 2)}
    write_segy("in.sgy", np.vstack([a.data, b.data]), fields)
    assert "iline" in run_command(f"demultiple in.sgy out.sgy {CUT}").stderr


@pytest.mark.filterwarnings("default")
def test_four_byte_key_at_a_vendor_position():
    write_segy(
        "in.sgy",
        np.ones((8, 50)),
        {(37, "i4"): 2 * [1, 2, 3, 4], (213, "i4"): np.repeat([1001, 1002], 4)},
    )
    said, keys = complaints(lambda: [g.key for g in pr.read_gathers("in.sgy", 213)])
    assert keys == [1001, 1002] or "213" in said


@pytest.mark.filterwarnings("default")
def test_picks_by_cdp_when_the_cdp_field_is_empty():
    g = marine_gather(corrected=False).gather
    write_segy("in.sgy", g.data, {(21, "i4"): 0, (193, "i4"): 2000, (37, "i4"): g.offsets})
    np.savetxt("picks.txt", [(1000, 1, 1700), (1000, 3, 2400), (2000, 1, 1500), (2000, 3, 2000)])
    assert (
        "cdp"
        in run_command(
            "demultiple in.sgy out.sgy --key xline --method hyperbolic --velocity picks.txt"
        ).stderr.lower()
    )


def test_offsets_from_coordinates(saved, tmp_path):
    k = np.arange(6)
    path = saved(
        segy(integers.DATA, sx=5000, sy=9000, gx=5000 + 33 * k, gy=9000 - 44 * k, scalco=-10)
    )
    np.testing.assert_allclose(whole(path).offsets, 5.5 * k)
    pr.write_gathers(tmp_path / "out.sgy", whole(path))
    assert (tmp_path / "out.sgy").read_bytes() == path.read_bytes()
    np.testing.assert_allclose(
        whole(saved(segy(integers.DATA, gx=k - 2, scalco=10))).offsets, 10 * (k - 2)
    )
    assert not whole(saved(segy(integers.DATA, sx=5000 + k, sy=9000))).offsets.any()


def test_unsorted_3d_gathers_keep_the_input_order(saved, tmp_path):
    path = saved(
        traces(
            integers.DATA, iline=[2, 1, 2, 1, 2, 2], xline=[5, 5, 6, 5, 5, 5], **integers.GEOMETRY
        ),
        "a.su",
    )
    for key in [("iline", "xline"), (189, 193), "iline,xline"]:
        gathers = list(pr.read_gathers(path, key))
        assert [(g.key, len(g)) for g in gathers] == [((2, 5), 3), ((1, 5), 2), ((2, 6), 1)]
    pr.write_gathers(tmp_path / "same.su", (g.with_data(2 * g) for g in gathers))
    np.testing.assert_array_equal(whole(tmp_path / "same.su"), 2 * integers.DATA)
    np.testing.assert_array_equal(trace_headers(tmp_path / "same.su", 30), trace_headers(path, 30))
    pr.write_gathers(tmp_path / "sorted.su", gathers, input_order=False)
    np.testing.assert_array_equal(whole(tmp_path / "sorted.su"), integers.DATA[[0, 4, 5, 1, 3, 2]])


def test_shots_without_cdp_numbers_are_reported(saved):
    with pytest.warns(UserWarning, match="cdp is 0 in every trace.*fldr"):
        pr.read_gathers(saved(traces(integers.DATA, fldr=[1, 1, 1, 2, 2, 2], offset=[1, 2, 3] * 2)))


def test_unknown_key(saved):
    with pytest.raises(ValueError, match="no header field 'shot'"):
        pr.read_gathers(saved(traces(integers.DATA)), "shot")
