"""Finds from a file's content its format, its byte order and where its traces lie."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from . import _fields, _layout, _samples
from ._fields import SIZE, Order
from ._layout import REEL, TEXT, Layout

ORDERS: tuple[Order, Order] = ("<", ">")
_END_TEXT = re.compile(r"\(\(\s*seg\s*:\s*endtext\s*\)\)", re.IGNORECASE)
_MOST_TEXT_HEADERS = 10_000
_FORMAT_CODES = range(1, 17)
_FIXED_POINT = 4
_FILLERS = b"\x00\x20\x40\xff\x1a"  # zeros, ASCII and EBCDIC blanks, ones, and DOS's end of file
_LONGEST_PADDING = 2**20  # bytes: larger than any tape or disk block
_HEADER_ZEROS = 40  # a trace header has more zero bytes than this; text has few
_WILD_EXPONENT = 127 + 60  # no amplitude is 2**60, but bytes in the wrong order often are

_WITH_OBSPY = "read it with ObsPy, and use Gather.from_obspy and write_gathers"
_WITH_DASCORE = "load it with DASCore or xdas, and use Gather.from_xarray"
_IN_PYTHON = "load it in Python, and use Gather and write_gathers"
#: Formats that are not read: how such a file starts, its name, and what to do.
_OTHER_FORMATS = [
    (rb"\x55\x3a\x01\x00|\x3a\x55\x00\x01", "SEG-2", _WITH_OBSPY),
    (rb"\d{6}[DRQM][ \0]|MS\x03", "miniSEED", _WITH_OBSPY),
    (
        rb".{4}SD[123]\.\d|.{2}\x80[\x15\x22\x24\x36\x38\x42\x44\x48\x58]",
        "SEG-D",
        "convert it first",
    ),
    (rb"\x89HDF\r\n", "HDF5", _WITH_DASCORE),
    (rb"TDSm", "TDMS", _WITH_DASCORE),
    (rb"\x93NUMPY", "a NumPy array", _IN_PYTHON),
    (rb"MATLAB \d", "a MATLAB file", _IN_PYTHON),
    (
        rb"\x1f\x8b\x08|PK\x03\x04|BZh\d",
        "compressed, or a workbook",
        "unpack it, or save it as text",
    ),
]


def _read(file: BinaryIO, start: int, count: int) -> bytes:
    file.seek(start)
    return file.read(count)


def _is_text(header: bytes) -> bool:
    return header.count(0) < _HEADER_ZEROS


def stated_samples(header: bytes, order: Order) -> int:
    """A trace header's sample count, or 0 if the header is incomplete."""
    if len(header) < SIZE:
        return 0
    return int(_fields.get(np.frombuffer(header, np.uint8)[None], order, "ns")[0])


class Probe:
    """A candidate layout, held against several trace headers spread through the file."""

    def __init__(self, file: BinaryIO, size: int, layout: Layout) -> None:
        start = len(layout.preamble)
        whole, self.rest = divmod(_without_padding(file, size, layout) - start, layout.stride)
        self.layout = replace(layout, traces=whole)
        seen = whole + (self.rest >= SIZE)
        places = sorted({*range(min(seen, 3)), seen // 2, seen - 1}) if seen else []
        self.heads = [_read(file, start + k * layout.stride, SIZE) for k in places]
        counts = {stated_samples(head, layout.order) for head in self.heads}
        self.agreeing = len(self.heads) if len(counts) == 1 else 0
        self.has_header = bool(self.heads) and not _is_text(self.heads[0])
        self.fits = bool(whole and not self.rest)
        self.exact = self.fits and bool(self.agreeing)

    def failure(self) -> ValueError:
        """Why the traces do not fit."""
        layout = self.layout
        if self.agreeing or len(self.heads) < 2:
            return truncated(layout, layout.traces, self.rest)
        return ValueError(
            f"{layout.path}: its traces do not all have the {layout.samples} samples of "
            "the first; traces of varying length are not supported"
        )


def truncated(layout: Layout, whole: int, rest: int) -> ValueError:
    return ValueError(
        f"{layout.path}: truncated after {whole} whole traces of {layout.samples} "
        f"samples: {rest} of the next one's {layout.stride} bytes are there"
    )


def _without_padding(file: BinaryIO, size: int, layout: Layout) -> int:
    """The file's size less any filler after its last trace."""
    start = len(layout.preamble)
    if not stated_samples(_read(file, start, SIZE), layout.order) and (
        (size - start) % layout.stride == 0
    ):
        return size  # its headers may be blank, so blank traces at the end are traces too
    tail_at = max(start, size - _LONGEST_PADDING - layout.stride)
    tail = _read(file, tail_at, size - tail_at)
    if not tail or tail[-1] not in _FILLERS:
        return size
    content = tail_at + len(tail.rstrip(tail[-1:])) - start
    end = start + max(1, -(-content // layout.stride)) * layout.stride
    # A few zeros could be the start of a header that was cut off, unless they complete a block.
    return end if end <= size and (size - end > 8 or size % 2**7 == 0 or tail[-1]) else size


def _text_headers(file: BinaryIO, size: int, reel: Layout) -> int:
    """The number of extended text headers."""
    count = int(reel.binary(_layout.TEXT_HEADERS))
    if reel.revision == 0:
        # The field is undefined here. Some writers use it all the same, and others leave junk.
        plausible = count == -1 or 0 < count <= (size - REEL) // TEXT
        if not (plausible and _is_text(_read(file, REEL, SIZE))):
            return 0
    if count != -1:
        return count
    for count in range(1, min((size - REEL) // TEXT, _MOST_TEXT_HEADERS) + 1):
        block = _read(file, REEL + (count - 1) * TEXT, TEXT)
        if any(_END_TEXT.search(block.decode(page)) for page in ("latin-1", "cp037")):
            return count
    raise ValueError(f"{reel.path}: the extended text headers have no ((SEG: EndText))")


def _preamble(file: BinaryIO, size: int, reel: Layout) -> bytes:
    """The text and binary headers with any extended text headers."""
    count = _text_headers(file, size, reel)
    end = REEL + count * TEXT
    if reel.revision == 2:
        minor = int(1 in reel.revision_bytes)
        if reel.binary(_layout.HEADER_EXTENSIONS[minor]):
            raise ValueError(
                f"{reel.path}: SEG-Y revision 2 trace header extensions are not supported"
            )
        if reel.binary(_layout.TRAILERS):
            raise ValueError(f"{reel.path}: SEG-Y revision 2 trailer stanzas are not supported")
        end = int(reel.binary(_layout.FIRST_TRACE)) or end
    if not REEL <= end <= size:
        raise ValueError(
            f"{reel.path}: truncated after 0 whole traces, or its count of {count} extended text "
            "headers (bytes 3505-3506) is wrong"
        )
    return _read(file, 0, end)


def _reel(file: BinaryIO, size: int, path: Path) -> Layout | None:
    """The first two headers alone, if they have a sample format in either byte order."""
    for order in ORDERS if size >= REEL else ():
        reel = Layout(path, _read(file, 0, REEL), order, 0, 0)
        code = int(reel.binary(_layout.FORMAT))
        if code in _samples.FORMATS:
            return replace(reel, code=code)
        if code in _FORMAT_CODES:
            name = "fixed point with gain" if code == _FIXED_POINT else "undefined"
            raise ValueError(f"{path}: SEG-Y sample format {code} ({name}) is not supported")
    return None


def _segy(file: BinaryIO, size: int, path: Path) -> Layout | None:
    """None if there is no binary header. Raises if there is one, but the traces do not fit it."""
    reel = _reel(file, size, path)
    if reel is None:
        return None
    reel = replace(reel, preamble=_preamble(file, size, reel))
    if size == len(reel.preamble):
        raise ValueError(f"{path}: it has SEG-Y file headers but no traces")
    counts = [
        reel.binary(_layout.LONG_SAMPLES) if reel.revision == 2 else 0,
        reel.binary(_layout.SAMPLES),
        stated_samples(_read(file, len(reel.preamble), SIZE), reel.order),
    ]
    probes = [Probe(file, size, replace(reel, samples=int(n))) for n in counts if n > 0]
    if not probes:
        raise ValueError(f"{path}: neither the binary nor the trace header gives a sample count")
    for probe in probes:
        if probe.exact:
            return probe.layout
        if probe.rest and probe.agreeing > 1:
            raise probe.failure()
    if probes[0].fits:  # the scan of all headers will tell junk counts from varying lengths
        return probes[0].layout
    raise probes[0].failure()


def lengths_really_vary(layout: Layout) -> bool:
    """Whether following each header's sample count leads exactly to the end of the file."""
    with layout.path.open("rb") as file:
        size = file.seek(0, 2)
        place = len(layout.preamble)
        while place < size:
            samples = stated_samples(_read(file, place, SIZE), layout.order)
            if not samples:
                return False
            place += SIZE + samples * layout.width
    return place == size


def _oddness(file: BinaryIO, probe: Probe) -> tuple[int, int]:
    """Read in the wrong byte order, header integers are huge and so are many samples."""
    layout = probe.layout
    raw = np.frombuffer(b"".join(probe.heads[:3]), np.uint8).reshape(-1, SIZE)
    names = ("tracl", "tracr", "fldr", "tracf", "cdp", "trid", "offset", "scalco", "dt")
    fields = np.array([_fields.get(raw, layout.order, name) for name in names])
    bits = np.log2(np.abs(fields) + 1).sum() / max(len(raw), 1)
    body = _read(file, SIZE, 4 * layout.samples)
    words = np.frombuffer(body[: len(body) // 4 * 4], layout.order + "u4")
    exponents = words >> 23 & 0xFF
    return int(bits), int(np.count_nonzero(exponents > _WILD_EXPONENT))


def likelier_su(file: BinaryIO, size: int, path: Path) -> Probe | None:
    """The likelier of the two byte orders for SU, if there is a first header."""
    head = _read(file, 0, SIZE)
    layouts = [
        Layout(path, b"", order, _samples.IEEE, stated_samples(head, order)) for order in ORDERS
    ]
    probes = [Probe(file, size, layout) for layout in layouts if layout.samples]
    ranks = [(probe.agreeing < 2, not probe.exact, *_oddness(file, probe)) for probe in probes]
    if len(ranks) == 2 and ranks[0] == ranks[1] and probes[0].exact:
        raise ValueError(f"{path}: the SU byte order cannot be told; set the dt or tracl header")
    return probes[ranks.index(min(ranks))] if probes else None


def detect(path: Path) -> Layout:
    """The layout of a file, or an error that says why it cannot be read."""
    with path.open("rb") as file:
        try:
            return _segy_or_su(file, file.seek(0, 2), path)
        except ValueError:
            for start, name, advice in _OTHER_FORMATS:
                if re.match(start, _read(file, 0, SIZE), re.DOTALL):
                    raise ValueError(f"{path}: it is {name}, which is not read; {advice}") from None
            raise


def _segy_or_su(file: BinaryIO, size: int, path: Path) -> Layout:
    if size == 0:
        raise ValueError(f"{path}: the file is empty")
    su = likelier_su(file, size, path)
    if su and su.exact and su.agreeing > 1:
        return su.layout
    try:
        if segy := _segy(file, size, path):
            return segy
    except ValueError:  # samples of an SU file may look like a format code by chance
        if not (su and (su.exact or (su.agreeing > 1 and su.has_header))):
            raise
    if su and su.exact:
        return su.layout
    if su and su.has_header:
        raise su.failure()
    raise ValueError(f"{path}: it is neither SEG-Y nor SU, or it ends inside its first headers")
