"""Measures incoherent noise in local plane waves, and shrinks the waves that it could have made."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from pyproximal import ProxOperator
from scipy import ndimage

from ...core._checks import Array
from ...operators import LocalPlaneWaves
from .steering import advanced

# Events fill few of a window's wavenumbers, so this quantile of their powers is the noise's.
_QUIET_SHARE = 0.3
# At most about 800 waves at each time and frequency are looked at, which gives it to 7%.
_MOST_WAVES = 800
# A window shows the noise if at least this share of it was recorded.
_RECORDED_SHARE = 0.3
# The noise is smoothed over 18 windows in time, or about thirty periods.
_NOISE_SMOOTHING = 18
# A wave is kept if it has this many times the noise's power.
_THRESHOLD = 2.3
# Noise that neighbours share varies more from wave to wave, so it is taken to be twice as strong.
_SHARED_MARGIN = 2
# Half-overlapping windows share each event in about these proportions.
_IN_TIME = np.array([0.25, 0.5, 0.25], np.float32)
_TINY = np.float32(1e-20)


class NoiseShrinkage(ProxOperator):
    r"""Shrinks the local plane waves of a gather that its own incoherent noise could have made.

    The model is the gather itself. The noise is measured anew in each call, and `tau` says how
    many times that power it is taken to have.

    Parameters
    ----------
    frames : sequence of LocalPlaneWaves
        On the model's even grid. Their results are averaged.
    recorded : array
        Shaped as the gather: 1 where it holds data, and so noise, and 0 elsewhere.
    gates : sequence of (array, array), optional
        For each, the traces are first moved earlier by its moveout in samples, to flatten events.
        The results are added in the shares, shaped as the gather, that come second.
    levels : array, optional
        Shaped as the gather: how loud the noise is at each sample, in any unit. The gather is
        divided by it for the shrinkage.
    correlated : bool
        Let the noise differ from one wavenumber to the next, as on a fibre, whose neighbouring
        channels share it. Flat events that fill the whole band then count as noise.

    Notes
    -----
    The noise's power :math:`n` is measured at each time and frequency, in the wavenumbers that hold
    no event. A wave of power :math:`p` is multiplied by

    .. math:: \max(1 - (2.3\,\tau\,n / p)^{3/2}, 0).
    """

    def __init__(
        self,
        frames: Sequence[LocalPlaneWaves],
        recorded: Array,
        gates: Sequence[tuple[Array, Array]] = (),
        *,
        levels: Array | None = None,
        correlated: bool = False,
    ) -> None:
        super().__init__(None, False)
        self.frames = tuple(frames)
        self.recorded = recorded
        self.gates = tuple(gates)
        self.levels = np.float32(1) if levels is None else levels
        self.correlated = correlated

    def __call__(self, x: Array) -> float:
        """It minimises no one penalty, but PyProximal asks for a value."""
        return 0.0

    def _averaged(self, gather: Array, recorded: Array, strength: float) -> Array:
        shrunk = [
            _shrunk(frame, gather, recorded, strength, self.correlated) for frame in self.frames
        ]
        return np.mean(shrunk, axis=0)

    def prox(self, x: Array, tau: ArrayLike) -> Array:
        """The part of `x` that stands clear of the noise."""
        strength = float(np.asarray(tau).item())
        gather = np.asarray(x, np.float32).reshape(self.recorded.shape) / self.levels
        if not self.gates:
            return (self.levels * self._averaged(gather, self.recorded, strength)).reshape(x.shape)
        signal = np.zeros_like(gather)
        for moveout, share in self.gates:
            recorded = np.array(list(map(np.roll, self.recorded, -np.rint(moveout).astype(int))))
            flat = self._averaged(advanced(gather, moveout), recorded, strength)
            signal += share * advanced(flat, -moveout)
        return (self.levels * signal).reshape(x.shape)


def _shrunk(
    frame: LocalPlaneWaves, gather: Array, recorded: Array, strength: float, correlated: bool
) -> Array:
    waves = frame.rmatvec(gather.ravel()).reshape(frame.dims).view(np.complex64)
    power = np.abs(waves) ** 2
    share = frame.covered(recorded)
    ratio = power / (_noise_level(power, share) * share + _TINY)
    if correlated:
        ratio /= _by_wavenumber(ratio)
    ratio = ndimage.convolve1d(ratio / np.float32(strength), _IN_TIME, axis=-2)
    below = _THRESHOLD / np.maximum(ratio, _THRESHOLD)
    waves *= 1 - below * np.sqrt(below)  # between a soft and a hard threshold
    return frame.matvec(waves.view(np.float32).ravel()).reshape(gather.shape)


def _by_wavenumber(ratio: Array) -> Array:
    """How many times its measured power the noise has at each wavenumber, in each window.

    An event keeps to a few frequencies of one wavenumber. Noise that neighbours share has them all.
    """
    by_frequency = ratio.mean(axis=-2, keepdims=True)
    return _SHARED_MARGIN * np.maximum(np.median(by_frequency, axis=-1, keepdims=True), 1)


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
