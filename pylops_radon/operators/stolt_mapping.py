"""Stolt's f-k mapping."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks, _units
from ..core._checks import Array
from ._base import KernelOperator, span
from ._engines import chosen
from ._engines.arrays import as_type, library
from ._engines.fk.kernels import FastEngine
from ._engines.fk.reference import ReferenceEngine

_KEYS_A = -0.75  # the cubic's free parameter: sharper than the usual -0.5, as spectra need


def _cubic(fraction: Array) -> Array:
    """Keys' weights of four neighbours, for a point `fraction` past the second."""
    distance = np.abs(fraction[..., None] + 1 - np.arange(4))
    inner = ((_KEYS_A + 2) * distance - (_KEYS_A + 3)) * distance**2 + 1
    outer = _KEYS_A * (distance - 1) * (distance - 2) ** 2
    return np.where(distance <= 1, inner, outer)


class StoltMapping(KernelOperator):
    r"""The f-k mapping inside `StoltRadon`, between spectra laid out as by `numpy.fft.rfft2`.

    It maps (velocities, wavenumbers, frequencies) to (wavenumbers, frequencies). Between two
    ``pylops.signalprocessing.FFT2D(..., nffts=nffts, real=True)`` it makes the whole transform,
    as in `StoltRadon.chain`.

    Parameters
    ----------
    taxis : array
        Evenly spaced times of the data and of the model, in seconds.
    spacing : float
        Distance between traces.
    velocities : array
        Velocities, in that unit per second.
    nffts : (int, int)
        The FFTs' lengths along position and time.
    band : (float, float), optional
        Lowest and highest frequency of the data, in Hz. 0 and Nyquist are always left out.
    engine : {"numba", "numpy"}
        The fast kernels, or the plain reference that they are tested against.
    dtype : {"complex128", "complex64"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.

    Notes
    -----
    The adjoint is migration: it reads the data's spectrum, by cubic interpolation, at

    .. math:: f = \sqrt{f_\tau^2 + v^2 k^2}

    and scales it by the obliquity factor :math:`f_\tau / f`.

    References
    ----------
    - Stolt, R. H., 1978, Migration by Fourier transform: Geophysics, 43, 23-48.
    - Ibrahim, A., and M. D. Sacchi, Eliminating blending noise using fast apex shifted hyperbolic
      Radon transform: extended abstract Th ELI2 01.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        spacing: float,
        velocities: ArrayLike,
        nffts: tuple[int, int],
        *,
        band: tuple[float, float] | None = None,
        engine: str = "numba",
        dtype: DTypeLike = "complex128",
        name: str = "M",
    ) -> None:
        self.taxis = _units.time_axis(taxis)
        self.velocities = _checks.velocities(velocities)
        self.spacing = _checks.number(abs(spacing), "spacing", 0, above=True)
        self.engine = chosen(engine)
        if np.dtype(dtype) not in (np.complex64, np.complex128):
            raise ValueError(f"dtype must be complex64 or complex128, got {np.dtype(dtype)}")
        dt = _checks.interval(self.taxis)
        rows = _checks.count(nffts[0], "nffts[0]")
        length = _checks.count(nffts[1], "nffts[1]", len(self.taxis))
        self.nffts = (rows, length)
        self.band = _checks.band(band, dt)
        dims = (len(self.velocities), rows, length // 2 + 1)
        _checks.memory(dims, 4 * np.dtype(dtype).itemsize, "an f-k table")
        super().__init__(dtype=np.dtype(dtype), dims=dims, dimsd=dims[1:], name=name)
        below_nyquist = np.fft.rfftfreq(length, dt)[: (length + 1) // 2]
        self._frequencies = below_nyquist[below_nyquist <= self.band[1]]
        self.width = len(self._frequencies)
        plain = self._reference()
        self._engine = plain if self.engine == "numpy" else FastEngine(plain)

    def _engine_for(self, x: Array) -> FastEngine | ReferenceEngine:
        """The kernels take NumPy's arrays only, and the reference those of JAX and CuPy too."""
        return self._engine if library(x) is np else self._reference()

    def _reference(self) -> ReferenceEngine:
        frequencies = self._frequencies
        frequency_step = 1 / (self.nffts[1] * _checks.interval(self.taxis))
        wavenumbers = np.fft.rfftfreq(self.nffts[0], self.spacing)
        mapped = np.hypot(frequencies, np.outer(self.velocities, wavenumbers)[..., None])
        beyond_the_band = self.width + 1
        position = np.minimum(mapped / frequency_step, beyond_the_band)
        obliquity = frequencies / np.where(mapped > 0, mapped, 1) * (position < beyond_the_band)
        # Interpolation is best for times near 0, so the record's middle is moved there and back.
        middle = self.taxis.mean()
        start = self.taxis[0]
        phase = obliquity * np.exp(2j * np.pi * (mapped * middle - frequencies * start))
        in_band = (frequencies > 0) & (frequencies >= self.band[0])
        centring = np.exp(2j * np.pi * frequencies * (start - middle)) * in_band
        weights = _cubic(position % 1)
        below = position.astype(int)
        return ReferenceEngine(self.nffts[0], below, weights, phase, centring.astype(self.dtype))

    def _times(self, x: Array, adjoint: bool) -> Array:
        """The engine takes contiguous spectra that end at the band's highest frequency."""
        engine = self._engine_for(x)
        action = engine.migrate if adjoint else engine.demigrate
        spectra = x.reshape(self.dimsd if adjoint else self.dims)
        result = action(as_type(spectra[..., : self.width], self.dtype))
        beyond = self.dims[-1] - self.width
        return library(x).pad(result.reshape(-1, self.width), ((0, 0), (0, beyond))).ravel()

    def __repr__(self) -> str:
        velocities = span("velocities", self.velocities)
        return f"<StoltMapping {self.dims} -> {self.dimsd}, {velocities}, {self.dtype}>"
