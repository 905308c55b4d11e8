"""Radon demultiple: model the multiples and subtract them."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from ..gather import Gather, require_gather
from ..regions import MoveoutAbove, Region, SlowerThan
from ..solvers.invert import SolverLike
from ..solvers.least_squares import CGLS
from ..velocity import VelocityFunction, require_velocity_function
from ._fit import Fit
from ._separation import model_region
from ._transform import Transform
from ._window import Window, gain_curve
from .results import Demultiple
from .water_bottom import pick_water_bottom

_LEAD = 0.1  # seconds by which the region starts early, to take in the first multiple's wavelet


def _start(
    gather: Gather, water_bottom: float | str | None, picks: VelocityFunction | None
) -> float:
    require_gather(gather)
    if water_bottom is None or not gather.data.any():
        return -np.inf
    if isinstance(water_bottom, str):
        _checks.choice(water_bottom, "water_bottom, if not a time,", ["auto"])
        water_bottom = pick_water_bottom(gather, picks)
    time = _checks.number(water_bottom, "water_bottom", 0, above=True)
    return 2 * time - min(_LEAD, time / 2)


def _unresolved(region: Region, reference: float | None, window: Window) -> str | None:
    """Why the spread cannot tell the primaries from the region's edge, if so."""
    distances = np.abs(window.live_offsets)
    ends = np.array([[distances.min()], [distances.max()]])
    if isinstance(region, MoveoutAbove) and region.cut.min() > 0:
        lags = (ends / (reference or np.abs(window.offsets).max())) ** 2 * region.cut
    elif isinstance(region, SlowerThan) and region.ratio < 1:
        shifts = ends / region.velocity_function(window.taxis)
        lags = np.hypot(window.taxis, shifts / region.ratio) - np.hypot(window.taxis, shifts)
    else:
        return None
    if (gap := (lags[1] - lags[0]).max()) * window.dominant > 0.25:
        return None
    return (
        f"over offsets {distances.min():g} to {distances.max():g} the region's edge is only "
        f"{1000 * gap:.2g} ms from the primaries, under a quarter period "
        f"at {window.dominant:.0f} Hz"
    )


def _check_primaries_left(result: Demultiple, gain: float) -> None:
    """Warn of the usual ways to lose the primaries: no NMO, or a cut below zero."""
    weights: Any = result.region_weights
    moveouts, taus = result.operator.parameters, result.operator.tauaxis
    if weights[np.abs(moveouts).argmin()].mean() > 0.5 and np.abs(moveouts).min() < 0.02:
        _checks.warn("the region takes in zero moveout, so flat primaries are removed too")
        return
    taxis = result.gather.taxis
    gains = gain_curve(taxis, gain) * (taxis >= taus[weights.any(axis=0)].min())
    peak = np.abs(result.gather.data).max()
    before, after = (
        np.sum((part.data / peak * gains) ** 2) for part in (result.gather, result.primaries)
    )
    if after < 0.03 * before:
        _checks.warn(
            f"only {after / before:.1%} of the energy is left in the region's times; if the "
            "gather is not NMO-corrected, give its velocities"
        )


def recipe_fit(
    recipe: str, solver: SolverLike | None, mu: float | None, keep: float | None, progress: bool
) -> Fit:
    """A recipe, with whatever of it the caller replaces."""
    if _checks.choice(recipe, "recipe", ["adaptive", "paper"]) == "adaptive":
        return Fit("fista" if solver is None else solver, mu, keep, False, progress)
    solver = CGLS(mu=0.1, relative=False) if solver is None else solver
    return Fit(solver, mu, 0.2 if keep is None else keep, True, progress)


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
) -> Demultiple:
    """Demultiple on any curve. Velocity curves take the raw gather; others its NMO by `picks`."""
    raw = transform.kind == "velocities"
    if raw and picks is None and water_bottom == "auto":
        raise ValueError("picking the water bottom on a raw gather needs its velocities")
    top = _start(gather, water_bottom, picks and require_velocity_function(picks))
    model = model_region(
        gather,
        region,
        transform,
        fit,
        start=top if start is None else max(top, start),
        gain=gain,
        correction=None if raw else picks,
        stretch_mute=stretch_mute,
        veto=partial(_unresolved, region, transform.options.get("reference_offset")),
    )
    result = Demultiple(gather, model, picks, gain)
    if transform.kind == "moveouts" and model.panel is not None:
        _check_primaries_left(result, gain)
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
    return demultiple_with(
        gather,
        region,
        Transform("hyperbolic", velocities, avo=avo),
        recipe_fit(recipe, solver, mu, keep, progress),
        velocity_function or getattr(region, "velocity_function", None),
        water_bottom=water_bottom,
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
    gain: float = 0.0,
    progress: bool = False,
) -> Demultiple:
    """Remove multiples from a CMP gather with the parabolic Radon transform.

    Data above the region, mute zones and dead traces come back unchanged.

    Parameters
    ----------
    gather : Gather
        NMO-corrected, unless `velocity_function` is given.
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
    gain : float
        Fit the data times ``t**gain``. The gain is removed again.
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
        _checks.number(abs(reference_offset), "reference_offset", 0, above=True)
    options = {"reference_offset": reference_offset, "band": band}
    return demultiple_with(
        gather,
        region,
        Transform("parabolic", moveouts, options, avo),
        Fit(solver, mu, progress=progress),
        velocity_function,
        water_bottom=water_bottom,
        gain=gain,
        stretch_mute=stretch_mute,
    )
