"""The registry of named curves, which workflows, commands and stored panels all read."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from types import MappingProxyType

from numpy.typing import ArrayLike, DTypeLike
from pylops import LinearOperator

from ...core import _checks, _units
from ...core._checks import Array
from ...core.panel import CURVE_KINDS
from ...operators import (
    FosterMosherRadon,
    FourthOrderRadon,
    HyperbolicRadon,
    LinearRadon,
    ParabolicRadon,
    ShiftedHyperbolicRadon,
    StoltRadon,
    StretchedRadon,
    TimeInvariantRadon,
    TimeVariantRadon,
)
from ...operators._angles import TanSquaredRadon
from ...operators._stretched_fft import FourierStretchedRadon
from .axes import CHOOSERS, AxisChooser, stolt_axis

_OWN_CODES = range(128, 256)


_signature = lru_cache(maxsize=64)(inspect.signature)  # a workflow asks several times a gather


@dataclass(frozen=True)
class Curve:
    """All that is known of a named curve. `register_curve` makes one.

    Attributes
    ----------
    name : str
        What ``curve=`` and ``--curve`` call it.
    operator : callable
        ``operator(taxis, offsets, parameters, **options)`` makes its transform.
    kind : str
        What its parameters are, as a kind of `PanelAxis`.
    code : int or None
        Its number in the headers of a stored panel.
    choose_axis : callable or None
        Gives its parameters from the data.
    stored_option : str or None
        The option whose value a stored panel must keep.
    """

    name: str
    operator: Callable[..., LinearOperator]
    kind: str
    code: int | None
    choose_axis: AxisChooser | None
    stored_option: str | None = None

    @property
    def options(self) -> Mapping[str, inspect.Parameter]:
        """The operator's arguments after its three axes."""
        return dict(list(_signature(self.operator).parameters.items())[3:])

    def check_options(self, options: Mapping[str, object]) -> None:
        """Refuse options that the operator does not take, and the lack of one that it needs."""
        try:
            _signature(self.operator).bind(None, None, None, **options)
        except TypeError as error:
            raise ValueError(f"options of the {self.name} curve: {error}") from None


def _stolt(
    taxis: ArrayLike,
    offsets: ArrayLike,
    velocities: ArrayLike,
    *,
    apexes: ArrayLike | None = None,
    band: tuple[float, float] | None = None,
    dtype: DTypeLike = "float64",
) -> StoltRadon:
    return StoltRadon(taxis, offsets, velocities, apexes=apexes, band=band, dtype=dtype)


_registry = {
    name: Curve(name, operator, kind, code, CHOOSERS[kind], option)
    for code, name, operator, kind, option in [
        (1, "parabolic", ParabolicRadon, "moveouts", None),
        (2, "hyperbolic", HyperbolicRadon, "velocities", None),
        (3, "linear", LinearRadon, "slownesses", "absolute"),
        (4, "foster-mosher", FosterMosherRadon, "moveouts", "depth"),
        (9, "stretched", StretchedRadon, "velocities", "shallowest"),
        (6, "fourth-order", FourthOrderRadon, "velocities", "heterogeneity"),
        (7, "shifted-hyperbolic", ShiftedHyperbolicRadon, "velocities", "heterogeneity"),
        (8, "tan-squared", TanSquaredRadon, "moveouts", "radians"),
    ]
}
_registry["stolt"] = Curve("stolt", _stolt, "velocities", None, stolt_axis)
#: Curves that stored panels may name by their code, but that make no new ones.
RETIRED = (Curve("stretched", FourierStretchedRadon, "velocities", 5, None, "shallowest"),)
_BUILT_IN = frozenset(_registry)

#: Every curve, by name.
CURVES: Mapping[str, Curve] = MappingProxyType(_registry)


def named(name: str) -> Curve:
    return CURVES[_checks.choice(name, "curve", CURVES)]


def curve_of(operator: LinearOperator) -> Curve:
    """The curve that made an operator."""
    for curve in CURVES.values():
        if type(operator) is curve.operator or operator.name == curve.name:
            return curve
    raise ValueError(f"{operator!r} is not the operator of a named curve")


def own_curves() -> tuple[Curve, ...]:
    """The curves that the user has registered, which a survey's workers need too."""
    return tuple(curve for name, curve in CURVES.items() if name not in _BUILT_IN)


def add(curve: Curve) -> None:
    if curve.name in _BUILT_IN:
        raise ValueError(f"the {curve.name} curve is built in; choose another name")
    for other in CURVES.values():
        if curve.code is not None and other.code == curve.code and other.name != curve.name:
            raise ValueError(f"code {curve.code} is taken by the {other.name} curve")
    _registry[curve.name] = curve


@dataclass(frozen=True)
class _ByDelay:
    """Makes the operator of a curve that is the same at every tau."""

    name: str
    kind: str
    delay: Callable[[Array, Array], ArrayLike]

    def __call__(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        parameters: ArrayLike,
        *,
        reference_offset: float | None = None,
        band: tuple[float, float] | None = None,
        tauaxis: ArrayLike | None = None,
        engine: str = "numba",
        dtype: DTypeLike = "float64",
    ) -> TimeInvariantRadon:
        reference = _reference(self.kind, reference_offset, offsets)
        operator = TimeInvariantRadon(
            taxis,
            offsets,
            parameters,
            lambda x, p: self.delay(x / reference, p),
            band,
            tauaxis=tauaxis,
            kind=self.kind,
            engine=engine,
            dtype=dtype,
            name=self.name,
        )
        if self.kind == "moveouts":
            vars(operator)["reference_offset"] = reference
        return operator


@dataclass(frozen=True)
class _ByTraveltime:
    """Makes the operator of a curve that changes with tau."""

    name: str
    kind: str
    traveltime: Callable[[float, float, float], float]

    def __call__(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        parameters: ArrayLike,
        *,
        tauaxis: ArrayLike | None = None,
        engine: str = "numba",
        dtype: DTypeLike = "float64",
    ) -> TimeVariantRadon:
        axes = (taxis, offsets, parameters)
        return TimeVariantRadon(
            *axes,
            self.traveltime,
            tauaxis,
            kind=self.kind,
            engine=engine,
            dtype=dtype,
            name=self.name,
        )


def _reference(kind: str, reference_offset: float | None, offsets: ArrayLike) -> float:
    """What the offsets are divided by."""
    if kind == "moveouts":
        return _units.reference_offset(reference_offset, _checks.spread(offsets))
    if reference_offset is not None:
        raise ValueError(f"a curve of {kind} takes no reference_offset")
    return 1.0


def register_curve(
    name: str,
    *,
    delay: Callable[[Array, Array], ArrayLike] | None = None,
    traveltime: Callable[[float, float, float], float] | None = None,
    operator: Callable[..., LinearOperator] | None = None,
    kind: str = "moveouts",
    choose_axis: AxisChooser | None = None,
    code: int | None = None,
) -> Curve:
    """Name a curve of your own, for `isolate`, `interpolate`, the steps and `process_survey`.

    Give one of `delay`, `traveltime` and `operator`. Registering a name again replaces it.

    Parameters
    ----------
    name : str
        What ``curve=`` will call it.
    delay : callable, optional
        ``delay(x, parameter)`` in seconds, for a curve that is the same at every tau. For
        moveouts, x is the offset over the reference offset; otherwise it is the offset.
    traveltime : callable, optional
        ``traveltime(tau, offset, parameter)``, as for `TimeVariantRadon`.
    operator : callable, optional
        ``operator(taxis, offsets, parameters, **options)``, which makes an operator that has
        ``panel_axes``.
    kind : {"moveouts", "velocities", "slownesses", "parameters"}
        What the parameter is. It decides which regions apply, how the axis is chosen and how
        plots are labelled.
    choose_axis : callable, optional
        ``choose_axis(prepared, region, build)`` gives the parameters; ``build(parameters)`` makes
        the operator for a trial. Default: a scan of the data, for the first three kinds.
    code : int, optional
        From 128 to 255. With it, the commands can store the curve's panels.

    Returns
    -------
    Curve

    Examples
    --------
    >>> import pylops_radon as pr
    >>> pr.register_curve("cubic", delay=lambda x, moveout: moveout * abs(x) ** 3).kind
    'moveouts'
    """
    _checks.choice(kind, "kind", CURVE_KINDS)
    if code is not None and code not in _OWN_CODES:
        raise ValueError(f"code must be from {_OWN_CODES[0]} to {_OWN_CODES[-1]}, got {code}")
    makers: list[Callable[..., LinearOperator]] = []
    if delay is not None:
        makers.append(_ByDelay(name, kind, delay))
    if traveltime is not None:
        makers.append(_ByTraveltime(name, kind, traveltime))
    if operator is not None:
        makers.append(operator)
    if len(makers) != 1:
        raise ValueError("give exactly one of delay, traveltime and operator")
    curve = Curve(name, makers[0], kind, code, choose_axis or CHOOSERS.get(kind))
    add(curve)
    return curve
