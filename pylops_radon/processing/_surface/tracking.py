"""Follows the strongest ridge of a frequency-slowness image from low frequencies to high ones.

On evenly spaced traces, a wave and its aliases stack equally well at any one frequency. But an
alias's slowness falls steeply as the frequency rises, and a mode's never does.
"""

from math import ceil, floor

import numpy as np

from ...core._checks import Array
from .._paths import best_path
from .spread import Spread

# Neighbouring slownesses differ by this share: about a ridge's half width on a long spread.
_SLOWNESS_STEP = 0.004
# At most 128 frequencies are followed. A dispersion curve is smooth between them.
_MOST_FREQUENCIES = 128
# Wavenumbers for each one that the spread resolves, so that a ridge's crest can be interpolated.
_OVERSAMPLING = 4
# The least and greatest d log(slowness) / d log(frequency) of a mode. An alias has nearly -1.
_SLOPES = (-0.15, 1.2)
# A step in frequency moves a curve by at most 60 slownesses, which bounds the search.
_LONGEST_MOVE = 60
# What a steep step costs, against a semblance of 1. It only decides where there is no ridge.
_STEEPNESS_COST = 2e-3
# Frequencies count by this power of their energy, so that a mode's weak ends are still followed.
_ENERGY_POWER = 0.25
# A crest is looked for within half a cycle on the spread, which is the ridge's own width.
_TRIAL_SHIFTS = np.linspace(-0.5, 0.5, 101)
# Frequencies within 6% share a crest, which steadies it where the source has a notch.
_POOLED = 0.06
# A longer spread has more wavenumbers too. Taking them in blocks keeps the memory linear.
_WAVENUMBERS_AT_A_TIME = 256
_TINY = 1e-30


def slant_stack(spread: Spread, spectra: Array, frequencies: Array, slownesses: Array) -> Array:
    """(frequencies, slownesses): the amplitude of the outgoing waves in (traces, frequencies)."""
    step = 1 / (_OVERSAMPLING * spread.length)
    wavenumbers = np.outer(frequencies, slownesses) / step
    below = wavenumbers.astype(int)
    # One matrix product serves all frequencies, since a wavenumber's phases are the same at each.
    block = _WAVENUMBERS_AT_A_TIME
    waves = phasors(np.outer(spread.distances, step * np.arange(block)))
    spectra = np.asarray(spectra.T / len(spectra), np.complex64, order="C")
    highest = below.max(axis=1) + 1
    stacked = np.empty((len(frequencies), highest.max() + block), np.float32)
    for first in range(0, highest.max() + 1, block):
        needing = highest >= first  # low frequencies have no use for high wavenumbers
        moved = spectra[needing] * phasors(spread.distances * step * first)
        stacked[needing, first : first + block] = np.abs(moved @ waves)
    places = below + stacked.shape[1] * np.arange(len(frequencies))[:, None]
    lower, upper = stacked.take(places), stacked.take(places + 1)
    return lower + (upper - lower) * (wavenumbers - below)


def phasors(cycles: Array) -> Array:
    """exp(2 pi i cycles) in single precision, in which sines are several times as fast."""
    angles = np.float32(2 * np.pi) * (cycles - np.rint(cycles)).astype(np.float32)
    waves = np.empty(angles.shape, np.complex64)
    waves.real, waves.imag = np.cos(angles), np.sin(angles)
    return waves


def strongest_ridge(
    spread: Spread, samples: Array, least: float, greatest: float
) -> tuple[Array, Array]:
    """The ridge's slowness at each of the spread's frequencies, and its clarity from 0 to 1."""
    stride = max(2, len(spread.frequencies) // _MOST_FREQUENCIES)
    frequencies = spread.frequencies[stride::stride]
    spectra = spread.spectra(samples)[:, stride::stride]
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True) + _TINY  # all traces count alike
    slownesses = least * np.exp(np.arange(0, np.log(greatest / least), _SLOWNESS_STEP))

    energy = np.mean(np.abs(spectra) ** 2, axis=0, dtype=float)[:, None] + _TINY
    semblance = slant_stack(spread, spectra, frequencies, slownesses) ** 2 / energy
    scores = semblance * (energy / energy.max()) ** _ENERGY_POWER
    path = _curve_through(scores, frequencies)
    clarity = (scores * semblance)[np.arange(len(path)), path] + _TINY
    return (
        np.interp(spread.frequencies, frequencies, slownesses[path]),
        np.interp(spread.frequencies, frequencies, clarity / clarity.max()),
    )


def crest(spread: Spread, spectra: Array, slowness: Array) -> Array:
    """The slowness, near this one, along which (traces, frequencies) stack best."""
    frequencies = spread.frequencies
    flattened = spectra * phasors(np.outer(spread.distances, frequencies * slowness))
    shifts = _TRIAL_SHIFTS / spread.length
    power = np.abs(flattened.T @ phasors(np.outer(spread.distances, shifts))) ** 2
    nearby = np.abs(frequencies - frequencies[:, None]) <= _POOLED * frequencies[:, None]
    best = shifts[(nearby @ power).argmax(axis=1)]
    return slowness + best / np.maximum(frequencies, frequencies[1])


def _curve_through(scores: Array, frequencies: Array) -> Array:
    """The slowness's column at each frequency, on the best curve whose slopes are a mode's."""
    rises = np.diff(np.log(frequencies)) / _SLOWNESS_STEP
    limits = np.outer(rises, _SLOPES).clip(-_LONGEST_MOVE, _LONGEST_MOVE)
    moves = [range(floor(fewest), ceil(most) + 1) for fewest, most in limits]
    return best_path(scores, moves, _STEEPNESS_COST / rises)
