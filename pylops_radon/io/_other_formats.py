"""Formats that are not read, so that an error can name them and say what to do."""

from __future__ import annotations

import re

_WITH_OBSPY = "read it with ObsPy, and use Gather.from_obspy and write_gathers"
_IN_PYTHON = "load it in Python, and use Gather and write_gathers"
#: How a file starts, its format, and what to do.
_FORMATS = [
    (rb"\x55\x3a\x01\x00|\x3a\x55\x00\x01", "SEG-2", _WITH_OBSPY),
    (rb"\d{6}[DRQM][ \0]|MS\x03", "miniSEED", _WITH_OBSPY),
    (
        rb".{4}SD[123]\.\d|.{2}\x80[\x15\x22\x24\x36\x38\x42\x44\x48\x58]",
        "SEG-D",
        "convert it first",
    ),
    (rb"\x89HDF\r\n", "HDF5", "load it with DASCore or xdas, and use Gather.from_xarray"),
    (rb"TDSm", "TDMS", "load it with DASCore or xdas, and use Gather.from_xarray"),
    (rb"\x93NUMPY", "a NumPy array", _IN_PYTHON),
    (rb"MATLAB \d", "a MATLAB file", _IN_PYTHON),
    (
        rb"\x1f\x8b\x08|PK\x03\x04|BZh\d",
        "compressed, or a workbook",
        "unpack it, or save it as text",
    ),
]


def other_format(start: bytes) -> str | None:
    """What a file that begins so is, and what to do; None if it is nothing known."""
    for pattern, name, advice in _FORMATS:
        if re.match(pattern, start, re.DOTALL):
            return f"it is {name}, which is not read; {advice}"
    return None
