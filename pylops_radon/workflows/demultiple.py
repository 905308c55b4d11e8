"""Radon demultiple: model the multiples and subtract them."""

from __future__ import annotations

from numpy.typing import ArrayLike

from .. import _checks, _units
from ..gather import Gather, require_gather
from ..processing import CannotFit, below_water_bottom, check_separable, prepare, subtract
from ..processing import _tuning as tuning
from ..regions import Region, require_region
from ..solvers import CGLS
from ..solvers.invert import SolverLike
from ..velocity import VelocityFunction, require_velocity_function
from ._settings import Fit, Transform, fastest
from .results import Demultiple


def recipe_fit(
    recipe: str, solver: SolverLike | None, mu: float | None, keep: float | None, progress: bool
) -> Fit:
    """A recipe, with whatever of it the caller replaces."""
    if _checks.choice(recipe, "recipe", ["adaptive", "paper"]) == "adaptive":
        return Fit("fista" if solver is None else solver, mu, keep, progress=progress)
    solver = CGLS(mu=tuning.PAPER_MU, relative=False) if solver is None else solver
    keep = tuning.PAPER_KEEP if keep is None else keep
    return Fit(solver, mu, keep, adjoint_weights=True, progress=progress)


@_units.as_declared
def demultiple_with(
    gather: Gather,
    region: Region,
    transform: Transform,
    fit: Fit,
    picks: VelocityFunction | None,
    *,
    water_bottom: float | str | None,
    gain: float,
    start: float | None = None,
    stretch_mute: float | None = None,
    robust: bool = True,
    weights: ArrayLike | None = None,
) -> Demultiple:
    """Demultiple on any curve. Velocity curves take the raw gather; others its NMO by `picks`."""
    require_gather(gather)
    raw = transform.kind == "velocities"
    if raw and picks is None and water_bottom == "auto":
        raise ValueError("picking the water bottom on a raw gather needs its velocities")
    picks = picks and require_velocity_function(picks).converted(gather.geometry.lateral.unit)
    require_region(region).check_kind(transform.kind)
    region = region if start is None else region.below(start)
    try:
        region = below_water_bottom(region, gather, water_bottom, picks)
        prepared = prepare(
            gather,
            gain=gain,
            start=region.first_arrival(transform.kind),
            velocity_function=None if raw else picks,
            stretch_mute=stretch_mute,
            robust=robust,
            weights=weights,
        )
        operator = transform(prepared, region)
        check_separable(prepared, region, transform.reference_offset)
    except CannotFit as reason:
        return Demultiple.passed_through(gather, region, reason, picks, gain)
    result = subtract(prepared, fit(operator, prepared), region)
    result.velocity_function = picks  # for its plot, also where no NMO was applied
    return result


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
    avo: bool = False,
    gain: float = 0.0,
    robust: bool = True,
    weights: ArrayLike | None = None,
    progress: bool = False,
) -> Demultiple:
    """Remove multiples from a raw CMP gather with the restricted hyperbolic Radon transform.

    Data above the region, mute zones and dead traces come back unchanged.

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
    avo : bool
        Let amplitudes vary as A + B x**2 along each curve, at 4 times the cost; see `AVORadon`.
    gain : float
        Fit the data times ``t**gain``. The gain is removed again.
    robust : bool
        Keep erratic noise out of the fit, and correct each trace's gain and static where they
        matter. False is the plain fit.
    weights : array, optional
        Your own, for each trace or for each sample: 0 leaves it out of the fit.
    progress : bool
        Show a progress bar.

    Examples
    --------
    >>> import pylops_radon as pr
    >>> cmp = pr.datasets.marine_cmp()
    >>> region = pr.SlowerThan(cmp.velocity_function, 0.93, start=cmp.first_multiple)
    >>> out = pr.demultiple_hyperbolic(cmp.gather, region)
    >>> pr.quality(cmp.primaries, out.primaries) > 25
    True
    """
    fit = recipe_fit(recipe, solver, mu, keep, progress)
    return demultiple_with(
        gather,
        region,
        fastest(Transform("hyperbolic", velocities, avo=avo), fit),
        fit,
        velocity_function or getattr(region, "velocity_function", None),
        water_bottom=water_bottom,
        robust=robust,
        weights=weights,
        gain=gain,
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
    gain: float = 0.0,
    robust: bool = True,
    weights: ArrayLike | None = None,
    progress: bool = False,
) -> Demultiple:
    """Remove multiples from a CMP gather with the parabolic Radon transform.

    Data above the region, mute zones and dead traces come back unchanged.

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
        That NMO's stretch mute. Multiples inside the mute are not removed.
    water_bottom : float or "auto", optional
        Its two-way time in seconds, given or picked. The region then starts no earlier than
        0.1 s before twice that time.
    avo : bool
        Let amplitudes vary as A + B x**2 along each curve, at 4 times the cost; see `AVORadon`.
    azimuthal : bool
        Let the moveout of every event vary with azimuth, as an ellipse; the region goes by its
        mean. The gather needs offset vectors. It takes about ten times as long.
    gain : float
        Fit the data times ``t**gain``. The gain is removed again.
    robust : bool
        Keep erratic noise out of the fit, and correct each trace's gain and static where they
        matter. False is the plain fit.
    weights : array, optional
        Your own, for each trace or for each sample: 0 leaves it out of the fit.
    progress : bool
        Show a progress bar.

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
    if azimuthal and avo:
        raise ValueError("azimuthal and avo cannot be combined")
    require_gather(gather)
    curve = "parabolic"
    options: dict[str, object] = {"reference_offset": reference_offset, "band": band}
    unit = gather.geometry.lateral.unit
    if unit in ("degrees", "radians"):
        curve = "tan-squared"
        options["radians"] = unit == "radians"
    return demultiple_with(
        gather,
        region,
        Transform(curve, moveouts, options, avo),
        Fit(solver, mu, progress=progress, azimuthal=azimuthal),
        velocity_function,
        water_bottom=water_bottom,
        robust=robust,
        weights=weights,
        gain=gain,
        stretch_mute=stretch_mute,
    )
