"""The part of a gather that is fitted: its samples, where they are recorded, and their band."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from .. import _checks
from .._checks import Array
from ..gather import Gather
from ..operators.local import LocalPlaneWaves
from ..regions import ramp

_SHORTEST_MUTE = 4  # samples; fewer zeros in a row are taken as data


def zero_runs(data: Array) -> Array:
    """Where the data are zero for several samples in a row."""
    zeros = data == 0
    if not zeros.any():
        return zeros
    count = zeros.shape[1] - _SHORTEST_MUTE + 1
    starts = np.logical_and.reduce([zeros[:, k : k + max(count, 0)] for k in range(_SHORTEST_MUTE)])
    runs = np.zeros_like(zeros)
    for k in range(_SHORTEST_MUTE):
        runs[:, k : k + max(count, 0)] |= starts
    return runs


def recorded(data: Array) -> Array:
    """False in mute zones and dead traces.

    A run of zeros is a mute if the signal next to it is cut off. One that the signal fades into,
    as between the events of a noise-free synthetic, is recorded silence.
    """
    runs, peaks = zero_runs(data), np.abs(data).max(axis=1)
    live = np.repeat(peaks[:, None] > 0, data.shape[1], axis=1)
    rows, edges = np.nonzero(np.diff(runs, axis=1, prepend=False, append=False))
    rows, starts, stops = rows[::2], edges[::2], edges[1::2]
    beside = np.clip([starts - 2, starts - 1, stops, stops + 1], 0, data.shape[1] - 1)
    faint = 1e-7 * peaks[rows]
    if rows.size and (data[rows[0]] % 1 == 0).all():  # integers fade in steps of whole counts
        faint = np.minimum(0.02 * peaks[rows], 30)
    cut = np.abs(data[rows, beside]).max(axis=0, initial=0) > faint
    for row, start, stop in zip(rows[cut], starts[cut], stops[cut], strict=True):
        live[row, start:stop] = False
    return live


def gain_curve(taxis: Array, power: float) -> Array:
    """``t**power``, kept above 0 so that it can be removed again."""
    power = _checks.number(power, "gain (the power of time)", 0, 5)
    return (np.maximum(taxis / np.abs(taxis).max(), 0.01) ** power).astype(np.float32)


def signal(gather: Gather) -> tuple[Array, Array]:
    """The samples less any constant bias, which fits every curve, and where they are recorded."""
    data, live = gather.data.copy(), recorded(gather.data)
    for k in np.flatnonzero(np.abs(data.sum(axis=1)) > 0.02 * np.abs(data).sum(axis=1)):
        values = data[k, live[k]]
        middle = np.median(values)
        if abs(middle) > 0.3 * np.median(np.abs(values - middle)):
            data[k, live[k]] -= middle
    return data, live


@dataclass(frozen=True)
class Window:
    """float32 samples with a peak of 1, which `scale` turns back into true amplitude."""

    data: Array
    live: Array
    taxis: Array
    offsets: Array
    scale: float

    @classmethod
    def cut(cls, data: Array, live: Array, taxis: Array, offsets: Array, first: int) -> "Window":
        """The samples from index `first` down."""
        data = data[:, first:] * live[:, first:]
        scale = float(np.abs(data).max()) or 1.0
        data = (data / scale).astype(np.float32)
        data[np.abs(data) < 1e-15] = 0  # subnormal numbers are very slow on some CPUs
        return cls(data, live[:, first:], taxis[first:], offsets, scale)

    @classmethod
    def whole(cls, gather: Gather, gain: float = 0.0) -> "Window":
        """All of a gather's `signal`, times ``t**gain``."""
        data, live = signal(gather)
        return cls.cut(data * gain_curve(gather.taxis, gain), live, gather.taxis, gather.offsets, 0)

    @property
    def dt(self) -> float:
        return _checks.interval(self.taxis)

    @cached_property
    def live_offsets(self) -> Array:
        return self.offsets[self.live.any(axis=1)]

    @cached_property
    def _spectrum(self) -> tuple[Array, Array]:
        samples = len(self.taxis)
        length = fft.next_fast_len(max(samples, 256), real=True)
        rise = ramp(np.arange(1, samples + 1) / min(24, samples / 4)).astype(np.float32)
        power = np.abs(fft.rfft(self.data * (rise * rise[::-1]), length)) ** 2
        power = power.sum(axis=0, dtype=float)
        power[0] = 0  # a constant bias is not signal
        return fft.rfftfreq(length, self.dt), power + 1e-30

    def _below(self, share: float) -> float:
        frequencies, power = self._spectrum
        return float(frequencies[np.searchsorted(np.cumsum(power), share * power.sum())])

    @cached_property
    def dominant(self) -> float:
        """The dominant frequency in Hz: the centre of the spectrum, weighted towards its peak."""
        frequencies, power = self._spectrum
        smooth = ndimage.uniform_filter1d(power, len(power) // 32 + 1)
        return _rounded(float(np.average(frequencies, weights=smooth**2)))

    @property
    def band(self) -> tuple[float, float]:
        """From 0 to a little above the frequency below which 99.99% of the energy lies."""
        return 0.0, min(_rounded(1.15 * self._below(0.9999)), 0.5 / self.dt)

    @property
    def moveout_step(self) -> float:
        """Seconds of moveout between neighbouring curves, across the whole spread.

        The aliasing limit is one period of the highest frequency. A sparse model needs finer
        sampling than that: about a quarter of the dominant period.
        """
        return min(0.27 / self.dominant, 1 / _rounded(self._below(0.95)))

    @property
    def period(self) -> int:
        """An odd number of samples that spans a little more than the dominant period."""
        return 2 * round(0.55 / (self.dominant * self.dt)) + 1

    def plane_waves(self, periods: float, spacing: float | None = None) -> LocalPlaneWaves:
        """Local plane waves in this band, in windows that last so many dominant periods."""
        return LocalPlaneWaves(
            self.taxis,
            self.offsets,
            window=(40, max(8, round(periods / (self.dominant * self.dt)))),
            spacing=spacing,
            oversampling=1.25,
            band=self.band,
            dtype="float32",
        )

    def emphasis(self) -> Array:
        """Taps of a filter that rises as frequency**0.4 within the band.

        Low frequencies stack in phase along many curves, which makes them dominate the normal
        matrix. Weighting the misfit by this filter evens that out and speeds convergence.
        """
        half = min(self.period + 2, 256)
        frequencies = fft.rfftfreq(2048, self.dt) / self.dominant
        response = fft.irfft(np.clip(frequencies, 0.12, 3.2) ** 0.4)
        return response[np.arange(-half, half + 1)] * np.kaiser(2 * half + 1, 2)


def _rounded(frequency: float) -> float:
    """To a sixth of an octave, so that similar gathers get the same axes."""
    return float(2 ** (np.round(6 * np.log2(frequency)) / 6))
