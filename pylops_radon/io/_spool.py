"""Working files that grow trace by trace, and take their final name only when complete."""

from __future__ import annotations

import zlib
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TypedDict, cast

import numpy as np

from ..core._checks import Array
from . import _headers, _layout
from ._encoding import Encoded, renumbered
from ._fields import Order
from ._layout import BLOCK, Binary, Layout
from ._safety import Claim, beside, linked, naming, replacing, sync


class SpoolState(TypedDict, total=False):
    """What reopens a working file at the same point, as values that JSON can hold."""

    bytes: int
    start: int  # of the first trace
    checksum: int  # CRC-32 from there on
    stride: int
    form: list[str | int]  # kind, byte order, sample format, samples, microseconds
    new: int  # traces that were made, not read
    fold: int  # the most data traces in a gather
    auxiliary: int  # and the most auxiliary ones
    sorting: int


class WorkingFile:
    """Bytes appended to ``path + suffix``, which no other run may write meanwhile."""

    def __init__(self, path: Path, suffix: str, state: SpoolState | None = None) -> None:
        self.path = path
        self.working = beside(path, suffix)
        self.state: SpoolState = state.copy() if state else {"bytes": 0, "checksum": 0}
        self._claim = Claim(path)
        with ExitStack() as on_error:
            on_error.callback(self._claim.release)
            self.file = self.working.open("r+b" if self.working.exists() else "w+b")
            on_error.callback(self.file.close)
            self._check_content()
            on_error.pop_all()
        self.file.truncate(self.state["bytes"])
        self.file.seek(self.state["bytes"])

    def _check_content(self) -> None:
        if self.file.seek(0, 2) < self.state["bytes"]:
            raise ValueError(f"{self.working}: it is shorter than the run had left it")
        checksum = 0
        for place in range(self.state.get("start", 0), self.state["bytes"], BLOCK):
            self.file.seek(place)
            checksum = zlib.crc32(self.file.read(min(BLOCK, self.state["bytes"] - place)), checksum)
        if self.state.setdefault("checksum", checksum) != checksum:  # the first format had none
            raise ValueError(f"{self.working}: it has been changed since the run left it")

    def _written(self, content: bytes | memoryview, state: SpoolState) -> SpoolState:
        """Append the content, and return the state that includes it."""
        with naming(self.path):
            self.file.write(content)
            self.file.flush()
        return {
            **state,
            "bytes": state["bytes"] + len(content),
            "checksum": zlib.crc32(content, state["checksum"]),
        }

    def write(self, content: bytes) -> None:
        self.state = self._written(content, self.state)

    def move_into_place(self) -> None:
        sync(self.file)
        self.file.close()
        self.working.replace(linked(self.path))
        self.close()

    def close(self) -> None:
        with suppress(OSError):  # on a full disk, what was not flushed is not counted anyway
            self.file.close()
        self._claim.release()

    def discard(self) -> None:
        with suppress(OSError):
            self.file.close()
        if self._claim.held:  # once it is released, the name may be another run's
            self.working.unlink(missing_ok=True)
        self.close()


def check_form(path: Path, first: list[str | int], traces: Encoded) -> list[str | int]:
    """The traces' format and sampling, which must be those of the `first`, if there were any."""
    layout = traces.layout
    form: list[str | int] = [layout.kind, layout.order, layout.code, layout.samples]
    form.append(round(traces.dt * 1e6))
    if first and form != first:
        text = "{0} ({1}, sample format {2}) with {3} samples at {4} us"
        raise ValueError(
            f"{path}: one file cannot hold both {text.format(*first)} and {text.format(*form)}"
        )
    return form


class Spool(WorkingFile):
    """Traces appended to ``path + suffix``, until `publish` gives them the name `path`."""

    def _layout(self) -> Layout:
        """That of the working file as it stands."""
        _, order, code, samples, _ = self.state["form"]
        traces = (self.state["bytes"] - self.state["start"]) // self.state["stride"]
        self.file.seek(0)
        preamble = self.file.read(self.state["start"])
        return Layout(self.working, preamble, cast(Order, order), int(code), int(samples), traces)

    def append(self, traces: Encoded) -> None:
        layout = traces.layout
        state = self.state.copy()
        state["form"] = check_form(self.path, state.get("form", []), traces)
        if not state["bytes"]:
            self.file.write(layout.preamble)
            state["bytes"] = state["start"] = len(layout.preamble)
            state["stride"] = layout.stride
        records = traces.records
        if traces.positions is None:
            before = (state["bytes"] - state["start"]) // layout.stride
            records = renumbered(records, layout.order, before)
            state["new"] = state.get("new", 0) + len(records)
            state["sorting"] = traces.sorting
        state["fold"] = max(state.get("fold", 0), len(records) - traces.auxiliary)
        state["auxiliary"] = max(state.get("auxiliary", 0), traces.auxiliary)
        self.state = self._written(records.ravel().data, state)

    def publish(self, positions: Array | None = None) -> None:
        """Move the file into place, with its traces sorted by `positions` if given."""
        layout = self._layout()
        preamble = self._true_preamble(layout)
        in_order = positions is None or (np.diff(positions) > 0).all()
        new = self.state.get("new", 0)
        if in_order and new in (0, layout.traces):
            self.file.seek(0)
            self.file.write(preamble)
            self.move_into_place()
            return
        sync(self.file)
        places = None if positions is None else np.argsort(positions)
        with replacing(self.path, beside(self.working, ".sorted")) as file:
            file.write(preamble)
            for before, records in layout.blocks(places):
                numbered = renumbered(records, layout.order, before) if new else records
                file.write(numbered.tobytes())
        self.discard()

    def _true_preamble(self, reel: Layout) -> bytes:
        """The binary header's counts and sorting code, made to describe what was written."""
        if not reel.preamble:
            return b""
        fields: dict[Binary, float | bytes] = {}
        overriding: dict[Binary, float | bytes] = {_layout.TRACE_COUNT: reel.traces}
        if self.state.get("new"):
            fold = self.state["fold"]
            sorting = self.state["sorting"]
            fields[_layout.TRACES_PER_ENSEMBLE] = fold if fold < 2**15 else 0
            fields[_layout.AUXILIARY_PER_ENSEMBLE] = self.state["auxiliary"]
            fields[_layout.SORTING] = sorting
            overriding[_layout.LONG_TRACES_PER_ENSEMBLE] = fold
            overriding[_layout.LONG_AUXILIARY_PER_ENSEMBLE] = self.state["auxiliary"]
            if sorting != _headers.SHOTS:  # in shot gathers it is the fold of their midpoints
                fields[_layout.FOLD] = fields[_layout.TRACES_PER_ENSEMBLE]
                overriding[_layout.LONG_FOLD] = fold
        if reel.revision == 2:  # these count only where they are not 0
            fields |= {field: value for field, value in overriding.items() if reel.binary(field)}
        return reel.with_binary(fields)
