"""What headers say about samples, gathers and picks, and that ours tell the truth."""

from pathlib import Path

import numpy as np
import pytest
import segyio
from conftest import small_cmp
from helpers import DT, noise
from seismic_files import segy, traces

import pylops_radon as pr
from pylops_radon.cli._running import fullest_gather
from pylops_radon.datasets import ricker_event
from pylops_radon.io.reading import Index

T, X = DT * np.arange(200), 100 * np.arange(1, 13)
FLAT, MULTIPLE = ricker_event(T, 0.3 + 0 * X), ricker_event(T, 0.35 + 0.2 * (X / 1200) ** 2)
DATA = np.float32(FLAT + MULTIPLE)
REVISION_1 = (3501, "H", 0x0100)
ONE = "--workers 1"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(content, name="in.sgy"):
    Path(name).write_bytes(content)
    return name


def whole(name, **options):
    return next(pr.read_gathers(name, None, **options))


def binary(name, *fields):
    with segyio.open(name, ignore_geometry=True) as file:
        return [file.bin[byte] for byte in fields]


# Samples


@pytest.mark.parametrize("code", [2, 3, 4, 8, 9, 21])
def test_traces_that_are_not_data_stay_out_of_fits_and_stacks(command, code):
    data, codes, delays = DATA.copy(), np.ones(12), np.zeros(12)
    data[4], codes[4], delays[4] = 50 * noise(200), code, 96
    saved(
        segy(
            data,
            trid=codes,
            offset=np.where(codes == 1, X, 99999 * (code > 3)),
            cdp=1,
            delrt=delays,
        )
    )
    command(f"demultiple in.sgy out.sgy --cut 0.06 --multiples multiples.sgy {ONE}")
    out = whole("out.sgy")
    np.testing.assert_array_equal(out[4], data[4])
    np.testing.assert_array_equal(out.headers.raw, whole("in.sgy").headers.raw)
    assert pr.quality(FLAT[codes == 1], out[codes == 1]) > 20
    stacked = pr.stack(whole("in.sgy"))
    np.testing.assert_allclose(stacked[0], DATA[codes == 1].mean(axis=0), atol=1e-6)
    assert stacked.header("nhs")[0] == 11


@pytest.mark.parametrize("robust", [True, False])
def test_an_auxiliary_trace_that_looks_like_data_changes_no_fit(robust):
    def multiples(auxiliary):
        content = segy(np.vstack([auxiliary, DATA]), trid=[6] + 12 * [1], offset=np.r_[0, X])
        gather = whole(saved(content))
        return pr.demultiple_parabolic(gather, pr.MoveoutAbove(0.06), robust=robust).multiples

    np.testing.assert_array_equal(multiples(-DATA[0]), multiples(0 * DATA[0]))


def test_interpolation_fills_dead_traces_and_keeps_auxiliary_ones(command):
    data, codes = DATA.copy(), np.ones(12)
    data[[0, 5]], codes[[0, 5]] = 9 * noise((2, 200)), (6, 2)
    saved(segy(data, trid=codes, offset=X, cdp=1))
    for option in ("", "--offsets 200 1200 100"):
        command(f"interpolate in.sgy out.sgy --curve parabolic {option} {ONE} --overwrite")
        out = whole("out.sgy")
        assert out.header("trid").tolist() == [6] + 11 * [1]
        np.testing.assert_array_equal(out[0], data[0])
        assert pr.quality(DATA[5], out[5]) > 15


def test_auxiliary_traces_under_a_key_of_their_own(command):
    saved(
        segy(
            np.vstack([noise((2, 200)), DATA]),
            trid=[4, 5] + 12 * [1],
            offset=np.r_[0, 0, X],
            cdp=[0, 0] + 12 * [7],
        )
    )
    Path("box.txt").write_text("7 9 0.1 0.06\n7 9 0.1 1\n7 9 0.8 1\n7 9 0.8 0.06")
    assert not command(f"demultiple in.sgy out.sgy --polygon box.txt {ONE}").err
    np.testing.assert_array_equal(whole("out.sgy")[:2], whole("in.sgy")[:2])
    command(f"stack in.sgy stack.sgy {ONE}")
    assert whole("stack.sgy").header("cdp").tolist() == [7]


def test_codes_that_say_too_much():
    assert whole(saved(segy(DATA, trid=9, offset=X))).seismic.all()  # the writer's own, in rev. 0
    with pytest.warns(UserWarning, match="every trace as dead"):
        whole(saved(segy(DATA, trid=2)))
    with pytest.warns(UserWarning, match="mixes sensor components; add trid"):
        pr.read_gathers(saved(segy(DATA, trid=[11, 12] * 6, cdp=1)))
    with pytest.raises(ValueError, match="trid of 118 marks a spectrum"):
        whole(saved(traces(DATA, trid=118)))


@pytest.mark.parametrize("code", [2, 7])
def test_weighting_factor_is_applied_once(code):
    powers = 10 + np.arange(12) % 4
    gather = whole(saved(segy(np.rint(DATA * 2.0 ** powers[:, None]), code=code, trwf=powers)))
    np.testing.assert_allclose(gather, DATA, atol=2.0**-10)
    pr.write_gathers("out.sgy", gather)
    np.testing.assert_array_equal(whole("out.sgy"), gather)
    assert not whole("out.sgy").header("trwf").any()
    np.testing.assert_array_equal(whole(saved(segy(DATA, trwf=5))), DATA)  # floats have no last bit


@pytest.mark.parametrize("order", "<>")
def test_ibm_words_with_leading_zeros(order):
    words = np.array([0xC3000800, 0x44000001, 0x80000000, 0x3F800000, 0x7F000000], order + "u4")
    content = segy(np.zeros((1, 5)), order, binary=[(3225, "H", 1)])[:-20] + words.tobytes()
    assert whole(saved(content))[0].tolist() == [-0.5, 1 / 256, 0, 1 / 32, 0]


def test_mislabelled_floats_are_reported_and_can_be_overruled(command):
    data = np.float32(300 * noise((12, 200)))
    saved(segy(data, binary=[(3225, "H", 1)], offset=X, cdp=1))
    with pytest.warns(UserWarning, match="look like IEEE.*'ieee'"):
        whole("in.sgy")
    np.testing.assert_array_equal(whole("in.sgy", sample_format="ieee"), data)
    assert not command(f"stack in.sgy out.sgy --sample-format ieee {ONE}").err
    np.testing.assert_allclose(whole("out.sgy")[0], data.mean(axis=0), atol=1e-3)

    pr.write_gathers("ibm.sgy", whole("in.sgy", sample_format="ibm").with_data(data))
    np.testing.assert_allclose(whole("ibm.sgy"), data, rtol=1e-6)  # and true IBM gives no warning
    content = bytearray(Path("ibm.sgy").read_bytes())
    content[3225] = 5
    with pytest.warns(UserWarning, match="look like IBM"):
        whole(saved(content))


@pytest.mark.parametrize("junk", [0xFFFF, 1, 0x4040])
def test_vendor_data_in_a_revision_0_header(junk):
    fields = [(byte, "H", junk) for byte in range(3261, 3600, 2) if byte != 3501]
    gather = whole(saved(segy(DATA, binary=fields, offset=X, delrt=40, sctrh=100)))
    np.testing.assert_array_equal(gather, DATA)
    assert gather.taxis[0] == 0.04
    pr.write_gathers("out.sgy", gather)
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], DATA)


def test_a_scalar_that_revision_0_cannot_have_is_reported():
    with pytest.warns(UserWarning, match="revision 0 has none"):
        assert whole(saved(segy(DATA, delrt=400, sctrh=-10))).taxis[0] == 0.4
    assert whole(saved(traces(DATA, delrt=400, sctrh=-10))).taxis[0] == 0.4


@pytest.mark.parametrize("make", [segy, traces])
@pytest.mark.parametrize("padding", [b"\0" * 100, b"\0" * 2080, b" " * 3000, b"\x1a"])
def test_padding_after_the_last_trace(make, padding):
    np.testing.assert_array_equal(whole(saved(make(DATA, offset=X) + padding)), DATA)


@pytest.mark.parametrize("counts", [7, np.arange(12) * 991])
def test_junk_sample_counts_are_read_past_and_not_written(counts):
    gather = whole(saved(segy(DATA, ns=counts, offset=X)))
    np.testing.assert_array_equal(gather, DATA)
    pr.write_gathers("out.sgy", gather)
    assert set(whole("out.sgy").header("ns")) <= {0, 200}


def test_picks_and_polygons_in_feet_for_a_file_in_metres(command, raw):
    picks = raw.velocity_function
    saved(segy(raw.gather.data, binary=[(3255, "h", 1)], offset=raw.gather.offsets, cdp=1))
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


# Keys and picks


def three_gathers(**fields):
    values = {name: np.repeat(value, 12) for name, value in fields.items()}
    return saved(segy(np.tile(DATA, (3, 1)), offset=np.tile(X, 3), **values))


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
    saved(segy(np.tile(DATA, (4, 1)), offset=np.tile(X, 4), cdp=np.repeat([1, 2, 1, 2], 12)))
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
    saved(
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
    saved(
        segy(data, offset=np.tile(X, 2), **{name: np.repeat(v, 12) for name, v in fields.items()})
    )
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


# What is written


def test_little_endian_su_becomes_big_endian_segy_with_the_same_values(command):
    fields = {"cdp": 70000, "offset": -X, "sx": 123456, "iline": 9, "mute": 300, "last": 77}
    saved(traces(DATA, "<", **fields), "in.su")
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
    saved(
        segy(np.tile(DATA, (2, 1)), offset=offsets, tracl=900, binary=[(3213, "h", 12)], **fields)
    )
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
    saved(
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
    gather = whole(saved(segy(DATA, binary=[REVISION_1], offset=X, sstat=-14, mute=120)))
    pr.write_gathers("out.sgy", pr.Gather(DATA, T + 0.0025, X, headers=gather.headers))
    out = whole("out.sgy")
    assert [out.header(name)[0] for name in ("sctrh", "delrt", "sstat", "mute")] == [
        -10,
        25,
        -140,
        1200,
    ]


# Panels


def test_parabolas_whose_apex_is_above_the_record(command):
    x = 40 * np.arange(20, 50)
    data = ricker_event(T, -0.15 + 0.8 * (x / x[-1]) ** 2) + ricker_event(T, 0.4 + 0 * x)
    pr.write_gathers("in.su", pr.Gather(data, T, x))
    command(f"transform in.su panel.su --parameters -0.1 0.9 101 {ONE}")
    command(f"transform panel.su back.su --inverse --offsets 800 1960 40 {ONE}")
    assert whole("panel.su").taxis[0] < -0.15
    np.testing.assert_allclose(whole("back.su").taxis, T, atol=1e-9)
    assert pr.quality(data, whole("back.su")) > 25


def test_one_tau_axis_for_a_line_whose_delay_changes(command):
    cmp = small_cmp(corrected=True).gather
    parts = [cmp[:, 50:550], cmp[:, 200:]]
    fields = {"cdp": np.repeat([1, 2], 32), "delrt": np.repeat([200, 800], 32)}
    saved(traces(np.vstack(parts), offset=np.tile(cmp.offsets, 2), **fields), "in.su")
    command(f"demultiple in.su out.su --cut 0.05 --panels also.su {ONE}")
    command(f"transform in.su panels.su {ONE}")
    for name in ("also.su", "panels.su"):
        np.testing.assert_allclose(whole(name).taxis, cmp.taxis, atol=1e-9)
    command(f"transform panels.su back.su --inverse --offsets 100 2270 70 {ONE}")
    for part, start, back in zip(parts, (0.2, 0.8), pr.read_gathers("back.su"), strict=True):
        assert back.taxis[0] == pytest.approx(start)
        assert pr.quality(part, back) > 25


def test_a_panel_that_misses_the_data_is_reported(command):
    pr.write_gathers("in.su", pr.Gather(DATA, T, X))
    assert (
        "fits the data badly" in command("transform in.su panel.su --parameters -0.02 0.02 3").err
    )


def test_many_auxiliary_traces_are_not_the_gather_to_plot_or_to_count(command):
    samples = np.vstack([noise((20, 200)), DATA])
    fields = {"trid": 20 * [4] + 12 * [1], "cdp": 20 * [0] + 12 * [7]}
    saved(segy(samples, offset=np.r_[np.zeros(20), X], **fields))
    said = command("info in.sgy").out
    assert "1 by cdp, first 7, last 7; 1 more with no live trace" in said
    assert "fold     12\n" in said
    assert fullest_gather(Index("in.sgy", "cdp", None)).key == 7
