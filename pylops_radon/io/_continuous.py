"""What deblending reads: continuous records, placed by their clock times, and signatures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core import _checks
from ..core._checks import Array
from ._fields import SIZE
from ._headers import Headers, RawHeaders
from ._scanning import live_traces
from .reading import Index, Source

# A piece that starts further than this from a sample of the record is reported, in samples.
_OFF_THE_GRID = 0.1
# Pieces overlap if the samples that they would share differ by under this share of their size.
_SAME_SAMPLES = 1e-4
# A dead piece's stamp that is this many seconds from where its neighbours put it is junk.
_JUNK = 3600
_SAME_INTERVAL = 1e-3  # as a share
_DAY = 86_400  # seconds


@dataclass(frozen=True)
class ContinuousRecord:
    """Each receiver's traces, placed on one axis of samples. It holds no samples, and nothing open.

    Attributes
    ----------
    pieces : tuple of array
        For each receiver, (pieces, 2): the first sample of each live piece, in rising order, and
        its place in the file.
    headers : Headers
        One for each receiver: that of its first live piece, if it has any.
    samples : int
        From the first sample of the earliest piece to the last of the latest.
    epoch : float or None
        The clock time of the first sample, if the headers give one.
    """

    source: Source
    pieces: tuple[Array, ...]
    headers: Headers
    samples: int
    epoch: float | None

    def read(self, receivers: Array, start: int, stop: int) -> tuple[Array, Array]:
        """The samples of some receivers from `start` up to `stop`, and which were recorded."""
        layout = self.source.layout
        precision = np.float64 if layout.width == 8 else np.float32
        data = np.zeros((len(receivers), stop - start), precision)
        present = np.zeros(data.shape, bool)
        for row, receiver in enumerate(receivers):
            pieces = self.pieces[receiver]
            within = (pieces[:, 0] < stop) & (pieces[:, 0] + layout.samples > start)
            for first, position in pieces[within].tolist():
                low, high = max(start, first), min(stop, first + layout.samples)
                span = slice(low - start, high - start)
                data[row, span] = _samples_of(self.source, position, low - first, high - first)
                present[row, span] = True
        return data, present

    def missing(self) -> Array:
        """For each receiver, how many of the record's samples it lacks."""
        length = self.source.layout.samples
        covered = [np.diff(each[:, 0], append=np.inf).clip(0, length).sum() for each in self.pieces]
        return self.samples - np.array(covered)


def _samples_of(source: Source, position: int, start: int, stop: int) -> Array:
    """Part of one trace, which may be too long to read whole each time."""
    layout = source.layout
    trace = np.array([position])
    header = RawHeaders(layout.read(trace, stop=SIZE), layout)
    stored = layout.read(trace, SIZE + start * layout.width, SIZE + stop * layout.width)
    samples = header.decoded(stored)
    source._check_finite(samples, trace, start)
    return samples[0]


def _clock_times(headers: Headers) -> Array:
    """Each header's date and time of day, in whole seconds from an arbitrary start."""
    year, day, hour, minute, second = map(headers.field, ("year", "day", "hour", "minute", "sec"))
    new_year = (year.clip(0, 9999) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return (new_year.astype(np.int64) + day - 1) * _DAY + 3600 * hour + 60 * minute + second


def put_clock_times(headers: Headers, seconds: Array) -> None:
    """The inverse of `_clock_times`. A date that the headers leave out stays out."""
    if headers.field("day").any():
        days = (seconds // _DAY).astype("datetime64[D]")
        years = days.astype("datetime64[Y]")
        headers.put("year", years.astype(np.int64) + 1970)
        headers.put("day", (days - years).astype(np.int64) + 1)
    headers.put("hour", seconds % _DAY // 3600)
    headers.put("minute", seconds % 3600 // 60)
    headers.put("sec", seconds % 60)


def _mended(stamps: Array, live: Array, length: float, dated: bool) -> Array:
    """One receiver's stamps, in the file's order, with junk replaced and midnight passed."""
    numbers = np.arange(len(stamps))
    stamps = stamps.copy()
    if not dated:
        stamps[live] = np.unwrap(stamps[live], period=_DAY)
    if live.any() and not live.all():
        known = numbers[live]
        nearest = known[np.abs(numbers[~live, None] - known).argmin(axis=1)]
        step = length if np.ptp(stamps[live]) or len(known) == 1 else 0
        expected = stamps[nearest] + step * (numbers[~live] - nearest)
        stamps[~live] = np.where(np.abs(stamps[~live] - expected) > _JUNK, expected, stamps[~live])
    return stamps


def _starts(stamps: Array, length: float, repeats: Callable[[int, int, float], bool]) -> Array:
    """When each of one receiver's pieces began. Each lasts `length` seconds.

    A header's clock shows whole seconds only. So pieces that follow on as closely as it can tell
    are taken to do so exactly, unless there is a sign that they start on the second.
    ``repeats(a, b, seconds)`` says whether piece b starts with the last `seconds` of piece a.
    """
    if not np.ptp(stamps):  # no clock, or the whole record's on every piece
        return stamps + length * np.arange(len(stamps))
    order = np.argsort(stamps, kind="stable")
    steps = np.diff(stamps[order])
    if np.abs(steps - steps.round()).max() > 1e-6:  # delays give the fractions
        return stamps
    closest = int(steps.argmin())
    step = steps[closest]
    if 0 < step < length and repeats(order[closest], order[closest + 1], length - step):
        return stamps
    # Truncated stamps of pieces that follow on would fall behind by a second now and then.
    if step > length and not (steps.round() % round(step)).any():
        return stamps
    in_turn = np.arange(len(stamps))
    for slots in (in_turn, np.rint((stamps - stamps.min()) / length)):
        lags = stamps - length * slots
        if np.ptp(lags) < 1 and len(np.unique(slots)) == len(slots):
            return stamps.min() + length * slots
    return stamps


def continuous_record(index: Index) -> ContinuousRecord:
    """With a key, a receiver's record is the traces that share it. Without, each trace is one."""
    source = index.source
    layout = source.layout
    length = layout.samples * source.dt
    receivers = [index[k][1] for k in range(len(index))] if source.names else index.order[:, None]
    facts = []
    for headers, records in index._headed_blocks():
        live = headers.seismic & live_traces(RawHeaders(records, layout))
        facts.append([_clock_times(headers), headers.delays, headers.field("day"), live])
    clocks, delays, days, alive = np.hstack(facts)
    live = alive.astype(bool)
    usable = live | ~live.any()
    dated = bool(days[usable].any())
    has_clock = dated or bool((clocks[usable] % _DAY).any())
    stamps = clocks - clocks[usable].min() + delays

    def starts_of(traces: Array) -> Array:
        def repeats(before: int, after: int, seconds: float) -> bool:
            count = round(seconds / source.dt)
            end = _samples_of(source, traces[before], layout.samples - count, layout.samples)
            start = _samples_of(source, traces[after], 0, count)
            return bool(np.linalg.norm(end - start) <= _SAME_SAMPLES * np.linalg.norm(end))

        return _starts(_mended(stamps[traces], usable[traces], length, dated), length, repeats)

    recording = [traces for traces in receivers if usable[traces].any()]
    timed = any(np.ptp(stamps[traces][usable[traces]]) for traces in recording)
    folds = [len(traces) for traces in recording]
    if np.ptp(folds) and not timed:
        raise ValueError(
            f"{layout.path}: its receivers have from {min(folds)} to {max(folds)} traces each, and "
            "no clock times (bytes 157-166) say which are missing"
        )
    starts = np.zeros(layout.traces)
    for traces in recording:
        starts[traces] = starts_of(traces)
    firsts = np.array([starts[traces].min() for traces in recording])
    if not timed and np.ptp(firsts) >= length * max(folds):
        _checks.warn(
            f"{layout.path}: by their clock times, its receivers share no time; "
            "they are taken to start together"
        )
        for traces, first in zip(recording, firsts, strict=True):
            starts[traces] -= first - firsts.min()
    exact = (starts - firsts.min()) / source.dt
    whole = np.rint(exact).astype(np.int64)
    if np.abs(exact - whole)[usable].max() > _OFF_THE_GRID:
        _checks.warn(
            f"{layout.path}: some pieces start between samples, and are moved to the nearest"
        )

    pieces = []
    for traces in receivers:
        kept = traces[live[traces]]
        kept = kept[np.argsort(whole[kept], kind="stable")]
        pieces.append(np.column_stack([whole[kept], kept]))
    samples = int(max(whole[traces].max() for traces in recording)) + layout.samples
    epoch = float(clocks[usable].min() + firsts.min()) if has_clock else None
    templates = np.array([traces[np.argmax(live[traces])] for traces in receivers])
    headers = source._headers_of(layout.read(templates, stop=SIZE), templates)
    record = ContinuousRecord(source, tuple(pieces), headers, samples, epoch)
    _report_gaps(record)
    return record


def _report_gaps(record: ContinuousRecord) -> None:
    missing = record.missing()
    missing = missing[(missing > 0) & (missing < record.samples)]  # a dead receiver is no news
    if missing.size:
        dt = record.source.dt
        _checks.warn(
            f"{record.source.layout.path}: {len(missing)} of {len(record.pieces)} receivers lack "
            f"up to {missing.max() * dt:g} s of the record's {record.samples * dt:g} s; shots in "
            "the gaps are filled in from their neighbours"
        )


def read_array(path: Path) -> Array:
    """A ``.npy`` file's numbers."""
    try:
        array = np.load(path)
    except (EOFError, ValueError):
        raise ValueError(f"{path}: it is empty, cut short or not a .npy array of numbers") from None
    if not isinstance(array, np.ndarray) or not array.size or not array.ndim:
        raise ValueError(f"{path}: it holds no array of samples")
    return array


def read_signatures(path: Path, dt: float) -> Array:
    """(shots, taps), from a ``.npy`` array or from one SEG-Y or SU trace for each shot."""
    if path.suffix == ".npy":
        return read_array(path)
    index = Index(path, None, None)
    if abs(index.source.dt - dt) > _SAME_INTERVAL * dt:
        raise ValueError(
            f"{path}: it is sampled at {index.source.dt:g} s, but the record at {dt:g} s"
        )
    headers, signatures = index.source.traces(index.order)
    if headers.delays.any():
        raise ValueError(
            f"{path}: signatures must start at the firing time, but these have a delay"
        )
    return signatures
