"""Plain NumPy references, and strategies for geometries."""

import numpy as np
from hypothesis import strategies as st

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
