"""The axes of a Radon panel. Regions, plots and files read these, not the operator's class."""

from __future__ import annotations

from typing import Protocol, runtime_checkable

from numpy.typing import ArrayLike

from . import _checks
from ._checks import Array
from .geometry import Measure

#: The kinds of axis that say which curve a cell follows. A region cuts across the first of them.
CURVE_KINDS = ("moveouts", "velocities", "slownesses", "parameters")
_MEASURES = {
    "moveouts": Measure("moveout", "s"),
    "velocities": Measure("velocity"),
    "slownesses": Measure("slowness"),
    "parameters": Measure("parameter"),
    "apexes": Measure("apex"),
    "terms": Measure("term"),
    "taus": Measure("zero-offset time", "s"),
}


class PanelAxis:
    """One axis of a panel.

    Parameters
    ----------
    kind : str
        "moveouts", "velocities" or "slownesses"; "parameters" for any other curve; "apexes";
        "terms", as of AVO; or "taus".
    values : array
        One for each index along the axis.
    name, unit : str, optional
        For plots. Default: those of the kind. An empty unit is one made from the offsets' own.
    """

    def __init__(
        self, kind: str, values: ArrayLike, name: str | None = None, unit: str | None = None
    ) -> None:
        self.kind = _checks.choice(kind, "kind", _MEASURES)
        self.values = _checks.axis(values, kind)
        self.name = _MEASURES[kind].name if name is None else name
        self.unit = _MEASURES[kind].unit if unit is None else unit

    @property
    def label(self) -> str:
        """For a plot."""
        return Measure(self.name, self.unit).label

    def __repr__(self) -> str:
        low, high = self.values.min(), self.values.max()
        return f"{self.kind} {low:.4g} to {high:.4g} {self.unit}".strip()


class PanelAxes:
    """All the axes of a panel, in its order: one or more of parameters, then the taus.

    Any PyLops operator that is given these as its ``panel_axes`` can be used with regions and
    plots.

    Attributes
    ----------
    axes : tuple of PanelAxis
    main : PanelAxis
        The first axis of moveouts, velocities, slownesses or parameters.
    tau : PanelAxis
        The last axis.

    Examples
    --------
    >>> import numpy as np, pylops_radon as pr
    >>> op = pr.ApexShiftedRadon(0.004 * np.arange(99), [0, 50, 100], [1500, 2000])
    >>> op.panel_axes
    <PanelAxes velocities 1500 to 2000, apexes 0 to 100, taus 0 to 0.392 s>
    """

    def __init__(self, *axes: PanelAxis) -> None:
        places = [k for k, axis in enumerate(axes) if axis.kind in CURVE_KINDS]
        if not places or axes[-1].kind != "taus":
            raise ValueError(f"a panel needs an axis of {' or '.join(CURVE_KINDS)}, and taus last")
        self.axes = axes
        self.main_place = places[0]
        self.main = axes[self.main_place]
        self.tau = axes[-1]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.values) for axis in self.axes)

    def across_others(self, values: Array) -> Array:
        """Values (main, taus), shaped so that they apply alike along every other axis."""
        between = len(self.axes) - self.main_place - 2
        return values.reshape(len(values), *[1] * between, -1)

    def __repr__(self) -> str:
        return f"<PanelAxes {', '.join(map(repr, self.axes))}>"


@runtime_checkable
class HasPanel(Protocol):
    """An operator that says what its model's axes are."""

    @property
    def panel_axes(self) -> PanelAxes: ...


def _found_axes(operator: object) -> PanelAxes | None:
    """The operator's own axes, or else those of its factor that acts first."""
    # PyLops is slow to import, and regions and files need none of it.
    from pylops.linearoperator import _ProductLinearOperator, _ScaledLinearOperator

    if own := getattr(operator, "panel_axes", None):
        return own
    if isinstance(operator, _ScaledLinearOperator):
        return _found_axes(operator.args[0])
    if isinstance(operator, _ProductLinearOperator):
        return _found_axes(operator.args[1])
    return None


def has_panel(operator: object) -> bool:
    """Whether `axes_of` finds axes for the operator."""
    return _found_axes(operator) is not None


def axes_of(operator: object) -> PanelAxes:
    """The operator's panel axes, or an error that says how to give it some.

    Scaling keeps them, and so does an operator on the data's side, as in ``A @ radon``. One on the
    model's side does not, since the model of ``radon @ A`` need not be a panel.
    """
    axes = _found_axes(operator)
    if axes is None:
        raise TypeError(
            f"{operator!r} does not say what its panel is; use a Radon operator, or set its "
            "panel_axes to a PanelAxes"
        )
    return axes
