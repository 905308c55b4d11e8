"""Whole files: identical bytes however they run, and nothing lost when they stop."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np
import pytest
from helpers import DT, noise
from seismic_files import segy, trace_headers

import pylops_radon as pr
from pylops_radon.datasets import ricker_event
from pylops_radon.io import writing
from pylops_radon.workflows.survey import _journal
from pylops_radon.workflows.survey._executors import Workers
from pylops_radon.workflows.survey._fingerprint import fingerprint
from pylops_radon.workflows.survey._survey import Survey
from pylops_radon.workflows.survey._task import Task

SAMPLES, GATHERS, FOLD = 200, 24, 12
pytestmark = pytest.mark.filterwarnings("ignore:.*gathers gave warnings")


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    """A shot-sorted 3D file whose last gather has two traces."""
    shot, bin_ = (a.ravel() for a in np.meshgrid(range(FOLD), range(GATHERS), indexing="ij"))
    shot, bin_ = (a[(bin_ < GATHERS - 1) | (shot < 2)] for a in (shot, bin_))
    t, x = DT * np.arange(SAMPLES), 100 * (shot + 1)
    data = ricker_event(t, 0.3 + 0 * x) + ricker_event(
        t, 0.35 + 0.004 * bin_ + 0.2 * (x / 1200) ** 2
    )
    fields = {"fldr": shot, "cdp": bin_, "iline": bin_ // 6, "xline": bin_ % 6, "offset": x}
    path = tmp_path_factory.mktemp("survey") / "line.sgy"
    path.write_bytes(segy(data + 0.01 * noise(data.shape), last=7919 * shot - bin_, **fields))
    return path


JOB = partial(pr.demultiple_parabolic, region=pr.MoveoutAbove(0.06), reference_offset=1200)
run = partial(pr.process_survey, key=("iline", "xline"), workers=1, progress=False)


@pytest.fixture(scope="module")
def expected(line):
    with pytest.warns(
        UserWarning, match=r"1 of 24 gathers gave warnings, the first at key \(3, 5\)"
    ):
        report = run(JOB, line, line.with_name("serial.sgy"))
    assert (report.gathers, report.resumed, list(report.warnings)) == (24, 0, [(3, 5)])
    return line.with_name("serial.sgy").read_bytes()


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


@contextmanager
def process(*arguments, **options):
    child = subprocess.Popen(
        [sys.executable, *map(str, arguments)], start_new_session=True, **options
    )
    try:
        yield child
    finally:
        child.kill()
        child.wait()


def test_shot_sorted_3d_file_keeps_its_order_and_every_header_byte(line, expected):
    out = line.with_name("serial.sgy")
    assert expected[:3600] == line.read_bytes()[:3600]
    np.testing.assert_array_equal(*(trace_headers(path, SAMPLES, 3600) for path in (line, out)))
    before, after = (list(pr.read_gathers(path, ("iline", "xline")))[9] for path in (line, out))
    np.testing.assert_array_equal(after, JOB(before).primaries)
    assert pr.quality(ricker_event(after.taxis, [0.3] * FOLD), after) > 15


def test_local_processes_write_the_same_bytes_on_one_thread_each(line, expected, tmp_path, capsys):
    parent = os.getpid()

    def job(gather):
        import numba

        assert os.getpid() != parent
        assert numba.get_num_threads() <= max(1, os.cpu_count() // 2)
        return JOB(gather)

    run(job, line, tmp_path / "out.sgy", workers=2, progress=True)
    assert (tmp_path / "out.sgy").read_bytes() == expected
    assert names(tmp_path) == ["out.sgy"]
    assert "/24" in capsys.readouterr().err


@pytest.mark.slow
def test_dask_survives_a_killed_worker(line, expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    marker, schedule = tmp_path / "victim", tmp_path / "scheduler.json"

    def job(gather):
        if gather.key == (1, 4) and not marker.exists():
            marker.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return JOB(gather)

    with ExitStack() as stack:
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        common += ["--scheduler-file", schedule]
        start = partial(process, "-m", "dask", cwd=tmp_path, stderr=subprocess.DEVNULL)
        stack.enter_context(start("scheduler", "--port", 0, *common))
        wait_until(lambda: schedule.exists() and schedule.read_text().endswith("}"))
        options = ["worker", "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path, *common]
        workers = [stack.enter_context(start(*options)) for _ in range(2)]
        address = json.loads(schedule.read_text())["address"]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        run(job, line, tmp_path / "client.sgy", workers=None, scheduler=client)
        assert [w.pid for w in workers if w.poll() == -signal.SIGKILL] == [int(marker.read_text())]
        run(JOB, line, tmp_path / "address.sgy", workers=None, scheduler=address)
    assert (tmp_path / "client.sgy").read_bytes() == expected
    assert (tmp_path / "address.sgy").read_bytes() == expected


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


def scaled(gather, factor=2.0):
    if os.environ.get("FAIL_AT") == str(gather.header("cdp")[0]):
        raise ZeroDivisionError("bad luck")
    return factor * gather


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


def samples(path):
    return next(pr.read_gathers(path, None)).data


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


def test_a_gather_built_afresh_still_gets_its_headers(line, tmp_path):
    run(lambda g: pr.Gather(g.data, g.taxis, g.offsets), line, tmp_path / "out.sgy")
    assert (tmp_path / "out.sgy").read_bytes() == line.read_bytes()


def test_few_gathers_are_in_flight(line):
    survey = Survey(line, "cdp", None)
    taken = []
    jobs = (taken.append(k) or survey[k] for k in range(GATHERS))
    results = Workers(2).run(Task(lambda gather: gather, (line,), several=False), jobs, 0)
    assert [next(results)[0].key for _ in range(3)] == [0, 1, 2]
    assert len(taken) <= 3 + 6
    results.close()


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
