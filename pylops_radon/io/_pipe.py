"""Reads SU traces from a pipe, which can be read only once."""

from __future__ import annotations

import io
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ..core._checks import Array
from . import _fields
from ._binning import suitable_bins
from ._detecting import ORDERS, likelier_su, stated_samples, truncated
from ._keys import Key, KeyNames, as_key, key_names, shown
from ._layout import Layout
from ._scanning import Scan
from .reading import Source

#: What stands for standard input or output in place of a file's name.
PIPE = Path("-")
_NAME = Path("standard input")
# No more traces than this wait for a live one, which bounds the memory if there is none.
_LONGEST_HEAD = 1000


class NotSU(ValueError):
    """A stream cannot be read a gather at a time. `start` is what has been taken from it."""

    def __init__(self, start: bytes) -> None:
        super().__init__(f"{_NAME}: it is not SU data")
        self.start = start


class PipedGather(NamedTuple):
    key: Key
    positions: Array
    source: Source
    records: Array


class Pipe:
    """The gathers of a stream, each being a run of traces that share the key.

    `source`, `ranges` and `first` are known once a gather with a live trace has come. What only
    the whole stream can show is reported at its end.
    """

    def __init__(
        self, stream: BinaryIO, key: KeyNames, dt: float | None, offsets_from: str | None = None
    ) -> None:
        self._stream = stream
        self._ahead = b""
        self._traces_read = 0
        self._dt = dt
        self.layout = self._detect()
        self._scan = Scan(self.layout, key_names(key), offsets_from)
        self._gathers = self._read_gathers()
        self.first = next(self._gathers)
        self.source = self.first.source
        self.ranges = self._scan.ranges

    def _peek(self, count: int) -> bytes:
        if len(self._ahead) < count:
            self._ahead += self._stream.read(count - len(self._ahead))
        return self._ahead[:count]

    def _detect(self) -> Layout:
        """Look no further ahead than the second header, in whichever byte order comes first."""
        head = self._peek(_fields.SIZE)
        if not head:
            raise ValueError(f"{_NAME}: it is empty")
        probe = None
        for samples in sorted(stated_samples(head, order) for order in ORDERS):
            start = self._peek(2 * _fields.SIZE + 4 * samples)
            probe = likelier_su(io.BytesIO(start), len(start), _NAME)
            if probe and probe.agreeing > 1:
                break
        if probe is None or not probe.has_header:
            raise NotSU(self._ahead)
        return replace(probe.layout, traces=0)

    def _records(self) -> Iterator[Array]:
        stride = self.layout.stride
        while record := self._peek(stride):
            self._ahead = self._ahead[stride:]
            if len(record) < stride:
                raise truncated(self.layout, self._traces_read, len(record))
            self._traces_read += 1
            yield np.frombuffer(record, np.uint8)[None]

    def _key_of(self, record: Array) -> Key:
        order = self.layout.order
        return as_key([int(_fields.get(record, order, name)[0]) for name in self._scan.names])

    def _read_gathers(self) -> Iterator[PipedGather]:
        """Those at the head wait for a live trace, by which a named file is judged too."""
        done: set[Key] = set()
        waiting = []
        judged = False
        first = 0
        for key, traces in groupby(self._records(), self._key_of):
            if key in done:
                raise ValueError(
                    f"{_NAME}, trace {first + 1}: {shown(self._scan.names)} {key} has come before; "
                    "sort the traces by the key, or give the file by its name"
                )
            done.add(key)
            records = np.concatenate(list(traces))
            positions = first + np.arange(len(records))
            waiting.append((key, positions, records))
            judged |= bool(self._scan.note(records, first).any())
            self._scan.check()
            first += len(records)
            last = first == self._traces_read  # no trace of a next gather ended this one
            if not (judged or last or first > _LONGEST_HEAD):
                continue
            source = Source._scanned(self._scan, self._dt)
            if last:
                self._scan.report(True, partial(suitable_bins, self._scan, [(0, records)]))
            yield from (PipedGather(key, places, source, each) for key, places, each in waiting)
            waiting = []

    def __iter__(self) -> Iterator[PipedGather]:
        return chain([self.first], self._gathers)
