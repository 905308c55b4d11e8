"""Local plane waves: tapered windows of the f-k domain."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, DTypeLike
from scipy import fft

from .. import _checks, _threads
from .._checks import Array
from ._apexes import usual_spacing
from ._base import RealOperator


def _taper(place: Array) -> Array:
    """A sine over places -1 to 1, whose squares add up to 1 at half overlap."""
    return np.cos(np.pi / 2 * np.clip(place, -1, 1))


class LocalPlaneWaves(RealOperator):
    """Plane waves in half-overlapping, tapered windows that cover a whole gather, edges included.

    The model is (windows across, wavenumbers, windows down, 2 x frequencies), with each wave's
    cosine and sine parts side by side. ``FISTA(window=9)`` thresholds them, and their neighbours
    in frequency, together.

    For even positions and no band it is a tight frame: ``op @ op.H`` is the identity.

    Parameters
    ----------
    taxis : array
        Evenly spaced times, in seconds.
    positions : array
        Position of each trace, in any order and with any spacing.
    window : (int, int)
        The windows' size in traces and in samples.
    spacing : float, optional
        The distance that counts as one trace, which sets the largest wavenumber. Default: the
        median distance between neighbours.
    oversampling : float
        Wavenumbers for each trace in a window. More give a sparser model, at more cost.
    band : (float, float), optional
        Lowest and highest frequency, in Hz. Default: 0 to Nyquist.
    dtype : {"float64", "float32"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        positions: ArrayLike,
        *,
        window: tuple[int, int] = (32, 32),
        spacing: float | None = None,
        oversampling: float = 2.0,
        band: tuple[float, float] | None = None,
        dtype: DTypeLike = "float64",
        name: str = "W",
    ) -> None:
        self.taxis, self.positions = (
            _checks.time_axis(taxis),
            _checks.spread(positions, "positions"),
        )
        self.window = width, length = tuple(_checks.count(n, "window", 2) for n in window)
        dt, self._hop = _checks.interval(self.taxis), (length + 1) // 2
        self.band = _checks.band(band, dt)
        f = fft.rfftfreq(2 * self._hop, dt)
        kept = np.flatnonzero((f > self.band[0] - f[1] / 2) & (f < self.band[1] + f[1] / 2))
        self._frames = (len(self.taxis) - 1) // self._hop + 2
        cells = (self.positions - self.positions.min()) / _checks.number(
            usual_spacing(self.positions) if spacing is None else spacing, "spacing", 0, above=True
        )
        count = round(width * _checks.number(oversampling, "oversampling", 1, 16))
        strips = int(np.ceil(cells.max() / (width / 2) - 1e-9)) + 1
        places = (cells - cells.max() / 2) / (width / 2) + (strips - 1) / 2
        used = np.unique(np.clip([np.floor(places), np.ceil(places)], 0, strips - 1))  # skips gaps
        dims = (len(used), count, self._frames, 2 * len(kept))
        super().__init__(dims, (len(cells), len(self.taxis)), dtype, name)
        self._complex = np.result_type(self.dtype, np.complex64)
        # Short transforms are fastest as matrix products, which also take irregular positions.
        lags = np.arange(2 * self._hop)
        doubled = np.where(kept % self._hop == 0, 1, 2)
        waves = np.exp(-1j * np.pi * np.outer(lags, kept) / self._hop) * np.sqrt(
            doubled / len(lags)
        )
        waves *= _taper((lags + 0.5) / self._hop - 1)[:, None]
        self._down = waves.astype(self._complex).view(self.dtype)
        self._across = []
        for strip in used:
            local = (places - strip) * width / 2
            traces = np.flatnonzero(np.abs(local) < width / 2)
            waves = np.exp(2j * np.pi * np.outer(local[traces], fft.fftfreq(count))) / count**0.5
            waves *= _taper(local[traces] / (width / 2))[:, None]
            self._across.append((traces, waves.astype(self._complex)))

    def _forward(self, model: Array) -> Array:
        traces, hop = self.dimsd[0], self._hop
        strips, parts = model.reshape(*self.dims[:2], -1).view(self._complex), {}

        def synthesise(k: int) -> None:
            parts[k] = self._across[k][1] @ strips[k]

        with _threads.serial_blas():
            _threads.each(synthesise, range(len(strips)), 4 * model.size)
            spectra = np.zeros((traces, strips.shape[2]), self._complex)
            for k, (rows, _) in enumerate(self._across):
                spectra[rows] += parts[k]
            frames = spectra.view(self.dtype).reshape(traces * self._frames, -1) @ self._down.T
        frames = frames.reshape(traces, self._frames, 2, hop)
        return (frames[:, 1:, 0] + frames[:, :-1, 1]).reshape(traces, -1)[:, : self.dimsd[1]]

    def _backward(self, data: Array) -> Array:
        hop, model = self._hop, np.empty(self.dims, self.dtype)
        strips = model.reshape(*self.dims[:2], -1).view(self._complex)
        padded = np.zeros((len(data), (self._frames + 1) * hop), self.dtype)
        padded[:, hop : hop + data.shape[1]] = data
        frames = sliding_window_view(padded, 2 * hop, axis=1)[:, ::hop].reshape(-1, 2 * hop)

        def analyse(k: int) -> None:
            rows, waves = self._across[k]
            np.matmul(waves.conj().T, spectra[rows], out=strips[k])

        with _threads.serial_blas():
            spectra = (
                (np.ascontiguousarray(frames) @ self._down)
                .reshape(len(data), -1)
                .view(self._complex)
            )
            _threads.each(analyse, range(len(strips)), 4 * model.size)
        return model

    def _details(self) -> list[str]:
        return ["windows of {} x {}".format(*self.window), "{:g}-{:g} Hz".format(*self.band)]
