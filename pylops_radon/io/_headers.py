"""A gather's trace headers, kept as raw bytes so that none is lost."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..core._checks import Array
from ..core.gather import Gather
from ..core.geometry import line_direction, nearest_traces
from . import _fields, _samples
from ._layout import Layout

# Trace identification codes.
SEISMIC = 1
DEAD = (2, 3)  # dead, and dummy
AUXILIARY = (4, 5, 6, 7, 8)  # time break, uphole, sweep, timing, water break
#: With gun signatures, vibrator signals and velocities. Revision 0 left those codes to the user.
ALL_AUXILIARY = (*AUXILIARY, 9, 10, 18, 19, 20, 21, 22)

# The binary header's sorting codes.
OTHER_SORTING = -1
STACKED = 4
SHOTS = 5
_SORTING_BY_KEY = {
    _fields.place(name).start: code
    for code, names in {2: "cdp iline xline", SHOTS: "fldr ep sx", 6: "gx", 7: "offset"}.items()
    for name in names.split()
}
_BEYOND_NUMBERS = 10**6  # few surveys count their shots or channels so far
#: The headers hold depths in thousandths of their unit, where times would be in microseconds.
DEPTH_FACTOR = 1000
#: With this scalar and no `sx`, `gx` adds the fraction to an offset field that is its rounding.
FINE_SCALAR = -10000
# A trace without data is misplaced if it lies this many times as far out as any live one.
STRAY = 2.0
#: Weighting factors are powers of 2; anything beyond this many is junk.
LARGEST_WEIGHTING = 64


@dataclass(frozen=True)
class FileGeometry:
    """What a file's geometry is. The default is for headers that the package has made itself."""

    offsets_from: str = "offset"  # or the coordinates: "x" alone, or "xy"
    has_sources: bool = True
    has_receivers: bool = True
    has_midpoints: bool = True  # both ends move, or lie away from (0, 0)
    in_lengths: bool = True  # the coordinates are not angles
    largest_offset: float = 0.0
    stray_beyond: float = np.inf  # the offset
    direction: tuple[float, float] = (1.0, 0.0)  # unused, but in the released default of `Source`

    @property
    def has_vectors(self) -> bool:
        """Whether the coordinates lead from each source to its receiver."""
        return self.has_sources and self.has_receivers and self.in_lengths


UNJUDGED = FileGeometry()


@dataclass(frozen=True, eq=False, repr=False)
class RawHeaders:
    """The bytes of trace headers, or of whole traces, and what they say by themselves."""

    raw: Array  # (traces, bytes)
    layout: Layout

    def field(self, name: str | int) -> Array:
        return _fields.get(self.raw, self.layout.order, name)

    def put(self, name: str | int, values: ArrayLike) -> None:
        _fields.put(self.raw, self.layout.order, name, values)

    def only(self, traces: Array) -> RawHeaders:
        """The headers of these traces."""
        return RawHeaders(self.raw[traces, : _fields.SIZE], self.layout)

    def has_code(self, codes: tuple[int, ...]) -> Array:
        return np.logical_or.reduce(self.field("trid")[:, None] == codes, axis=1)

    @property
    def stated_time_factors(self) -> Array:
        """What the time scalar says to multiply by. Any value but a power of ten counts as 1."""
        scalars = self.field("sctrh")
        return _fields.factor(np.where(np.isin(np.abs(scalars), 10 ** np.arange(5)), scalars, 1))

    @property
    def time_factors(self) -> Array:
        """Milliseconds in one unit of each header's times. Revision 0 and SU have no scalar."""
        return self.stated_time_factors if self.layout.revision else np.ones(len(self.raw))

    @property
    def delays(self) -> Array:
        """The time of each trace's first sample, in seconds."""
        return self.field("delrt") * self.time_factors / 1000

    def points(self, x: str, y: str) -> Array:
        """(traces, 2): a pair of coordinates, with their scalar applied."""
        stored = np.column_stack([self.field(x), self.field(y)])
        return stored * _fields.factor(self.field("scalco"))[:, None]

    def put_points(self, x: str, y: str, points: Array) -> None:
        stored = points / _fields.factor(self.field("scalco"))[:, None]
        self.put(x, stored[:, 0])
        self.put(y, stored[:, 1])

    @property
    def ends(self) -> Array:
        """(2, traces, 2): the sources, and the receivers."""
        return np.array([self.points("sx", "sy"), self.points("gx", "gy")])

    @property
    def midpoints(self) -> Array:
        return self.ends.mean(axis=0)

    def offsets_by(self, offsets_from: str) -> Array:
        """Each trace's offset, from where `FileGeometry.offsets_from` says."""
        distance = self.field("gx") - self.field("sx")
        if offsets_from == "offset":
            whole, fine = self.field("offset"), distance / -FINE_SCALAR
            ours = (self.field("scalco") == FINE_SCALAR) & (self.field("sx") == 0)
            return np.where(ours & (abs(fine - whole) <= 0.5), fine, whole)
        if offsets_from == "xy":
            distance = np.hypot(distance, self.field("gy") - self.field("sy"))
        return distance * _fields.factor(self.field("scalco"))

    def decoded(self, stored: Array) -> Array:
        """The true values of these traces' samples, from their bytes."""
        data = _samples.decode(stored, self.layout.code, self.layout.order)
        if self.layout.code in _samples.FLOATS:
            return data
        powers = self.field("trwf")
        powers[np.abs(powers) > LARGEST_WEIGHTING] = 0
        return np.ldexp(data, -powers[:, None].astype(np.int32))


@dataclass(frozen=True, eq=False, repr=False)
class Headers(RawHeaders):
    """The headers of a gather's traces, with the file they came from and how they were read."""

    dt: float
    overruled: bool  # the headers state another interval
    offsets: Array  # those that the headers stand for
    positions: Array | None  # the traces' places in the file; None for traces made since
    sorting: int = 0  # the code that describes a file of such gathers
    auxiliary_codes: tuple[int, ...] = ALL_AUXILIARY
    geometry: FileGeometry = UNJUDGED

    @property
    def length_unit(self) -> str:
        return self.layout.length_unit

    @property
    def auxiliary(self) -> Array:
        """Which traces are not recordings of the earth."""
        return self.has_code(self.auxiliary_codes)

    @property
    def stray(self) -> Array:
        """Which traces hold no data, and lie so far out that their geometry must be junk."""
        as_read = self.positions is not None
        return as_read & (np.abs(self.offsets) > self.geometry.stray_beyond)

    @property
    def seismic(self) -> Array:
        """Which traces hold data: those that are not auxiliary, flagged as dead, or stray."""
        return ~(self.has_code(self.auxiliary_codes + DEAD) | self.stray)

    @property
    def usable(self) -> Array:
        """The traces whose headers count: the `seismic` ones, or all if there are none."""
        return self.seismic | ~self.seismic.any()

    @property
    def vectors(self) -> Array | None:
        """(traces, 2): from each source to its receiver, if the coordinates say."""
        vectors = self.points("gx", "gy") - self.points("sx", "sy")
        return vectors if self.geometry.has_vectors and vectors.any() else None

    @property
    def area_vectors(self) -> Array | None:
        """The `vectors` of a shot or receiver whose traces cover an area, as several streamers do.

        A trace that is not of that shot or receiver, or that is stray, has NaN.
        """
        vectors = self.vectors
        live = self.seismic
        if vectors is None or not live.any() or line_direction(vectors[live]) is not None:
            return None
        lengths = np.hypot(*vectors.T)
        for end in self.ends:
            shared = (end == end[live][0]).all(axis=1)
            if shared[live].all():
                placed = shared & (lengths <= STRAY * lengths[live].max())
                return np.where(placed[:, None], vectors, np.nan)
        return None

    def copied(self, traces: Array) -> Headers:
        """Headers for new traces, each a copy of one of these."""
        return replace(self, raw=self.raw[traces], offsets=self.offsets[traces], positions=None)

    def revived(self, traces: Array) -> Headers:
        """The same, with these traces no longer flagged as dead."""
        codes = self.field("trid")
        usual = codes[self.seismic][0] if self.seismic.any() else SEISMIC
        headers = replace(self, raw=self.raw.copy())
        headers.put("trid", np.where(traces & ~self.seismic, usual, codes))
        return headers

    def at_midpoints(self, traces: Array) -> Headers:
        """Copies with source and receiver at their midpoint, as for a stack or a panel."""
        headers = self.copied(traces)
        if self.geometry.has_sources and self.geometry.has_receivers:
            middle = headers.midpoints
            headers.put_points("sx", "sy", middle)
            headers.put_points("gx", "gy", middle)
        return replace(headers, offsets=np.zeros(len(traces)))

    def nearest(self, offsets: Array, kept: Array | None = None) -> Headers:
        """Headers for traces at these offsets or offset vectors.

        `kept` has the trace that each one is, or -1 for a new one. A new trace copies the nearest,
        and is moved to its offset.
        """
        kept = np.full(len(offsets), -1) if kept is None else kept
        usable = np.flatnonzero(self.usable)
        vectors = self.vectors
        have = self.offsets if offsets.ndim == 1 or vectors is None else vectors
        wanted = offsets if offsets.ndim == have.ndim else np.hypot(*offsets.T)
        templates = np.where(kept < 0, usable[nearest_traces(have[usable], wanted)], kept)
        headers = self.copied(templates).revived(kept < 0)
        for name in ("fldr", "ep", "tracf"):
            numbers = self.field(name)[usable]
            if len(np.unique(numbers)) == len(usable) > 1:  # each has its own, and so must new ones
                own = _own_numbers(numbers, have[usable], wanted[kept < 0])
                column = headers.field(name)
                column[kept < 0] = own
                headers.put(name, column)
        sources, receivers = self.ends
        if not (sources.any() or receivers.any()):
            return headers
        if not (self.geometry.has_sources and self.geometry.has_receivers):
            # The end that has coordinates moves with the offset as it does on the other traces.
            names = ("sx", "sy") if self.geometry.has_sources else ("gx", "gy")
            known = self.points(*names)
            centred = (self.offsets[usable] - self.offsets[usable].mean())[:, None]
            per_offset = np.linalg.lstsq(centred, known[usable] - known[usable][0], rcond=None)[0]
            change = (wanted - self.offsets[templates]) * (kept < 0)
            headers.put_points(*names, known[templates] + change[:, None] * per_offset)
            return headers

        old = (receivers - sources)[templates]
        new = offsets if offsets.ndim == 2 else offsets[:, None] * self._directions()[templates]
        change = (new - old) * (kept < 0)[:, None]
        # What the gather has in common stays where it is: its source, receiver or midpoint.
        source_share = 0.5
        if len(usable) > 1 and np.ptp((receivers - sources)[usable], axis=0).any():
            if not np.ptp(sources[usable], axis=0).any():
                source_share = 0
            elif not np.ptp(receivers[usable], axis=0).any():
                source_share = 1
        headers.put_points("sx", "sy", sources[templates] - source_share * change)
        headers.put_points("gx", "gy", receivers[templates] + (1 - source_share) * change)
        return headers

    def _directions(self) -> Array:
        """(traces, 2): how each trace's coordinates change with its offset."""
        vectors = self.points("gx", "gy") - self.points("sx", "sy")
        known = (self.offsets != 0) & vectors.any(axis=1) & self.seismic
        if not known.any():
            return np.tile([float(self.geometry.in_lengths), 0.0], (len(vectors), 1))
        farthest = np.argmax(np.abs(self.offsets) * known)
        model = np.where(known, np.arange(len(vectors)), farthest)
        return vectors[model] / self.offsets[model, None]

    def __repr__(self) -> str:
        return f"<{len(self.raw)} trace headers from {self.layout.path.name}>"


def _own_numbers(numbers: Array, have: Array, wanted: Array) -> Array:
    """Shot or channel numbers for new traces, which no recorded trace has.

    They count on evenly if that leaves room. Otherwise the nearest trace's number gains a million
    for each new one beside it, so that gathers with the same geometry agree.
    """
    known, new = (np.c_[np.ones(len(places)), places] for places in (have, wanted))
    law = np.linalg.lstsq(known, numbers, rcond=None)[0]
    counted = np.rint(new @ law).astype(np.int64)
    unused = len(np.setdiff1d(counted[counted > 0], numbers)) == len(counted)
    if unused and np.abs(known @ law - numbers).max() < 0.5:
        return counted
    nearest = nearest_traces(have, wanted)
    turns = np.tril(nearest[:, None] == nearest).sum(axis=1)
    return (numbers[nearest] + _BEYOND_NUMBERS * turns) % 2**31


def sorting_code(key: tuple[str | int, ...]) -> int:
    """The binary header's code for traces that are gathered by these fields; 0 is unknown."""
    return _SORTING_BY_KEY.get(_fields.place(key[0]).start, 0) if key else 0


def headers_of(gather: Gather) -> Headers | None:
    """The headers that a gather was read with, if any."""
    if gather.headers is not None and not isinstance(gather.headers, Headers):
        raise TypeError("a gather's headers must be those that read_gathers gave it")
    return gather.headers


def require_headers(gather: Gather) -> Headers:
    """The same, for a gather that must have come from a file."""
    headers = headers_of(gather)
    if headers is None:
        raise ValueError("this gather has no headers: it was not read from a file")
    return headers
