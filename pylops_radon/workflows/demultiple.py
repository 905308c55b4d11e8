"""Radon demultiple: model the multiples and subtract them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..core import _checks
from ..core.gather import Gather, require_gather
from ..core.regions import Region, SlowerThan, require_region
from ..core.velocity import VelocityFunction, require_velocity_function
from ..processing import (
    CannotFit,
    Fitted,
    Plan,
    below_water_bottom,
    check_separable,
    clear_of_noise,
    fit,
    fit_azimuthal,
    fit_diffractions,
    place_region,
    prepare,
    ringing_to_remove,
    subtract,
    water_bottom_time,
)
from ..solvers import CGLS
from ..solvers.invert import SolverLike
from ._released import Fit, Transform, joined
from ._workflow import workflow
from .results import Demultiple

__all__ = [
    "Fit",
    "Transform",
    "demultiple",
    "demultiple_hyperbolic",
    "demultiple_parabolic",
    "demultiple_with",
    "recipe_fit",
]

#: Sabbione and Sacchi's: linear interpolation, a fifth of the cells, and weighted least squares.
_PAPER = Plan("hyperbolic", solver=CGLS(mu=0.1, relative=False), keep=0.2, adjoint_weights=True)


def _check_options(
    plan: Plan, has_picks: bool, placed: bool, water_bottom: object, water_layer: object
) -> None:
    if placed and not (has_picks and plan.kind == "velocities"):
        raise ValueError("placing the region needs the picks, and a curve of velocities")
    if plan.kind == "velocities" and not has_picks and water_bottom == "auto":
        raise ValueError("picking the water bottom on a raw gather needs its velocities")
    insisting = water_layer and water_layer != "auto"
    if insisting and water_bottom in (None, "land"):
        raise ValueError("water_layer needs the water bottom: give its time, or 'auto'")
    if insisting and not has_picks:
        raise ValueError("water_layer needs a raw gather and its velocities")


def _subtracted(
    fitted: Fitted,
    region: Region,
    placed: bool,
    picks: VelocityFunction | None,
    bottom: float | None,
    on_land: bool,
) -> Demultiple:
    """The way back from a panel: model the events beside the primaries, and subtract them."""
    if placed and picks:
        region = place_region(fitted, picks, bottom).below(region.start)
    if on_land:  # where there may be no multiples at all
        fitted = clear_of_noise(fitted)
    return subtract(fitted.prepared, fitted, region, picks, bottom)


@workflow
def demultiple(
    gather: Gather,
    picks: VelocityFunction | None,
    water_bottom: float | str | None = "auto",
    gain: float | str = "auto",
    diffracted: bool = False,
    water_layer: bool | str = "auto",
    *,
    start: float | None = None,
    avo: bool = False,
    region: Region | None = None,
    plan: Plan | None = None,
    robust: bool = True,
    weights: ArrayLike | None = None,
    progress: bool = False,
) -> Demultiple:
    r"""Remove the multiples from a raw CMP gather, given rough picks of the primaries' velocity.

    It fits a sparse hyperbolic panel, finds where the primaries lie in it, and removes all that
    is as much slower as the spread can resolve. The result's ``region`` is the one that it placed.

    Parameters
    ----------
    gather : Gather
        Before NMO.
    picks : VelocityFunction or None
        The primaries' stacking velocities. They may be a few percent off. None needs a `region`.
    water_bottom : float, "auto", "land" or None
        Its two-way time in seconds, given or picked. Nothing is removed until 0.1 s before twice
        that time. None removes from the top. So does "land", but only events that stand clear of
        the noise, which is gentler; "auto" turns to that, with a warning, if it finds no water.
    gain : float or "auto"
        Fit the data times ``t**gain``, and remove that again. "auto" balances the data's own decay,
        whether they have had no gain, t**2 or AGC.
    diffracted : bool
        Also fit hyperbolas with shifted apexes near the water's velocity, and remove the slow
        ones. It takes about five times as long.
    water_layer : bool or "auto"
        First remove the bounces in the water that have too little moveout for Radon, as in shallow
        water. "auto" does so if a trial shows that the gather rings; see
        `processing.ringing_to_remove`. Where Radon separates them, it does nothing.
    start : float, optional
        Remove nothing from an earlier zero-offset time, in seconds.
    avo : bool
        Let amplitudes vary as A + B x**2 along each curve, at 4 times the cost; see `AVORadon`.
    region : Region, optional
        Where the multiples lie in the panel, instead of the region that it would place.
    plan : processing.Plan, optional
        Another curve or solver. A curve of moveouts is fitted after NMO with the `picks`, if any.
    robust : bool
        Keep erratic noise out of the fit, and correct each trace's gain and static where they
        matter, unless the solver is one of least squares. False is the plain fit.
    weights : array, optional
        Your own, for each trace or for each sample: 0 leaves it out of the fit.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Demultiple
        Data above the region, mute zones and dead traces come back unchanged. So does a gather
        that cannot be demultipled, with a warning.

    Notes
    -----
    Multiples have spent longer in slow water than the primaries at their time, so their hyperbolas

    .. math:: t^2 = \tau^2 + x^2 / v^2

    have a lower :math:`v`. The panel is fitted as in `processing.fit`, after Sabbione and Sacchi
    (2017). Its slow part is modelled and subtracted. Starting at twice the water-bottom time
    follows Ogagarue and Ebeniro (2014).

    References
    ----------
    - Sabbione, J. I., and Sacchi, M. D. (2017). Attenuating multiples with the restricted domain
      hyperbolic Radon transform. 15th International Congress of the Brazilian Geophysical Society.
    - Ogagarue, D. O., and Ebeniro, J. O. (2014). Water bottom multiple elimination and data quality
      enhancement using parabolic Radon transform.

    Examples
    --------
    >>> import pylops_radon as pr
    >>> cmp = pr.datasets.marine_cmp()
    >>> out = pr.demultiple(cmp.gather, cmp.velocity_function)
    >>> pr.quality(cmp.primaries, out.primaries) > 25
    True
    """
    require_gather(gather)
    plan = plan or Plan()
    plan = replace(plan, avo=avo or plan.avo, progress=progress or plan.progress)
    placed = region is None
    _check_options(plan, picks is not None, placed, water_bottom, water_layer)
    if picks is not None:
        picks = require_velocity_function(picks).converted(gather.geometry.lateral.unit)
    if region is None:  # the usual one stands in, until there is a panel to place the real one on
        region = SlowerThan(require_velocity_function(picks))
    require_region(region).check_kind(plan.kind)
    region = region if start is None else region.below(start)

    try:
        # 1. No multiple comes before twice the water bottom.
        bottom = water_bottom_time(gather, water_bottom, picks)
        region = below_water_bottom(region, gather, bottom)

        # 2. Find the mutes and the noise, and apply the gain and any NMO.
        prepared_with = partial(
            prepare,
            gather,
            gain=gain,
            start=region.first_arrival(plan.kind),
            velocity_function=None if plan.kind == "velocities" else picks,
            margin=np.inf if plan.spans(gather) else None,
            stretch_mute=plan.stretch_mute,
            soft_mute=True,
            robust=robust,
            weights=weights,
            trim=isinstance(plan.curve, str),  # an operator has its own time axis
        )
        prepared = prepared_with()

        # 3. Take out the bounces in the water that have too little moveout for Radon.
        ringing = None
        if picks and bottom:
            ringing = ringing_to_remove(prepared, picks, bottom, water_layer)
        if ringing is not None:
            prepared = prepared_with(removed=ringing)

        # 4. Choose the axes. A spread too short for Radon still loses its ringing.
        operator = plan.operator(prepared, region)
        if ringing is None or not placed:
            check_separable(prepared, region, plan.reference_offset)
    except CannotFit as reason:
        return Demultiple.passed_through(gather, region, reason, picks, gain)

    # 5. Fit the panel.
    fitted = fit_azimuthal(operator, prepared) if plan.azimuthal else fit(operator, prepared, plan)
    if diffracted:
        water = require_velocity_function(picks)(bottom or 0.0)
        fitted = fit_diffractions(fitted, float(water))

    # 6. Go back from the panel to the primaries.
    on_land = bottom is None and water_bottom is not None
    way_back = partial(
        _subtracted, region=region, placed=placed, picks=picks, bottom=bottom, on_land=on_land
    )
    return fitted._followed_by(way_back)


def recipe_fit(
    recipe: str, solver: SolverLike | None, mu: float | None, keep: float | None, progress: bool
) -> Plan:
    """The plan of a recipe of `demultiple_hyperbolic`, with whatever of it the caller replaces."""
    plan = _PAPER if _checks.choice(recipe, "recipe", ["adaptive", "paper"]) == "paper" else Plan()
    return replace(
        plan,
        solver=plan.solver if solver is None else solver,
        mu=mu,
        keep=plan.keep if keep is None else keep,
        progress=progress,
    )


def demultiple_hyperbolic(
    gather: Gather,
    region: Region,
    *,
    solver: SolverLike | None = None,
    mu: float | None = None,
    recipe: str = "adaptive",
    keep: float | None = None,
    velocities: ArrayLike | None = None,
    velocity_function: VelocityFunction | None = None,
    water_bottom: float | str | None = None,
    curve: str | None = None,
    avo: bool = False,
    diffracted: bool = False,
    water_layer: bool | str = False,
    gain: float | str = 0.0,
    robust: bool = True,
    weights: ArrayLike | None = None,
    progress: bool = False,
) -> Demultiple:
    r"""Remove multiples from a raw CMP gather with the restricted hyperbolic Radon transform.

    It is `demultiple` with a region of your own.

    Parameters
    ----------
    gather : Gather
        Before NMO.
    region : SlowerThan or Polygon
        Where the multiples lie in the velocity panel.
    solver : str, settings or callable, optional
        As for `invert`. A name gets settings that suit the data. Default: the recipe's.
    mu : float, optional
        Replaces the solver's trade-off. Larger values give a sparser or smoother panel.
    recipe : {"adaptive", "paper"}
        "adaptive" is a sparse inversion by FISTA on cells that are added where the residual's
        adjoint is large. "paper" is that of Sabbione and Sacchi (2017): the 20% of cells with the
        largest adjoint, and CGLS with adjoint weights and mu = 0.1.
    keep : float, optional
        Work on this share of the cells, chosen by the adjoint. 1 is the unrestricted transform.
    velocities : array, optional
        The panel's velocities. Default: from the data and the region.
    velocity_function : VelocityFunction, optional
        The primaries' velocities, for plots and for picking the water bottom. Default: those of
        a `SlowerThan` region.
    water_bottom : float or "auto", optional
        Its two-way time in seconds, given or picked. The region then starts no earlier than
        0.1 s before twice that time.
    curve : str, optional
        Any curve of velocities. Default: "stretched", which is `StretchedRadon`; for the paper's
        recipe, "hyperbolic", which is `HyperbolicRadon`.
    avo, diffracted, water_layer, gain, robust, weights, progress
        As for `demultiple`.

    Returns
    -------
    Demultiple

    Notes
    -----
    Sabbione and Sacchi (2017) keep only the cells where the adjoint :math:`m_a = L^T d` is large,
    and minimise :math:`\|d - L m\|_2^2 + \mu \|m / (|m_a| + \epsilon)\|_2^2` on them.

    References
    ----------
    - Sabbione, J. I., and Sacchi, M. D. (2017). Attenuating multiples with the restricted domain
      hyperbolic Radon transform. 15th International Congress of the Brazilian Geophysical Society.

    Examples
    --------
    >>> import pylops_radon as pr
    >>> cmp = pr.datasets.marine_cmp()
    >>> region = pr.SlowerThan(cmp.velocity_function, 0.93, start=cmp.first_multiple)
    >>> out = pr.demultiple_hyperbolic(cmp.gather, region)
    >>> pr.quality(cmp.primaries, out.primaries) > 25
    True
    """
    plan = recipe_fit(recipe, solver, mu, keep, progress)
    plan = replace(plan, curve=curve or plan.curve, parameters=velocities, avo=avo)
    if plan.kind != "velocities":
        raise ValueError(f"curve must be one of velocities, but {curve!r} has {plan.kind}")
    return demultiple(
        gather,
        velocity_function or getattr(region, "velocity_function", None),
        water_bottom,
        gain,
        diffracted,
        water_layer,
        region=require_region(region),
        plan=plan,
        robust=robust,
        weights=weights,
    )


def demultiple_parabolic(
    gather: Gather,
    region: Region,
    *,
    solver: SolverLike = "fista",
    mu: float | None = None,
    moveouts: ArrayLike | None = None,
    reference_offset: float | None = None,
    band: tuple[float, float] | None = None,
    velocity_function: VelocityFunction | None = None,
    stretch_mute: float | None = 1.5,
    water_bottom: float | str | None = None,
    avo: bool = False,
    azimuthal: bool = False,
    water_layer: bool | str = False,
    gain: float | str = 0.0,
    robust: bool = True,
    weights: ArrayLike | None = None,
    progress: bool = False,
) -> Demultiple:
    r"""Remove multiples from a CMP gather with the parabolic Radon transform.

    It is `demultiple` with a region of your own.

    Parameters
    ----------
    gather : Gather
        NMO-corrected, unless `velocity_function` is given. If its `lateral` unit is "degrees" or
        "radians", it is an angle gather, and the curve is the square of the tangent.
    region : MoveoutAbove or Polygon
        Where the multiples lie in the moveout panel.
    solver : str, settings or callable
        As for `invert`. A name gets settings that suit the data. "fista" and "irls" give high
        resolution. "direct" is least squares at each frequency; where mute zones rule that out,
        CGLS minimises the same cost.
    mu : float, optional
        Replaces the solver's trade-off. Larger values give a sparser or smoother panel.
    moveouts : array, optional
        The panel's moveouts, in seconds. Default: the range of the data's events, sampled within
        the aliasing limit.
    reference_offset : float, optional
        The offset at which all moveouts are measured. Default: the gather's largest.
    band : (float, float), optional
        Frequencies to model, in Hz. Default: from the spectrum.
    velocity_function : VelocityFunction, optional
        Give it for a raw gather. The multiples are then modelled after NMO and moved back, so the
        primaries come back raw and are never stretched.
    stretch_mute : float or None
        Samples that the NMO stretches by more than this count less in the fit. Their multiples
        are still modelled and subtracted.
    water_bottom : float or "auto", optional
        Its two-way time in seconds, given or picked. The region then starts no earlier than
        0.1 s before twice that time.
    azimuthal : bool
        Let the moveout of every event vary with azimuth, as an ellipse; the region goes by its
        mean. The gather needs offset vectors. It takes about 15 times as long.
    avo, water_layer, gain, robust, weights, progress
        As for `demultiple`.

    Returns
    -------
    Demultiple

    Notes
    -----
    After NMO the primaries are flat, and the multiples are nearly parabolas (Hampson, 1986):

    .. math:: t = \tau + q (x / x_r)^2.

    The workflow is that of Ogagarue and Ebeniro (2014), with the sparse fit of `processing.fit`.

    References
    ----------
    - Ogagarue, D. O., and Ebeniro, J. O. (2014). Water bottom multiple elimination and data quality
      enhancement using parabolic Radon transform.

    Examples
    --------
    >>> import pylops_radon as pr
    >>> cmp = pr.datasets.marine_cmp(corrected=True)
    >>> out = pr.demultiple_parabolic(cmp.gather, pr.MoveoutAbove(0.06), water_bottom="auto")
    >>> pr.quality(cmp.primaries, out.primaries) > 25
    True
    """
    if reference_offset is not None:
        reference_offset = _checks.number(abs(reference_offset), "reference_offset", 0, above=True)
    require_gather(gather)
    curve = "parabolic"
    options: dict[str, object] = {"reference_offset": reference_offset, "band": band}
    unit = gather.geometry.lateral.unit
    if unit in ("degrees", "radians"):
        curve = "tan-squared"
        options["radians"] = unit == "radians"
    plan = Plan(curve, moveouts, options, avo, solver, mu)
    return demultiple(
        gather,
        velocity_function,
        water_bottom,
        gain,
        water_layer=water_layer,
        region=require_region(region),
        plan=replace(plan, stretch_mute=stretch_mute, azimuthal=azimuthal),
        robust=robust,
        weights=weights,
        progress=progress,
    )


def demultiple_with(
    gather: Gather,
    region: Region,
    transform: Plan,
    fit: Plan,
    picks: VelocityFunction | None,
    *,
    water_bottom: float | str | None,
    gain: float,
    start: float | None = None,
    stretch_mute: float | None = None,
    robust: bool = True,
    weights: ArrayLike | None = None,
) -> Demultiple:
    """`demultiple`, as earlier releases spelt it for any curve."""
    return demultiple(
        gather,
        picks,
        water_bottom,
        gain,
        water_layer=False,
        start=start,
        region=region,
        plan=joined(transform, fit, stretch_mute),
        robust=robust,
        weights=weights,
    )
