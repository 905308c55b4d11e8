"""Text files of numbers, as people and spreadsheets save them."""

import codecs
import csv
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._checks import Array

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[](.*?)[)\]]|[_ ](m?s|m?secs?|(?:milli)?seconds|k?(?:m|ft)(?:/|_|_per_|p)s)$"
)

Line = tuple[int, str]


def lines(path: Path) -> list[Line]:
    """The numbered lines of a file that hold more than blanks, separators and ``#`` comments."""
    raw = path.read_bytes()
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if encoding is None and b"\0" in raw:
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:  # only titles can differ between code pages
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError(f"{path}: it is not a text file")
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    text = re.sub("[\ufeff\u200b\x1a]", "", text).lower()
    kept = [(k, line.partition("#")[0].strip(" ")) for k, line in enumerate(text.splitlines(), 1)]
    kept = [(k, line) for k, line in kept if line.strip(' \t,;"')]
    if not kept:
        raise ValueError(f"{path}: the file is empty")
    return kept


def number(text: str) -> float | None:
    """The value of a decimal number, or None."""
    return float(text) if _NUMBER.fullmatch(text) else None


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":  # a unit in brackets belongs to the name before it
        return [cell.strip("\"'") for cell in re.findall(r'"[^"]*"|\S+(?: *[(\[].*?[)\]])?', line)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip().strip("'") for cell in cells]


def _value(cell: str) -> float | None:
    return number(cell.replace(",", "."))


def _delimiter(rows: list[str]) -> str:
    """Judged from the rows that start with a number."""
    text = "\n".join(rows)
    for delimiter in ";\t|":
        if delimiter in text and all(" " not in "".join(_cells(r, delimiter)) for r in rows[:1]):
            return delimiter
    if "," in text and not re.search(r"\d +[\d+-]", rows[0]):
        return ","
    return " "


@dataclass(frozen=True)
class Table:
    """Numbers (rows, columns) with each row's line, and the header's (name, unit) if it has one."""

    path: Path
    values: Array
    lines: list[int]
    header: list[tuple[str, str]] | None

    def columns(
        self, aliases: dict[str, str], by_count: dict[int, tuple[str, ...]]
    ) -> dict[str, tuple[Array, str]]:
        """Each role's column and unit, by the header's names or else by the number of columns.

        `aliases` has a regular expression for each role's names. The shortest entry of
        `by_count` lists the roles that must be there.
        """
        count, needed = self.values.shape[1], by_count[min(by_count)]
        if self.header is None:
            if count not in by_count:
                forms = " or ".join(f"({', '.join(roles)})" for roles in by_count.values())
                raise ValueError(
                    f"{self.path}, line {self.lines[0]}: {count} columns without a header; "
                    f"expected {forms}"
                )
            return {role: (self.values[:, k], "") for k, role in enumerate(by_count[count])}
        found: dict[str, tuple[Array, str]] = {}
        for k, (name, unit) in enumerate(self.header):
            role = next((role for role in aliases if re.fullmatch(aliases[role], name)), None)
            if role in found:
                raise ValueError(f"{self.path}: the header has two columns of {role}")
            if role:
                found[role] = self.values[:, k], unit
        if not found.keys() >= set(needed) or (count in by_count and len(found) < count):
            names = ", ".join(name for name, _ in self.header)
            expected = ", ".join(by_count.get(count, needed))
            raise ValueError(f"{self.path}: the header names {names}; expected {expected}")
        return found


def _name_and_unit(cell: str) -> tuple[str, str]:
    unit = _UNIT.search(cell)
    name = re.sub(r"[^a-z0-9]", "", _UNIT.sub("", cell))
    return name, (unit[1] or unit[2] or "").strip() if unit else ""


def table(path: Path, content: list[Line], words: str) -> Table:
    """Parse columns. Of the text lines on top, the last that has one of `words` is the header."""
    numeric = [bool(re.match(r"""[\s,;"']*[+-]?[.,]?\d[^a-df-z]*$""", line)) for _, line in content]
    if not any(numeric):
        raise ValueError(
            f"{path}, line {content[-1][0]}: expected rows of numbers, got {content[-1][1]!r}"
        )
    first = numeric.index(True)
    titles, rows = content[:first], content[first:]
    delimiter = _delimiter([line for _, line in rows])
    header, heading = None, None
    for k, line in titles:
        if re.match(r"""[\s,;"']*[+-]?[.,]?\d+[.,]?\d*["']?\s*[\s,;]\s*["']?[\d.+-]""", line):
            raise ValueError(f"{path}, line {k}: {line!r} is not a row of numbers")
        names = [_name_and_unit(cell) for cell in _cells(line, delimiter) if cell]
        if any(re.fullmatch(words, name) for name, _ in names):
            header, heading = names, line
    single = header is not None and len(header) == 1 and "," not in str(heading)
    if single and all(re.fullmatch(r"-?\d+(,\d+)?", line) for _, line in rows):
        delimiter = ";"  # one column, with decimal commas
    rows = [(k, line) for k, line in rows if line != heading]
    grid = [_cells(line, delimiter) for _, line in rows]
    used = sorted({i for cells in grid for i, cell in enumerate(cells) if cell})
    values = np.empty((len(rows), len(used)))
    for row, ((k, _), cells) in enumerate(zip(rows, grid, strict=True)):
        for column, i in enumerate(used):
            cell = cells[i] if i < len(cells) else ""
            if (value := _value(cell)) is None or not np.isfinite(value):
                problem = f"{cell!r} is not a number" if cell else f"column {i + 1} is missing"
                raise ValueError(f"{path}, line {k}: {problem}")
            values[row, column] = value
    if header is not None and len(header) != len(used):
        if sum(bool(re.fullmatch(words, name)) for name, _ in header) * 2 > len(header):
            raise ValueError(
                f"{path}, line {rows[0][0]}: {len(used)} columns under a header of {len(header)}"
            )
        header = None  # a title that happens to hold such a word
    return Table(path, values, [k for k, _ in rows], header)
