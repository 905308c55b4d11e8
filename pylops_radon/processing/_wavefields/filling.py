"""Predicts a gather's dead traces from a Radon fit, refined by local plane waves."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage, optimize, spatial

from ...core import _units
from ...core._checks import Array
from ...core.geometry import comparable
from ...core.metrics import quality as quality_of
from ...core.regions import ramp
from ...solvers import Job
from .._conditioning.mutes import SILENCE
from .._conditioning.prepare import FEWEST_OFFSETS, Prepared
from .._inversion.panels import Fitted
from .on_a_basis import plane_wave_job

# The refining windows last 5.5 periods: long, to bridge gaps by resolution in frequency.
_REFINING_PERIODS = 5.5
# The refinement fits events down to this share of the strongest.
_REFINING_MU = 1e-3
# The refinement takes 40 steps of FISTA.
_REFINING_STEPS = 40
# With fewer traces than this, too few can be held back to judge a refinement.
_FEWEST_TO_REFINE = 16
# Local plane waves fully bridge a gap of up to 5 traces.
_SHORT_GAP = 5
# Local plane waves are not used in a gap of 9 traces or more.
_LONG_GAP = 9
# A refinement with a smaller share than this is not worth two more fits.
_LEAST_REFINEMENT = 0.05
# With more grid points than this for each trace, local plane waves cost too much.
_SPARSEST_LINE = 8
# One trace in 8 is held back: few enough to leave the fit as it was.
_HOLD_BACK_EVERY = 8
# About 5 traces are held back at least, even if they are then closer together.
_FEWEST_HELD = 5
# A curve with under this share of the best one's is not worth its fit.
_LEAST_SHARE = 0.25
# The first three and last two traces are never held back, since that would test extrapolation.
_HOLD_BACK_ENDS = (3, 2)
# The local plane waves' share is averaged over 8 periods.
_SHARE_SMOOTHING = 8

Fitter = Callable[[Prepared], Fitted]


class Filled(NamedTuple):
    """What `fill_traces` returns.

    Attributes
    ----------
    data : array
        Samples for every trace of the input gather, the dead ones included, in true amplitude.
    shares : dict
        The share of each fit that was used; they add up to 1.
    quality : float
        Q, in dB, of recorded traces that were held back. Zeros would score 0. NaN if there are
        too few traces to hold any back.
    """

    data: Array
    shares: dict[str, float]
    quality: float


@_units.as_declared
def fill_traces(prepared: Prepared, fits: Mapping[str, Fitter], *, refine: bool = True) -> Filled:
    """Predict a gather's dead traces, which get the mutes of their neighbours.

    Parameters
    ----------
    prepared : Prepared
        A whole gather, with all-zero traces wherever new ones are wanted.
    fits : mapping
        Named functions that fit a `Prepared`, such as ``{"ours": lambda p: fit(operator, p)}``.
        Several are mixed, in the shares that best predict recorded traces that are held back.
    refine : bool
        In short gaps, mix in a prediction by `LocalPlaneWaves` in the same way.

    Returns
    -------
    Filled
    """
    return filled_and_its_job(prepared, fits, refine)[0]


def _mixed(own: Array | float, rest: Array, how: Filled, fitted: Fitted) -> Filled:
    """The way back from the leading fit, which has the share `own` beside the `rest`."""
    prepared = fitted.prepared
    predicted = (own * fitted.predicted + rest) * between_mutes(prepared)
    return how._replace(data=prepared.restore(predicted, keep_mutes=False))


def filled_and_its_job(
    prepared: Prepared, fits: Mapping[str, Fitter], refine: bool
) -> tuple[Filled, Job[Filled] | None]:
    """As `fill_traces`, with the job of the fit that has the largest share.

    Returns
    -------
    (Filled, Job)
    """
    first, *_ = fits
    fitted = {first: fits[first](prepared)}
    prepared = fitted[first].prepared  # the others take its noise and trace errors as known
    if (corrected := prepared.for_filling()) is not prepared:
        prepared = corrected
        fitted = {}
    known = replace(prepared, robust=False)
    held, others = _held_back(known)
    shares = {first: 1.0}
    quality = np.nan
    trial = prepared.data[held]
    if held.size:
        weights = prepared.weights[held]
        wanted = weights * prepared.data[held]
        trials = {name: fit(others).predicted[held] for name, fit in fits.items()}
        shares = _shares({name: weights * samples for name, samples in trials.items()}, wanted)
        trial = sum((share * trials[name] for name, share in shares.items()), 0 * trial)
    (own, leading), *lesser = (
        (share, fitted.get(name) or fits[name](known)) for name, share in shares.items()
    )
    rest = sum((share * each.predicted for share, each in lesser), np.zeros_like(prepared.data))
    owns: Array | float = own
    can_refine = refine and prepared.gather.geometry.azimuths is None
    if can_refine and (refinement := _refinement(prepared, held, others, trial)):
        share, local, trial = refinement
        owns, rest = own * (1 - share), rest + share * (local - rest)
    if held.size and wanted.any():
        quality = quality_of(wanted, weights * trial)
    way_back = partial(_mixed, owns, rest, Filled(rest, shares, quality))
    return way_back(leading), leading.job and leading.job._then(way_back)


def _shares(trials: dict[str, Array], wanted: Array) -> dict[str, float]:
    """The mixture nearest to what is wanted, the largest share first."""
    columns = np.column_stack([trial.ravel() for trial in trials.values()]).astype(float)
    shares = optimize.nnls(columns, wanted.ravel().astype(float))[0]
    if not shares.any():
        shares[np.argmin(np.sum((columns - wanted.reshape(-1, 1)) ** 2, axis=0))] = 1
    shares[shares < _LEAST_SHARE * shares.max()] = 0
    named = zip(trials, (shares / shares.sum()).tolist(), strict=True)
    return {name: share for name, share in sorted(named, key=lambda pair: -pair[1]) if share}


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


def _held_back(prepared: Prepared) -> tuple[Array, Prepared]:
    """Some recorded traces, evenly spread, and the gather in which they have no weight."""
    alive = np.flatnonzero(prepared.weights.any(axis=1))
    by_offset = alive[np.argsort(prepared.offsets[alive], kind="stable")]
    first, last = _HOLD_BACK_ENDS
    every = int(np.clip(len(alive) // _FEWEST_HELD, FEWEST_OFFSETS, _HOLD_BACK_EVERY))
    held = by_offset[first:-last:every]
    if len(np.unique(np.abs(prepared.offsets[np.setdiff1d(alive, held)]))) < FEWEST_OFFSETS:
        held = held[:0]
    weights = prepared.weights.copy()
    weights[held] = 0
    return held, replace(prepared, weights=weights)


def _local_reach(offsets: Array, known: Array, spacing: float) -> Array:
    """For each trace, from 0 to 1: how far local plane waves can be relied on there."""
    after = np.searchsorted(known, offsets).clip(1, len(known) - 1)
    left = known[after - 1]
    right = known[after]
    gap = (right - left) / spacing
    bridged = ramp((_LONG_GAP - gap) / (_LONG_GAP - _SHORT_GAP))
    # Between the recorded grid's points, aliased plane waves go wrong in a way that the traces
    # held back cannot show.
    on_the_grid = np.cos(np.pi * np.minimum(offsets - left, right - offsets) / spacing) ** 2
    inside = (known[0] < offsets) & (offsets < known[-1])
    return inside * bridged * on_the_grid


def _refinement(
    prepared: Prepared, held: Array, others: Prepared, trial: Array
) -> tuple[Array, Array, Array] | None:
    """The share of local plane waves in each sample, their prediction, and `trial` with them.

    `trial` is what the Radon fit predicts of the `held` traces from the `others`.
    """
    offsets = prepared.offsets
    known = np.unique(prepared.live_offsets)
    if len(known) < _FEWEST_TO_REFINE:
        return None
    spacing = float(np.quantile(np.diff(known), 0.25))  # the grid's, even if most of it is missing
    reach = _local_reach(offsets, known, spacing)
    missing = ~prepared.live.any(axis=1)
    if reach[missing].max(initial=0) < _LEAST_REFINEMENT:
        return None
    if np.ptp(offsets) / spacing > _SPARSEST_LINE * len(offsets):
        return None

    waves = prepared.spectrum.plane_waves(prepared.taxis, offsets, _REFINING_PERIODS, spacing)

    def local(part: Prepared) -> Array:
        job = plane_wave_job(waves, part.data, part.weights, _REFINING_MU, _REFINING_STEPS)
        return job.solve().predicted

    # Regress what Radon misses of the held-back traces on what the local waves would change.
    missed = (prepared.data[held] - trial) * prepared.weights[held]
    difference = local(others)[held] - trial
    change = difference * prepared.weights[held]
    width = _SHARE_SMOOTHING * prepared.spectrum.period
    gained = ndimage.gaussian_filter1d((change * missed).sum(axis=0), width)
    possible = ndimage.gaussian_filter1d((change * change).sum(axis=0), width)
    share = np.clip(gained / (possible + SILENCE * (possible.max() or 1)), 0, 1)
    return (
        np.outer(reach, share),
        local(prepared),
        trial + reach[missing].mean() * share * difference,
    )
