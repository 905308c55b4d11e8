"""Whole files: order, headers, failing gathers and the log."""

from pathlib import Path

import numpy as np
import pytest
from scenes import short_line
from scenes.short_line import line_bytes
from scenes.shots import FOLD, JOB, SAMPLES, names, run, samples, scaled
from seismic_files import trace_headers, traces

import pylops_radon as pr
from pylops_radon.cli import main
from pylops_radon.datasets import ricker_event
from pylops_radon.io.reading import Index


@pytest.mark.filterwarnings("ignore:.*gathers gave warnings")
def test_shot_sorted_3d_file_keeps_its_order_and_every_header_byte(line, expected):
    out = line.with_name("serial.sgy")
    assert expected[:3600] == line.read_bytes()[:3600]
    np.testing.assert_array_equal(*(trace_headers(path, SAMPLES, 3600) for path in (line, out)))
    before, after = (list(pr.read_gathers(path, ("iline", "xline")))[9] for path in (line, out))
    np.testing.assert_array_equal(after, JOB(before).primaries)
    assert pr.quality(ricker_event(after.taxis, [0.3] * FOLD), after) > 15


@pytest.mark.filterwarnings("ignore:.*gathers gave warnings")
def test_failing_gathers_are_passed_through_and_listed(line, tmp_path, monkeypatch):
    source, content = tmp_path / "in.sgy", bytearray(line.read_bytes())
    content[3840:3844] = b"\x7f\xc0\0\0"  # a NaN in the first gather
    source.write_bytes(content)
    monkeypatch.setenv("FAIL_AT", "9")
    with pytest.raises(RuntimeError, match=r"gather \(0, 0\).*NaN"):
        run(scaled, source, tmp_path / "out.sgy")
    assert names(tmp_path) == ["in.sgy"]
    with pytest.warns(UserWarning, match="1 of 24 gathers failed.*(NaN|bad luck)"):
        report = run(scaled, source, tmp_path / "out.sgy", keep_going=True)
    assert list(report.failed) == [(0, 0), (1, 3)]
    before, after = (
        np.fromfile(p, ">f4", offset=3600).reshape(-1, 260) for p in (source, tmp_path / "out.sgy")
    )
    factors = np.where(np.isin(before[:, 5].view(">i4"), [0, 9]), 1, 2)
    np.testing.assert_array_equal(after[:, 60:], factors[:, None] * before[:, 60:])


@pytest.mark.filterwarnings("ignore:.*gathers gave warnings")
def test_outputs_are_protected_and_bad_results_stop_the_run(line, tmp_path):
    (tmp_path / "old.sgy").write_bytes(b"precious")
    with pytest.raises(ValueError, match="also an input"):
        run(scaled, line, line, overwrite=True)
    with pytest.raises(FileExistsError):
        run(scaled, line, tmp_path / "old.sgy")
    for job, cause in [
        (lambda g: None, "must return a Gather"),
        (lambda g: g.data.T, "transposed"),
        (lambda g: g * np.nan, "NaN"),
    ]:
        with pytest.raises(RuntimeError, match=cause):
            run(job, line, tmp_path / "old.sgy", overwrite=True)
    assert (tmp_path / "old.sgy").read_bytes() == b"precious"


@pytest.mark.filterwarnings("ignore:.*gathers gave warnings")
def test_a_gather_built_afresh_still_gets_its_headers(line, tmp_path):
    run(lambda g: pr.Gather(g.data, g.taxis, g.offsets), line, tmp_path / "out.sgy")
    assert (tmp_path / "out.sgy").read_bytes() == line.read_bytes()


@pytest.mark.filterwarnings("ignore:.*gathers gave warnings")
def test_comparison_shows_what_was_removed(line, expected, tmp_path):
    result = pr.compare_surveys(line, line.with_name("serial.sgy"))
    paths = result.write(tmp_path / "qc.su")
    before, after, difference, near, *_ = map(samples, paths)
    gather = list(pr.read_gathers(line))[5]
    np.testing.assert_allclose(before[5], gather.data.mean(axis=0), atol=1e-6)
    np.testing.assert_array_equal(near[5], gather[0])
    np.testing.assert_allclose(before - after, difference, atol=1e-6)
    assert np.std(after[:-1, 90:]) < 0.3 * np.std(before[:-1, 90:])
    assert [ax.get_title() for ax in result.plot().axes][2:4] == [
        "Stack, difference",
        "Near offset, before",
    ]
    with pytest.raises(ValueError, match="other offsets"):
        pr.compare_surveys(line, paths[0])


@pytest.mark.usefixtures("in_a_folder_with_a_line")
def test_unsorted_output_without_one_gather_keeps_the_others_in_place():
    cdps = [1, 2, 3, 3, 2, 1, 3]
    Path("in.su").write_bytes(
        traces(np.arange(7.0)[:, None] + 0 * short_line.T, cdp=cdps, offset=range(7))
    )
    short_line.run(
        lambda gather: [gather, None if gather.key == 2 else gather], "in.su", ["a.su", "b.su"]
    )
    assert next(pr.read_gathers("b.su", None))[:, 0].tolist() == [0, 2, 3, 5, 6]


@pytest.mark.usefixtures("in_a_folder_with_a_line")
@pytest.mark.parametrize(
    ("name", "keys"),
    [("stack", [2, 3, 4]), ("transform", [2, 3, 4]), ("interpolate", [1, 2, 3, 4])],
)
def test_every_command_can_keep_going(command, name, keys):
    content = bytearray(line_bytes())
    content[240:244] = np.float32("nan").tobytes()
    Path("in.su").write_bytes(content)
    assert "gather 1" in command(f"{name} in.su out.su --workers 1", 1).err
    assert "gather 1" in command(f"{name} in.su out.su --workers 1 --keep-going").out
    assert list(Index("out.su", "cdp", None).numbers()) == keys
    Path("in.su").write_bytes(content[: len(content) // 4])
    assert "every gather failed" in command(f"{name} in.su all.su --keep-going", 1).err


@pytest.mark.usefixtures("in_a_folder_with_a_line")
def test_log_has_a_row_for_each_gather_also_after_a_resume_and_is_plotted(interrupted, command):
    Path("in.su").write_bytes(line_bytes((12, 12, 2, 12)))
    demultiple = "demultiple in.su out.su --cut 0.06 --workers 1 --log qc.csv"
    interrupted(main, demultiple.split())
    command(demultiple)
    rows = [row.split(",") for row in Path("qc.csv").read_text().splitlines()]
    assert rows[0][:6] == ["key", "traces", "misfit", "energy_removed", "downweighted", "warnings"]
    assert rows[0][6:] == ["gain", "water_bottom", "water_layer", "primaries_removed"]
    assert [row[:2] for row in rows[1:]] == [["1", "12"], ["2", "12"], ["3", "2"], ["4", "12"]]
    assert "passed through" in rows[3][5]
    assert [float(cell) for cell in rows[1][2:5]] == pytest.approx([0, 0.5, 0], abs=0.06)
    misfit, removed, _ = pr.compare_surveys("in.su", "out.su", log="qc.csv").plot().axes[6:]
    assert "warnings" in misfit.get_title()
    np.testing.assert_allclose(removed.lines[0].get_ydata(), [0.5, 0.5, np.nan, 0.5], atol=0.06)
    bottom, top = removed.get_ylim()
    assert bottom <= 0
    assert top > 1.03 * np.nanmax(removed.lines[0].get_ydata())  # clear of the frame
