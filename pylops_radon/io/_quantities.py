"""The names and units under which text files give times, velocities and places."""

import re
from pathlib import Path

import numpy as np

from ..core import _units
from ..core._checks import Array
from ._headings import LENGTHS, SLOWNESS, SPEED, TIMES, factor
from ._lines import Line
from ._table import Column

_NUMBERED = r"(no|nr|num|number|id)?"
CDP = rf"(cdp|cmp)s?{_NUMBERED}"
INLINE = rf"(inline|iline|il|inl){_NUMBERED}"
CROSSLINE = rf"(crossline|xline|xl|crl){_NUMBERED}"
SHOT = r"(shot|source|fldr|ffid|sp)(no|num|number|id|point)?"
TIME = r"t|t0|tau|tnmo|times?|twtt?|twttime|(twoway|zerooffset)(travel)?time"
_STACKING = r"(rms|nmo|stk|stack|stacking)"
VELOCITY = rf"{_STACKING}?(v|vel|velocity|velocities){_STACKING}?"

LINE = rf"(2d|seismic|survey)?line(name|{_NUMBERED})|profile"

#: Below this, a velocity is more likely in km/s, or has a thousands separator.
SLOWEST = 20
#: No picks end before this many milliseconds, so smaller times are seconds.
SHORTEST_IN_MILLISECONDS = 20


def seconds(path: Path, column: Column) -> Array:
    values, unit, _ = column
    size = factor(unit or "s", TIMES)
    if size is None:
        raise ValueError(f"{path}: times are in {unit!r}; give them in s or ms")
    if size < 1 and 0 < np.abs(values).max() < SHORTEST_IN_MILLISECONDS:
        raise ValueError(f"{path}: the header says {unit}, but {values.max():g} looks like seconds")
    return values / round(1 / size)


def _in_metres_or_feet(unit: str) -> tuple[int, str]:
    """A unit of length as a whole number of "m" or of "ft"."""
    base = "ft" if "f" in unit else "m"
    return round((factor(unit, LENGTHS) or 1) / _units.length_factor(base, "m")), base


def lengths(path: Path, column: Column) -> tuple[Array, str]:
    """The positions, and their unit: "m", "ft", or "" if the file does not say."""
    values, unit, _ = column
    if not unit:
        return values, ""
    if factor(unit, LENGTHS) is None:
        raise ValueError(f"{path}: positions are in {unit!r}; give them in m, km or ft")
    size, base = _in_metres_or_feet(unit)
    return values * size, base


def speeds(path: Path, column: Column) -> tuple[Array, str]:
    """The velocities, and their unit of length: "m", "ft", or "" if the file does not say."""
    values, unit, _ = column
    stated = re.fullmatch(SPEED, unit)
    if not stated:
        if unit:
            raise ValueError(f"{path}: velocities are in {unit!r}; give them in m/s, km/s or ft/s")
        return values, ""
    size, base = _in_metres_or_feet(stated["length"])
    size *= round(1 / (factor(stated["time"], TIMES) or 1))
    if size > 1 and values.max() > 2 * SLOWEST:
        raise ValueError(f"{path}: the header says {unit}, but {values.max():g} is far too fast")
    return values * size, base


def panel_values(path: Path, column: Column) -> tuple[Array, str]:
    """Moveouts, slownesses or velocities, whichever the heading says; and their unit, if any."""
    values, unit, name = column
    if slowness := re.fullmatch(SLOWNESS, unit):
        size, base = _in_metres_or_feet(slowness["length"])
        return values * (factor(slowness["time"], TIMES) or 1) / size, f"s/{base}"
    is_velocity = unit and re.fullmatch(VELOCITY, name)  # after which "ms" stands for m/s
    if not is_velocity and factor(unit or "s", TIMES):
        return seconds(path, column), ""
    values, base = speeds(path, column)
    return values, f"{base}/s"


def one_line(path: Path, names: list[str], lines: list[Line]) -> None:
    """Refuse a file that mixes seismic lines: their CDPs would be taken for those of one."""
    distinct = list(dict.fromkeys(filter(None, names)))
    if len(distinct) > 1:
        text = "\n".join(line.as_written for line in lines)
        found = (re.search(rf"(?i)(?<!\w){re.escape(name)}(?!\w)", text) for name in distinct)
        listed = ", ".join(m[0] if m else name for m, name in zip(found, distinct, strict=True))
        raise ValueError(f"{path}: it holds {len(distinct)} lines ({listed}); keep the rows of one")


def whole(path: Path, values: Array, lines: list[int], name: str = "CDP") -> list[int]:
    for k in np.flatnonzero(values % 1):
        raise ValueError(f"{path}, line {lines[k]}: {name} {values[k]:g} is not a whole number")
    return [int(value) for value in values]
