"""Demultiple and stack a synthetic line of 1801 gathers of 92 x 1751, with the commands.

Usage: python benchmarks/survey.py FOLDER [CHECKOUT]. It needs 3 GB there, and about ten minutes.
With the CHECKOUT of another version, both then demultiple the line in turn, by thirds.
"""

import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np
import psutil
from timing import RUNS, hardware, table, with_range

import pylops_radon as pr

GATHERS, OFFSETS = 1801, np.rint(20.72 + 53.34 * np.arange(92))
JOB = "--velocity picks.txt --threads 1 --workers"


@cache
def model(water_bottom):
    return pr.datasets.marine_cmp(water_bottom=water_bottom, offsets=OFFSETS, samples=1751)


def at(cdp):
    """A rolling sea floor; the first 182 gathers lack far channels, and the last near ones."""
    cmp = model(0.004 * round(470 + 45 * np.sin(cdp / 170) + 15 * np.sin(cdp / 47)))
    return cmp, slice(max(0, 91 - (GATHERS - 1 - cdp) // 2), 1 + cdp // 2)


def gathers(cdps, part):
    for cdp in cdps:
        cmp, channels = at(cdp)
        yield pr.Gather(getattr(cmp, part)[channels], cmp.gather.taxis, OFFSETS[channels], key=cdp)


def command(folder, line, checkout=None):
    """Seconds, and the peak resident memory of all its processes in MB."""
    start, peak = time.perf_counter(), 0
    arguments = [sys.executable, "-m", "pylops_radon", *line.split(), "--overwrite"]
    environment = os.environ | ({"PYTHONPATH": str(checkout)} if checkout else {})
    child = psutil.Popen(arguments, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    while child.poll() is None:
        try:
            family = [child, *child.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        except psutil.NoSuchProcess:
            pass
        time.sleep(0.2)
    if child.returncode:
        sys.exit(f"failed: {line}")
    return time.perf_counter() - start, peak / 1e6


def main(folder):
    folder.mkdir(exist_ok=True)
    for name, step in (("line", 1), ("tenth", 10), ("warm", 600)):
        pr.write_gathers(
            folder / f"{name}.su", gathers(range(0, GATHERS, step), "gather"), overwrite=True
        )
    picks = {cdp: at(cdp)[0].velocity_function for cdp in range(0, GATHERS, 10)}
    rows = [
        (cdp, t, v) for cdp, f in picks.items() for t, v in zip(f.times, f.velocities, strict=True)
    ]
    np.savetxt(folder / "picks.txt", rows, "%g")
    command(folder, f"demultiple warm.su out.su {JOB} 1")
    auto = JOB.replace("picks.txt", "auto")
    runs = [
        ("`demultiple`", 181, 1, f"demultiple tenth.su out.su {JOB}"),
        ("`demultiple`", 181, 2, f"demultiple tenth.su out.su {JOB}"),
        ("`demultiple --velocity auto`", GATHERS, 2, f"demultiple line.su out.su {auto}"),
        ("`demultiple`", GATHERS, 2, f"demultiple line.su out.su {JOB}"),
        ("`stack`", GATHERS, 2, f"stack out.su stack.su {JOB}"),
    ]
    results = [command(folder, f"{line} {workers}") for _, _, workers, line in runs]
    command(folder, "compare line.su out.su --velocity picks.txt --plot qc.png --sections qc.su")
    print(hardware())
    table(
        ["Command", "Gathers", "Workers", "Seconds", "Gathers a second", "Peak MB, all processes"],
        [
            (name, count, workers, f"{seconds:.0f}", f"{count / seconds:.1f}", f"{peak:.0f}")
            for (name, count, workers, _), (seconds, peak) in zip(runs, results, strict=True)
        ],
    )
    full, field = range(182, GATHERS - 182, 10), pr.VelocityField(picks)
    for name, velocities in (("water bottom", field), ("velocities and water bottom", "auto")):
        start = time.perf_counter()
        pr.analyse_line(folder / "line.su", velocities, workers=2, progress=False)
        print(f"First pass, with start-up, for the {name}: {time.perf_counter() - start:.0f} s")
    truth = np.vstack([pr.stack(g, field.at(g.key)) for g in gathers(full, "primaries")])
    for name in ("qc_stack_before.su", "stack.su"):
        section = next(pr.read_gathers(folder / name, None))[list(full)]
        q = pr.quality(truth[:, 800:], section[:, 800:])
        print(f"Q of {name} at full fold, below 3.2 s: {q:.1f} dB")


def against(folder, checkout):
    command(folder, f"demultiple warm.su out.su {JOB} 1", checkout)
    seconds = []
    for first in range(RUNS):
        part = gathers(range(first, GATHERS, RUNS), "gather")
        pr.write_gathers(folder / "line.su", part, overwrite=True)
        line = f"demultiple line.su out.su {JOB} 2"
        seconds.append([command(folder, line, where)[0] for where in (None, checkout)])
    ours, theirs = np.transpose(seconds)
    print(f"\n{ours.sum():.0f} s against {theirs.sum():.0f} s: {with_range(theirs / ours)}")


if __name__ == "__main__":
    folder, *other = (Path(name).resolve() for name in sys.argv[1:])
    main(folder)
    if other:
        against(folder, *other)
