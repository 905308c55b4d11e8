"""Measures incoherent noise in local plane waves, and shrinks the waves that it could have made."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...core._checks import Array
from ...operators import LocalPlaneWaves

# Events fill few of a window's wavenumbers, so this quantile of their powers is the noise's.
_QUIET_SHARE = 0.3
# At most about so many waves at each time and frequency are looked at, which gives it to 7%.
_MOST_WAVES = 800
# A window shows the noise if at least this share of it was recorded.
_RECORDED_SHARE = 0.3
# The noise is smoothed over so many windows in time, or about twenty periods.
_NOISE_SMOOTHING = 12
# A wave is kept if it has so many times the noise's power, where no others have its slope.
_LONELY_THRESHOLD = 3.1
# The threshold falls towards this where others do, since events come in families.
_COMPANY_THRESHOLD = 1.0
# Those others lie within so many windows in time, and so many frequencies.
_COMPANY = (11, 3)
# Half-overlapping windows share each event in about these proportions.
_IN_TIME = np.array([0.25, 0.5, 0.25], np.float32)
# The first estimate has lost some signal, so Wiener's filter counts this share of the noise.
_WIENER_NOISE = 0.8
_TINY = np.float32(1e-20)


class NoisyWaves:
    """A wavefield's local plane waves in one frame, with the power of their noise.

    `recorded` is shaped as the wavefield, and is 1 where it holds data and so noise.
    """

    def __init__(
        self, frame: LocalPlaneWaves, wavefield: Array, recorded: Array, strength: float
    ) -> None:
        self._frame = frame
        self._shape = wavefield.shape
        self._waves = self._analysed(wavefield)
        self._power = np.abs(self._waves) ** 2
        share = frame.covered(recorded)
        level = _noise_level(self._power, share)
        self._noise = np.float32(strength) * level * share + _TINY

    def _analysed(self, wavefield: Array) -> Array:
        return self._frame.rmatvec(wavefield.ravel()).reshape(self._frame.dims).view(np.complex64)

    def _passed(self, gains: Array) -> Array:
        kept = (self._waves * gains.astype(np.float32)).view(np.float32)
        return self._frame.matvec(kept.ravel()).reshape(self._shape)

    def thresholded(self) -> Array:
        """The wavefield of the waves that stand clear of the noise."""
        ratio = self._power / self._noise
        company = np.maximum(ndimage.uniform_filter(ratio, _COMPANY, axes=(-2, -1)), 1)
        threshold = _COMPANY_THRESHOLD + (_LONELY_THRESHOLD - _COMPANY_THRESHOLD) / company
        ratio = ndimage.convolve1d(ratio, _IN_TIME, axis=-2)
        below = threshold / np.maximum(ratio, threshold)
        return self._passed(1 - below * np.sqrt(below))  # between a soft and a hard threshold

    def wiener_filtered(self, estimate: Array) -> Array:
        """The same by Wiener's filter, which takes the signal's power from a first estimate."""
        signal = np.abs(self._analysed(estimate)) ** 2
        return self._passed(signal / (signal + _WIENER_NOISE * self._noise))


def _noise_level(power: Array, share: Array) -> Array:
    """(times, frequencies): the noise's power in a window that was recorded whole."""
    times, frequencies = power.shape[-2:]
    shares = np.broadcast_to(share, (*power.shape[:-1], 1)).reshape(-1, times)
    # An odd stride comes round to every wavenumber.
    some = np.s_[:: (len(shares) // _MOST_WAVES) | 1]
    shares = shares[some]
    usable = shares > _RECORDED_SHARE * shares.max()
    scaled = power.reshape(-1, times, frequencies)[some] / np.maximum(shares, _TINY)[..., None]
    scaled[~usable] = np.inf
    scaled = np.sort(scaled.transpose(1, 2, 0))
    counts = usable.sum(axis=0)
    quiet = scaled[np.arange(times), :, (_QUIET_SHARE * counts).astype(int)]
    # The power of noise in a wave has an exponential distribution.
    quiet = np.where(counts[:, None] > 0, quiet, 1) / -np.log(1 - _QUIET_SHARE)

    def smoothed(values: Array) -> Array:
        return ndimage.gaussian_filter1d(values, _NOISE_SMOOTHING, axis=0)

    # Logarithms, so that a strong event does not raise the level around it.
    weights = counts[:, None].astype(float)
    logs = smoothed(weights * np.log(quiet + _TINY)) / (smoothed(weights) + _TINY)
    return np.exp(logs).astype(np.float32)
