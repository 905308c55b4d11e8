"""Auxiliary and dead traces."""

from pathlib import Path

import numpy as np
import pytest
import segyio
from helpers import marine_gather, noise, run_command
from scenes.small_file import DATA, FLAT, ONE, X
from seismic_files import save, segy, traces, whole, write_segy

import pylops_radon as pr
from pylops_radon.cli._running import fullest_gather
from pylops_radon.io.reading import Index

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")
CUT = "--cut 0.06 --start 2.3 --workers 1"


@pytest.mark.parametrize("code", [2, 3, 4, 8, 9, 21])
def test_traces_that_are_not_data_stay_out_of_fits_and_stacks(command, code):
    data, codes, delays = DATA.copy(), np.ones(12), np.zeros(12)
    data[4], codes[4], delays[4] = 50 * noise(200), code, 96
    save(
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
        gather = whole(save(content))
        return pr.demultiple_parabolic(gather, pr.MoveoutAbove(0.06), robust=robust).multiples

    np.testing.assert_array_equal(multiples(-DATA[0]), multiples(0 * DATA[0]))


def test_interpolation_fills_dead_traces_and_keeps_auxiliary_ones(command):
    data, codes = DATA.copy(), np.ones(12)
    data[[0, 5]], codes[[0, 5]] = 9 * noise((2, 200)), (6, 2)
    save(segy(data, trid=codes, offset=X, cdp=1))
    for option in ("", "--offsets 200 1200 100"):
        command(f"interpolate in.sgy out.sgy --curve parabolic {option} {ONE} --overwrite")
        out = whole("out.sgy")
        assert out.header("trid").tolist() == [6] + 11 * [1]
        np.testing.assert_array_equal(out[0], data[0])
        assert pr.quality(DATA[5], out[5]) > 15


def test_auxiliary_traces_under_a_key_of_their_own(command):
    save(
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
    assert whole(save(segy(DATA, trid=9, offset=X))).seismic.all()  # the writer's own, in rev. 0
    with pytest.warns(UserWarning, match="every trace as dead"):
        whole(save(segy(DATA, trid=2)))
    with pytest.warns(UserWarning, match="mixes sensor components; add trid"):
        pr.read_gathers(save(segy(DATA, trid=[11, 12] * 6, cdp=1)))
    with pytest.raises(ValueError, match="trid of 118 marks a spectrum"):
        whole(save(traces(DATA, trid=118)))


def test_many_auxiliary_traces_are_not_the_gather_to_plot_or_to_count(command):
    samples = np.vstack([noise((20, 200)), DATA])
    fields = {"trid": 20 * [4] + 12 * [1], "cdp": 20 * [0] + 12 * [7]}
    save(segy(samples, offset=np.r_[np.zeros(20), X], **fields))
    said = command("info in.sgy").out
    assert "1 by cdp, first 7, last 7; 1 more with no live trace" in said
    assert "fold     12\n" in said
    assert fullest_gather(Index("in.sgy", "cdp", None)).key == 7


@pytest.mark.filterwarnings("default")
def test_auxiliary_trace_is_passed_through():
    c = marine_gather()
    sweep = np.float32(np.sin(2 * np.pi * (8 + 8 * c.gather.taxis) * c.gather.taxis))
    write_segy(
        "in.sgy",
        np.vstack([sweep, c.gather.data]),
        {(29, "i2"): [6] + 32 * [1], (37, "i4"): np.r_[0, c.gather.offsets]},
    )
    run_command(f"demultiple in.sgy out.sgy {CUT}")
    with segyio.open("out.sgy", ignore_geometry=True) as f:
        assert np.array_equal(f.trace[0], sweep)
        assert pr.quality(c.primaries, f.trace.raw[1:]) > 30
