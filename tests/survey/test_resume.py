"""Nothing is lost when a run stops."""

import errno
import json
import os
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from helpers import DT
from scenes.shots import GATHERS, names, process, run, samples, scaled, wait_until

import pylops_radon as pr
from pylops_radon.io import writing
from pylops_radon.workflows.survey import _journal
from pylops_radon.workflows.survey._fingerprint import fingerprint

pytestmark = pytest.mark.filterwarnings("ignore:.*gathers gave warnings")
SCRIPT = """
import os, sys, time, warnings
import pylops_radon as pr

def job(gather):
    time.sleep(float(os.environ["PAUSE"]))
    return pr.demultiple_parabolic(gather, pr.MoveoutAbove(0.06), reference_offset=1200)

warnings.simplefilter("ignore")
print(pr.process_survey(job, sys.argv[1], "out.sgy", key="iline,xline", workers=2).resumed)
"""


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.slow
def test_killed_local_run_resumes_to_the_same_bytes(line, expected, tmp_path, how):
    record, options = tmp_path / "out.sgy.resume", {"cwd": tmp_path, "stderr": subprocess.DEVNULL}
    with process("-c", SCRIPT, line, env=os.environ | {"PAUSE": "0.5"}, **options) as child:
        wait_until(record.exists)
        child.send_signal(how)
        assert child.wait(60) != 0
    assert not (tmp_path / "out.sgy").exists()
    with (tmp_path / "out.sgy.partial").open("ab") as file:
        file.write(b"half a trace")
    again = [sys.executable, "-c", SCRIPT, line]
    resumed = subprocess.check_output(again, env=os.environ | {"PAUSE": "0"}, **options)
    assert 0 < int(resumed) < GATHERS
    assert (tmp_path / "out.sgy").read_bytes() == expected
    assert names(tmp_path) == ["out.sgy"]


@pytest.fixture
def stopped(line, tmp_path, monkeypatch):
    """A copy of the line, and the output of a run that stopped at its tenth gather."""
    source, out = tmp_path / "in.sgy", tmp_path / "out.sgy"
    source.write_bytes(line.read_bytes())
    with monkeypatch.context() as patch:
        patch.setenv("FAIL_AT", "9")
        with pytest.raises(
            RuntimeError, match=r"in.sgy, gather \(1, 3\): ZeroDivisionError: bad luck"
        ):
            run(scaled, source, out)
    assert names(tmp_path) == ["in.sgy", "out.sgy.partial", "out.sgy.resume"]
    return source, out


def test_resume_refuses_other_settings_or_input(stopped):
    source, out = stopped
    for call in (partial(run, partial(scaled, factor=3)), partial(run, scaled, key="cdp")):
        with pytest.raises(ValueError, match=r"settings have changed.*restart"):
            call(source, out)
    original = source.read_bytes()
    source.write_bytes(original[:-1] + bytes([original[-1] ^ 1]))
    with pytest.raises(ValueError, match="input has changed"):
        run(scaled, source, out)
    source.write_bytes(original)
    assert run(scaled, source, out).resumed == 9
    np.testing.assert_array_equal(samples(out), 2 * samples(source))


def test_restart_and_damaged_working_files(stopped):
    source, out = stopped
    record = out.with_name("out.sgy.resume")
    state = json.loads(record.read_text())
    assert state["format"] == 3
    out.with_name("out.sgy.partial").write_bytes(b"short")
    for text, cause in [
        (json.dumps(state), "shorter than"),
        (json.dumps(state | {"format": 4}), "format 4"),
        ("{", "not a record"),
    ]:
        record.write_text(text)
        with pytest.raises(ValueError, match=f"{cause}.*restart"):
            run(scaled, source, out)
    assert run(partial(scaled, factor=3), source, out, restart=True).resumed == 0
    np.testing.assert_array_equal(samples(out), 3 * samples(source))


def test_a_second_run_cannot_take_the_working_files(stopped):
    with stopped[1].with_name("out.sgy.partial").open("ab") as file:
        writing.lock(file, stopped[1])
        with pytest.raises(BlockingIOError, match="another run"):
            run(scaled, *stopped, restart=True)
    assert run(scaled, *stopped).resumed == 9


@pytest.mark.parametrize("syncs", [2, 7, 16, 48, 50, 51])
def test_full_disk_at_any_point(line, tmp_path, monkeypatch, syncs):
    left = iter(range(syncs))

    def fsync(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(_journal, "_SAVE_EVERY", -1)
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match=r"No space.*out\.sgy"):
            run(scaled, line, tmp_path / "out.sgy")
    assert not (tmp_path / "out.sgy").exists()
    assert run(scaled, line, tmp_path / "out.sgy").resumed == min(syncs // 2, GATHERS)
    np.testing.assert_array_equal(samples(tmp_path / "out.sgy"), 2 * samples(line))
    assert names(tmp_path) == ["out.sgy"]


def test_stop_between_publishing_two_outputs(line, tmp_path, monkeypatch):
    paths, publish = [tmp_path / "a.sgy", tmp_path / "b.su"], writing.Spool.publish

    def job(gather):
        return 2 * gather, pr.stack(gather)

    def interrupted(spool, positions):
        if spool.path == paths[1]:
            raise KeyboardInterrupt
        publish(spool, positions)

    with monkeypatch.context() as patch:
        patch.setattr(writing.Spool, "publish", interrupted)
        with pytest.raises(KeyboardInterrupt):
            run(job, line, paths)
    assert run(job, line, paths).resumed == GATHERS
    assert names(tmp_path) == ["a.sgy", "b.su"]
    assert [g.key for g in pr.read_gathers(paths[1])] == list(range(GATHERS))


def test_fingerprint_follows_code_and_values_but_not_use():
    def notebook(cut, body="pr.MoveoutAbove(CUT)"):
        names = {
            "__name__": "__main__",
            "pr": pr,
            "CUT": cut,
            "OP": pr.NMO(DT * np.arange(99), [100], 2000),
        }
        exec(f"def helper(): return {body}\njob = lambda g: [(helper(), OP) for _ in g]", names)
        return names

    used = notebook(0.07)
    used["OP"] @ np.ones((1, 99))
    assert fingerprint(used["job"]) == fingerprint(notebook(0.07)["job"])
    others = [
        (0.07,),
        (0.08,),
        (0.07, "pr.MoveoutAbove(CUT, 3)"),
        (np.zeros(2000),),
        (np.eye(2000)[999],),
    ]
    assert len({fingerprint(notebook(*other)["job"]) for other in others}) == len(others)
