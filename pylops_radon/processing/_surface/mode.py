"""One mode of a surface wave on one side of the source, and the traces that it predicts."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from ...core._checks import Array
from ...core.regions import ramp
from .spread import Spread
from .tracking import phasors

# How far a spline's coefficients are expected to bend, as a share of the mode's slowness.
_SLOWNESS_BEND = 0.015
# The same for the absorption, which the data show far less well.
_ABSORPTION_BEND = 0.001
# Their slopes may be 3 times as large as their bends.
_SLOPE_OVER_BEND = 3
# The amplitude is expected to stray from cylindrical spreading by about this share.
_GAIN_CHANGE = 0.3
# Faster and slower ground is expected to shift a wave by this share of the largest distance.
_PATH_CHANGE = 0.01
# A clear ridge gives the slowness to about this share.
_RIDGE_ERROR = 0.003
# A fit starts from the absorption of this quality factor, which is usual for soils and weak rock.
_FIRST_QUALITY = 50
# A trace's gain stays within e to this power of cylindrical spreading.
_LARGEST_LOG_GAIN = 3
# A wave counts as recorded until it arrives about one record length after the start.
_RECORDED = (0.95, 1.25)
# A later one still counts for 0.4, since its time is uncertain. At 0, steps on it have no bound.
_LEAST_RECORDED = 0.4
# It is faded out between 1.4 and 1.8 of them, before it can come round the padded record.
_MODELLED = (1.4, 1.8)


def _fade(lateness: Array, limits: tuple[float, float]) -> Array:
    first, last = limits
    return ramp((last - lateness) / (last - first))


def _roughness(count: int) -> Array:
    """The matrix of the squared bends and slopes of `count` coefficients."""
    slopes = np.diff(np.eye(count), 1, axis=0) / _SLOPE_OVER_BEND
    bends = np.diff(np.eye(count), 2, axis=0)
    return bends.T @ bends + slopes.T @ slopes


class Mode:
    r"""A wave :math:`S(f)\, g(r) \exp[-2 \pi f (q(f) + i p(f))\, r'(r)]` that runs outwards.

    S is its source spectrum, p its slowness and q its absorption. The gain g is near cylindrical
    spreading, and the path r' near the distance r; they take up changes in the ground.

    Attributes
    ----------
    parameters : array
        The splines' coefficients of p and of q, then the shapes' of log g and of r'.
    prior : array
        Their inverse covariance, before the data are seen.
    source : array
        S.
    waves : array
        (traces, frequencies): the wave of a source of 1, with each trace's coupling and static.
    recorded : array
        (traces, frequencies): 1 where it arrives within the record, and 0 where it does not.
    ways : array of int
        The way in which each parameter acts: 0 in proportion to the path, and k to the k-th shape.
    """

    def __init__(self, spread: Spread, ridge: Array, clarity: Array) -> None:
        self.spread = spread
        usual = float(np.average(ridge, weights=clarity))
        splines = spread.splines
        shapes = spread.shapes.shape[1]
        roughness = _roughness(splines.shape[1])
        smoothness = roughness / (_SLOWNESS_BEND * usual) ** 2
        self.prior = linalg.block_diag(
            smoothness,
            roughness / (_ABSORPTION_BEND * usual) ** 2,
            np.eye(shapes) / _GAIN_CHANGE**2,
            np.eye(shapes) / (_PATH_CHANGE * spread.distances[-1]) ** 2,
        )
        weighted = splines.T * clarity / (_RIDGE_ERROR * usual) ** 2
        curve = np.linalg.solve(weighted @ splines + smoothness, weighted @ ridge)
        self.parameters = np.r_[curve, curve / (2 * _FIRST_QUALITY), np.zeros(2 * shapes)]
        self.source = np.zeros(len(spread.frequencies), np.complex64)
        self.ways = np.r_[np.zeros(2 * len(curve), int), np.tile(1 + np.arange(shapes), 2)]
        self.propagate()

    def propagate(self) -> None:
        """Work out the waves anew, after a change to the parameters."""
        spread = self.spread
        frequencies = spread.frequencies
        count = spread.splines.shape[1]
        curves, changes = np.split(self.parameters, [2 * count])
        self.slowness, absorption = curves.reshape(2, -1) @ spread.splines.T
        log_gains, paths = changes.reshape(2, -1) @ spread.shapes.T
        log_gains = np.clip(log_gains, -_LARGEST_LOG_GAIN, _LARGEST_LOG_GAIN)
        self.paths = spread.distances + paths

        wavenumbers = frequencies * self.slowness
        group_slowness = np.gradient(wavenumbers, frequencies[1])
        arrivals = np.outer(self.paths.astype(np.float32), group_slowness.astype(np.float32))
        # The source fired at time 0, unless the wave would then have passed before the record.
        lateness = (arrivals - np.minimum(arrivals[0], spread.start)) / spread.duration
        self.recorded = np.maximum(_fade(lateness, _RECORDED), _LEAST_RECORDED)
        # What is absorbed before the nearest trace counts as the source's. No trace shows it.
        beyond = np.maximum(self.paths - spread.distances[0], 0)
        decay = -2 * np.pi * frequencies * np.maximum(absorption, 0)
        amplitudes = np.exp(np.outer(beyond.astype(np.float32), decay.astype(np.float32)))
        gains = np.exp(log_gains) * spread.spreading * spread.couplings
        amplitudes *= gains[:, None].astype(np.float32)
        cycles = np.array([self.paths, spread.statics]).T @ -np.array([wavenumbers, frequencies])
        self.waves = amplitudes * _fade(lateness, _MODELLED) * phasors(cycles)

    @property
    def spectra(self) -> Array:
        """(traces, frequencies): what the mode predicts, also beyond the record's end."""
        return self.waves * self.source

    @property
    def samples(self) -> Array:
        """(traces, samples): the same within the record."""
        return self.spread.samples(self.spectra)

    def derivatives(self) -> Array:
        """(frequencies, parameters): those of log(waves), per unit of each parameter's way."""
        spread = self.spread
        angular = 2 * np.pi * spread.frequencies[:, None]
        by_curve = -angular * spread.splines
        by_gain = np.ones((len(angular), spread.shapes.shape[1]))
        by_path = -1j * angular * self.slowness[:, None] * by_gain
        return np.hstack([1j * by_curve, by_curve, by_gain, by_path])
