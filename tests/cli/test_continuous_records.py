"""Continuous records in files: pieces and their clocks, and the headers of the separated shots."""

from pathlib import Path

import numpy as np
import pytest
from seismic_files import segy, traces

import pylops_radon as pr
from pylops_radon.io._continuous import continuous_record
from pylops_radon.io.reading import Index

pytestmark = pytest.mark.filterwarnings("ignore:.*filled in from their neighbours")
DT = 0.004
T = DT * np.arange(200)
X = 12.5 * np.arange(40)
SHOTS = sum(pr.datasets.ricker_event(T, t0 + p * X) for t0, p in [(0.2, 1e-4), (0.6, -2e-4)])
TIMES = pr.dithered_times(40, 0.8, seed=1)
RECORD = pr.Blending(T, TIMES, record_samples=4500) @ SHOTS
DEBLEND = "deblend in.sgy out.sgy --times log.csv --duration 0.8 --workers 1"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log()


def log(**columns):
    rows = np.column_stack([np.arange(40) + 1, TIMES, *columns.values()])
    np.savetxt("log.csv", rows, "%.12g", ",", header=",".join(["shot", "time", *columns]))


def clock(seconds, dated=True):
    """Whole seconds from 23:59:50 on the last day of a leap year."""
    total = 86_390 + np.floor(seconds).astype(int)
    day = {"year": 2024 + total // 86_400, "day": np.where(total < 86_400, 366, 1)}
    time = {"hour": total // 3600 % 24, "minute": total // 60 % 60, "sec": total % 60}
    return time | day if dated else time


def pieces_at(starts, samples):
    padded = np.r_[RECORD, np.zeros(samples)]
    return np.array([padded[k : k + samples] for k in np.rint(np.divide(starts, DT)).astype(int)])


def as_read(content, key="tracf"):
    Path("in.sgy").write_bytes(content)
    record = continuous_record(Index("in.sgy", key, None))
    return record.read(np.arange(len(record.pieces)), 0, record.samples)


def written():
    return next(pr.read_gathers("out.sgy", None))


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize(
    ("starts", "samples"),
    [
        ([0, 3, 6, 9, 12, 15], 750),
        ([0, 6, 3, 15, 9, 12], 750),  # out of order
        ([0, 3, 9, 15], 750),  # two are missing
        ([0, 3, 6, 9, 12, 15], 751),  # each repeats the last one's last sample
        ([0, 2, 4, 6, 8, 10], 800),
        ([0, 3, 6, 9, 12, 15], 740),  # a short gap after each
        (2.5 * np.arange(7), 625),  # the clock cannot show these starts
        (2.5 * np.array([0, 1, 3, 4, 6]), 625),
        (3.004 * np.arange(6), 751),  # end to end, though the clock shows 0, 3, 6
        (0.4 * np.arange(40), 100),
    ],
)
def test_pieces_are_placed_by_their_clock_across_midnight(starts, samples, dated):
    content = segy(pieces_at(starts, samples), tracf=1, **clock(np.add(starts, 1e-9), dated))
    (data,), (present,) = as_read(content)
    expected = np.zeros(round(max(starts) / DT) + samples, bool)
    for start in starts:
        expected[round(start / DT) :][:samples] = True
    np.testing.assert_array_equal(present, expected)
    np.testing.assert_allclose(data, np.resize(RECORD, len(data)) * expected, atol=1e-6)


def test_delays_give_the_fractions_of_a_second():
    starts = np.array([0, 2.2, 4.8, 7.0])
    content = segy(pieces_at(starts, 500), tracf=1, delrt=[0, 200, 800, 0], **clock(starts))
    (data,), (present,) = as_read(content)
    assert present.sum() == 2000
    np.testing.assert_allclose(data, RECORD[:2250] * present, atol=1e-6)


def test_receivers_that_start_late_or_lack_a_piece_keep_their_place():
    starts = np.array([0, 3, 6, 3, 6, 0, 6])
    content = segy(pieces_at(starts, 750), tracf=[1, 1, 1, 2, 2, 3, 3], **clock(starts))
    with pytest.warns(UserWarning, match="2 of 3 receivers lack up to 3 s"):
        data, present = as_read(content)
    assert present[:, ::750].tolist() == [[1, 1, 1], [0, 1, 1], [1, 0, 1]]
    np.testing.assert_allclose(data, RECORD[:2250] * present, atol=1e-6)
    with pytest.raises(ValueError, match="no clock times"):
        as_read(segy(pieces_at(starts, 750), tracf=[1, 1, 1, 2, 2, 3, 3]))


@pytest.mark.parametrize("dead", [0, 2, 5])
@pytest.mark.parametrize("stamped", [True, False])
def test_only_a_dead_piece_is_missing_whatever_it_holds(dead, stamped):
    starts = 3 * np.arange(6)
    alive = np.arange(6) != dead
    pieces = np.where(alive[:, None], pieces_at(starts, 750), np.nan)
    stamps = {name: values * alive * stamped for name, values in clock(starts).items()}
    (data,), (present,) = as_read(segy(pieces, tracf=1, trid=2 - alive, **stamps))
    np.testing.assert_array_equal(present, np.repeat(alive, 750))
    np.testing.assert_allclose(data, RECORD * present, atol=1e-6)


def test_a_gap_in_quiet_times_is_missing_and_not_silence(command):
    shots = pr.datasets.ricker_event(T, 0.2 + 1e-4 * X)
    times = 0.5 * np.arange(40) + np.random.default_rng(0).uniform(0, 0.1, 40)
    record = pr.Blending(T, times, record_samples=5250) @ shots
    kept = np.arange(21) != 9
    content = segy(record.reshape(21, 250)[kept], tracf=1, **clock(np.arange(21)[kept]))
    Path("in.sgy").write_bytes(content)
    np.savetxt("log.csv", times)
    assert "1 of 1 receivers lack" in command(f"{DEBLEND} --key tracf").err
    assert pr.quality(shots[18:20], written()[18:20]) > 20
    masked = np.ma.array(np.where(np.repeat(kept, 250), record, 1e9), mask=~np.repeat(kept, 250))
    assert pr.quality(written(), pr.deblend(masked, times, T, X).data) > 30


@pytest.mark.parametrize("delay", [-400, 30_000])
def test_each_shot_starts_at_its_firing_and_has_its_clock_time(command, delay):
    Path("in.sgy").write_bytes(segy(RECORD[None], delrt=delay, **clock(0)))
    command(DEBLEND)
    shots = written()
    assert shots.taxis[0] == 0
    assert pr.quality(SHOTS, shots) > 30
    for name, values in clock(delay / 1000 + TIMES).items():
        np.testing.assert_array_equal(shots.header(name), values)


RECEIVERS = np.array([100.0, 150, 200])
EAST, NORTH = 500_000, 6_000_000


def three_receivers(angle, **fields):
    gx, gy = EAST + RECEIVERS * np.cos(angle), NORTH + RECEIVERS * np.sin(angle)
    fields = {"gx": np.rint(100 * gx), "gy": np.rint(100 * gy), "scalco": -100} | fields
    Path("in.sgy").write_bytes(segy(np.tile(RECORD, (3, 1)), **fields))
    return EAST + X * np.cos(angle), NORTH + X * np.sin(angle)


@pytest.mark.parametrize(
    ("degrees", "names"),
    [(0, "x"), (0, "position"), (90, "y"), (90, "position"), (40, "x"), (130, "y"), (220, "x y")],
)
def test_offsets_and_coordinates_on_a_line_in_any_direction(command, degrees, names):
    x, y = three_receivers(np.radians(degrees), tracf=[7, 8, 9])
    log(**{name: y if name == "y" or degrees == 90 else x for name in names.split()})
    assert not command(DEBLEND).err
    shots = written()
    offsets = (RECEIVERS - X[:, None]).ravel()
    np.testing.assert_allclose(
        shots.offsets, np.abs(offsets) if " " in names else offsets, atol=0.6
    )
    sources = shots.headers.points("sx", "sy")[::3]
    np.testing.assert_allclose(sources, np.column_stack([x, y]), atol=0.2, rtol=0)
    assert shots.header("tracf")[:6].tolist() == [7, 8, 9, 7, 8, 9]


@pytest.mark.parametrize(
    ("degrees", "column", "fields"),
    [(45, "position", {}), (90, "x", {}), (0, "x", {"gx": 0, "gy": 0}), (0, "x", {"counit": 2})],
)
def test_offsets_that_cannot_be_known_are_empty_with_a_warning(command, degrees, column, fields):
    three_receivers(np.radians(degrees), offset=5, **fields)
    log(**{column: EAST + X})
    assert "offsets are left at 0" in command(DEBLEND).err
    assert not written().header("offset").any()
    assert pr.quality(SHOTS, written()[::3]) > 30


def test_positions_take_the_files_unit_and_keep_their_fractions(command):
    Path("in.sgy").write_bytes(segy(RECORD[None], binary=[(3255, "h", 2)], gx=1000))
    log(x_km=X / 1000)
    command(DEBLEND)
    np.testing.assert_allclose(written().headers.points("sx", "sy")[:, 0], X / 0.3048, atol=0.01)
    np.testing.assert_allclose(written().offsets, 1000 - X / 0.3048, atol=0.5)


def test_signatures_from_a_file_or_from_the_log(command):
    signs = np.random.default_rng(0).choice([-1.0, 1], 40)
    wavelets = np.outer(signs, [1, 0, 0, -0.5])
    np.save("wavelets.npy", wavelets)
    Path("wavelets.su").write_bytes(traces(wavelets))
    Path("in.sgy").write_bytes(segy((pr.Blending(T, TIMES, signatures=wavelets) @ SHOTS)[None]))
    for name in ("wavelets.npy", "wavelets.su"):
        command(f"{DEBLEND} --signatures {name} --overwrite")
        assert pr.quality(SHOTS, written()) > 30
    Path("wavelets.su").write_bytes(traces(wavelets, dt=2000))
    assert "0.002 s" in command(f"{DEBLEND} --signatures wavelets.su --overwrite", 1).err
    Path("in.sgy").write_bytes(segy((pr.Blending(T, TIMES, signatures=signs) @ SHOTS)[None]))
    log(polarity=signs)
    command(f"{DEBLEND} --overwrite")
    assert pr.quality(SHOTS, written()) > 30


@pytest.mark.parametrize("content", [b"", b"\x93NUMPY", np.zeros((0, 0)), np.zeros((2, 3, 5000))])
def test_an_array_without_a_record_is_one_clear_line(command, content):
    Path("in.npy").write_bytes(content) if isinstance(content, bytes) else np.save(
        "in.npy", content
    )
    said = command("deblend in.npy out.npy --times log.csv --duration 0.8 --dt 0.004", 1).err
    assert said.startswith("error: in.npy") and said.count("\n") == 1
