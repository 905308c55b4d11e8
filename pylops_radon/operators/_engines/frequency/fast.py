"""The frequency engine on the kernels, which need no exponential for each phase shift."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from ....core import _threads
from ....core._checks import Array
from ..intrinsics import LANES
from ..sharing import with_space
from . import kernels
from .reference import ReferenceEngine, Spectra
from .row_fft import FastSpectra

_PRODUCTS_PER_STEP = 8  # complex products that cost as much as one step of `_threads.run`


def phase_table(angles: Array, spectra: Spectra, dtype: DTypeLike) -> Array:
    """``exp(1j * angle * frequency sample)`` for each trace, padded as the kernels need."""
    padded = int(np.ceil(len(angles) / kernels.TRACES_AT_ONCE)) * kernels.TRACES_AT_ONCE
    table = np.zeros((padded, spectra.width), dtype)
    # One exponential for each vector of frequencies, and one for each lane.
    starts = np.exp(1j * np.outer(angles, spectra.low + np.arange(0, spectra.width, LANES)))
    ramp = np.exp(1j * np.outer(angles, np.arange(LANES)))
    table[: len(angles)] = (starts[:, :, None] * ramp[:, None]).reshape(len(angles), -1)
    return table


def even_step(angles: Array, dtype: np.dtype) -> Array | None:
    """Each trace's step from row to row, if its angles (traces, rows) step evenly."""
    rows = angles.shape[1]
    step = (angles[:, -1] - angles[:, 0]) / max(rows - 1, 1)
    line = angles[:, :1] + step[:, None] * np.arange(rows)
    tolerance = 8 * np.finfo(dtype).eps + 1e-13  # a few roundings of the user's axis
    return step if np.abs(angles - line).max() <= tolerance * np.abs(angles).max() else None


class FastEngine(ReferenceEngine):
    """Does what `ReferenceEngine` does."""

    spectra: FastSpectra

    def __init__(self, delays: Array, spectra: Spectra) -> None:
        super().__init__(delays, FastSpectra(spectra))
        self._plain_spectra = spectra

    def plain(self) -> ReferenceEngine:
        return ReferenceEngine(self.delays, self._plain_spectra)

    @cached_property
    def _phases(self) -> tuple[Array | None, list[Array]]:
        """The even step, if there is one, and the tables. Many operators are never applied."""
        spectra = self.spectra
        angles = -2 * np.pi * spectra.spacing * self.delays  # radians for each frequency sample
        step = even_step(angles, spectra.dtype)
        if step is None:
            # Phases are powers along frequency: the band's first, and the factor to the next.
            return step, [np.exp(1j * spectra.low * angles), np.exp(1j * angles)]
        # Phases are powers along the rows: the first row's, and the factor to the next.
        return step, [phase_table(a, spectra, spectra.dtype) for a in (angles[:, 0], step)]

    @cached_property
    def _uneven_adjoint_tables(self) -> list[Array]:
        return [np.ascontiguousarray(table.T.conj()) for table in self._phases[1]]

    def _spread(self, model: Array) -> Array:
        step, tables = self._phases
        traces = np.empty((len(tables[0]), self.spectra.width), self.spectra.dtype)
        kernel = kernels.uneven if step is None else self._with_column(kernels.even_forward)
        self._run(kernel, self.spectra.of(model), traces, *tables)
        return traces[: self.traces]

    def _stacked(self, data: Array) -> Array:
        step, tables = self._phases
        traces = self.spectra.of(data, len(tables[0]))
        rows = np.empty((self.rows, self.spectra.width), self.spectra.dtype)
        if step is None:
            self._run(kernels.uneven, traces, rows, *self._uneven_adjoint_tables)
        else:
            self._run(self._with_column(kernels.even_adjoint), rows, traces, *tables)
        return rows

    def _solve(self, model: Array, energy: Array, damping: float) -> None:
        angles, _ = self._phases
        if angles is None:
            super()._solve(model, energy, damping)
            return
        # The normal matrix is Toeplitz. Its first column is the stack of the traces' energies.
        step = phase_table(angles, self.spectra, np.complex128)
        energies = np.zeros_like(step)
        energies[: self.traces] = energy[:, None]
        column = np.empty_like(model)
        stack = with_space(kernels.even_adjoint, (self.rows, LANES), step.dtype)
        self._run(stack, column, energies, np.ones_like(step), step)
        column[0] += damping
        self._run(kernels.levinson, column, model)

    def _with_column(self, kernel: Callable[..., None]) -> Callable[..., None]:
        return with_space(kernel, (self.rows, LANES), self.spectra.dtype)

    def _run(self, kernel: Callable[..., None], *arguments: Array) -> None:
        work = self.delays.size * self.spectra.width / _PRODUCTS_PER_STEP
        _threads.run(kernel, work, *arguments)
