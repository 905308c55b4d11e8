"""Keeps only the events of a panel that noise could not have made."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import ndimage

from ...core._checks import Array
from ...core.panel import axes_of
from ...solvers._amplitude import envelope
from .._conditioning.mutes import SILENCE
from .._inversion.panels import Fitted
from .region import WIDEST_ANGLE

# Cells fade in between these multiples of what noise stacks to. From half as much, the noise and
# the statics of a land line change its reflectors by a tenth from one CMP to the next.
_CLEAR = (2, 4)
# An event is shared among this many rows.
_ROWS = 3
# The noise is measured over this many periods.
_PERIODS = 12
# An event must be a hyperbola on this many traces. On fewer, noise makes one as well.
_FEWEST_TRACES = 8


def _within(fitted: Fitted, kept: Array, cell_weights: Array) -> Array:
    return fitted.predict(cell_weights * kept)


def clear_of_noise(fitted: Fitted) -> Fitted:
    """The same fit, without the cells that are no stronger than a stack of what it misses.

    A fit of noisy traces explains part of their noise, and of their primaries' statics, by faint
    events of every velocity. Subtracting those would change the primaries.

    Returns
    -------
    Fitted
    """
    prepared = fitted.prepared
    axes = axes_of(fitted.operator)
    period = prepared.spectrum.period
    squares = prepared.weights**2
    missed = np.sum(squares * (prepared.data - fitted.predicted) ** 2, axis=0)
    noise, fold = ndimage.uniform_filter1d([missed, squares.sum(axis=0)], _PERIODS * period)
    stacked = np.sqrt(noise.clip(0)) / np.maximum(fold, SILENCE)
    chance = np.interp(axes.tau.values, prepared.taxis, stacked) + SILENCE

    energy = envelope(fitted.model, period) ** 2
    sizes = np.sqrt(ndimage.correlate1d(energy, np.ones(_ROWS), axis=-2))
    faint, clear = _CLEAR
    kept = np.clip((sizes / chance - faint) / (clear - faint), 0, 1).astype(np.float32)
    if axes.main.kind == "velocities":  # the shallowest cells hold first breaks and ground roll
        needed = np.sort(np.abs(prepared.live_offsets))[:_FEWEST_TRACES][-1]
        kept *= WIDEST_ANGLE * np.outer(axes.main.values, axes.tau.values) >= needed
    return replace(fitted, model=fitted.model * kept, _predict=partial(_within, fitted, kept))
