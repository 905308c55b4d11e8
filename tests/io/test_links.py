"""Outputs that are links or pipes."""

import os
from pathlib import Path

import numpy as np
import pytest
from seismic_files import traces

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

posix = pytest.mark.skipif(os.name != "posix", reason="it needs named pipes and links")
T = 0.004 * np.arange(100)
X = np.tile(100.0 * np.arange(1, 9), 4)
DATA = ricker_event(T, 0.2 + 0 * X)
NUMBERS = np.repeat([1, 2, 3, 4], 8)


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
