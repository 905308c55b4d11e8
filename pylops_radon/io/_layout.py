"""Finds from a file's content its format, its byte order and where its traces lie."""

import re
import struct
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .._checks import Array
from . import _headers, _samples

TEXT, REEL = 3200, 3600
_END_TEXT = re.compile(r"\(\(\s*seg\s*:\s*endtext\s*\)\)", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """`preamble` is everything before the first trace, and is empty in an SU file."""

    path: Path
    preamble: bytes
    order: str
    code: int
    samples: int
    traces: int = 0

    @property
    def kind(self) -> str:
        return "segy" if self.preamble else "su"

    @property
    def stride(self) -> int:
        return _headers.SIZE + self.samples * _samples.FORMATS[self.code][1]

    @property
    def revision_2(self) -> bool:
        # Little-endian writers disagree on whether the two revision bytes are swapped.
        return self.preamble[3500:3502] in (b"\2\0", b"\2\1", b"\0\2", b"\1\2")

    def binary(self, byte: int, kind: str) -> float:
        """A field of the binary header, by its first byte counted from 1."""
        return struct.unpack_from(self.order + kind, self.preamble, byte - 1)[0]

    def microseconds(self, value: float) -> float:
        """A 16-bit interval, or 0 if it is negative, which it can be before revision 2."""
        return 0 if value >= 2**15 and self.kind == "segy" and not self.revision_2 else value

    @property
    def interval(self) -> float:
        """The binary header's sample interval in microseconds, or 0."""
        if self.revision_2 and 0 < self.binary(3273, "d") < np.inf:
            return self.binary(3273, "d")
        return self.microseconds(self.binary(3217, "H")) if self.preamble else 0


class _Probe:
    """A candidate layout, held against several trace headers spread through the file."""

    def __init__(self, file: BinaryIO, size: int, layout: Layout) -> None:
        start, stride = len(layout.preamble), layout.stride
        whole, self.rest = divmod(size - start, stride)
        self.layout = replace(layout, traces=whole)
        seen = whole + (self.rest >= _headers.SIZE)
        places = sorted({*range(min(seen, 3)), seen // 2, seen - 1})
        heads = [_read(file, start + k * stride, _headers.SIZE) for k in places if seen]
        self.raw = np.frombuffer(b"".join(heads), np.uint8).reshape(-1, _headers.SIZE)
        counts = _headers.get(self.raw, layout.order, "ns")
        self.agreeing = len(counts) if len(set(counts)) == 1 else 0
        self.exact = bool(self.agreeing and whole and not self.rest)

    def truncated(self) -> ValueError:
        layout = self.layout
        return ValueError(
            f"{layout.path}: truncated after {layout.traces} whole traces of {layout.samples} "
            f"samples: {self.rest} of the next one's {layout.stride} bytes are there"
        )


def _read(file: BinaryIO, start: int, count: int) -> bytes:
    file.seek(start)
    return file.read(count)


def _preamble(file: BinaryIO, size: int, reel: Layout) -> bytes:
    """The text and binary headers with any extended text headers."""
    count = int(reel.binary(3505, "h"))
    if count == -1:
        for count in range(1, min((size - REEL) // TEXT, 10_000) + 1):
            block = _read(file, REEL + (count - 1) * TEXT, TEXT)
            if any(_END_TEXT.search(block.decode(page)) for page in ("latin-1", "cp037")):
                break
        else:
            raise ValueError(f"{reel.path}: the extended text headers have no ((SEG: EndText))")
    end = REEL + count * TEXT
    if reel.revision_2:
        # The count has four bytes in revision 2.0 and two in 2.1.
        if reel.binary(3507, "h" if 1 in reel.preamble[3500:3502] else "i"):
            raise ValueError(
                f"{reel.path}: SEG-Y revision 2 trace header extensions are not supported"
            )
        if reel.binary(3529, "i"):
            raise ValueError(f"{reel.path}: SEG-Y revision 2 trailer stanzas are not supported")
        end = int(reel.binary(3521, "Q")) or end
    if not REEL <= end <= size:
        raise ValueError(
            f"{reel.path}: truncated after 0 whole traces, or its count of {count} extended text "
            "headers (bytes 3505-3506) is wrong"
        )
    return _read(file, 0, end)


def _segy(file: BinaryIO, size: int, path: Path) -> Layout | None:
    """None if there is no binary header. Raises if there is one, but the traces do not fit it."""
    head = _read(file, 0, REEL)
    codes = {
        order: struct.unpack_from(order + "H", head, 3224)[0] for order in "<>" if size >= REEL
    }
    order = next((order for order, code in codes.items() if 1 <= code <= 16), None)
    if order is None:
        return None
    code = codes[order]
    if code not in _samples.FORMATS:
        name = "fixed point with gain" if code == 4 else "undefined"
        raise ValueError(f"{path}: SEG-Y sample format {code} ({name}) is not supported")
    reel = Layout(path, head, order, code, 0)
    preamble = _preamble(file, size, reel)
    if size == len(preamble):
        raise ValueError(f"{path}: it has SEG-Y file headers but no traces")
    first = _read(file, len(preamble), _headers.SIZE).ljust(_headers.SIZE, b"\0")
    counts = [reel.binary(3269, "i") * reel.revision_2, reel.binary(3221, "H")]
    counts.append(struct.unpack_from(order + "H", first, 114)[0])
    layouts = [Layout(path, preamble, order, code, int(n)) for n in counts if n > 0]
    probes = [_Probe(file, size, layout) for layout in layouts]
    if not probes:
        raise ValueError(f"{path}: neither the binary nor the trace header gives a sample count")
    for probe in probes:
        if probe.exact:
            return probe.layout
        if probe.rest and probe.agreeing > 1:
            raise probe.truncated()
    if not probes[0].rest:  # the scan of all headers will tell whether the lengths vary
        return probes[0].layout
    raise _broken(probes[0])


def _broken(probe: _Probe) -> ValueError:
    if probe.agreeing or len(probe.raw) < 2:
        return probe.truncated()
    return ValueError(
        f"{probe.layout.path}: its traces do not all have the {probe.layout.samples} samples of "
        "the first; traces of varying length are not supported"
    )


def _oddness(file: BinaryIO, probe: _Probe) -> tuple[int, int]:
    """Read in the wrong byte order, header integers are huge and so are many samples."""
    layout = probe.layout
    names = ("tracl", "tracr", "fldr", "tracf", "cdp", "trid", "offset", "scalco", "dt")
    fields: Array = np.array([_headers.get(probe.raw[:3], layout.order, name) for name in names])
    body = _read(file, _headers.SIZE, 4 * layout.samples)
    values = np.frombuffer(body[: len(body) // 4 * 4], layout.order + "u4")
    wild = np.count_nonzero((values >> 23 & 0xFF) > 127 + 60)
    return int(np.log2(np.abs(fields) + 1).sum() / max(fields.shape[1], 1)), int(wild)


def _su(file: BinaryIO, size: int, path: Path) -> _Probe | None:
    """The likelier reading as SU, if there is a first header."""
    head = _read(file, 0, _headers.SIZE)
    counts = {o: struct.unpack_from(o + "H", head, 114)[0] for o in "<>" if size >= _headers.SIZE}
    probes = [
        _Probe(file, size, Layout(path, b"", o, _samples.IEEE, n)) for o, n in counts.items() if n
    ]
    ranks = [(p.agreeing < 2, not p.exact, *_oddness(file, p)) for p in probes]
    if len(ranks) == 2 and ranks[0] == ranks[1] and probes[0].exact:
        raise ValueError(f"{path}: the SU byte order cannot be told; set the dt or tracl header")
    return probes[ranks.index(min(ranks))] if probes else None


def detect(path: Path) -> Layout:
    """The layout of a file, or an error that says why it cannot be read."""
    with path.open("rb") as file:
        size = file.seek(0, 2)
        if size == 0:
            raise ValueError(f"{path}: the file is empty")
        su = _su(file, size, path)
        certain = su is not None and su.exact and su.agreeing > 1
        try:
            segy = None if certain else _segy(file, size, path)
        except ValueError:
            if not (su and (su.exact or (su.agreeing > 1 and not _is_text(su.raw[0])))):
                raise
            segy = None
    if segy:
        return segy
    if su and su.exact:
        return su.layout
    if su and not _is_text(su.raw[0]):
        raise _broken(su)
    raise ValueError(f"{path}: it is neither SEG-Y nor SU, or it ends inside its first headers")


def _is_text(header: Array) -> bool:
    """Trace headers are mostly zero bytes; text and most other files have few."""
    return bool(np.count_nonzero(header == 0) < 40)
