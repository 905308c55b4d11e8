"""Numbers the CMPs of a 2D line from its source and receiver coordinates."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core import _checks
from ..core._checks import Array
from . import _fields
from ._geometry import FileGeometry
from ._headers import Headers

#: Goes through the headers of a file's live traces, block by block.
Blocks = Callable[[], Iterator[Headers]]

# Midpoints may stray from a straight line by this share of the largest offset: a streamer that
# feathers by 20 degrees either way. More is a crooked line or a 3D survey.
_WIDEST_LINE = 0.35
# A line along x with numbers up to this has its own origin. Map coordinates give far larger ones.
_LARGEST_LOCAL_NUMBER = 10_000


def _midpoints(headers: Headers) -> Array:
    return (headers.points("sx", "sy") + headers.points("gx", "gy")) / 2


@dataclass(frozen=True)
class Binning:
    """CDP k is the bin whose centre lies at ``origin + k * size`` along the `direction`."""

    direction: tuple[float, float]
    origin: float
    size: float
    first: int
    last: int

    def numbers(self, headers: Headers) -> Array:
        """Each trace's CDP. A dead one, which may have any coordinates, stays on the line."""
        along = _midpoints(headers) @ self.direction
        numbers = np.rint((along - self.origin) / self.size).clip(self.first, self.last)
        return np.where(headers.auxiliary, headers.field("cdp"), numbers)

    def write(self, headers: Headers, records: Array) -> None:
        """Put the numbers in the bytes of these traces."""
        _fields.put(records, headers.layout.order, "cdp", self.numbers(headers))


def find_binning(path: Path, blocks: Blocks, geometry: FileGeometry, size: float) -> Binning:
    """Bins of this size along the line, centred on the midpoints where those are regular."""
    size = _checks.number(size, "the bin size", 0, above=True)
    if not geometry.in_lengths:
        raise ValueError(f"{path}: its coordinates are angles (bytes 89-90); project them")
    if not geometry.has_midpoints:
        raise ValueError(f"{path}: binning needs the coordinates sx, sy and gx, gy, which are 0")
    direction = np.array(geometry.direction)
    axes = np.array([direction, [-direction[1], direction[0]]])
    low = np.full(2, np.inf)
    high = -low
    phase = 0j
    far = 0.0
    for headers in blocks():
        if not len(headers.raw):
            continue
        turned = _midpoints(headers) @ axes.T
        low = np.minimum(low, turned.min(axis=0))
        high = np.maximum(high, turned.max(axis=0))
        phase += np.exp(2j * np.pi * turned[:, 0] / size).sum()
        vectors = headers.points("gx", "gy") - headers.points("sx", "sy")
        far = max(far, np.linalg.norm(vectors, axis=1).max())
    length, width = high - low
    if width > max(_WIDEST_LINE * far, size):
        _checks.warn(
            f"{path}: its midpoints spread {width:.0f} across the line, and bins take in all of "
            "that; a crooked line or a 3D survey needs its CDPs from another program"
        )
    if 0 < length < size:
        _checks.warn(f"{path}: one bin of {size:g} holds the whole line; check its unit")

    origin = round(float(np.angle(phase)) / (2 * np.pi), 6) * size
    first, last = (round((end - origin) / size) for end in (low[0], high[0]))
    if not (direction[1] == 0 and first > 0 and last <= _LARGEST_LOCAL_NUMBER):
        origin += (first - 1) * size
        first, last = 1, last - first + 1
    return Binning((float(direction[0]), float(direction[1])), origin, size, first, last)


def natural_size(headers: Headers) -> float | None:
    """The usual step between the midpoints of a shot's traces, if the coordinates show one."""
    headers = headers.copied(np.flatnonzero(headers.seismic))
    sources = headers.points("sx", "sy")
    steps = np.linalg.norm(np.diff(_midpoints(headers), axis=0), axis=1)
    steps = steps[~np.diff(sources, axis=0).any(axis=1) & (steps > 0)]
    if not (steps.size and headers.geometry.has_midpoints and headers.geometry.in_lengths):
        return None
    return float(f"{np.median(steps):.3g}")
