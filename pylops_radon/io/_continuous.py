"""A file of continuous records: when each sample was taken, and which are missing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core import _checks
from ..core._checks import Array
from . import _fields, _samples
from ._clock import clock_times, mended, piece_starts
from ._headers import Headers
from ._scanning import live_traces
from .reading import Index, Source

# A piece that starts further than this from a sample of the record is reported, in samples.
_OFF_THE_GRID = 0.1
# Pieces overlap if the samples that they would share differ by under this share of their size.
_SAME_SAMPLES = 1e-4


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
        precision = np.float64 if _samples.FORMATS[layout.code].width == 8 else np.float32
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


def _headers_at(source: Source, positions: Array) -> Headers:
    return source._headers_of(source.layout.read(positions, stop=_fields.SIZE), positions)


def _samples_of(source: Source, position: int, start: int, stop: int) -> Array:
    """Part of one trace, which may be too long to read whole each time."""
    layout = source.layout
    width = _samples.FORMATS[layout.code].width
    trace = np.array([position])
    stored = layout.read(trace, _fields.SIZE + start * width, _fields.SIZE + stop * width)
    samples = source._samples_of(_headers_at(source, trace), stored)[0]
    for k in np.flatnonzero(~np.isfinite(samples)):
        raise ValueError(
            f"{layout.path}, trace {position + 1}: sample {start + k + 1} is NaN or infinite"
        )
    return samples


def _facts(index: Index) -> Iterator[Array]:
    """(4, traces) for each block: clock time, delay, day of the year, and whether it is live."""
    for headers, records in index._headed_blocks():
        live = headers.seismic & live_traces(index.layout, records)
        yield np.array([clock_times(headers), headers.delays, headers.field("day"), live])


def continuous_record(index: Index) -> ContinuousRecord:
    """With a key, a receiver's record is the traces that share it. Without, each trace is one."""
    source = index.source
    layout = source.layout
    length = layout.samples * source.dt
    receivers = [index[k][1] for k in range(len(index))] if source.names else index.order[:, None]
    clocks, delays, days, alive = np.hstack(list(_facts(index)))
    live = alive.astype(bool)
    usable = live | ~live.any()
    dated = bool(days[usable].any())
    has_clock = dated or bool((clocks[usable] % 86_400).any())
    stamps = clocks - clocks[usable].min() + delays

    def starts_of(traces: Array) -> Array:
        def repeats(before: int, after: int, seconds: float) -> bool:
            count = round(seconds / source.dt)
            end = _samples_of(source, traces[before], layout.samples - count, layout.samples)
            start = _samples_of(source, traces[after], 0, count)
            return bool(np.linalg.norm(end - start) <= _SAME_SAMPLES * np.linalg.norm(end))

        return piece_starts(mended(stamps[traces], usable[traces], length, dated), length, repeats)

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
    record = ContinuousRecord(source, tuple(pieces), _headers_at(source, templates), samples, epoch)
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
