"""The traces on one side of a source, with the axes on which their surface waves are fitted."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy import fft
from scipy.interpolate import BSpline

from ...core._checks import Array
from ...core.geometry import main_direction
from .._conditioning.prepare import Prepared, distinct_distances
from .._conditioning.spectrum import Spectrum

#: With fewer distances than this on a side, any curve fits about as well as a mode's.
FEWEST_DISTANCES = 6
# Surface waves may be 30 dB stronger than the rest, so their band must reach further than usual.
_BAND_MARGIN = 1.25
# A dispersion curve is a spline of 16 pieces. 10 miss its knee, and 24 gain nothing.
_SPLINE_PIECES = 16
# Spreading is 1 / sqrt(distance + this share of the spread), which is finite at the source.
_NEAR_FIELD = 0.01
# The ground may change along the spread in 4 smooth ways, beside a straight trend.
_SHAPES = 4
# Each of those shapes needs 6 distances to be told from the others.
_DISTANCES_PER_SHAPE = 6
# A shape is cut off at 1.5 times its RMS. Its peak is on the nearest trace, which is loud: left
# free there, a refraction's gain grows until it takes that trace's ground roll.
_LARGEST_SHAPE = 1.5


def _with_their_sides(prepared: Prepared) -> Array:
    """Each trace's distance from the source, with the sign of its side along the receivers."""
    vectors = prepared.gather.geometry.coordinates
    if vectors.ndim == 1:
        return prepared.offsets
    direction = main_direction(vectors[prepared.gather.seismic])
    return np.where(vectors @ direction < 0, -1, 1) * prepared.offsets


def sides(prepared: Prepared) -> list[Spread]:
    """Waves run outwards on each side through other ground, so each side is fitted alone."""
    offsets = _with_their_sides(prepared)
    alive = np.asarray(prepared.live.any(axis=1))
    counted = prepared.counted

    def enough(traces: Array) -> bool:
        return distinct_distances(offsets[traces & counted]) >= FEWEST_DISTANCES

    groups = [alive & (offsets < 0), alive & (offsets >= 0)]
    if not all(map(enough, groups)):  # a few traces behind the source go with the others
        groups = [alive] if enough(alive) else []
    return [Spread(prepared, np.flatnonzero(traces)) for traces in groups]


class Spread:
    """Some traces of a prepared gather, in the order of their distance from the source.

    Attributes
    ----------
    traces, distances, data, weights : array
        Their numbers in the gather, their distances, their samples, and those samples' weights.
    frequencies : array
        Those of the fit, in Hz.
    spreading : array
        The amplitude of a cylindrical wave at each distance.
    splines : array
        (frequencies, any): every dispersion curve is a sum of these.
    shapes : array
        (traces, any): every smooth change along the spread is a sum of these.
    couplings, statics : array
        Each trace's gain, and its delay in seconds, as found so far. All modes share them.
    """

    def __init__(self, prepared: Prepared, traces: Array) -> None:
        distances = np.abs(prepared.offsets)
        self.traces = traces[np.argsort(distances[traces], kind="stable")]
        self.distances = distances[self.traces]
        self.length = float(np.ptp(self.distances))
        self.data = prepared.data[self.traces]
        self.weights = prepared.weights[self.traces]
        self.dt = prepared.dt
        self.start = float(prepared.taxis[0])
        self.duration = self.dt * self.data.shape[1]
        # Slow waves run off the record's end, and must not come round to its start.
        self.padded = fft.next_fast_len(2 * self.data.shape[1], real=True)

        self.spreading = (self.distances / self.distances[-1] + _NEAR_FIELD) ** -0.5
        spectrum = Spectrum(self.data * self.weights / self.spreading[:, None], self.dt)
        self.dominant = spectrum.dominant
        frequencies = fft.rfftfreq(self.padded, self.dt)
        count = np.searchsorted(frequencies, _BAND_MARGIN * spectrum.highest)
        self.frequencies = frequencies[: max(int(count), _SPLINE_PIECES)]
        self.splines = _splines(self.frequencies)
        self.shapes = _shapes(self.distances, self.spreading)
        self.couplings = np.ones(len(traces))
        self.statics = np.zeros(len(traces))

    @property
    def spacing(self) -> float:
        """The mean distance between neighbours."""
        return self.length / (len(np.unique(self.distances)) - 1)

    def spectra(self, samples: Array) -> Array:
        """(traces, frequencies) of (traces, samples)."""
        return fft.rfft(samples, self.padded)[:, : len(self.frequencies)]

    def samples(self, spectra: Array) -> Array:
        """The way back, cut to the record."""
        return fft.irfft(spectra, self.padded)[:, : self.data.shape[1]]


def _splines(frequencies: Array) -> Array:
    """Cubic B-splines, closer together at low frequencies, where dispersion is strongest."""
    places = np.sqrt(frequencies / frequencies[-1]) * _SPLINE_PIECES
    knots = np.arange(-3.0, _SPLINE_PIECES + 4)
    return BSpline.design_matrix(places, knots, 3).toarray()


def _shapes(distances: Array, spreading: Array) -> Array:
    """Nearly orthogonal shapes with an RMS near 1. The first changes the law of the spreading."""
    count = min(_SHAPES, len(np.unique(distances)) // _DISTANCES_PER_SHAPE)
    places = 2 * np.sqrt((distances - distances[0]) / np.ptp(distances)) - 1
    # A constant belongs to the source's wavelet, and a trend to the slowness and the absorption.
    taken = [np.ones_like(distances), distances / distances[-1]]
    columns = np.column_stack([*taken, np.log(spreading), chebvander(places, count + 1)[:, 3:]])
    orthogonal = np.linalg.qr(columns)[0]
    shapes = orthogonal[:, len(taken) : len(taken) + count] * np.sqrt(len(distances))
    return np.clip(shapes, -_LARGEST_SHAPE, _LARGEST_SHAPE)
