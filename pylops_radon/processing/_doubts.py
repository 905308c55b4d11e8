"""Signs that a separation should not be trusted."""

from collections.abc import Iterator

import numpy as np

from ..core._checks import Array
from ..core.gather import Gather
from ..core.panel import PanelAxes, axes_of
from ..core.regions import Region
from ..core.velocity import VelocityFunction
from ._conditioning.gain import gain_curve
from ._conditioning.prepare import Prepared
from ._inversion.panels import Fitted
from ._multiples.flatness import Loss
from ._multiples.region import peg_leg_velocities
from ._velocity.water_bottom import first_reflection, start_in_water

# A separation leaves what its panel misses where it was, so it bears missing up to this share.
_POOR_FIT = 0.5
# Events that interfere can cancel a little, so the output may have this factor more energy.
_MOST_ENERGY_LEFT = 1.05
# A row within 0.02 seconds of zero moveout holds flat primaries.
_FLAT_MOVEOUT = 0.02
# The primaries keep at least this share of the energy: multiples are seldom 15 dB stronger.
_LEAST_ENERGY_LEFT = 0.03
# Neither rough picks nor ordinary dips put events beyond this many times the picks' velocity.
_BEYOND_PICKS = 1.2
# The share of a panel's energy that may lie there. Right picks leave under a fifth; a wrong unit,
# or NMO done twice, over half.
_MOST_BEYOND_PICKS = 0.4
# A region that takes in under this share of the first peg-legs lies beyond the multiples.
_LEAST_PEG_LEGS = 0.7
# Noise with more than this share of the energy is worth a look, in case it is signal.
_MOST_NOISE = 0.5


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
    share = np.sum(energy * axes.across_others(beyond)) / (energy.sum() or 1)
    # The fastest events fall off the axis, so the more a panel misses, the less it takes.
    if share > _MOST_BEYOND_PICKS * (1 - fitted.unexplained):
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


def weakened_primaries(loss: Loss | None) -> Iterator[str]:
    if loss is not None and loss.is_large:
        yield (
            f"{loss.share:.0%} of what is flat under the primaries' velocities was removed; check "
            "that the picks are not too fast, or move the region's edge away from them"
        )


def beyond_the_multiples(
    fitted: Fitted, region: Region, picks: VelocityFunction, water_bottom: float | None
) -> Iterator[str]:
    """In shallow water, the usual cuts lie farther from the primaries than the multiples do."""
    if water_bottom is None:
        floor = first_reflection(fitted.prepared.gather, picks) if start_in_water(picks) else None
        if floor is None:
            return
        water_bottom = floor.time
    axes = axes_of(fitted.operator)
    taus = axes.tau.values[:: fitted.prepared.spectrum.period]
    taus = taus[taus > max(2 * water_bottom, region.start)]
    if not taus.size or axes.main.kind not in ("velocities", "moveouts"):
        return
    peg_legs = peg_leg_velocities(picks, water_bottom, taus)
    if axes.main.kind == "moveouts":
        far = getattr(fitted.operator, "reference_offset", np.abs(fitted.prepared.offsets).max())
        peg_legs = np.hypot(taus, far / peg_legs) - np.hypot(taus, far / picks(taus))
    taken = float(np.diag(region.weights(peg_legs, taus)).mean())
    if taken < _LEAST_PEG_LEGS:
        yield (
            f"the region lies beyond the multiples: it takes in only {taken:.0%} of the first "
            f"peg-legs of a water bottom at {water_bottom:.2f} s; move its edge nearer the "
            "primaries. demultiple(gather, picks), or --velocity alone, places its own region and "
            "removes the water layer's ringing"
        )


def much_noise(prepared: Prepared, anywhere: bool) -> Iterator[str]:
    """Unless it counts `anywhere`, only noise on the nearest trace is suspected of being signal."""
    noisy = prepared.noisy
    if not noisy.any():
        return
    samples = prepared.gather.data * prepared.gather.seismic[:, None]
    energy = (samples / np.abs(samples).max()) ** 2
    by_trace = np.sum(noisy * energy, axis=1)
    share = by_trace.sum() / energy.sum()
    alive = np.flatnonzero(energy.any(axis=1))
    nearest = alive[np.abs(prepared.offsets[alive]).argmin()]
    if share > _MOST_NOISE and (anywhere or by_trace[nearest] >= by_trace.max() / 2):
        yield (
            f"{share:.0%} of the energy was taken for erratic noise, and left out of the fit; if "
            "it is signal, give robust=False or --no-robust"
        )
