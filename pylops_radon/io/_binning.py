"""Numbers the CMPs of a 2D line from its source and receiver coordinates."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..core import _checks
from ..core._checks import Array
from ..core.geometry import main_direction
from . import _fields
from ._geometry import GeometryCheck
from ._headers import Headers
from ._layout import Layout
from ._scanning import live_traces

# Midpoints may stray from a straight line by this share of the largest offset: a streamer that
# feathers by 20 degrees either way. More is a crooked line or a 3D survey.
_WIDEST_LINE = 0.35
# A line along x with numbers up to this has its own origin. Map coordinates give far larger ones.
_LARGEST_LOCAL_NUMBER = 10_000


def _bare_headers(layout: Layout, records: Array) -> Headers:
    """Enough of these traces' headers to read their fields, before the file has been scanned."""
    return Headers(records[:, : _fields.SIZE], layout, 0.0, False, np.zeros(len(records)), None)


@dataclass(frozen=True)
class Binning:
    """CDP k is the bin whose centre lies at ``origin + k * size`` along the `direction`."""

    direction: tuple[float, float]
    origin: float
    size: float
    first: int
    last: int

    def numbered(self, layout: Layout, records: Array) -> Array:
        """A copy of whole traces, with CDPs. A dead one may lie anywhere, but stays on the line."""
        records = records.copy()
        headers = _bare_headers(layout, records)
        along = headers.midpoints @ self.direction
        numbers = np.rint((along - self.origin) / self.size).clip(self.first, self.last)
        headers.put("cdp", np.where(headers.auxiliary, headers.field("cdp"), numbers))
        return records


def find_binning(layout: Layout, blocks: Iterable[Array], size: float) -> Binning:
    """Bins of this size along the line, centred on the midpoints where those are regular.

    `blocks` are all the file's traces. A crooked line is binned too, with a warning.
    """
    size = _checks.number(size, "the bin size", 0, above=True)
    path = layout.path
    check = GeometryCheck(layout.order, "field")
    found = []
    for records in blocks:
        headers = _bare_headers(layout, records[live_traces(layout, records)])
        if len(headers.raw):
            check.note(headers.raw)
            found.append(headers.midpoints)
    geometry = check.verdict()
    if not geometry.in_lengths:
        raise ValueError(f"{path}: its coordinates are angles (bytes 89-90); project them")
    if not geometry.has_midpoints:
        raise ValueError(f"{path}: binning needs the coordinates sx, sy and gx, gy, which are 0")

    midpoints = np.concatenate(found)
    direction = main_direction(midpoints - midpoints[0])  # so that a constant y is exactly 0
    direction *= np.sign(direction[np.abs(direction).argmax()])
    along = midpoints @ direction
    width = np.ptp(midpoints @ [-direction[1], direction[0]])
    if width > max(_WIDEST_LINE * check.distances[1], size):
        _checks.warn(
            f"{path}: its midpoints spread {width:.0f} across the line, and bins take in all of "
            "that; a crooked line or a 3D survey needs its CDPs from another program"
        )
    if 0 < np.ptp(along) < size:
        _checks.warn(f"{path}: one bin of {size:g} holds the whole line; check its unit")

    phase = np.exp(2j * np.pi * along / size).sum()
    origin = round(float(np.angle(phase)) / (2 * np.pi), 6) * size
    first, last = (round((end - origin) / size) for end in (along.min(), along.max()))
    if not (direction[1] == 0 and first > 0 and last <= _LARGEST_LOCAL_NUMBER):
        origin += (first - 1) * size
        first, last = 1, last - first + 1
    return Binning((float(direction[0]), float(direction[1])), origin, size, first, last)


def natural_size(headers: Headers) -> float | None:
    """The usual step between the midpoints of a shot's traces, if the coordinates show one."""
    headers = headers.copied(np.flatnonzero(headers.seismic))
    sources = headers.points("sx", "sy")
    steps = np.linalg.norm(np.diff(headers.midpoints, axis=0), axis=1)
    steps = steps[~np.diff(sources, axis=0).any(axis=1) & (steps > 0)]
    if not (steps.size and headers.geometry.has_midpoints and headers.geometry.in_lengths):
        return None
    return float(f"{np.median(steps):.3g}")
