"""Time and memory of ``pylops-radon deblend`` on long lines: ``long_record.py FOLDER SHOTS...``.

Each line has 32 fixed receivers and 4 s shots, fired at half the usual interval. Its record is
written as SU pieces of 30 s, and deblended by one worker with one thread.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import pylops_radon as pr
from pylops_radon.io import _fields

DT = 0.004
TAXIS = DT * np.arange(1000)
RECEIVERS = 25.0 * np.arange(32)
PIECE = 7500  # samples


def shot(number):
    """Beds that roll gently along the line, so that no two shots are alike."""
    x = 25.0 * number
    data = np.zeros((len(RECEIVERS), len(TAXIS)))
    for k, t0 in enumerate(np.arange(0.4, 3.6, 0.3)):
        depth = t0 + 0.05 * np.sin((x + RECEIVERS / 2) / (500 + 90 * k) + k)
        times = np.hypot(depth, (100 + RECEIVERS) / (1500 + 400 * t0))
        data += (-1) ** k / t0 * pr.datasets.ricker_event(TAXIS, times)
    return data


def write_line(folder, shots):
    times = DT * np.rint(pr.dithered_times(shots, 4, seed=0) / DT)
    pieces = int(times.max() / DT + len(TAXIS)) // PIECE + 1
    record = np.zeros((len(RECEIVERS), pieces * PIECE), "<f4")
    for number, start in enumerate(np.rint(times / DT).astype(int)):
        record[:, start : start + len(TAXIS)] += shot(number)
    with (folder / "record.su").open("wb") as file:
        for piece in np.split(record, pieces, axis=1):
            headers = np.zeros((len(RECEIVERS), _fields.SIZE), np.uint8)
            fields = {"ns": PIECE, "dt": 4000, "gx": 100 + RECEIVERS, "tracf": RECEIVERS / 25 + 1}
            for name, values in fields.items():
                _fields.put(headers, "<", name, values)
            np.hstack([headers, np.ascontiguousarray(piece).view(np.uint8)]).tofile(file)
    log = np.column_stack([np.arange(shots) + 1, times, 25 * np.arange(shots)])
    np.savetxt(folder / "log.txt", log, "%.10g", header="shot time x")


def measure(folder, shots):
    """Seconds, peak gigabytes, and Q in dB on every tenth shot."""
    write_line(folder, shots)
    line = "deblend record.su shots.su --times log.txt --duration 4 --key tracf --overwrite"
    arguments = [*line.split(), "--workers", "1", "--threads", "1"]
    started = time.perf_counter()
    child = subprocess.Popen([sys.executable, "-m", "pylops_radon", *arguments], cwd=folder)
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        raise SystemExit("the command failed")
    some = [each for each in pr.read_gathers(folder / "shots.su", "fldr") if each.key % 10 == 1]
    quality = pr.quality([shot(each.key - 1) for each in some], some)
    return seconds, usage.ru_maxrss * 1024 / 1e9, quality


if __name__ == "__main__":
    print("| Shots | Time (s) | Peak memory (GB) | Q (dB) |\n|---|---|---|---|")
    for count in map(int, sys.argv[2:]):
        print("| {} | {:.0f} | {:.2f} | {:.1f} |".format(count, *measure(Path(sys.argv[1]), count)))
