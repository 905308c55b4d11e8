"""Reads SEG-Y and SU files one gather at a time."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from ..gather import Gather
from . import _headers, _samples
from ._headers import Headers
from ._layout import Layout, detect

PathLike = str | os.PathLike[str]
KeyNames = str | int | Sequence[str | int] | None
Key = int | tuple[int, ...] | None
_BLOCK = 4 * 2**20  # bytes read at a time while scanning


@dataclass(frozen=True)
class Source:
    """What any process needs to read traces of a file. It is small, and holds nothing open."""

    layout: Layout
    dt: float
    overruled: bool  # the headers state another, valid interval
    names: tuple[str | int, ...]
    offsets_from: str  # "offset", "x" or "xy"

    def traces(self, positions: Array) -> tuple[Headers, Array]:
        """The headers and samples, unchecked, of the traces at increasing `positions`."""
        layout = self.layout
        _checks.memory((len(positions), layout.samples), 4, f"{layout.path}: a gather")
        raw = np.empty((len(positions), layout.stride), np.uint8)
        breaks = np.flatnonzero(np.diff(positions) != 1) + 1
        with layout.path.open("rb") as file:
            for run, first in zip(np.split(raw, breaks), positions[np.r_[0, breaks]], strict=True):
                file.seek(len(layout.preamble) + int(first) * layout.stride)
                if file.readinto(run.data) != run.size:
                    raise ValueError(f"{layout.path}: it was cut short while being read")
        head = raw[:, : _headers.SIZE].copy()
        headers = Headers(head, layout, self.dt, self.overruled, self._offsets(head), positions)
        return headers, _samples.decode(raw[:, _headers.SIZE :], layout.code, layout.order)

    def _offsets(self, raw: Array) -> Array:
        offset, sx, sy, gx, gy, scalar = (
            _headers.get(raw, self.layout.order, name)
            for name in ("offset", "sx", "sy", "gx", "gy", "scalco")
        )
        if self.offsets_from == "offset":
            return offset.astype(float)
        distance = gx - sx if self.offsets_from == "x" else np.hypot(gx - sx, gy - sy)
        return distance * _headers.factor(scalar)

    def gather(self, key: Key, positions: Array) -> Gather:
        headers, data = self.traces(positions)
        delays, where = _headers.delays(headers.raw, self.layout.order), self.layout.path
        if (odd := np.flatnonzero(np.abs(delays - delays[0]) > 1e-9)).size:
            raise ValueError(
                f"{where}, trace {positions[odd[0]] + 1}: it starts at {delays[odd[0]]:g} s, but "
                f"its gather's first trace at {delays[0]:g} s"
            )
        if not np.isfinite(data).all():
            trace, sample = np.argwhere(~np.isfinite(data))[0]
            raise ValueError(
                f"{where}, trace {positions[trace] + 1}: sample {sample + 1} is NaN or infinite"
            )
        taxis = delays[0] + self.dt * np.arange(self.layout.samples)
        return Gather(data, taxis, headers.offsets, key=key, headers=headers)


def _key_names(key: KeyNames) -> tuple[str | int, ...]:
    if isinstance(key, str):
        return tuple(part.strip() for part in key.split(","))
    return () if key is None else (key,) if isinstance(key, int) else tuple(key)


class Index:
    """One pass over a file's headers: its gathers in order of appearance, and its extremes.

    `digest`, a hashlib object, is fed the whole file on the way.
    """

    def __init__(self, path: PathLike, key: KeyNames, dt: float | None, digest: Any = None) -> None:
        self.layout = layout = detect(Path(path).absolute())
        names = _key_names(key)
        self._seen: dict[str, dict[int, int]] = {"ns": {}, "dt": {}, "counit": {}, "offset": {}}
        self.ranges: dict[str, tuple[float, float]] = {}
        keys = np.zeros((layout.traces, len(names) or 1), np.int32)
        step = max(1, _BLOCK // layout.stride)
        with layout.path.open("rb") as file:
            preamble = file.read(len(layout.preamble))
            if digest:
                digest.update(preamble)
            for first in range(0, layout.traces, step):
                block = file.read(min(step, layout.traces - first) * layout.stride)
                if digest:
                    digest.update(block)
                raw = np.frombuffer(block, np.uint8).reshape(-1, layout.stride)
                self._note(raw, first)
                for column, name in enumerate(names):
                    keys[first : first + step, column] = _headers.get(raw, layout.order, name)
        lengths = {n: at for n, at in self._seen["ns"].items() if n or layout.kind == "su"}
        if len(lengths) > 1:
            (usual, _), (odd, trace) = sorted(lengths.items(), key=lambda item: item[1])[:2]
            raise ValueError(
                f"{layout.path}, trace {trace + 1}: it has {odd} samples, but earlier ones "
                f"{usual}; traces of varying length are not supported"
            )
        stated = self._stated_interval(required=dt is None)
        interval = (
            stated if dt is None else _checks.number(dt, "dt (in seconds)", 0, 0.2, above=True)
        )
        overruled = bool(stated) and abs(interval - stated) > 1e-7
        self.source = Source(layout, interval, overruled, names, self._offsets_from())
        repeats = 1 < len(self._seen["offset"]) <= layout.traces / 2
        if names and not keys.any() and repeats and np.ptp(self.ranges["fldr"]):
            _checks.warn(
                f"{layout.path}: {names[0]} is 0 in every trace, so all the shots are read as one "
                "gather; choose other fields with the key option, such as fldr"
            )
        values, firsts, groups = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        by_appearance = np.argsort(firsts)
        groups = np.argsort(by_appearance)[groups.ravel()]
        self._values, self.folds = values[by_appearance], np.bincount(groups)
        self.order = np.argsort(groups, kind="stable")
        self._bounds = np.r_[0, np.cumsum(self.folds)]

    def _note(self, raw: Array, first: int) -> None:
        def field(name: str) -> Array:
            return _headers.get(raw, self.layout.order, name)

        for name, seen in self._seen.items():
            for value, at in zip(*np.unique(field(name), return_index=True), strict=True):
                seen.setdefault(int(value), first + int(at))
        columns = {name: field(name) for name in _RANGES}
        across, along = columns["gy"] - columns["sy"], columns["gx"] - columns["sx"]
        columns |= {"across": across, "delay": _headers.delays(raw, self.layout.order)}
        columns["distance"] = np.hypot(along, across) * _headers.factor(field("scalco"))
        for name, values in columns.items():
            low, high = self.ranges.get(name, (np.inf, -np.inf))
            self.ranges[name] = min(low, values.min()), max(high, values.max())

    def _stated_interval(self, required: bool) -> float:
        """The headers' one valid interval; if they have none, 0 or an error."""
        layout = self.layout
        stated = {layout.microseconds(value) for value in self._seen["dt"]} - {0}
        if layout.interval and all(abs(value - layout.interval) < 1 for value in stated):
            return layout.interval / 1e6
        if len(stated) == 1 and not layout.interval:
            return stated.pop() / 1e6
        if not required:
            return 0.0
        values = " and ".join(
            f"{value:g}" for value in sorted({layout.interval, *stated} - {0})[:4]
        )
        found = (
            f"disagree on the sample interval ({values} us)"
            if stated
            else "give no valid sample interval"
        )
        raise ValueError(
            f"{layout.path}: the headers {found}; give it in seconds with the dt option"
        )

    def _offsets_from(self) -> str:
        def used(*names: str) -> bool:
            return any(any(self.ranges[name]) for name in names)

        # Sources that are all at (0, 0) are real only if the receivers lie around that point.
        near_origin = self.ranges["distance"][0] < self.ranges["distance"][1] / 1.5
        if used("offset") or not used("gx", "gy") or not (used("sx", "sy") or near_origin):
            return "offset"
        if self._seen["counit"].keys() & {2, 3, 4}:
            raise ValueError(
                f"{self.layout.path}: the offset header is empty and the coordinates are angles "
                "(bytes 89-90); project them or fill in the offsets"
            )
        return "xy" if used("across") else "x"

    @property
    def largest_offset(self) -> float:
        name = "offset" if self.source.offsets_from == "offset" else "distance"
        return float(np.abs(self.ranges[name]).max())

    def __len__(self) -> int:
        return len(self.folds)

    def __getitem__(self, number: int) -> tuple[Key, Array]:
        """The key and trace positions of a gather."""
        values, names = tuple(self._values[number].tolist()), self.source.names
        key = values if len(names) > 1 else values[0] if names else None
        return key, self.order[self._bounds[number] : self._bounds[number + 1]]

    def numbers(self) -> dict[Key, int]:
        """Each key's gather number."""
        return {self[number][0]: number for number in range(len(self))}

    def gather(self, number: int) -> Gather:
        return self.source.gather(*self[number])


_RANGES = ("offset", "sx", "sy", "gx", "gy", "cdp", "fldr", "tracf", "iline", "xline")


def read_gathers(
    path: PathLike, key: KeyNames = "cdp", *, dt: float | None = None
) -> Iterator[Gather]:
    """The gathers of a SEG-Y or SU file, read one at a time, in order of first appearance.

    The format and byte order are found from the content. The file need not be sorted by the key.

    Parameters
    ----------
    path : path
        The file.
    key : str, int, a pair of them, or None
        The header fields that a gather's traces share: Seismic Unix names such as "cdp", "fldr"
        or ("iline", "xline"), or first bytes counted from 1. None reads the file as one gather.
    dt : float, optional
        The sample interval in seconds, where the headers give none, disagree or are wrong.
    """
    index = Index(path, key, dt)
    return (index.gather(number) for number in range(len(index)))
