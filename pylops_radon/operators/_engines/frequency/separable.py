"""The frequency engine for two spatial axes, where a delay is one along y plus one along x.

At each frequency the phase shifts then factor into a matrix for y and one for x. On a grid the
transform is two matrix products. At scattered positions it is one, and a weighted sum.
"""

import math
from collections.abc import Callable

import numpy as np

from ....core import _checks, _threads
from ....core._checks import Array
from .reference import Spectra
from .row_fft import FastSpectra

_CACHED_VALUES = 64_000  # of the arrays of one task, which then stay in the cache
_PRODUCTS_PER_STEP = 16  # complex products that cost as much as one step of `_threads.each`


class _Phases:
    """``exp(-2 pi i f delays)`` for a run of frequencies at a time, with no table of them all."""

    def __init__(self, delays: Array, spectra: Spectra, run: int) -> None:
        _checks.memory((spectra.count // run + 1 + run, *delays.shape), 16, "phase tables")
        angles = -2j * np.pi * spectra.spacing * delays
        firsts = spectra.low + np.arange(0, spectra.count, run)
        self._firsts = np.exp(firsts[:, None, None] * angles).astype(spectra.dtype)
        self._steps = np.exp(np.arange(run)[:, None, None] * angles).astype(spectra.dtype)
        self._run = run

    def __getitem__(self, frequencies: slice) -> Array:
        count = frequencies.stop - frequencies.start
        return self._firsts[frequencies.start // self._run] * self._steps[:count]


class SeparableEngine:
    """`along_y` and `along_x` are delays (positions, rows). On a `grid`, each pair is a trace."""

    def __init__(self, along_y: Array, along_x: Array, spectra: Spectra, grid: bool) -> None:
        self.spectra = FastSpectra(spectra)
        self.grid = grid
        self.panel = (along_y.shape[1], along_x.shape[1])
        self.places = (len(along_y), len(along_x)) if grid else (len(along_y),)
        largest = max(along_y.size, along_x.size, math.prod(self.panel), math.prod(self.places))
        self.run = int(np.clip(_CACHED_VALUES // largest, 1, spectra.count))
        self.y = _Phases(along_y, spectra, self.run)
        self.x = _Phases(along_x, spectra, self.run)

    def _by_frequency(
        self, action: Callable[[Array, Array, Array], Array], signals: Array, outputs: int
    ) -> Array:
        """The spectra (outputs, frequencies) that `action` makes from those of the signals."""
        count = self.spectra.count
        given = np.ascontiguousarray(self.spectra.of(signals).T)
        made = np.empty((count, outputs), self.spectra.dtype)

        def some(first: int) -> None:
            run = slice(first, min(first + self.run, count))
            made[run] = action(self.y[run], self.x[run], given[run]).reshape(-1, outputs)

        work = count * self.places[0] * np.prod(self.panel) / _PRODUCTS_PER_STEP
        with _threads.serial_blas():
            _threads.each(some, range(0, count, self.run), work)
        return made.T

    def _spread(self, y: Array, x: Array, rows: Array) -> Array:
        over_y = y @ rows.reshape(-1, *self.panel)
        if self.grid:
            return over_y @ x.swapaxes(1, 2)
        return np.einsum("ftk,ftk->ft", over_y, x)

    def _stack(self, y: Array, x: Array, traces: Array) -> Array:
        """Conjugating the traces and the result is cheaper than conjugating the phases."""
        traces = traces.conj()
        over_x = traces.reshape(-1, *self.places) @ x if self.grid else traces[:, :, None] * x
        return (y.swapaxes(1, 2) @ over_x).conj()

    def spread(self, model: Array) -> Array:
        traces = self._by_frequency(self._spread, model, math.prod(self.places))
        return self.spectra.to_time(traces, self.spectra.samples)

    def stack(self, data: Array) -> Array:
        rows = self._by_frequency(self._stack, data, math.prod(self.panel))
        return self.spectra.to_time(rows, self.spectra.taus)
