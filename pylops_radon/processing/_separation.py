"""The last step: the events in a region of the panel are modelled, and taken out of the gather."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import methodcaller
from typing import TYPE_CHECKING, Self

import numpy as np

from ..core import _units
from ..core._checks import Array
from ..core.gather import Gather
from ..core.panel import axes_of
from ..core.regions import Region, require_region
from ..core.velocity import VelocityFunction
from ..plotting.picker import RegionPicker
from ..plotting.reports import separation_figure
from . import _doubts
from ._conditioning.gain import gain_curve, gain_power
from ._conditioning.prepare import CannotFit, Prepared
from ._curves.choose import check_overlap
from ._inversion.panels import Fitted
from ._multiples.flatness import Loss, primaries_removed
from ._result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Model:
    """A region's events in true amplitude, and how they were found, or why they were not."""

    events: Array
    region: Region
    fitted: Fitted | None = None
    region_weights: Array | None = None
    skipped: str | None = None
    water_bottom: float | None = None
    primaries_removed: Loss | None = None

    @property
    def prepared(self) -> Prepared | None:
        return None if self.fitted is None else self.fitted.prepared

    @classmethod
    def of(cls, fitted: Fitted, region: Region, picks: VelocityFunction | None = None) -> Model:
        """What is flat under the primaries' `picks`, or on a panel of moveouts, is measured too."""
        prepared = fitted.prepared
        region = require_region(region).converted(prepared.length_unit)
        axes = axes_of(fitted.operator)
        weights = region.on_panel(axes).astype(np.float32)
        modelled = fitted.predict(weights)
        if fitted.diffractions is not None:
            shifted = fitted.diffractions
            modelled += shifted.predict(region.on_panel(axes_of(shifted.operator)))
        events = prepared.restore(modelled)
        if prepared.removed is not None:
            events += prepared.removed
        lost = None
        kind = axes.main.kind
        if kind == "moveouts" or (picks is not None and kind == "velocities"):
            lost = primaries_removed(
                prepared, modelled, picks and picks.converted(prepared.length_unit)
            )
        return cls(events, region, fitted, weights, primaries_removed=lost)


class Separation(Result[Gather]):
    _titles: tuple[str, str]
    _noise_is_unexpected = True

    def __init__(
        self, gather: Gather, model: Model, velocity_function: VelocityFunction | None, gain: float
    ) -> None:
        self._model = model
        self.gain = gain
        self._events = gather.with_data(model.events)
        self._rest = gather.with_data(gather.data - model.events)
        self.gather = gather
        self.region = model.region
        self.region_weights = model.region_weights
        self.skipped = model.skipped
        fitted = model.fitted
        # On a panel of slownesses, a region's velocities are apparent ones, and no picks.
        lines = fitted is not None and axes_of(fitted.operator).main.kind == "slownesses"
        picks = None if lines else getattr(self.region, "velocity_function", None)
        self.velocity_function = velocity_function or picks
        self.operator = None if fitted is None else fitted.operator
        self.mask = None if fitted is None else fitted.mask
        self.misfit = None if fitted is None else fitted.misfit
        for reason in self._reasons_for_doubt():
            self._doubt(reason)

    def with_region(self, region: Region, /) -> Self:
        """The result for another region, from the same fit. It costs one transform.

        The new region starts no earlier than the first one, above which little was fitted.
        """
        model = self._model
        region = require_region(region)
        if model.prepared is None or model.fitted is None:
            model = replace(model, region=region)
        else:
            region = region.below(model.prepared.start)
            check_overlap(region.converted(model.prepared.length_unit), model.fitted.operator)
            model = replace(
                Model.of(model.fitted, region, self.velocity_function),
                water_bottom=model.water_bottom,
            )
        result = type(self)(self.gather, model, self.velocity_function, self.gain)
        if self.job is not None:
            result._made_by(self.job._then(methodcaller("with_region", region)))
        return result

    @cached_property
    def panel(self) -> Array | None:
        fitted = self._model.fitted
        if fitted is None:
            return None
        return fitted.model.astype(self.gather.data.dtype) * fitted.prepared.scale

    @property
    def diffractions(self) -> Fitted | None:
        """With ``diffracted=True``: the apex-shifted part of the fit."""
        return None if self._model.fitted is None else self._model.fitted.diffractions

    @classmethod
    def passed_through(
        cls,
        gather: Gather,
        region: Region,
        reason: CannotFit,
        velocity_function: VelocityFunction | None = None,
        gain: float | str = 0.0,
    ) -> Self:
        """The result for a gather that cannot be fitted: nothing is removed, and it is reported."""
        reason.report(gather)
        model = Model(np.zeros_like(gather.data), require_region(region), skipped=str(reason))
        return cls(gather, model, velocity_function, gain_power(gather, gain))

    def _reasons_for_doubt(self) -> list[str]:
        fitted = self._model.fitted
        if fitted is None:
            return []
        poor = _doubts.poor_results(fitted.unexplained, self._energy_left)
        return [*poor, *_doubts.much_noise(fitted.prepared, self._noise_is_unexpected)]

    def _energy(self, data: Array) -> float:
        """That of the samples that counted in the fit, after its gain."""
        prepared = self._model.prepared
        assert prepared is not None
        late = np.s_[..., np.searchsorted(self.gather.taxis, prepared.start) :]
        counted = data[late] * self.weights[late]
        counted *= (prepared.gains[late] / prepared.scale).astype(counted.dtype)
        return float(np.sum(counted * counted))

    @cached_property
    def _energy_left(self) -> float:
        return self._energy(self._rest.data) / (self._energy(self.gather.data) or 1.0)

    @cached_property
    def weights(self) -> Array:
        """How much each sample of the input counted in the fit, from 0 to 1; 1 where not fitted."""
        prepared = self._model.prepared
        return (
            np.ones(self.gather.shape, np.float32) if prepared is None else prepared.input_weights
        )

    @property
    def trace_gains(self) -> Array:
        """The factor by which each trace was found too strong; 1 where none was corrected."""
        prepared = self._model.prepared
        return np.ones(len(self.gather)) if prepared is None else prepared.trace_gains

    @property
    def trace_statics(self) -> Array:
        """The seconds by which each trace was found late; 0 where none was corrected."""
        prepared = self._model.prepared
        return np.zeros(len(self.gather)) if prepared is None else prepared.trace_statics

    @property
    def figures(self) -> dict[str, float]:
        """Shares from 0 to 1, as in a survey's log; none if the gather was passed through.

        "misfit" is the fit's, "energy_removed" is that of the fitted samples after the gain, and
        "downweighted" is the share of them that counted for less than half.
        """
        prepared = self._model.prepared
        if prepared is None or self.misfit is None:
            return {}
        return {
            "misfit": float(self.misfit[-1]),
            "energy_removed": 1 - self._energy_left,
            "downweighted": prepared.downweighted,
        }

    @property
    def parameters(self) -> Array | None:
        """The moveout, velocity or slowness of each row of the panel."""
        return None if self.operator is None else axes_of(self.operator).main.values

    @property
    def tauaxis(self) -> Array | None:
        """The zero-offset time of each column of the panel, in seconds."""
        return None if self.operator is None else axes_of(self.operator).tau.values

    def plot(self, *, gain: float | None = None) -> Figure:
        """Draw the input, the panel with its mask and region, and both parts, on one scale.

        Samples that were down-weighted are red on the input, and corrected gains and statics
        are drawn beside it. With a velocity function, NMO-corrected views follow. `gain` is a
        power of time for the display; by default it is the one that the workflow used.
        """
        return self._figure(dict(zip(self._titles, (self._events, self._rest), strict=True)), gain)

    def _figure(self, parts: dict[str, Gather], gain: float | None) -> Figure:
        gains = gain_curve(self.gather.taxis, self.gain if gain is None else gain)
        with _units.trusted(self.gather.geometry.declared):
            return separation_figure(self, gains, parts)

    def picker(self, *, gain: float | None = None) -> RegionPicker:
        """A figure on which the region is changed with the mouse; `gain` is as for `plot`."""
        gains = gain_curve(self.gather.taxis, self.gain if gain is None else gain)
        return RegionPicker(self, gains)

    def __repr__(self) -> str:
        state = (
            f"skipped: {self.skipped}" if self.misfit is None else f"misfit {self.misfit[-1]:.3f}"
        )
        return f"<{type(self).__name__} of {self.gather.shape}, {state}>"


class Isolation(Separation):
    """What `isolate` returns.

    It has the attributes of a `Demultiple`, with `event` and `rest` for its two parts. With a
    split, `panel` and `mask` have a leading axis of (near, far), and `misfit` has both histories,
    one after the other.
    """

    _titles = ("Event", "Rest")
    _sought = "output"

    @property
    def event(self) -> Gather:
        """The events in the region, in true amplitude."""
        return self._events

    @property
    def rest(self) -> Gather:
        """The input less the event."""
        return self._rest

    output = event
    removed = rest


def check_same_gather(prepared: Prepared, fitted: Fitted) -> None:
    if fitted.prepared.gather is not prepared.gather:
        raise ValueError("the fit is of another gather than the prepared one")


@_units.as_declared
def _isolation(region: Region, fitted: Fitted) -> Isolation:
    prepared = fitted.prepared
    model = Model.of(fitted, region)
    return Isolation(prepared.gather, model, prepared.velocity_function, prepared.gain)


def separate(prepared: Prepared, fitted: Fitted, region: Region) -> Isolation:
    """As `subtract`, for events of any kind, which may well be most of the gather.

    Returns
    -------
    Isolation
    """
    check_same_gather(prepared, fitted)
    return fitted._followed_by(partial(_isolation, region))
