"""The frequency engine in plain arrays: one matrix of phase shifts at each frequency."""

from __future__ import annotations

from types import ModuleType

import numpy as np
from scipy import linalg

from ....core import _checks
from ....core._checks import Array
from ..arrays import as_type, each, library
from ..intrinsics import LANES
from .fft_passes import real_length

_GUARD = 32  # zeros beyond the longest delay, which keep the tails of fractional shifts apart
_ROUNDING = 1e-9  # of a frequency sample: a band's edge that falls on one includes it
# A phase of a thousand cycles would be rough in single precision. So each delay is split into a
# whole number of these steps, whose multiples are exact, and a small rest.
_STEPS_PER_CYCLE = 1024


class Spectra:
    """Takes rows of `taus` samples and traces of `samples` to the frequencies of `band`, and back.

    Its FFTs are long enough that nothing wraps around.

    Attributes
    ----------
    low, count : int
        The first frequency sample of the band, and how many it has.
    numbers : array
        All those samples.
    width : int
        `count`, filled up with zeros to whole vectors.
    """

    def __init__(
        self,
        taus: int,
        samples: int,
        dt: float,
        delays: Array,
        band: tuple[float, float],
        dtype: np.dtype,
    ) -> None:
        self.taus = taus
        self.samples = samples
        self.dtype = np.result_type(dtype, np.complex64)
        length = max(taus, samples, taus + delays.max() / dt, samples - delays.min() / dt) + _GUARD
        _checks.memory((max(delays.shape), length), self.dtype.itemsize, "padded spectra")
        self.nfft = real_length(int(np.ceil(length)))
        self.spacing = 1 / (self.nfft * dt)
        self.low = int(np.ceil(band[0] / self.spacing - _ROUNDING))
        high = min(int(band[1] / self.spacing + _ROUNDING), self.nfft // 2)
        self.count = high + 1 - self.low
        if self.count < 1:
            raise ValueError(
                f"band {band} holds no frequency at a spacing of {self.spacing:.3g} Hz"
            )
        self.numbers: Array = np.arange(self.low, high + 1, dtype=np.int32)
        self.width = int(np.ceil(self.count / LANES)) * LANES

    def of(self, signals: Array) -> Array:
        """(signals, count): their spectra."""
        return library(signals).fft.rfft(signals, self.nfft)[:, self.low : self.low + self.count]

    def to_time(self, spectra: Array, samples: int) -> Array:
        """The first `samples` of the signals that have these spectra."""
        xp = library(spectra)
        from_zero = xp.pad(as_type(spectra, self.dtype), ((0, 0), (self.low, 0)))
        return xp.fft.irfft(from_zero, self.nfft)[:, :samples]


class ReferenceEngine:
    """Delays each row of a model to each trace, and sums. `delays` is (traces, rows)."""

    def __init__(self, delays: Array, spectra: Spectra) -> None:
        self.delays = delays
        self.spectra = spectra
        self.traces, self.rows = delays.shape

    def plain(self) -> ReferenceEngine:
        """The same without kernels."""
        return self

    def spread(self, model: Array) -> Array:
        return self.spectra.to_time(self._spread(model), self.spectra.samples)

    def stack(self, data: Array) -> Array:
        return self.spectra.to_time(self._stacked(data), self.spectra.taus)

    def least_squares(self, data: Array, weights: Array, damping: float) -> Array:
        """Solve ``(L^H W^2 L + damping) m = L^H W^2 d`` at each frequency, W weighting traces."""
        energy = weights.astype(np.float64) ** 2
        model = self._stacked(data * energy[:, None].astype(data.dtype))
        model = model.astype(np.complex128, order="C")
        self._solve(model, energy, damping)
        return self.spectra.to_time(model, self.spectra.taus)

    def _matrix(self, xp: ModuleType, number: Array) -> Array:
        """``exp(-2 pi i f delays)`` at one of the spectra's `numbers`."""
        steps = self.spectra.spacing * self.delays * _STEPS_PER_CYCLE
        whole = steps.round()
        turned = number * xp.asarray(whole.astype(np.int32)) % _STEPS_PER_CYCLE
        angles = 2 * np.pi / _STEPS_PER_CYCLE * (turned + number * xp.asarray(steps - whole))
        return xp.cos(angles) - 1j * xp.sin(angles)

    def _spread(self, model: Array) -> Array:
        """The spectra of the traces."""
        xp = library(model)
        by_frequency = (self.spectra.numbers, self.spectra.of(model).T)
        return each(xp, lambda f, rows: self._matrix(xp, f) @ rows, *by_frequency).T

    def _stacked(self, data: Array) -> Array:
        """The spectra of the adjoint's rows."""
        xp = library(data)
        by_frequency = (self.spectra.numbers, self.spectra.of(data).T)
        return each(xp, lambda f, traces: traces @ self._matrix(xp, f).conj(), *by_frequency).T

    def _solve(self, model: Array, energy: Array, damping: float) -> None:
        """Replace the right-hand sides in `model` by the solutions."""
        for k, number in enumerate(self.spectra.numbers):
            matrix = self._matrix(np, number)
            normal = (matrix.conj().T * energy) @ matrix + damping * np.eye(self.rows)
            model[:, k] = linalg.cho_solve(linalg.cho_factor(normal), model[:, k])
