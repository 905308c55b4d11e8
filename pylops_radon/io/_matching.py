"""Decides by which header fields a file's gathers look up their picks and polygons."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..core import _checks
from ..core.gather import Gather
from ..core.regions import RegionField
from ..core.velocity import Location, VelocityField, as_location
from . import _fields
from ._keys import Names, shown
from .reading import Source

Ranges = Mapping[str, tuple[float, float]]


def varies(field: VelocityField | RegionField | None) -> bool:
    """Whether it matters where a gather is."""
    if isinstance(field, RegionField):
        return bool(np.isfinite(list(field.regions)).any())
    return field is not None and len(field.functions) > 1


def lookup_fields(
    field: VelocityField | RegionField | None, source: Source, ranges: Ranges, whole: bool = True
) -> Names:
    """The fields that give a gather's place in `field`. It warns if the match makes no sense.

    `whole` says that `ranges` are those of the whole file.
    """
    if field is None or not varies(field):
        return ()
    what = "picks" if isinstance(field, VelocityField) else "polygons"
    placed_by: Names = field.placed_by if isinstance(field, VelocityField) else ()
    places = np.array(list(field.functions if isinstance(field, VelocityField) else field.regions))
    places = places.reshape(-1, max(len(placed_by), 1))
    path = source.layout.path

    def filled(names: Names) -> bool:
        return any(any(ranges[str(name)]) for name in names)

    def overlaps(names: Names) -> bool:
        lows, highs = np.array([ranges[str(name)] for name in names]).T
        return bool((lows <= places.max(axis=0)).all() and (highs >= places.min(axis=0)).all())

    stated = placed_by or ("cdp",)
    key = source.names
    same = [_fields.place(name) for name in key] == [_fields.place(name) for name in stated]
    swapped = len(key) == 2 and _fields.place(key[0]) == _fields.place(stated[-1])
    if same or swapped or len(key) != len(stated) or not filled(key):
        chosen = stated
    elif not filled(stated):
        chosen = key
        if len(key) == 1:
            _checks.warn(f"{path}: {shown(stated)} is empty, so {what} are found by {shown(key)}")
    elif overlaps(key) and not overlaps(stated):
        chosen = key
    elif overlaps(key) and not placed_by:
        chosen = key
        _checks.warn(
            f"{path}: the {what} are found by {shown(key)}, but their numbers could be CDPs too; "
            "to say which, name their column in a header"
        )
    else:
        chosen = stated

    if not filled(chosen):
        needed = f"by {shown(key)}" if filled(key) else "by a field that is filled in"
        raise ValueError(
            f"{path}: the {what} are placed by {shown(chosen)}, which is 0 in every trace; "
            f"place them {needed}"
        )
    if whole and not overlaps(chosen):
        low, high = ranges[str(chosen[-1])]
        _checks.warn(
            f"{path}: its {chosen[-1]} runs from {low:g} to {high:g}, but the {what} lie at "
            f"{places[:, -1].min():g} to {places[:, -1].max():g}; are they of this line?"
        )
    return chosen


def place_of(gather: Gather, names: Names) -> Location | None:
    """Where a gather is by these fields: the middle of its data traces' values."""
    traces = gather.seismic | ~gather.seismic.any()
    return as_location([int(np.median(gather.header(name)[traces])) for name in names])
