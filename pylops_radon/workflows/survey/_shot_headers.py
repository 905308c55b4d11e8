"""Headers for deblended shots, from those of the receivers and from the shot log."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core import _checks, _units
from ...core._checks import Array
from ...core.geometry import line_direction
from ...io import _fields
from ...io._continuous import ContinuousRecord, put_clock_times
from ...io._geometry import around_the_origin
from ...io._headers import SHOTS, Headers
from ...io._shot_log import ShotLog

# A line runs along an axis if the other changes by under this share as much: 6 degrees.
_ALONG = 0.1
# The farthest that shots and receivers with the same origin lie apart, in units of their extent.
_SAME_ORIGIN = 20
# The coordinate scalar for fractions of a metre, and the fields that it covers.
_CENTIMETRES = -100
_SCALED = (("sx", "sy"), ("gx", "gy"), ("cdpx", "cdpy"))


@dataclass(frozen=True)
class ShotHeaders:
    """`sources` (shots, 2) are None if they are not known, and `axis` if offsets have no sign."""

    receivers: Headers
    numbers: Array
    clock_times: Array | None
    sources: Array | None = None
    axis: int | None = None
    has_offsets: bool = False

    @classmethod
    def of(cls, record: ContinuousRecord, log: ShotLog) -> ShotHeaders:
        receivers = record.headers.copied(np.arange(len(record.pieces)))
        if not receivers.field("tracf").any():
            receivers.put("tracf", np.arange(len(record.pieces)) + 1)
        clock = None if record.epoch is None else np.floor(record.epoch + log.times).astype(int)
        unplaced = cls(receivers, log.shots, clock)
        if log.positions is None:
            return unplaced
        positions = log.positions * _units.length_factor(log.unit, receivers.length_unit)
        points = receivers.points("gx", "gy")[record.headers.usable]
        distances = np.linalg.norm(positions.reshape(len(positions), -1), axis=1)
        at_the_origin = len(points) == 1 and around_the_origin(distances.min(), distances.max())
        located = receivers.geometry.in_lengths and (bool(points.any()) or at_the_origin)
        sources: Array | None
        if not located:
            problem = "the receivers have no coordinates gx, gy in metres or feet"
            sources, axis = _as_logged(positions, log.coordinates), None
        else:
            problem = "the log's one coordinate does not place the shots on the receivers' line"
            sources, axis = _on_their_line(positions, log.coordinates, points)
        path = receivers.layout.path
        if located and not points.any():
            _checks.warn(f"{path}: gx and gy are 0, so offsets are measured from that point")
        if not located or sources is None:
            _checks.warn(f"{path}: {problem}, so the offsets are left at 0")
        if sources is None or not receivers.geometry.in_lengths:
            receivers.put("sx", 0)
            receivers.put("sy", 0)
            return replace(unplaced, receivers=replace(receivers, offsets=0 * receivers.offsets))
        _make_room(receivers, sources)
        return replace(unplaced, sources=sources, axis=axis, has_offsets=located)

    def __call__(self, shots: Array, receivers: Array) -> Headers:
        """For these receivers' traces of each of these shots in turn."""
        each = np.repeat(shots, len(receivers))
        headers = replace(self.receivers.copied(np.tile(receivers, len(shots))), sorting=SHOTS)
        headers.put("fldr", self.numbers[each])
        headers.put("delrt", 0)
        if self.clock_times is not None:
            put_clock_times(headers, self.clock_times[each])
        if self.sources is None:
            return headers
        headers.put_points("sx", "sy", self.sources[each])
        vectors = headers.points("gx", "gy") - self.sources[each]
        offsets = np.hypot(*vectors.T)
        if self.axis is not None:
            offsets *= np.sign(vectors[:, self.axis])
        return replace(headers, offsets=np.rint(offsets) * self.has_offsets)


def _as_logged(positions: Array, coordinates: str) -> Array:
    if coordinates == "xy":
        return positions
    return np.outer(positions, [0, 1] if coordinates == "y" else [1, 0])


def _on_their_line(
    positions: Array, coordinates: str, receivers: Array
) -> tuple[Array | None, int | None]:
    """The shots' x and y, and the axis that the log gave if it gave only one."""
    if coordinates == "xy":
        return positions, None
    centre = receivers.mean(axis=0)
    spread = np.ptp(receivers, axis=0).any()
    direction = line_direction(receivers) if spread else None
    extent = np.ptp(positions) + np.ptp(receivers, axis=0).max()
    apart = np.abs(centre - positions.mean())
    candidates = {"x": [0], "y": [1]}.get(coordinates) or [0, 1]
    if coordinates == "position" and not spread:  # x, unless only y has such numbers
        candidates = [0 if apart[0] <= _SAME_ORIGIN * extent else 1]
    for axis in candidates:
        along = np.eye(2)[axis] if not spread else direction
        if along is None or apart[axis] > _SAME_ORIGIN * extent:
            continue
        # On a slanting line, an unnamed position could be x, y or a distance along it.
        least = 1 - _ALONG**2 / 2 if coordinates == "position" else _ALONG
        if abs(along[axis]) >= least:
            return centre + np.outer(positions - centre[axis], along / along[axis]), axis
    return None, None


def _make_room(headers: Headers, sources: Array) -> None:
    """Change the coordinate scalar if the sources would be rounded by it, or overflow."""
    pairs = _SCALED if headers.layout.kind == "segy" else _SCALED[:2]
    points = {names: headers.points(*names) for names in pairs}
    largest = max(np.abs(each).max() for each in (sources, *points.values()))
    units = _fields.factor(headers.field("scalco"))
    stored = sources / units.max()
    rounded = units.max() >= 1 and np.abs(stored - np.rint(stored)).max() > 0.01
    if rounded or largest / units.min() >= 2**31:
        headers.put("scalco", _CENTIMETRES if largest * -_CENTIMETRES < 2**31 else 1)
        for names, values in points.items():
            headers.put_points(*names, values)
