"""What the coordinates show of how a survey was shot: its direction, and the bins that suit it."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ..core._checks import Array
from ..core.geometry import line_direction, main_direction
from ._geometry import on_a_map, without_a_place

# 20 shots, spread through the file, show how the receivers lie.
_SHOTS_SEEN = 20
# The sources' lines lie within 15 degrees of the cables, or of the normal to the receiver lines.
_FEATHER = np.radians(15)
# 2000 sources fix that direction to a hundredth of a degree.
_SOURCES_SEEN = 2000
# The nearest tenth of the traces show the CMP lines, which feathering blurs at far offsets.
_NEAR = 0.1
# CMP lines are looked for from half to 8 times as far apart as the CMPs along them.
_LINE_SPACINGS = np.geomspace(0.5, 8, 1000)
# Half of their spacing fits as well as the whole. So the largest that fits nearly best is taken.
_NEARLY_BEST = 0.8
# Sources side by side, and over 4 CMPs apart, are on several lines. Two guns of one are closer.
_SEVERAL_LINES = 4


def turned(points: Array, direction: Array) -> Array:
    """(points, 2): along this unit vector, and to the left of it."""
    return points @ np.array([[direction[0], -direction[1]], [direction[1], direction[0]]])


def _unit(angle: float) -> Array:
    return np.array([np.cos(angle), np.sin(angle)])


def _sharpness(values: Array, width: float) -> float:
    """How closely values crowd into places of this width."""
    below, share = np.divmod((values - values.min()) / width, 1)
    counts = np.bincount(np.r_[below, below + 1].astype(int), np.r_[1 - share, share])
    return float(np.sum(np.convolve(counts, [1, 2, 1]) ** 2))


class Acquisition:
    """From the `RawHeaders.ends` of a file's live traces. Those without a place are `lost`."""

    def __init__(self, ends: Array) -> None:
        self.on_a_map = on_a_map(ends)
        self.lost = self.on_a_map & without_a_place(ends)
        sources, receivers = ends[:, ~self.lost]
        self.midpoints = (sources + receivers) / 2
        self.distances = np.hypot(*(receivers - sources).T)
        shots, numbers = np.unique(sources @ [1, 1j], return_inverse=True)
        self._shots = np.c_[shots.real, shots.imag]
        seen = np.unique(np.linspace(0, len(shots) - 1, _SHOTS_SEEN).astype(int))
        spreads = [np.unique(receivers[numbers == shot], axis=0) for shot in seen]
        self._spreads = [spread for spread in spreads if len(spread) > 2]

    @cached_property
    def _steps(self) -> Array:
        """From receivers to their nearest neighbours, as complex numbers."""
        steps = [each[KDTree(each).query(each, 2)[1][:, 1]] - each for each in self._spreads]
        return np.concatenate([np.empty((0, 2)), *steps]) @ [1, 1j]

    @property
    def cmp_spacing(self) -> float | None:
        """Along the receiver lines, if the shots show any."""
        return float(f"{np.median(np.abs(self._steps)) / 2:.3g}") if self._spreads else None

    @cached_property
    def is_3d(self) -> bool:
        """Whether most shots have several cables, or lines of sources lie side by side."""
        if self.cmp_spacing is None:
            return False
        if np.mean([line_direction(spread) is None for spread in self._spreads]) > 0.5:
            return True
        apart = _SEVERAL_LINES * self.cmp_spacing
        along, across = turned(self._shots, _unit(self._cable_angle)).T
        places = np.rint((along - along[0]) / apart)
        widths = [np.ptp(across[places == place]) for place in np.unique(places)]
        return bool(np.median(widths) > apart)

    @cached_property
    def _cable_angle(self) -> float:
        """From x, for either way along them."""
        if not self._spreads:
            return float(np.arctan2(*main_direction(self.midpoints)[::-1]))
        return float(np.angle(np.sum(self._steps**2 / np.abs(self._steps) ** 2)) / 2)

    @cached_property
    def azimuth(self) -> float:
        """That of the CMP lines, in degrees from north (y) towards east (x), from 0 to 180.

        Cables feather, so it is the direction near theirs in which the sources line up best.
        """
        angle = self._cable_angle
        shots = self._shots[:: len(self._shots) // _SOURCES_SEEN + 1] - self._shots[0]
        width = (self.cmp_spacing or np.ptp(shots) or 1) / 4
        if len(shots) > 2:
            count = int(np.clip(2 * _FEATHER * np.ptp(shots) / width, 50, 1500))
            turns = np.linspace(-_FEATHER, _FEATHER, 2 * count + 1)
            lined_up = [
                max(_sharpness(each, width) for each in turned(shots, _unit(angle + turn)).T)
                for turn in turns
            ]
            angle += turns[np.argmax(lined_up)]
        return round(float(90 - np.degrees(angle)), 2) % 180

    @property
    def near(self) -> Array:
        """Which traces show the CMP lines."""
        return self.distances <= np.quantile(self.distances, _NEAR)

    def bins(self) -> tuple[float, ...] | None:
        """The sizes that suit it: along a line, or along and across a 3D survey."""
        along = self.cmp_spacing
        if along is None or not self.is_3d:
            return None if along is None else (along,)
        across = turned(self.midpoints[self.near], _unit(np.radians(90 - self.azimuth)))[:, 1]
        across = across[:: len(across) // _SOURCES_SEEN + 1]
        spacings = along * _LINE_SPACINGS
        spacings = spacings[spacings <= max(np.ptp(across), spacings[0])]
        fits = np.abs(np.exp(2j * np.pi * across / spacings[:, None]).mean(axis=1))
        largest = spacings[fits > _NEARLY_BEST * fits.max()].max()
        best = spacings[np.argmax(fits * (spacings > _NEARLY_BEST * largest))]
        return along, round(8 * best / along) * along / 8
