"""Windowed-sinc interpolation along rows, and its adjoint.

`positions` are in samples of the signal, with NaN where the output is to be zero. It has one row
for each row of the signal, or one for all.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from ...core import _threads
from ...core._checks import Array
from .arrays import added, library
from .compiling import kernel
from .sharing import tasks

# With this Kaiser shape, 12 taps are good to 0.2% up to 65% of the Nyquist frequency.
TAPS = 12
_KAISER_SHAPE = 6.2
_FRACTIONS = 4096  # of a sample, at which the weights are tabulated


class Entries(NamedTuple):
    """A sparse matrix. SciPy's takes longer to check itself than ours takes to be used."""

    row: Array
    col: Array
    data: Array
    shape: tuple[int, int]

    @property
    def T(self) -> Entries:
        return Entries(self.col, self.row, self.data, self.shape[::-1])

    def times(self, vector: Array) -> Array:
        """The product with a vector of any array library."""
        rows, columns, values = map(library(vector).asarray, self[:3])
        return added(self.shape[0], rows, vector[columns] * values)

    @classmethod
    def joined(cls, parts: list[tuple[Entries, int, int]], shape: tuple[int, int]) -> Entries:
        """Matrices side by side, each with the row and the column at which it starts."""
        moved = [(part.row + row, part.col + col, part.data) for part, row, col in parts]
        rows, columns, values = map(np.concatenate, zip(*moved, strict=True))
        return cls(rows, columns, values, shape)


def windowed_sinc(fractions: Array, taps: int, shape: float) -> Array:
    """Kaiser-windowed weights (fractions, taps) for points that far past the earlier middle tap."""
    distance = np.arange(taps) - (taps // 2 - 1) - fractions[:, None]
    window = np.i0(shape * np.sqrt(1 - (2 * distance / taps) ** 2)) / np.i0(shape)
    return np.where(fractions[:, None] == 0, distance == 0, np.sinc(distance) * window)


@cache
def _table(dtype: np.dtype) -> Array:
    return windowed_sinc(np.arange(_FRACTIONS + 1) / _FRACTIONS, TAPS, _KAISER_SHAPE).astype(dtype)


def sample(engine: str, signals: Array, positions: Array) -> Array:
    """Each signal at its positions."""
    out = np.zeros((len(signals), positions.shape[1]), signals.dtype)
    if engine == "numba":
        _threads.run(_sample, out.size * TAPS, signals, out, positions, _table(out.dtype))
        return out
    for row, signal in enumerate(signals):
        out[row] = _on_the_signal(positions[row % len(positions)], len(signal)).times(signal)
    return out


def deposit(engine: str, values: Array, positions: Array, samples: int) -> Array:
    """The adjoint of `sample`, for signals that are `samples` long."""
    out = np.empty((len(values), samples), values.dtype)
    if engine == "numba":
        _threads.run(_deposit, values.size * TAPS, out, values, positions, _table(out.dtype))
        return out
    for row, given in enumerate(values):
        out[row] = _on_the_signal(positions[row % len(positions)], samples).T.times(given)
    return out


def as_matrix(positions: Array, samples: int) -> Entries:
    """(positions, samples): what `sample` does, also a little beyond the signal's ends."""
    rows = np.flatnonzero((positions > -TAPS / 2) & (positions < samples - 1 + TAPS / 2))
    before = np.floor(positions[rows]).astype(int)
    weights = _table(np.dtype(float))[((positions[rows] - before) * _FRACTIONS + 0.5).astype(int)]
    columns = before[:, None] + np.arange(TAPS) - (TAPS // 2 - 1)
    inside = (columns >= 0) & (columns < samples)
    rows = np.repeat(rows, TAPS)[inside.ravel()]
    return Entries(rows, columns[inside], weights[inside], (len(positions), samples))


def _on_the_signal(positions: Array, samples: int) -> Entries:
    """The matrix for the positions that meet the signal."""
    return as_matrix(np.where((positions > -1) & (positions < samples), positions, np.nan), samples)


@kernel
def _sample(signals: Array, out: Array, positions: Array, table: Array, tickets: int) -> None:
    samples = signals.shape[1]
    padded = np.zeros(samples + 2 * TAPS, signals.dtype)
    for row in tasks(tickets, len(signals), 1):
        for k in range(samples):  # Numba takes three seconds to compile a copy of a slice
            padded[TAPS + k] = signals[row, k]
        for k, position in enumerate(positions[row % len(positions)]):
            if -1 < position < samples:
                after = int(position + 1)
                weights = table[int((position + 1 - after) * _FRACTIONS + 0.5)]
                near = padded[after + TAPS // 2 :]
                total = near[0] * weights[0]
                for tap in range(1, TAPS):
                    total += near[tap] * weights[tap]
                out[row, k] = total


@kernel
def _deposit(signals: Array, values: Array, positions: Array, table: Array, tickets: int) -> None:
    samples = signals.shape[1]
    padded = np.empty(samples + 2 * TAPS, signals.dtype)
    for row in tasks(tickets, len(signals), 1):
        padded[:] = 0
        for k, position in enumerate(positions[row % len(positions)]):
            if -1 < position < samples:
                after = int(position + 1)
                weights = table[int((position + 1 - after) * _FRACTIONS + 0.5)]
                near = padded[after + TAPS // 2 :]
                value = values[row, k]
                for tap in range(TAPS):
                    near[tap] += value * weights[tap]
        for k in range(samples):
            signals[row, k] = padded[TAPS + k]
