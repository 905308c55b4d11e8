"""Plain NumPy references, strategies for geometries, and what many subjects share."""

import io
import os
import subprocess
import sys
import warnings
from contextlib import redirect_stderr

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

import pylops_radon as pr
from pylops_radon.cli import main

DT = 0.004
#: Keeps all the servers of a local Dask cluster to this machine.
LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp://",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
}


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def adjoint_error(op, seed=0):
    """The dot test's mismatch, relative to the size that such a product typically has."""
    m, d = (noise(n, seed + k).astype(op.dtype) for k, n in enumerate(op.shape[::-1]))
    forward, back = op.matvec(m).astype(float), op.rmatvec(d).astype(float)
    return abs(forward @ d - back @ m) / max(np.linalg.norm(forward), 1e-30)


def spread(taxis, times, amplitudes):
    """Traces that get each amplitude at `times` (traces, cells), by linear interpolation."""
    data = np.zeros((len(times), len(taxis) + 2))
    position = (times - taxis[0]) / (taxis[1] - taxis[0]) + 1
    for trace, at in zip(data, position, strict=True):
        hit = (at >= 0) & (at < len(taxis) + 1)
        whole = at[hit].astype(int)
        np.add.at(trace, whole, amplitudes[hit] * (1 - at[hit] + whole))
        np.add.at(trace, whole + 1, amplitudes[hit] * (at[hit] - whole))
    return data[:, 1:-1]


def peak_times(taxis, data):
    return taxis[np.abs(data).argmax(axis=1)]


def spike(op, *index):
    model = np.zeros(op.dims)
    model[index] = 1
    return model


@st.composite
def geometries(draw):
    """A time axis that may start late, and offsets that may be split, unsorted or repeated."""
    dt = draw(st.sampled_from([0.001, 0.002, 0.004]))
    taxis = draw(st.sampled_from([0, 0, 0.3, -0.05])) + dt * np.arange(draw(st.integers(2, 260)))
    offsets = draw(st.lists(st.integers(-900, 900), max_size=8))
    return taxis, np.array([*offsets, draw(st.integers(200, 900))], float)


def small_cmp(**options):
    offsets = 100.0 + 70 * np.arange(32)
    return pr.datasets.marine_cmp(water_bottom=0.8, offsets=offsets, samples=700, **options)


def demultiple_score(cmp, out):
    below = cmp.gather.taxis >= cmp.first_multiple
    np.testing.assert_array_equal(out.primaries[:, ~below], cmp.gather[:, ~below])
    return pr.quality(cmp.primaries[:, below], out.primaries[:, below])


def elsewhere(script, folder, **environment):
    """What a script leaves in `out`, in a process with this environment."""
    command = [sys.executable, "-c", script + "\nnp.save('out.npy', out)"]
    subprocess.run(command, env=os.environ | environment, cwd=folder, check=True)
    return np.load(folder / "out.npy")


def here(script):
    names = {}
    exec(script, names)
    return names["out"]


def marine_gather(corrected=True, **options):
    return pr.datasets.marine_cmp(
        corrected=corrected, samples=900, offsets=100 * np.arange(1, 33), **options
    )


def run_command(line, **options):
    """In this process, which is quicker, unless there are options for one of its own."""
    if options:
        arguments = [sys.executable, "-m", "pylops_radon", *line.split()]
        return subprocess.run(arguments, capture_output=True, text=True, **options)
    with redirect_stderr(io.StringIO()) as errors, pytest.raises(SystemExit) as stop:
        main(line.split())
    return subprocess.CompletedProcess(line, stop.value.code, stderr=errors.getvalue())


def complaints(call):
    """The text of the call's warnings or its error, and its result."""
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        try:
            result = call()
        except ValueError as error:
            return str(error), None
    return " ".join(str(w.message) for w in seen), result


def line_of(count):
    t = 0.004 * np.arange(50)
    pr.write_gathers(
        "in.su", [pr.Gather(np.ones((3, 50)), t, [1, 2, 3], key=k + 1) for k in range(count)]
    )


def gather_and_picks(case):
    gather = pr.Gather(case.data, case.t, case.geometry["offset"])
    return gather, pr.VelocityFunction(*case.extra["picks"])


def coloured_noise(shape, seed=0):
    white = np.random.default_rng(seed).standard_normal(shape)
    noise = gaussian_filter1d(white, 1.3) - gaussian_filter1d(white, 3)
    return noise / noise.std()


def slow_if(costly, value):
    """One case of a test, which is left to ``make test-slow`` if it is costly."""
    return pytest.param(value, marks=[pytest.mark.slow] * costly)
