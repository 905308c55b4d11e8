"""Numbers the CMPs of a 2D line or a 3D survey from its source and receiver coordinates."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..core import _checks
from ..core._checks import Array
from ..core.geometry import main_direction
from . import _fields
from ._acquisition import Acquisition, turned
from ._geometry import GeometryCheck, without_a_place
from ._headers import ALL_AUXILIARY, RawHeaders
from ._layout import Layout
from ._scanning import Scan, live_traces

#: One size; two; or two with an azimuth and an origin. A string is as on the command line.
BinSize = float | Sequence[float] | str | None
# Midpoints may stray from a straight line by this share of the largest offset: a streamer that
# feathers by 20 degrees either way. More is a crooked line.
_WIDEST_LINE = 0.35
# A line along x with numbers up to this has its own origin. Map coordinates give far larger ones.
_LARGEST_LOCAL_NUMBER = 10_000
# In 3D, the CDP is this many times the inline, plus the crossline. So files on one grid agree.
_CDPS_A_LINE = 100_000
_MOST_LINES = 2**31 // _CDPS_A_LINE - 1


def bin_numbers(size: BinSize) -> float | tuple[float, ...] | None:
    """A checked `BinSize`, as one number, two or five."""
    if size is None:
        return None
    try:
        given = np.ravel(re.split("[x@,]", size.lower()) if isinstance(size, str) else size)
        numbers = tuple(_checks.axis(given.astype(float), "bins").tolist())
    except ValueError:
        numbers = ()
    if len(numbers) not in (1, 2, 5):
        raise ValueError(f"bins are given as 25, 25x12.5 or 25x12.5@AZIMUTH,X,Y; got {size!r}")
    for each in numbers[:2]:
        _checks.number(each, "the bin size", 0, above=True)
    return numbers[0] if len(numbers) == 1 else numbers


def shown(numbers: Sequence[float]) -> str:
    """As `bin_numbers` reads them."""
    words = [f"{number:.10g}" for number in numbers]
    return "x".join(words[:2]) + ("@" + ",".join(words[2:]) if words[2:] else "")


@dataclass(frozen=True)
class Binning:
    """Bin k has its centre at ``origin + k * size``: along the `direction`, and in 3D to its left.

    The first axis counts CDPs on a line, and crosslines in 3D. The second counts inlines.
    """

    direction: tuple[float, float]
    origin: tuple[float, ...]
    size: tuple[float, ...]
    first: tuple[int, ...]
    last: tuple[int, ...]
    on_a_map: bool  # then a trace at (0, 0) has no place

    @property
    def is_3d(self) -> bool:
        return len(self.size) == 2

    def places(self, points: Array) -> Array:
        """(points, axes): their bin numbers, not yet rounded."""
        along = turned(points, np.array(self.direction))[:, : len(self.size)]
        return (along - self.origin) / self.size

    def on_the_ground(self, along_and_across: Array) -> Array:
        return turned(along_and_across, np.multiply(self.direction, [1, -1]))

    def centres(self, numbers: Array) -> Array:
        """(bins, 2): x and y, of (crossline, inline) numbers."""
        return self.on_the_ground(self.origin + numbers * self.size)

    @property
    def grid(self) -> str:
        """The bin size by which another file gets this 3D grid."""
        azimuth = np.degrees(np.arctan2(*self.direction)).round(6) % 360
        return shown([*self.size, azimuth, *self.centres(np.ones((1, 2)))[0].round(2)])

    def put(self, headers: RawHeaders, numbers: Array, traces: Array) -> None:
        """Give these traces their bins' numbers and, in 3D, their centres."""
        fields = {"cdp": numbers[:, 0]}
        if self.is_3d:
            x, y = self.centres(numbers).T / _fields.factor(headers.field("scalco"))
            fields = {"cdp": numbers @ [1, _CDPS_A_LINE], "cdpx": x, "cdpy": y}
            fields |= {"xline": numbers[:, 0], "iline": numbers[:, 1]}
        for name, values in fields.items():
            headers.put(name, np.where(traces, values, headers.field(name)))

    def number(self, traces: RawHeaders) -> None:
        """Give whole traces their bins. A dead one may lie anywhere, but stays within.

        A live one without a place is in bin 0.
        """
        numbers = np.rint(self.places(traces.midpoints)).clip(self.first, self.last)
        lost = self.on_a_map & without_a_place(traces.ends)
        if lost.any():
            numbers[lost & live_traces(traces)] = 0
        self.put(traces, numbers, ~traces.has_code(ALL_AUXILIARY))


def _surveyed(layout: Layout, blocks: Iterable[tuple[int, Array]]) -> Acquisition:
    """How a file was shot, from all its traces."""
    check = GeometryCheck(layout.path, "field")
    found = []
    for _, records in blocks:
        traces = RawHeaders(records, layout)
        headers = traces.only(live_traces(traces))
        if len(headers.raw):
            check.note(headers)
            found.append(headers.ends)
    geometry = check.verdict()
    if not geometry.in_lengths:
        raise ValueError(f"{layout.path}: its coordinates are angles (bytes 89-90); project them")
    if not geometry.has_midpoints:
        raise ValueError(
            f"{layout.path}: binning needs the coordinates sx, sy and gx, gy, which are 0"
        )
    return Acquisition(np.concatenate(found, axis=1))


def suitable_bins(scan: Scan, blocks: Iterable[tuple[int, Array]]) -> str | None:
    """A bin size, if the cdp field says nothing and the coordinates could fill it."""
    try:
        sizes = None if np.ptp(scan.ranges["cdp"]) else _surveyed(scan.layout, blocks).bins()
    except ValueError:  # they could not
        return None
    return None if sizes is None else shown(sizes)


def _phase(values: Array, size: float) -> float:
    """The place within a bin of this size at which most values lie."""
    return round(float(np.angle(np.exp(2j * np.pi * values / size).sum())) / (2 * np.pi), 6) * size


def _on_a_line(layout: Layout, shot: Acquisition, size: float) -> Binning:
    path, midpoints = layout.path, shot.midpoints
    if shot.is_3d:
        raise ValueError(
            f"{path}: its coordinates are those of a 3D survey, which one bin size would fold into "
            f"a line; give two, such as {shown(shot.bins() or ())}"
        )
    direction = main_direction(midpoints - midpoints[0])  # so that a constant y is exactly 0
    direction *= np.sign(direction[np.abs(direction).argmax()])
    along, across = turned(midpoints, direction).T
    if np.ptp(across) > max(_WIDEST_LINE * shot.distances.max(), size):
        _checks.warn(
            f"{path}: its midpoints spread {np.ptp(across):.0f} across the line, and bins take in "
            "all of that; a crooked line needs its CDPs from another program, or 3D bins"
        )
    origin = _phase(along, size)
    first, last = (round((end - origin) / size) for end in (along.min(), along.max()))
    if not (direction[1] == 0 and first > 0 and last <= _LARGEST_LOCAL_NUMBER):
        origin += (first - 1) * size
        first, last = 1, last - first + 1
    return Binning(tuple(direction.tolist()), (origin,), (size,), (first,), (last,), shot.on_a_map)


def _over_an_area(layout: Layout, shot: Acquisition, given: tuple) -> Binning:
    size, grid = np.array(given[:2]), given[2:]
    azimuth = np.radians(grid[0] if grid else shot.azimuth)
    direction = np.array([np.sin(azimuth), np.cos(azimuth)]).round(15)
    places = turned(shot.midpoints, direction)
    if not grid:
        centre = np.array([_phase(places[:, 0], size[0]), _phase(places[shot.near, 1], size[1])])
        corner = centre + size * np.rint((places.min(axis=0) - centre) / size)
        # Rounded as it is shown, so that giving it back makes the very same bins.
        grid = (0, *turned(corner[None], direction * [1, -1])[0].round(2))
    origin = turned(np.array([grid[1:]]), direction)[0] - size
    first, last = np.rint((np.array([places.min(axis=0), places.max(axis=0)]) - origin) / size)
    if np.abs([first, last]).max() > _MOST_LINES:
        raise ValueError(
            f"{layout.path}: by sx, sy and gx, gy, its bins would be numbered up to "
            f"{np.abs([first, last]).max():.0f}; check those fields, and the bins' unit and origin"
        )
    parts = direction, origin, size, first.astype(int), last.astype(int)
    return Binning(*(tuple(part.tolist()) for part in parts), shot.on_a_map)  # type: ignore[call-arg,arg-type]


def find_binning(layout: Layout, size: BinSize) -> Binning | None:
    """Bins of this size, if one is given, centred on the midpoints where those are regular."""
    numbers = bin_numbers(size)
    if numbers is None:
        return None
    shot = _surveyed(layout, layout.blocks())
    if lost := shot.lost.sum():
        _checks.warn(
            f"{layout.path}: {lost} live traces have sx, sy or gx, gy of 0; they get CDP 0"
        )
    if isinstance(numbers, tuple):
        binning = _over_an_area(layout, shot, numbers)
    else:
        binning = _on_a_line(layout, shot, numbers)
    if 0 < np.ptp(binning.places(shot.midpoints)[:, 0]) < 1:
        _checks.warn(
            f"{layout.path}: one bin of {binning.size[0]:g} holds the whole line; check its unit"
        )
    return binning
