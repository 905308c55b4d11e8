"""Local and Dask workers write the same bytes, and may die."""

import json
import os
import signal
import subprocess
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest
from helpers import line_of
from scenes import shots
from scenes.short_line import run
from scenes.shots import names, process, wait_until

import pylops_radon as pr
from pylops_radon.workflows.survey._executors import Workers
from pylops_radon.workflows.survey._survey import Survey
from pylops_radon.workflows.survey._task import Task, on_gather
from pylops_radon.workflows.survey._warnings import collected_warnings

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")


@pytest.mark.usefixtures("in_a_folder_with_a_line")
@pytest.mark.slow
def test_a_gather_that_kills_a_local_worker_is_named():
    def job(gather):
        if gather.key == 2:
            os._exit(1)
        return gather

    with pytest.raises(RuntimeError, match="gather 2: it killed the worker"):
        run(job, "in.su", "out.su", workers=2)


@pytest.mark.usefixtures("in_a_folder_with_a_line")
@pytest.mark.slow
def test_dask_without_workers_says_so_and_a_fatal_gather_is_named():
    distributed = pytest.importorskip("distributed")
    import dask

    def job(gather):
        if gather.key == 2:
            os._exit(1)
        return gather

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(n_workers=0, silence_logs=100, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        threading.Timer(1, cluster.scale, [1]).start()
        with pytest.warns(UserWarning) as seen:
            report = run(job, "in.su", "out.su", workers=None, scheduler=client, keep_going=True)
    assert "no workers; waiting" in str(seen[0].message)
    assert list(report.failed) == [2]
    assert Path("out.su").read_bytes() == Path("in.su").read_bytes()


@pytest.mark.usefixtures("in_a_folder_with_a_line")
def test_threads_collect_only_their_own_warnings():
    together = threading.Barrier(3)

    def work(number):
        with collected_warnings() as messages:
            together.wait()
            warnings.warn(f"about {number}", stacklevel=1)
            together.wait()
        return messages

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(work, range(3))) == [[f"about {k}"] for k in range(3)]
    with pytest.raises(UserWarning):  # the tests' own filter is back
        warnings.warn("afterwards", stacklevel=1)


@pytest.mark.filterwarnings("ignore:.*gathers gave warnings")
def test_local_processes_write_the_same_bytes_on_one_thread_each(line, expected, tmp_path, capsys):
    parent = os.getpid()

    def job(gather):
        import numba

        assert os.getpid() != parent
        assert numba.get_num_threads() <= max(1, os.cpu_count() // 2)
        return shots.JOB(gather)

    shots.run(job, line, tmp_path / "out.sgy", workers=2, progress=True)
    assert (tmp_path / "out.sgy").read_bytes() == expected
    assert names(tmp_path) == ["out.sgy"]
    assert "/24" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:.*gathers gave warnings")
@pytest.mark.slow
def test_dask_survives_a_killed_worker(line, expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    marker, schedule = tmp_path / "victim", tmp_path / "scheduler.json"
    usual = shots.JOB  # the workers cannot import the tests' modules

    def job(gather):
        if gather.key == (1, 4) and not marker.exists():
            marker.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return usual(gather)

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
        shots.run(job, line, tmp_path / "client.sgy", workers=None, scheduler=client)
        assert [w.pid for w in workers if w.poll() == -signal.SIGKILL] == [int(marker.read_text())]
        shots.run(shots.JOB, line, tmp_path / "address.sgy", workers=None, scheduler=address)
    assert (tmp_path / "client.sgy").read_bytes() == expected
    assert (tmp_path / "address.sgy").read_bytes() == expected


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*gathers gave warnings")
def test_few_gathers_are_in_flight(line):
    survey = Survey(line, "cdp", None)
    taken = []
    jobs = (taken.append(k) or survey[k] for k in range(shots.GATHERS))
    results = Workers(2).run(Task(partial(on_gather, lambda g: [g]), (line,)), jobs, 0)
    assert [next(results)[0].key for _ in range(3)] == [0, 1, 2]
    assert len(taken) <= 3 + 6
    results.close()


@pytest.mark.slow
@pytest.mark.filterwarnings("default")
def test_warnings_on_a_threaded_dask_worker():
    distributed = pytest.importorskip("distributed")

    def job(gather):
        time.sleep(0.03 + 0.01 * (gather.key % 3))
        if gather.key % 4 == 0:
            warnings.warn(f"about {gather.key}", stacklevel=1)
        return gather

    line_of(24)
    with distributed.Client(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as client:
        report = pr.process_survey(job, "in.su", "out.su", scheduler=client, progress=False)
    assert report.warnings == {k: f"about {k}" for k in range(4, 25, 4)}
