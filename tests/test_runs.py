"""What a run does not trust: its working files, its workers, other releases; and pipes."""

import json
import os
import subprocess
import sys
import threading
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers import DT
from seismic_files import traces

import pylops_radon as pr
from pylops_radon.cli import main
from pylops_radon.datasets import ricker_event
from pylops_radon.io.reading import Index, Source
from pylops_radon.workflows.survey._fingerprint import fingerprint
from pylops_radon.workflows.survey._warnings import collected_warnings

T, X = DT * np.arange(200), 100 * np.arange(1, 13)
DATA = ricker_event(T, 0.3 + 0 * X) + ricker_event(T, 0.35 + 0.2 * (X / 1200) ** 2)
run = partial(pr.process_survey, workers=1, progress=False)


def line(folds=(12, 12, 12, 12), order="<"):
    cdps = np.repeat(np.arange(len(folds)) + 1, folds)
    rows = np.concatenate([np.arange(fold) for fold in folds])
    return traces(DATA[rows] * cdps[:, None], order, cdp=cdps, offset=X[rows])


@pytest.fixture(autouse=True)
def in_a_folder_with_a_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.su").write_bytes(line())


@pytest.fixture
def interrupted(monkeypatch):
    """Makes a call that is stopped at the third gather."""
    read = Source.gather

    def stop_at_the_third(source, key, positions):
        if key == 3:
            raise KeyboardInterrupt
        return read(source, key, positions)

    def call(function, *arguments, **options):
        with monkeypatch.context() as patch, pytest.raises((KeyboardInterrupt, SystemExit)):
            patch.setattr(Source, "gather", stop_at_the_third)
            function(*arguments, **options)

    return call


def both(gather):
    return gather, -gather


def test_a_working_file_that_was_changed_is_not_published(interrupted):
    interrupted(run, both, "in.su", ["a.su", "b.su"])
    content = bytearray(Path("b.su.partial").read_bytes())
    content[5000] ^= 1
    Path("b.su.partial").write_bytes(content)
    with pytest.raises(ValueError, match=r"b\.su\.partial: it has been changed.*restart"):
        run(both, "in.su", ["a.su", "b.su"])
    assert not list(Path().glob("?.su"))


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


def test_two_writers_of_one_output_where_there_is_no_fcntl():
    said = subprocess.check_output([sys.executable, "-c", LOCKED], text=True)
    assert said.count("another run is writing it") == 4
    assert Path("out.su").read_bytes() == Path("in.su").read_bytes()
    assert sorted(path.name for path in Path().iterdir()) == ["in.su", "out.su"]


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


def test_changed_picks_are_changed_settings(interrupted, command):
    stack = "stack in.su out.su --velocity picks.txt --workers 1"
    Path("picks.txt").write_text("0 3000")
    interrupted(main, stack.split())
    Path("picks.txt").write_text("0 3001")
    assert "settings have changed" in command(stack, 1).err
    Path("picks.txt").write_text("# the same again\nvnmo=3000")
    assert "2 of them in an earlier run" in command(stack).out


def test_settings_are_known_by_value_and_not_by_private_names(monkeypatch):
    def settings(cut=0.07, curve=lambda t, x, p: t + p * x, speed=2000):
        region = pr.Polygon([(0, cut), (1, cut), (1, 1)]).below(0.5)
        own = pr.TimeVariantRadon(T, X, [1e-4], curve, engine="numpy")
        return [region, own, pr.NMO(T, X, speed).inverse()]

    usual = fingerprint(settings())
    old = type(settings()[0])
    monkeypatch.setattr(
        pr.regions, old.__name__, type("_Renamed", (old,), {"__module__": old.__module__})
    )
    assert fingerprint(settings()) == usual
    for change in ({"cut": 0.08}, {"curve": lambda t, x, p: t - p * x}, {"speed": 2001}):
        assert fingerprint(settings(**change)) != usual


def test_an_input_that_changes_during_the_run_is_not_published():
    def meddle(gather):
        os.utime("in.su", ns=(0, gather.key))
        return gather

    with pytest.raises(RuntimeError, match="changed during the run"):
        run(meddle, "in.su", "out.su")
    assert not Path("out.su").exists()


def test_an_input_that_is_cut_short_is_not_read_as_junk():
    index = Index("in.su", "cdp", None)
    os.truncate("in.su", Path("in.su").stat().st_size - 100)
    with pytest.raises(ValueError, match="cut short"):
        index.gather(3)


def test_unsorted_output_without_one_gather_keeps_the_others_in_place():
    cdps = [1, 2, 3, 3, 2, 1, 3]
    Path("in.su").write_bytes(traces(np.arange(7.0)[:, None] + 0 * T, cdp=cdps, offset=range(7)))
    run(lambda gather: [gather, None if gather.key == 2 else gather], "in.su", ["a.su", "b.su"])
    assert next(pr.read_gathers("b.su", None))[:, 0].tolist() == [0, 2, 3, 5, 6]


@pytest.mark.slow
def test_a_gather_that_kills_a_local_worker_is_named():
    def job(gather):
        if gather.key == 2:
            os._exit(1)
        return gather

    with pytest.raises(RuntimeError, match="gather 2: it killed the worker"):
        run(job, "in.su", "out.su", workers=2)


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


@pytest.mark.parametrize(
    ("name", "keys"),
    [("stack", [2, 3, 4]), ("transform", [2, 3, 4]), ("interpolate", [1, 2, 3, 4])],
)
def test_every_command_can_keep_going(command, name, keys):
    content = bytearray(line())
    content[240:244] = np.float32("nan").tobytes()
    Path("in.su").write_bytes(content)
    assert "gather 1" in command(f"{name} in.su out.su --workers 1", 1).err
    assert "gather 1" in command(f"{name} in.su out.su --workers 1 --keep-going").out
    assert list(Index("out.su", "cdp", None).numbers()) == keys
    Path("in.su").write_bytes(content[: len(content) // 4])
    assert "every gather failed" in command(f"{name} in.su all.su --keep-going", 1).err


def test_log_has_a_row_for_each_gather_also_after_a_resume_and_is_plotted(interrupted, command):
    Path("in.su").write_bytes(line((12, 12, 2, 12)))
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


# Pipes


@pytest.fixture
def piped(monkeypatch):
    """Runs a command with a file as standard input, and returns its standard output."""

    def call(arguments, status=0):
        with (
            Path("in.su").open() as source,
            Path("stdout").open("w") as sink,
            monkeypatch.context() as patch,
            pytest.raises(SystemExit, match=f"^{status}$"),
        ):
            patch.setattr(sys, "stdin", source)
            patch.setattr(sys, "stdout", sink)
            main([*arguments.split(), "--workers", "1"])
        return Path("stdout")

    return call


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    "job",
    [
        "demultiple {} {} --cut 0.07",
        "demultiple {} {} --cut 0.07 --reference-offset 1000",
        "interpolate {} {} --curve hyperbolic --offsets 100 1200 50",
        "transform {} {}",
        "stack {} {}",
    ],
)
def test_pipes_give_the_bytes_that_named_files_give(command, piped, job, order):
    Path("in.su").write_bytes(line((2, 9, 12), order))  # the first gather's offsets are short
    command(job.format("in.su", "named.su") + " --workers 1")
    assert piped(job.format("-", "-")).read_bytes() == Path("named.su").read_bytes()


def test_either_end_alone_and_unsorted_input(command, piped, capsys):
    command("stack in.su named.su --workers 1")
    piped("stack - out.su")
    assert Path("out.su").read_bytes() == Path("named.su").read_bytes()
    Path("in.su").write_bytes(
        traces(np.repeat(DATA, 2, axis=0), cdp=[1, 2] * 12, offset=np.repeat(X, 2))
    )
    command("demultiple in.su named.su --cut 0.07 --workers 1 --overwrite")
    assert piped("demultiple in.su - --cut 0.07").read_bytes() == Path("named.su").read_bytes()
    piped("stack - -", 1)
    assert "trace 3: cdp 1 has come before" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (line()[:-5], "truncated after 47 whole"),
        (b"C 1 text" * 900, "error: standard input: it is neither"),
    ],
    ids=["empty", "truncated", "text"],
)
def test_bad_standard_input(piped, capsys, content, cause):
    Path("in.su").write_bytes(content)
    piped("stack - out.su", 1)
    assert cause in capsys.readouterr().err
    assert not list(Path().glob("out*"))


def test_a_pipe_takes_no_more_memory_for_more_gathers(piped):
    peaks = []
    for gathers in (10, 10, 200):
        Path("in.su").write_bytes(line([12] * gathers))
        tracemalloc.start()
        piped("stack - -")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # The check of the key keeps a few fields of the first million traces. Of such short traces
    # that is a tenth, and it must not keep their samples.
    assert peaks[2] - peaks[1] < 0.2 * Path("in.su").stat().st_size


def test_results_come_out_of_a_real_pipe_before_the_input_ends():
    arguments = [sys.executable, "-m", "pylops_radon", "stack", "-", "-", "--workers", "1"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        watchdog = threading.Timer(120, child.kill)
        watchdog.start()
        child.stdin.write(line((12, 12, 12)))
        child.stdin.flush()
        first = np.frombuffer(child.stdout.read(1040), "<f4")[60:]
        watchdog.cancel()
        child.stdin.close()
        assert len(child.stdout.read()) == 2 * 1040
    np.testing.assert_allclose(first, DATA.mean(axis=0), atol=1e-6)
