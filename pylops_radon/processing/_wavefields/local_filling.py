"""Predicts dead traces from their neighbours alone, along one axis or two."""

from __future__ import annotations

import numpy as np
from scipy import spatial

from ... import _units
from ..._checks import Array
from ...metrics import quality
from .._conditioning.prepare import Prepared
from .._inversion.plan import FIRST_MU
from .filling import Filled
from .local_fit import LocalWaveFit

# One recorded trace in so many is held back at first, to see when the fit starts to follow noise.
_HOLD_BACK_EVERY = 16
# So many steps bring the threshold down while those traces are held back.
_TRIAL_STEPS = 22
# So many more follow with all the traces, at the threshold that predicted them best.
_FINAL_STEPS = 8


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
    data = prepared.data
    alive = np.flatnonzero(prepared.weights.any(axis=1))
    in_order = alive[np.argsort(prepared.offsets[alive], kind="stable")]
    # At random, since an even pattern would alias.
    held = np.random.default_rng(0).permutation(in_order)[: -(-len(alive) // _HOLD_BACK_EVERY)]
    others = prepared.weights.copy()
    others[held] = 0
    wanted = prepared.weights[held] * data[held]

    scores: list[float] = []
    best = np.zeros(fit.sampling.dims, np.float32)

    def watch(wavefield: Array) -> None:
        scores.append(quality(wanted, prepared.weights[held] * fit.traces(wavefield)[held]))
        if scores[-1] >= max(scores):
            best[:] = wavefield.reshape(best.shape)

    fit.solve(data, fit.evened(others), steps=_TRIAL_STEPS, watch=watch)
    mu = np.geomspace(FIRST_MU, fit.last_mu, _TRIAL_STEPS)[np.argmax(scores)]
    weights = fit.evened(prepared.weights)
    wavefield, _ = fit.solve(data, weights, mus=(mu, mu), steps=_FINAL_STEPS, start=best)
    predicted = fit.traces(wavefield) * _between_mutes(fit, prepared)
    return Filled(prepared.restore(predicted, keep_mutes=False), {"local": 1.0}, max(scores))


def _between_mutes(fit: LocalWaveFit, prepared: Prepared) -> Array:
    """Where each trace would be live, with the top and bottom mutes of the nearest recorded one."""
    alive = np.flatnonzero(prepared.live.any(axis=1))
    cells = fit.sampling.cells
    live = prepared.live[alive[spatial.KDTree(cells[alive]).query(cells)[1]]]
    return (
        np.logical_or.accumulate(live, axis=1)
        & np.logical_or.accumulate(live[:, ::-1], axis=1)[:, ::-1]
    )
