"""Which fits predict a gather's dead traces: curves, local plane waves, or a mixture."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ..core.gather import Gather
from ..core.velocity import VelocityFunction
from ..operators import NMO
from ..processing import (
    Filled,
    Fitted,
    LocalWaveFit,
    Plan,
    Prepared,
    fill_locally,
    fill_traces,
    fit,
    fit_azimuthal,
    prepare,
    prepare_locally,
    trace_positions,
)

#: Under 3 dB, over half of a predicted trace's energy is wrong.
OF_LITTLE_USE = 3
# If local plane waves predict held-back traces of an area at 12 dB, no curve is worth its fit.
_GOOD_ENOUGH = 12


class Conditioning(TypedDict):
    gain: float
    robust: bool
    weights: ArrayLike | None


def _fitter(prepared: Prepared, plan: Plan) -> Callable[[Prepared], Fitted]:
    """A curve's fit. With offset vectors, the default parabolic one follows the azimuth."""
    operator = plan.operator(prepared)
    plain = (plan.curve, plan.avo, plan.solver, plan.mu) == ("parabolic", False, "fista", None)
    if plain and prepared.gather.geometry.azimuths is not None:
        return partial(fit_azimuthal, operator)
    return partial(fit, operator, solver=plan)


def by_curves(
    plans: dict[str, Plan], refine: bool, gather: Gather, conditioning: Conditioning
) -> Filled:
    if gather.geometry.azimuths is not None and "linear" in plans:
        positions = trace_positions(gather)
        if positions.ndim == 1:  # a line has sides, which the vectors' lengths would fold together
            gather = gather._like(gather.data, positions, None)
    prepared = prepare(gather, **conditioning)
    fits = {name: _fitter(prepared, plan) for name, plan in plans.items()}
    return fill_traces(prepared, fits, refine=refine)


def by_the_best(
    plans: dict[str, Plan], refine: bool, gather: Gather, conditioning: Conditioning
) -> Filled:
    """Over an area, local plane waves come first. The curves are tried if those do poorly."""
    positions = trace_positions(gather)
    in_a_volume = gather.geometry.coordinates[0].size > 2
    if positions.ndim == 1 and not in_a_volume:
        return by_curves(plans, refine, gather, conditioning)
    curves = {name: plan for name, plan in plans.items() if name != "linear"}
    if not refine and "linear" not in plans:
        return by_curves(curves, refine, gather, conditioning)
    prepared = prepare_locally(gather, **conditioning)
    local = LocalWaveFit(gather.taxis, positions, prepared.spectrum, wanted=~prepared.counted)
    if not local.compact:
        if curves:
            return by_curves(curves, refine, gather, conditioning)
        raise ValueError(
            "the traces cover too little of their area for plane waves; ask for more offsets "
            "between them, or choose a curve"
        )
    filled = fill_locally(local, prepared)
    # Between evenly missing lines, the test is too hard to choose by.
    aliased = local.aliases(prepared.counted).size
    if curves and not (aliased or filled.quality > _GOOD_ENOUGH):
        other = by_curves(curves, refine, gather, conditioning)
        if other.quality > np.fmax(filled.quality, OF_LITTLE_USE):
            return other
    return filled


def _uncorrected(nmo: NMO, filled: Filled) -> Filled:
    return filled._replace(data=nmo.inverse() @ filled.data)


def after_nmo(
    picks: VelocityFunction,
    predict: Callable[[Gather, Conditioning], Filled],
    gather: Gather,
    conditioning: Conditioning,
) -> Filled:
    """Predict the flattened traces, and give the new ones their own moveout."""
    picks = picks.converted(gather.geometry.lateral.unit)
    nmo = NMO(gather.taxis, gather.offsets, picks, stretch_mute=None, dtype=gather.data.dtype)
    if (weights := conditioning["weights"]) is not None:
        conditioning = {**conditioning, "weights": nmo.carry(np.asarray(weights))}
    live = nmo.carry(gather.data != 0)
    filled = predict(gather.with_data(live * (nmo @ gather.data)), conditioning)
    return filled._followed_by(partial(_uncorrected, nmo))
