"""Builds the transform that a workflow was asked for, with whatever was not given from the data."""

import inspect
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from ..operators.avo import AVORadon
from ..operators.foster_mosher import FosterMosherRadon
from ..operators.fourth_order import FourthOrderRadon
from ..operators.hyperbolic import HyperbolicRadon
from ..operators.linear import LinearRadon
from ..operators.parabolic import ParabolicRadon
from ..operators.shifted_hyperbolic import ShiftedHyperbolicRadon
from ..operators.stretched import StretchedRadon
from ..operators.time_invariant import TimeInvariantRadon
from ..operators.time_variant import TimeVariantRadon
from . import _axes
from ._window import Window

CURVES: dict[str, Any] = {
    "parabolic": ParabolicRadon,
    "hyperbolic": HyperbolicRadon,
    "linear": LinearRadon,
    "foster-mosher": FosterMosherRadon,
    "stretched": StretchedRadon,
    "fourth-order": FourthOrderRadon,
    "shifted-hyperbolic": ShiftedHyperbolicRadon,
}


@dataclass(frozen=True)
class Transform:
    """A curve's name with its axis and keyword `options`, or a ready operator."""

    curve: Any
    parameters: ArrayLike | None = None
    options: dict[str, Any] = field(default_factory=dict)
    avo: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.curve, str):
            make = CURVES[_checks.choice(self.curve, "curve", CURVES)]
            try:
                inspect.signature(make).bind(None, None, None, **self.options)
            except TypeError as error:
                raise ValueError(f"options of the {self.curve} curve: {error}") from None
        elif (
            not isinstance(self.curve, TimeInvariantRadon | TimeVariantRadon | StretchedRadon)
            or len(self.curve.dims) != 2
        ):
            raise TypeError(
                f"curve must be a name or a Radon operator with a 2-D panel, got {self.curve!r}"
            )
        elif self.parameters is not None or self.options:
            raise ValueError("an operator has its own parameters and options; give no others")

    @property
    def ready(self) -> bool:
        return not isinstance(self.curve, str)

    @property
    def kind(self) -> str:
        """What the panel's rows are: "moveouts", "velocities", "slownesses" or "parameters"."""
        return str((self.curve if self.ready else CURVES[self.curve])._parameter_name)

    def build(self, window: Window, start: float, landmarks: Array, record: float) -> Any:
        """The operator. Its axis reaches `landmarks` and resolves events from `start` down."""
        operator = (
            self._matching(window) if self.ready else self._new(window, start, landmarks, record)
        )
        return AVORadon(operator, weights=window.live.any(axis=1)) if self.avo else operator

    def _new(self, window: Window, start: float, landmarks: Array, record: float) -> Any:
        make = CURVES[self.curve]
        options: dict[str, Any] = {"dtype": "float32", **self.options}
        if self.kind == "moveouts" and options.get("reference_offset") is None:
            options["reference_offset"] = np.abs(window.offsets).max()
        if self.parameters is not None:
            axis = _checks.axis(self.parameters, self.kind)
        elif self.kind == "moveouts":
            reference = abs(_checks.number(options["reference_offset"], "reference_offset"))
            _checks.reference_offset(reference, window.offsets)
            axis = _axes.moveout_axis(window, reference, landmarks, record)
        elif self.kind == "slownesses":
            axis = _axes.slowness_axis(window, landmarks, bool(options.get("absolute")))
        else:
            start = max(start, window.taxis[0])
            if (landmarks > 0).any():
                _checks.same_length_unit(window.taxis, window.offsets, landmarks[landmarks > 0])
            axis = _axes.velocity_axis(window, start, landmarks)
        if make is StretchedRadon and window.taxis[0] > 0.4:
            options.setdefault("shallowest", window.taxis[0] / 2)
        if self.kind == "velocities":
            options.setdefault("tauaxis", _axes.tau_axis(window, _checks.velocities(axis).min()))
        else:
            options["band"] = window.band if options.get("band") is None else options["band"]
            x = np.abs(window.offsets) if options.get("absolute") else window.offsets
            if self.kind == "moveouts":
                x = (x / options["reference_offset"]) ** 2
            options.setdefault("tauaxis", _axes.intercept_axis(window, np.outer(x, axis)))
        return make(window.taxis, window.offsets, axis, **options)

    def _matching(self, window: Window) -> Any:
        for name in ("offsets", "taxis"):
            theirs, ours = getattr(self.curve, name), getattr(window, name)
            if theirs.shape != ours.shape or not np.allclose(theirs, ours):
                raise ValueError(f"the operator was built for other {name} than the data's")
        return self.curve
