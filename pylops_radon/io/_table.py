"""Columns of numbers in a text file, with or without a header."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core._checks import Array
from ._headings import TIMES, Column, Heading, factor, heading, is_unit, role_of, spaced_headings
from ._lines import Line, number

_NO_UNIT = r"no\.?|-*"  # in a row of units
_ROW_NUMBERS = r"|unnamed\d+|index"  # what pandas and R head their index with
_TITLE = r"\b(picks?|analysis|functions?|table|file|line|polygons?|list|for|of)\b"
_DAMAGED = r"\d|^(|nan|[+-]?inf(inity)?|n/?a|null|none|[-?]+)$"
_RULE = r"[-=_`|:+ \t]{3,}|```\w*"
_GROUPED = r"[+-]?[1-9]\d{{0,2}}({0}\d{{3}})+"  # digits in threes, with this mark between them
_OTHER_MARK = {".": ",", ",": "."}


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip("\"'") for cell in re.findall(r'"[^"]*"|\S+', line)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip().strip("'") for cell in cells]


def _value(cell: str, decimal_mark: str | None = None) -> float | None:
    """A number with either decimal mark, and thousands separators that can mean nothing else."""
    cell = re.sub(r"(?<=\d)[ '\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}\b)", "", cell)
    for mark, separator in _OTHER_MARK.items():
        grouped = _GROUPED.format(re.escape(separator))
        certain = mark in cell or cell.count(separator) > 1 or mark == decimal_mark
        if certain and re.fullmatch(rf"{grouped}({re.escape(mark)}\d*)?", cell):
            cell = cell.replace(separator, "")
            break
    return number(cell.replace(",", "."))


def _delimiter(row: str) -> str:
    """Judged from a row of numbers."""
    for delimiter in ";|":
        if delimiter in row:
            return delimiter
    if "\t" in row and not re.search(r"\d +(?!\d{3}\b)[\d+-]", row):
        return "\t"
    outside_quotes = re.sub(r'"[^"]*"', "0", row)
    if re.search(r"\d +[\d+-]", outside_quotes):
        return " "
    return "," if "," in outside_quotes else " "


@dataclass(frozen=True)
class Table:
    """The cells of each row, the rows' line numbers, and the header if there is one."""

    cells: list[list[str]]
    lines: list[int]
    header: list[Heading] | None

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The file's decimal mark, if some numbers show it and none shows the other."""
        shown = set()
        for cell in (cell for row in self.cells for cell in row):
            marks = re.findall("[.,]", cell)
            if marks and _value(cell) is not None:
                could_be_thousands = re.fullmatch(_GROUPED.format(re.escape(marks[-1])), cell)
                shown |= set() if could_be_thousands else {marks[-1]}
        return shown.pop() if len(shown) == 1 else None

    def _values(self, index: int) -> Array:
        values = []
        for line, cells in zip(self.lines, self.cells, strict=True):
            cell = cells[index] if index < len(cells) else ""
            value = _value(cell, self._decimal_mark)
            if value is None or not np.isfinite(value):
                problem = f"{cell!r} is not a number" if cell else f"column {index + 1} is missing"
                raise ValueError(f"line {line}: {problem}")
            values.append(value)
        return np.array(values)

    def texts(self, names: str) -> list[str]:
        """The cells of the column that has one of these names; none if there is no such column."""
        found = [k for k, (name, _) in enumerate(self.header or ()) if re.fullmatch(names, name)]
        return [cells[k] for k in found[:1] for cells in self.cells if k < len(cells)]

    def columns(
        self, aliases: dict[str, str], by_count: dict[int, tuple[str, ...]]
    ) -> dict[str, Column]:
        """Each role's column, by the header's names or else by the number of columns.

        `aliases` has a regular expression for each role's names. The shortest entry of
        `by_count` lists the roles that must be there. Other named columns are ignored, unless
        they hold numbers and might stand for a role that is missing.
        """
        used = sorted({k for cells in self.cells for k, cell in enumerate(cells) if cell})
        where = f"line {self.lines[0]}"
        if self.header is None:
            if len(used) not in by_count:
                forms = " or ".join(f"({', '.join(roles)})" for roles in by_count.values())
                raise ValueError(f"{where}: {len(used)} columns without a header; expected {forms}")
            roles = zip(used, by_count[len(used)], strict=True)
            return {role: Column(self._values(k)) for k, role in roles}

        if max(map(len, self.cells)) < len(self.header) or used[-1] >= len(self.header):
            raise ValueError(f"{where}: {len(used)} columns under a header of {len(self.header)}")
        found: dict[str, Column] = {}
        strangers = 0  # columns of numbers whose name means nothing to us
        for k, (name, unit) in enumerate(self.header):
            role = role_of(name, aliases)
            if role in found:
                raise ValueError(f"the header has two columns of {role}")
            if role is None and not re.fullmatch(_ROW_NUMBERS, name):
                strangers += k < len(self.cells[0]) and _value(self.cells[0][k]) is not None
            elif role and not role.startswith("_"):  # such a role is known, and of no use
                found[role] = Column(self._values(k), unit, name)
        count = len(found) + strangers
        needed = by_count[min(by_count)]
        if not found.keys() >= set(needed) or (strangers and count in by_count):
            names = ", ".join(name for name, _ in self.header)
            expected = ", ".join(by_count.get(count, needed))
            raise ValueError(f"the header names {names}; expected {expected}")
        return found


def _is_row(line: str) -> bool:
    """Whether a line is nothing but numbers, or starts with two."""
    tokens = re.findall(r"""[^\s,;|"']+""", line)
    numeric = [_value(token) is not None for token in tokens]
    return bool(numeric) and (all(numeric) or numeric[:2] == [True, True])


def _as_header(line: str, delimiter: str, words: str, count: int) -> list[Heading] | None:
    """The line's headings, unless it has none of `words` or reads as a title."""
    if delimiter == " ":
        headings = spaced_headings(line, words, count)
    else:
        headings = [heading(cell, words) for cell in _cells(line.rstrip(delimiter), delimiter)]
    known = sum(bool(re.fullmatch(words, name)) for name, _ in headings)
    title = known < min(2, len(headings)) or any(number(name) is not None for name, _ in headings)
    title = title or bool(re.search(r"\b(for|of|picks?)\b", line))
    prose = known < len(headings) and delimiter == " " and title and re.search(_TITLE, line)
    return headings if known and not prose else None


def _commented_header(
    above: list[Line], delimiter: str, words: str, count: int
) -> list[Heading] | None:
    """A header behind ``#``, as NumPy writes it: one that has a name for each column."""
    unmatched = None
    for line in reversed(above):
        for gap in (delimiter, " ", ",", "\t", ";") if not line.text else ():
            header = _as_header(line.comment.removeprefix("columns:").strip(), gap, words, count)
            if header and len(header) == count:
                return header
            if any(factor(unit, TIMES) not in (None, 1) for _, unit in header or ()):
                unmatched = line
    if unmatched:  # to go on without it would be wrong by a factor of 1000
        raise ValueError(
            f"line {unmatched.number}: this comment gives a unit, but does not name each "
            f"of the {count} columns; make it a header that does"
        )
    return None


def _with_units(header: list[Heading], line: str, delimiter: str) -> list[Heading] | None:
    """The header with the units of the line below it, if that is a row of units."""
    cells = [cell.strip("()[]") for cell in _cells(line, delimiter)]
    units = ["" if re.fullmatch(_NO_UNIT, cell) else cell for cell in cells]
    if not all(is_unit(unit) or unit == "min" for unit in units if unit) or not any(cells):
        return None
    if delimiter == " ":  # blanks do not show which columns have none: take it to be the first
        units = [""] * (len(header) - len(units)) + units
    units += [""] * (len(header) - len(units))
    return [Heading(name, unit or new) for (name, unit), new in zip(header, units, strict=False)]


def _rows(lines: list[Line], delimiter: str) -> list[list[str]]:
    """Each line's cells. An indented, shorter line takes its first ones from the line above."""
    rows: list[list[str]] = []
    full = lines[0]
    for line in lines:
        cells = _cells(line.text, delimiter)
        missing = len(rows[-1]) - len(cells) if rows else 0
        clear_of_the_first = line.indent > full.indent + len(full.text.split()[0])
        if delimiter == " " and missing > 0 and len(cells) > 1 and clear_of_the_first:
            cells = rows[-1][:missing] + cells
        else:
            full = line
        rows.append(cells)
    return rows


def _numbers_its_rows(header: list[Heading], rows: list[list[str]]) -> bool:
    """Whether the rows start with a count from 0 or 1, for which the header has no cell."""
    counts = [[str(first + k) for k in range(len(rows))] for first in (0, 1)]
    one_more = all(len(row) == len(header) + 1 and row[-1] for row in rows)
    return one_more and len(header) > 1 and [row[0] for row in rows] in counts


def table(everything: list[Line], words: str) -> Table:
    """Split columns. The header is the last line above the numbers that has one of `words`."""
    content = [line for line in everything if line.text]
    first = next((k for k, line in enumerate(content) if _is_row(line.text)), None)
    if first is None:  # every row may start with a name, as of a line
        numbered = [_is_row(re.sub(r"^[^\s,;|]+[\s,;|]+", "", line.text)) for line in content]
        first = numbered.index(True) if any(numbered[1:]) and not numbered[0] else None
    if first is None:
        last = content[-1]
        raise ValueError(f"line {last.number}: expected rows of numbers, got {last.text!r}")
    rows = [line.text for line in content[first:] if _is_row(line.text)] or [content[first].text]
    delimiter = _delimiter(max(rows, key=len))
    count = len(_cells(content[first].text, delimiter))

    header = None
    repeats = set()  # the header may come again on each page
    start = first
    for k, line in enumerate(content[:first]):
        if header and k == start and (with_units := _with_units(header, line.text, delimiter)):
            header = with_units
        elif found := _as_header(line.text, delimiter, words, count):
            header = found
        else:
            continue
        repeats.add(line.text)
        start = k + 1
    if header is None:
        above = [line for line in everything if line.number < content[first].number]
        header = _commented_header(above, delimiter, words, count)
        while start:  # a damaged first row must not pass for a title
            cells = _cells(content[start - 1].text, delimiter)
            if len(cells) < count or not all(re.search(_DAMAGED, cell) for cell in cells):
                break
            start -= 1

    lines = [
        line
        for line in content[start:]
        if line.text not in repeats and not re.fullmatch(_RULE, line.text)
    ]
    one_column = header is not None and len(header) == 1 and "," not in "".join(repeats)
    if one_column and all(re.fullmatch(r"-?\d+(,\d+)?", line.text) for line in lines):
        delimiter = ";"  # the commas are decimal ones
    body = _rows(lines, delimiter)
    if header and _numbers_its_rows(header, body):
        header = [Heading("", ""), *header]
    return Table(body, [line.number for line in lines], header)
