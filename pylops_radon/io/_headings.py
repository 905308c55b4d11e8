"""The one reader of a column's heading: its name, its unit, and so what its values mean.

`names` is always a regular expression for the names that a table knows, in lower case and without
blanks or punctuation.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core import _units
from ..core._checks import Array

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

#: Each unit of time in seconds, and each unit of length in metres, by their usual spellings.
TIMES = {
    "s|secs?|seconds?": 1.0,
    "ms|msecs?|millis|millisec(ond)?s?": 1e-3,
    "[u\N{GREEK SMALL LETTER MU}](s|secs?)|micros|microsec(ond)?s?": 1e-6,
}
_LENGTHS = {"m|met(re|er)s?": 1.0, "km": 1000.0, "ft?|feet": 0.3048, "kft": 304.8}

_TIME = "|".join(TIMES)
_LENGTH = "|".join(_LENGTHS)
_PER = r"(?:[/_ ]|[_ ]?per[_ ]?|p)"
#: A length over a time, and a time over a length.
_SPEED = rf"(?P<length>{_LENGTH}){_PER}?(?P<time>{_TIME})(\^?-1)?"
_SLOWNESS = rf"(?P<time>{_TIME}){_PER}(?P<length>{_LENGTH})"
# These cannot be converted. They are recognised so that they are refused, and not overlooked.
_OTHERS = r"samples?|samp|ns|min(utes?|s)|h(ours?|rs?)?|deg(rees?)?"
_UNIT = re.sub(r"\?P<\w+>", "", "|".join([_TIME, _LENGTH, _SPEED, _SLOWNESS, _OTHERS]))
_IN_BRACKETS = r"[(\[{<](.*?)[)\]}>]"
_MOST_WORDS = 5  # in one heading, as in "two way time in ms"


class Heading(NamedTuple):
    name: str
    unit: str


def plain(text: str) -> str:
    """Without blanks and punctuation."""
    return re.sub(r"[^a-z0-9]", "", text)


def factor(unit: str, units: dict[str, float]) -> float | None:
    """What one `unit` is worth, by `TIMES` or `_LENGTHS`; None if it is not one of those."""
    return next((size for names, size in units.items() if re.fullmatch(names, unit)), None)


def role_of(name: str, aliases: dict[str, str]) -> str | None:
    """The first role that has this name. `aliases` has a regular expression for each role."""
    return next((role for role in aliases if re.fullmatch(aliases[role], name)), None)


def is_unit(text: str) -> bool:
    return bool(re.fullmatch(_UNIT, text))


def heading(cell: str, names: str) -> Heading:
    """Such as ``time (ms)``, ``time_ms``, ``time/ms``, ``TimeMs`` or ``time in ms``."""
    cell = cell.strip("\"' ")
    if bracket := re.search(_IN_BRACKETS, cell):
        return Heading(
            plain(re.sub(_IN_BRACKETS, "", cell)), bracket[1].strip().removeprefix("in ")
        )
    # A known name is taken whole first, since "vrms" is not "vr" in ms. After a mark, a unit wins.
    whole = re.fullmatch(names, plain(cell))
    for split in range(len(cell) - 1, 0, -1):
        name, unit = cell[:split], cell[split:]
        if name[-1].isalnum() and (whole or len(unit) == 1):  # nor is "vs" a "v" in s
            continue
        name = plain(re.sub(r"[_ ]in[_ ]$", "", name))
        if is_unit(unit) and re.fullmatch(names, name):
            return Heading(name, unit)
    return Heading(plain(cell), "")


def spaced_headings(line: str, names: str, count: int) -> list[Heading]:
    """Those of a line whose blanks both part the headings and lie within them.

    "shot time" is one heading over one column, and two over two. So the reading with a heading for
    each of the `count` columns is taken, if there is one.
    """
    # A unit in brackets belongs to the word before it.
    words = re.findall(r'"[^"]*"|[^\s(\[]+(?: *[(\[].*?[)\]])?', line)

    def readings(rest: list[str]) -> Iterator[list[Heading]]:
        """The longest names come first."""
        if not rest:
            yield []
        for length in range(min(len(rest), _MOST_WORDS), 0, -1):
            joined = " ".join(rest[:length])
            first = heading(joined, names)
            one_unit = not re.search(r"[)\]] ", joined)
            if length == 1 or (one_unit and re.fullmatch(names, first.name)):
                yield from ([first, *others] for others in readings(rest[length:]))

    longest_names = next(readings(words))
    if len(longest_names) >= count:
        return longest_names
    fitting = (each for each in readings(words) if len(each) == count)
    return next((each for each in fitting if not any(is_unit(n) for n, _ in each)), longest_names)


def _in_metres_or_feet(unit: str) -> tuple[int, str]:
    """A unit of length as a whole number of "m" or of "ft"."""
    base = "ft" if "f" in unit else "m"
    return round((factor(unit, _LENGTHS) or 1) / _units.length_factor(base, "m")), base


class Column(NamedTuple):
    """A column's numbers, with its heading if it has one."""

    values: Array
    unit: str = ""
    name: str = ""

    def seconds(self) -> Array:
        values, unit, _ = self
        size = factor(unit or "s", TIMES)
        if size is None:
            raise ValueError(f"times are in {unit!r}; give them in s or ms")
        if size < 1 and 0 < np.abs(values).max() < SHORTEST_IN_MILLISECONDS:
            raise ValueError(f"the header says {unit}, but {values.max():g} looks like seconds")
        return values / round(1 / size)

    def lengths(self) -> tuple[Array, str]:
        """The positions, and their unit: "m", "ft", or "" if the file does not say."""
        if not self.unit:
            return self.values, ""
        if factor(self.unit, _LENGTHS) is None:
            raise ValueError(f"positions are in {self.unit!r}; give them in m, km or ft")
        size, base = _in_metres_or_feet(self.unit)
        return self.values * size, base

    def speeds(self) -> tuple[Array, str]:
        """The velocities, and their unit of length: "m", "ft", or "" if the file does not say."""
        values, unit, _ = self
        if not unit:
            return values, ""
        stated = re.fullmatch(_SPEED, unit)
        if not stated:
            raise ValueError(f"velocities are in {unit!r}; give them in m/s, km/s or ft/s")
        size, base = _in_metres_or_feet(stated["length"])
        size *= round(1 / (factor(stated["time"], TIMES) or 1))
        if size > 1 and values.max() > 2 * SLOWEST:
            raise ValueError(f"the header says {unit}, but {values.max():g} is far too fast")
        return values * size, base

    def panel_values(self) -> tuple[Array, str]:
        """Moveouts, slownesses or velocities, whichever the heading says; and any unit."""
        values, unit, name = self
        if slowness := re.fullmatch(_SLOWNESS, unit):
            size, base = _in_metres_or_feet(slowness["length"])
            return values * (factor(slowness["time"], TIMES) or 1) / size, f"s/{base}"
        is_velocity = unit and re.fullmatch(VELOCITY, name)  # after which "ms" stands for m/s
        if not is_velocity and factor(unit or "s", TIMES):
            return self.seconds(), ""
        values, base = self.speeds()
        return values, f"{base}/s"
