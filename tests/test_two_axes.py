"""Operators, demultiple, interpolation and deblending over two spatial axes."""

from pathlib import Path

import numpy as np
import pylops
import pytest
from distributed import Client
from helpers import LOOPBACK, noise
from hypothesis import given
from hypothesis import strategies as st
from test_headers import saved, traces

import pylops_radon as pr
from pylops_radon.datasets import ricker_event
from pylops_radon.workflows._parts import receiver_blocks
from pylops_radon.workflows.survey import _receivers

T = 0.004 * np.arange(250)
CURVES = {
    pr.LinearRadon3D: ([-1e-4, 2e-4], [0, 1e-4, -3e-4], {}, lambda y, x: 0.4 + 2e-4 * y - 3e-4 * x),
    pr.ParabolicRadon3D: (
        [0, 0.2], [0, 0.1, -0.05], {"reference_offset": (600, 500)},
        lambda y, x: 0.4 + 0.2 * (y / 600) ** 2 - 0.05 * (x / 500) ** 2,
    ),
    pr.HyperbolicRadon3D: (
        [3000, 1500], [1000, 1800, 2500], {},
        lambda y, x: np.sqrt(0.16 + (y / 1500) ** 2 + (x / 2500) ** 2),
    ),
}  # fmt: skip


@pytest.mark.parametrize("kind", CURVES)
@given(st.integers(2, 6), st.integers(1, 6), st.booleans(), st.integers(0, 99))
def test_an_event_arrives_at_its_closed_form_time(kind, ny, nx, grid, seed):
    along_y, along_x, options, arrival = CURVES[kind]
    random = np.random.default_rng(seed)
    y, x = (random.uniform(-500, 500, n) for n in (ny, nx if grid else ny))
    op = kind(T, y, x, along_y, along_x, grid, **options)
    panel = np.zeros(op.dims)
    panel[1, 2] = ricker_event(T, [0.4], frequency=15)
    data = op @ panel
    expected = arrival(y[:, None], x) if grid else arrival(y, x)
    np.testing.assert_allclose(T[data.argmax(axis=-1)], expected, atol=0.0035)
    other = noise(op.dimsd)
    assert np.vdot(data, other) == pytest.approx(np.vdot(panel, op.H @ other), rel=1e-9)


@pytest.mark.parametrize("grid", [True, False])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_mirrored_traces_match_the_plain_sum(grid, dtype):
    axes = T, [300, -300, 0, 100, 300], [-100, 100, 400, -400, 100], [1500, 2000], [1600, 2500]
    fast, plain = (
        pr.HyperbolicRadon3D(*axes, grid, engine=engine, dtype=dtype)
        for engine in ("numba", "numpy")
    )
    mask = noise(fast.dims) > 0
    for ours, reference in ((fast, plain), (fast.restrict(mask), plain.restrict(mask))):
        model, data = noise(ours.shape[1]), noise(ours.shape[0])
        assert pr.quality(reference.matvec(model), ours.matvec(model)) > 80
        assert pr.quality(reference.rmatvec(data), ours.rmatvec(data)) > 80


def test_restricted_hyperboloids_and_slices_of_their_panel():
    op = pr.HyperbolicRadon3D(T, [0, 300], [100, 200, 400], [1500, 2000], [1600, 1900, 2500])
    data = noise(op.dimsd)
    restricted = op.restrict(op.adjoint_mask(data, keep=0.1))
    np.testing.assert_allclose(restricted.H @ data, (op.H @ data)[restricted.mask], atol=1e-12)
    ax = pr.plot_panel(op, op.H @ data, along=1, at={0: 2000})
    assert ax.get_xlabel() == "Velocity along x (offset units/s)"
    np.testing.assert_array_equal(ax.collections[0].get_array(), (op.H @ data)[1].T)
    with pytest.raises(ValueError, match="each trace's coordinates"):
        pr.LinearRadon3D(T, [0, 1], [0, 1, 2], [0], [0], grid=False)


VECTORS = np.random.default_rng(0).uniform(-1400, 1400, (120, 2))


def elliptical(tau, moveout, size, azimuth):
    angles = np.arctan2(VECTORS[:, 1], VECTORS[:, 0])
    far = (VECTORS**2).sum(axis=1) / 2000**2
    return ricker_event(T, tau + far * (moveout + size * np.cos(2 * (angles - azimuth))))


def test_elliptical_moveout():
    ellipse = 0.05 * np.array([np.cos(1.4), np.sin(1.4)])
    op = pr.AzimuthalRadon(T, VECTORS, [0, 0.2], [[0, 0], ellipse], reference_offset=2000)
    panel = np.zeros(op.dims)
    panel[1, 1] = ricker_event(T, [0.3])
    assert pr.quality(elliptical(0.3, 0.2, 0.05, 0.7), op @ panel) > 80


def test_wide_azimuth_demultiple_and_interpolation(command):
    primaries = elliptical(0.3, 0, 0.015, 2) + elliptical(0.6, 0, 0.01, 0)
    data = primaries + elliptical(0.25, 0.2, 0.06, 0.7) - elliptical(0.5, 0.3, 0.05, -0.4)
    gather = pr.Gather(data, T, VECTORS)
    out = pr.demultiple_parabolic(gather, pr.MoveoutAbove(0.08), azimuthal=True)
    assert pr.quality(primaries, out.primaries) > 22
    assert "azimuth" in out.plot().axes[0].get_xlabel()
    filled = pr.interpolate(pr.Gather(data[20:], T, VECTORS[20:]), VECTORS)
    assert pr.quality(data[:20], filled[:20]) > 20

    x, y = np.rint(VECTORS.T).astype(int)
    saved(traces(data, cdp=1, offset=np.rint(gather.offsets), gx=x + 5000, gy=y, sx=5000), "in.su")
    command("demultiple in.su out.su --cut 0.08 --azimuthal --workers 1")
    assert pr.quality(primaries, next(pr.read_gathers("out.su"))) > 22
    with pytest.raises(ValueError, match="need offset vectors"):
        pr.demultiple_parabolic(pr.Gather(data, T, gather.offsets), out.region, azimuthal=True)


def test_plane_waves_over_an_area_are_a_tight_frame_in_any_order():
    grid = np.stack(np.meshgrid(25.0 * np.arange(7), 40.0 * np.arange(9), indexing="ij"), -1)
    for order in (np.arange(63), np.random.default_rng(0).permutation(63)):
        op = pr.LocalPlaneWaves(T[:40], grid.reshape(-1, 2)[order], window=(4, 6, 16))
        assert op.spacing == (25, 40)
        data = noise(op.dimsd)
        np.testing.assert_allclose(op @ (op.H @ data), data, atol=1e-10)


def cube(shots=24, receivers=12):
    s, r = 20.0 * np.arange(shots)[:, None], 20.0 * np.arange(receivers)
    planes = [(0.25, 2e-4, 1e-4), (0.5, -2e-4, 3e-4), (0.6, 1e-4, -4e-4), (0.7, 3e-4, -1e-4)]
    data = sum(ricker_event(T, (t + p * s + q * r).ravel()) for t, p, q in planes)
    times = 0.2 * np.arange(shots) + np.random.default_rng(0).uniform(0, 0.2, shots)
    data = data.reshape(shots, receivers, -1)
    return data, pr.Blending(T, times, receivers) @ data, times, s[:, 0], r


def test_neighbouring_receivers_help_in_any_order():
    data, record, times, shots, receivers = cube()
    order = np.random.default_rng(0).permutation(12)
    together = pr.deblend(record[order], times, T, shots, receiver_positions=receivers[order])
    alone = pr.deblend(record[5], times, T, shots)
    assert pr.quality(data[:, order], together.data) > pr.quality(data[:, 5], alone.data) + 3
    with pytest.raises(ValueError, match="12 records but 3"):
        pr.deblend(record, times, T, shots, receiver_positions=[1, 2, 3])


@given(st.integers(1, 300))
def test_blocks_keep_each_receiver_once_and_away_from_their_edges(count):
    blocks = receiver_blocks(count, True, 32)
    assert [k for _, kept in blocks for k in range(kept.start, kept.stop)] == list(range(count))
    for fitted, kept in blocks:
        assert fitted.start <= max(kept.start - 4, 0)
        assert min(kept.stop + 4, count) <= fitted.stop <= min(count, fitted.start + 32)


def test_shot_lines_off_their_grid():
    data, *_, shots, lines = cube(16, 10)
    random = np.random.default_rng(0)
    positions = np.stack(np.meshgrid(shots, lines), -1).reshape(-1, 2) + random.uniform(
        -3, 3, (160, 2)
    )
    data = sum(
        ricker_event(T, t + positions @ p) for t, p in [(0.3, [3e-4, 1e-4]), (0.6, [-2e-4, 4e-4])]
    )
    times = 0.25 * np.arange(160) + random.uniform(0, 0.25, 160)
    out = pr.deblend(pr.Blending(T, times) @ data, times, T, positions)
    assert pr.quality(data, out.data) > 25
    assert out.plot().axes[0].get_xlabel() == "Shot"


def test_a_burst_in_the_record_does_not_spread():
    shots = pr.datasets.receiver_gather()
    times = pr.dithered_times(64, 2.4, saving=0.5, seed=0)
    record = pr.Blending(shots.taxis, times) @ shots.data
    record[9000:9060] += 30 * noise(60)
    assert pr.quality(shots, pr.deblend(record, times, shots.taxis, shots.offsets).data) > 21


def test_groups_of_shots_go_in_end_to_end_without_a_warning():
    shots = pr.datasets.receiver_gather()
    dither = np.random.default_rng(0).integers(0, 25, (2, 32)) * 0.004
    groups = pylops.waveeqprocessing.BlendingHalf(600, 1, 64, 0.004, dither, 2, 32) @ shots[:, None]
    times = (2.4 * np.arange(32) + dither).ravel()
    out = pr.deblend(np.pad(groups.ravel(), (0, 25)), times, shots.taxis, shots.offsets)
    assert pr.quality(shots, out.data) > pr.quality(shots, out.pseudo) + 15


def test_the_command_writes_the_same_bytes_on_workers_resumed_and_from_pieces(command, monkeypatch):
    data, record, times, shots, receivers = cube(12, 40)
    record = np.pad(record, ((0, 0), (0, record.shape[1] % 2)))[::-1]
    gx = receivers[::-1]
    saved(traces(record, gx=gx), "in.su")
    pieces = np.vstack(np.split(record, 2, axis=1))
    saved(traces(pieces, gx=np.tile(gx, 2), tracf=np.tile(np.arange(40) + 1, 2)), "pieces.su")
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

    work, done = _receivers.PartTask._outcome, []

    def interrupted_once(self, job, messages):
        done.append(job.key)
        if done == [1, 2]:
            raise RuntimeError("the power failed")
        return work(self, job, messages)

    monkeypatch.setattr(_receivers.PartTask, "_outcome", interrupted_once)
    command(f"deblend pieces.su again.su {options} --key tracf", 1)
    command(f"deblend pieces.su again.su {options} --key tracf")
    assert done == [1, 2, 2]
    assert Path("again.su").read_bytes() == Path("out.su").read_bytes()
