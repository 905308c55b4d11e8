"""Whether a key divides a file into sensible gathers, and which key would."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..core._checks import Array
from . import _fields
from ._headers import RawHeaders

KeyNames = str | int | Sequence[str | int] | None
Key = int | tuple[int, ...] | None
Names = tuple[str | int, ...]

_MOST_TRACES = 10**6  # are looked at, which is several lines of a 3D survey
_LINES = ("iline", "xline")
_CANDIDATES: tuple[Names, ...] = (("cdp",), _LINES, ("fldr",), ("ep",))
_BINS = {_fields.place(name).start for name in ("cdp", "iline", "xline")}
_LEAST_SHOT = 6  # traces; a CMP has fewer from any one shot
_LARGEST_LINE = 10**7  # SU keeps floats where SEG-Y has line numbers, and those read as more


def key_names(key: KeyNames) -> Names:
    if isinstance(key, str):
        return tuple(part.strip() for part in key.split(","))
    if isinstance(key, int):
        return (key,)
    return () if key is None else tuple(key)


def as_key(numbers: Sequence[int]) -> Key:
    """The values of a key's fields as a gather holds them: one number, several, or None."""
    return tuple(numbers) if len(numbers) > 1 else numbers[0] if numbers else None


def _is_a_bin(names: Names) -> bool:
    return {_fields.place(name).start for name in names} <= _BINS


def shown(names: Names) -> str:
    return ",".join(map(str, names))


def _other_width(name: str | int) -> str | None:
    """For a field given by its first byte alone, the same place at the other usual width."""
    if not str(name).isdigit():
        return None
    start, width = _fields.place(name)
    other = 2 if width == 4 else 4
    return f"{start}:{other}" if start + other <= _fields.SIZE + 1 else None


class KeyCheck:
    """Collects the fields by which the first traces of a file could be gathered."""

    def __init__(self, names: Names) -> None:
        self.names = names
        wanted = {"offset", *names, *(name for key in _CANDIDATES for name in key)}
        wanted |= {other for name in names if (other := _other_width(name))}
        self._blocks: dict[str | int, list[Array]] = {name: [] for name in wanted}
        self._traces = 0

    def note(self, headers: RawHeaders) -> None:
        if self._traces < _MOST_TRACES:
            self._traces += len(headers.raw)
            for name, blocks in self._blocks.items():
                blocks.append(headers.field(name).astype(np.int32))

    def _column(self, name: str | int) -> Array:
        return np.concatenate(self._blocks[name]).astype(np.int64)

    def _groups(self, *names: str | int) -> Array:
        """Each trace's gather number under these fields."""
        groups = np.zeros(self._traces, np.int64)
        for name in names:
            _, groups = np.unique((groups << 32) + self._column(name), return_inverse=True)
        return groups

    def _count(self, *names: str | int) -> int:
        return int(self._groups(*names).max()) + 1

    def _makes_gathers(self, names: Names) -> bool:
        """Whether the fields are filled in, and most traces share them with another."""
        largest = max(np.abs(self._column(name)).max() for name in names)
        plausible = largest > 0 and (len(names) == 1 or largest < _LARGEST_LINE)
        return plausible and self._count(*names) <= self._traces / 2

    def _mixes_bins(self, names: Names) -> bool:
        """Whether a key that should be a bin's takes in several bins of a 3D survey."""
        in_3d = _is_a_bin(names) and self._makes_gathers(_LINES)
        return in_3d and self._count(*names, *_LINES) > self._count(*names)

    def _comes_round_again(self, names: Names) -> bool:
        """Whether whole gathers, with the same offsets, come again later under the same key."""
        groups = self._groups(*names)
        runs = 1 + np.count_nonzero(np.diff(groups))
        in_long_runs = 2 * (groups.max() + 1) <= runs <= self._traces / 3
        same_offsets = (
            self._count("offset") > 1 and self._count(*names, "offset") <= self._traces / 2
        )
        return bool(in_long_runs and same_offsets)

    def is_3d(self) -> bool:
        """Whether the inline and the crossline both vary, and are those of bins."""
        return all(np.ptp(self._column(name)) for name in _LINES) and self._makes_gathers(_LINES)

    def _joins_shots(self, names: Names) -> bool:
        """Whether a key has one value throughout, though the file holds several gathers."""
        if self._count(*names) > 1:
            return False
        others = [self._count(*other) for other in _CANDIDATES if self._makes_gathers(other)]
        repeats = 1 < self._count("offset") <= self._traces / 3
        if not any(self._column(name).any() for name in names):
            return repeats or max(others, default=1) > 1
        # With a value, it may be a single CMP. That has few traces from any one shot.
        return _is_a_bin(names) and any(1 < count <= self._traces / _LEAST_SHOT for count in others)

    def _counts_channels(self, names: Names) -> bool:
        """Whether a key that should be a bin's gathers traces of one offset, as a channel does."""
        count = self._count(*names)
        one_offset_each = self._count(*names, "offset") == count == self._count("offset")
        return _is_a_bin(names) and one_offset_each and _LEAST_SHOT <= count <= self._traces / 3

    def suggestion(self) -> Names | None:
        """The first usual key that makes sensible gathers."""
        for names in _CANDIDATES:
            faults = (self._mixes_bins, self._joins_shots, self._counts_channels)
            if self._makes_gathers(names) and not any(fault(names) for fault in faults):
                return names
        return None

    def complaint(self, bins: Callable[[], str | None]) -> str | None:
        """What is wrong with the key in use, if anything. `bins` finds a size that would suit."""
        names = self.names
        if not names:
            return None
        if wrong_width := self._wrong_width():
            return wrong_width
        better = self.suggestion()
        advice = f"set the key option to {shown(better)}" if better else "choose another key"
        if self._joins_shots(names):
            if size := bins():
                advice += f", or make CMPs from the coordinates with a bin size of {size}"
            value = shown(tuple(int(self._column(name)[0]) for name in names))
            return (
                f"{shown(names)} is {value} in every trace, so all is read as one gather; {advice}"
            )
        if self._mixes_bins(names):
            return f"traces of several bins share a value of {shown(names)}; {advice}"
        if self._counts_channels(names):
            return f"traces with the same {shown(names)} all have the same offset; {advice}"
        if self._count(*names) > 1 and self._comes_round_again(names):
            return (
                f"values of {shown(names)} come round again with the same offsets, so different "
                "gathers are joined; add the field that tells the lines apart to the key"
            )
        return None

    def _wrong_width(self) -> str | None:
        for name in self.names:
            other = _other_width(name)
            if other is None:
                continue
            ours = self._column(name)
            theirs = self._column(other)
            if _fields.place(name).width == 2:  # the upper half of a small number, or part of one
                wrong = np.ptp(ours) <= 1 and np.ptp(theirs) > 0 and np.abs(theirs).max() < 2**20
                wrong = wrong and self._count(other) > self._count(name)
            else:  # two numbers side by side make a huge one
                wrong = np.abs(ours).min() >= 2**16 and np.ptp(theirs) > 0
                wrong = wrong and (np.ptp(ours) >= 2**16 * np.ptp(theirs) / 2)
                wrong = wrong and self._count(other) <= self._traces / 2
                wrong = wrong and not np.all(np.diff(np.unique(ours)) < 2**12)
            if wrong:
                width = _fields.place(name).width
                return (
                    f"the standard field at byte {name} has {width} bytes, but the values there "
                    f"look like another width; if so, give the key as {other}"
                )
        return None
