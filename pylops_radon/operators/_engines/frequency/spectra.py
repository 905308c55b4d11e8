"""The FFTs of the frequency engine: long enough that nothing wraps, and cut to a band."""

import numpy as np

from ....core import _checks
from ....core._checks import Array
from ..arrays import as_type, library
from ..intrinsics import LANES
from .fft_passes import real_length

_GUARD = 32  # zeros beyond the longest delay, which keep the tails of fractional shifts apart
_ROUNDING = 1e-9  # of a frequency sample: a band's edge that falls on one includes it


class Spectra:
    """Takes rows of `taus` samples and traces of `samples` to the frequencies of `band`, and back.

    Attributes
    ----------
    low, count : int
        The first frequency sample of the band, and how many it has.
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
        self.width = int(np.ceil(self.count / LANES)) * LANES

    def of(self, signals: Array) -> Array:
        """(signals, count): their spectra."""
        return library(signals).fft.rfft(signals, self.nfft)[:, self.low : self.low + self.count]

    def to_time(self, spectra: Array, samples: int) -> Array:
        """The first `samples` of the signals that have these spectra."""
        xp = library(spectra)
        from_zero = xp.pad(as_type(spectra, self.dtype), ((0, 0), (self.low, 0)))
        return xp.fft.irfft(from_zero, self.nfft)[:, :samples]
