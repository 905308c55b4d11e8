"""The second step: the operator for a prepared gather, with its axes and band from the data."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator

from ...core import _checks, _units
from ...core._checks import Array
from ...core.panel import PanelAxes, PanelAxis, axes_of, has_panel
from ...core.regions import Region, require_region
from ...operators import AVORadon, TimeInvariantRadon
from ...operators._base import RadonOperator
from .._conditioning.prepare import CannotFit, Prepared, check_start
from . import axes as _axes
from .registry import Curve, named

# A record that starts later than 0.4 seconds can be stretched more coarsely.
_STRETCH_FROM = 0.4
# Under 0.25 periods between the primaries and the region's edge, nothing can be separated.
_LEAST_SEPARATION = 0.25


def panel_kind(curve: str | LinearOperator) -> str:
    """What the rows of a curve's panel are: "moveouts", "velocities" and so on.

    Returns
    -------
    str
    """
    if isinstance(curve, str):
        return named(curve).kind
    if not has_panel(curve):
        raise TypeError(
            f"curve must be a name, or an operator with panel_axes; got {curve!r}. One that is "
            "composed on the model's side needs them set: composed.panel_axes = radon.panel_axes"
        )
    return axes_of(curve).main.kind


@_units.as_declared
def choose_operator(
    prepared: Prepared,
    curve: str | LinearOperator = "parabolic",
    region: Region | None = None,
    *,
    parameters: ArrayLike | None = None,
    options: Mapping[str, object] | None = None,
    avo: bool = False,
    fill: bool = True,
) -> LinearOperator:
    """A float32 transform for the prepared gather. Whatever is not given comes from the data.

    Parameters
    ----------
    prepared : Prepared
        From `prepare`.
    curve : str or operator
        A name in `CURVES`. An operator is only checked against the gather's axes.
    region : Region, optional
        The axis then reaches its edges, and resolves events from its top down.
    parameters : array, optional
        The panel's moveouts, velocities or slownesses.
    options : mapping, optional
        Keywords for the curve's operator. One that is None counts as not given.
    avo : bool
        Wrap the transform in `AVORadon`.
    fill : bool
        Model dead traces at their own offsets, as `fill_traces` needs. Without it, or with a
        region, their offsets size no axis and set no reference offset.

    Returns
    -------
    pylops.LinearOperator
        From a panel to ``prepared.data``.

    Notes
    -----
    Neighbouring rows differ by 0.27 dominant periods of moveout across the spread. The axis covers
    the region, and any event that a semblance scan finds. The band holds 99.99% of the energy.

    On the linear curve, tau is measured at offset 0. If that is over half a spread's length from
    the nearest trace, as in a well, tau is measured at that trace. ``options={"origin": ...}``
    says otherwise, and ``operator.origin`` tells which it was.
    """
    if region is not None:
        region = require_region(region).converted(prepared.length_unit)
        region.check_kind(panel_kind(curve))
        check_start(region.start, prepared.gather.taxis)
    given = {name: value for name, value in (options or {}).items() if value is not None}
    if isinstance(curve, str):
        filling = fill and region is None
        offsets = prepared.offsets if filling else _axes.without_dead_offsets(prepared)
        operator = _built(prepared, offsets, named(curve), region, parameters, given)
        geometry = prepared.gather.geometry
        if isinstance(operator, RadonOperator):  # for the labels of its plots
            operator._vertical = geometry.vertical if geometry.declared else None
            operator._length_unit = prepared.length_unit
    elif parameters is not None or given:
        raise ValueError("an operator has its own parameters and options; give no others")
    else:
        operator = curve
        _check_axes(operator, prepared)
    if region is not None:
        check_overlap(region, operator)
    return AVORadon(operator, weights=prepared.counted) if avo else operator


def _built(
    prepared: Prepared,
    offsets: Array,
    curve: Curve,
    region: Region | None,
    parameters: ArrayLike | None,
    given: dict[str, object],
) -> LinearOperator:
    curve.check_options(given)
    accepted = curve.options
    if "origin" in accepted:
        given = {"origin": _axes.linear_origin(prepared, bool(given.get("absolute"))), **given}

    def build(axis: Array, **chosen: object) -> LinearOperator:
        chosen["dtype"] = "float32"
        usable = {name: value for name, value in chosen.items() if name in accepted}
        return curve.operator(prepared.taxis, offsets, axis, **(usable | given))

    if parameters is not None:
        axis = _checks.axis(parameters, curve.kind)
    elif curve.choose_axis is None:
        raise ValueError(f"the {curve.name} curve cannot choose its own axis; give parameters")
    else:
        axis = _checks.axis(curve.choose_axis(prepared, region, build), curve.kind)

    chosen: dict[str, object] = {}
    if prepared.taxis[0] > _STRETCH_FROM:
        chosen["shallowest"] = prepared.taxis[0]
    if curve.kind == "velocities":
        chosen["tauaxis"] = _axes.hyperbola_taus(prepared, axis)
    if "band" in accepted:
        chosen["band"] = prepared.spectrum.band
        extremes = build(np.array([axis.min(), axis.max()]), **chosen)
        if isinstance(extremes, TimeInvariantRadon):
            chosen["tauaxis"] = _axes.delay_taus(prepared, extremes.delays, curve.kind)
    return build(axis, **chosen)


def _check_axes(operator: LinearOperator, prepared: Prepared) -> None:
    for name in ("offsets", "taxis"):
        ours = prepared.gather.offsets if name == "offsets" else prepared.taxis
        theirs = getattr(operator, name, ours)  # a composed operator may not say
        if theirs.shape != ours.shape or not np.allclose(theirs, ours):
            raise ValueError(f"the operator was built for other {name} than the data's")
    if operator.shape[0] != prepared.data.size:
        raise ValueError(f"the operator makes {operator.dimsd}, not {prepared.data.shape}")


def check_overlap(region: Region, operator: LinearOperator) -> None:
    """Refuse a region that holds no cell of the operator's panel."""
    axes = axes_of(operator)
    at_the_end = PanelAxes(*axes.axes[:-1], PanelAxis("taus", axes.tau.values[-2:]))
    if region.on_panel(at_the_end).any() or region.on_panel(axes).any():  # the first is quicker
        return
    hints = {
        "moveouts": "are the moveouts in milliseconds instead of seconds?",
        "velocities": "are the velocities in the offsets' unit per second, not km/s?",
    }
    last = axes.tau.values.max()
    if region.start > last:
        raise ValueError(
            f"{region!r} lies outside the panel, which ends at {last:.4g}; are its times in "
            "milliseconds instead of seconds?"
        )
    values = axes.main.values
    raise ValueError(
        f"{region!r} lies outside the panel, whose {axes.main.kind} run from "
        f"{values.min():.4g} to {values.max():.4g}; {hints.get(axes.main.kind, 'check its units')}"
    )


def check_separable(
    prepared: Prepared, region: Region, reference_offset: float | None = None
) -> None:
    """Raise `CannotFit` if the spread is too short to tell the primaries from the region's edge.

    `reference_offset` is where a moveout cut is measured; by default, at the largest live offset.
    """
    distances = np.abs(prepared.live_offsets)
    ends = np.array([distances.min(), distances.max()])
    reference = reference_offset or np.abs(_axes.without_dead_offsets(prepared)).max()
    lags = region.converted(prepared.length_unit)._lags(ends, prepared.taxis, reference)
    if lags is None:
        return
    gap = (lags[1] - lags[0]).max()
    dominant = prepared.spectrum.dominant
    if gap * dominant <= _LEAST_SEPARATION:
        raise CannotFit(
            f"over offsets {ends[0]:g} to {ends[1]:g} the region's edge is only "
            f"{1000 * gap:.2g} ms from the primaries, under a quarter period at {dominant:.0f} Hz"
        )
