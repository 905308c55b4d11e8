"""The apex-shifted hyperbolic Radon transform by Stolt's f-k mapping."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from scipy import fft

from .. import _checks, _threads
from .._checks import Array
from ._apexes import apex_axis, is_even
from ._base import RealOperator, span
from .stolt_mapping import StoltMapping


class StoltRadon(RealOperator):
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
        dtype: DTypeLike = "float64",
        name: str = "S",
    ) -> None:
        self.taxis, self.velocities = _checks.time_axis(taxis), _checks.velocities(velocities)
        self.positions = x = _checks.spread(positions, "positions")
        self.apexes = apex_axis(x, apexes)
        if not is_even(self.apexes):
            raise ValueError("apexes must be at least two evenly spaced positions")
        _checks.same_length_unit(self.taxis, x - x.min(), self.velocities)
        dims = (len(self.velocities), len(self.apexes), len(self.taxis))
        super().__init__(dims, (len(x), len(self.taxis)), dtype, name)
        step = _checks.interval(self.apexes)
        cells = (x - self.apexes[0]) / step
        extent = max(cells.max(), dims[1] - 1) - min(cells.min(), 0) + 1
        across, down = (
            1 + _checks.number(share, "padding", 0, 16) for share in np.broadcast_to(padding, 2)
        )
        rows = fft.next_fast_len(int(np.ceil(extent * across - 1e-6)))
        length = fft.next_fast_len(int(np.ceil(dims[2] * down)), real=True)
        complex_type = np.result_type(self.dtype, np.complex64)
        self.mapping = StoltMapping(
            self.taxis, step, self.velocities, (rows, length), band=band, dtype=complex_type
        )
        self._synthesis = None
        if len(x) > rows or np.abs(cells - np.arange(len(x))).max() > 1e-6:
            _checks.memory((len(x), rows), 16, "a Fourier matrix")
            waves = np.exp(2j * np.pi * np.outer(cells, fft.fftfreq(rows)))
            if rows % 2 == 0:  # the Nyquist wavenumber has no sign
                waves[:, rows // 2] = waves[:, rows // 2].real
            self._synthesis = waves.astype(complex_type)

    def _over_time(self, signals: Array) -> Array:
        return fft.rfft(signals, self.mapping.nffts[1])[:, : self.mapping.width]

    def _to_time(self, spectra: Array) -> Array:
        return fft.irfft(spectra, self.mapping.nffts[1])[:, : len(self.taxis)]

    def _forward(self, model: Array) -> Array:
        rows = self.mapping.nffts[0]
        spectra = np.empty((len(model), rows, self.mapping.width), self.mapping.dtype)

        def transform(v: int) -> None:
            plane, apexes = spectra[v], self.dims[1]
            plane[:apexes], plane[apexes:] = self._over_time(model[v]), 0
            result = fft.fft(plane, axis=0, overwrite_x=True)
            if not np.may_share_memory(result, plane):
                plane[:] = result

        _threads.each(transform, range(len(model)), 8 * spectra.size)
        summed = self.mapping._map(spectra, False)
        if self._synthesis is None:
            return self._to_time(fft.ifft(summed, axis=0, overwrite_x=True)[: self.dimsd[0]])
        return self._to_time(self._synthesis @ summed / rows)

    def _backward(self, data: Array) -> Array:
        if self._synthesis is None:
            summed = fft.fft(self._over_time(data), self.mapping.nffts[0], axis=0)
        else:
            summed = self._synthesis.conj().T @ self._over_time(data)
        spectra = self.mapping._map(np.ascontiguousarray(summed), True)
        model = np.empty(self.dims, self.dtype)

        def transform(v: int) -> None:
            model[v] = self._to_time(fft.ifft(spectra[v], axis=0, overwrite_x=True)[: self.dims[1]])

        _threads.each(transform, range(len(model)), 8 * spectra.size)
        return model

    def _details(self) -> list[str]:
        return [span("velocities", self.velocities), "{:g}-{:g} Hz".format(*self.mapping.band)]
