"""Velocity scans, their peaks, and the chain of peaks that the primaries make."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from pylops import LinearOperator
from scipy import ndimage

from ...core._checks import Array
from ...core.panel import axes_of
from ...solvers._amplitude import envelope
from .._conditioning.balance import automatic_gain
from .._conditioning.gain import gain_curve
from .._conditioning.prepare import Prepared
from .semblance import NearStacks, hyperbolic_reach, near_stacks, semblance

# Semblance over less than this share of the traces is scaled down, since chance makes it high.
_LEAST_FOLD = 1 / 3
# Semblance is not measured where the energy is under this share of its peak.
_SILENCE = 1e-7
# A first arrival has this share of its trace's peak, even after a gain of t**2.
_FIRST_ARRIVAL = 0.02
# A peak is the largest value over 7 rows, and over one period.
_PEAK_ROWS = 7
# A peak has this share of the largest value within _PEAK_PERIODS. Side lobes and tails have less.
_PEAK_OVER_NEIGHBOURS = 0.15
_PEAK_PERIODS = 6
# A peak has this share of the largest value of all.
_WEAKEST_PEAK = 1e-3
# A peak is as coherent as 4 traces in phase, within the semblances of _PEAK_SEMBLANCE.
_PEAK_TRACES = 4
_PEAK_SEMBLANCE = (0.2, 0.7)
# A curve with under this many periods of moveout at its farthest trace shows no velocity.
_LEAST_MOVEOUT = 0.5
# A peak scores by how far it stands above this share of that threshold, which noise often reaches.
_CHANCE = 0.7
# Picks may fall by this share from one to the next, which is about their own error.
_WOBBLE = 0.015
# Peaks whose velocities differ by less than this share may lie on one ridge.
_SAME_VELOCITY = 0.03
# A chain takes up any peak that lies on its way. Those with under this share of its usual score are
# dropped again, as they are mostly noise or multiples.
_FAINT_PICK = 0.3
# The water bottom needs a peak within 3 periods, which gives the water's velocity.
_BOTTOM_PEAK = 3
# A chain passes over at most 150 peaks at once, which bounds its cost.
_LONGEST_LINK = 150
# No interval velocity is over this many times the stacking velocity above: salt under water.
_FASTEST_INTERVAL = 2.5
# Over N traces, noise reaches a semblance S with odds of about (1 - S)**(N - 1). A pick is no
# accident if those are under this. A panel has some ten thousand independent cells.
_NO_ACCIDENT = 1e-6
# Under water, a peak left on a chain's fast side costs this many times its score, since multiples
# outnumber the primaries. On land such peaks are mostly noise, and cost their score alone.
_MARINE_FINE = 2
# Sediments below the first multiple's time are at least this many times as fast as the water.
_SLOWEST_SEDIMENT = 1.15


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

    It is taken after an AGC, and out to an offset of :math:`1.1 v \tau`, where events are still
    hyperbolas. A peak needs half a period of moveout there.
    """
    period = prepared.spectrum.period
    weights = prepared.weights
    data = prepared.data * _after_the_silence(prepared)
    data *= automatic_gain(data, weights > 0, period)
    parts = [weights * data, weights * data**2, weights]
    near = near_stacks(operator, prepared.offsets, np.asarray(weights.any(axis=1)), parts)
    stack, energy, fold = near.sums
    fold = np.maximum(fold, _LEAST_FOLD * near.traces)
    power, alike = semblance(stack, energy, fold, period + 2, _SILENCE)
    power /= near.traces**2  # or a faster curve would win by taking in more traces
    alike = np.minimum(alike, 1)
    if panel is None:
        return VelocityScan(alike, _peaks(np.sqrt(power), alike, near, operator, prepared))
    sizes = envelope(panel, period)
    strength = ndimage.gaussian_filter1d(sizes, 1, axis=0)  # an event between rows is split
    return VelocityScan(sizes / sizes.max(), _peaks(strength, alike, near, operator, prepared))


def _after_the_silence(prepared: Prepared) -> Array:
    """False before a trace's first arrival, where an AGC would make peaks of the faintest noise."""
    sizes = np.abs(prepared.data) / gain_curve(prepared.taxis, prepared.gain)
    first = np.argmax(sizes >= _FIRST_ARRIVAL * sizes.max(axis=1, keepdims=True), axis=1)
    return np.arange(sizes.shape[1]) >= first[:, None] - 2 * prepared.spectrum.period


def _by_chance(traces: Array) -> Array:
    """The semblance that a peak must have, over this many traces."""
    return np.clip(_PEAK_TRACES / traces, *_PEAK_SEMBLANCE)


def _peaks(
    strength: Array, alike: Array, near: NearStacks, operator: LinearOperator, prepared: Prepared
) -> Array:
    """Local maxima of `strength` that are coherent, with velocities between the rows."""
    axes = axes_of(operator)
    velocities = axes.main.values
    taus = axes.tau.values
    period = prepared.spectrum.period
    nearby = ndimage.maximum_filter1d(strength.max(axis=0), _PEAK_PERIODS * period)
    by_chance = _by_chance(near.traces)
    peak = strength == ndimage.maximum_filter(strength, (_PEAK_ROWS, period))
    peak &= strength > _PEAK_OVER_NEIGHBOURS * nearby
    peak &= strength > _WEAKEST_PEAK * strength.max()
    peak &= alike > by_chance
    # An event that the record's end cuts off shows no velocity.
    close = np.quantile(np.abs(prepared.live_offsets), _LEAST_FOLD)
    last = prepared.taxis[-1] - period * prepared.dt
    peak &= (taus > 0) & (np.hypot(taus, close / velocities[:, None]) < last)
    moveouts = np.hypot(taus, near.farthest / velocities[:, None]) - taus
    peak &= moveouts > _LEAST_MOVEOUT / prepared.spectrum.dominant
    peak[[0, -1]] = False  # the event lies beyond the axis
    columns, rows = np.nonzero(peak.T)

    # The top of the parabola through three rows.
    before, here, after = (strength[rows + k, columns] for k in (-1, 0, 1))
    bend = 2 * here - before - after
    shift = (after - before) / (2 * np.where(bend > 0, bend, 1))
    speeds = np.interp(rows + shift, np.arange(len(velocities)), velocities**-2.0) ** -0.5
    scores = (alike - _CHANCE * by_chance)[rows, columns] ** 2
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
    fine_rate = _MARINE_FINE if water_bottom else 1
    fines = fine_rate * scores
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
        fine = fine_rate * np.sum(passed * (faster > _SAME_VELOCITY), axis=1)
        candidates = totals[starts] + scores[k] - fine
        if candidates.max() > totals[k]:
            totals[k] = candidates.max()
            previous[k] = starts[candidates.argmax()]
    chain = [int(np.argmax(totals - np.triu(left_behind) @ fines))]
    while previous[chain[-1]] >= 0:
        chain.append(int(previous[chain[-1]]))
    picks = peaks[chain[::-1]]
    kept = picks[:, 2] >= _FAINT_PICK * np.median(picks[:, 2])
    kept[-1] = True  # however faint, it says more of the depths than a constant velocity would
    return picks[kept]


def doubts_about(chain: Array, prepared: Prepared, water_bottom: float | None = None) -> list[str]:
    """Reasons not to trust the picks that `best_chain` has made on this gather.

    Returns
    -------
    list of str
    """
    times, speeds, scores = chain.T
    distances = np.sort(np.abs(prepared.live_offsets))
    traces = np.searchsorted(distances, hyperbolic_reach(distances, times * speeds), "right")
    alike = np.minimum(np.sqrt(scores) + _CHANCE * _by_chance(traces), 1)
    if ((1 - alike) ** (traces - 1)).min() > _NO_ACCIDENT:
        return ["the picks cannot be trusted: noise could have made all their peaks"]
    if water_bottom and times[-1] > 2 * water_bottom:
        # By Dix, from the first multiple half-way down to the last pick, which may be a stray.
        top, deeper = 2 * water_bottom, water_bottom + times[-1] / 2
        water, at_top, there = np.interp([water_bottom, top, deeper], times, speeds)
        interval = (there**2 * deeper - at_top**2 * top) / (deeper - top)
        if interval < (_SLOWEST_SEDIMENT * water) ** 2:
            return [
                f"the picks cannot be trusted below {top:.3g} s: they are as slow "
                "as the water's multiples there, which may hide the primaries"
            ]
    return []


def primary_peaks(
    operator: LinearOperator, prepared: Prepared, peaks: Array, water_bottom: float = 0.0
) -> Array:
    """The peaks that lie along `best_chain`, or above the `water_bottom`'s first multiple.

    `operator` and `prepared` are those that the peaks were scanned with.

    Returns
    -------
    array
        Those rows of `peaks`.
    """
    period = 1 / prepared.spectrum.dominant
    times, speeds, _ = peaks.T
    along = np.interp(times, *best_chain(peaks, period, water_bottom).T[:2])
    on_it = np.abs(speeds / along - 1) < _SAME_VELOCITY
    return peaks[on_it | (times < 2 * water_bottom - period)]
