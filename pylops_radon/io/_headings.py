"""The one reader of a column's heading: its name, and its unit however that is attached.

`names` is always a regular expression for the names that a table knows, in lower case and without
blanks or punctuation.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

#: Each unit of time in seconds, and each unit of length in metres, by their usual spellings.
TIMES = {
    "s|secs?|seconds?": 1.0,
    "ms|msecs?|millis|millisec(ond)?s?": 1e-3,
    "[u\N{GREEK SMALL LETTER MU}](s|secs?)|micros|microsec(ond)?s?": 1e-6,
}
LENGTHS = {"m|met(re|er)s?": 1.0, "km": 1000.0, "ft?|feet": 0.3048, "kft": 304.8}

_TIME = "|".join(TIMES)
_LENGTH = "|".join(LENGTHS)
_PER = r"(?:[/_ ]|[_ ]?per[_ ]?|p)"
#: A length over a time, and a time over a length.
SPEED = rf"(?P<length>{_LENGTH}){_PER}?(?P<time>{_TIME})(\^?-1)?"
SLOWNESS = rf"(?P<time>{_TIME}){_PER}(?P<length>{_LENGTH})"
# These cannot be converted. They are recognised so that they are refused, and not overlooked.
_OTHERS = r"samples?|samp|ns|min(utes?|s)|h(ours?|rs?)?|deg(rees?)?"
_UNIT = re.sub(r"\?P<\w+>", "", "|".join([_TIME, _LENGTH, SPEED, SLOWNESS, _OTHERS]))
_IN_BRACKETS = r"[(\[{<](.*?)[)\]}>]"
_MOST_WORDS = 5  # in one heading, as in "two way time in ms"


class Heading(NamedTuple):
    name: str
    unit: str


def plain(text: str) -> str:
    """Without blanks and punctuation."""
    return re.sub(r"[^a-z0-9]", "", text)


def factor(unit: str, units: dict[str, float]) -> float | None:
    """What one `unit` is worth, by `TIMES` or `LENGTHS`; None if it is not one of those."""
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
