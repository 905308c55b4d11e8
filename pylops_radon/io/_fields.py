"""The fields of a 240-byte trace header, and the tag that marks a Radon panel."""

from functools import cache
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from segyio.su import words

from ..core._checks import Array

Order = Literal["<", ">"]
SIZE = 240
#: The fields that the time scalar covers: uphole times, statics, lags, the delay and the mutes.
TIMES = range(95, 115, 2)

_STARTS = {name: byte for name, byte in vars(words).items() if byte in range(1, SIZE + 1)}
_STARTS |= {"inline": 189, "crossline": 193}
_WIDTHS = {a: b - a for a, b in pairwise(sorted({*_STARTS.values(), SIZE + 1}))}
_UNSIGNED = (_STARTS["ns"], _STARTS["dt"])

#: The last bytes of a panel's headers; docs/files.md describes them.
TAG = np.dtype(
    [
        ("magic", "S1"),
        ("format", "u1"),
        ("curve", "u1"),
        ("term", "u1"),
        ("parameter", "f4"),
        ("reference", "f4"),
        ("constants", "f4", 2),
        ("band", "u2", 2),
    ]
)
TAG_MAGIC = b"R"
_TAG_FORMATS = range(1, 32)  # any that a release may write, and no printable character


class Place(NamedTuple):
    """A field's first byte, counted from 1, and its width."""

    start: int
    width: int


def place(name: str | int) -> Place:
    """Where a field is, given as "cdp", as its first byte 21, or with a width as "21:4"."""
    first, _, width = str(name).lower().partition(":")
    if not first.isdigit() and first not in _STARTS:
        raise ValueError(
            f"there is no header field {name!r}; use a Seismic Unix name such as cdp, fldr, "
            "iline or xline, or the number of the field's first byte"
        )
    if width not in ("", "1", "2", "4"):
        raise ValueError(f"the width in the header field {name!r} must be 1, 2 or 4 bytes")
    start = int(first) if first.isdigit() else _STARTS[first]
    size = int(width or min(_WIDTHS.get(start, 4), 4))
    if not 1 <= start <= SIZE + 1 - size:
        raise ValueError(f"byte {start} does not start a field of the {SIZE}-byte trace header")
    return Place(start, size)


@cache
def _located(name: str | int, order: Order) -> tuple[slice, np.dtype]:
    start, width = place(name)
    kind = "u" if start in _UNSIGNED else "i"
    return slice(start - 1, start - 1 + width), np.dtype(f"{order}{kind}{width}")


def get(raw: Array, order: Order, name: str | int) -> Array:
    """A field of headers (traces, 240) in byte order `order`."""
    columns, dtype = _located(name, order)
    return np.ascontiguousarray(raw[:, columns]).view(dtype)[:, 0].astype(np.int64)


def put(raw: Array, order: Order, name: str | int, values: ArrayLike) -> None:
    """Set a field, to the nearest integer."""
    columns, dtype = _located(name, order)
    whole = np.rint(np.broadcast_to(values, len(raw)))
    limits = np.iinfo(dtype)
    if ((whole < limits.min) | (whole > limits.max)).any():
        worst = whole[np.abs(whole).argmax()]
        raise ValueError(f"{worst:g} does not fit the trace header's {name} field")
    raw[:, columns] = whole.astype(dtype)[:, None].view(np.uint8)


def factor(scalars: Array) -> Array:
    """What a SEG-Y scalar multiplies by: negative ones divide, and 0 means 1."""
    return np.where(scalars < 0, -1 / np.minimum(scalars, -1), np.maximum(scalars, 1))


def tagged(raw: Array) -> Array:
    """Which headers are those of a Radon panel."""
    magic, version, curve = raw[:, SIZE - TAG.itemsize :].T[:3]
    return (magic == ord(TAG_MAGIC)) & np.isin(version, _TAG_FORMATS) & (curve > 0)


def tags(raw: Array, order: Order) -> Array:
    """A copy of each header's tag."""
    return raw[:, SIZE - TAG.itemsize : SIZE].copy().view(TAG.newbyteorder(order))[:, 0]


def put_tags(raw: Array, order: Order, values: Array) -> None:
    raw[:, SIZE - TAG.itemsize :] = values.astype(TAG.newbyteorder(order))[:, None].view(np.uint8)


def swapped(raw: Array, order: Order) -> Array:
    """Headers in the other byte order, in which every field has the same value."""
    result = raw.copy()
    for start, width in _WIDTHS.items():
        for first in range(start - 1, start - 1 + width, 4):  # a longer field is several numbers
            field = slice(first, min(first + 4, start - 1 + width))
            result[:, field] = raw[:, field][:, ::-1]
    if tagged(raw).all():
        put_tags(result, ">" if order == "<" else "<", tags(raw, order))
    return result
