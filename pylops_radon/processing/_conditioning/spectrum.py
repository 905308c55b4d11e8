"""The frequencies of a gather, from which bands, axes and windows are sized."""

from __future__ import annotations

import copy
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft, ndimage

from ...core._checks import Array
from ...core.regions import ramp
from ...operators.local import LocalPlaneWaves

# 16 traces, spread through a gather, are enough for a median spectrum.
_TYPICAL_TRACES = 16
# 24 samples are tapered at each end, so that cutting through events adds no frequencies.
_SPECTRUM_TAPER = 24
# A record is padded to at least 256 samples, for fine steps in frequency.
_SHORTEST_SPECTRUM = 256
# Spectra are smoothed over one part in 32 of the frequency axis, to even out notches.
SPECTRUM_SMOOTHING = 32
# Frequencies are rounded to 6 steps an octave, so that similar gathers get the same axes.
_STEPS_PER_OCTAVE = 6
# The band holds this share of the energy, so what it loses is 40 dB down.
_BAND_ENERGY = 0.9999
# The band is widened by this factor, which is more than rounding can take away.
_BAND_MARGIN = 1.15
# A wavelet counts as one event over 1.1 dominant periods.
_PERIOD_WINDOW = 1.1
# The misfit is weighted by this power of frequency, which evens out the normal matrix. A power of
# 0.5 would too, but lifts noise above the band.
_EMPHASIS_POWER = 0.4
# The emphasis is constant outside these multiples of the dominant frequency.
_EMPHASIS_RANGE = (0.12, 3.2)
# The Kaiser shape that cuts the emphasis filter off. It is mild, to keep the low frequencies.
_EMPHASIS_TAPER = 2
# The emphasis filter has at most 256 taps to each side, which bounds its cost.
_LONGEST_EMPHASIS = 256
# A panel's rows differ by 0.27 periods of moveout. A sparse panel gains nothing from less.
_ROW_STEP = 0.27
# Rows are never so far apart as to alias the frequencies that hold this share of the energy.
_UNALIASED_ENERGY = 0.95
# A flat floor in the spectrum with under this share of the energy is noise, not signal.
_WEAK_NOISE = 0.1
# The signal's band ends where its power is under this many times the noise floor.
_CLEAR_OF_NOISE = 1.5
# A record is never resampled to fewer samples than this.
_FEWEST_SAMPLES = 64
# Resampling to less than this many times the sample interval would not repay its cost.
_WORTH_RESAMPLING = 1.2
# Events are about straight over 40 traces.
_WINDOW_TRACES = 40
# A window with 14 traces along each of two axes costs about as much.
_WINDOW_OF_AN_AREA = 14
# Wavenumbers for each trace of a window. More gain little, and cost in proportion.
WAVENUMBER_OVERSAMPLING = 1.25
# A window has at least 8 samples.
_SHORTEST_WINDOW = 8

_FILTER_DESIGN = 2048  # samples of the response that the emphasis filter is cut from


def _rounded(frequency: float) -> float:
    steps = np.round(_STEPS_PER_OCTAVE * np.log2(frequency))
    return float(2 ** (steps / _STEPS_PER_OCTAVE))


@lru_cache(maxsize=64)  # the gathers of a line share a few dominant frequencies
def _emphasis(dominant_cycles: float, half: int) -> Array:
    relative = fft.rfftfreq(_FILTER_DESIGN) / dominant_cycles
    response = fft.irfft(np.clip(relative, *_EMPHASIS_RANGE) ** _EMPHASIS_POWER)
    return response[np.arange(-half, half + 1)] * np.kaiser(2 * half + 1, _EMPHASIS_TAPER)


def typical_period(data: Array, dt: float) -> int:
    """The `Spectrum.period` of a typical trace, whatever a few others hold."""
    some = data[:: len(data) // _TYPICAL_TRACES + 1]
    peaks = np.abs(some).max(axis=1)
    if not peaks.any():
        return Spectrum(data, dt).period
    some = (some[peaks > 0] / peaks[peaks > 0, None]).astype(np.float32)
    return Spectrum(some, dt, median=True).period


class Spectrum:
    """The power spectrum of traces, and the sizes that follow from it.

    Parameters
    ----------
    data : array
        (traces, samples).
    dt : float
        The sample interval, in seconds.
    median : bool
        Take the traces' median power, not their sum.
    """

    def __init__(self, data: Array, dt: float, *, median: bool = False) -> None:
        self.dt = dt
        samples = self._samples = data.shape[1]
        length = fft.next_fast_len(max(samples, _SHORTEST_SPECTRUM), real=True)
        rise = ramp(np.arange(1, samples + 1) / min(_SPECTRUM_TAPER, samples / 4))
        taper = (rise * rise[::-1]).astype(np.float32)
        powers = np.abs(fft.rfft(data * taper, length)) ** 2
        power = (
            np.median(powers, axis=0).astype(float) if median else powers.sum(axis=0, dtype=float)
        )
        power[0] = 0  # a constant bias is not signal
        self.frequencies = fft.rfftfreq(length, dt)
        self.power = power + np.finfo(np.float32).tiny  # so that silence has a spectrum too

    def _below(self, share: float) -> float:
        """The frequency below which this share of the energy lies."""
        total = np.cumsum(self.power)
        return float(self.frequencies[np.searchsorted(total, share * total[-1])])

    @cached_property
    def dominant(self) -> float:
        """The dominant frequency in Hz: the centre of the spectrum, weighted towards its peak."""
        width = len(self.power) // SPECTRUM_SMOOTHING + 1
        smooth = ndimage.uniform_filter1d(self.power, width)
        return _rounded(float(np.average(self.frequencies, weights=smooth**2)))

    @property
    def band(self) -> tuple[float, float]:
        """From 0 to a little above the frequency below which 99.99% of the energy lies."""
        highest = _rounded(_BAND_MARGIN * self._below(_BAND_ENERGY))
        return 0.0, min(highest, 0.5 / self.dt)

    @cached_property
    def highest(self) -> float:
        """The top of the `band`, or of what stands clear of a floor of weak white noise."""
        width = len(self.power) // SPECTRUM_SMOOTHING + 1
        smooth = ndimage.uniform_filter1d(self.power, width)
        floor = np.median(smooth[len(smooth) // 2 :])
        if floor > _WEAK_NOISE * smooth.mean():
            return self.band[1]
        clear = self.frequencies[smooth > _CLEAR_OF_NOISE * floor].max()
        return min(self.band[1], _rounded(_BAND_MARGIN * max(clear, self.dominant)))

    def coarsest_step(self, cycles: float) -> float:
        """How many times as far apart the samples can be, for `cycles` in each at `highest`."""
        needed = cycles / (self.highest * self.dt)
        step = min(needed, self._samples / _FEWEST_SAMPLES)
        return step if step >= _WORTH_RESAMPLING else 1.0

    def at_step(self, step: float) -> Spectrum:
        """That of the same data at samples `step` times as far apart."""
        if step == 1:
            return self
        twin = copy.copy(self)
        vars(twin).pop("emphasis", None)
        twin.dt = self.dt * step
        return twin

    @property
    def period(self) -> int:
        """An odd number of samples that spans a little more than the dominant period."""
        return 2 * round(_PERIOD_WINDOW / 2 / (self.dominant * self.dt)) + 1

    @property
    def moveout_step(self) -> float:
        """Seconds of moveout between neighbouring rows of a panel, across the whole spread."""
        aliasing_limit = 1 / _rounded(self._below(_UNALIASED_ENERGY))
        return min(_ROW_STEP / self.dominant, aliasing_limit)

    @cached_property
    def emphasis(self) -> Array:
        """Taps of a filter that rises with frequency within the band.

        Low frequencies stack in phase along many curves, which makes them dominate the normal
        matrix. Weighting the misfit by this filter evens that out and speeds convergence.
        """
        half = min(self.period + 2, _LONGEST_EMPHASIS)
        return _emphasis(self.dominant * self.dt, half).copy()

    def samples_of(self, periods: float) -> int:
        """The length of a window, given in dominant `periods`."""
        return max(_SHORTEST_WINDOW, round(periods / (self.dominant * self.dt)))

    def plane_waves(
        self, taxis: Array, positions: Array, periods: float, spacing: float | None = None
    ) -> LocalPlaneWaves:
        """Local plane waves in this band, in windows that last `periods` dominant periods."""
        across = _WINDOW_TRACES if positions.ndim == 1 else _WINDOW_OF_AN_AREA
        return LocalPlaneWaves(
            taxis,
            positions,
            window=(across, self.samples_of(periods)),
            spacing=spacing,
            oversampling=WAVENUMBER_OVERSAMPLING,
            band=self.band,
            dtype="float32",
        )
