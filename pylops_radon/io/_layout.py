"""Where a file's traces lie, and what its binary header says of them."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core._checks import Array
from . import _fields, _samples
from ._fields import Order

TEXT = 3200  # bytes in a text header
REEL = 3600  # in the text and binary headers together
BLOCK = 4 * 2**20  # bytes read at a time


class Binary(NamedTuple):
    """A field of the binary header: its first byte, counted from 1, and its `struct` type."""

    byte: int
    kind: str


TRACES_PER_ENSEMBLE = Binary(3213, "h")
AUXILIARY_PER_ENSEMBLE = Binary(3215, "h")
INTERVAL = Binary(3217, "H")
SAMPLES = Binary(3221, "H")
FORMAT = Binary(3225, "H")
FOLD = Binary(3227, "h")
SORTING = Binary(3229, "h")
MEASUREMENT_SYSTEM = Binary(3255, "h")
# From revision 1.
REVISION = Binary(3501, "2s")
FIXED_LENGTH = Binary(3503, "h")
TEXT_HEADERS = Binary(3505, "h")
# From revision 2.
LONG_TRACES_PER_ENSEMBLE = Binary(3261, "i")
LONG_AUXILIARY_PER_ENSEMBLE = Binary(3265, "i")
LONG_SAMPLES = Binary(3269, "i")
LONG_INTERVAL = Binary(3273, "d")
LONG_FOLD = Binary(3293, "i")
HEADER_EXTENSIONS = {0: Binary(3507, "i"), 1: Binary(3507, "h")}  # by minor revision
TRACE_COUNT = Binary(3513, "Q")
FIRST_TRACE = Binary(3521, "Q")
TRAILERS = Binary(3529, "i")

LENGTH_UNITS = {1: "m", 2: "ft"}
# Little-endian writers disagree on whether the two revision bytes are swapped.
_REVISIONS = {b"\1\0": 1, b"\0\1": 1, b"\2\0": 2, b"\0\2": 2, b"\2\1": 2, b"\1\2": 2}


@dataclass(frozen=True)
class Layout:
    """`preamble` is everything before the first trace, and is empty in an SU file."""

    path: Path
    preamble: bytes
    order: Order
    code: int  # of the sample format
    samples: int
    traces: int = 0

    @property
    def kind(self) -> str:
        return "segy" if self.preamble else "su"

    @property
    def width(self) -> int:
        """Bytes in a sample."""
        return _samples.FORMATS[self.code].width

    @property
    def stride(self) -> int:
        """Bytes from one trace to the next."""
        return _fields.SIZE + self.samples * self.width

    @property
    def revision(self) -> int:
        """0 for SU too, and for a revision field that holds anything unknown."""
        return _REVISIONS.get(self.revision_bytes, 0)

    @property
    def revision_bytes(self) -> bytes:
        return self.preamble[REVISION.byte - 1 : REVISION.byte + 1]

    def read(self, positions: Array, start: int = 0, stop: int | None = None) -> Array:
        """(traces, bytes): the traces at these places, whole or from byte `start` up to `stop`."""
        records = np.empty((len(positions), (stop or self.stride) - start), np.uint8)
        follows_on = (np.diff(positions) == 1) & (records.shape[1] == self.stride)
        breaks = np.flatnonzero(~follows_on) + 1
        firsts = positions[np.r_[0, breaks]]
        with self.path.open("rb") as file:
            for run, first in zip(np.split(records, breaks), firsts, strict=True):
                file.seek(len(self.preamble) + int(first) * self.stride + start)
                if file.readinto(run.data) != run.size:
                    raise ValueError(f"{self.path}: it was cut short while being read")
        return records

    def blocks(self, positions: Array | None = None) -> Iterator[tuple[int, Array]]:
        """All traces, or these, a few at a time, each block with the count of those before it."""
        positions = np.arange(self.traces) if positions is None else positions
        step = max(1, BLOCK // self.stride)
        for before in range(0, len(positions), step):
            yield before, self.read(positions[before : before + step])

    def binary(self, field: Binary) -> float:
        return struct.unpack_from(self.order + field.kind, self.preamble, field.byte - 1)[0]

    def with_binary(self, values: dict[Binary, float | bytes]) -> bytes:
        """The preamble with these fields changed."""
        preamble = bytearray(self.preamble)
        for field, value in values.items():
            struct.pack_into(self.order + field.kind, preamble, field.byte - 1, value)
        return bytes(preamble)

    def microseconds(self, value: float) -> float:
        """A 16-bit interval, or 0 if it is negative, which it can be before revision 2."""
        signed = self.kind == "segy" and self.revision < 2
        return 0 if signed and value >= 2**15 else value

    @property
    def interval(self) -> float:
        """The binary header's sample interval in microseconds, or 0."""
        if self.revision == 2 and 0 < self.binary(LONG_INTERVAL) < np.inf:
            return self.binary(LONG_INTERVAL)
        return self.microseconds(self.binary(INTERVAL)) if self.preamble else 0

    @property
    def length_unit(self) -> str:
        """The unit that the file states: "m", "ft" or ""."""
        return LENGTH_UNITS.get(int(self.binary(MEASUREMENT_SYSTEM)), "") if self.preamble else ""
