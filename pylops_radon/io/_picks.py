"""Velocity picks, in each of the forms in which they are exported."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from ..core import _units
from ..core.velocity import Location, VelocityField, VelocityFunction, as_location
from . import _headings as names
from ._lines import Line, number, one_line, whole
from ._table import table

#: How `write_velocities` states the unit in a parameter file, which has no key for it.
UNIT_COMMENT = "velocities in {}/s"
_PLACES = {"cdp": names.CDP, "iline": names.INLINE, "xline": names.CROSSLINE, "fldr": names.SHOT}
_ALIASES = _PLACES | {"time": names.TIME, "velocity": names.VELOCITY}
_CARD = re.compile(r"\*?(handvel|vfunc)(?![a-z])(.*)")
_UNREAD_CARDS = {r"^(spnt|velf)[\s\d.]+$": "Western (SPNT, VELF)", r"^v2.*\d\s+\d+$": "ESSO V2"}
_PROMAX_VELOCITY = r"vel(rms|stk|nmo)"

#: Numbers, each with its line.
_Values = list[tuple[float, int]]


@dataclass
class _Picks:
    """One function as it is being read."""

    place: Location | None
    times: _Values = field(default_factory=list)
    speeds: _Values = field(default_factory=list)

    def error(self, line: int, cause: str) -> ValueError:
        place = "" if self.place is None else f", CDP {self.place}"
        return ValueError(f"line {line}{place}: {cause}")

    def function(self, unit: str, time_scale: float) -> VelocityFunction:
        times = np.array([time for time, _ in self.times]) * time_scale
        speeds = np.array([speed for speed, _ in self.speeds])
        if len(times) != len(speeds):
            line = (self.speeds or self.times)[-1][1]
            raise self.error(line, f"{len(times)} times but {len(speeds)} velocities")
        if times.max() > _units.LONGEST_RECORD:
            cause = "looks like milliseconds; use seconds or a header 'time (ms)'"
            raise self.error(self.times[times.argmax()][1], f"time {times.max():g} {cause}")
        if speeds.min() < names.SLOWEST:
            cause = "looks like km/s; use m/s or ft/s, or a header 'velocity (km/s)'"
            cause = f"velocity {speeds.min():g} {cause if speeds.min() > 0 else 'is not positive'}"
            raise self.error(self.speeds[speeds.argmin()][1], cause)
        for k in np.flatnonzero(np.diff(times) <= 0):
            cause = f"times must increase, but {times[k + 1]:g} follows {times[k]:g}"
            raise self.error(self.times[k + 1][1], cause)
        return VelocityFunction(times, speeds, unit=unit)


def _field(
    functions: list[_Picks],
    placed_by: tuple[str, ...] = (),
    unit: str = "",
    milliseconds: bool = False,
) -> VelocityField:
    """`milliseconds` says that this form has them, unless the times can only be seconds."""
    functions = [picks for picks in functions if picks.times or picks.speeds]
    if not functions:
        raise ValueError("it has no picks")
    latest = max((time for picks in functions for time, _ in picks.times), default=0)
    scale = 1e-3 if milliseconds and latest >= names.SHORTEST_IN_MILLISECONDS else 1
    found: dict[Location, VelocityFunction] = {}
    for picks in functions:
        place = 0 if picks.place is None else picks.place
        if place in found:
            line = (picks.times or picks.speeds)[0][1]
            raise ValueError(f"line {line}: CDP {place} is listed twice")
        found[place] = picks.function(unit, scale)
    return VelocityField(found, placed_by=placed_by)


def _number(token: str, line: int, where: str = "") -> float:
    value = number(token)
    if value is None:
        raise ValueError(f"line {line}: {token!r}{where} is not a number")
    return value


def _assignments(lines: list[Line]) -> list[tuple[str, list[tuple[str, int]]]]:
    """Each ``name=`` in turn, with the values that follow it and their lines."""
    found: list[tuple[str, list[tuple[str, int]]]] = []
    for line in lines:
        if re.search(r",\s*,|=\s*,", line.text):
            raise ValueError(f"line {line.number}: a value is missing between commas")
        for token in re.findall(r"[\w.+-]+\s*=|[^\s,\\\"']+", line.text):
            if token.endswith("="):
                found.append((token[:-1].strip(), [("", line.number)]))
            elif found:
                values = found[-1][1]
                values[:] = [*(value for value in values if value[0]), (token, line.number)]
    return found


def _from_parameters(lines: list[Line]) -> VelocityField:
    """Seismic Unix: ``cdp=``, and then ``tnmo=`` and ``vnmo=`` for each CDP."""
    lists: dict[str, list[_Values]] = {"cdp": [], "tnmo": [], "vnmo": []}
    for name, values in _assignments(lines):
        if name in ("anis1", "anis2"):
            raise ValueError(f"line {values[0][1]}: {name}= (anisotropy) is not supported")
        if name in lists:
            lists[name].append([(_number(text, k, f" in {name}="), k) for text, k in values])
    places = [whole(cdp, line) for values in lists["cdp"] for cdp, line in values]
    times = lists["tnmo"]
    speeds = lists["vnmo"]
    if not times and all(len(values) == 1 for values in speeds):  # a constant velocity needs none
        times = [[(0.0, values[0][1])] for values in speeds]
    if not len(times) == len(speeds) == max(len(places), 1):
        raise ValueError(
            f"line {lines[-1].number}: {len(places)} CDPs, {len(times)} tnmo= lists and "
            f"{len(speeds)} vnmo= lists; each CDP needs one of each"
        )
    functions = [_Picks(*each) for each in zip_longest(places, times, speeds)]
    comments = [line.comment for line in lines]
    unit = next((unit for unit in ("m", "ft") if UNIT_COMMENT.format(unit) in comments), "")
    return _field(functions, unit=unit)


def _card_places(cards: list[tuple[int, str]]) -> list[Location]:
    """A CDP for each card, or an inline and a crossline. `cards` are their lines and numbers."""
    rows = []
    for line, text in cards:
        values = [_number(token, line) for token in text.replace(",", " ").split()]
        places = [whole(value, line) for value in np.trim_zeros(values, "b")]
        if len(places) > 2:
            raise ValueError(
                f"line {line}: a card takes a CDP, or an inline and a crossline, "
                f"but this one has {len(places)} numbers"
            )
        rows.append([*places, 0, 0][:2])
    # On a 2D line, the second number is the same on all cards: 0, or some setting of the program.
    is_3d = len({second for _, second in rows}) > 1
    return [(first, second) if is_3d else first for first, second in rows]


def _from_cards(lines: list[Line]) -> VelocityField:
    """HANDVEL or VFUNC: a card with the place, then pairs of milliseconds and velocity."""
    cards = [(line.number, card[2]) for line in lines if (card := _CARD.fullmatch(line.text))]
    places = iter(_card_places(cards))
    functions: list[_Picks] = []
    for line in lines:
        if _CARD.fullmatch(line.text):
            functions.append(_Picks(next(places)))
        elif functions and line.text != "end" and not line.text.startswith("*"):
            picks = functions[-1]
            values = [_number(token, line.number) for token in re.findall(r"[^\s,]+", line.text)]
            if len(values) % 2:
                raise picks.error(line.number, "a time has no velocity")
            for time, speed in zip(values[::2], values[1::2], strict=True):
                if time or speed:  # zeros fill up the last card
                    picks.times.append((time, line.number))
                    picks.speeds.append((speed, line.number))
    return _field(functions, milliseconds=True)


def _placed_by(roles: set[str]) -> tuple[str, ...]:
    """Which of the places that a file gives count."""
    if {"iline", "xline"} <= roles:
        return "iline", "xline"
    return tuple(role for role in _PLACES if role in roles)[:1]


def _from_promax(lines: list[Line]) -> VelocityField:
    """``CDP= 100``, then ``TIME= 500 VEL= 1700`` for each pick."""
    text = "\n".join(line.text for line in lines)
    one_line(re.findall(r"\bline(?:_?(?:no|name|id))?\s*=\s*([^\s,]+)", text), lines)
    entries = [
        (role, _number(text, line.number), line.number)
        for line in lines
        for name, text in re.findall(r"(\w+)\s*=\s*([^\s,]*)", line.text)
        if (role := names.role_of(names.plain(name), _ALIASES))
    ]
    placed_by = _placed_by({role for role, _, _ in entries})
    here = dict.fromkeys(placed_by, 0)
    functions = [_Picks(None)]
    for role, value, line_number in entries:
        if role in here:
            here[role] = whole(value, line_number)
        elif role in ("time", "velocity"):
            place = as_location(list(here.values()))
            if place != functions[-1].place:
                functions.append(_Picks(place))
            values = functions[-1].times if role == "time" else functions[-1].speeds
            values.append((value, line_number))
    return _field(functions, placed_by, milliseconds=True)


def _from_columns(lines: list[Line]) -> VelocityField:
    aliases = dict(_ALIASES)
    aliases["_other"] = r"(v|vel|velocity)int(erval)?|int(erval)?(v|vel|velocity)|eta|semb\w*"
    rows = table(lines, "|".join([*aliases.values(), names.LINE]))
    if rows.texts(names.CROSSLINE) and not rows.texts(names.INLINE):
        aliases["iline"] = names.LINE
    else:
        aliases["_line"] = names.LINE
        if not rows.texts(names.CROSSLINE):
            one_line(rows.texts(names.LINE), lines)
    columns = rows.columns(aliases, {2: ("time", "velocity"), 3: ("cdp", "time", "velocity")})
    placed_by = _placed_by(set(columns))
    headings = {name for name, _ in rows.header or ()}
    if not placed_by and any(re.fullmatch(r"(cdp|cmp)?[xy](coord)?", name) for name in headings):
        raise ValueError("picks are placed by cdp, or inline and crossline, not x and y")
    speeds, unit = columns["velocity"].speeds()
    times = columns["time"].seconds()
    places = [list(map(whole, columns[role].values, rows.lines)) for role in placed_by]
    functions: dict[Location | None, _Picks] = {}
    for k, line in enumerate(rows.lines):
        place = as_location([numbers[k] for numbers in places])
        picks = functions.setdefault(place, _Picks(place))
        picks.times.append((times[k], line))
        picks.speeds.append((speeds[k], line))
    promax = re.fullmatch(_PROMAX_VELOCITY, columns["velocity"].name) and not columns["time"].unit
    named = placed_by if rows.header else ()
    return _field(list(functions.values()), named, unit, milliseconds=bool(promax))


def parse_picks(lines: list[Line]) -> VelocityField:
    """The picks in whichever form the file has."""

    def has(pattern: str) -> bool:
        return any(re.search(pattern, line.text) for line in lines)

    for pattern, name in _UNREAD_CARDS.items():
        if has(pattern):
            raise ValueError(
                f"it has {name} cards, which are not read; export the picks as columns of "
                "cdp, time and velocity, or as HANDVEL cards"
            )
    if has(r"\b[tv]nmo\s*="):
        return _from_parameters(lines)
    if has(r"^\*?(handvel|vfunc)[\s\d.,+-]*$"):
        return _from_cards([line for line in lines if line.text])
    if has(r"\btime\s*=\s*[\d.]") and has(r"\bvel\w*\s*=\s*[\d.]"):
        return _from_promax(lines)
    return _from_columns(lines)
