"""The demultiple that needs no region: it finds the primaries near the picks."""

from __future__ import annotations

from functools import partial

from numpy.typing import ArrayLike

from .. import _units
from ..gather import Gather, require_gather
from ..processing import (
    CannotFit,
    below_water_bottom,
    check_separable,
    fit_diffractions,
    place_region,
    prepare,
)
from ..processing._results import Model
from ..processing._velocity.water_bottom import water_bottom_time
from ..processing._water_layer import ringing_to_remove
from ..regions import Region, SlowerThan
from ..velocity import VelocityFunction, require_velocity_function
from ._settings import Fit, Transform
from .results import Demultiple


@_units.as_declared
def placed_demultiple(
    gather: Gather,
    picks: VelocityFunction,
    transform: Transform,
    fit: Fit,
    *,
    water_bottom: float | str | None,
    gain: float,
    diffracted: bool = False,
    water_layer: bool = False,
    start: float | None = None,
    robust: bool = True,
    weights: ArrayLike | None = None,
) -> Demultiple:
    """`demultiple`, with any transform of velocities and any solver."""
    require_gather(gather)
    picks = require_velocity_function(picks).converted(gather.geometry.lateral.unit)
    if water_layer and water_bottom is None:
        raise ValueError("water_layer needs the water bottom: give its time, or 'auto'")
    # The usual region stands in until there is a panel to place the real one on.
    usual: Region = SlowerThan(picks, start=start)
    prepared_from = partial(prepare, gain=gain, robust=robust, weights=weights)
    ringing = None
    try:
        bottom = water_bottom_time(gather, water_bottom, picks)
        usual = below_water_bottom(usual, gather, bottom)
        prepared = prepared_from(gather, start=usual.start)
        check_separable(prepared, usual)
        if water_layer and bottom is not None:
            ringing = ringing_to_remove(prepared_from(gather), picks, bottom, usual.start)
        if ringing is not None:
            prepared = prepared_from(gather.with_data(gather.data - ringing), start=usual.start)
        operator = transform(prepared, usual)
    except CannotFit as reason:
        return Demultiple.passed_through(gather, usual, reason, picks, gain)
    fitted = fit(operator, prepared)
    if diffracted:
        fitted = fit_diffractions(fitted, float(picks(bottom or 0.0)))
    region = place_region(fitted, picks).below(usual.start)
    return Demultiple(gather, Model.of(prepared, fitted, region).after(ringing), picks, gain)


def demultiple(
    gather: Gather,
    picks: VelocityFunction,
    water_bottom: float | str | None = "auto",
    gain: float = 0.0,
    diffracted: bool = False,
    water_layer: bool = False,
    *,
    robust: bool = True,
    weights: ArrayLike | None = None,
    progress: bool = False,
) -> Demultiple:
    """Remove the multiples from a raw CMP gather, given rough picks of the primaries' velocity.

    It fits a sparse hyperbolic panel, finds where the primaries lie in it, and removes all that
    is as much slower as the spread can resolve. The result's ``region`` is the one that it placed.

    Parameters
    ----------
    gather : Gather
        Before NMO.
    picks : VelocityFunction
        The primaries' stacking velocities. They may be a few percent off.
    water_bottom : float, "auto" or None
        Its two-way time in seconds, given or picked. Nothing is removed until 0.1 s before twice
        that time. None, as on land, removes from the top.
    gain : float
        Fit the data times ``t**gain``; 2 suits data that have had none. It is removed again.
    diffracted : bool
        Also fit hyperbolas with shifted apexes near the water's velocity, and remove the slow
        ones. It takes about six times as long.
    water_layer : bool
        First remove the bounces in the water that have too little moveout for Radon, as in shallow
        water; see `processing.predict_water_layer`. Where Radon separates them, it does nothing.
    robust, weights, progress
        As for `demultiple_hyperbolic`.

    Examples
    --------
    >>> import pylops_radon as pr
    >>> cmp = pr.datasets.marine_cmp()
    >>> out = pr.demultiple(cmp.gather, cmp.velocity_function)
    >>> pr.quality(cmp.primaries, out.primaries) > 25
    True
    """
    return placed_demultiple(
        gather,
        picks,
        Transform("stretched"),
        Fit(progress=progress),
        water_bottom=water_bottom,
        gain=gain,
        diffracted=diffracted,
        water_layer=water_layer,
        robust=robust,
        weights=weights,
    )
