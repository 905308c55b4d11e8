"""Semblance: how alike the traces are along each curve of a transform."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pylops import LinearOperator

from ...core._checks import Array
from ...core.panel import axes_of
from ...operators import HyperbolicRadon
from ...operators._engines.rows import filtered

# An event is a hyperbola out to this offset over velocity times time, which is as far as a stack
# with the usual stretch mute goes. Beyond, layering and anisotropy bend it.
_HYPERBOLIC = 1.1
# However shallow an event is, it is stacked over this many of the nearest offsets.
_FEWEST_OFFSETS = 8
# The traces are stacked in this many bands of offset, which enter one by one as the event deepens.
_BANDS = 8


def semblance(
    stack: Array, energy: Array, fold: Array | int, window: int, silence: float
) -> tuple[Array, Array]:
    """The power of the `stack` along each curve, and its semblance, over `window` samples.

    `energy` is the stack of the squared samples, and `fold` the number of traces on each curve.
    Curves with under the share `silence` of the greatest energy get a small semblance.
    """
    taps = np.hanning(window)
    power = filtered(stack**2, taps)
    total = filtered(fold * energy, taps)
    return power, power / np.maximum(total, silence * total.max() + np.finfo(total.dtype).tiny)


def hyperbolic_reach(distances: Array, paths: Array) -> Array:
    """The largest of these distances to stack, for events with these velocities times taus."""
    known = np.unique(distances)
    return np.clip(_HYPERBOLIC * paths, known[min(_FEWEST_OFFSETS, len(known)) - 1], known[-1])


class NearStacks(NamedTuple):
    """Sums along each curve, over the traces on which it is a hyperbola. All are panels."""

    sums: list[Array]
    traces: Array  # how many those are, whether or not the curve is muted on them
    farthest: Array  # the largest of their distances


def _stacked(
    operator: LinearOperator, offsets: Array, band: Array, parts: list[Array]
) -> list[Array]:
    """The adjoint of the traces in a band, for each of these gathers."""
    if isinstance(operator, HyperbolicRadon) and offsets[band].any():
        axes = (operator.taxis, offsets[band], operator.velocities, operator.tauaxis)
        narrow = HyperbolicRadon(*axes, dtype=operator.dtype)
        return [narrow.H @ part[band] for part in parts]
    return [operator.H @ (part * band[:, None]) for part in parts]


def near_stacks(
    operator: LinearOperator, offsets: Array, alive: Array, parts: list[Array]
) -> NearStacks:
    """Stack each of the gathers in `parts` along a velocity transform's curves."""
    axes = axes_of(operator)
    distances = np.abs(offsets)
    reach = hyperbolic_reach(distances[alive], np.outer(axes.main.values, axes.tau.values))
    nearest, farthest = hyperbolic_reach(distances[alive], np.array([0, np.inf]))
    reach = reach.astype(np.float32)

    sums = _stacked(operator, offsets, alive & (distances <= nearest), parts)
    traces = np.full(reach.shape, np.count_nonzero(alive & (distances <= nearest)), np.float32)
    edges = np.unique(np.geomspace(nearest, farthest, _BANDS))
    for low, high in pairwise(edges):
        band = alive & (distances > low) & (distances <= high)
        if band.any():
            share = ((reach - np.float32(low)) / np.float32(high - low)).clip(0, 1)
            for total, stack in zip(sums, _stacked(operator, offsets, band, parts), strict=True):
                total += share * stack
            traces += np.count_nonzero(band) * share
    return NearStacks(sums, traces, reach)
