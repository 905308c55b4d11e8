"""Fills in missing traces from a sparse Radon model."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from .. import _checks
from .._checks import Array
from ..gather import Gather, require_gather
from ..io._headers import comparable, nearest_traces
from ..regions import ramp
from ..solvers.invert import SolverLike, invert
from ..solvers.proximal import FISTA
from ._fit import Fit
from ._panel import fit_panel
from ._separation import too_few_traces
from ._transform import Transform
from ._window import Window, gain_curve, signal


def _matches(have: Array, live: Array, wanted: Array) -> Array:
    """For each wanted offset, the trace that lies there, or -1. Repeats are used in turn."""
    if np.array_equal(have, wanted):
        return np.arange(len(have))
    uses, found = np.where(live, 0.0, np.inf), np.full(len(wanted), -1)
    for k, offset in enumerate(wanted):
        same = np.flatnonzero(np.abs(have - offset) <= 1e-6 * np.abs(have).max())
        if same.size:
            found[k] = same[np.argmin(uses[same])]
            uses[found[k]] += 1
    return found


def _mutes(live: Array, offsets: Array, new: Array) -> Array:
    """Where new traces are live: between the top and bottom mutes interpolated along offset."""
    rows = np.flatnonzero(live.any(axis=1))
    known, new = comparable(offsets[rows], new)
    order, samples = np.argsort(known), np.arange(live.shape[1])
    tops, tails = (
        np.interp(new, known[order], side[rows[order]].argmax(axis=1))
        for side in (live, live[:, ::-1])
    )
    return (samples >= tops[:, None]) & (samples[::-1] >= tails[:, None])


def _refined(window: Window, radon: Array, refit: Callable[[Array], Array]) -> Array:
    """Mix the `radon` prediction with a local one. `refit` repeats it for other data weights."""
    x, rows = window.offsets, np.flatnonzero(window.live.any(axis=1))
    known = np.unique(x[rows])
    if len(known) < 16:
        return radon
    step = float(np.quantile(np.diff(known), 0.25))
    after = np.searchsorted(known, x).clip(1, len(known) - 1)
    inside = (known[0] < x) & (x < known[-1])
    reach = inside * ramp((9 - (known[after] - known[after - 1]) / step) / 4)
    # Between the recorded grid's points, aliased plane waves go wrong in a way that the traces
    # held back cannot show.
    reach *= np.cos(np.pi * np.minimum(x - known[after - 1], known[after] - x) / step) ** 2
    if np.delete(reach, rows).max() < 0.05 or np.ptp(x) > 8 * len(x) * step:
        return radon
    waves = window.plane_waves(5.5, step)

    def local(live: Array) -> Array:
        solver = FISTA(mu=1e-3, first_mu=0.5, iterations=40, window=9)
        return invert(waves, window.data, solver, data_weights=live).predicted

    held = rows[np.argsort(x[rows], kind="stable")][3:-2:8]
    live = window.live.astype(np.float32)
    live[held] = 0
    trial = refit(live)[held]
    error, change = (
        (part - trial) * window.live[held] for part in (window.data[held], local(live)[held])
    )
    gained, possible = (
        ndimage.gaussian_filter1d((change * part).sum(axis=0), 8 * window.period)
        for part in (error, change)
    )
    share = np.clip(gained / (possible + 1e-6 * possible.max() + 1e-30), 0, 1)
    return radon + np.outer(reach, share) * (local(window.live) - radon)


def interpolate(
    gather: Gather,
    offsets: ArrayLike | None = None,
    curve: str = "parabolic",
    *,
    parameters: ArrayLike | None = None,
    options: Mapping[str, Any] | None = None,
    solver: SolverLike = "fista",
    mu: float | None = None,
    refine: bool = True,
    avo: bool = False,
    gain: float = 0.0,
    progress: bool = False,
) -> Gather:
    """The gather at `offsets`: recorded traces unchanged, and the others from a Radon model.

    New traces take the mutes of their neighbours, and the headers of the nearest trace.

    Parameters
    ----------
    gather : Gather
        Its all-zero traces count as missing.
    offsets : array, optional
        The output's offsets, in its order: gaps, near offsets or a new regular axis. Default: the
        gather's own, which fills its dead traces.
    curve : str
        A name as for `isolate`: "parabolic" after NMO, and "hyperbolic" before.
    refine : bool
        In short gaps, mix in a prediction by `LocalPlaneWaves`, which follows events that the curve
        does not. Its share is the one that best predicts recorded traces that are held back.
        False takes the Radon model alone, in under half the time.
    parameters, options, solver, mu, avo, gain, progress
        As for `isolate`.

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
    transform = Transform(curve, parameters, dict(options or {}), avo)
    wanted = gather.offsets if offsets is None else _checks.axis(offsets, "offsets")
    _checks.memory((len(wanted), len(gather.taxis)), 8, "a gather")
    alive, far = np.asarray(gather.data.any(axis=1)), np.abs(gather.offsets).max()
    sources = _matches(gather.offsets, alive, wanted)
    new = (sources < 0) | ~alive[sources]
    data = np.where(new[:, None], 0, gather.data[sources])
    if new.any() and too_few_traces(gather):
        return gather if alive.any() else _assembled(gather, data, wanted, sources)
    if not far / 100 < np.abs(wanted).max() < 5 * far and np.abs(wanted).max() > 0 and new.any():
        _checks.warn(
            f"offsets reach {np.abs(wanted).max():g} but the gather's {far:g}; check the unit"
        )
    if new.any():
        gains, blank = gain_curve(gather.taxis, gain), data[new]
        known, live = signal(gather)
        window = Window.cut(
            np.vstack([known * gains, blank]),
            np.vstack([live, blank != 0]),
            gather.taxis,
            np.r_[gather.offsets, wanted[new]],
            0,
        )
        fit = Fit(solver, mu, progress=progress)
        operator, result = fit_panel(window, transform, fit)
        predicted = result.predicted
        if refine:
            predicted = _refined(
                window, predicted, lambda live: fit(operator, window, live).predicted
            )
        mutes = _mutes(live, gather.offsets, wanted[new])
        data[new] = predicted[len(gather) :].astype(data.dtype) * mutes * window.scale / gains
    return _assembled(gather, data, wanted, sources)


def _assembled(gather: Gather, data: Array, offsets: Array, sources: Array) -> Gather:
    headers = gather.headers
    if headers is not None and not np.array_equal(sources, np.arange(len(gather))):
        nearest = nearest_traces(gather.offsets, offsets)
        headers = headers.copied(np.where(sources < 0, nearest, sources))
    return replace(gather, data=data, offsets=offsets, headers=headers)
