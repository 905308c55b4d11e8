"""A shot log: when each shot was fired and, if the file says, where and with which polarity."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core import _units
from ..core._checks import Array
from ._headings import SHOT, TIME, Column
from ._lines import about, read_lines
from ._table import table

_OF_THE_SOURCE = r"(s|shot|source|sou|src)?"
_ALIASES = {
    "shot": SHOT,
    "time": rf"{TIME}|(firing|shot|fire)times?|delay",
    "x": rf"{_OF_THE_SOURCE}(x|xcoord|easting)",
    "y": rf"{_OF_THE_SOURCE}(y|ycoord|northing)",
    "position": rf"{_OF_THE_SOURCE}position",
    "polarity": rf"{_OF_THE_SOURCE}polarity",
}


class ShotLog(NamedTuple):
    times: Array  # in seconds
    numbers: list[int] | None
    positions: Array | None  # (shots,), or (shots, 2) for x and y
    coordinates: str  # what they are: "xy", "x", "y", "position" if the file does not say, or ""
    unit: str  # theirs: "m", "ft" or ""
    polarities: Array | None

    @property
    def shots(self) -> Array:
        """Their `numbers`, or a count from 1."""
        return np.array(self.numbers or range(1, len(self.times) + 1))


def _shot_numbers(column: Column, lines: list[int]) -> list[int]:
    seen = set()
    for line, shot in zip(lines, column.values, strict=True):
        if shot % 1 or shot in seen:
            raise ValueError(f"line {line}: shot {shot:g} is not a new whole number")
        seen.add(shot)
    return [int(shot) for shot in column.values]


def _positions(columns: dict[str, Column]) -> tuple[Array | None, str, str]:
    """The positions, which coordinates they are, and their unit."""
    roles: list[str] = [role for role in ("x", "y") if role in columns]
    if "position" in columns and "x" not in columns:
        roles.insert(0, "position")
    if not roles:
        return None, "", ""
    found = [columns[role].lengths() for role in roles]
    unit = next((unit for _, unit in found if unit), "")
    values = [values * _units.length_factor(own, unit) for values, own in found]
    return (values[0], roles[0], unit) if len(roles) == 1 else (np.column_stack(values), "xy", unit)


def read_shot_log(path: Path) -> ShotLog:
    with about(path):
        lines = read_lines(path)
        rows = table(lines, "|".join(_ALIASES.values()))
        body = [line.text for line in lines if line.text and line.number >= rows.lines[0]]
        if rows.header is None and all(re.fullmatch(r"\d+,\d+", line) for line in body):
            raise ValueError(
                f"line {rows.lines[0]}: {body[0]!r} could be a shot and its time, or one "
                "time with a decimal comma; add a header, 'shot,time' or 'time'"
            )
        by_count = {1: ("time",), 2: ("shot", "time"), 3: ("shot", "time", "position")}
        if rows.header is None:
            by_count[4] = ("shot", "time", "x", "y")
        columns = rows.columns(_ALIASES, by_count)
        numbers = _shot_numbers(columns["shot"], rows.lines) if "shot" in columns else None
        polarities = columns["polarity"].values if "polarity" in columns else None
        if polarities is not None:
            for k in np.flatnonzero(np.abs(polarities) != 1):
                raise ValueError(f"line {rows.lines[k]}: a polarity must be 1 or -1")
        return ShotLog(columns["time"].seconds(), numbers, *_positions(columns), polarities)
