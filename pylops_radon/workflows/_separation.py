"""Models the events in a region of a panel: the core of isolation and of demultiple."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from ..gather import Gather, require_gather
from ..operators.nmo import NMO
from ..regions import Region, onset
from ..velocity import VelocityFunction
from ._fit import Fit
from ._transform import Transform
from ._weighting import Weighting
from ._window import Window, gain_curve, signal, zero_runs

_MARGIN = 0.25  # seconds fitted above the region, so that events on its top edge are whole


@dataclass(frozen=True, eq=False)
class Model:
    """The region's events in true amplitude, and how they were found."""

    events: Array
    panel: Array | None = None
    operator: Any = None
    region: Array | None = None
    mask: Array | None = None
    misfit: Array | None = None
    skipped: str | None = None


def too_few_traces(gather: Gather) -> str | None:
    """Why a gather has no moveout to measure, if so. Reports it, unless it is all zero."""
    require_gather(gather)
    live = gather.data.any(axis=1)
    if not live.any():
        return "all samples are zero"
    if live.sum() > 2:
        _checks.spread(gather.offsets)
    if (distinct := len(np.unique(np.abs(gather.offsets[live])))) > 2:
        return None
    return passed_through(
        gather, f"it has live traces at only {distinct} offset{'s' * (distinct > 1)}"
    )


def passed_through(gather: Gather, reason: str) -> str:
    """Warn that a gather is left as it is, and return the reason."""
    name = "the gather" if gather.key is None else f"gather {gather.key}"
    _checks.warn(f"{name} is passed through unchanged: {reason}")
    return reason


def check_region(region: Region, transform: Transform, taxis: Array, start: float) -> None:
    if not isinstance(region, Region):
        raise TypeError(f"region must be a SlowerThan, MoveoutAbove or Polygon, got {region!r}")
    if region._parameter not in (None, transform.kind):
        raise ValueError(
            f"{type(region).__name__} is a region of {region._parameter}, "
            f"but this panel has {transform.kind}"
        )
    if start >= taxis[-1]:
        raise ValueError(
            f"the region starts at {start:g} s, after the record's end at {taxis[-1]:g} s; times "
            "are in seconds, not milliseconds, and come first in a Polygon's points"
        )


def _region_weights(region: Region, operator: Any, start: float, kind: str) -> Array:
    weights = region.weights(operator.parameters, operator.tauaxis)
    if start > region.start:
        weights = weights * onset(operator.tauaxis, start, 0.04)
    if not weights.any():
        hints = {
            "moveouts": "are the moveouts in milliseconds instead of seconds?",
            "velocities": "are the velocities in the offsets' unit per second, not km/s?",
        }
        raise ValueError(
            f"{region!r} lies outside the panel, whose {kind} run from "
            f"{operator.parameters.min():.4g} to {operator.parameters.max():.4g}; "
            + hints.get(kind, "check its units")
        )
    return weights


def _may_rise(region: Region, transform: Transform) -> bool:
    """Whether the region's events may arrive before their zero-offset time."""
    if transform.kind == "velocities":
        return False
    landmarks = region._landmarks()
    return transform.kind != "moveouts" or not landmarks.size or landmarks.min() < 0


def model_region(
    gather: Gather,
    region: Region,
    transform: Transform,
    fit: Fit,
    *,
    start: float = -np.inf,
    gain: float = 0.0,
    correction: VelocityFunction | None = None,
    stretch_mute: float | None = 1.5,
    weighting: Weighting | None = None,
    veto: Callable[[Window], str | None] | None = None,
) -> Model:
    """Fit the gather, and model what lies in the region from `start` down.

    `correction` is an NMO, which like the `gain` is applied first and removed from the events.
    `veto` may give a reason to leave the gather alone.
    """
    skipped, taxis = too_few_traces(gather), gather.taxis
    start = max(start, getattr(region, "start", start))
    check_region(region, transform, taxis, start)
    events, gains = np.zeros_like(gather.data), gain_curve(taxis, gain)
    if skipped:
        return Model(events, skipped=skipped)
    weighting = weighting or Weighting()
    gains = gains * weighting.scales(gather.offsets)
    data, live = signal(gather)
    data *= gains
    if correction is not None:
        nmo = NMO(taxis, gather.offsets, correction, stretch_mute=stretch_mute, dtype=data.dtype)
        data, live = nmo @ data, nmo._carry(live)
    top = -np.inf if _may_rise(region, transform) else start
    first = 0 if transform.ready else min(np.searchsorted(taxis, top - _MARGIN), len(taxis) - 2)
    window = Window.cut(data, live, taxis, gather.offsets, int(first))
    if not window.data.any():
        return Model(events, skipped="all samples in the region's times are zero")
    if len(np.unique(np.abs(window.live_offsets))) < 3:
        return Model(events, skipped=passed_through(gather, "under 3 offsets reach the region"))
    operator = transform.build(window, start, region._landmarks(), taxis[-1] - taxis[0])
    weights = _region_weights(region, operator, start, transform.kind)
    if veto and (reason := veto(window)):
        return Model(events, skipped=passed_through(gather, reason))
    parts = weighting.parts(window)
    fits = [fit(operator, window, part.weights) for part in parts]
    for part, result in zip(parts, fits, strict=True):
        predicted = (operator @ (result.model * weights)) * window.live
        events[part.traces, first:] = predicted[part.traces]
    if correction is not None:
        events = nmo.inverse() @ events
    events *= window.scale / gains.astype(events.dtype)
    events[zero_runs(gather.data) | (taxis < top)] = 0
    panel = _joined([result.model for result in fits]).astype(events.dtype) * window.scale
    masks = [result.mask for result in fits if result.mask is not None]
    misfit = np.concatenate([result.misfit for result in fits])
    return Model(
        events,
        panel,
        operator,
        weights,
        _joined(masks) if len(masks) == len(fits) else None,
        misfit,
    )


def _joined(arrays: list[Array]) -> Array:
    return arrays[0] if len(arrays) == 1 else np.stack(arrays)
