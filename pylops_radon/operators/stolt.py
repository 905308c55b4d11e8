"""The apex-shifted hyperbolic Radon transform by Stolt's f-k mapping."""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Self

import numpy as np
import pylops
from numpy.typing import ArrayLike, DTypeLike
from pylops.signalprocessing import FFT2D
from scipy import fft

from ..core import _checks, _threads, _units
from ..core._checks import Array
from ..core.panel import PanelAxis
from ._apexes import apex_axis, is_even
from ._base import RadonOperator, band_text
from ._chain import Chain
from ._engines.arrays import library
from ._engines.fk.columns import ColumnFFT
from .stolt_mapping import StoltMapping

_ROUNDING = 1e-6  # of the apex spacing
_MOST_PADDING = 16  # lengths
_STEPS_PER_VALUE = 8  # what an FFT costs for each value, in steps of `_threads.each`


def _fft_for(array: Array) -> ModuleType:
    """The FFTs of the array's library, but for NumPy, SciPy's, which are faster."""
    return fft if library(array) is np else library(array).fft


def _on_each(planes: Array, transform: Callable[[int], None]) -> None:
    """Threads take whole planes, so a single one is not worth a second thread."""
    work = _STEPS_PER_VALUE * planes.size if len(planes) > 1 else 0
    _threads.each(transform, range(len(planes)), work)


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
    A cell at the apex :math:`a` arrives at

    .. math:: t = \sqrt{\tau^2 + (x - a)^2 / v^2}.

    With :math:`\mathbf{F}` the 2D FFT and :math:`\mathbf{M}_v` the mapping at one velocity,

    .. math:: \mathbf{d} = \mathbf{F}^{-1} \sum_v \mathbf{M}_v \mathbf{F} \mathbf{m}_v.

    `chain` gives these steps as separate operators.

    References
    ----------
    - Stolt, R. H., 1978, Migration by Fourier transform: Geophysics, 43, 23-48.
    - Trad, D., 2003, Interpolation and multiple attenuation with migration operators: Geophysics,
      68, 2043-2054.
    - Ibrahim, A., and M. D. Sacchi, Eliminating blending noise using fast apex shifted hyperbolic
      Radon transform: extended abstract Th ELI2 01.
    """

    _kind = "velocities"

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
        self.velocities = _checks.velocities(velocities)
        self.positions = _checks.spread(positions, "positions")
        self.apexes = apex_axis(self.positions, apexes)
        if not is_even(self.apexes):
            raise ValueError("apexes must be at least two evenly spaced positions")
        inner = (PanelAxis("apexes", self.apexes),)
        self._set_axes(taxis, self.positions, self.velocities, None, dtype, name, inner)
        _units.same_length_unit(self.taxis, self.positions - self.positions.min(), self.velocities)

        step = _checks.interval(self.apexes)
        cells = (self.positions - self.apexes[0]) / step
        extent = max(cells.max(), len(self.apexes) - 1) - min(cells.min(), 0) + 1
        across, down = (
            1 + _checks.number(share, "padding", 0, _MOST_PADDING)
            for share in np.broadcast_to(padding, 2)
        )
        rows = fft.next_fast_len(int(np.ceil(extent * across - _ROUNDING)))
        length = fft.next_fast_len(int(np.ceil(len(self.taxis) * down)), real=True)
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
        self._along_position = ColumnFFT(rows, self.mapping.width, self.mapping.dtype)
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

    def _to_time(self, spectra: Array) -> Array:
        return _fft_for(spectra).irfft(spectra, self.mapping.nffts[1])[..., : len(self.taxis)]

    def _to_frequency(self, signals: Array) -> Array:
        return _fft_for(signals).rfft(signals, self.mapping.nffts[1])

    def _to_fk(self, gathers: Array) -> Array:
        """From (gathers, positions on the grid, samples) to (gathers, wavenumbers, frequencies)."""
        rows, width = self.mapping.nffts[0], self.mapping.width
        if self.engine == "numpy":
            return _fft_for(gathers).fft(self._to_frequency(gathers)[..., :width], rows, axis=1)
        planes = np.empty((len(gathers), rows, width), self.mapping.dtype)

        def transform(k: int) -> None:
            self._along_position(self._to_frequency(gathers[k]), planes[k])

        _on_each(planes, transform)
        return planes

    def _from_fk(self, planes: Array, count: int) -> Array:
        """The way back, to the grid's first `count` positions."""
        if self.engine == "numpy":
            return self._to_time(_fft_for(planes).ifft(planes, axis=1)[:, :count])
        gathers = np.empty((len(planes), count, len(self.taxis)), self.dtype)

        def transform(k: int) -> None:
            spectra = np.empty((count, self.mapping.dims[-1]), planes.dtype)
            spectra[:, self.mapping.width :] = 0
            self._along_position(planes[k], spectra, inverse=True)
            gathers[k] = self._to_time(spectra)

        _on_each(planes, transform)
        return gathers

    def _without_kernels(self) -> Self:
        twin = copy.copy(self)
        twin.engine = "numpy"
        return twin

    def _forward(self, model: Array) -> Array:
        plane = self.mapping._engine_for(model).demigrate(self._to_fk(model))
        if self._synthesis is None:
            return self._from_fk(plane[None], len(self.positions))
        return self._to_time(library(model).asarray(self._synthesis) @ plane / len(plane))

    def _backward(self, data: Array) -> Array:
        if self._synthesis is None:
            plane = self._to_fk(data[None])[0]
        else:
            analysis = library(data).asarray(self._synthesis).conj().T
            plane = analysis @ self._to_frequency(data)[:, : self.mapping.width]
        return self._from_fk(self.mapping._engine_for(data).migrate(plane), len(self.apexes))

    def chain(self) -> Chain:
        r"""The same transform as a product of PyLops operators, which can be taken apart.

        Returns
        -------
        pylops.LinearOperator
            With this one's ``dims``, ``dimsd``, ``dtype`` and ``panel_axes``. Its ``factors`` are
            in the order of the product, so the last acts first. ``with_factor(operator,
            after=name)`` gives a chain in which `operator` acts on the output of the named factor.

        Notes
        -----
        .. math:: \mathbf{L} = \mathbf{S\,T\,F}^H\,\mathbf{M\,F\,P}

        From right to left, the factors' names are:

        - "padding", which adds zeros after the last apex and the last sample;
        - "fft", the 2D FFT at each velocity, with wavenumbers ``f1`` and frequencies ``f2``;
        - "mapping", the `StoltMapping`, whose output is the data in f-k;
        - "inverse_fft", to a gather on the padded grid;
        - "times", which keeps the record's samples;
        - "traces", which picks the traces from the grid, or interpolates them by a periodic sinc.

        Examples
        --------
        Add the ghost of a cable at a depth of 15 m, in water of 1500 m/s:

        >>> import numpy as np, pylops, pylops_radon as pr
        >>> chain = pr.StoltRadon(0.004 * np.arange(200), 12.5 * np.arange(32), [1500]).chain()
        >>> traces, times, inverse_fft, mapping, fft, padding = chain.factors
        >>> vertical = np.sqrt(np.maximum((fft.f2 / 1500) ** 2 - fft.f1[:, None] ** 2, 0))
        >>> ghost = pylops.Diagonal(1 - np.exp(-2j * np.pi * vertical * 2 * 15), dtype=complex)
        >>> chain.with_factor(ghost, after="mapping").dimsd
        (32, 200)
        """
        padded = self.mapping.nffts
        rows, length = padded
        samples = len(self.taxis)
        zeros = [(0, 0), (0, rows - len(self.apexes)), (0, length - samples)]
        padding = pylops.Pad(self.dims, zeros, dtype=self.dtype)
        vars(padding)["panel_axes"] = self.panel_axes  # so any product that ends in it has them
        sampling = (_checks.interval(self.apexes), _checks.interval(self.taxis))
        fft_of = partial(FFT2D, sampling=sampling, real=True, engine="scipy", dtype=self.dtype)
        factors = {
            "traces": self._grid_to_traces(),
            "times": pylops.Restriction(padded, np.arange(samples), axis=1, dtype=self.dtype),
            "inverse_fft": fft_of(padded).H,
            "mapping": copy.copy(self.mapping),  # ours keeps its name
            "fft": fft_of(padding.dimsd),
            "padding": padding,
        }
        for name, factor in factors.items():
            factor.name = name
        return Chain(tuple(factors.values()), self.dtype, self.name)

    def _grid_to_traces(self) -> pylops.LinearOperator:
        rows, samples = self.mapping.nffts[0], len(self.taxis)
        if self._synthesis is None:
            first = np.arange(len(self.positions))
            return pylops.Restriction((rows, samples), first, axis=0, dtype=self.dtype)
        sincs = fft.fft(self._synthesis, axis=1).real / rows
        return pylops.MatrixMult(sincs, otherdims=(samples,), dtype=self.dtype)

    def _details(self) -> list[str]:
        return [*super()._details()[:-1], band_text(self.mapping.band)]
