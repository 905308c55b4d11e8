"""Decides which of the water layer's bounces to remove before the Radon fit."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...core import _checks, _units
from ...core._checks import Array
from ...core.regions import ramp
from ...core.velocity import VelocityFunction, require_velocity_function
from .._conditioning.mutes import SILENCE
from .._conditioning.prepare import Prepared
from .._velocity.water_bottom import sea_floor_period
from .adaptive import MATCH_PERIODS, match
from .region import peg_leg_velocities, resolved_from
from .water_layer import predict_water_layer

# Radon is safe while its region's edge lies under the first share of the way from the primaries to
# the peg-leg, and useless from the second.
_PEG_LEG_NEARNESS = (0.42, 0.6)
# If Radon leaves under this share of the record, a deconvolution gains less than it costs in time.
_WORTH_A_TRIAL = 0.1
#: Matching takes up to the first share of the energy by chance. From the second on, the gather
#: surely rings. The subtraction fades in between them, so that similar gathers come out alike.
REMOVED = (0.05, 0.12)


def _left_by_radon(prepared: Prepared, picks: VelocityFunction, water_bottom: float) -> Array:
    """(traces, samples), from 0 to 1: where the first peg-leg is too near the primaries."""
    taxis = prepared.gather.taxis
    taus = taxis[(taxis > 2 * water_bottom) & (taxis <= prepared.taxis[-1])]
    if not taus.size:
        return np.zeros(prepared.gather.shape)
    speeds = picks(taus)
    gaps = np.maximum(speeds - peg_leg_velocities(picks, water_bottom, taus), SILENCE * speeds)
    # The sea floor's wavelet is the same whatever the gain, and from one gather to the next.
    period = sea_floor_period(prepared.gather)
    some = np.s_[:: prepared.spectrum.period]  # the edge is smooth, so a point a period will do
    edge = resolved_from(prepared, taus[some], speeds[some], period)
    needed = speeds * (1 - np.interp(taus, taus[some], edge / speeds[some])) / gaps
    safe, useless = _PEG_LEG_NEARNESS
    nearness = ramp((needed - safe) / (useless - safe))
    if nearness.mean() < _WORTH_A_TRIAL:
        return np.zeros(prepared.gather.shape)
    nearness = ndimage.uniform_filter1d(nearness, MATCH_PERIODS * prepared.spectrum.period)
    arrivals = np.maximum.accumulate(np.hypot(taus, prepared.offsets[:, None] / speeds), axis=1)
    return np.array([np.interp(taxis, times, nearness) for times in arrivals])


def trial(
    prepared: Prepared, picks: VelocityFunction, water_bottom: float
) -> tuple[Array, float] | None:
    """The ringing that Radon would leave, and the share of the energy there that it explains."""
    share = _left_by_radon(prepared, picks, water_bottom) * (
        prepared.gather.taxis >= prepared.start
    )
    if not share.any():
        return None
    record = prepared.whole_record()
    layer = predict_water_layer(record, water_bottom, float(picks(water_bottom)))
    matched = match(record, layer.multiples.data[None], filter_length=0)

    # Every trace counts alike, or the loud waves beyond the critical angle would decide alone.
    fitted = np.s_[:, : len(record.taxis)]
    weights = share[fitted] * record.weights**2
    left = record.data - (matched * record.gains)[fitted] / record.scale
    before, after = (np.sum(weights * samples**2, axis=1) for samples in (record.data, left))
    removed = 1 - np.median(after[before > 0] / before[before > 0]) if before.any() else 0.0
    return (share * matched).astype(matched.dtype), float(removed)


@_units.as_declared
def ringing_to_remove(
    prepared: Prepared,
    picks: VelocityFunction,
    water_bottom: float,
    water_layer: bool | str = "auto",
) -> Array | None:
    """The bounces in the water layer that have too little moveout for Radon.

    Parameters
    ----------
    prepared : Prepared
        A raw gather, with the `start` of the multiples' region.
    picks : VelocityFunction
        The primaries' velocities.
    water_bottom : float
        Its two-way time, in seconds.
    water_layer : bool or "auto"
        "auto" removes them only if a trial shows that the gather rings.

    Returns
    -------
    array or None
        Shaped as the gather, for ``prepare(removed=...)``. None if there is nothing to remove.

    Notes
    -----
    The bounces come from `predict_water_layer`, and are matched as in `subtract_adaptively`. They
    are kept at the times where the first peg-leg lies too near the primaries; elsewhere Radon is
    the cleaner tool. The trial is the share of a typical trace's energy that they take away there.
    """
    if isinstance(water_layer, str):
        _checks.choice(water_layer, "water_layer, if not True or False,", ["auto"])
    if not water_layer:
        return None
    picks = require_velocity_function(picks).converted(prepared.length_unit)
    found = trial(prepared, picks, water_bottom)
    if found is None:
        return None
    ringing, removed = found
    if water_layer != "auto":
        return ringing
    by_chance, surely = REMOVED
    belief = float(ramp((removed - by_chance) / (surely - by_chance)))
    return belief * ringing if belief else None
