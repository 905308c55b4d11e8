"""Places the multiples' region in a velocity panel, in the valley beside the primaries."""

from __future__ import annotations

import numpy as np

from ...core import _units
from ...core._checks import Array
from ...core.regions import SlowerThan, ramp
from ...core.velocity import VelocityFunction, require_velocity_function
from .._conditioning.prepare import Prepared
from .._inversion.panels import Fitted
from .._velocity.ridge import PICK_REACH, SMEARED, ridge, smooth_path, strip_beside

# A sparse panel separates events that are 0.4 periods apart at the farthest trace.
_RESOLUTION = 0.4
# The edge is never nearer than this share of the primaries' velocity. At near offsets, they are
# that much slower than their best hyperbola.
_CLOSEST_EDGE = 0.972
#: Beyond this offset over velocity times time, about 50 degrees, no event is a hyperbola.
WIDEST_ANGLE = 1.2
# A spread is taken to reach at least this quantile of the offsets, even where fewer are seen.
_SHORTEST_SPREAD = 0.25
# A panel is sharp if beyond the ridge it has under this share of the amplitude on it.
_SHARP = 0.15
# On a smeared panel the edge keeps to this share of the velocity, the usual choice on field data.
_CAUTIOUS_EDGE = 0.93
# A smeared ridge overrules only picks that are more than this factor above it.
_SMEARED_TOLERANCE = 1.03
# The valley is looked for down to this share of the nearest edge. AVO and long offsets smear the
# primaries that far.
_VALLEY_REACH = 0.85
# The edge stays this factor above the first peg-legs, which long offsets smear to the fast side.
_CLEAR_OF_PEG_LEGS = 1.045
# The cost of moving the edge by the whole reach, as a share of the strongest event at that time.
# It only decides ties: twice as much holds the edge against the primaries where no multiple is.
_MOVING_COST = 0.015
# A ridge beyond the first valley is a multiple. Leaving it costs this share of its height.
_CROSSING_COST = 1.0
# A bend of this share in three periods costs as much as cutting through that event.
_VALLEY_BEND = 0.06
# The panel is read up to this factor above the nearest edge, to take in the primaries' ridge.
_UP_TO_THE_RIDGE = 1.1
# The edge's width, as a share of the velocity. It is less than the gap to the primaries.
_TAPER = 0.015
# On a smeared panel there is no gap, and a wider edge changes less with the noise.
_SMEARED_TAPER = 0.08
# The region's top fades in over a period, but no more seconds than this, or it would weaken the
# first multiple.
_LONGEST_FADE = 0.04


def peg_leg_velocities(picks: VelocityFunction, water_bottom: float, times: Array) -> Array:
    """The stacking velocities of the events that have bounced once more in the water."""
    earlier = times - water_bottom
    return np.sqrt(
        (picks(earlier) ** 2 * earlier + picks(water_bottom) ** 2 * water_bottom) / times
    )


def resolved_from(
    prepared: Prepared, times: Array, speeds: Array, period: float, closest: float = _CLOSEST_EDGE
) -> Array:
    """The fastest velocities whose hyperbolas the spread can tell from those of these `speeds`."""
    distances = np.abs(prepared.offsets)[:, None]
    # The farthest trace that records each event, at an angle where it is still a hyperbola.
    arrivals = np.hypot(times, distances / speeds)
    samples = np.searchsorted(prepared.taxis, arrivals).clip(0, len(prepared.taxis) - 1)
    seen = np.take_along_axis(prepared.live, samples, axis=1)
    seen &= distances <= WIDEST_ANGLE * speeds * times
    far = np.where(seen, distances, 0).max(axis=0)
    far = np.maximum(far, np.quantile(distances[distances > 0], _SHORTEST_SPREAD))
    late = np.hypot(times, far / speeds) + _RESOLUTION * period
    return np.minimum(far / np.sqrt(late**2 - times**2), closest * speeds)


def _climbed(sizes: Array) -> Array:
    """The highest climb out of a valley, on the way from the fastest column to each other one."""
    outwards = sizes[:, ::-1]
    climbs = outwards - np.minimum.accumulate(outwards, axis=1)
    return np.maximum.accumulate(climbs, axis=1)[:, ::-1]


def _valley(
    fitted: Fitted, nearest: VelocityFunction, picks: VelocityFunction, water_bottom: float | None
) -> VelocityFunction:
    """The smooth path that cuts through the least of the panel, on the slow side of `nearest`."""
    strip = strip_beside(fitted, nearest, _VALLEY_REACH, _UP_TO_THE_RIDGE)
    later = strip.times >= 0
    times = strip.times[later]
    shares = np.exp(strip.steps[strip.steps <= 0])
    sizes = strip.sizes[later, : len(shares)]
    costs = sizes + _CROSSING_COST * _climbed(sizes)
    costs += _MOVING_COST * (1 - shares) / (1 - _VALLEY_REACH)
    if water_bottom:
        below = np.maximum(times, 2 * water_bottom)  # there is no peg-leg above that
        peg_legs = peg_leg_velocities(picks, water_bottom, below)
        least = np.minimum(_CLEAR_OF_PEG_LEGS * peg_legs / nearest(below), shares[-1])
        costs[shares < least[:, None]] = np.inf
    # Nothing is removed above the start, so the events there must not bend the path.
    costs[:-1][times[1:] < fitted.prepared.start] = 0
    path = smooth_path(-costs, _VALLEY_BEND)
    return VelocityFunction(times, nearest(times) * shares[path])


@_units.as_declared
def place_region(
    fitted: Fitted, picks: VelocityFunction, water_bottom: float | None = None
) -> SlowerThan:
    r"""The multiples' region in a fitted velocity panel.

    Its edge runs through the valley between the ridge of `find_primaries` and the nearest
    multiples. With the two-way time of the `water_bottom`, it also stays clear of the peg-legs.

    Returns
    -------
    SlowerThan
        It has no top; use its ``below``.

    Notes
    -----
    The nearest edge that is allowed, :math:`v_e`, lags the primaries by 0.4 periods :math:`T` at
    the farthest offset :math:`x` that records them,

    .. math:: \sqrt{\tau^2 + x^2 / v_e^2} = \sqrt{\tau^2 + x^2 / v^2} + 0.4\,T,

    and by at least 2.8% in velocity. From there the edge moves up to 15% slower, along the smooth
    path of least amplitude. A smeared panel has no valley, and its edge keeps 7% from the primaries
    and from the picks.
    """
    prepared = fitted.prepared
    picks = require_velocity_function(picks).converted(prepared.length_unit)
    primaries, smearing = ridge(fitted, picks, PICK_REACH)
    times = primaries.times
    period = 1 / prepared.spectrum.dominant
    nearest = resolved_from(prepared, times, primaries.velocities, period)
    valley = _valley(fitted, VelocityFunction(times, nearest), picks, water_bottom)(times)
    slowest = np.minimum(picks(times), _SMEARED_TOLERANCE * primaries.velocities)
    cautious = resolved_from(prepared, times, slowest, period, _CAUTIOUS_EDGE)
    doubt = float(ramp((smearing - _SHARP) / (SMEARED - _SHARP)))
    edge = VelocityFunction(times, valley + doubt * (cautious - valley), unit=picks.unit)
    taper = _TAPER + doubt * (_SMEARED_TAPER - _TAPER)
    return SlowerThan(edge, 1.0, taper=taper, time_taper=min(period, _LONGEST_FADE))
