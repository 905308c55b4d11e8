"""The time-invariant engine: a table of delays, applied as phase shifts within a band."""

from typing import Any

import numpy as np
from scipy import fft, linalg

from .. import _checks, _threads
from .._checks import Array
from ._kernels import time_invariant as kernels
from ._kernels.code import LANES

# Zeros beyond the longest delay, which keep the tails of fractional shifts from wrapping.
_GUARD = 32


class FrequencyEngine:
    """Delays and sums: `delays` is (traces, parameters) in seconds between the first samples.

    `samples` has the lengths of the model's rows and of the traces.
    """

    def __init__(
        self,
        delays: Array,
        samples: tuple[int, int],
        step: float,
        band: tuple[float, float],
        dtype: Any,
    ) -> None:
        self.samples, self.dtype = samples, np.result_type(dtype, np.complex64)
        self.traces, self.parameters = delays.shape
        length = max(*samples, samples[0] + delays.max() / step, samples[1] - delays.min() / step)
        length += _GUARD
        _checks.memory((max(delays.shape), length), self.dtype.itemsize, "padded spectra")
        self.nfft = fft.next_fast_len(int(np.ceil(length)), real=True)
        spacing = 1 / (self.nfft * step)
        self.low = int(np.ceil(band[0] / spacing - 1e-9))
        self.count = min(int(band[1] / spacing + 1e-9), self.nfft // 2) + 1 - self.low
        if self.count < 1:
            raise ValueError(f"band {band} holds no frequency at a spacing of {spacing:.3g} Hz")
        self.width = -(-self.count // LANES) * LANES
        self.angles = -2 * np.pi * spacing * delays  # radians per frequency sample
        slope = (self.angles[:, -1] - self.angles[:, 0]) / max(self.parameters - 1, 1)
        line = self.angles[:, :1] + slope[:, None] * np.arange(self.parameters)
        tolerance = 8 * np.finfo(dtype).eps + 1e-13
        self.even = np.abs(self.angles - line).max() <= tolerance * np.abs(self.angles).max()
        self.rows = -(-self.traces // 4) * 4
        if self.even:
            self.slope = slope
            self.tables = (
                self._phases(self.angles[:, 0], self.dtype),
                self._phases(slope, self.dtype),
            )
        else:
            self.tables = np.exp(1j * self.low * self.angles), np.exp(1j * self.angles)
            self.adjoint_tables = [np.ascontiguousarray(table.T.conj()) for table in self.tables]

    def forward(self, model: Array) -> Array:
        spectra = self._spectra(model, self.parameters)
        data = np.empty((self.rows, self.width), self.dtype)
        self._run(
            kernels.even_forward if self.even else kernels.uneven, spectra, data, *self.tables
        )
        return self._signals(data[: self.traces], self.samples[1])

    def adjoint(self, data: Array) -> Array:
        return self._signals(self._stacked(data), self.samples[0])

    def least_squares(self, data: Array, weights: Array, damping: float) -> Array:
        """Solve ``(L^H W^2 L + damping) m = L^H W^2 d`` at each frequency, W weighting traces."""
        energy = weights.astype(np.float64) ** 2
        model = self._stacked(data * energy[:, None].astype(data.dtype)).astype(np.complex128)
        if self.even:
            ones = self._phases(np.zeros(self.traces), np.complex128)
            ones[: self.traces] *= energy[:, None]
            column, step = np.empty_like(model), self._phases(self.slope, np.complex128)
            self._run(kernels.even_adjoint, column, np.ones_like(ones), ones, step)
            column[0] += damping
            self._run(kernels.levinson, column, model)
        else:
            for f in range(self.count):
                matrix = weights[:, None] * np.exp(1j * (self.low + f) * self.angles)
                normal = matrix.conj().T @ matrix + damping * np.eye(self.parameters)
                model[:, f] = linalg.cho_solve(linalg.cho_factor(normal), model[:, f])
        return self._signals(model, self.samples[0])

    def _stacked(self, data: Array) -> Array:
        spectra = self._spectra(data, self.rows)
        model = np.empty((self.parameters, self.width), self.dtype)
        if self.even:
            self._run(kernels.even_adjoint, model, spectra, *self.tables)
        else:
            self._run(kernels.uneven, spectra, model, *self.adjoint_tables)
        return model

    def _run(self, kernel: Any, *arguments: Array) -> None:
        _threads.run(kernel, self.traces * self.parameters * self.width / 8, *arguments)

    def _phases(self, angles: Array, dtype: Any) -> Array:
        table = np.zeros((self.rows, self.width), dtype)
        kernels.phases(np.array(angles), self.low, table)
        return table

    def _spectra(self, signals: Array, rows: int) -> Array:
        spectra = np.zeros((rows, self.width), self.dtype)

        def transform(block: slice) -> None:
            whole = fft.rfft(signals[block], self.nfft)
            spectra[block, : self.count] = whole[:, self.low : self.low + self.count]

        _threads.by_rows(transform, len(signals), self.nfft)
        return spectra

    def _signals(self, spectra: Array, samples: int) -> Array:
        signals = np.empty((len(spectra), samples), np.finfo(self.dtype).dtype)

        def transform(block: slice) -> None:
            whole = np.zeros((block.stop - block.start, self.nfft // 2 + 1), self.dtype)
            whole[:, self.low : self.low + self.count] = spectra[block, : self.count]
            signals[block] = fft.irfft(whole, self.nfft)[:, :samples]

        _threads.by_rows(transform, len(spectra), self.nfft)
        return signals
