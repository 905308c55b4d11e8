"""The cost of the classical and Stolt apex-shifted transforms against the number of traces."""

from timing import hardware, medians, pair, shown, table

# isort: split

import numpy as np

import pylops_radon as pr

PADDINGS = {"Stolt, no padding": 0, "Stolt, default": (1, 0), "Stolt, both axes doubled": 1}


def row(traces):
    axes = 0.004 * np.arange(750), 20.0 * np.arange(traces), np.linspace(1500, 2700, 10)
    ops = [pr.StoltRadon(*axes, padding=padding, dtype="float32") for padding in PADDINGS.values()]
    classical, *times = medians(pair(pr.ApexShiftedRadon(*axes, dtype="float32")), *map(pair, ops))
    return traces, shown(classical), *(f"{shown(t)} ({classical / t:.1f}x)" for t in times)


if __name__ == "__main__":
    print(f"{hardware()}\nForward plus adjoint; 10 velocities, 750 samples, an apex at each trace")
    table(["Traces", "Classical", *PADDINGS], map(row, (40, 80, 200, 400)))
