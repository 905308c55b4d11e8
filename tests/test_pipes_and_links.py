"""Inputs and outputs that are not plain files."""

import io
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from seismic_files import segy, traces

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

posix = pytest.mark.skipif(os.name != "posix", reason="it needs named pipes and links")
T = 0.004 * np.arange(100)
X = np.tile(100.0 * np.arange(1, 9), 4)
DATA = ricker_event(T, 0.2 + 0 * X)
NUMBERS = np.repeat([1, 2, 3, 4], 8)
FAULTS = {
    "none": {"cdp": NUMBERS},
    "one cdp": {"cdp": 5, "fldr": NUMBERS},
    "components": {"cdp": NUMBERS, "trid": [11, 12] * 16},
    "offsets": {"cdp": NUMBERS, "sx": 9000, "gx": 9000 + 3 * X},
    "all dead": {"cdp": NUMBERS, "trid": 2},
    "first dead": {"cdp": NUMBERS, "trid": 1 + (NUMBERS == 1)},
}


@pytest.fixture
def standard_input(monkeypatch):
    return lambda content: monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))


def feed(name, content):
    """Write to a pipe, while the command reads it."""

    def write():
        with open(name, "wb") as pipe:  # noqa: PTH123  (it may be a descriptor)
            pipe.write(content)

    threading.Thread(target=write, daemon=True).start()


@posix
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("form", [traces, segy])
def test_any_pipe_gets_the_warnings_and_result_of_the_file(command, standard_input, fault, form):
    content = form(DATA, offset=X, **FAULTS[fault])
    Path("in").write_bytes(content)
    named = command("stack in named.su --workers 1").err.replace(str(Path("in").absolute()), "")
    assert bool(named) == (fault not in ("none", "first dead"))
    standard_input(content)
    os.mkfifo("fifo")
    feed("fifo", content)
    reading, writing = os.pipe()
    feed(writing, content)
    for name, shown in [("-", "standard input"), ("fifo", "fifo"), (f"/dev/fd/{reading}", reading)]:
        said = command(f"stack {name} out.su --workers 1 --overwrite").err
        assert said.replace(f"warning: {shown}", "warning: ") == named
        assert Path("out.su").read_bytes() == Path("named.su").read_bytes()
    os.close(reading)


@pytest.mark.parametrize("option", ["--gain 0", "--start 0.9"])
def test_a_piped_line_gets_the_first_pass(command, standard_input, option):
    shots = list(pr.datasets.marine_shots(shots=3))
    pr.write_gathers("in.su", shots)
    pr.write_gathers("sorted.su", pr.read_gathers("in.su", bin_size=25), input_order=False)
    pr.write_velocities("picks.par", pr.VelocityFunction([0.4, 2], [1500, 2200]))
    standard_input(Path("sorted.su").read_bytes())
    for name, log in (("sorted.su", "named.csv"), ("-", "piped.csv")):
        command(
            f"demultiple {name} out.su --velocity picks.par {option} --log {log} "
            "--workers 1 --overwrite"
        )
    assert Path("named.csv").read_text() == Path("piped.csv").read_text()


def test_deblend_is_a_filter_too(command):
    times = pr.dithered_times(32, 0.4, seed=0)
    Path("in.su").write_bytes(traces((pr.Blending(T, times) @ DATA)[None], gx=1))
    np.savetxt("times.txt", times)
    options = "--times times.txt --duration 0.4 --workers 1"
    command(f"deblend in.su out.su {options}")
    arguments = [sys.executable, "-m", "pylops_radon", "deblend", "-", "-", *options.split()]
    done = subprocess.run(arguments, input=Path("in.su").read_bytes(), capture_output=True)
    assert done.stdout == Path("out.su").read_bytes()


@posix
@pytest.mark.parametrize("exists", [True, False])
def test_every_writer_goes_through_a_link(command, exists):
    Path("in.su").write_bytes(traces(DATA, offset=X, cdp=NUMBERS))
    Path("disk").mkdir()
    names = ["out.su", "log.csv", "gathers.sgy", "picks.par"]
    for name in names:
        Path(name).symlink_to(Path("disk", name))
        if exists:
            Path("disk", name).touch()
    command("demultiple in.su out.su --cut 0.05 --log log.csv --workers 1 --overwrite")
    pr.write_gathers("gathers.sgy", reversed(list(pr.read_gathers("in.su"))), overwrite=True)
    pr.write_velocities("picks.par", pr.VelocityFunction([1], [1500]), overwrite=True)
    assert sorted(path.name for path in Path("disk").iterdir()) == sorted(names)
    assert all(Path(name).is_symlink() and Path(name).stat().st_size for name in names)


@posix
def test_a_pipe_is_refused_as_an_output_also_behind_a_link(command):
    Path("in.su").write_bytes(traces(DATA, offset=X, cdp=NUMBERS))
    os.mkfifo("fifo")
    Path("link.su").symlink_to("fifo")
    for outputs in ("link.su", "out.su --multiples fifo"):
        said = command(f"demultiple in.su {outputs} --cut 0.05 --overwrite", 1).err
        assert "pipe or a device" in said
    assert Path("link.su").is_fifo() and not Path("out.su").exists()


LATE = """
import atexit, threading, numpy as np, pylops_radon as pr
def work(when):
    op = pr.HyperbolicRadon(0.004 * np.arange(900), 25.0 * np.arange(90), np.arange(1500, 3000, 20))
    print(when, bool((op.H @ np.ones(op.dimsd)).any()))
atexit.register(work, "at exit")
threading.Thread(target=lambda: (threading.main_thread().join(), work("late"))).start()
"""


def test_an_operator_that_is_first_used_after_the_main_thread_has_ended():
    environment = os.environ | {"NUMBA_NUM_THREADS": "2"}
    done = subprocess.run([sys.executable, "-c", LATE], env=environment, capture_output=True)
    assert done.stdout.decode().splitlines() == ["late True", "at exit True"], done.stderr
