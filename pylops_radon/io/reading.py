"""Reads SEG-Y and SU files one gather at a time."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np

from ..core import _checks
from ..core._checks import Array
from ..core.gather import Gather
from . import _fields, _headers, _samples
from ._binning import Binning, BinSize, find_binning, suitable_bins
from ._detecting import detect
from ._headers import FileGeometry, Headers, RawHeaders
from ._keys import Key, KeyNames, Names, as_key, key_names
from ._layout import Layout
from ._rereading import Rereadable
from ._scanning import Scan

PathLike = str | os.PathLike[str]
_SAME_DELAY = 1e-9  # seconds


class Digest(Protocol):
    """A hashlib object."""

    def update(self, data: bytes, /) -> None: ...


@dataclass(frozen=True)
class Source:
    """What any process needs to read traces of a file. It is small, and holds nothing open."""

    layout: Layout
    dt: float
    overruled: bool  # the headers state another interval, or none
    names: Names
    offsets_from: str  # "offset", "x" or "xy"
    auxiliary_codes: tuple[int, ...] = _headers.ALL_AUXILIARY
    binning: Binning | None = None  # it fills in the cdp field as the traces are read
    geometry: FileGeometry = _headers.UNJUDGED
    measures: tuple[str, str] = ("time", "offset")  # or "depth" and "angle"

    @classmethod
    def _scanned(cls, scan: Scan, dt: float | None, binning: Binning | None = None) -> Source:
        interval, overruled = scan.interval(dt)
        geometry = scan.geometry.verdict()
        return cls(
            layout=scan.layout,
            dt=interval,
            overruled=overruled,
            names=scan.names,
            offsets_from=geometry.offsets_from,
            auxiliary_codes=scan.auxiliary_codes,
            binning=binning,
            geometry=geometry,
        )

    def traces(self, positions: Array) -> tuple[Headers, Array]:
        """The headers and samples, unchecked, of the traces at increasing `positions`."""
        layout = self.layout
        _checks.memory((len(positions), layout.samples), 4, f"{layout.path}: a gather")
        return self._decoded(layout.read(positions), positions)

    def _headers_of(self, records: Array, positions: Array) -> Headers:
        traces = RawHeaders(records, self.layout)
        if self.binning:
            self.binning.number(traces)
        return Headers(
            raw=records[:, : _fields.SIZE].copy(),
            layout=self.layout,
            dt=self.dt,
            overruled=self.overruled,
            offsets=traces.offsets_by(self.offsets_from),
            positions=positions,
            sorting=_headers.sorting_code(self.names),
            auxiliary_codes=self.auxiliary_codes,
            geometry=self.geometry,
        )

    def _decoded(self, records: Array, positions: Array) -> tuple[Headers, Array]:
        headers = self._headers_of(records, positions)
        return headers, headers.decoded(records[:, _fields.SIZE :])

    def gather(self, key: Key, positions: Array) -> Gather:
        return self._checked(key, *self.traces(positions), positions)

    def _check_finite(self, data: Array, positions: Array, first_sample: int = 0) -> None:
        if not np.isfinite(data).all():
            trace, sample = np.argwhere(~np.isfinite(data))[0]
            where = f"{self.layout.path}, trace {positions[trace] + 1}"
            raise ValueError(f"{where}: sample {first_sample + sample + 1} is NaN or infinite")

    def _checked(self, key: Key, headers: Headers, data: Array, positions: Array) -> Gather:
        path = self.layout.path
        delays = headers.delays
        start = delays[np.argmax(headers.seismic)]
        odd = np.flatnonzero(headers.seismic & (np.abs(delays - start) > _SAME_DELAY))
        if odd.size:
            raise ValueError(
                f"{path}, trace {positions[odd[0]] + 1}: it starts at {delays[odd[0]]:g} s, but "
                f"its gather's first trace at {start:g} s"
            )
        self._check_finite(data, positions)
        taxis = start + self.dt * np.arange(self.layout.samples)
        vertical = lateral = None
        if self.measures[0] == "depth":
            taxis, vertical = _headers.DEPTH_FACTOR * taxis, ("depth", headers.length_unit)
        if self.measures[1] == "angle":
            vertical, lateral = vertical or ("time", "s"), ("angle", "degrees")
        return Gather(
            data,
            taxis,
            headers.offsets,
            key=key,
            headers=headers,
            vertical=vertical,
            lateral=lateral,
        )


def _with_format(layout: Layout, sample_format: str | None) -> Layout:
    if sample_format is None:
        return layout
    name = _checks.choice(sample_format.lower(), "sample_format", _samples.BY_NAME)
    wanted = replace(layout, code=_samples.BY_NAME[name])
    if wanted.width != layout.width:
        stated = _samples.FORMATS[layout.code].name
        raise ValueError(f"{layout.path}: its samples, each a {stated}, are not 4 bytes wide")
    return wanted


class Index:
    """One pass over a file's headers: its gathers in order of appearance, and its extremes.

    `digest`, a hashlib object, is fed the whole file on the way.

    Attributes
    ----------
    folds : array
        The number of traces in each gather.
    order : array
        The traces' places in the file, gather by gather.
    """

    def __init__(
        self,
        path: PathLike,
        key: KeyNames,
        dt: float | None,
        digest: Digest | None = None,
        *,
        sample_format: str | None = None,
        bin_size: BinSize = None,
        offsets_from: str | None = None,
    ) -> None:
        self._file = Rereadable(Path(path))
        self.layout = _with_format(detect(self._file.path), sample_format)
        names = key_names(key)
        self._scan = Scan(self.layout, names, offsets_from)
        keys = np.zeros((self.layout.traces, len(names) or 1), np.int32)
        # The bins come before the scan, since that judges the key which they fill in.
        binning = find_binning(self.layout, bin_size)
        renumbered = False
        live = np.zeros(self.layout.traces, bool)
        if digest:
            digest.update(self.layout.preamble)
        for first, records in self.layout.blocks():
            if digest:
                digest.update(records.tobytes())
            traces = RawHeaders(records, self.layout)
            if binning:
                stated = traces.field("cdp")
                binning.number(traces)
                renumbered |= bool(stated[stated != traces.field("cdp")].any())
            live[first : first + len(records)] = self._scan.note(records, first)
            for column, name in enumerate(names):
                keys[first : first + len(records), column] = traces.field(name)
        self.ranges = self._scan.ranges
        self._scan.check()
        self.source = Source._scanned(self._scan, dt, binning)
        if renumbered:
            _checks.warn(f"{self.layout.path}: the bins' numbers replace those in its cdp field")
        self._scan.report(sample_format is not None, lambda: self._suggested_bin)
        self._suggested_key = self._scan.keys.suggestion()
        self._is_3d = self._scan.keys.is_3d()

        values, firsts, groups = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        by_appearance = np.argsort(firsts)
        groups = np.argsort(by_appearance)[groups.ravel()]
        self._values = values[by_appearance]
        self.folds = np.bincount(groups)
        # Auxiliary traces have no coordinates or key, so together they may make the largest gather.
        self._live_folds = np.bincount(groups[live], minlength=len(self.folds))
        self.order = np.argsort(groups, kind="stable")
        self._bounds = np.r_[0, np.cumsum(self.folds)]

    def _headed_blocks(self) -> Iterator[tuple[Headers, Array]]:
        """All traces, a few at a time, each block with its headers."""
        for first, records in self.layout.blocks():
            yield self.source._headers_of(records, first + np.arange(len(records))), records

    def _extents(self, names: Names) -> tuple[Array, Array]:
        """Each gather's value of these fields, and the range of its live traces' distances."""
        gather_of = np.empty(len(self.order), np.int32)
        gather_of[self.order] = np.repeat(np.arange(len(self)), self.folds)
        places = np.zeros((len(self), len(names)), np.int64)
        nearest = np.full(len(self), np.inf)
        farthest = np.zeros(len(self))
        for headers, _ in self._headed_blocks():
            live = headers.seismic
            numbers = gather_of[headers.positions][live]
            places[numbers] = np.column_stack([headers.field(name)[live] for name in names])
            distances = np.abs(headers.offsets)[live]
            np.minimum.at(nearest, numbers, distances)
            np.maximum.at(farthest, numbers, distances)
        return places, np.maximum(farthest - nearest, 0)

    @cached_property
    def _suggested_bin(self) -> str | None:
        """A bin size, if the cdp field says nothing and the coordinates could fill it."""
        return suitable_bins(self._scan, self.layout.blocks())

    @property
    def largest_offset(self) -> float:
        return self.source.geometry.largest_offset

    def __len__(self) -> int:
        return len(self.folds)

    def __getitem__(self, number: int) -> tuple[Key, Array]:
        """The key and trace positions of a gather."""
        key = as_key(self._values[number, : len(self.source.names)].tolist())
        return key, self.order[self._bounds[number] : self._bounds[number + 1]]

    def numbers(self) -> dict[Key, int]:
        """Each key's gather number."""
        return {self[number][0]: number for number in range(len(self))}

    def gather(self, number: int) -> Gather:
        return self.source.gather(*self[number])


def read_gathers(
    path: PathLike,
    key: KeyNames = "cdp",
    *,
    dt: float | None = None,
    sample_format: str | None = None,
    bin_size: BinSize = None,
    offsets_from: str | None = None,
) -> Iterator[Gather]:
    """The gathers of a SEG-Y or SU file, read one at a time, in order of first appearance.

    The format and byte order are found from the content. The file need not be sorted by the key.

    Parameters
    ----------
    path : path
        The file. A named pipe is first copied to a temporary file.
    key : str, int, several of them, or None
        The header fields that a gather's traces share: Seismic Unix names such as "cdp", "fldr"
        or ("iline", "xline"), or first bytes counted from 1. "213:4" also gives the width, for a
        field that is not the standard one. None reads the file as one gather.
    dt : float, optional
        The sample interval in seconds, where the headers give none, disagree or are wrong.
    sample_format : {"ibm", "ieee"}, optional
        The format of the samples, where the binary header has the wrong one.
    bin_size : float or tuple, optional
        Fill in the ``cdp`` field from the coordinates, in bins this long on a straight 2D line.
        For a 3D survey give (along, across); ``iline``, ``xline``, ``cdpx`` and ``cdpy`` are then
        filled in too. (along, across, azimuth, x, y) also fixes the grid, by the inlines' degrees
        from north and the centre of bin (1, 1).
    offsets_from : {"field", "coordinates"}, optional
        Default: the offset field, or the coordinates if that is empty. It warns if they disagree.

    Returns
    -------
    iterator of Gather
    """
    index = Index(
        path, key, dt, sample_format=sample_format, bin_size=bin_size, offsets_from=offsets_from
    )
    return (index.gather(number) for number in range(len(index)))
