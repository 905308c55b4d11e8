"""Separates what is coherent from trace to trace from what is not."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core import _checks, _units
from ...core._checks import Array
from ...solvers import ISTA, SPARSE_WAVEFIELD, Job
from ...solvers.invert import Inversion
from .local_fit import LocalWaveFit, Window
from .shrinking import NoiseShrinkage
from .steering import moveouts

# (traces, periods) of the windows on a line. Their average is about 0.2 dB better than the best.
_LINE_WINDOWS = ((32, 3), (24, 5), (16, 7), (40, 6))
# Flattened events are straight over more traces, and stay within a shorter window.
_FLAT_WINDOWS = ((64, 2.5), (32, 2), (24, 5))
_AREA_WINDOWS = ((24, 16, 3), (16, 24, 5), (12, 12, 4))
# Gaps are first filled by 10 steps, down to this share of the strongest wave. They need only be
# filled to the level of the noise.
_FILLING_STEPS = 10
_FILLING_MU = 0.03
# Under this share of missing energy, gaps do less harm than the noise.
_FEW_GAPS = 0.002


def _traces(job: Job, found: Inversion) -> Array:
    return found.predicted


def denoising_job(fit: LocalWaveFit, data: Array, weights: Array, strength: float) -> Job[Array]:
    """The problem of `coherent_part`: one step of `ISTA`, from the gather with its gaps filled.

    Returns
    -------
    Job
        Its model is the wavefield on the grid, and its result the traces.
    """
    _checks.number(strength, "strength", 0, above=True)
    sampling = fit.sampling
    weights = fit.evened(weights)
    recorded = np.clip(sampling.rmatvec((weights**2).ravel()), 0, 1).reshape(sampling.dims)
    filled = None
    if not (sampling.one_to_one and np.mean(1 - weights**2) < _FEW_GAPS):
        mus = (SPARSE_WAVEFIELD.first_mu or 1, _FILLING_MU)
        filled, _ = fit.solve(data, weights, mus=mus, steps=_FILLING_STEPS)

    def job_for(windows: Sequence[Window], gates: Sequence[tuple[Array, Array]] = ()) -> Job[Array]:
        prox = NoiseShrinkage([fit.frame(window) for window in windows], recorded, gates)
        # A step of 1 puts the traces on the grid, and the prox then gets half of `mu` as its tau.
        solver = ISTA(prox=prox, mu=2 * strength, relative=False, iterations=1, step=1, x0=filled)
        return Job(sampling, data, weights, solver, _traces)

    if fit.area:
        return job_for(_AREA_WINDOWS)
    first = job_for(_LINE_WINDOWS).solve().model
    return job_for(_FLAT_WINDOWS, moveouts(first, fit.spectrum.period))


@_units.as_declared
def coherent_part(fit: LocalWaveFit, data: Array, weights: Array, strength: float = 1.0) -> Array:
    """The signal in traces, without their incoherent noise.

    Parameters
    ----------
    fit : LocalWaveFit
        On the traces' axes.
    data, weights : array
        (traces, samples) in float32. Samples of weight 0 are predicted from the others.
    strength : float
        The noise is taken to have this many times the power that is measured.

    Returns
    -------
    array
        Shaped as the data.

    Notes
    -----
    It is the `NoiseShrinkage` of the traces on their grid. On a line, that is done again after the
    traces are shifted along the moveout of their own events. So any curve that holds across the
    gather helps, and none need be given.
    """
    return denoising_job(fit, data, weights, strength).run()
