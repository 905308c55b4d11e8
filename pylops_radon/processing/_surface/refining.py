"""Fits modes to the traces of a spread: their curves, their sources and each trace's errors.

The residual is taken in time, where the mutes and the record's end are. Each step is then worked
out in frequency, where a mode is a simple product.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce

import numpy as np
from scipy import fft, linalg, ndimage

from ...core._checks import Array
from .mode import Mode
from .spread import Spread
from .tracking import crest

# Spectra are smoothed over 9 frequencies, about four of them independent.
_SMOOTHING = 9
# No frequency's noise counts as less than this share of the mean, since no model is exact.
_NOISE_FLOOR = 0.1
# A source keeps the frequencies that have over 2 times the power of its noise.
_CLEAR_IN_FREQUENCY = 2
# It keeps the times with over 12. Fewer let reflections leak into the mode.
_CLEAR_IN_TIME = 12
# Damps the sources where two modes cannot be told apart, as at low frequencies or an alias.
_SOURCE_DAMPING = 0.03
# Levenberg's damping of a step, as a share of the prior.
_STEP_DAMPING = 0.1
# 128 traces, spread evenly, are enough to fix the smooth parameters.
_MOST_TRACES = 128
# Single traces have errors of their own if these scatter by 3 times what noise explains.
_REAL_SCATTER = 3
# One trace alone has an error if that has 30 times the power of the others' scatter.
_OUTLYING = 30
# A step that makes the misfit worse is tried again at 0.3 of its length.
_SHARES_OF_A_STEP = (1.0, 0.3)
# A step may raise the misfit by this share, as it does when it drops noise from a source.
_HARMLESS_RISE = 0.2
# A frequency or a trace with under this share of the best one's weight is left as it is.
_UNSEEN = 1e-6
# A trace's phase counts fully while the mode has over this share of its noise's power.
_FAINT = 0.1
_MEDIAN_OF_SQUARES = 0.455  # of a standard normal variable
_TINY = 1e-30


class ModeFit:
    """The modes of a spread so far, and the residual that they leave."""

    def __init__(self, spread: Spread) -> None:
        self.spread = spread
        self.modes: list[Mode] = []
        self.residual = spread.data * spread.weights

    def _update_residual(self) -> None:
        spread = self.spread
        predicted = spread.samples(reduce(np.add, (mode.spectra for mode in self.modes)))
        self.residual = spread.weights * (spread.data - predicted)

    def _misses(self) -> tuple[Array, Array]:
        """The residual's spectra, and their weights: one over the noise's variance."""
        spectra = self.spread.spectra(self.residual)
        power = np.abs(spectra) ** 2
        loudness = power.mean(axis=1, keepdims=True)
        usual = np.median(loudness) + _TINY
        by_trace = usual / np.maximum(loudness, usual)  # noisy ones count less
        by_trace *= self.spread.weights.any(axis=1, keepdims=True)
        noise = ndimage.uniform_filter1d((power * by_trace).mean(axis=0), _SMOOTHING)
        floor = max(_NOISE_FLOOR * noise.mean(), np.finfo(np.float32).eps ** 2)
        return spectra, by_trace / (noise + floor)

    def precision(self, mode: Mode, weights: Array | None = None) -> Array:
        """One over the variance of the mode's source, at each frequency."""
        weights = self._misses()[1] if weights is None else weights
        precision = np.sum(weights * mode.recorded * np.abs(mode.waves) ** 2, axis=0, dtype=float)
        return precision + _UNSEEN * precision.max() + _TINY

    def significance(self, mode: Mode) -> float:
        """The peak power of the residual's stack along a mode, over what noise would give."""
        misses, weights = self._misses()
        stack = np.sum(weights * mode.waves.conj() * misses, axis=0)
        whitened = stack / np.sqrt(self.precision(mode, weights))
        wavelet = fft.ifft(whitened, self.spread.padded, norm="forward")
        return float(np.abs(wavelet).max() ** 2 / len(whitened))

    def measured_slowness(self, mode: Mode) -> Array:
        """The crest of the mode's ridge, once the other modes are gone.

        Real ground bends a curve more sharply than the fit lets it. Only phases count here, since
        the loud traces beside the source show a slowness worst.
        """
        misses, weights = self._misses()
        own = misses + self.spread.spectra(mode.samples * self.spread.weights)
        clarity = weights * mode.recorded * np.abs(mode.spectra) ** 2
        phases = own / (np.abs(own) + _TINY) * np.sign(self.spread.couplings)[:, None]
        return crest(self.spread, phases * clarity / (clarity + _FAINT), mode.slowness)

    def add(self, mode: Mode) -> None:
        self.modes.append(mode)
        self._unless_worse(partial(self._fit_source, mode))

    def improve(self, steps: int) -> None:
        for _ in range(steps if self.modes else 0):
            self._unless_worse(self._fit_curves)
            for mode in self.modes:
                self._unless_worse(partial(self._fit_source, mode))
            self._unless_worse(self._fit_traces)

    def _misfit(self) -> float:
        """The mean log energy of the traces, so that no loud one decides."""
        energies = np.einsum("ij,ij->i", self.residual, self.residual)
        return float(np.log(energies + _TINY).mean())

    def _unless_worse(self, step: Callable[[float], None]) -> None:
        """Take a step, or a part of it, or none. Far from the answer, a whole one may diverge."""
        parts = [self, self.spread, *self.modes]
        before = [dict(vars(part)) for part in parts]
        misfit = self._misfit()
        for share in _SHARES_OF_A_STEP:
            step(share)
            self._update_residual()
            if self._misfit() < misfit + _HARMLESS_RISE:
                return
            for part, state in zip(parts, before, strict=True):
                vars(part).update(state)

    def _fit_source(self, mode: Mode, share: float) -> None:
        """Stack along the mode, and keep what stands clear of the noise in frequency and time.

        With its dispersion undone, a mode is one short wavelet. Reflections are spread out.
        """
        spread = self.spread
        misses, weights = self._misses()
        precision = self.precision(mode, weights)
        stack = np.sum(weights * mode.waves.conj() * misses, axis=0)
        source = mode.source + share * stack / precision
        ratio = ndimage.uniform_filter1d(np.abs(source) ** 2 * precision, _SMOOTHING)
        passed = _kept(ratio, _CLEAR_IN_FREQUENCY)

        wavelet = fft.ifft(source * passed, spread.padded, norm="forward")
        period = int(1 / (spread.dominant * spread.dt)) | 1
        envelope = ndimage.uniform_filter1d(np.abs(wavelet) ** 2, period, mode="wrap")
        wavelet *= _kept(envelope, _CLEAR_IN_TIME * np.sum(passed**2 / precision))
        mode.source = fft.fft(wavelet, norm="forward")[: len(source)].astype(np.complex64)

    def _fit_curves(self, share: float) -> None:
        """A Gauss-Newton step on all the smooth parameters at once, since they trade off."""
        misses, weights = self._misses()
        modes = self.modes
        count = len(modes)
        # At one frequency, a mode changes by its source, or in proportion to its path or a shape.
        # Paths count from the nearest trace: what all traces share is the source's.
        nearest, shapes = self.spread.distances[0], self.spread.shapes
        level = np.ones(len(shapes))
        ways = [np.column_stack([level, mode.paths - nearest, shapes]) for mode in modes]
        equations = self._normal_equations(ways, share * misses, weights)

        # The sources are free at each frequency, so they are eliminated there.
        of_sources = equations[:, :count, :count].copy()
        diagonal = np.einsum("fii->fi", of_sources)
        diagonal += _SOURCE_DAMPING * diagonal + _UNSEEN * diagonal.real.max() + _TINY
        sources = np.linalg.solve(of_sources, equations[:, :count, count:])
        reduced = equations[:, count:, count:] - equations[:, count:, :count] @ sources

        # From the ways to the parameters, each of which acts in one way alone.
        derivatives = np.hstack([mode.derivatives() for mode in modes])
        way_of = np.concatenate([mode.ways * count + k for k, mode in enumerate(modes)])
        acts = way_of == np.arange(reduced.shape[1])[:, None]
        hessian = np.empty((len(way_of), len(way_of)))
        for way, own in enumerate(acts):
            weighted = reduced[:, way].take(way_of, axis=1) * derivatives
            hessian[own] = (derivatives[:, own].conj().T @ weighted).real
        prior = linalg.block_diag(*[mode.prior for mode in modes])
        parameters = np.concatenate([mode.parameters for mode in modes])
        pull = np.sum(reduced[:, way_of, -1].conj() * derivatives, axis=0).real
        pull -= share * prior @ parameters
        hessian += prior + _STEP_DAMPING * (prior + np.diag(np.diag(prior)))
        scales = np.diag(hessian) ** -0.5  # the parameters have different units
        step = scales * np.linalg.solve(hessian * np.outer(scales, scales), scales * pull)

        changes = derivatives @ (acts * step).T
        new_sources = sources[:, :, -1] - np.einsum("fij,fj->fi", sources[:, :, :-1], changes)
        for k, (mode, own_step) in enumerate(zip(modes, np.split(step, count), strict=True)):
            by_way = np.vstack([mode.source + new_sources[:, k], mode.source * changes.T[k::count]])
            wanted = mode.waves * (ways[k].astype(np.float32) @ by_way.astype(np.complex64))
            mode.parameters = mode.parameters + own_step
            mode.propagate()
            # The source that comes closest to the linear step, whose phases may have been large.
            stack = np.sum(weights * mode.recorded * mode.waves.conj() * wanted, axis=0)
            mode.source = (stack / self.precision(mode, weights)).astype(np.complex64)

    def _normal_equations(self, ways: list[Array], misses: Array, weights: Array) -> Array:
        """(frequencies, unknowns, unknowns + 1): the last column is the right-hand side.

        The unknowns go way by way, and within each mode by mode. The first way is the source's.
        """
        stride = -(-len(misses) // _MOST_TRACES)
        some = np.s_[::stride]
        modes, count = self.modes, len(self.modes)
        ways = [way[some].T.astype(np.float32) for way in ways]
        weights = stride * weights[some]
        waves = [mode.waves[some] * np.sqrt(weights * mode.recorded[some]) for mode in modes]
        unknowns = count * len(ways[0])
        equations = np.empty((unknowns, unknowns + 1, misses.shape[1]), complex)
        for k, mode in enumerate(modes):
            pulls = weights * mode.waves[some].conj() * misses[some]
            equations[k::count, -1] = _summed(ways[k], pulls)
            for other in range(k, count):
                block = _summed(ways[k][:, None] * ways[other], waves[k].conj() * waves[other])
                equations[k::count, other:-1:count] = block
                equations[other::count, k:-1:count] = block.conj().swapaxes(0, 1)

        # Every way but the first changes the wave in proportion to its source.
        sources = np.tile([mode.source for mode in modes], (len(ways[0]) - 1, 1))
        equations[count:] *= sources.conj()[:, None]
        equations[:, count:-1] *= sources
        return np.ascontiguousarray(equations.transpose(2, 0, 1))

    def _fit_traces(self, share: float) -> None:
        """Each trace's coupling and static, as far as they stand out of what noise explains."""
        spread = self.spread
        misses, weights = self._misses()
        energy = weights * np.abs(sum(mode.spectra * mode.recorded for mode in self.modes)) ** 2
        match = share * weights * np.conj(sum(mode.spectra for mode in self.modes)) * misses
        if not energy.any():
            return
        precision = energy.sum(axis=1, dtype=float)
        precision += _UNSEEN * precision.max()
        couplings = spread.couplings * (1 + match.real.sum(axis=1) / precision)
        precision /= spread.couplings**2 + _TINY
        spread.couplings = 1 + _beyond_noise(couplings - 1, precision)

        angular = 2 * np.pi * spread.frequencies
        precision = energy @ angular**2
        precision += _UNSEEN * precision.max() + _TINY
        spread.statics = _beyond_noise(spread.statics - match.imag @ angular / precision, precision)
        for mode in self.modes:
            mode.propagate()


def _kept(power: Array, least: float) -> Array:
    """A gain of 0 where the power is under `least`, which rises quickly to 1 above it."""
    return 1 - np.minimum(least / (np.abs(power) + _TINY), 1) ** 2


def _beyond_noise(values: Array, precision: Array) -> Array:
    """Wiener's estimate of values that are measured with this precision."""
    scatter = np.median(values**2 * precision) / _MEDIAN_OF_SQUARES
    variance = max(scatter - _REAL_SCATTER, 0) / np.median(precision)
    usual = variance * precision / (variance * precision + 1)
    return values * np.maximum(usual, _kept(values**2 * precision, _OUTLYING * max(scatter, 1)))


def _summed(factors: Array, spectra: Array) -> Array:
    """Real (..., traces) times complex (traces, frequencies), as one product of real matrices."""
    parts = np.ascontiguousarray(spectra, np.complex64).view(np.float32)
    sums = factors.reshape(-1, len(parts)) @ parts
    return sums.view(np.complex64).reshape(*factors.shape[:-1], -1)
