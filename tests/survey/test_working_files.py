"""What a run does not trust: its working files, its input and changed settings."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers import complaints, line_of
from scenes import parabolas
from scenes.parabolas import parabola
from scenes.short_line import T, X, run
from seismic_files import segy

import pylops_radon as pr
from pylops_radon.cli import main
from pylops_radon.io.reading import Index
from pylops_radon.workflows.survey._fingerprint import fingerprint

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")


def both(gather):
    return gather, -gather


@pytest.mark.usefixtures("in_a_folder_with_a_line")
def test_a_working_file_that_was_changed_is_not_published(interrupted):
    interrupted(run, both, "in.su", ["a.su", "b.su"])
    content = bytearray(Path("b.su.partial").read_bytes())
    content[5000] ^= 1
    Path("b.su.partial").write_bytes(content)
    with pytest.raises(ValueError, match=r"b\.su\.partial: it has been changed.*restart"):
        run(both, "in.su", ["a.su", "b.su"])
    assert not list(Path().glob("?.su"))


@pytest.mark.usefixtures("in_a_folder_with_a_line")
def test_another_run_leaves_an_interrupted_one_its_files(interrupted):
    interrupted(run, both, "in.su", ["a.su", "shared.su"])
    with pytest.raises(ValueError, match="belongs to another run"):
        run(both, "in.su", ["b.su", "shared.su"])
    assert run(both, "in.su", ["a.su", "shared.su"]).resumed == 2


LOCKED = """
import sys, warnings
warnings.simplefilter("ignore")
sys.modules["fcntl"] = None
import pylops_radon as pr

def job(gather):
    try:
        pr.write_gathers("out.su", gather)
    except BlockingIOError as error:
        print(error)
    return gather

pr.process_survey(job, "in.su", "out.su", workers=1, progress=False)
"""


@pytest.mark.slow
@pytest.mark.usefixtures("in_a_folder_with_a_line")
def test_two_writers_of_one_output_where_there_is_no_fcntl():
    said = subprocess.check_output([sys.executable, "-c", LOCKED], text=True)
    assert said.count("another run is writing it") == 4
    assert Path("out.su").read_bytes() == Path("in.su").read_bytes()
    assert sorted(path.name for path in Path().iterdir()) == ["in.su", "out.su"]


@pytest.mark.usefixtures("in_a_folder_with_a_line")
def test_a_later_release_still_compares_a_commands_settings(interrupted, command):
    stack = "stack in.su out.su --workers 1"
    interrupted(main, stack.split())
    record = Path("out.su.resume")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"release": "9.0.0"}))
    assert "settings have changed" in command(f"{stack} --stretch-mute 2 --resume-anyway", 1).err
    assert "release 9.0.0 began this run" in command(stack, 1).err
    said = command(f"{stack} --resume-anyway")
    assert (
        said.err
        == f"warning: gathers before 3 are by release 9.0.0, and from it by {pr.__version__}\n"
    )


@pytest.mark.usefixtures("in_a_folder_with_a_line")
def test_changed_picks_are_changed_settings(interrupted, command):
    stack = "stack in.su out.su --velocity picks.txt --workers 1"
    Path("picks.txt").write_text("0 3000")
    interrupted(main, stack.split())
    Path("picks.txt").write_text("0 3001")
    assert "settings have changed" in command(stack, 1).err
    Path("picks.txt").write_text("# the same again\nvnmo=3000")
    assert "2 of them in an earlier run" in command(stack).out


@pytest.mark.usefixtures("in_a_folder_with_a_line")
def test_settings_are_known_by_value_and_not_by_private_names(monkeypatch):
    def settings(cut=0.07, curve=lambda t, x, p: t + p * x, speed=2000):
        region = pr.Polygon([(0, cut), (1, cut), (1, 1)]).below(0.5)
        own = pr.TimeVariantRadon(T, X, [1e-4], curve, engine="numpy")
        return [region, own, pr.NMO(T, X, speed).inverse()]

    usual = fingerprint(settings())
    old = type(settings()[0])
    monkeypatch.setattr(
        pr.core.regions, old.__name__, type("_Renamed", (old,), {"__module__": old.__module__})
    )
    assert fingerprint(settings()) == usual
    for change in ({"cut": 0.08}, {"curve": lambda t, x, p: t - p * x}, {"speed": 2001}):
        assert fingerprint(settings(**change)) != usual


@pytest.mark.usefixtures("in_a_folder_with_a_line")
def test_an_input_that_changes_during_the_run_is_not_published():
    def meddle(gather):
        os.utime("in.su", ns=(0, gather.key))
        return gather

    with pytest.raises(RuntimeError, match="changed during the run"):
        run(meddle, "in.su", "out.su")
    assert not Path("out.su").exists()


@pytest.mark.usefixtures("in_a_folder_with_a_line")
def test_an_input_that_is_cut_short_is_not_read_as_junk():
    index = Index("in.su", "cdp", None)
    os.truncate("in.su", Path("in.su").stat().st_size - 100)
    with pytest.raises(ValueError, match="cut short"):
        index.gather(3)


def scaled_up_to_the_third(gather, factor):
    if gather.key == 3:
        raise ValueError("stop here")
    return factor * gather.data


def test_a_run_does_not_resume_with_another_keyword_of_a_partial(tmp_path):
    source = tmp_path / "in.sgy"
    data = np.tile(parabola(0.5, 0), (3, 1))
    source.write_bytes(
        segy(data, cdp=np.repeat([1, 2, 3], len(parabolas.X)), offset=np.tile(parabolas.X, 3))
    )

    def run(factor):
        function = partial(scaled_up_to_the_third, factor=factor)
        pr.process_survey(function, source, tmp_path / "out.sgy", workers=1, progress=False)

    for _ in range(2):  # the same keyword resumes, and stops at the same gather
        with pytest.raises(RuntimeError, match="stop here"):
            run(2)
    with pytest.raises(ValueError, match="settings have changed"):
        run(3)


@pytest.mark.filterwarnings("default")
def test_working_file_of_another_run_is_not_resumed():
    def run(out, factor, stop):
        def job(gather):
            if gather.key == stop:
                raise KeyboardInterrupt
            return gather, gather * factor

        with suppress(KeyboardInterrupt):
            pr.process_survey(
                job, "in.su", [out, "extra.su"], settings=factor, workers=1, progress=False
            )

    line_of(6)
    run("a.su", 2, 3)
    complaints(lambda: run("b.su", 5, 5))
    said, _ = complaints(lambda: run("a.su", 2, None))
    assert said or [g.data[0, 0] for g in pr.read_gathers("extra.su")] == 6 * [2]
