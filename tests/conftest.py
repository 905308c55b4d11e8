import os
import socket
import sys

import field_data
import matplotlib
import numpy as np
import pytest
from hypothesis import settings

import pylops_radon as pr
from pylops_radon.cli import main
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


def small_cmp(**options):
    offsets = 100.0 + 70 * np.arange(32)
    return pr.datasets.marine_cmp(water_bottom=0.8, offsets=offsets, samples=700, **options)


@pytest.fixture(scope="session")
def raw():
    return small_cmp()


@pytest.fixture(scope="session")
def flat():
    return small_cmp(corrected=True)
