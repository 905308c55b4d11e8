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
_TITLE = r"\b(picks?|analysis|functions?|table|file|line|polygons?|list|for|of)\b"
_DAMAGED = r"\d|^(|nan|[+-]?inf(inity)?|n/?a|null|none|[-?]+)$"
_RULE = r"[-=_`|:+ \t]{3,}|```\w+"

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


def _delimiter(row: str) -> str:
    """Judged from a row of numbers."""
    for delimiter in ";|":
        if delimiter in row:
            return delimiter
    if re.search(r"\d +[\d+-]", row):
        return " "
    return "\t" if "\t" in row else "," if "," in row else " "


@dataclass(frozen=True)
class Table:
    """The cells of each row, the rows' lines, and the header's (name, unit) pairs if it has one."""

    path: Path
    cells: list[list[str]]
    lines: list[int]
    header: list[tuple[str, str]] | None

    def _column(self, index: int) -> Array:
        values = []
        for line, cells in zip(self.lines, self.cells, strict=True):
            cell = cells[index] if index < len(cells) else ""
            if (value := _value(cell)) is None or not np.isfinite(value):
                problem = f"{cell!r} is not a number" if cell else f"column {index + 1} is missing"
                raise ValueError(f"{self.path}, line {line}: {problem}")
            values.append(value)
        return np.array(values)

    def columns(
        self, aliases: dict[str, str], by_count: dict[int, tuple[str, ...]]
    ) -> dict[str, tuple[Array, str]]:
        """Each role's column and unit, by the header's names or else by the number of columns.

        `aliases` has a regular expression for each role's names. The shortest entry of
        `by_count` lists the roles that must be there. Other named columns are ignored, unless
        they hold numbers and might stand for a role that is missing.
        """
        used = sorted({k for cells in self.cells for k, cell in enumerate(cells) if cell})
        where = f"{self.path}, line {self.lines[0]}"
        if self.header is None:
            if len(used) not in by_count:
                forms = " or ".join(f"({', '.join(roles)})" for roles in by_count.values())
                raise ValueError(f"{where}: {len(used)} columns without a header; expected {forms}")
            return {
                role: (self._column(k), "")
                for k, role in zip(used, by_count[len(used)], strict=True)
            }
        if max(map(len, self.cells)) < len(self.header) or used[-1] >= len(self.header):
            raise ValueError(f"{where}: {len(used)} columns under a header of {len(self.header)}")
        found: dict[str, tuple[Array, str]] = {}
        for k, (name, unit) in enumerate(self.header):
            role = next((role for role in aliases if re.fullmatch(aliases[role], name)), None)
            if role in found:
                raise ValueError(f"{self.path}: the header has two columns of {role}")
            if role:
                found[role] = self._column(k), unit
        count = sum(_value(cell) is not None for cell in self.cells[0])
        needed = by_count[min(by_count)]
        if not found.keys() >= set(needed) or (count in by_count and len(found) < count):
            names = ", ".join(name for name, _ in self.header)
            expected = ", ".join(by_count.get(count, needed))
            raise ValueError(f"{self.path}: the header names {names}; expected {expected}")
        return found


def _name_and_unit(cell: str) -> tuple[str, str]:
    unit = _UNIT.search(cell)
    name = re.sub(r"[^a-z0-9]", "", _UNIT.sub("", cell))
    return name, (unit[1] or unit[2] or "").strip() if unit else ""


def _is_row(line: str) -> bool:
    """Whether a line is nothing but numbers, or starts with two."""
    numeric = [number(token) is not None for token in re.findall(r"""[^\s,;|"']+""", line)]
    return bool(numeric) and (all(numeric) or numeric[:2] == [True, True])


def table(path: Path, content: list[Line], words: str) -> Table:
    """Split columns. The header is the last line above the numbers that has one of `words`."""
    first = next((k for k, (_, line) in enumerate(content) if _is_row(line)), None)
    if first is None:
        raise ValueError(
            f"{path}, line {content[-1][0]}: expected rows of numbers, got {content[-1][1]!r}"
        )
    delimiter = _delimiter(max((line for _, line in content if _is_row(line)), key=len))
    header, heading, start = None, None, first
    for k, (_, line) in enumerate(content[:first]):
        names = [_name_and_unit(cell) for cell in _cells(line.rstrip(delimiter), delimiter)]
        known = sum(bool(re.fullmatch(words, name)) for name, _ in names)
        if known and not (known < len(names) and delimiter == " " and re.search(_TITLE, line)):
            header, heading, start = names, line, k + 1
    if header is None:  # a damaged first row must not pass for a title
        count = len(_cells(content[first][1], delimiter))
        while (
            start
            and len(cells := _cells(content[start - 1][1], delimiter)) >= count
            and all(re.search(_DAMAGED, cell) for cell in cells)
        ):
            start -= 1
    # Rules, repeated headers and code fences hold no data.
    rows = [
        (k, line)
        for k, line in content[start:]
        if line != heading and not re.fullmatch(_RULE, line)
    ]
    single = header is not None and len(header) == 1 and "," not in str(heading)
    if single and all(re.fullmatch(r"-?\d+(,\d+)?", line) for _, line in rows):
        delimiter = ";"  # one column, with decimal commas
    return Table(path, [_cells(line, delimiter) for _, line in rows], [k for k, _ in rows], header)
