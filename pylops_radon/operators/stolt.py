"""The apex-shifted hyperbolic Radon transform by Stolt's f-k mapping."""

from __future__ import annotations

import copy
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from scipy import fft

from ..core import _checks, _threads, _units
from ..core._checks import Array
from ..core.panel import PanelAxis
from ._apexes import apex_axis, is_even
from ._base import RadonOperator, band_text
from ._engines.arrays import library
from ._engines.fk.columns import ColumnFFT
from .stolt_mapping import StoltMapping

_ROUNDING = 1e-6  # of the apex spacing
_MOST_PADDING = 16  # lengths
_STEPS_PER_VALUE = 8  # what an FFT costs for each value, in steps of `_threads.each`


class StoltRadon(RadonOperator):
    r"""Fast apex-shifted transform, from (velocities, apexes, samples) to (traces, samples).

    It is Stolt demigration at each velocity, summed (Ibrahim and Sacchi). A cell follows the same
    hyperbola as in `ApexShiftedRadon`, but with a diffraction's amplitudes and 45 degree phase,
    and without the dips that the apex spacing would alias.

    Parameters
    ----------
    taxis : array
        Evenly spaced times of the data and of the model, in seconds.
    positions : array
        Position of each trace. Irregular ones, and gaps, use a non-uniform Fourier transform.
    velocities : array
        Velocities, in the positions' unit per second.
    apexes : array, optional
        Evenly spaced positions of the apexes. Default: `positions` if they are evenly spaced, or
        else an even axis over them.
    padding : float or (float, float)
        Zeros added along (position, time), as a share of each length. The FFTs are periodic, so
        each hyperbola has copies one padded length to either side, whose flanks cross the gather
        as ghosts. With the default they arrive after the true curve on every trace; they are gone
        once the padding along position spans velocity times record length. 0 is fastest.
    band : (float, float), optional
        Lowest and highest frequency, in Hz. Default: all but 0 and Nyquist.
    engine : {"numba", "numpy"}
        The fast kernels, or the plain reference that they are tested against.
    dtype : {"float64", "float32"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.

    Attributes
    ----------
    mapping : StoltMapping
        The f-k mapping between the two FFTs.

    Notes
    -----
    .. math:: t = \sqrt{\tau^2 + (x - a)^2 / v^2}.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        positions: ArrayLike,
        velocities: ArrayLike,
        *,
        apexes: ArrayLike | None = None,
        padding: float | tuple[float, float] = (1.0, 0.0),
        band: tuple[float, float] | None = None,
        engine: str = "numba",
        dtype: DTypeLike = "float64",
        name: str = "S",
    ) -> None:
        self.taxis = self.tauaxis = _units.time_axis(taxis)
        self.velocities = self.parameters = _checks.velocities(velocities)
        self.positions = self.offsets = _checks.spread(positions, "positions")
        self.apexes = apex_axis(self.positions, apexes)
        if not is_even(self.apexes):
            raise ValueError("apexes must be at least two evenly spaced positions")
        _units.same_length_unit(self.taxis, self.positions - self.positions.min(), self.velocities)
        samples = len(self.taxis)
        dims = (len(self.velocities), len(self.apexes), samples)
        super().__init__(dims, (len(self.positions), samples), dtype, name)

        step = _checks.interval(self.apexes)
        cells = (self.positions - self.apexes[0]) / step
        extent = max(cells.max(), len(self.apexes) - 1) - min(cells.min(), 0) + 1
        across, down = (
            1 + _checks.number(share, "padding", 0, _MOST_PADDING)
            for share in np.broadcast_to(padding, 2)
        )
        rows = fft.next_fast_len(int(np.ceil(extent * across - _ROUNDING)))
        length = fft.next_fast_len(int(np.ceil(samples * down)), real=True)
        self.mapping = StoltMapping(
            self.taxis,
            step,
            self.velocities,
            (rows, length),
            band=band,
            engine=engine,
            dtype=np.result_type(self.dtype, np.complex64),
        )
        self.engine = self.mapping.engine
        self._along_position = ColumnFFT(rows, self.mapping.width, self.mapping.dtype, self.engine)
        on_the_grid = (
            len(cells) <= rows and np.abs(cells - np.arange(len(cells))).max() <= _ROUNDING
        )
        self._synthesis = None if on_the_grid else self._fourier_matrix(cells, rows)

    def _fourier_matrix(self, cells: Array, rows: int) -> Array:
        """The inverse Fourier transform to positions that are off the grid."""
        _checks.memory((len(cells), rows), 16, "a Fourier matrix")
        waves = np.exp(2j * np.pi * np.outer(cells, fft.fftfreq(rows)))
        if rows % 2 == 0:  # the Nyquist wavenumber has no sign
            waves[:, rows // 2] = waves[:, rows // 2].real
        return waves.astype(self.mapping.dtype)

    def _parameter_axes(self) -> list[PanelAxis]:
        return [PanelAxis("velocities", self.velocities), PanelAxis("apexes", self.apexes)]

    def _to_time(self, spectra: Array) -> Array:
        return fft.irfft(spectra, self.mapping.nffts[1])[:, : len(self.taxis)]

    def _to_fk(self, signals: Array, plane: Array) -> None:
        """Fill the `plane` of (wavenumbers, frequencies) from signals on the grid."""
        self._along_position(fft.rfft(signals, self.mapping.nffts[1]), plane)

    def _from_fk(self, plane: Array, count: int) -> Array:
        """The signals at the grid's first `count` positions."""
        spectra = np.empty((count, self.mapping.nffts[1] // 2 + 1), plane.dtype)
        spectra[:, self.mapping.width :] = 0
        self._along_position(plane, spectra, inverse=True)
        return self._to_time(spectra)

    def _without_kernels(self) -> Self:
        twin = copy.copy(self)
        twin.engine = "numpy"
        twin.mapping = copy.copy(self.mapping)
        twin.mapping._engine = self.mapping._engine_of("numpy")
        return twin

    def _plain_forward(self, model: Array) -> Array:
        """The transform as it is written: to f-k, Stolt's mapping, and back."""
        xp = library(model)
        rows, length = self.mapping.nffts
        spectra = xp.fft.fft(xp.fft.rfft(model, length)[..., : self.mapping.width], rows, axis=1)
        summed = self.mapping._engine.demigrate(spectra)
        if self._synthesis is None:
            traces = xp.fft.ifft(summed, axis=0)[: self.dimsd[0]]
        else:
            traces = xp.asarray(self._synthesis) @ summed / rows
        return xp.fft.irfft(traces, length)[:, : len(self.taxis)]

    def _plain_backward(self, data: Array) -> Array:
        xp = library(data)
        rows, length = self.mapping.nffts
        traces = xp.fft.rfft(data, length)[:, : self.mapping.width]
        if self._synthesis is None:
            summed = xp.fft.fft(traces, rows, axis=0)
        else:
            summed = xp.asarray(self._synthesis).conj().T @ traces
        spectra = xp.fft.ifft(self.mapping._engine.migrate(summed), axis=1)[:, : len(self.apexes)]
        return xp.fft.irfft(spectra, length)[..., : len(self.taxis)]

    def _forward(self, model: Array) -> Array:
        if self.engine == "numpy":
            return self._plain_forward(model)
        rows = self.mapping.nffts[0]
        spectra = np.empty((len(model), rows, self.mapping.width), self.mapping.dtype)
        work = _STEPS_PER_VALUE * spectra.size
        _threads.each(lambda v: self._to_fk(model[v], spectra[v]), range(len(model)), work)
        summed = self.mapping._engine.demigrate(spectra)
        if self._synthesis is None:
            return self._from_fk(summed, self.dimsd[0])
        return self._to_time(self._synthesis @ summed / rows)

    def _backward(self, data: Array) -> Array:
        if self.engine == "numpy":
            return self._plain_backward(data)
        rows, length = self.mapping.nffts
        if self._synthesis is None:
            summed = np.empty((rows, self.mapping.width), self.mapping.dtype)
            self._to_fk(data, summed)
        else:
            summed = self._synthesis.conj().T @ fft.rfft(data, length)[:, : self.mapping.width]
        spectra = self.mapping._engine.migrate(summed)
        model = np.empty(self.dims, self.dtype)

        def transform(v: int) -> None:
            model[v] = self._from_fk(spectra[v], len(self.apexes))

        _threads.each(transform, range(len(model)), _STEPS_PER_VALUE * spectra.size)
        return model

    def _details(self) -> list[str]:
        return [*super()._details()[:-1], band_text(self.mapping.band)]
