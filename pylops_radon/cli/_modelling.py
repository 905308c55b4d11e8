"""The options that choose a transform and its solver."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from typer import Option

from ..core import _checks
from ..core._checks import Array
from ..processing import CURVES, Plan
from ..solvers.invert import NAMES

_CURVE_OPTIONS = (
    "band", "reference_offset", "depth", "heterogeneity", "t0", "mu4", "absolute", "origin",
)  # fmt: skip
_SHORT_TRACE = 1000  # samples, for a first check of an axis's size before the file is read


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


@dataclass(frozen=True)
class Modelling:
    """The transform and its solver."""

    curve: Annotated[
        str | None,
        Option(
            "--curve",
            "--method",
            help=f"One of {', '.join(CURVES)}. Default: parabolic, or hyperbolic for a demultiple "
            "with --velocity alone.",
        ),
    ] = None
    parameters: Annotated[
        tuple[float, float, int] | None,
        Option(
            metavar="MIN MAX COUNT",
            help="The panel's moveouts, velocities or slownesses. Default: from the data.",
        ),
    ] = None
    band: Annotated[
        tuple[float, float] | None, Option(metavar="FMIN FMAX", help="Default: from the spectrum.")
    ] = None
    reference_offset: Annotated[
        float | None,
        Option(help="Where moveouts are measured. Default: the file's largest offset."),
    ] = None
    depth: Annotated[float | None, Option(help="Focusing depth, for foster-mosher.")] = None
    absolute: Annotated[bool, Option("--absolute", help="Use |offset|, for linear.")] = False
    heterogeneity: Annotated[
        float | None, Option(help="mu4 / mu2**2, for fourth-order and shifted-hyperbolic.")
    ] = None
    t0: Annotated[float | None, Option(help="With --mu4, tunes fourth-order to one event.")] = None
    mu4: Annotated[float | None, Option(help="That event's mean of velocity**4.")] = None
    avo: Annotated[bool, Option("--avo", help="Let amplitudes vary as A + B x**2.")] = False
    solver: Annotated[str | None, Option(help=f"One of {', '.join(NAMES)}. Default: fista.")] = None
    mu: Annotated[float | None, Option(help="The solver's relative trade-off.")] = None
    robust: Annotated[
        bool, Option(help="Keep erratic noise, and errors of single traces, out of the fit.")
    ] = True
    origin: Annotated[
        float | None,
        Option(help="Where tau is measured, for linear. Default: 0, if that is near the spread."),
    ] = None

    def __post_init__(self) -> None:
        _checks.choice(self.solver or "fista", "--solver", NAMES)

    @property
    def name(self) -> str:
        return _checks.choice(self.curve or "parabolic", "--curve", CURVES)

    @property
    def kind(self) -> str:
        return CURVES[self.name].kind

    @property
    def needs_largest_offset(self) -> bool:
        """Whether moveouts are measured at the largest offset of the whole file."""
        return self.kind != "velocities" and self.reference_offset is None

    @property
    def axis(self) -> Array | None:
        if self.parameters is None:
            return None
        low, high, count = self.parameters
        _checks.count(count, "--parameters COUNT")
        _checks.memory((count, _SHORT_TRACE), 4, "--parameters: a panel")
        return np.linspace(low, high, count)

    def options(self, largest_offset: float) -> dict[str, object]:
        """The keywords of the curve's operator."""
        accepted = CURVES[self.name].options
        values = {name: getattr(self, name) for name in _CURVE_OPTIONS}
        given = {name: v for name, v in values.items() if v is not None and v is not False}
        if self.kind == "slownesses":  # there it only scales --cut
            given.pop("reference_offset", None)
        for name in given.keys() - accepted.keys():
            raise ValueError(f"{_flag(name)} does not apply to the {self.name} curve")
        for name, parameter in accepted.items():
            if name in values.keys() - given.keys() and parameter.default is parameter.empty:
                raise ValueError(f"the {self.name} curve needs {_flag(name)}")
        if self.kind == "moveouts" and "reference_offset" in accepted and largest_offset:
            given.setdefault("reference_offset", largest_offset)
        return given

    def plan(self, largest_offset: float) -> Plan:
        options = self.options(largest_offset)
        return Plan(self.name, self.axis, options, self.avo, self.solver or "fista", self.mu)
