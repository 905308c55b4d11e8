"""Signs that a separation should not be trusted."""

from collections.abc import Iterator

import numpy as np

from .._checks import Array
from ..gather import Gather
from ..panel import PanelAxes, axes_of
from ..velocity import VelocityFunction
from ._conditioning.gain import gain_curve
from ._inversion.fit import Fitted

# A separation leaves what its panel misses where it was, so it bears missing up to this share.
_POOR_FIT = 0.5
# Events that interfere can cancel a little, so the output may have this factor more energy.
_MOST_ENERGY_LEFT = 1.05
# A row within so many seconds of zero moveout holds flat primaries.
_FLAT_MOVEOUT = 0.02
# The primaries keep at least this share of the energy: multiples are seldom 15 dB stronger.
_LEAST_ENERGY_LEFT = 0.03
# Neither rough picks nor ordinary dips put events beyond this many times the picks' velocity.
_BEYOND_PICKS = 1.2
# The share of a panel's energy that may lie there. Right picks leave under a fifth; a wrong unit,
# or NMO done twice, over half.
_MOST_BEYOND_PICKS = 0.4


def poor_results(unexplained: float, energy_left: float) -> Iterator[str]:
    """From the shares of the fitted energy that the panel misses, and that the output holds."""
    if unexplained > _POOR_FIT:
        yield (
            f"the panel misses {unexplained:.0%} of the energy, so the result may be poor; check "
            "the curve, the axis, the offsets and whether the gather is NMO-corrected"
        )
    if energy_left > _MOST_ENERGY_LEFT:
        yield (
            f"the output has {energy_left:.2g} times the input's energy, so the subtraction has "
            "added more than it removed; look at the result's plot"
        )


def _beyond_picks(axes: PanelAxes, picks: VelocityFunction, far: float, period: float) -> Array:
    """(parameters, taus): the cells whose events clearly outrun the picks at the `far` offset."""
    parameters = axes.main.values[:, None]
    taus = axes.tau.values
    if axes.main.kind == "moveouts":  # NMO has made the picks flat
        return np.broadcast_to(parameters < -period, (len(parameters), len(taus)))
    speeds = picks(taus)
    # On a short spread, much faster may still be less than a period earlier.
    early = np.maximum(np.hypot(taus, far / speeds) - period, taus)
    squared_slowness = (early**2 - taus**2) / far**2
    return (parameters > _BEYOND_PICKS * speeds) & (parameters**-2.0 < squared_slowness)


def wrong_picks(fitted: Fitted, picks: VelocityFunction | None) -> Iterator[str]:
    """Picks far too slow for the gather leave a sharp panel, with the multiples out of reach."""
    axes = axes_of(fitted.operator)
    if picks is None or axes.main.kind not in ("velocities", "moveouts"):
        return
    prepared = fitted.prepared
    far = float(np.abs(prepared.live_offsets).max())
    period = 1 / prepared.spectrum.dominant
    beyond = _beyond_picks(axes, picks.converted(prepared.length_unit), far, period)
    energy = fitted.model**2
    share = energy.sum(where=axes.across_others(beyond)) / (energy.sum() or 1)
    if share > _MOST_BEYOND_PICKS:
        yield (
            f"{share:.0%} of the panel's energy is much faster than the picks, so multiples may be "
            "left; check that the gather has had no NMO, and that the picks are its primaries', "
            "in the offsets' unit"
        )


def lost_primaries(
    gather: Gather, primaries: Array, axes: PanelAxes, region_weights: Array, gain: float
) -> Iterator[str]:
    """The usual ways to lose the primaries on a moveout panel: no NMO, or a cut below zero."""
    if axes.main.kind != "moveouts":
        return
    moveouts = np.abs(axes.main.values)
    weights = region_weights.reshape(len(moveouts), -1, len(axes.tau.values))
    if (
        moveouts.min() < _FLAT_MOVEOUT * gather.geometry.second
        and weights[moveouts.argmin()].mean() > 0.5
    ):
        yield "the region takes in zero moveout, so flat primaries are removed too"
        return
    top = axes.tau.values[weights.any(axis=(0, 1))].min()
    gains = gain_curve(gather.taxis, gain) * (gather.taxis >= top)
    peak = np.abs(gather.data).max()
    before = np.sum((gather.data / peak * gains) ** 2)
    after = np.sum((primaries / peak * gains) ** 2)
    if after < _LEAST_ENERGY_LEFT * before:
        yield (
            f"only {after / before:.1%} of the energy is left in the region's times; if the "
            "gather is not NMO-corrected, give its velocities"
        )
