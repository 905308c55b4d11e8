"""Regions of a Radon panel: the cells whose events are to be modelled and subtracted."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping
from itertools import pairwise
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from . import _checks, _units
from ._checks import Array
from .panel import PanelAxes
from .velocity import VelocityFunction, require_velocity_function

_TIME_TAPER = 0.04  # seconds: about a period, so that a region's top does not ring
_POLYGON_TAPER_CELLS = 2  # across the panel, whose unit a polygon does not know
_LONGEST_TIME_TAPER = 10  # seconds; more would be milliseconds
_RATIO_OF_PICKS = 0.93  # clear of the primaries, if their picks are good to a few percent
_FLAT = 1e-30  # stands in for a slowness of 0, which has no velocity


class Region(ABC):
    """A part of a panel. Subclass it and write `weights` for a shape of your own.

    Attributes
    ----------
    start : float
        No cell at an earlier zero-offset time, in seconds, belongs to the region.
    panel_kind : str or None
        The kind of `PanelAxis` on which the region has a meaning, or None for any.
    """

    start: float = -np.inf
    panel_kind: str | None = None

    @abstractmethod
    def weights(self, parameters: ArrayLike, tauaxis: ArrayLike) -> Array:
        """(parameters, taus): 1 inside, 0 outside, and between them on the tapered edges."""

    def landmarks(self) -> Array:
        """Parameter values that an automatic axis must reach."""
        return np.empty(0)

    def on_panel(self, axes: PanelAxes) -> Array:
        """The weights, shaped to multiply a panel with these axes."""
        self.check_kind(axes.main.kind)
        return axes.across_others(self.weights(axes.main.values, axes.tau.values))

    def below(self, time: float) -> Region:
        """The part of this region from a zero-offset time down."""
        return self if time <= self.start else self._from(_checks.number(time, "start"))

    def _from(self, time: float) -> Region:
        return _Below(self, time)

    def converted(self, unit: str) -> Region:
        """The same region for offsets in this unit of length, if its own unit is known."""
        return self

    def first_arrival(self, kind: str) -> float:
        """The earliest time that the region's events reach, on a panel of this kind.

        It is `start`, unless their curves may rise with offset.
        """
        if kind == "velocities":
            return self.start
        landmarks = self.landmarks()
        falling = kind == "moveouts" and landmarks.size and landmarks.min() >= 0
        return self.start if falling else -np.inf

    def _lags(self, distances: Array, times: Array, reference: float) -> Array | None:
        """(distances, any): how far the edge lags the primaries, if the region knows them."""
        return None

    def check_kind(self, kind: str) -> None:
        """Refuse a kind of panel on which the region means nothing."""
        unknown = kind == "parameters"  # the user's own curve: they know what its rows are
        if not unknown and self.panel_kind not in (None, kind):
            raise ValueError(
                f"{type(self).__name__} is a region of {self.panel_kind}, but this panel has {kind}"
            )


def require_region(region: object) -> Region:
    """The value, if it is a Region."""
    if not isinstance(region, Region):
        raise TypeError(
            f"region must be a SlowerThan, MoveoutAbove, Slopes or Polygon, got {region!r}"
        )
    return region


class _Below(Region):
    """Another region, from a later time on."""

    def __init__(self, region: Region, start: float) -> None:
        self.region = region
        self.start = start
        self.panel_kind = region.panel_kind

    def weights(self, parameters: ArrayLike, tauaxis: ArrayLike) -> Array:
        return self.region.weights(parameters, tauaxis) * onset(tauaxis, self.start, _TIME_TAPER)

    def landmarks(self) -> Array:
        return self.region.landmarks()

    def converted(self, unit: str) -> Region:
        return _Below(self.region.converted(unit), self.start)

    def __repr__(self) -> str:
        return f"{self.region!r}.below({self.start:g})"


def ramp(position: ArrayLike) -> Array:
    """A smooth rise from 0 at `position` 0 to 1 at 1."""
    position = np.asarray(position)
    rise = np.array(position >= 1, np.result_type(position, 0.5))
    between = (position > 0) & (position < 1)  # few, on a panel
    rise[between] = np.sin(np.pi / 2 * position[between]) ** 2
    return rise


def _edge(excess: Array, width: float) -> Array:
    """A step where `excess` passes 0, smoothed over `width` around it."""
    step = np.array(excess > 0, float)
    on_the_edge = (excess > -width / 2) & (excess < width / 2)
    step[on_the_edge] = ramp(excess[on_the_edge] / width + 0.5)
    return step


def onset(tauaxis: ArrayLike, start: float, width: float) -> Array:
    """0 before `start`, rising to 1 over the `width` seconds after it."""
    return _edge(np.asarray(tauaxis, float) - start - width / 2, width)


def _start(start: float | None) -> float:
    return -np.inf if start is None else _checks.number(start, "start")


class _WithTop(Region):
    """A region whose `weights` fade in from its `start`, wherever that is moved."""

    def _from(self, time: float) -> Region:
        twin = copy.copy(self)
        twin.start = time
        return twin


class SlowerThan(_WithTop):
    """The cells that are slower than a velocity, or than a share of the primaries' velocity.

    On a panel of slownesses, those are the steep slopes of both signs.

    Parameters
    ----------
    velocity_function : VelocityFunction or float
        The primaries' stacking velocities, or one velocity for all times.
    ratio : float, optional
        The edge lies at this share of them. Default: 0.93 of picks, and 1 of a number.
    start : float, optional
        Zero-offset time of the region's top, in seconds.
    taper : float
        Width of the edge, as a share of the velocity.
    time_taper : float
        Seconds after `start` over which the region fades in.
    """

    panel_kind = "velocities"

    def __init__(
        self,
        velocity_function: VelocityFunction | float,
        ratio: float | None = None,
        start: float | None = None,
        *,
        taper: float = 0.02,
        time_taper: float = _TIME_TAPER,
    ) -> None:
        if ratio is None:
            ratio = 1.0 if isinstance(velocity_function, Real) else _RATIO_OF_PICKS
        if isinstance(velocity_function, Real):
            velocity = _checks.number(float(velocity_function), "velocity", 0, above=True)
            velocity_function = VelocityFunction([0], [velocity])
        self.velocity_function = require_velocity_function(velocity_function)
        self.ratio = _checks.number(ratio, "ratio (a share, not a percentage)", 0, 2, above=True)
        self.start = _start(start)
        self.taper = _checks.number(taper, "taper", 0, 1)
        self.time_taper = _checks.number(time_taper, "time_taper", 0, _LONGEST_TIME_TAPER)

    def weights(self, parameters: ArrayLike, tauaxis: ArrayLike) -> Array:
        shares = _checks.axis(parameters, "velocities")[:, None] / self.velocity_function(tauaxis)
        weights = _edge(np.subtract(self.ratio, shares, out=shares), self.taper)
        weights *= onset(tauaxis, self.start, self.time_taper)
        return weights

    def on_panel(self, axes: PanelAxes) -> Array:
        if axes.main.kind != "slownesses":
            return super().on_panel(axes)
        velocities = 1 / np.maximum(np.abs(axes.main.values), _FLAT)
        return axes.across_others(self.weights(velocities, axes.tau.values))

    def check_kind(self, kind: str) -> None:
        super().check_kind("velocities" if kind == "slownesses" else kind)

    def landmarks(self) -> Array:
        return np.outer([1, self.ratio], self.velocity_function.velocities).ravel()

    def _lags(self, distances: Array, times: Array, reference: float) -> Array | None:
        if self.ratio >= 1:
            return None
        flanks = distances[:, None] / self.velocity_function(times)
        return np.hypot(times, flanks / self.ratio) - np.hypot(times, flanks)

    def converted(self, unit: str) -> Region:
        twin = copy.copy(self)
        twin.velocity_function = self.velocity_function.converted(unit)
        return twin

    def __repr__(self) -> str:
        return f"SlowerThan({self.velocity_function}, {self.ratio:g}, start={self.start:g})"


class MoveoutAbove(_WithTop):
    """The cells of a moveout panel with more residual moveout than a cut.

    Parameters
    ----------
    cut : float or array
        Seconds of moveout at the reference offset. An array gives the cut at each of `times`;
        it is linear between them and constant outside.
    start : float, optional
        Zero-offset time of the region's top, in seconds.
    times : array, optional
        Increasing times of a cut that varies, in seconds.
    taper : float, optional
        Width of the edge, in seconds of moveout. Default: a third of the cut.
    time_taper : float
        Seconds after `start` over which the region fades in.
    vertical : (str, str), optional
        As for `Gather`. `times` and `time_taper` may then be of any size.
    """

    panel_kind = "moveouts"

    def __init__(
        self,
        cut: ArrayLike,
        start: float | None = None,
        *,
        times: ArrayLike | None = None,
        taper: float | None = None,
        time_taper: float = _TIME_TAPER,
        vertical: tuple[str, str] | None = None,
    ) -> None:
        self.cut = _checks.axis(cut, "cut")
        if times is None and len(self.cut) > 1:
            raise ValueError("a cut that varies needs times=, one for each value")
        with _units.trusted(vertical is not None):
            self.times = _units.knots(0 if times is None else times, self.cut, "cuts")
        self.start = _start(start)
        self.taper = float(np.abs(self.cut).min() / 3 if taper is None else taper)
        _checks.number(self.taper, "taper", 0)
        longest = np.inf if vertical else _LONGEST_TIME_TAPER
        self.time_taper = _checks.number(time_taper, "time_taper", 0, longest)

    def weights(self, parameters: ArrayLike, tauaxis: ArrayLike) -> Array:
        cut = self.cut  # a constant one has the same edge at all times, worked out once
        if len(cut) > 1:
            cut = np.interp(np.asarray(tauaxis, float), self.times, cut)
        excess = _checks.axis(parameters, "moveouts")[:, None] - cut
        return _edge(excess, self.taper) * onset(tauaxis, self.start, self.time_taper)

    def landmarks(self) -> Array:
        return self.cut

    def _lags(self, distances: Array, times: Array, reference: float) -> Array | None:
        return np.outer((distances / reference) ** 2, self.cut) if self.cut.min() > 0 else None

    def __repr__(self) -> str:
        times = f", times={self.times.tolist()}" if len(self.cut) > 1 else ""
        return f"MoveoutAbove({self.cut.squeeze().tolist()}, start={self.start:g}{times})"


class Slopes(_WithTop):
    """The cells of a slowness panel between two signed slopes.

    A slope is positive if the wave arrives later at larger positions. So in a well, with depth as
    the position, ``Slopes(-1e-3, 0)`` holds the upgoing waves that are faster than 1000 m/s.

    Parameters
    ----------
    low, high : float
        In seconds per unit of offset. One may be infinite.
    start : float, optional
        Intercept time of the region's top, in seconds. Default: it holds all times.
    taper : float, optional
        Width of the edges, as a slope. Default: two rows of the panel.
    """

    panel_kind = "slownesses"

    def __init__(
        self, low: float, high: float, start: float | None = None, *, taper: float | None = None
    ) -> None:
        if not low < high:
            raise ValueError(f"low must be under high, got {low:g} and {high:g}")
        self.low = float(low)
        self.high = float(high)
        self.start = _start(start)
        self.taper = None if taper is None else _checks.number(taper, "taper", 0)

    def weights(self, parameters: ArrayLike, tauaxis: ArrayLike) -> Array:
        slopes = _checks.axis(parameters, "slownesses")
        steps = np.diff(np.unique(slopes))
        taper = self.taper
        if taper is None:
            taper = _POLYGON_TAPER_CELLS * float(np.median(steps)) if steps.size else 0.0
        inside = _edge(slopes - self.low, taper) * _edge(self.high - slopes, taper)
        return np.outer(inside, onset(tauaxis, self.start, _TIME_TAPER))

    def landmarks(self) -> Array:
        edges = np.array([self.low, self.high])
        return edges[np.isfinite(edges)]

    def __repr__(self) -> str:
        return f"Slopes({self.low:g}, {self.high:g}, start={self.start:g})"


class Polygon(Region):
    """The cells inside a polygon, on a panel of any curve.

    Parameters
    ----------
    points : array
        (corners, 2): each corner's zero-offset time in seconds, then its velocity, moveout or
        other panel parameter.
    time_taper : float
        Seconds over which the region fades in from its edges; across the panel it fades over
        two cells. 0 gives hard edges.
    unit : str
        That of the parameter, if it is known to be "m/s", "ft/s", "s/m" or "s/ft".
    """

    def __init__(
        self, points: ArrayLike, *, time_taper: float = _TIME_TAPER, unit: str = ""
    ) -> None:
        self.unit = _checks.choice(unit, "unit", ("", "m/s", "ft/s", "s/m", "s/ft"))
        self.points = np.array(_checks.real(points, "points"), float)
        if self.points.ndim != 2 or self.points.shape[1] != 2 or len(self.points) < 3:
            raise ValueError(
                f"points must be at least 3 (time, parameter) pairs, got shape {self.points.shape}"
            )
        if not np.ptp(self.points, axis=0).all():
            raise ValueError("the polygon has no area")
        self.start = float(self.points[:, 0].min())
        self.time_taper = _checks.number(time_taper, "time_taper", 0, _LONGEST_TIME_TAPER)

    def weights(self, parameters: ArrayLike, tauaxis: ArrayLike) -> Array:
        values, rows = np.unique(_checks.axis(parameters, "parameters"), return_inverse=True)
        taus, columns = np.unique(_checks.axis(tauaxis, "tauaxis"), return_inverse=True)
        inside = np.zeros((len(values), len(taus)), bool)
        for (t0, p0), (t1, p1) in zip(self.points, np.roll(self.points, 1, axis=0), strict=True):
            if t0 != t1:  # each edge that lies to a cell's right flips it
                crossing = p0 + (taus - t0) * (p1 - p0) / (t1 - t0)
                inside ^= ((t0 <= taus) != (t1 <= taus)) & (values[:, None] < crossing)
        weights = inside.astype(float)
        if self.time_taper and len(taus) > 1 and not inside.all():
            cell = (1 / _POLYGON_TAPER_CELLS, _checks.interval(taus) / self.time_taper)
            weights = ramp(ndimage.distance_transform_edt(inside, sampling=cell))
        return weights[np.ix_(rows, columns)]

    def landmarks(self) -> Array:
        return self.points[:, 1]

    def converted(self, unit: str) -> Region:
        above, _, below = self.unit.partition("/")
        factor = _units.length_factor(above, unit) / _units.length_factor(below, unit)
        if factor == 1:
            return self
        return Polygon(self.points * [1, factor], time_taper=self.time_taper)

    def __repr__(self) -> str:
        return f"Polygon({self.points.tolist()})"


class RegionField:
    """Regions along a line, each for a group of adjacent CDPs.

    Parameters
    ----------
    regions : mapping
        The `Region` of each (first CDP, last CDP), both included. Groups must not overlap.
    """

    def __init__(self, regions: Mapping[tuple[float, float], Region]) -> None:
        self.regions = {group: regions[group] for group in sorted(regions)}
        for (first, last), region in self.regions.items():
            if not isinstance(region, Region):
                raise TypeError(f"CDPs {first}-{last} need a region, got {region!r}")
            if not first <= last:
                raise ValueError(f"the group of CDPs {first}-{last} runs backwards")
        for before, after in pairwise(self.regions):
            if after[0] <= before[1]:
                raise ValueError("CDP groups {}-{} and {}-{} overlap".format(*before, *after))

    def at(self, cdp: float | None = None) -> Region:
        """The region of a CDP, which may be left out if one region serves all."""
        for (first, last), region in self.regions.items():
            if (first, last) == (-np.inf, np.inf) or (cdp is not None and first <= cdp <= last):
                return region
        raise ValueError(f"CDP {cdp} is in none of the groups {list(self.regions)}")

    def __repr__(self) -> str:
        return f"<RegionField for CDPs {list(self.regions)}>"
