"""The spatial half of `LocalPlaneWaves`: tapered Fourier transforms in overlapping windows.

Short transforms are fastest as matrix products, which also take irregular positions. Arrays here
are complex, with the spatial axes first and everything else flattened into the last.
"""

from __future__ import annotations

import numpy as np
from scipy import fft

from ..core import _checks, _threads
from ..core._checks import Array

_ROUNDING = 1e-9  # of a window
_STEPS_PER_VALUE = 8  # what a matrix product costs for each value, in steps of `_threads.each`

#: A window's traces, and its tapered waves (traces, wavenumbers).
Window = tuple[Array, Array]


def taper(place: Array) -> Array:
    """A sine over places -1 to 1, whose squares add up to 1 at half overlap."""
    return np.cos(np.pi / 2 * np.clip(place, -1, 1))


def strips(cells: Array, width: int | None, wavenumbers: int) -> list[Window]:
    """The windows along one axis. `cells` are the positions, counted in traces."""
    if width is None:
        waves = np.exp(2j * np.pi * np.outer(cells - cells.min(), fft.fftfreq(wavenumbers)))
        return [(np.arange(len(cells)), waves / np.sqrt(wavenumbers))]
    hop = width / 2
    count = int(np.ceil(np.ptp(cells) / hop - _ROUNDING)) + 1
    centre = (cells.min() + cells.max()) / 2
    places = (cells - centre) / hop + (count - 1) / 2  # window k is centred on place k
    beside_a_trace = np.unique(np.clip([np.floor(places), np.ceil(places)], 0, count - 1))
    windows = []
    for strip in beside_a_trace:  # so that a long gap costs nothing
        traces = np.flatnonzero(np.abs(places - strip) < 1)
        local = places[traces] - strip
        waves = np.exp(2j * np.pi * np.outer(local * hop, fft.fftfreq(wavenumbers)))
        windows.append((traces, waves * taper(local)[:, None] / np.sqrt(wavenumbers)))
    return windows


def crossings(first: list[Window], second: list[Window]) -> list[Window]:
    """The windows where strips along two axes cross, for traces at any positions."""
    wavenumbers = first[0][1].shape[1] * second[0][1].shape[1]
    _checks.memory((2 * sum(len(traces) for traces, _ in first), wavenumbers), 16, "plane waves")
    windows = []
    for traces, waves in first:
        for others, other_waves in second:
            both, here, there = np.intersect1d(traces, others, True, True)
            if both.size:
                products = waves[here, :, None] * other_waves[there, None, :]
                windows.append((both, products.reshape(len(both), -1)))
    return windows


class Pass:
    """From (any, windows x wavenumbers, rest) to (any, traces, rest), and back."""

    def __init__(self, windows: list[Window], traces: int, dtype: np.dtype) -> None:
        self.windows = [(_as_slice(members), waves.astype(dtype)) for members, waves in windows]
        self.traces = traces
        self.shape = (len(windows), windows[0][1].shape[1])

    def synthesise(self, coefficients: Array) -> Array:
        outer, _, rest = coefficients.shape
        by_window = coefficients.reshape(outer, *self.shape, rest)
        if len(self.windows) == 1:
            return self.windows[0][1] @ by_window[:, 0]
        parts = {}

        def one(number: int) -> None:
            parts[number] = self.windows[number][1] @ by_window[:, number]

        _threads.each(one, range(len(self.windows)), _STEPS_PER_VALUE * coefficients.size)
        spectra = np.zeros((outer, self.traces, rest), coefficients.dtype)
        for number, (members, _) in enumerate(self.windows):  # in order, so that sums repeat
            spectra[:, members] += parts[number]
        return spectra

    def analyse(self, spectra: Array) -> Array:
        outer, _, rest = spectra.shape
        coefficients = np.empty((outer, *self.shape, rest), spectra.dtype)

        def one(number: int) -> None:
            members, waves = self.windows[number]
            np.matmul(waves.conj().T, spectra[:, members], out=coefficients[:, number])

        _threads.each(one, range(len(self.windows)), _STEPS_PER_VALUE * coefficients.size)
        return coefficients.reshape(outer, -1, rest)

    def mean(self, values: Array) -> Array:
        """(any, windows, rest): real values, weighted as each window weights their energy."""
        sums = [np.abs(waves[:, 0]) ** 2 @ values[:, members] for members, waves in self.windows]
        return np.stack(sums, axis=1)


def _as_slice(traces: Array) -> Array | slice:
    """A slice where that is possible, as it needs no copy."""
    in_a_row = traces.size and traces[-1] - traces[0] == len(traces) - 1
    return slice(traces[0], traces[-1] + 1) if in_a_row else traces


def grid_axes(positions: Array) -> list[Array] | None:
    """The axes, if the positions (traces, axes) are their grid, row by row."""
    firsts = [np.sort(np.unique(column, return_index=True)[1]) for column in positions.T]
    axes = [positions[rows, axis] for axis, rows in enumerate(firsts)]  # in the order of listing
    if np.prod([len(axis) for axis in axes], dtype=float) != len(positions):
        return None
    nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    return axes if np.array_equal(nodes.reshape(positions.shape), positions) else None
