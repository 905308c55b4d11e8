"""What a pass over the trace headers finds out about a file as a whole."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..core import _checks
from ..core._checks import Array
from . import _fields, _headers, _samples
from ._detecting import lengths_really_vary
from ._geometry import GeometryCheck
from ._headers import LARGEST_WEIGHTING, RawHeaders
from ._keys import KeyCheck, Names
from ._layout import Layout

RANGES = ("offset", "sx", "sy", "gx", "gy", "cdp", "fldr", "tracf", "iline", "xline")
_LONGEST_INTERVAL = 0.2  # seconds; a larger dt option is in milliseconds
_SAME_INTERVAL = 1e-7  # seconds
_TRACES_TO_JUDGE = 32  # of each block, for the float format
_COMPONENTS = range(11, 18)  # trace codes of hydrophones and of each direction of a geophone
_SU_NOT_TIME = {*range(110, 123), 201, 202}  # spectra, complex traces and packed samples
# What a trace is worth as evidence. A file is judged by the best kind that it has.
_NOT_DATA, _SILENT, _LIVE = range(3)


def _grades(traces: RawHeaders) -> Array:
    """For whole traces (count, stride): whether each is live, all zero, or flagged as no data."""
    layout = traces.layout
    samples = traces.raw[:, _fields.SIZE :]
    middle = samples[:, layout.width * (layout.samples // 2) :][:, : layout.width]
    live = _samples.decode(middle, layout.code, layout.order)[:, 0] != 0
    if not live.all():
        live[~live] = _samples.decode(samples[~live], layout.code, layout.order).any(axis=1)
    flagged = traces.has_code(_headers.ALL_AUXILIARY + _headers.DEAD)
    return np.where(flagged, _NOT_DATA, np.where(live, _LIVE, _SILENT))


def live_traces(traces: RawHeaders) -> Array:
    """Which of these whole traces are flagged as data, and have a sample other than 0."""
    return _grades(traces) == _LIVE


class Scan:
    """Call `note` on each block of traces in turn, and `report` after the last.

    Files and pipes both go through it, so both get the same checks.

    Attributes
    ----------
    ranges : dict
        The least and largest value of each of `RANGES` and of the key, and of "delay" and
        "distance" (between source and receiver), over the live traces.
    keys : KeyCheck
        How those traces could be gathered.
    geometry : GeometryCheck
        What their coordinates and offsets show.
    """

    def __init__(self, layout: Layout, names: Names = (), offsets_from: str | None = None) -> None:
        self.layout = layout
        self.ranges: dict[str, tuple[float, float]] = {}
        self.names = names
        # For some fields, the first trace that has each value.
        self._firsts: dict[str, dict[int, int]] = {name: {} for name in ("ns", "trid", "trwf")}
        self._likely_format: int | None = None
        self._ignored_scalar = False
        self.geometry = GeometryCheck(layout.path, offsets_from)
        self._start_afresh(_NOT_DATA)

    def _start_afresh(self, grade: int) -> None:
        """Forget what traces of a lower grade have shown."""
        self._grade = grade
        self.ranges.clear()
        self._intervals: set[int] = set()
        self.keys = KeyCheck(self.names)
        self.geometry.start_afresh()

    def note(self, records: Array, first: int) -> Array:
        """Take in whole traces (count, stride), the first of which has this place in the file.

        It returns which of them are live.
        """
        layout = self.layout
        traces = RawHeaders(records, layout)
        for name, firsts in self._firsts.items():
            values, places = np.unique(traces.field(name), return_index=True)
            for value, place in zip(values.tolist(), places.tolist(), strict=True):
                firsts.setdefault(value, first + place)
        if self._likely_format is None and layout.code in (_samples.IBM, _samples.IEEE):
            some = records[:: len(records) // _TRACES_TO_JUDGE + 1, _fields.SIZE :]
            self._likely_format = _samples.likely_float_format(some, layout.order)

        worth = _grades(traces)
        if worth.max() > self._grade:
            self._start_afresh(worth.max())
        if (worth == _SILENT).any():
            self.geometry.note_silent(traces.only(worth == _SILENT))
        if worth.max() == self._grade:
            self._note_evidence(traces.only(worth == self._grade))
        return worth == _LIVE

    def _note_evidence(self, headers: RawHeaders) -> None:
        self.keys.note(headers)
        self.geometry.note(headers)
        self._intervals |= set(np.unique(headers.field("dt")).tolist())
        if self.layout.kind == "segy" and not self.layout.revision:
            self._ignored_scalar |= bool(headers.delays[headers.stated_time_factors < 1].any())
        columns = {str(name): headers.field(name) for name in (*RANGES, *self.names)}
        columns["distance"] = headers.offsets_by("xy")
        columns["delay"] = headers.delays
        for name, values in columns.items():
            low, high = self.ranges.get(name, (np.inf, -np.inf))
            self.ranges[name] = min(low, values.min()), max(high, values.max())

    def check(self) -> None:
        """Refuse traces that cannot be read as one set of time series."""
        layout = self.layout
        su = layout.kind == "su"
        lengths = {count: at for count, at in self._firsts["ns"].items() if count or su}
        # Junk counts do no harm if the traces fit anyway.
        if len(lengths) > 1 and (su or lengths_really_vary(layout)):
            (usual, _), (odd, trace) = sorted(lengths.items(), key=lambda item: item[1])[:2]
            raise ValueError(
                f"{layout.path}, trace {trace + 1}: it has {odd} samples, but earlier ones "
                f"{usual}; traces of varying length are not supported"
            )
        codes = self._firsts["trid"]
        for code in sorted(codes.keys() & _SU_NOT_TIME) if su else ():
            raise ValueError(
                f"{layout.path}, trace {codes[code] + 1}: its trid of {code} marks a "
                "spectrum, a complex trace or packed samples, not a time series"
            )

    def report(self, format_given: bool, bins: Callable[[], str | None]) -> None:
        """Warn of all that is doubtful. `bins` finds a size that would suit the coordinates."""
        complaints = [self.geometry.complaint(), self.keys.complaint(bins)]
        components = self._firsts["trid"].keys() & set(_COMPONENTS)
        if len(components) > 1 and self.names and not {"trid", "29", 29} & set(self.names):
            complaints.append("it mixes sensor components; add trid to the key")
        for complaint in filter(None, [*self._doubts_of_samples(format_given), *complaints]):
            _checks.warn(f"{self.layout.path}: {complaint}")

    def _doubts_of_samples(self, format_given: bool) -> Iterator[str]:
        """Whatever suggests that the samples are not what they will be read as."""
        layout = self.layout
        if self._firsts["trid"].keys() <= {*self.auxiliary_codes, *_headers.DEAD}:
            yield (
                "trid marks every trace as dead or auxiliary, so none will be processed; "
                "set it to 1 if they are data"
            )
        likely = self._likely_format
        if layout.kind == "segy" and not format_given and likely not in (None, layout.code):
            name = "ieee" if likely == _samples.IEEE else "ibm"
            yield (
                f"its samples are labelled {_samples.FORMATS[layout.code].name} but "
                f"look like {name.upper()}; if so, set the sample format option to '{name}'"
            )
        junk = any(abs(power) > LARGEST_WEIGHTING for power in self._firsts["trwf"])
        if junk and layout.code not in _samples.FLOATS:
            yield "trace weighting factors beyond 2**64 are ignored as junk"
        if self._ignored_scalar:
            yield (
                "bytes 215-216 look like a time scalar, but revision 0 has none, so the delay is "
                "read as milliseconds; if it is one, mark the file as revision 1"
            )

    @property
    def auxiliary_codes(self) -> tuple[int, ...]:
        """Without a revision, a later code that every trace has is the writer's own."""
        only_auxiliary = self._firsts["trid"].keys() <= set(_headers.ALL_AUXILIARY)
        if only_auxiliary and not self.layout.revision:
            return _headers.AUXILIARY
        return _headers.ALL_AUXILIARY

    def interval(self, given: float | None) -> tuple[float, bool]:
        """The sample interval in seconds, and whether it overrules one that the headers state."""
        layout = self.layout
        stated = {layout.microseconds(value) for value in self._intervals} - {0}
        agreed = 0.0
        if layout.interval and all(abs(value - layout.interval) < 1 for value in stated):
            agreed = layout.interval / 1e6
        elif len(stated) == 1 and not layout.interval:
            agreed = min(stated) / 1e6
        if given is not None:
            dt = _checks.number(given, "dt (in seconds)", 0, _LONGEST_INTERVAL, above=True)
            return dt, abs(dt - agreed) > _SAME_INTERVAL
        if agreed:
            return agreed, False
        found = "give no valid sample interval"
        if stated:
            values = " and ".join(f"{v:g}" for v in sorted({layout.interval, *stated} - {0})[:4])
            found = f"disagree on the sample interval ({values} us)"
        raise ValueError(
            f"{layout.path}: the headers {found}; give it in seconds with the dt option"
        )
