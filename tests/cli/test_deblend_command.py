"""The ``deblend`` command."""

from pathlib import Path

import numpy as np
import pytest
from distributed import Client
from helpers import LOOPBACK, run_command
from scenes.areas import cube
from seismic_files import save, traces, write_segy

import pylops_radon as pr
from pylops_radon.cli import deblend

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")


def test_deblend(cli, tmp_path):
    shots, times = pr.datasets.receiver_gather(), pr.dithered_times(64, 2.4, seed=0)
    cube = np.stack([shots, -shots], axis=1)
    record = pr.Blending(shots.taxis, times, 2) @ cube
    (tmp_path / "blended.su").write_bytes(traces(record, gx=[-100, -200]))
    rows = [f"{k + 101},{time},{20 * k}" for k, time in enumerate(times)]
    (tmp_path / "times.csv").write_text("\n".join(["shot,time,x", *rows]))
    cli("deblend blended.su shots.su --times times.csv --duration 2.4 --plot qc.png")
    gathers = list(pr.read_gathers("shots.su", "fldr"))
    assert (gathers[3].key, gathers[3].offsets.tolist()) == (104, [-160, -260])
    assert pr.quality(cube, gathers) > 30
    np.save("blended.npy", record[0])
    np.savetxt("times.txt", times)
    cli("deblend blended.npy shots.npy --times times.txt --duration 2.4 --dt 0.004")
    assert pr.quality(shots, np.load("shots.npy")) > 30
    np.savetxt("ms.txt", 1000 * times)
    assert "milliseconds" in cli("deblend blended.su x.su --times ms.txt --duration 2.4", 1)


def test_unequal_sources_and_a_bias_on_each_receiver(command):
    shots, times = pr.datasets.receiver_gather(), pr.dithered_times(64, 2.4, seed=0)
    strengths = np.tile([100.0, 1], 32)
    record = pr.Blending(shots.taxis, times, signatures=strengths) @ shots.data
    save(traces(record + np.array([[30], [-2]]), gx=[-100, -200]), "in.su")
    np.save("strengths.npy", strengths)
    np.savetxt("t.csv", np.c_[1:65, times, shots.offsets], header="shot time x")
    command("deblend in.su out.su --times t.csv --duration 2.4 --signatures strengths.npy")
    gathers = list(pr.read_gathers("out.su", "fldr"))
    assert pr.quality(np.stack([shots, shots], axis=1), gathers) > 35


@pytest.mark.filterwarnings("default")
def test_shot_log_of_a_north_south_line():
    shots, rng = pr.datasets.receiver_gather().data[:32, :400], np.random.default_rng(1)
    times = 0.004 * (200 * np.arange(32) + rng.integers(0, 150, 32))
    record = pr.Blending(0.004 * np.arange(400), times) @ shots
    write_segy("in.sgy", record.reshape(1, -1), {(81, "i4"): 500000, (85, "i4"): 6000400})
    log = np.c_[101 + np.arange(32), times, rng.normal(500000, 2, 32), 6000000 + 25 * np.arange(32)]
    np.savetxt("log.csv", log, "%.3f", ",", header="shot,time,x,y", comments="")
    run_command("deblend in.sgy out.sgy --times log.csv --duration 1.6")
    assert pr.quality(shots, np.vstack([g.data for g in pr.read_gathers("out.sgy")])) > 35


@pytest.mark.slow
def test_the_command_writes_the_same_bytes_on_workers_resumed_and_from_pieces(command, monkeypatch):
    data, record, times, shots, receivers = cube(12, 40)
    record = np.pad(record, ((0, 0), (0, record.shape[1] % 2)))[::-1]
    gx = receivers[::-1]
    save(traces(record, gx=gx), "in.su")
    pieces = np.vstack(np.split(record, 2, axis=1))
    save(traces(pieces, gx=np.tile(gx, 2), tracf=np.tile(np.arange(40) + 1, 2)), "pieces.su")
    rows = "".join(f"{k + 1},{t},{x}\n" for k, (t, x) in enumerate(zip(times, shots, strict=True)))
    Path("t.csv").write_text("shot,time,x\n" + rows)
    options = "--times t.csv --duration 1 --workers 1"
    command(f"deblend in.su out.su {options}")
    gathers = list(pr.read_gathers("out.su", "fldr"))
    assert pr.quality(data[:, ::-1], np.array(gathers)) > 10
    for name, values in [("gx", gx), ("cdpt", np.arange(40) + 1), ("tracl", np.arange(40) + 41)]:
        np.testing.assert_array_equal(gathers[1].header(name), values)

    command("deblend in.su two.su --times t.csv --duration 1 --workers 2")
    with Client(processes=False, n_workers=2, **LOOPBACK) as client:
        scheduler = client.scheduler.address
        command(f"deblend in.su dask.su --times t.csv --duration 1 --scheduler {scheduler}")
    for name in ("two.su", "dask.su"):
        assert Path(name).read_bytes() == Path("out.su").read_bytes()

    work, done = deblend.shot_traces, []

    def interrupted_once(*arguments):
        done.append(arguments[-1].key)
        if done == [1, 2]:
            raise RuntimeError("the power failed")
        return work(*arguments)

    monkeypatch.setattr(deblend, "shot_traces", interrupted_once)
    command(f"deblend pieces.su again.su {options} --key tracf", 1)
    command(f"deblend pieces.su again.su {options} --key tracf")
    assert done == [1, 2, 2]
    assert Path("again.su").read_bytes() == Path("out.su").read_bytes()
