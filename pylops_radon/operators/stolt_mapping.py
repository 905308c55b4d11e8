"""Stolt's f-k mapping."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from pylops import LinearOperator

from .. import _checks, _threads
from .._checks import Array
from ._base import span
from ._kernels import stolt as kernels


def _cubic(fraction: Array) -> Array:
    """Weights of four neighbours, for a point `fraction` past the second (Keys, a = -0.75)."""
    distance = np.abs(fraction[..., None] + 1 - np.arange(4))
    inner = (1.25 * distance - 2.25) * distance**2 + 1
    return np.where(distance <= 1, inner, -0.75 * (distance - 1) * (distance - 2) ** 2)


class StoltMapping(LinearOperator):
    r"""The f-k mapping inside `StoltRadon`, between spectra laid out as by `numpy.fft.rfft2`.

    It maps (velocities, wavenumbers, frequencies) to (wavenumbers, frequencies). Between two
    ``pylops.signalprocessing.FFT2D(..., nffts=nffts, real=True)`` it makes the whole transform.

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
    dtype : {"complex128", "complex64"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.

    Notes
    -----
    The adjoint is migration: it reads the data's spectrum, by cubic interpolation, at

    .. math:: f = \sqrt{f_\tau^2 + v^2 k^2}

    and scales it by the obliquity factor :math:`f_\tau / f`.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        spacing: float,
        velocities: ArrayLike,
        nffts: tuple[int, int],
        *,
        band: tuple[float, float] | None = None,
        dtype: DTypeLike = "complex128",
        name: str = "M",
    ) -> None:
        self.taxis, self.velocities = _checks.time_axis(taxis), _checks.velocities(velocities)
        if np.dtype(dtype) not in (np.complex64, np.complex128):
            raise ValueError(f"dtype must be complex64 or complex128, got {np.dtype(dtype)}")
        dt, spacing = (
            _checks.interval(self.taxis),
            _checks.number(abs(spacing), "spacing", 0, above=True),
        )
        rows, length = (
            _checks.count(nffts[0], "nffts[0]"),
            _checks.count(nffts[1], "nffts[1]", len(self.taxis)),
        )
        self.nffts, self.band = (rows, length), _checks.band(band, dt)
        dims = (len(self.velocities), rows, length // 2 + 1)
        _checks.memory(dims, 4 * np.dtype(dtype).itemsize, "an f-k table")
        super().__init__(dtype=np.dtype(dtype), dims=dims, dimsd=dims[1:], name=name)
        f = np.fft.rfftfreq(length, dt)[: (length + 1) // 2]
        f = f[f <= self.band[1]]
        self.width, wavenumbers = len(f), np.fft.rfftfreq(rows, spacing)
        mapped = np.hypot(f, np.multiply.outer(self.velocities, wavenumbers)[..., None])
        position = np.minimum(mapped * (length * dt), self.width + 1)
        obliquity = f / np.maximum(mapped, 1e-30) * (position < self.width + 1)
        # Interpolation is best for times near 0, so the record's middle is moved there and back.
        middle, start = self.taxis.mean(), self.taxis[0]
        phases = obliquity * np.exp(2j * np.pi * (mapped * middle - f * start))
        table = np.concatenate([_cubic(position % 1), phases[..., None].view(float)], axis=-1)
        centring = np.exp(2j * np.pi * f * (start - middle)) * (f > 0) * (f >= self.band[0])
        self._real = np.finfo(self.dtype).dtype
        self._tables = (
            position.astype(np.uint32) + np.uint32(kernels.TAPS - 1),
            table.astype(self._real).reshape(*table.shape[:2], -1),
            centring.astype(dtype),
        )

    def _map(self, spectra: Array, adjoint: bool) -> Array:
        """Apply the mapping to contiguous spectra that end at the band's highest frequency."""
        out = np.empty((*(self.dims if adjoint else self.dimsd)[:-1], self.width), self.dtype)
        kernel: Any = kernels.migrate if adjoint else kernels.demigrate
        model, data = (out, spectra) if adjoint else (spectra, out)
        _threads.run(kernel, 8 * model.size, model.view(self._real), data, *self._tables)
        return out

    def _apply(self, x: Array, adjoint: bool) -> Array:
        spectra = x.reshape(self.dimsd if adjoint else self.dims)[..., : self.width]
        out = np.zeros(self.dims if adjoint else self.dimsd, self.dtype)
        out[..., : self.width] = self._map(np.array(spectra, self.dtype, order="C"), adjoint)
        return out.ravel()

    def _matvec(self, x: Array) -> Array:
        return self._apply(x, False)

    def _rmatvec(self, x: Array) -> Array:
        return self._apply(x, True)

    def __repr__(self) -> str:
        velocities = span("velocities", self.velocities)
        return f"<StoltMapping {self.dims} -> {self.dimsd}, {velocities}, {self.dtype}>"
