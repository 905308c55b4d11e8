"""SEG-Y's sample formats."""

import numpy as np
import segyio
import segyio._segyio  # `segyio.tools.native` uses it without importing it

from .._checks import Array

IBM, IEEE, DOUBLE = 1, 5, 6
#: Format code: NumPy kind, bytes and name.
FORMATS = {
    IBM: ("u", 4, "IBM float"),
    2: ("i", 4, "4-byte integer"),
    3: ("i", 2, "2-byte integer"),
    IEEE: ("f", 4, "IEEE float"),
    DOUBLE: ("f", 8, "IEEE double"),
    7: ("i", 3, "3-byte integer"),
    8: ("i", 1, "1-byte integer"),
    9: ("i", 8, "8-byte integer"),
    10: ("u", 4, "4-byte unsigned integer"),
    11: ("u", 2, "2-byte unsigned integer"),
    12: ("u", 8, "8-byte unsigned integer"),
    15: ("u", 3, "3-byte unsigned integer"),
    16: ("u", 1, "1-byte unsigned integer"),
}


def decode(raw: Array, code: int, order: str) -> Array:
    """Bytes (traces, samples * width) as floats (traces, samples)."""
    kind, width, _ = FORMATS[code]
    if width == 3:  # put into the top of four bytes, so that the shift keeps the sign
        padding = ((0, 0), (0, 0), (0, 1) if order == ">" else (1, 0))
        wide = np.pad(raw.reshape(len(raw), -1, 3), padding)
        return (wide.view(f"{order}{kind}4")[..., 0] >> 8).astype(np.float32)
    values = np.ascontiguousarray(raw).view(f"{order}{kind}{width}")
    if code == IBM:
        return np.asarray(segyio.tools.native(values.astype(">u4"), copy=False))
    return values.astype(np.float64 if width == 8 else np.float32)


def encode(data: Array, code: int, order: str) -> Array:
    """Floats (traces, samples) as bytes in one of the three float formats."""
    if code != IBM:
        with np.errstate(over="ignore"):
            values = data.astype(f"{order}f{FORMATS[code][1]}", order="C")
        if np.isinf(values).sum() > np.isinf(data).sum():
            raise ValueError("amplitudes are too large for 4-byte floats")
        return values.view(np.uint8)
    size = np.minimum(np.abs(data, dtype=np.float64), 7e75)
    exponent = -(-np.frexp(size)[1] // 4)  # of 16, for a fraction in [1/16, 1)
    fraction = np.minimum(np.rint(np.ldexp(size, 24 - 4 * exponent)), 2**24 - 1).astype(np.uint32)
    bits = np.where(
        (size > 0) & (exponent >= -64), (exponent + 64).astype(np.uint32) << 24 | fraction, 0
    )
    return (
        (bits | np.signbit(data).astype(np.uint32) << 31)
        .astype(f"{order}u4", order="C")
        .view(np.uint8)
    )
