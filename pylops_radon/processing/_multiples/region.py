"""Places the multiples' region in a velocity panel, as close to the primaries as is safe."""

from __future__ import annotations

import numpy as np

from ... import _units
from ..._checks import Array
from ...regions import SlowerThan, ramp
from ...velocity import VelocityFunction, require_velocity_function
from .._conditioning.prepare import Prepared
from .._inversion.fit import Fitted
from .._velocity.ridge import PICK_REACH, SMEARED, ridge

# A sparse panel separates events that are so many periods apart at the farthest trace.
_RESOLUTION = 0.4
# The edge is never nearer than this share of the primaries' velocity. At near offsets, they are
# that much slower than their best hyperbola.
_CLOSEST_EDGE = 0.972
# Beyond this offset over velocity times time, about 50 degrees, no event is a hyperbola.
_WIDEST_ANGLE = 1.2
# A spread is taken to reach at least this quantile of the offsets, even where fewer are seen.
_SHORTEST_SPREAD = 0.25
# A panel is sharp if beyond the ridge it has under this share of the amplitude on it.
_SHARP = 0.15
# On a smeared panel the edge keeps to this share of the velocity, the usual choice on field data.
_CAUTIOUS_EDGE = 0.93
# A smeared ridge overrules only picks that are more than this factor above it.
_SMEARED_TOLERANCE = 1.03
# The edge's width, as a share of the velocity. It is less than the gap to the primaries.
_TAPER = 0.015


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
    seen &= distances <= _WIDEST_ANGLE * speeds * times
    far = np.where(seen, distances, 0).max(axis=0)
    far = np.maximum(far, np.quantile(distances[distances > 0], _SHORTEST_SPREAD))
    late = np.hypot(times, far / speeds) + _RESOLUTION * period
    return np.minimum(far / np.sqrt(late**2 - times**2), closest * speeds)


@_units.as_declared
def place_region(fitted: Fitted, picks: VelocityFunction) -> SlowerThan:
    r"""The multiples' region in a fitted velocity panel, beside the ridge of `find_primaries`.

    Returns
    -------
    SlowerThan
        It has no top; use its ``below``.

    Notes
    -----
    At each time, the edge :math:`v_e` lags the primaries by 0.4 periods :math:`T` at the farthest
    offset :math:`x` that records them,

    .. math:: \sqrt{\tau^2 + x^2 / v_e^2} = \sqrt{\tau^2 + x^2 / v^2} + 0.4\,T,

    and by at least 2.8% in velocity. On a smeared panel the primaries are smeared too, so the edge
    keeps 7% from them and from the picks.
    """
    prepared = fitted.prepared
    picks = require_velocity_function(picks).converted(prepared.length_unit)
    primaries, smearing = ridge(fitted, picks, PICK_REACH)
    times = primaries.times
    period = 1 / prepared.spectrum.dominant
    close = resolved_from(prepared, times, primaries.velocities, period)
    slowest = np.minimum(picks(times), _SMEARED_TOLERANCE * primaries.velocities)
    cautious = resolved_from(prepared, times, slowest, period, _CAUTIOUS_EDGE)
    doubt = ramp((smearing - _SHARP) / (SMEARED - _SHARP))
    edge = VelocityFunction(times, close + doubt * (cautious - close), unit=picks.unit)
    return SlowerThan(edge, 1.0, taper=_TAPER)
