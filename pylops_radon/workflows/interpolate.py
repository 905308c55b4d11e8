"""Fills in missing traces from a sparse Radon model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from ..gather import Gather, require_gather
from ..io._headers import headers_of
from ..processing import (
    CannotFit,
    Filled,
    Fitted,
    Plan,
    Prepared,
    fill_traces,
    fit,
    fit_azimuthal,
    offset_vectors,
    prepare,
)
from ..solvers.invert import SolverLike

Fitter = Callable[[Prepared], Fitted]
_CANDIDATES = ("parabolic", "hyperbolic", "linear")
_SAME_OFFSET = 1e-6  # of the largest offset
_PLAUSIBLE_REACH = (1 / 100, 5)  # of the gather's largest offset; beyond it, the unit is wrong


class Interpolation(Gather):
    """What `interpolate` returns: a `Gather` that also says how its new traces were made.

    Attributes
    ----------
    filled : array of bool
        Which traces are new.
    curves : dict
        The share of each curve in them, the largest first. It is empty if there are none.
    held_back_quality : float
        Q, in dB, with which the curves predicted recorded traces that they had not seen. Zeros
        would score 0. The new traces are better than this in gaps of one trace, and worse in long
        ones. NaN if nothing was tested.
    """

    filled: Array
    curves: dict[str, float]
    held_back_quality: float

    @classmethod
    def _of(
        cls, gather: Gather, filled: Array | None = None, how: Filled | None = None
    ) -> Interpolation:
        result = cls.__new__(cls)
        vars(result).update(
            vars(gather),
            filled=np.zeros(len(gather), bool) if filled is None else filled,
            curves={} if how is None else how.shares,
            held_back_quality=np.nan if how is None else how.quality,
        )
        return result


def _auxiliary(gather: Gather) -> Array:
    headers = headers_of(gather)
    return np.zeros(len(gather), bool) if headers is None else headers.auxiliary


def _sources(gather: Gather, have: Array, alive: Array, wanted: Array) -> Array:
    """For each wanted offset, the trace that lies there, or -1. Repeats are used in turn."""
    if np.array_equal(have, wanted):
        return np.arange(len(have))
    usable = ~_auxiliary(gather)
    uses = np.where(alive, 0.0, np.inf)
    found = np.full(len(wanted), -1)
    for k, offset in enumerate(wanted):
        apart = np.abs(have - offset).reshape(len(have), -1).max(axis=1)
        same = np.flatnonzero(usable & (apart <= _SAME_OFFSET * np.abs(have).max()))
        if same.size:
            found[k] = same[np.argmin(uses[same])]
            uses[found[k]] += 1
    return found


def _fitter(prepared: Prepared, plan: Plan) -> Fitter:
    """A curve's fit. With offset vectors, the default parabolic one follows the azimuth."""
    operator = plan.operator(prepared)
    plain = (plan.curve, plan.avo, plan.solver, plan.mu) == ("parabolic", False, "fista", None)
    if plain and prepared.gather.geometry.azimuths is not None:
        return partial(fit_azimuthal, operator)
    return partial(fit, operator, solver=plan)


def _check_reach(have: Array, wanted: Array) -> None:
    far = np.abs(have).max()
    reach = np.abs(wanted).max()
    least, most = np.multiply(_PLAUSIBLE_REACH, far)
    if reach > 0 and not least < reach < most:
        _checks.warn(f"offsets reach {reach:g} but the gather's {far:g}; check the unit")


def interpolate(
    gather: Gather,
    offsets: ArrayLike | None = None,
    curve: str = "parabolic",
    *,
    parameters: ArrayLike | None = None,
    options: Mapping[str, object] | None = None,
    solver: SolverLike = "fista",
    mu: float | None = None,
    refine: bool = True,
    avo: bool = False,
    gain: float = 0.0,
    robust: bool = True,
    weights: ArrayLike | None = None,
    progress: bool = False,
) -> Interpolation:
    """The gather at `offsets`: recorded traces unchanged, and the others from a Radon model.

    New traces take the mutes of their neighbours, and the headers of the nearest trace, moved to
    their own offset. It warns if recorded traces that it holds back are predicted no better than
    by zeros.

    Parameters
    ----------
    gather : Gather
        Its all-zero traces count as missing, and so do those that their headers flag as dead.
    offsets : array, optional
        The output's offsets, in its order: gaps, near offsets or a new regular axis. Default: the
        gather's own, which fills its dead traces. With (traces, 2) offset vectors, parabolas get
        a moveout that varies with azimuth.
    curve : str
        A name as for `isolate`: "parabolic" after NMO, "hyperbolic" before, or "stolt" for
        apexes anywhere. "auto" mixes parabolas, hyperbolas and lines in the shares that best
        predict traces that it holds back, in about three times the time.
    refine : bool
        In short gaps, mix in a prediction by `LocalPlaneWaves`, which follows events that the curve
        does not. Its share is the one that best predicts recorded traces that are held back.
        False takes the Radon model alone.
    parameters, options, solver, mu, avo, gain, robust, weights, progress
        As for `isolate`.

    Returns
    -------
    Interpolation

    Notes
    -----
    The panel of `processing.fit` is found from the recorded traces alone, and then predicts the
    others. A sparse panel can do so even where the recorded ones are aliased.

    Examples
    --------
    >>> import numpy as np, pylops_radon as pr
    >>> full = pr.datasets.marine_cmp(corrected=True).gather
    >>> kept = np.arange(64) % 5 != 2
    >>> filled = pr.interpolate(pr.Gather(full[kept], full.taxis, full.offsets[kept]), full.offsets)
    >>> pr.quality(full[~kept], filled[~kept]) > 25
    True
    """
    require_gather(gather)
    if not isinstance(curve, str):
        raise TypeError("curve must be a name: an operator's offsets cannot include the new traces")
    if curve == "auto" and (parameters is not None or options):
        raise ValueError("curve='auto' chooses its own parameters and options; give none")
    names = _CANDIDATES if curve == "auto" else [curve]
    settings = (parameters, dict(options or {}), avo, solver, mu)
    plans = {name: Plan(name, *settings, progress=progress) for name in names}
    wanted = (
        gather.geometry.coordinates if offsets is None else _checks.coordinates(offsets, "offsets")
    )
    have = gather.offsets if wanted.ndim == 1 else offset_vectors(gather)
    _checks.memory((len(wanted), len(gather.taxis)), 8, "a gather")
    alive = gather.data.any(axis=1) & gather.seismic
    sources = _sources(gather, have, alive, wanted)
    new = (sources < 0) | ~(alive | _auxiliary(gather))[sources]
    data = np.where(sources[:, None] < 0, 0, gather.data[sources])
    if not (new.any() and alive.any()):
        return Interpolation._of(_assembled(gather, data, wanted, sources, np.zeros_like(new)))

    # The new traces join the fit as dead ones, which it predicts without being swayed by them.
    samples = np.vstack([gather[alive], np.zeros_like(data[new])])
    extended = gather._like(samples, np.concatenate([have[alive], wanted[new]]), None)
    if weights is not None:
        weights = np.vstack(
            [_checks.sample_weights(weights, gather.shape)[alive], np.ones_like(data[new])]
        )
    try:
        if np.count_nonzero(alive) > 2:
            _checks.spread(gather.offsets[alive])
        prepared = prepare(extended, gain=gain, robust=robust, weights=weights)
    except CannotFit as reason:
        reason.report(gather)
        return Interpolation._of(gather)
    _check_reach(have[alive], wanted)
    fits = {name: _fitter(prepared, plan) for name, plan in plans.items()}
    filled = fill_traces(prepared, fits, refine=refine)
    if filled.quality <= 0:
        advice = "the traces may be too far apart" if curve == "auto" else "try curve='auto'"
        _checks.warn(
            f"recorded traces that were held back are predicted no better than by zeros (Q = "
            f"{filled.quality:.1f} dB), so the new ones cannot be trusted; {advice}"
        )
    data[new] = filled.data[np.count_nonzero(alive) :]
    return Interpolation._of(_assembled(gather, data, wanted, sources, filled=new), new, filled)


def _assembled(
    gather: Gather, data: Array, offsets: Array, sources: Array, filled: Array
) -> Gather:
    headers = headers_of(gather)
    if headers is not None:
        if not np.array_equal(sources, np.arange(len(gather))):
            headers = headers.nearest(offsets, kept=sources)
        headers = headers.revived(filled)
    return gather._like(data, offsets, headers)
