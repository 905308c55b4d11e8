"""Predicts dead traces from their neighbours alone, along one axis or two."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import ndimage

from ...core import _units
from ...core._checks import Array
from ...core.metrics import quality
from ...solvers import Job
from ...solvers.invert import Inversion
from .._conditioning.prepare import Prepared
from .filling import Filled, between_mutes
from .local_fit import LocalWaveFit

# One recorded trace in 16 is held back at first, to see when the fit starts to follow noise.
_HOLD_BACK_EVERY = 16
# 18 steps bring the threshold down while those traces are held back.
_TRIAL_STEPS = 18
# It starts at this share of the strongest wave. Gaps make weaker artefacts than blending does.
_FIRST_MU = 0.2
# 12 more follow with all the traces, at the threshold that predicted them best.
_FINAL_STEPS = 12
# If over this share of the new traces are on lines without data, whole lines are held back.
_ON_EMPTY_LINES = 0.25
# One recorded line in 8 is then held back.
_HOLD_BACK_LINES = 8
# Between evenly missing lines a wave and its alias fit alike. The fit then starts from a smooth
# interpolation over 0.7 cells, at a threshold that leaves it standing, and so takes the gentler
# dip.
_SMOOTH_START = 0.7
_SMOOTH_START_MU = 0.05


def _axis_of_empty_lines(lines: Array, alive: Array) -> int | None:
    """The axis across which many new traces lie on lines that have no recorded one."""
    if alive.all():
        return None
    shares = [np.mean(~np.isin(column[~alive], column[alive])) for column in lines.T]
    return int(np.argmax(shares)) if max(shares) > _ON_EMPTY_LINES else None


def _held_back(lines: Array, alive: Array, axis: int | None) -> Array:
    """Recorded traces that are as hard to predict as the new ones."""
    if axis is not None:
        recorded = np.unique(lines[alive, axis])
        held = recorded[min(_HOLD_BACK_LINES, len(recorded)) // 2 :: _HOLD_BACK_LINES]
        if len(recorded) > 1:
            return np.flatnonzero(alive & np.isin(lines[:, axis], held))
    in_order = np.flatnonzero(alive)[np.lexsort(lines[alive].T)]
    # At random, since an even pattern would alias.
    return np.random.default_rng(0).permutation(in_order)[::_HOLD_BACK_EVERY]


def _smooth_start(fit: LocalWaveFit, data: Array, weights: Array, axis: int) -> Array:
    def smoothed(traces: Array) -> Array:
        on_the_grid = fit.sampling.rmatvec(traces.ravel()).reshape(*fit.sampling.grid, -1)
        return ndimage.gaussian_filter1d(on_the_grid, _SMOOTH_START, axis=axis)

    cover = smoothed(weights)
    return (smoothed(weights * data) / np.maximum(cover, 0.01 * cover.max())).ravel()


@_units.as_declared
def fill_locally(fit: LocalWaveFit, prepared: Prepared) -> Filled:
    """Predict a gather's dead traces from local plane waves.

    The threshold falls only as far as it helps to predict recorded traces that are held back. So
    on noisy data it stops at the noise, and the new traces have little of it.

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
    return local_filling_job(fit, prepared).run()


def _filled(
    prepared: Prepared, places: Array, quality: float, job: Job, found: Inversion
) -> Filled:
    predicted = found.predicted.reshape(prepared.data.shape) * between_mutes(prepared, places)
    return Filled(prepared.restore(predicted, keep_mutes=False), {"local": 1.0}, quality)


def local_filling_job(fit: LocalWaveFit, prepared: Prepared) -> Job[Filled]:
    """The last problem of `fill_locally`, with all the recorded traces.

    Returns
    -------
    Job
    """
    data = prepared.data
    alive = np.asarray(prepared.weights.any(axis=1))
    lines = np.rint(fit.sampling.cells)
    axis = _axis_of_empty_lines(lines, alive)
    held = _held_back(lines, alive, axis)
    others = prepared.weights.copy()
    others[held] = 0
    wanted = prepared.weights[held] * data[held]

    scores: list[float] = []
    best = np.zeros(fit.sampling.dims, np.float32)

    def watch(wavefield: Array) -> None:
        predicted = prepared.weights[held] * fit.traces(wavefield)[held]
        scores.append(quality(wanted, predicted) if wanted.any() else 0.0)
        if scores[-1] >= max(scores):
            best[:] = wavefield.reshape(best.shape)

    first_mu = _FIRST_MU if axis is None else _SMOOTH_START_MU
    start = None if axis is None else _smooth_start(fit, data, others, axis)
    mus = (first_mu, fit.last_mu)
    fit.solve(data, fit.evened(others), mus=mus, steps=_TRIAL_STEPS, start=start, watch=watch)

    mu = np.geomspace(*mus, _TRIAL_STEPS)[np.argmax(scores)]
    start = best if axis is None else _smooth_start(fit, data, prepared.weights, axis)
    mus = (mu if axis is None else first_mu, mu)
    job = fit.job(data, fit.evened(prepared.weights), mus=mus, steps=_FINAL_STEPS, start=start)
    return job._back_by(partial(_filled, prepared, fit.sampling.cells, max(scores)))
