import os
import socket
import sys
from pathlib import Path

import field_data
import matplotlib
import numpy as np
import pytest
from helpers import DT, noise, small_cmp
from hypothesis import settings
from scenes.short_line import line_bytes
from scenes.shots import FOLD, GATHERS, JOB, SAMPLES, run
from seismic_files import segy, traces

import pylops_radon as pr
from pylops_radon.cli import main
from pylops_radon.datasets import ricker_event
from pylops_radon.io.reading import Source
from pylops_radon.processing._curves import registry

matplotlib.use("Agg")
os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def refuse_the_network(event, arguments):
    """Stops a test or tutorial before it can listen on anything but loopback."""
    if event == "socket.bind" and arguments[0].family in (socket.AF_INET, socket.AF_INET6):
        host = arguments[1][0]
        if host not in ("127.0.0.1", "::1", "localhost"):
            raise RuntimeError(f"a server would listen on {host or 'every address'}")


sys.addaudithook(refuse_the_network)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(autouse=True)
def forget_own_curves():
    """The registry outlives a test, and the manual's recipes add to it too."""
    yield
    for curve in registry.own_curves():
        del registry._registry[curve.name]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except field_data.Absent as reason:
        pytest.skip(str(reason))


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder, checks its exit status, and returns what it said."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        said = capsys.readouterr()
        assert stop.value.code == status, said.err
        return said

    return run


@pytest.fixture(scope="session")
def raw():
    return small_cmp()


@pytest.fixture(scope="session")
def flat():
    return small_cmp(corrected=True)


@pytest.fixture
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(command, tmp_path, raw, flat):
    """Runs a command line in a folder with raw.su, nmo.su and picks.par."""
    for name, cmp in (("raw.su", raw), ("nmo.su", flat)):
        (tmp_path / name).write_bytes(
            traces(cmp.gather.data, cdp=5, offset=cmp.gather.offsets, last=42)
        )
    picks = raw.velocity_function
    lists = (",".join(map(str, values)) for values in (picks.times, picks.velocities))
    (tmp_path / "picks.par").write_text("tnmo={}\nvnmo={}".format(*lists))

    def run(line, status=0):
        said = command(line, status)
        return said.err if status else said.out

    return run


@pytest.fixture
def saved(tmp_path):
    def save(content, name="input.dat"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


@pytest.fixture(scope="module")
def shallow():
    """Reflections under 0.15 s of water, each with its bounces, on a short spread."""
    t, x = 0.004 * np.arange(600), 25.0 * np.arange(1, 49)
    picks = pr.VelocityFunction([0.15, 2.4], [1500, 2200])
    random = np.random.default_rng(0)
    orders = np.zeros((6, len(x), len(t)))
    for t0 in (0.15, *random.uniform(0.5, 2.2, 14)):
        size = 1 if t0 == 0.15 else random.choice([-0.4, 0.4])
        for n, order in enumerate(orders):
            time = t0 + 0.15 * n
            speed = np.sqrt((picks(t0) ** 2 * t0 + 1500**2 * 0.15 * n) / time)
            arrivals = np.hypot(time, x / speed)
            paths = 1 if t0 == 0.15 else n + 1
            order += ricker_event(t, arrivals, paths * size * (-0.4) ** n / arrivals)
    return pr.Gather(orders.sum(axis=0), t, x), picks, orders[0]


@pytest.fixture
def in_a_folder_with_a_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.su").write_bytes(line_bytes())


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


@pytest.fixture(scope="module")
def expected(line):
    with pytest.warns(
        UserWarning, match=r"1 of 24 gathers gave warnings, the first at key \(3, 5\)"
    ):
        report = run(JOB, line, line.with_name("serial.sgy"))
    assert (report.gathers, report.resumed, list(report.warnings)) == (24, 0, [(3, 5)])
    return line.with_name("serial.sgy").read_bytes()
