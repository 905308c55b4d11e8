"""Sample formats and weighting factors."""

from pathlib import Path

import numpy as np
import pytest
import segyio
from helpers import complaints, marine_gather, noise
from scenes import integers
from scenes.small_file import DATA, ONE, X
from seismic_files import first_gather, save, segy, whole, write_segy

import pylops_radon as pr

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")


@pytest.mark.filterwarnings("default")
def test_trace_weighting_factor_of_integers():
    g, powers = marine_gather().gather, 13 - np.arange(32) % 3
    write_segy(
        "in.sgy",
        np.int16(np.rint(g.data * 2.0 ** powers[:, None])),
        {(37, "i4"): g.offsets, (169, "i2"): powers},
        code=3,
    )
    assert pr.quality(g, first_gather("in.sgy")) > 45


@pytest.mark.filterwarnings("default")
def test_unnormalised_ibm_words():
    write_segy(
        "in.sgy",
        np.array([[0x41100000, 0x42010000, 0x46000064, 0x40000000, 0x42000000]], "u4"),
        code=1,
    )
    assert complaints(lambda: first_gather("in.sgy"))[1].data.tolist() == [[1, 1, 100, 0, 0]]


@pytest.mark.filterwarnings("default")
def test_ieee_samples_labelled_ibm():
    write_segy("in.sgy", marine_gather().gather.data, {(37, "i4"): 100 * np.arange(32)}, code=1)
    assert "IEEE" in complaints(lambda: first_gather("in.sgy"))[0]


@pytest.mark.parametrize("code", [2, 7])
def test_weighting_factor_is_applied_once(code):
    powers = 10 + np.arange(12) % 4
    gather = whole(save(segy(np.rint(DATA * 2.0 ** powers[:, None]), code=code, trwf=powers)))
    np.testing.assert_allclose(gather, DATA, atol=2.0**-10)
    pr.write_gathers("out.sgy", gather)
    np.testing.assert_array_equal(whole("out.sgy"), gather)
    assert not whole("out.sgy").header("trwf").any()
    np.testing.assert_array_equal(whole(save(segy(DATA, trwf=5))), DATA)  # floats have no last bit


@pytest.mark.parametrize("order", "<>")
def test_ibm_words_with_leading_zeros(order):
    words = np.array([0xC3000800, 0x44000001, 0x80000000, 0x3F800000, 0x7F000000], order + "u4")
    content = segy(np.zeros((1, 5)), order, binary=[(3225, "H", 1)])[:-20] + words.tobytes()
    assert whole(save(content))[0].tolist() == [-0.5, 1 / 256, 0, 1 / 32, 0]


def test_mislabelled_floats_are_reported_and_can_be_overruled(command):
    data = np.float32(300 * noise((12, 200)))
    save(segy(data, binary=[(3225, "H", 1)], offset=X, cdp=1))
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
        whole(save(content))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 16])
def test_sample_formats_are_read_and_written_as_floats(saved, tmp_path, order, code):
    data = np.abs(integers.DATA) if code > 9 else integers.DATA
    path = saved(segy(data, order, code, **integers.GEOMETRY))
    np.testing.assert_array_equal(whole(path), data)
    pr.write_gathers(tmp_path / "out.sgy", pr.read_gathers(path))
    expected = segy(data, order, code if code in (1, 6) else 5, **integers.GEOMETRY)
    assert (tmp_path / "out.sgy").read_bytes() == expected


def test_ibm_floats_that_we_write_are_read_by_segyio(saved, tmp_path):
    data = (noise(integers.DATA.shape) * 10.0 ** np.arange(-15, 15)).astype("f4")
    data[0, :4] = 0, 1, 1 / 16, -0.99999994
    pr.write_gathers(
        tmp_path / "out.sgy", whole(saved(segy(integers.DATA, code=1))).with_data(data)
    )
    with segyio.open(tmp_path / "out.sgy", ignore_geometry=True) as file:
        np.testing.assert_allclose(file.trace.raw[:], data, rtol=1e-6)
