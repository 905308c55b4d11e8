"""Finding a file's format, byte order, sampling and length."""

from pathlib import Path

import field_data
import numpy as np
import pytest
import segyio
from helpers import complaints, noise
from scenes import small_file
from scenes.integers import DATA, GEOMETRY
from seismic_files import first_gather, save, segy, traces, whole, write_segy

import pylops_radon as pr

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")
REVISION_1 = (3501, "H", 0x0100)
REVISION_2 = (3501, "H", 0x0200)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("make", "name"), [(traces, "a.sgy"), (segy, "a.su"), (segy, "a")])
def test_format_and_byte_order_come_from_the_content(saved, order, make, name):
    gathers = list(pr.read_gathers(saved(make(DATA, order, **GEOMETRY), name)))
    assert [gather.key for gather in gathers] == [7, 8, 9]
    np.testing.assert_array_equal(np.vstack(gathers), DATA)
    np.testing.assert_array_equal(gathers[0].offsets, [-50, 100, 150])
    np.testing.assert_allclose(gathers[0].taxis, 0.004 * np.arange(30))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("samples", [8, 256, 257, 1024, 1028, 2048, 2056])
@pytest.mark.parametrize("count", [1, 31])
def test_su_sample_counts_that_read_well_in_both_orders(saved, order, samples, count):
    data = noise((count, samples)).astype("f4")
    np.testing.assert_array_equal(whole(saved(traces(data, order))), data)
    np.testing.assert_array_equal(whole(saved(traces(data, order, dt=0, tracl=0)), dt=0.002), data)


@pytest.mark.parametrize(("count", "page"), [(2, "ascii"), (-1, "ascii"), (-1, "cp037")])
def test_extended_text_headers(saved, tmp_path, count, page):
    extended = ("first".ljust(3200) + "((SEG: EndText))".ljust(3200)).encode(page)
    path = saved(segy(DATA, binary=[(3505, "h", count)], extended=extended))
    np.testing.assert_array_equal(whole(path), DATA)
    pr.write_gathers(tmp_path / "out.sgy", whole(path))
    counted = segy(DATA, binary=[(3505, "h", 2)], extended=extended)  # as other readers need it
    assert (tmp_path / "out.sgy").read_bytes() == counted


def test_revision_2_extended_sampling_and_trace_count(saved, tmp_path):
    binary = [REVISION_2, (3221, "H", 0), (3269, "i", 30), (3273, "d", 62.5), (3513, "Q", 6)]
    path = saved(segy(DATA, binary=binary, dt=62, **GEOMETRY))
    assert whole(path).dt == pytest.approx(62.5e-6)
    pr.write_gathers(tmp_path / "out.sgy", next(pr.read_gathers(path)))
    assert int.from_bytes((tmp_path / "out.sgy").read_bytes()[3512:3520]) == 3


@pytest.mark.parametrize(("binary", "trace"), [(0, 2000), (2000, 0), (65534, 2000), (2000, 2000)])
def test_the_one_valid_interval_is_used(saved, binary, trace):
    assert whole(saved(segy(DATA, binary=[(3217, "H", binary)], dt=trace))).dt == pytest.approx(
        0.002
    )


@pytest.mark.parametrize(("binary", "trace"), [(0, 0), (4000, 2000), (0, [2000] * 5 + [4000])])
def test_otherwise_the_dt_option_is_named(saved, binary, trace):
    path = saved(segy(DATA, binary=[(3217, "H", binary)], dt=trace))
    with pytest.raises(ValueError, match=r"input.dat.*the dt option"):
        pr.read_gathers(path)
    assert whole(path, dt=0.001).dt == pytest.approx(0.001)
    with pytest.raises(ValueError, match="seconds"):
        pr.read_gathers(path, dt=4)


@pytest.mark.parametrize(("delay", "scalar"), [(1500, 0), (15000, -10), (15, 100), (1500, 8224)])
def test_recording_delay(saved, tmp_path, delay, scalar):
    gather = whole(saved(segy(DATA, binary=[REVISION_1], delrt=delay, sctrh=scalar)))
    assert gather.taxis[0] == pytest.approx(1.5)
    pr.write_gathers(tmp_path / "out.su", gather)
    assert whole(tmp_path / "out.su").header("delrt")[0] == 1500  # Seismic Unix has no scalar


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (segy(DATA)[:3600], "headers but no traces"),
        (segy(DATA)[:3000], "neither SEG-Y nor SU"),
        (segy(DATA)[:3700], "truncated after 0 whole traces"),
        (segy(DATA)[:-7], "truncated after 5 whole traces"),
        (segy(DATA, "<")[:-130], "truncated after 5 whole traces"),
        (traces(DATA)[:240], "truncated after 0 whole traces"),
        (traces(DATA, "<")[:-7], "truncated after 5 whole traces"),
        (traces(noise((9, 2048)), "<")[:-272], "truncated after 8 whole traces"),
        (b"cdp,time,velocity\n" * 400, "neither SEG-Y nor SU"),
        (segy(DATA, binary=[(3225, "H", 4)]), "fixed point with gain"),
        (segy(DATA, binary=[REVISION_1, (3505, "h", -1)]), "EndText"),
        (segy(DATA, binary=[REVISION_2, (3507, "i", 1)]), "header extensions"),
        (segy(DATA, binary=[(3501, "H", 0x0201), (3507, "h", 1)]), "header extensions"),
        (segy(DATA, binary=[REVISION_2, (3529, "i", 1)]), "trailer"),
        (traces(DATA) + traces(DATA[:, :20]), "varying length"),
        (segy(DATA[:4]) + traces(DATA[4:5, :20]) + traces(noise((1, 40))), "trace 5: it has 20"),
        (traces(np.where(np.arange(180).reshape(6, 30) == 64, np.nan, DATA)), "trace 3: sample 5"),
        (traces(DATA, delrt=[0, 0, 0, 8, 0, 0]), "trace 4: it starts at 0.008"),
        (traces(DATA, sx=9, gx=np.arange(6), counit=2), "angles"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_cannot_be_read_say_why(saved, content, cause):
    with pytest.raises(ValueError, match=rf"input\.dat.*{cause}"):
        list(pr.read_gathers(saved(content)))


def test_every_public_sample_file_is_read_correctly_or_refused():
    folder = field_data.path("segy")

    def by_segyio(name, opener=segyio.open):
        with opener(folder / name, ignore_geometry=True) as file:
            return file.trace.raw[:]

    expected = dict.fromkeys([path.name for path in folder.glob("[Ff]*")], by_segyio("f3.sgy"))
    expected |= dict.fromkeys(["small.su", "small-lsb.su"], by_segyio("small.su", segyio.su.open))
    for name in ("delay-scalar", "multi-text", "shot-gather", "interval-neg-bin-pos-trace"):
        expected[f"{name}.sgy"] = by_segyio(f"{name}.sgy")
    words = np.fromfile(folder / "stanzas-unknown-count.sgy", "u4", offset=13200).reshape(6, -1)
    expected["stanzas-unknown-count.sgy"] = segyio.tools.native(words[:, 60:].copy())
    refused = {"text.sgy": "no traces", "interval-neg-bin-neg-trace.sgy": "dt option"}
    assert {path.name for path in folder.iterdir()} == expected.keys() | refused.keys()
    for name, values in expected.items():
        options = {"dt": 0.004} if name.endswith(".su") else {}
        np.testing.assert_array_equal(whole(folder / name, **options), values, name)
    for name, cause in (refused | {"small.su": "dt option"}).items():
        with pytest.raises(ValueError, match=cause):
            whole(folder / name)
    assert whole(folder / "delay-scalar.sgy").taxis[0] == 1
    assert whole(folder / "interval-neg-bin-pos-trace.sgy").dt == 0.004


@pytest.mark.parametrize("junk", [0xFFFF, 1, 0x4040])
def test_vendor_data_in_a_revision_0_header(junk):
    fields = [(byte, "H", junk) for byte in range(3261, 3600, 2) if byte != 3501]
    gather = whole(
        save(segy(small_file.DATA, binary=fields, offset=small_file.X, delrt=40, sctrh=100))
    )
    np.testing.assert_array_equal(gather, small_file.DATA)
    assert gather.taxis[0] == 0.04
    pr.write_gathers("out.sgy", gather)
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], small_file.DATA)


def test_a_scalar_that_revision_0_cannot_have_is_reported():
    with pytest.warns(UserWarning, match="revision 0 has none"):
        assert whole(save(segy(small_file.DATA, delrt=400, sctrh=-10))).taxis[0] == 0.4
    assert whole(save(traces(small_file.DATA, delrt=400, sctrh=-10))).taxis[0] == 0.4


@pytest.mark.parametrize("make", [segy, traces])
@pytest.mark.parametrize("padding", [b"\0" * 100, b"\0" * 2080, b" " * 3000, b"\x1a"])
def test_padding_after_the_last_trace(make, padding):
    np.testing.assert_array_equal(
        whole(save(make(small_file.DATA, offset=small_file.X) + padding)), small_file.DATA
    )


@pytest.mark.parametrize("counts", [7, np.arange(12) * 991])
def test_junk_sample_counts_are_read_past_and_not_written(counts):
    gather = whole(save(segy(small_file.DATA, ns=counts, offset=small_file.X)))
    np.testing.assert_array_equal(gather, small_file.DATA)
    pr.write_gathers("out.sgy", gather)
    assert set(whole("out.sgy").header("ns")) <= {0, 200}


@pytest.mark.filterwarnings("default")
def test_revision_0_has_no_time_scalar():
    write_segy(
        "in.sgy", np.ones((4, 50)), {(37, "i4"): [1, 2, 3, 4], (109, "i2"): 8, (213, "i4"): 1000}
    )
    assert first_gather("in.sgy").taxis[0] == pytest.approx(0.008)


@pytest.mark.filterwarnings("default")
def test_revision_0_has_no_count_of_extended_headers():
    write_segy(
        "in.sgy",
        np.ones((12, 101)),
        {(37, "i4"): 100 * np.arange(12)},
        binary=dict.fromkeys(range(3261, 3600, 2), 0x2020),
    )
    assert first_gather("in.sgy").shape == (12, 101)


@pytest.mark.filterwarnings("default")
def test_file_padded_to_a_whole_block():
    write_segy("in.sgy", np.ones((12, 100)), {(37, "i4"): 100 * np.arange(12)})
    Path("in.sgy").write_bytes(Path("in.sgy").read_bytes().ljust(3 * 4096, b"\0"))
    assert complaints(lambda: first_gather("in.sgy"))[1].shape == (12, 100)
