"""Each trace's own gain and static, measured against a fit of the strongest events alone.

At one frequency, a static turns the phase. So a trace is regressed on the prediction and on its
slope, and the two factors are the gain times the cosine and the sine of that turn.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from ...core._checks import Array
from ...operators._engines import chosen, resample
from .mutes import SILENCE
from .spectrum import SPECTRUM_SMOOTHING

# With fewer traces than this, even a fit of the strongest events follows their errors.
_FEWEST_TO_CORRECT = 10
# Alternate stretches of 3 periods give two independent estimates of a trace's errors.
_ERROR_STRETCH = 3
# A trace is measured if it has this share of a usual one's predicted energy, in both halves.
_WEAKEST_TO_MEASURE = 0.02
# A cubic in offset follows AVO, and the fit's weakness at the ends of the spread.
_TREND_TERMS = 4
# Each term of the trend needs 4 traces, or it would follow their errors too.
_TRACES_PER_TERM = 4
# The trend is reweighted 3 times, so that one bad trace does not tilt it.
_TREND_ROUNDS = 3
# A trace that is off by more than this factor is noise.
_LARGEST_GAIN = 4
# An estimate through noise gets this many times its formal variance, as the prediction errs too.
_NOISY_DOUBT = 3
# Errors that correlate by more than this from trace to trace are the earth's, and go on in gaps.
_SMOOTH_ERRORS = 0.6

_TRACES_AT_A_TIME = 32  # so that the work stays in the cache


class TraceErrors(NamedTuple):
    """Each trace is its true self times its gain, delayed by its static in samples."""

    gains: Array
    statics: Array
    size: float = 0.0  # their RMS effect, as a share of the traces' amplitude

    @classmethod
    def none(cls, traces: int) -> TraceErrors:
        return cls(np.ones(traces), np.zeros(traces))

    def applied(self, data: Array) -> Array:
        """True traces as they would have been recorded."""
        if not self.size:
            return data
        positions = np.arange(data.shape[1]) - self.statics[:, None]
        positions = positions.clip(0, data.shape[1] - 1)
        delayed = resample.sample(chosen(), np.ascontiguousarray(data), positions)
        return delayed * self.gains.astype(data.dtype)[:, None]

    def are_smooth(self, order: Array) -> bool:
        """Whether they change slowly along the traces in this order, as true moveout does."""
        for values in (self.gains[order] - 1, self.statics[order]):
            if values[1:] @ values[:-1] > _SMOOTH_ERRORS * (values @ values):
                return True
        return False

    def removed(self, data: Array) -> Array:
        return TraceErrors(1 / self.gains, -self.statics, self.size).applied(data)


class _Sums(NamedTuple):
    """The regression's sums, (3, traces): over half of the time, over the rest, and over all."""

    power: Array
    match: Array
    slope_power: Array
    slope_match: Array


def _slope(traces: Array) -> Array:
    """The change from sample to sample, by differences of fourth order."""
    slope = np.zeros_like(traces)
    near = traces[:, 3:-1] - traces[:, 1:-3]
    far = traces[:, 4:] - traces[:, :-4]
    slope[:, 2:-2] = (8 * near - far) / 12
    return slope


def _sums(data: Array, predicted: Array, weights: Array, period: int) -> _Sums:
    odd = np.arange(data.shape[1]) // (_ERROR_STRETCH * period) % 2
    parts = np.array([1 - odd, odd, np.ones_like(odd)], np.float32)
    sums = np.empty((2, 2, len(parts), len(data)))
    for first in range(0, len(data), _TRACES_AT_A_TIME):
        some = slice(first, first + _TRACES_AT_A_TIME)
        for pair, term in zip(sums, (predicted[some], _slope(predicted[some])), strict=True):
            weighted = term * weights[some]
            pair[:, :, some] = [parts @ (weighted * other).T for other in (term, data[some])]
    return _Sums(*sums.reshape(-1, len(parts), len(data)))


def share_explained(residual: Array, predicted: Array, weights: Array, period: int) -> float:
    """How much of a residual's energy a gain and a static for each trace would take away."""
    power, match, slope_power, slope_match = (
        part[-1] for part in _sums(residual, predicted, weights, period)
    )
    tiny = np.finfo(float).tiny
    explained = match**2 / (power + tiny) + slope_match**2 / (slope_power + tiny)
    return float(explained.sum() / (np.sum(weights * residual**2, dtype=float) + tiny))


def _off_trend(values: Array, offsets: Array) -> Array:
    """Values less their smooth change with offset, which is the earth's or the fit's own doing."""
    distances = np.abs(offsets) / np.abs(offsets).max()
    terms = min(_TREND_TERMS, len(values) // _TRACES_PER_TERM)
    basis = np.vander(distances, terms)
    weights = np.ones(len(values))
    for _ in range(_TREND_ROUNDS):
        trend = basis @ np.linalg.lstsq(basis * weights[:, None], values * weights)[0]
        misses = np.abs(values - trend)
        weights = np.maximum(misses, np.median(misses) + SILENCE) ** -0.5
    return values - trend


def _repeatable(values: Array, offsets: Array) -> tuple[Array, float]:
    """Estimates (3, traces), shrunk to the part that both halves of the time show; and its RMS.

    That is judged by the steps from trace to trace, since the fit's own errors change slowly.
    """
    first, second, whole = np.diff(values[:, np.argsort(offsets, kind="stable")], axis=1)
    shared = max(float(np.mean(first * second)), 0)
    share = min(shared / (np.mean(whole**2) or 1), 1)
    return share * _off_trend(values[-1], offsets), share * np.sqrt(shared / 2)


def estimate(
    data: Array, predicted: Array, weights: Array, offsets: Array, period: int, known: TraceErrors
) -> TraceErrors:
    """The errors of `data` against `predicted`, which already carries the `known` ones."""
    sums = _sums(data, predicted, weights, period)
    least = _WEAKEST_TO_MEASURE * np.quantile(sums.power[-1], 0.75)
    usable = (sums.power.min(axis=0) > least) & (sums.slope_power.min(axis=0) > 0)
    errors = TraceErrors.none(len(data))
    if np.count_nonzero(usable) < _FEWEST_TO_CORRECT:
        return errors
    power, match, slope_power, slope_match = (part[:, usable] for part in sums)
    frequency = np.sqrt(slope_power[-1] / power[-1])  # radians a sample
    response = match / power - 1j * frequency * slope_match / slope_power
    response *= known.gains[usable] * np.exp(1j * frequency * known.statics[usable])

    signs = np.where(response[-1].real < 0, -1, 1)  # a reversed trace has no static
    logarithm = np.log(response * signs + SILENCE)
    sizes = logarithm.real - np.median(logarithm.real[-1])  # the fit is weaker than the data
    largest = np.log(_LARGEST_GAIN)
    log_gains, gain_size = _repeatable(sizes.clip(-largest, largest), offsets[usable])
    turns, turn_size = _repeatable(logarithm.imag, offsets[usable])
    reversed_size = 2 * np.sqrt(np.mean((signs < 0) & (response.real.max(axis=0) < -0.5)))
    errors.gains[usable] = signs * np.exp(log_gains)
    errors.statics[usable] = turns / frequency
    return errors._replace(size=float(np.linalg.norm([gain_size, turn_size, reversed_size])))


def under_noise(data: Array, predicted: Array, noisy: Array, errors: TraceErrors) -> TraceErrors:
    """The errors, with those of the `noisy` traces taken at frequencies where they are quiet.

    `predicted` carries no errors. Swell and hum leave most of the band clear; where noise leaves
    none, the estimate is uncertain and is shrunk to nothing.
    """
    spectra = fft.rfft(data[noisy].astype(float))
    model = fft.rfft(predicted[noisy].astype(float))
    width = spectra.shape[1] // SPECTRUM_SMOOTHING + 1
    noise = ndimage.uniform_filter1d(np.abs(spectra - model) ** 2, width)
    noise = np.maximum(noise, SILENCE * noise.max() + np.finfo(float).tiny)
    information = np.abs(model) ** 2 / noise
    total = information.sum(axis=1) + np.finfo(float).tiny
    response = (spectra * model.conj() / noise).sum(axis=1) / total
    radians = 2 * np.pi * fft.rfftfreq(data.shape[1])
    frequency = np.maximum(information @ radians / total, radians[1])

    clean = ~noisy & predicted.any(axis=1)
    usual = np.sum(data[clean] * errors.applied(predicted)[clean])
    usual /= np.sum(errors.applied(predicted)[clean] ** 2) or 1  # the fit is weaker than the data
    signs = np.where(response.real < 0, -1, 1)  # a reversed trace has no static
    logarithm = np.log(signs * response / (usual or 1) + SILENCE)
    trust = errors.size**2 / (errors.size**2 + _NOISY_DOUBT / total)
    trust *= np.abs(logarithm) < np.log(_LARGEST_GAIN)  # a very loud trace is noise
    gains = errors.gains.copy()
    statics = errors.statics.copy()
    gains[noisy] = np.where(trust > 0.5, signs, 1) * np.exp(trust * logarithm.real)
    statics[noisy] = -trust * logarithm.imag / frequency
    return TraceErrors(gains, statics, errors.size)
