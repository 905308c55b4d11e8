"""Text files of velocity picks, polygons and firing times."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..core import _units
from ..core._checks import Array
from ..core.regions import Polygon, Region, RegionField
from ..core.velocity import VelocityField, VelocityFunction
from . import _headings as names
from ._lines import Line, about, one_line, read_lines, whole
from ._picks import UNIT_COMMENT, parse_picks
from ._safety import check_output, replacing
from ._shot_log import read_shot_log
from ._table import table
from .reading import PathLike

_EVERYWHERE = (-np.inf, np.inf)


def read_velocities(path: PathLike) -> VelocityField:
    """Velocity picks from a text file, whose form is found from its content.

    It may be a Seismic Unix parameter file, HANDVEL or VFUNC cards, a ProMAX export, or columns of
    (time, velocity) or (cdp, time, velocity). A header may name columns in any order, place them
    by inline and crossline, and give units such as ``time (ms)``. Use ``.at(gather.key)`` on the
    result, or ``.at()`` if there is one function.

    Returns
    -------
    VelocityField
    """
    with about(Path(path)):
        return parse_picks(read_lines(Path(path)))


def _listed(values: Iterable[float]) -> str:
    return ",".join(f"{value:.10g}" for value in values)


def _write(path: PathLike, lines: list[str], overwrite: bool) -> None:
    path = Path(path)
    check_output(path, overwrite)
    with replacing(path) as file:
        file.write("".join(line + "\n" for line in lines).encode())


def write_velocities(
    path: PathLike, picks: VelocityField | VelocityFunction, *, overwrite: bool = False
) -> None:
    """Write picks as a parameter file, which `read_velocities` and ``sunmo par=`` both read.

    Picks that are placed by anything but the CDP, which Seismic Unix cannot take, go in columns.
    """
    if not isinstance(picks, VelocityField | VelocityFunction):
        raise TypeError(f"expected a VelocityField or VelocityFunction, got {picks!r}")
    field = picks if isinstance(picks, VelocityField) else VelocityField({0: picks})
    unit = field.unit
    if field.placed_by in ((), ("cdp",)):
        lines = ["# " + UNIT_COMMENT.format(unit)] if unit else []
        if field is picks:
            lines.append("cdp=" + _listed(np.ravel(list(field.functions))))
        for function in field.functions.values():
            lines += ["tnmo=" + _listed(function.times), "vnmo=" + _listed(function.velocities)]
    else:
        velocity = f"velocity ({unit}/s)" if unit else "velocity"
        lines = [",".join([*field.placed_by, "time (s)", velocity])]
        for place, function in field.functions.items():
            for pick in zip(function.times, function.velocities, strict=True):
                lines.append(_listed([*np.ravel(place), *pick]))
    _write(path, lines, overwrite)


def read_polygons(path: PathLike) -> RegionField:
    """Polygons from columns of (time, value), or of (first cdp, last cdp, time, value).

    Each row is a corner, and the value is a velocity, a moveout or a slowness. A header may name
    the columns in any order and give units. Use ``.at(cdp)`` on the result, or ``.at()`` if one
    polygon serves all CDPs.

    Returns
    -------
    RegionField
    """
    with about(Path(path)):
        return _polygons(read_lines(Path(path)))


def _polygons(lines: list[Line]) -> RegionField:
    aliases = {
        "first cdp": rf"(first|from|min)({names.CDP})?|{names.CDP}(first|from|min|1)",
        "last cdp": rf"(last|to|max)({names.CDP})?|{names.CDP}(last|to|max|2)",
        "time": names.TIME,
        "value": rf"{names.VELOCITY}|q|p|moveouts?|slowness|value|parameter",
        "_line": names.LINE,
    }
    rows = table(lines, "|".join(aliases.values()))
    one_line(rows.texts(names.LINE), lines)
    by_count = {2: ("time", "value"), 4: ("first cdp", "last cdp", "time", "value")}
    columns = rows.columns(aliases, by_count)
    times = columns["time"].seconds()
    values, unit = columns["value"].panel_values()

    ends = [columns[role].values for role in ("first cdp", "last cdp") if role in columns]
    if len(ends) == 1:
        raise ValueError("the header needs both a first cdp and a last cdp")
    groups: list[tuple[float, float]] = [_EVERYWHERE] * len(times)
    if ends:
        groups = list(zip(*(map(whole, end, rows.lines) for end in ends), strict=True))
    polygons: dict[tuple[float, float], Region] = {}
    for group in dict.fromkeys(groups):
        corners = [k for k, other in enumerate(groups) if other == group]
        where = f"line {rows.lines[corners[0]]}"
        where += f", CDPs {group[0]}-{group[1]}" if ends else ""
        if times[corners].max() > _units.LONGEST_RECORD:
            raise ValueError(
                f"{where}: time {times[corners].max():g} looks like milliseconds; put times first "
                "and in seconds, or use a header 'time (ms)'"
            )
        with about(where):
            polygons[group] = Polygon(np.column_stack([times[corners], values[corners]]), unit=unit)
    return RegionField(polygons)


def write_polygon(path: PathLike, polygon: Polygon, *, overwrite: bool = False) -> None:
    """Write a polygon's corners for `read_polygons` and ``--polygon``."""
    if not isinstance(polygon, Polygon):
        raise TypeError(f"expected a Polygon, got {polygon!r}")
    value = f"value ({polygon.unit})" if polygon.unit else "value"
    _write(path, [f"time (s),{value}", *map(_listed, polygon.points)], overwrite)


def read_firing_times(path: PathLike) -> Array:
    """Firing times in seconds, in the file's order, from columns of (time) or (shot, time).

    A header may name the columns and give units such as ``time (ms)``.

    Returns
    -------
    array
    """
    return read_shot_log(Path(path)).times


def read_shots(path: Path) -> tuple[Array, list[int] | None, Array | None]:
    """Firing times, with the shots' numbers and positions if the file has them.

    Positions are (shots,), or (shots, 2) if there is a y.
    """
    log = read_shot_log(path)
    if log.coordinates == "y" and log.positions is not None:
        return log.times, log.numbers, np.column_stack([0 * log.positions, log.positions])
    return log.times, log.numbers, log.positions
