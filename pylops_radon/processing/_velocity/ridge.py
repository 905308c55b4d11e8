"""Finds where the primaries lie in a velocity panel.

Primaries make a ridge along the panel's fast side. Multiples may make stronger ridges, but always
with the primaries beyond them. So a cell scores by its amplitude less that of anything faster, and
the ridge is the smooth path with the best total.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ...core import _units
from ...core._checks import Array
from ...core.panel import axes_of
from ...core.velocity import VelocityFunction, require_velocity_function
from ...solvers._amplitude import envelope
from .._conditioning.mutes import SILENCE
from .._inversion.panels import Fitted
from .._paths import best_path

#: Picks are seldom off by more than these factors, and multiples seldom as close as that.
PICK_REACH = (0.94, 1.07)
#: A panel is smeared, as on much field data, if it has this share of the ridge beyond the ridge.
SMEARED = 0.3
# The velocities that are tried differ by this share: well under what a long spread resolves.
_STEP = 0.002
# The panel is smoothed over this share of the velocity, which joins an event split between rows.
_WIDTH = 0.003
# The ridge has a point every 3 periods. The panel is smoothed over as many, which bridges the gaps
# between reflections.
_PERIODS = 3
# A change of this share from one point to the next costs as much as a whole point scores.
_BEND = 0.012
# What is faster than a cell by this share is another ridge, not the flank of the same one.
_GAP = 0.025
# A faster ridge counts against a cell by this share of its amplitude.
_FASTER_PENALTY = 0.7
# Faster ridges are looked for this share beyond the reach.
_BEYOND = 0.04
# Times with under this share of the strongest amplitude have less say.
_FAINTEST = 0.03
# The cost of leaving the picks by the whole reach. It decides ties.
_PICK_TRUST = 0.25
# The envelope is read about 3 times in a period.
_SAMPLES_A_PERIOD = 3
_TAILS = 4  # standard deviations, at which a Gaussian is cut off


class Strip(NamedTuple):
    """The part of a velocity panel beside a guide."""

    times: Array
    steps: Array  # the logarithm of each column's velocity over the guide's
    sizes: Array  # (times, steps): the envelope, as a share of the strongest at that time
    seen: Array  # the times that hold any event


def strip_beside(fitted: Fitted, guide: VelocityFunction, least: float, most: float) -> Strip:
    """The panel from `least` to `most` times the guide's velocity."""
    steps = np.arange(np.log(least), np.log(most), _STEP)
    times, energy = _energy_near(fitted, guide, np.exp(steps))
    sizes = np.sqrt(energy)
    strongest = sizes.max(axis=1, keepdims=True)
    faint = _FAINTEST * (strongest.max() or 1)
    return Strip(times, steps, sizes / np.maximum(strongest, faint), strongest[:, 0] >= faint)


def _energy_near(fitted: Fitted, guide: VelocityFunction, ratios: Array) -> tuple[Array, Array]:
    """Times, and the panel's energy (times, ratios) at these multiples of the guide's velocity."""
    axes = axes_of(fitted.operator)
    if axes.main.kind != "velocities":
        raise ValueError(f"primaries are found on a panel of velocities, not of {axes.main.kind}")
    period = fitted.prepared.spectrum.period
    order = np.argsort(axes.main.values)
    velocities = axes.main.values[order]
    # Both AVO terms count: an event that changes its sign is in the second alone.
    panels = fitted.model.reshape(-1, len(order), axes.shape[-1])
    energy = np.sum(envelope(panels[:, order], period) ** 2, axis=0)
    taus = axes.tau.values
    # The energy is smooth over a period, so a few samples in each will do.
    every = max(k for k in range(1, period // _SAMPLES_A_PERIOD + 2) if not _PERIODS * period % k)
    wanted = guide(taus[::every])[:, None] * ratios
    rows = np.interp(wanted, velocities, np.arange(len(order)), -2, -2)
    padded = np.pad(energy[:, ::every], ((2, 0), (0, 0)))  # two empty rows, for beyond the axis
    lower = np.floor(rows).astype(int)
    cells = (lower + 2) * padded.shape[1] + np.arange(len(rows))[:, None]
    below, above = (padded.take(cells + row * padded.shape[1], mode="clip") for row in (0, 1))
    along = below + (rows - lower).astype(energy.dtype) * (above - below)
    step = _PERIODS * period // every
    along = _smoothed_every(step, along)
    return taus[:: step * every], ndimage.gaussian_filter1d(along, _WIDTH / _STEP, mode="nearest")


def _smoothed_every(step: int, rows: Array) -> Array:
    """Every `step`-th of the rows, after a Gaussian of that width. The others are never made."""
    lags = np.arange(-_TAILS * step, _TAILS * step + 1)
    taps = np.exp(-0.5 * (lags / step) ** 2).astype(rows.dtype)
    padded = np.pad(rows, ((lags[-1], lags[-1]), (0, 0)), mode="edge")
    return sliding_window_view(padded, len(lags), axis=0)[::step] @ (taps / taps.sum())


def smooth_path(scores: Array, bend: float = _BEND) -> Array:
    """The column in each row of a strip's `scores` that gives the best total.

    A change of velocity by the share `bend`, from one row to the next, costs 1.
    """
    rows, columns = scores.shape
    return best_path(scores, [range(1 - columns, columns)] * (rows - 1), (_STEP / bend) ** 2)


class Ridge(NamedTuple):
    primaries: VelocityFunction
    smearing: float  # the panel's usual amplitude beyond the ridge, as a share of that on it


@_units.as_declared
def ridge(fitted: Fitted, picks: VelocityFunction, reach: tuple[float, float]) -> Ridge:
    least, most = np.log(reach)
    times, steps, sizes, seen = strip_beside(fitted, picks, reach[0], reach[1] * np.exp(_BEYOND))

    # The strongest of all that is clearly faster than each cell.
    gap = round(_GAP / _STEP)
    faster = np.maximum.accumulate(sizes[:, ::-1], axis=1)[:, ::-1]
    faster = np.pad(faster[:, gap:], ((0, 0), (0, gap)))
    straying = _PICK_TRUST * np.maximum(steps / least, steps / most) ** 2
    path = smooth_path((sizes - _FASTER_PENALTY * faster - straying)[:, steps <= most])

    points = np.arange(len(times))
    on_it = sizes[points, path]
    beyond = sizes[points, np.minimum(path + 2 * gap, len(steps) - 1)]
    smearing = np.median((beyond / (on_it + SILENCE))[seen]) if seen.any() else 1.0
    later = times >= 0
    found = picks(times) * np.exp(steps[path])
    return Ridge(VelocityFunction(times[later], found[later], unit=picks.unit), float(smearing))


def find_primaries(
    fitted: Fitted, picks: VelocityFunction, reach: tuple[float, float] = PICK_REACH
) -> VelocityFunction:
    """The velocities of the primaries in a fitted velocity panel, near picks that may be off.

    `reach` is the least and the greatest multiple of the picks at which they are looked for.
    Where the panel is empty, the picks stand.

    Returns
    -------
    VelocityFunction

    Notes
    -----
    Each cell scores its amplitude, less 0.7 times that of the strongest cell that is over 2.5%
    faster. The result is the smooth path with the best total score, by dynamic programming.
    """
    picks = require_velocity_function(picks).converted(fitted.prepared.length_unit)
    return ridge(fitted, picks, reach).primaries
