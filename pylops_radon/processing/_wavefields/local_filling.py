"""Predicts dead traces from their neighbours alone, along one to four axes."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage, spatial

from ...core import _units
from ...core._checks import Array
from ...core.geometry import comparable
from ...core.metrics import quality as quality_of
from ...solvers import Job
from ...solvers._amplitude import envelope
from ...solvers.invert import Inversion
from ...solvers.job import Solved
from .._conditioning.prepare import FEWEST_OFFSETS, Prepared, distinct_distances
from . import holding
from .local_fit import LocalWaveFit

#: With fewer traces than this, local plane waves cannot be judged.
FEWEST_TRACES = 16
# 18 steps bring the threshold down while single traces are held back.
_TRIAL_STEPS = 18
# It starts at this share of the strongest wave. Gaps make weaker artefacts than blending does.
_FIRST_MU = 0.2
# 12 more follow with all the traces, at the threshold that predicted them best.
_FINAL_STEPS = 12
# Between evenly missing lines, a fit takes 21 steps from nothing, down to this share.
_STEPS_ANEW = 21
_MU_BEYOND_ALIASING = 0.005
# A whole empty line fills in slowly. So the fit starts from a mean over 0.7 nodes across it, at a
# threshold that leaves that standing. The mean fades where under a tenth is recorded.
_SMOOTH_START = 0.7
_SMOOTH_START_MU = 0.05
_LEAST_COVER = 0.1
# Held traces are scored under a gain over 12 periods, so that the loudest events do not decide.
_GAIN_PERIODS = 12


class _Parts(NamedTuple):
    data: Array
    shares: dict[str, float]
    quality: float


class Filled(_Parts, Solved):
    """What `fill_traces` and `fill_locally` return: a named tuple of the first three of these.

    Attributes
    ----------
    data : array
        Samples for every trace of the input gather, the dead ones included, in true amplitude.
    shares : dict
        The share of each fit that was used; they add up to 1.
    quality : float
        Q, in dB, of recorded traces that were held back in the pattern of the dead ones. Zeros
        would score 0. NaN if there are too few traces to hold any back.
    job : Job or None
        The last problem of the fit that has the largest share.
    """

    def _untested(self) -> Filled:
        return self._replace(quality=np.nan)


def between_mutes(prepared: Prepared, places: Array | None = None) -> Array:
    """Where each trace would be live, with its top and bottom mutes from the recorded ones.

    They are interpolated along offset. With (traces, axes) `places`, the nearest trace gives them.
    """
    alive = np.flatnonzero(prepared.live.any(axis=1))
    live = prepared.live[alive]
    ends = (live.argmax(axis=1), live[:, ::-1].argmax(axis=1))
    if places is None:
        known, wanted = comparable(prepared.offsets[alive], prepared.offsets)
        order = np.argsort(known)
        top, tail = (np.interp(wanted, known[order], end[order]) for end in ends)
    else:
        top, tail = (end[spatial.KDTree(places[alive]).query(places)[1]] for end in ends)
    samples = np.arange(live.shape[1])
    return (samples >= top[:, None]) & (samples[::-1] >= tail[:, None])


class Trial:
    """Some recorded traces, `held` back, and the gather of the `others` that is to predict them."""

    def __init__(self, prepared: Prepared, held: Array) -> None:
        weights = prepared.weights.copy()
        weights[held] = 0
        if distinct_distances(prepared.offsets[weights.any(axis=1)]) < FEWEST_OFFSETS:
            held, weights = held[:0], prepared.weights
        self.held = held
        self.others = replace(prepared, weights=weights, robust=False)
        counted = prepared.weights * prepared.data
        usual = np.sqrt(np.sum(counted**2) / np.sum(prepared.weights**2))
        level = envelope(counted[held], _GAIN_PERIODS * prepared.spectrum.period + 1)
        self.weights = prepared.weights[held] / np.maximum(level / usual, 1)
        self.wanted = self.weights * prepared.data[held]

    def part(self, predicted: Array) -> Array:
        """What stands for `wanted` among samples for the whole gather."""
        return self.weights * predicted[self.held]

    def quality(self, predicted: Array) -> float:
        """Of samples for the whole gather; NaN if there is nothing to predict."""
        if not self.wanted.any():
            return np.nan
        return quality_of(self.wanted, self.part(predicted))


def trials(prepared: Prepared, fit: LocalWaveFit) -> tuple[Trial, Trial | None]:
    """The trial that tunes a fit, and a harder one if the missing traces are not like its own.

    Single traces are blind to aliases, which agree with the wave on every recorded trace.
    """
    alive, new = prepared.counted, np.asarray(~prepared.live.any(axis=1))
    held = holding.like_the_missing(fit.cells, alive, new)
    if held is not None and fit.aliases(alive).size and alive.sum() - len(held) >= FEWEST_TRACES:
        return Trial(prepared, held), None
    single = Trial(prepared, holding.single_traces(fit.cells, alive))
    return single, None if held is None else Trial(prepared, held)


def _smooth_start(fit: LocalWaveFit, prepared: Prepared) -> Array | None:
    """The recorded traces, spread across any empty lines."""
    axis = holding.across_empty_lines(fit.cells, prepared.counted, ~prepared.counted)
    if axis is None:
        return None

    def smoothed(traces: Array) -> Array:
        on_the_grid = fit.sampling.rmatvec(traces.ravel()).reshape(*fit.sampling.grid, -1)
        return ndimage.gaussian_filter1d(on_the_grid, _SMOOTH_START, axis=axis)

    cover = smoothed(prepared.weights)
    floor = _LEAST_COVER * cover.max()
    return (smoothed(prepared.weights * prepared.data) / np.maximum(cover, floor)).ravel()


class LocalFill:
    """Local plane waves, with the threshold at which they best predict the traces of a trial.

    Where traces are missing regularly, single ones cannot show that. The prox measures the noise.
    """

    def __init__(self, fit: LocalWaveFit, prepared: Prepared, trial: Trial) -> None:
        self.fit = fit
        self._mu = _MU_BEYOND_ALIASING
        self._best: Array | None = None
        self._aliased = bool(fit.aliases(prepared.counted).size)
        lines = holding.across_empty_lines(fit.cells, prepared.counted, ~prepared.counted)
        self._first_mu = _FIRST_MU if self._aliased or lines is None else _SMOOTH_START_MU
        if self._aliased:
            self.in_the_trial = self.anew(trial.others).solve().predicted
            return
        scores: list[float] = []

        def watch(wavefield: Array) -> None:
            traces = fit.traces(wavefield)
            scores.append(np.nan_to_num(trial.quality(traces)))
            if scores[-1] >= max(scores):
                self._best, self.in_the_trial = wavefield.copy(), traces
                self._mu = np.geomspace(self._first_mu, fit.last_mu, _TRIAL_STEPS)[len(scores) - 1]

        self._job(trial.others, (self._first_mu, fit.last_mu), _TRIAL_STEPS).solve(callback=watch)

    def _job(
        self, prepared: Prepared, mus: tuple[float, float], steps: int, start: Array | None = None
    ) -> Job[Inversion]:
        weights = self.fit.evened(prepared.weights)
        aliases = self.fit.aliases(prepared.counted) if self._aliased else ()
        if start is None and not self._aliased:
            start = _smooth_start(self.fit, prepared)
        return self.fit.job(
            prepared.data, weights, mus=mus, steps=steps, start=start, aliases=aliases
        )

    def anew(self, prepared: Prepared) -> Job[Inversion]:
        """The fit of any of the gather's traces, which knows nothing of the others."""
        return self._job(prepared, (self._first_mu, self._mu), _STEPS_ANEW)

    def job(self, prepared: Prepared) -> Job[Inversion]:
        """The fit of all the recorded traces."""
        if self._aliased:
            return self.anew(prepared)
        return self._job(prepared, (self._mu, self._mu), _FINAL_STEPS, self._best)


@_units.as_declared
def fill_locally(fit: LocalWaveFit, prepared: Prepared) -> Filled:
    """Predict a gather's dead traces from local plane waves.

    The threshold falls only as far as it helps to predict recorded traces that are held back. So
    on noisy data it stops at the noise, and the new traces have little of it. Where traces are
    missing regularly, the prox is a `SlownessShrinkage`.

    Parameters
    ----------
    fit : LocalWaveFit
        On the gather's axes.
    prepared : Prepared
        A whole gather, with all-zero traces wherever new ones are wanted.

    Returns
    -------
    Filled
    """
    trial, harder = trials(prepared, fit)
    local = LocalFill(fit, prepared, trial)
    quality = trial.quality(local.in_the_trial)
    if harder:
        predicted = local.anew(harder.others).solve().predicted
        quality = float(np.minimum(quality, harder.quality(predicted)))
    return local.job(prepared)._then(partial(_filled, prepared, fit.cells, quality)).run()


def _filled(prepared: Prepared, places: Array, quality: float, found: Inversion) -> Filled:
    predicted = found.predicted.reshape(prepared.data.shape) * between_mutes(prepared, places)
    return Filled(prepared.restore(predicted, keep_mutes=False), {"local": 1.0}, quality)
