"""What a first pass learns of a line: its water bottom and its velocities."""

import io
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from scenes import parabolas
from scenes.marine_line import PICKS, WATER, T, X, recorded, streamer
from seismic_files import segy, traces

import pylops_radon as pr
from pylops_radon.cli import _running
from pylops_radon.datasets import ricker_event
from pylops_radon.processing._velocity.along_line import consistent
from pylops_radon.workflows.survey import _line

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")


def dipping(cdp):
    return 0.25 + 0.002 * cdp


def bottoms(velocities=WATER, **options):
    line = pr.analyse_line("in.sgy", velocities, workers=1, progress=False, **options)
    return np.array([line.water_bottom(gather) for gather in pr.read_gathers("in.sgy", **options)])


def test_the_water_bottom_is_carried_into_the_far_taper_along_its_slope():
    cdp, x = streamer()
    Path("in.sgy").write_bytes(segy(recorded(dipping(cdp), x), cdp=cdp, offset=x))
    np.testing.assert_allclose(bottoms(), dipping(np.unique(cdp)), atol=0.012)


def test_a_run_of_gathers_that_pick_the_multiple_is_overruled():
    cdp, x = streamer()
    floors = dipping(cdp) * np.where((cdp > 10) & (cdp < 16), 2, 1)
    Path("in.sgy").write_bytes(segy(recorded(floors, x), cdp=cdp, offset=x))
    np.testing.assert_allclose(bottoms()[:30], dipping(np.arange(1, 31)), atol=0.008)


@pytest.mark.parametrize(("unit", "metres"), [(1, 1), (2, 0.3048)], ids=["m", "ft"])
def test_depths_in_the_headers_show_what_the_taper_hides(unit, metres):
    cdp, x = streamer()
    floors = 0.4 - 0.012 * np.maximum(cdp - 34, 0)  # a bank rises beyond the last near offset
    depths = {"swdep": 7500 * floors / metres, "scalel": -10}
    content = segy(
        recorded(floors, x), binary=[(3255, "h", unit)], cdp=cdp, offset=x / metres, **depths
    )
    Path("in.sgy").write_bytes(content)
    assert bottoms(pr.VelocityFunction([0], [1500], unit="m"))[-1] == pytest.approx(0.268, abs=0.01)


def test_depths_that_contradict_the_data_are_not_used():
    cdp, x = streamer()
    Path("in.sgy").write_bytes(segy(recorded(dipping(cdp), x), cdp=cdp, offset=x, gwdep=900))
    with pytest.warns(UserWarning, match="depths in the headers are not used"):
        np.testing.assert_allclose(bottoms(), dipping(np.unique(cdp)), atol=0.012)


def test_depths_in_the_headers_serve_where_the_direct_wave_hides_the_water_bottom():
    cdp, x = streamer()
    x = x + 200
    Path("in.sgy").write_bytes(segy(recorded(0.04 + 0 * x, x), cdp=cdp, offset=x, gwdep=30))
    np.testing.assert_allclose(bottoms(), 0.04)


@pytest.mark.parametrize("key", ["cdp", "iline,xline"])
def test_an_inline_without_near_offsets_takes_its_neighbours_water_bottom(key):
    iline, xline, x = (a.ravel() for a in np.meshgrid(range(1, 7), range(1, 9), X, indexing="ij"))
    floors = 0.25 + 0.012 * iline + 0.008 * xline
    kept = (iline != 4) | (x > 900)
    fields = {"iline": iline, "xline": xline, "cdp": 8 * iline + xline, "offset": x}
    fields = {name: values[kept] for name, values in fields.items()}
    Path("in.sgy").write_bytes(segy(recorded(floors, x)[kept], **fields))
    np.testing.assert_allclose(bottoms(key=key), floors[:: len(X)], atol=0.008)


def test_the_first_pass_keeps_a_bounded_number_of_picks(monkeypatch):
    cdp, x = streamer()
    Path("in.sgy").write_bytes(segy(recorded(dipping(cdp), x), cdp=cdp, offset=x))
    monkeypatch.setattr(_line, "_MOST_SOUNDINGS", 12)
    assert len(pr.analyse_line("in.sgy", WATER, workers=1, progress=False).places) <= 12
    np.testing.assert_allclose(bottoms(), dipping(np.unique(cdp)), atol=0.012)


def test_no_geometry_ends_a_run_in_a_file_or_a_pipe(command, monkeypatch):
    spreads = [X, X[-1:], X[-2:], X[-5:], 0 * X, X[:4], np.full(5, 800)]
    x = np.concatenate(spreads)
    cdp = np.repeat(np.arange(1, 8), [len(spread) for spread in spreads])
    content = traces(recorded(0.2 + 0 * x, x), cdp=cdp, offset=x)
    Path("in.su").write_bytes(content)
    pr.write_velocities("picks.par", PICKS)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    for name in ("in.su", "-"):
        said = command(f"demultiple {name} out.su --velocity picks.par --workers 1 --overwrite")
        assert "3 of 7 gathers (2 to 3, 7) gave warnings" in said.err
        assert "gather 5 is passed through unchanged: all its offsets are 0" in said.err
        assert len(next(pr.read_gathers("out.su", None))) == len(x)


def test_one_wrong_velocity_function_is_held_to_its_neighbours_and_a_trend_is_kept():
    speeds = 2000 + 100.0 * np.arange(9)
    functions = [pr.VelocityFunction([0.5, 2], [1500, speed]) for speed in speeds]
    places = 16.0 * np.arange(9)[:, None]
    np.testing.assert_allclose([each(2) for each in consistent(places, functions, 0.04)], speeds)
    functions = [pr.VelocityFunction([0.5, 2], [1500, 1700 if k == 4 else 2400]) for k in range(9)]
    np.testing.assert_allclose(
        [each(2) for each in consistent(places, functions, 0.04)], 2400, rtol=0.011
    )


def test_velocities_are_picked_along_the_line_and_auto_is_the_same_as_their_file(command):
    pr.write_gathers("in.sgy", pr.datasets.marine_shots(shots=50, seed=1))
    command("velocities in.sgy picks.par --bin 25 --workers 1")
    assert Path("picks.par").read_text().startswith("# velocities in m/s\ncdp=")
    field = pr.read_velocities("picks.par")
    assert len(field.functions) > 2
    for cdp, picks in field.functions.items():
        floor = 0.6 + 4e-5 * (25 * cdp - 1000) + 0.01 * np.sin(cdp / 8)
        truth = pr.datasets.marine_cmp(water_bottom=floor, offsets=[100]).velocity_function
        times = np.linspace(0.7, 2, 20)
        np.testing.assert_allclose(picks(times), truth(times), rtol=0.025)
    command("stack in.sgy file.sgy --velocity picks.par --bin 25 --workers 1")
    command("stack in.sgy auto.sgy --velocity auto --bin 25 --workers 1")
    assert Path("auto.sgy").read_bytes() == Path("file.sgy").read_bytes()
    command("compare in.sgy in.sgy --velocity auto --bin 25 --sections qc.sgy")
    assert Path("qc_stack_before.sgy").read_bytes() == Path("file.sgy").read_bytes()


def test_velocities_of_a_3d_survey_go_by_inline_and_crossline(command):
    iline, xline, x = (a.ravel() for a in np.meshgrid(range(1, 7), range(1, 7), X, indexing="ij"))
    speeds = np.where(iline > 3, 2200, 1900)
    data = ricker_event(T, np.hypot(0.4, x / 1500)) + ricker_event(T, np.hypot(1.1, x / speeds))
    Path("in.sgy").write_bytes(segy(data, iline=iline, xline=xline, offset=x))
    command("velocities in.sgy picks.csv --key iline,xline --every 3 --plot v.png --workers 1")
    field = pr.read_velocities("picks.csv")
    assert list(field.functions) == [(2, 2), (2, 5), (5, 2), (5, 5)]
    assert [field.at(place)(1.1) for place in [(2, 2), (5, 5)]] == pytest.approx([1900, 2200], 0.01)


def interrupted(monkeypatch, run, after):
    work, done = _running.on_gather, []

    def outcome(function, paths, job):
        done.append(job.key)
        if len(done) > after:
            raise KeyboardInterrupt
        return work(function, paths, job)

    with monkeypatch.context() as patch:
        patch.setattr(_running, "on_gather", outcome)
        run()


@pytest.mark.slow
def test_a_run_with_a_first_pass_resumes_to_the_same_bytes_on_other_workers(command, monkeypatch):
    pr.write_gathers("in.sgy", pr.datasets.marine_shots(shots=8))
    line = "demultiple in.sgy {} --velocity auto --bin 25 --workers {}"
    command(line.format("whole.sgy", 1))
    interrupted(monkeypatch, lambda: command(line.format("out.sgy", 1), 130), 20)
    assert json.loads(Path("out.sgy.resume").read_text())["format"] == 3
    assert "20 of them in an earlier run" in command(line.format("out.sgy", 2)).out
    assert Path("out.sgy").read_bytes() == Path("whole.sgy").read_bytes()


def test_depths_in_the_headers_are_tied_to_the_water_bottom_in_the_data(tmp_path):
    cdp, x = (a.ravel() for a in np.meshgrid(np.arange(1, 13), parabolas.X, indexing="ij"))
    kept = (cdp <= 8) | (x > 900)  # the last CDPs have no near traces to pick on
    cdp, x = cdp[kept], x[kept]
    data = ricker_event(parabolas.T, np.hypot(0.4, x / 1500))
    path = tmp_path / "in.sgy"
    path.write_bytes(segy(data, cdp=cdp, offset=x, gwdep=315))  # 0.42 s, as under a deep cable
    line = pr.analyse_line(path, pr.VelocityFunction([0], [1500]), workers=1, progress=False)
    bottoms = [line.water_bottom(gather) for gather in pr.read_gathers(path)]
    np.testing.assert_allclose(bottoms, 0.4, atol=0.005)
