"""A survey's log: a CSV file with one row for each gather."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from ..core._checks import Array
from ._keys import Key, as_key
from ._lines import about, decoded, number

#: What a result may say of itself, each as a share from 0 to 1.
FIGURES = ("misfit", "energy_removed", "downweighted")
#: What only a demultiple says. These come last, as logs of earlier releases do not have them all.
_CHOICES = ("gain", "water_bottom", "water_layer", "primaries_removed")
_COLUMNS = ("key", "traces", *FIGURES, "warnings")


def _row(cells: Iterable[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


HEADER = _row([*_COLUMNS, *_CHOICES])


def log_row(key: Key, traces: int, figures: Mapping[str, float], notes: list[str]) -> bytes:
    place = "" if key is None else " ".join(map(str, np.atleast_1d(key)))
    values = (f"{figures[name]:.4f}" if name in figures else "" for name in FIGURES)
    choices = (f"{figures[name]:.4g}" if name in figures else "" for name in _CHOICES)
    return _row([place, traces, *values, "; ".join(notes), *choices])


def _value(line: int, cell: str) -> float:
    value = number(cell.replace(",", ".")) if cell else np.nan
    if value is None:
        raise ValueError(f"line {line}: {cell!r} is not a number")
    return value


def read_log(path: Path) -> dict[Key, Array]:
    """For each key: its `FIGURES`, 1 if it gave a warning, and the share of primaries removed.

    A figure that a gather does not have is NaN.
    """
    with about(path):
        lines = decoded(path).splitlines()
        top = next((k for k, line in enumerate(lines) if FIGURES[1] in line.lower()), None)
        if top is None:
            raise ValueError(f"it is not a survey's log, whose columns are {', '.join(_COLUMNS)}")
        delimiter = max(",;\t|", key=lines[top].count)
        rows = csv.reader(lines[top:], delimiter=delimiter, skipinitialspace=True)
        header = [cell.strip().lower() for cell in next(rows)]
        for name in set(_COLUMNS) - set(header):
            raise ValueError(f"line {top + 1}: the header has no column {name}")
        log: dict[Key, Array] = {}
        for row in rows:
            line = top + rows.line_num
            cells = dict(zip(header, map(str.strip, row), strict=False))
            if not any(cells.values()):
                continue
            if not cells.keys() >= {"key", *FIGURES}:
                raise ValueError(f"line {line}: it has too few columns")
            key = as_key([int(_value(line, part)) for part in cells["key"].split()])
            figures = [_value(line, cells[name]) for name in FIGURES]
            lost = _value(line, cells.get("primaries_removed", ""))
            log[key] = np.array([*figures, bool(cells.get("warnings")), lost])
    return log
