"""Finds erratic noise: whatever is much louder on one trace than on its neighbours.

A real event is on the neighbours too, though perhaps earlier or later. So each trace is compared
with the loudest that each neighbour gets within the time by which an event could have moved, and
with the median of those, so that a few noisy neighbours hide nothing.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from ...core._checks import Array
from ...core._scaling import SUBNORMAL, normalised
from ...core.regions import ramp
from .gain import median_slope

# Among fewer traces than this, a burst on one cannot be told from an event.
_FEWEST_TO_COMPARE = 6
# In a gather of under six traces, a whole trace is noise if its median loudness is 4 times the
# others'. Events differ less from trace to trace, and swell is louder.
_LOUD_AMONG_FEW = 4
# A trace that is noisy over this share of its length is so throughout. Strong events hide the rest
# of its noise, and so does a gain at early times.
_NOISY_THROUGHOUT = 0.5
# A trace is compared with 8 neighbours. Their median holds while up to three are noisy too.
_NOISE_NEIGHBOURS = 8
# Loudness is measured in blocks of at least 3 samples.
_SHORTEST_NOISE_BLOCK = 3
# (periods, ratio): noise is 3 times as loud as its neighbours over one period, or twice over 8.
_NOISE_TESTS = ((1, 3.0), (8, 2.0))
# Noise under this share of a typical trace's peak harms no fit, even in silence.
_QUIETEST_NOISE = 0.01
# 6 samples beside noise get no weight either, since interpolation smears it that far.
_NOISE_MARGIN = 6
# A fit of the strongest events misses up to this share of the signal, which is no noise.
_RESIDUAL_OF_SIGNAL = 0.3
# Such a fit also misses the events under this share of a typical trace's peak.
_RESIDUAL_OF_PEAK = 0.05
# At the record's ends, anything under this many times a typical peak may be an event cut off.
_END_NOISE = 2
# Noise makes its trace this much louder than the neighbours. An event that a fit missed does not.
_NOISE_ADDS = 1.15
# The fall of energy with distance is measured on 12 traces, of which three may be noisy.
_NEAR_TRACES = 12
# Energy falls no faster than this power of the distance: a body wave along the surface, absorbed.
_STEEPEST_FALL = 5
# A whole trace is bad if a fit misses 6 times as large a share of it as of those beside it.
# At 4, good traces of noisy land CMPs are lost.
_MISFIT = 6
# Those say nothing if they are over 2.5 usual steps away, or a sixth of them is missed too.
_STEPS_APART = 2.5
# Pairs of traces with one moveout correlate by more than this. Crossing events can give 0.25.
_SAME_MOVEOUT = 0.4
# Steps between traces are even within this factor. A missing trace doubles one.
_EVEN_STEPS = 1.5

# Spikes, hum and hiss bend a trace 4 to 8 times as sharply as its neighbours bend, or more.
# Ground roll of that loudness does not, as its frequencies are low.
_SHARP = (4, 8)

_TRACES_AT_A_TIME = 32  # in double precision, which the squares of loud noise need


def unless_sharp(data: Array, offsets: Array, period: int) -> Array:
    """Weights that fall to 0 where a trace has far more high frequencies than its neighbours."""
    alive = np.flatnonzero(data.any(axis=1))
    traces = alive[np.argsort(offsets[alive], kind="stable")]
    bends = np.abs(ndimage.correlate1d(data[traces], [1, -2, 1]))
    sharpest = ndimage.maximum_filter1d(bends, 2 * period)
    usual = ndimage.median_filter(sharpest, _NOISE_NEIGHBOURS + 1, axes=0, mode="mirror")
    first, last = _SHARP
    weights = np.ones_like(data)
    weights[traces] = ramp((last - sharpest / (usual + SUBNORMAL)) / (last - first))
    return weights


def misplaced(data: Array, offsets: Array, period: int) -> Iterator[tuple[int, float]]:
    """Each trace with a junk offset, and the offset that its place in the gather suggests.

    Its offset is out of sequence, and yet it differs from the traces before and after it by under
    half as much as from the one nearest to that offset.
    """
    alive = np.flatnonzero(data.any(axis=1))
    if len(alive) < _FEWEST_TO_COMPARE:
        return
    beside = sliding_window_view(np.pad(alive, 1, mode="reflect"), 3)[:, ::2]
    jumps = np.abs(offsets[beside] - offsets[alive, None])
    for k in np.flatnonzero(jumps.min(axis=1) > _STEPS_APART * np.median(jumps.max(axis=1))):
        others = np.delete(alive, k)
        nearest = others[np.abs(np.abs(offsets[others]) - abs(offsets[alive[k]])).argmin()]
        sizes = ndimage.uniform_filter1d(np.abs(data[[alive[k], nearest, *beside[k]]]), period)
        unlike = 1 - np.corrcoef(sizes)[0]
        if unlike[2:].mean() < unlike[1] / 2:
            yield alive[k], offsets[beside[k]].mean()


class NoiseFinder:
    """Measures loudness in blocks of half a period, on the live traces in order of offset."""

    def __init__(self, live: Array, offsets: Array, period: int) -> None:
        self._shape = live.shape
        self._block = max(period // 2, _SHORTEST_NOISE_BLOCK)
        self._blocks_per_period = period / self._block
        alive = np.flatnonzero(live.any(axis=1))
        self._traces = alive[np.argsort(offsets[alive], kind="stable")]
        self._offsets = offsets[self._traces]
        self._distances = np.abs(self._offsets)
        self._scales = np.ones((len(alive), 1))
        self._live = live[self._traces]
        self._counts = self._block_sums(self._live.astype(np.float32))
        # An event may take the whole record to cross the spread, but no longer.
        self._reach = max(self._blocks_per_period, self._counts.shape[1] / max(len(alive), 1))

    def _block_sums(self, values: Array) -> Array:
        sums = values[:, :: self._block].copy()
        for first in range(1, self._block):
            later = values[:, first :: self._block]
            sums[:, : later.shape[1]] += later
        return sums

    def _energy(self, data: Array) -> Array:
        energy = np.empty(self._counts.shape)
        for first in range(0, len(energy), _TRACES_AT_A_TIME):
            some = slice(first, first + _TRACES_AT_A_TIME)
            samples = data[self._traces[some]].astype(np.float64) * self._live[some]
            energy[some] = self._block_sums(samples * samples)
        return energy * self._scales

    def _allow_for_spreading(self, data: Array) -> None:
        """Even out the fall of amplitude beside the source, which on land may be a hundredfold."""
        near = np.argsort(self._distances, kind="stable")[:_NEAR_TRACES]
        distances = np.maximum(
            self._distances[near], np.ptp(self._distances[near]) / _NEAR_TRACES / 2
        )
        samples = data[self._traces[near]].astype(np.float64) * self._live[near]
        energies = np.sum(samples**2, axis=1)
        if distances.all() and energies.all():
            power = np.clip(-median_slope(np.log(distances), np.log(energies)), 0, _STEEPEST_FALL)
            self._scales[near, 0] = (distances / distances.max()) ** power

    def _loudness(self, energy: Array, counts: Array, periods: float) -> Array:
        """The RMS amplitude over that number of `periods`, or 0 where nothing is recorded."""
        taps = np.hanning(2 * max(1, round(periods * self._blocks_per_period)) + 1)
        total = ndimage.correlate1d(energy, taps, mode="constant")
        # Most traces are recorded alike, so one of each run of such traces will do.
        changes = np.r_[True, (counts[1:] != counts[:-1]).any(axis=1)]
        count = ndimage.correlate1d(counts[changes], taps, mode="constant")[np.cumsum(changes) - 1]
        return np.sqrt(total / np.maximum(count, 1))

    def _neighbours(self) -> Array:
        """(traces, neighbours): the nearest on both sides, or at an end, more on the one side."""
        traces = len(self._traces)
        count = min(_NOISE_NEIGHBOURS, traces - 1)
        here = np.arange(traces)
        first = np.clip(here - _NOISE_NEIGHBOURS // 2, 0, traces - 1 - count)
        others = first[:, None] + np.arange(count)
        return others + (others >= here[:, None])

    def _loudest_nearby(self, loudness: Array, apart: int) -> Array:
        """Within the time by which an event can move between traces that are `apart`."""
        return ndimage.maximum_filter1d(loudness, 2 * int(np.ceil(self._reach * apart)) + 1)

    def _of_neighbours(self, loudness: Array, traces: Array) -> Array:
        """The neighbours' median loudness for these traces."""
        others = self._neighbours()[traces]
        apart = np.abs(others - traces[:, None])
        values = np.empty((*others.shape, loudness.shape[1]))
        for steps in np.unique(apart):
            values[apart == steps] = self._loudest_nearby(loudness[others[apart == steps]], steps)
        # Muted neighbours say nothing. Where most are muted, nothing counts as loud.
        recorded = self._counts[others] > 0
        values = np.sort(np.where(recorded, values, np.inf), axis=1)
        known = recorded.sum(axis=1)
        median = np.take_along_axis(values, known[:, None] // 2, axis=1)[:, 0]
        return np.where(known >= others.shape[1] // 2, median, np.inf)

    def _louder(
        self, energy: Array, found: Array, periods: float, floor: Array | float, ratio: float
    ) -> Array:
        """The blocks over `ratio` times their neighbours and the floor, but for those `found`."""
        loudness = self._loudness(energy * ~found, self._counts * ~found, periods)
        loud = loudness > ratio * floor
        if not loud.any():
            return loud
        # The median is no lower than the least of any half, which clears most traces cheaply.
        others = self._neighbours()
        quarter = others.shape[1] // 4
        nearby = self._loudest_nearby(loudness, 1) * (self._counts > 0)
        loud &= loudness > ratio * nearby[others[:, quarter : others.shape[1] - quarter]].min(
            axis=1
        )
        suspects = np.flatnonzero(loud.any(axis=1))
        if suspects.size:
            loud[suspects] &= loudness[suspects] > ratio * self._of_neighbours(loudness, suspects)
        return loud

    def _but_cut_events(self, found: Array, energy: Array) -> Array:
        """Without what lies only at an end of the record, and is no louder than an event.

        An event that leaves the record is missing from the neighbours, as noise is.
        """
        if not found.any():
            return found
        zone = int(np.ceil(self._reach * _NOISE_NEIGHBOURS / 2))
        if 2 * zone >= found.shape[1]:
            zone = (found.shape[1] - 1) // 3
        loudness = self._loudness(energy, self._counts, 1)
        loudest = _END_NOISE * np.median(loudness.max(axis=1))
        found = found.copy()
        for end, inner in ((slice(zone), zone), (slice(found.shape[1] - zone, None), -zone - 1)):
            event = ~found[:, inner] & (loudness[:, end].max(axis=1, initial=0) < loudest)
            found[event, end] = False
        return found

    def in_data(self, data: Array) -> Array:
        """Weights, 0 on the noise and 1 elsewhere, from the samples alone."""
        found = np.zeros(self._counts.shape, bool)
        if len(self._traces) >= _FEWEST_TO_COMPARE:
            self._allow_for_spreading(data)
            energy = self._energy(data)
            typical_peak = np.median(self._loudness(energy, self._counts, 1).max(axis=1))
            for periods, ratio in _NOISE_TESTS:
                found |= self._louder(energy, found, periods, _QUIETEST_NOISE * typical_peak, ratio)
            found = self._but_cut_events(found, energy)
            noisy_share = np.sum(found * self._counts, axis=1) / self._counts.sum(axis=1)
            found[noisy_share > _NOISY_THROUGHOUT] = True
        elif len(self._traces):
            found[self._loud_among_few(data)] = True
        return self._weights(found)

    def reversed_traces(self, data: Array) -> Array:
        """The numbers of those with the wrong polarity, amid four evenly spaced others.

        The cross-spectrum of two neighbours changes little from pair to pair, even if the events
        are aliased. A reversed trace turns over those of the two pairs that it is in. No frequency
        counts for more than it does on a typical trace, so hum and swell hide nothing.
        """
        if len(self._traces) < _FEWEST_TO_COMPARE:
            return self._traces[:0]
        spectra = fft.rfft(normalised(data[self._traces] * self._live)[0])
        sizes = np.abs(spectra)
        typical = np.sort(sizes, axis=0)[len(sizes) // 2]  # several times as fast as np.median
        spectra *= np.minimum(sizes, typical) / (sizes + np.finfo(np.float32).tiny)
        pairs = (spectra[1:] * spectra[:-1].conj()).view(np.float32)
        pairs /= np.linalg.norm(pairs, axis=1, keepdims=True) + np.finfo(np.float32).tiny
        alike = sliding_window_view(np.sum(pairs[1:] * pairs[:-1], axis=1), 3)
        steps = sliding_window_view(np.diff(self._offsets), 4)
        even = steps.max(axis=1) < _EVEN_STEPS * steps.min(axis=1)
        return self._traces[2:-2][even & (alike * [-1, 1, -1] > _SAME_MOVEOUT).all(axis=1)]

    def _loud_among_few(self, data: Array) -> Array:
        """The traces of a low-fold gather that are loud between the events too, as with swell."""
        loudness = self._loudness(self._energy(data), self._counts, 1)
        usual = np.nanmedian(np.where(self._counts > 0, loudness, np.nan), axis=1)
        floor = _QUIETEST_NOISE * np.median(loudness.max(axis=1))
        return usual > _LOUD_AMONG_FEW * max(np.median(usual), floor)

    def in_residual(self, data: Array, predicted: Array) -> Array:
        """The same from what a fit leaves. It has taken the strong events, so this sees more."""
        found = np.zeros(self._counts.shape, bool)
        if len(self._traces) < _FEWEST_TO_COMPARE:
            return self._weights(found)
        self._allow_for_spreading(data)
        signal = self._energy(predicted)
        left = self._energy(data - predicted)
        typical_peak = np.median(self._loudness(signal, self._counts, 1).max(axis=1))
        for periods, ratio in _NOISE_TESTS:
            floor = _RESIDUAL_OF_SIGNAL * self._loudness(signal, self._counts, periods)
            floor = np.maximum(floor, _RESIDUAL_OF_PEAK * typical_peak)
            loud = self._louder(left, found, periods, floor, ratio)
            if loud.any():
                loud &= self._louder(self._energy(data), found, periods, 0, _NOISE_ADDS)
            found |= loud
        if found.any():
            found = self._but_cut_events(found, self._energy(data))
        # A clipped or misplaced trace is no louder than others, but is missed along its length.
        shares = np.sum(left * ~found, axis=1) / (signal.sum(axis=1) + np.finfo(np.float32).tiny)
        beside = ndimage.maximum_filter(shares, footprint=[1, 0, 1], mode="mirror")
        steps = np.gradient(self._offsets)
        bad = shares > np.maximum(_MISFIT * beside, _RESIDUAL_OF_SIGNAL**2)
        found[bad & (beside < 1 / _MISFIT) & (steps <= _STEPS_APART * np.median(steps))] = True
        return self._weights(found)

    def _weights(self, found: Array) -> Array:
        """Zero on the blocks found and the next ones, rising to 1 over one more."""
        weights = np.ones(self._shape, np.float32)
        noisy = np.flatnonzero(found.any(axis=1))
        if noisy.size:
            margin = int(np.ceil(_NOISE_MARGIN / self._block)) + 1
            wider = ndimage.maximum_filter1d(found[noisy], 2 * margin + 1)
            samples = np.repeat(wider, self._block, axis=1)[:, : self._shape[1]].astype(np.float32)
            share = ndimage.uniform_filter1d(samples, 2 * self._block + 1)
            weights[self._traces[noisy]] = np.round(ramp(1 - share), 4)
        return weights
