"""The lines of a text file, however people and spreadsheets have saved it."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = "[\ufeff\u200b\x1a]"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
# Such as #REF!, #DIV/0! and #N/A in any language, as a whole cell.
_SPREADSHEET_ERROR = re.compile(
    r"""(?:^|[\s,;|"])(#[¡¿]?[A-ZÀ-Ý/0_]+[!?]|#N/?[ABDV]|Err:\d{3})(?=$|[\s,;|"])"""
)
# A cell that was too narrow for its number, in a row of numbers.
_OVERFLOW = re.compile(r"[\d\s.,;+-]*(?<![^\s,;])(#{3,})(?![^\s,;])[\d\s.,;+#-]*")


class Line(NamedTuple):
    number: int
    text: str  # in lower case, without its comment
    comment: str
    indent: int
    as_written: str


@contextmanager
def about(place: Path | str) -> Iterator[None]:
    """Begin each error that is raised inside with its place, so that no parser needs the file."""
    try:
        yield
    except ValueError as error:
        gap = ", " if str(error).startswith("line ") else ": "
        raise ValueError(f"{place}{gap}{error}") from None


def decoded(path: Path) -> str:
    """The text, in whichever encoding it has."""
    raw = path.read_bytes()
    marked = [name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)]
    encoding = marked[0] if marked else "utf-8"
    if not marked and b"\0" in raw:  # UTF-16 without a mark: the zeros are the high bytes
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:  # only titles can differ between code pages
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text and raw.startswith(b"PK"):
        raise ValueError("it is not a text file; if it is a workbook, save it as CSV")
    if "\0" in text:
        raise ValueError(
            "it is not a text file; SEG-Y and SU are not read here. For velocities in such a file, "
            "make a VelocityField of its traces from read_gathers, and save that with "
            "write_velocities"
        )
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    return re.sub(_INVISIBLE, "", text)


def _spreadsheet_error(line: str) -> str | None:
    found = _SPREADSHEET_ERROR.search(line)
    if found and "#" not in line[: found.start(1)]:
        return found[1]
    found = _OVERFLOW.fullmatch(line)
    if found and re.search(r"[,;\t]", line) and re.search(r"\d", line):
        return found[1]
    return None


def read_lines(path: Path) -> list[Line]:
    """The lines that hold more than blanks and separators. Some may be only a ``#`` comment."""
    lines = []
    for number, line in enumerate(decoded(path).splitlines(), 1):
        if error := _spreadsheet_error(line):
            raise ValueError(f"line {number}: {error} is a spreadsheet's error, not a value")
        text, _, comment = line.lower().partition("#")
        indent = len(text) - len(text.lstrip(" "))
        text = text.strip(" ") if text.strip(' \t,;"') else ""
        if text or comment.strip():
            lines.append(Line(number, text, comment.strip(" #"), indent, line))
    if not any(line.text for line in lines):
        raise ValueError("the file is empty")
    return lines


def number(text: str) -> float | None:
    """The value of a decimal number, or None."""
    return float(text) if _NUMBER.fullmatch(text) else None


def whole(value: float, line: int) -> int:
    """The number of a CDP, or of another place."""
    if value % 1:
        raise ValueError(f"line {line}: CDP {value:g} is not a whole number")
    return int(value)


def one_line(names: list[str], lines: list[Line]) -> None:
    """Refuse a file that mixes seismic lines: their CDPs would be taken for those of one."""
    distinct = list(dict.fromkeys(filter(None, names)))
    if len(distinct) > 1:
        text = "\n".join(line.as_written for line in lines)
        found = (re.search(rf"(?i)(?<!\w){re.escape(name)}(?!\w)", text) for name in distinct)
        listed = ", ".join(m[0] if m else name for m, name in zip(found, distinct, strict=True))
        raise ValueError(f"it holds {len(distinct)} lines ({listed}); keep the rows of one")
