"""Velocity scans, their peaks, and the chain of peaks that the primaries make."""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np
from pylops import LinearOperator
from scipy import ndimage

from ... import _units
from ..._checks import Array
from ...panel import axes_of
from ...solvers import FISTA
from ...solvers._amplitude import envelope
from ...velocity import VelocityFunction
from .._conditioning.prepare import Prepared
from .._inversion.fit import quick_fit
from .ridge import SMEARED, ridge
from .semblance import semblance

# Semblance over less than this share of the traces is scaled down, since chance makes it high.
_LEAST_FOLD = 1 / 3
# Semblance is not measured where the energy is under this share of its peak.
_SILENCE = 1e-7
# A peak is the largest value over so many rows, and over one period.
_PEAK_ROWS = 7
# A peak has this share of the largest value within _PEAK_PERIODS. Side lobes and tails have less.
_PEAK_OVER_NEIGHBOURS = 0.15
_PEAK_PERIODS = 6
# A peak has this share of the largest value of all.
_WEAKEST_PEAK = 1e-3
# A peak is as coherent as so many traces in phase, within the semblances of _PEAK_SEMBLANCE.
_PEAK_TRACES = 4
_PEAK_SEMBLANCE = (0.2, 0.7)
# Picks may fall by this share from one to the next, which is about their own error.
_WOBBLE = 0.015
# Peaks whose velocities differ by less than this share may lie on one ridge.
_SAME_VELOCITY = 0.03
# A peak left on a chain's fast side costs this many times its score, since multiples outnumber the
# primaries and are stronger.
_FASTER_PEAK_FINE = 2
# The water bottom needs a peak within so many periods, which gives the water's velocity.
_BOTTOM_PEAK = 3
# A chain passes over at most so many peaks at once, which bounds its cost.
_LONGEST_LINK = 150
# No interval velocity is over this many times the stacking velocity above: salt under water.
_FASTEST_INTERVAL = 2.5
# A chain may have strayed to the multiples for up to so many seconds.
_LONGEST_BRIDGE = 2.5
# A short sparse fit, which goes deep enough to show weak primaries.
_PICKING_FIT = FISTA(first_mu=0.5, mu=0.005, iterations=30)
# The ridge lies within these factors of the bridged chain. A bridge over a true bend, as above
# salt, is far too fast.
_CHAIN_REACH = (0.8, 1.08)
# A primary's peak lies within this share of the ridge's velocity.
_ON_RIDGE = 0.02


class VelocityScan(NamedTuple):
    """What `scan_velocities` returns.

    Attributes
    ----------
    values : array
        (velocities, taus), from 0 to 1.
    peaks : array
        (peaks, 3): the time, velocity and score of each coherent peak, by time.
    """

    values: Array
    peaks: Array


def scan_velocities(
    operator: LinearOperator, prepared: Prepared, panel: Array | None = None
) -> VelocityScan:
    r"""The semblance along a velocity transform's curves, or the envelope of its `panel`.

    Returns
    -------
    VelocityScan

    Notes
    -----
    The semblance of Neidell and Taner, over :math:`N` traces and a window of one period, is

    .. math:: S(\tau, v) = \frac{\sum_t (\sum_x d)^2}{N \sum_t \sum_x d^2}.
    """
    period = prepared.spectrum.period
    data = prepared.data * prepared.weights
    fold = np.maximum(operator.H @ prepared.weights, _LEAST_FOLD * len(prepared.live_offsets))
    power, alike = semblance(operator, data, data * prepared.data, fold, period + 2, _SILENCE)
    alike = np.minimum(alike, 1)
    if panel is None:
        return VelocityScan(alike, _peaks(np.sqrt(power), alike, operator, prepared))
    sizes = envelope(panel, period)
    strength = ndimage.gaussian_filter1d(sizes, 1, axis=0)  # an event between rows is split
    return VelocityScan(sizes / sizes.max(), _peaks(strength, alike, operator, prepared))


def _peaks(strength: Array, alike: Array, operator: LinearOperator, prepared: Prepared) -> Array:
    """Local maxima of `strength` that are coherent, with velocities between the rows."""
    axes = axes_of(operator)
    velocities = axes.main.values
    taus = axes.tau.values
    period = prepared.spectrum.period
    nearby = ndimage.maximum_filter1d(strength.max(axis=0), _PEAK_PERIODS * period)
    by_chance = _PEAK_TRACES / len(prepared.live_offsets)
    peak = strength == ndimage.maximum_filter(strength, (_PEAK_ROWS, period))
    peak &= strength > _PEAK_OVER_NEIGHBOURS * nearby
    peak &= strength > _WEAKEST_PEAK * strength.max()
    peak &= alike > np.clip(by_chance, *_PEAK_SEMBLANCE)
    # An event that the record's end cuts off shows no velocity.
    near = np.quantile(np.abs(prepared.live_offsets), _LEAST_FOLD)
    last = prepared.taxis[-1] - period * prepared.dt
    peak &= (taus > 0) & (np.hypot(taus, near / velocities[:, None]) < last)
    peak[[0, -1]] = False  # the event lies beyond the axis
    columns, rows = np.nonzero(peak.T)

    # The top of the parabola through three rows.
    before, here, after = (strength[rows + k, columns] for k in (-1, 0, 1))
    bend = 2 * here - before - after
    shift = (after - before) / (2 * np.where(bend > 0, bend, 1))
    speeds = np.interp(rows + shift, np.arange(len(velocities)), velocities**-2.0) ** -0.5
    scores = alike[rows, columns] ** 2 * (speeds / velocities[0]) ** 2  # fast beats slow
    return np.column_stack([taus[columns], speeds, scores])


def _without_multiples(peaks: Array, period: float, water_bottom: float) -> Array:
    """All peaks but those that are an earlier one after one more bounce in the water.

    Below the last primary, nothing else would keep a chain from the multiples.
    """
    times, speeds, _ = peaks.T
    bottom = np.abs(times - water_bottom).argmin()
    if abs(times[bottom] - water_bottom) > _BOTTOM_PEAK * period:
        return peaks
    later = times + water_bottom
    slower = np.sqrt((speeds**2 * times + speeds[bottom] ** 2 * water_bottom) / later)
    on_time = np.abs(times[:, None] - later) < period
    on_ridge = np.abs(speeds[:, None] / slower - 1) < _SAME_VELOCITY
    # The direct wave also makes a peak, near time 0. The sea floor is not its multiple.
    reflected = times >= times[bottom]
    repeats = on_time & on_ridge & reflected & (times[:, None] > times)
    return peaks[~repeats.any(axis=1)]


def _along(starts: Array, end: Array, points: Array) -> tuple[Array, Array]:
    """How much faster each point is than each link from `starts` to `end`, and its score there.

    Both are (links, points). A point outside a link's times has a score of 0.
    """
    times, speeds, scores = points[(points[:, 0] > starts[0, 0]) & (points[:, 0] <= end[0])].T
    slopes = (end[1] - starts[:, 1]) / (end[0] - starts[:, 0])
    links = end[1] - np.outer(slopes, end[0] - times)
    passed = times > starts[:, :1]
    return speeds / np.where(passed, links, speeds) - 1, passed * scores


def best_chain(peaks: Array, period: float, water_bottom: float | None = None) -> Array:
    r"""The peaks with the highest total score whose velocities are those of a plausible earth.

    Multiples have primaries on their fast side, so each peak that a chain leaves there counts
    against it. With the two-way time of the `water_bottom`, its multiples are no candidates.

    Returns
    -------
    array
        Those rows of `peaks`: time, velocity and score.

    Notes
    -----
    A link from one peak to the next is plausible if Dix's interval velocity,
    :math:`v_i^2 = (v_2^2 t_2 - v_1^2 t_1) / (t_2 - t_1)`, is under 2.5 times :math:`v_1`.
    """
    if water_bottom:
        peaks = _without_multiples(peaks, period, water_bottom)
    times, speeds, scores = peaks.T
    fines = _FASTER_PEAK_FINE * scores
    left_behind = speeds > (1 + _SAME_VELOCITY) * speeds[:, None]
    totals = scores - np.tril(left_behind) @ fines  # as the first of a chain
    previous = np.full(len(times), -1)
    for k in range(1, len(times)):
        earlier = np.arange(max(0, k - _LONGEST_LINK), k)
        gaps = times[k] - times[earlier]
        # By Dix, this is the interval velocity squared, times the gap.
        interval = speeds[k] ** 2 * times[k] - speeds[earlier] ** 2 * times[earlier]
        change = speeds[k] / speeds[earlier] - 1
        plausible = interval < (_FASTEST_INTERVAL * speeds[earlier]) ** 2 * gaps
        allowed = (gaps > period) & (change > -_WOBBLE)
        allowed &= plausible | (change < _WOBBLE)
        starts = earlier[allowed]
        if not starts.size:
            continue
        faster, passed = _along(peaks[starts], peaks[k], peaks)
        fine = _FASTER_PEAK_FINE * np.sum(passed * (faster > _SAME_VELOCITY), axis=1)
        candidates = totals[starts] + scores[k] - fine
        if candidates.max() > totals[k]:
            totals[k] = candidates.max()
            previous[k] = starts[candidates.argmax()]
    chain = [int(np.argmax(totals - np.triu(left_behind) @ fines))]
    while previous[chain[-1]] >= 0:
        chain.append(int(previous[chain[-1]]))
    return peaks[chain[::-1]]


def _bridged(chain: Array) -> VelocityFunction:
    """A chain's velocities, with each dip towards the multiples spanned by a straight line."""
    times, speeds, _ = chain.T
    bridged = speeds.copy()
    for first, last in combinations(range(len(chain)), 2):
        if times[last] - times[first] < _LONGEST_BRIDGE:
            span = slice(first, last + 1)
            line = np.interp(times[span], times[[first, last]], speeds[[first, last]])
            bridged[span] = np.maximum(bridged[span], line)
    return VelocityFunction(times, bridged)


@_units.as_declared
def primary_peaks(
    operator: LinearOperator, prepared: Prepared, peaks: Array, water_bottom: float = 0.0
) -> Array:
    """The peaks that lie on the primaries' ridge, or above the `water_bottom`'s first multiple.

    Between strong multiples the primaries may make no peak in the semblance for a second or
    more, and a chain then takes the multiples. A sparse panel still shows them.

    Returns
    -------
    array
        Those rows of `peaks`; all of them if the panel is too smeared to show a ridge.
    """
    period = 1 / prepared.spectrum.dominant
    guide = _bridged(best_chain(peaks, period, water_bottom))
    found, smearing = ridge(quick_fit(operator, prepared, _PICKING_FIT), guide, _CHAIN_REACH)
    times, speeds, _ = peaks.T
    on_it = np.abs(speeds / found(times) - 1) < _ON_RIDGE
    if smearing > SMEARED or not on_it.any():
        return peaks
    return peaks[on_it | (times < 2 * water_bottom - period)]
