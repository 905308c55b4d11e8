"""The one judge of a file's geometry: which coordinates it has, its offsets, and what is wrong.

It looks at live traces only, since the header of a dead or auxiliary one may hold anything.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..core import _checks
from ..core._checks import Array
from ._headers import STRAY, FileGeometry, RawHeaders

#: What the user may give as `offsets_from`.
OFFSET_SOURCES = ("field", "coordinates")
_ANGULAR_UNITS = (2, 3, 4)
# Traces whose distances from (0, 0) vary by this factor lie around that point. On a map they don't.
_AROUND_THE_ORIGIN = 1.5
# The offset field may differ from the coordinates by this share, RMS. Nominal offsets on a
# feathered streamer do so by a few percent.
_AGREEMENT = 0.15
# It may also differ by one and a half of its units, as it and the coordinates are rounded.
_ROUNDING = 1.5


def around_the_origin(nearest: float, farthest: float) -> bool:
    """Whether (0, 0) is a real place among points that lie at these distances from it."""
    return farthest > _AROUND_THE_ORIGIN * nearest


def without_a_place(ends: Array) -> Array:
    """Which traces have an end at (0, 0). That is an empty field, if the others are `on_a_map`."""
    return np.asarray(~ends.any(axis=2).all(axis=0))


def on_a_map(ends: Array) -> bool:
    """Whether the traces that have both `RawHeaders.ends` lie far from (0, 0)."""
    distances = np.hypot(*ends[:, ~without_a_place(ends)].T)
    return bool(distances.size) and not around_the_origin(distances.min(), distances.max())


class GeometryCheck:
    """Call `note` on the live traces' headers, block by block, and then ask for the `verdict`."""

    def __init__(self, path: Path, choice: str | None = None) -> None:
        self._path = path
        self._choice = choice and _checks.choice(choice, "offsets_from", OFFSET_SOURCES)
        self._silent = {"offset": np.empty(0), "xy": np.empty(0)}
        self.start_afresh()

    def start_afresh(self) -> None:
        """Forget all but the silent traces."""
        self._sources = self._receivers = self._across = self._angular = False
        self._stated = np.array([np.inf, 0.0])  # the least and largest size of the offset field
        self._distances = np.array([np.inf, 0.0])  # and from a source to its receiver
        self._disagreement = 0.0  # sums of squares
        self._size = 0.0
        self._stated_size = 0.0
        self._product = 0.0  # of the field and the distances

    def note(self, headers: RawHeaders) -> None:
        if on_a_map(headers.ends):
            headers = headers.only(~without_a_place(headers.ends))
        sources, receivers = headers.ends
        self._sources |= bool(sources.any())
        self._receivers |= bool(receivers.any())
        self._across |= bool((sources != receivers)[:, 1].any())
        self._angular |= bool(np.isin(headers.field("counit"), _ANGULAR_UNITS).any())

        stated = np.abs(headers.offsets_by("offset"))
        distance = headers.offsets_by("xy")
        for extremes, values in ((self._stated, stated), (self._distances, distance)):
            extremes[:] = min(extremes[0], values.min()), max(extremes[1], values.max())
        self._disagreement += np.sum(np.maximum(np.abs(stated - distance) - _ROUNDING, 0) ** 2)
        self._size += np.sum(distance**2)
        self._stated_size += np.sum(stated**2)
        self._product += np.sum(stated * distance)

    def note_silent(self, headers: RawHeaders) -> None:
        """Traces of zeros are part of the spread, unless they turn out to lie far beyond it."""
        for source, seen in self._silent.items():
            self._silent[source] = np.union1d(seen, np.abs(headers.offsets_by(source)))

    @property
    def _field_is_filled(self) -> bool:
        return bool(self._stated[1])

    @property
    def _field_agrees(self) -> bool:
        return bool(self._disagreement <= _AGREEMENT**2 * self._size)

    def _ends(self) -> tuple[bool, bool]:
        """Whether the sources, and the receivers, have coordinates."""
        if self._sources == self._receivers:
            return self._sources, self._receivers
        # One end is at (0, 0) in every trace. That is an empty field, unless the offsets bear it
        # out, or it is a shot among receivers with local coordinates.
        real = self._receivers and around_the_origin(*self._distances)
        if self._field_is_filled and self._choice != "coordinates":
            # The field may be in another unit than the coordinates.
            in_proportion = self._product**2 >= (1 - _AGREEMENT**2) * self._size * self._stated_size
            real = self._field_agrees or (real and bool(in_proportion))
        return real or self._sources, real or self._receivers

    def verdict(self) -> FileGeometry:
        sources, receivers = self._ends()
        if self._choice == "coordinates" and not (sources and receivers):
            raise ValueError(
                f"{self._path}: offsets cannot come from the coordinates, as sx, sy or gx, gy are 0"
            )
        by_default = "coordinates" if sources and receivers else "field"
        from_field = (self._choice or ("field" if self._field_is_filled else by_default)) == "field"
        if self._angular and not from_field:
            raise ValueError(
                f"{self._path}: the offsets would come from the coordinates, but those are angles "
                "(bytes 89-90); project them, or fill in the offset field"
            )
        farthest = float((self._stated if from_field else self._distances)[1])
        silent = self._silent["offset" if from_field else "xy"]
        return FileGeometry(
            offsets_from="offset" if from_field else "xy" if self._across else "x",
            has_sources=sources,
            has_receivers=receivers,
            has_midpoints=self._sources and self._receivers,
            in_lengths=not self._angular,
            largest_offset=float(silent[silent <= STRAY * farthest].max(initial=farthest)),
            stray_beyond=STRAY * farthest or np.inf,
        )

    def complaint(self) -> str | None:
        """What is wrong with the geometry, if anything."""
        comparable = self._field_is_filled and self.verdict().has_vectors and self._distances[1]
        if self._choice or not comparable or self._field_agrees:
            return None
        return (
            "its offset field runs from {:.6g} to {:.6g}, but the coordinates put sources {:.6g} "
            "to {:.6g} from their receivers; the field is used, so set the offsets-from option to "
            "'coordinates' if they are right, or to 'field' if it is"
        ).format(*self._stated, *self._distances)
