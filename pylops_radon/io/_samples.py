"""SEG-Y's sample formats."""

from typing import NamedTuple

import numpy as np

from ..core._checks import Array


class Format(NamedTuple):
    kind: str  # NumPy's letter for how it is stored
    width: int  # bytes
    name: str


IBM = 1
IEEE = 5
DOUBLE = 6
FLOATS = (IBM, IEEE, DOUBLE)
FORMATS = {
    IBM: Format("u", 4, "IBM float"),
    2: Format("i", 4, "4-byte integer"),
    3: Format("i", 2, "2-byte integer"),
    IEEE: Format("f", 4, "IEEE float"),
    DOUBLE: Format("f", 8, "IEEE double"),
    7: Format("i", 3, "3-byte integer"),
    8: Format("i", 1, "1-byte integer"),
    9: Format("i", 8, "8-byte integer"),
    10: Format("u", 4, "4-byte unsigned integer"),
    11: Format("u", 2, "2-byte unsigned integer"),
    12: Format("u", 8, "8-byte unsigned integer"),
    15: Format("u", 3, "3-byte unsigned integer"),
    16: Format("u", 1, "1-byte unsigned integer"),
}
#: What the `sample_format` option can set.
BY_NAME = {"ibm": IBM, "ieee": IEEE}

# An IBM float is a sign bit, a 7-bit power of 16 and a 24-bit fraction, which may start with zeros.
_FRACTION_BITS = 24
_FRACTION_MASK = 2**_FRACTION_BITS - 1
_EXPONENT_BIAS = 64
_LARGEST_IBM = 7e75
_WORDS_TO_JUDGE = 500  # different values, below which the digits' counts are too noisy
_ZERO_DIGIT_SHARE = (0.02, 0.3)  # IEEE words give about 0.085
_ONE_DIGIT_SHARE = 0.15  # IBM words give about 0.25


def decode(raw: Array, code: int, order: str) -> Array:
    """Bytes (traces, samples * width) as floats (traces, samples)."""
    kind, width, _ = FORMATS[code]
    if width == 3:  # put into the top of four bytes, so that the shift keeps the sign
        padding = ((0, 0), (0, 0), (0, 1) if order == ">" else (1, 0))
        wide = np.pad(raw.reshape(len(raw), -1, 3), padding)
        return (wide.view(f"{order}{kind}4")[..., 0] >> 8).astype(np.float32)
    values = np.ascontiguousarray(raw).view(f"{order}{kind}{width}")
    if code == IBM:
        return _from_ibm(values.astype(np.uint32))
    return values.astype(np.float64 if width == 8 else np.float32)


def _from_ibm(words: Array) -> Array:
    fractions = (words & _FRACTION_MASK).astype(np.float32)
    exponents = (words >> _FRACTION_BITS & 0x7F).astype(np.int32) - _EXPONENT_BIAS
    with np.errstate(over="ignore", under="ignore"):  # the reader reports infinities
        sizes = np.ldexp(fractions, 4 * exponents - _FRACTION_BITS)
    return np.where(words >> 31, -sizes, sizes)


def _to_ibm(data: Array) -> Array:
    sizes = np.minimum(np.abs(data, dtype=np.float64), _LARGEST_IBM)
    exponents = np.ceil(np.frexp(sizes)[1] / 4).astype(int)  # for a fraction from 1/16 to 1
    fractions = np.minimum(np.rint(np.ldexp(sizes, _FRACTION_BITS - 4 * exponents)), _FRACTION_MASK)
    words = (exponents + _EXPONENT_BIAS) << _FRACTION_BITS | fractions.astype(int)
    words[(sizes == 0) | (exponents < -_EXPONENT_BIAS)] = 0
    return words | np.signbit(data).astype(int) << 31


def encode(data: Array, code: int, order: str) -> Array:
    """Floats (traces, samples) as bytes in one of the three float formats."""
    if code == IBM:
        return _to_ibm(data).astype(f"{order}u4", order="C").view(np.uint8)
    with np.errstate(over="ignore"):
        values = data.astype(f"{order}f{FORMATS[code].width}", order="C")
    if np.isinf(values).sum() > np.isinf(data).sum():
        raise ValueError("amplitudes are too large for 4-byte floats")
    return values.view(np.uint8)


def likely_float_format(raw: Array, order: str) -> int | None:
    """IBM or IEEE, if the bytes of these 4-byte floats clearly say which.

    The fraction of an IBM float hardly ever starts with the hexadecimal digit 0, and most often
    with 1. In an IEEE float those bits end the exponent and start the mantissa, so the digits 0
    and 8 are the commonest.
    """
    words = np.unique(np.ascontiguousarray(raw).view(f"{order}u4"))
    if len(words) < _WORDS_TO_JUDGE:
        return None
    shares = np.bincount(words >> (_FRACTION_BITS - 4) & 0xF, minlength=16) / len(words)
    least, most = _ZERO_DIGIT_SHARE
    if least < shares[0] < most and shares[8] > shares[7] and shares[0] < 2 * shares[1]:
        return IEEE
    both_signs = 0.1 < np.mean(words >> 31) < 0.9
    if both_signs and shares[0] * len(words) <= 2 and shares[1] > _ONE_DIGIT_SHARE:  # +0 and -0
        return IBM
    return None
