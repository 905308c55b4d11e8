"""How the commands read their input: from a file, or from a pipe."""

import sys
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Annotated, BinaryIO

import numpy as np
from typer import Option

from ..core.gather import Gather
from ..core.regions import RegionField
from ..core.velocity import VelocityField
from ..io._keys import Names
from ..io._matching import lookup_fields, varies
from ..io._pipe import PIPE, NotSU, Pipe
from ..io._rereading import Rereadable
from ..io.reading import Index
from ..workflows.panel_traces import is_panel
from ..workflows.survey._survey import Survey
from ..workflows.survey._task import Assignment
from ._options import Interval, SampleFormat

Opened = Survey | Pipe


def _standard_input() -> BinaryIO:
    if sys.stdin.isatty():
        raise ValueError("standard input is a terminal; pipe data in, or name a file")
    return sys.stdin.buffer


def as_a_file(path: Path, taken: bytes = b"") -> Rereadable:
    """An input that can be read again, even if it is a pipe."""
    if path == PIPE:
        return Rereadable(Path("standard input"), _standard_input(), taken)
    return Rereadable(path)


def _refuse_panels(opened: Opened) -> None:
    first = opened[0] if isinstance(opened, Survey) else Assignment(*opened.first)
    headers, _ = first.traces()
    if is_panel(headers):
        raise ValueError(
            f"{opened.source.layout.path}: it holds Radon panels; use transform --inverse first"
        )


def require_offsets(opened: Opened) -> None:
    """Refuse a file whose gathers have no offsets. In a pipe, each such gather says so itself."""
    has_gathers = isinstance(opened, Survey) and opened.index.folds.max() > 2
    if has_gathers and not opened.source.geometry.largest_offset:
        raise ValueError(
            f"{opened.source.layout.path}: all offsets are 0, so there is no moveout; fill in the "
            "offset field (bytes 37-40), or the coordinates sx, sy and gx, gy"
        )


def largest_offset(opened: Opened) -> float:
    """That of the whole file; 0 for a pipe, whose commands then have no need of it."""
    return opened.index.largest_offset if isinstance(opened, Survey) else 0.0


def places(field: VelocityField | RegionField | None, opened: Opened) -> Names:
    """The header fields by which each gather finds its picks or its polygon."""
    return lookup_fields(field, opened.source, opened.ranges, whole=isinstance(opened, Survey))


def fullest_gather(index: Index) -> Gather:
    """The middle one of the gathers with the most live traces."""
    fullest = np.flatnonzero(index._live_folds == index._live_folds.max())
    return index.gather(int(fullest[len(fullest) // 2]))


@dataclass(frozen=True)
class Reading:
    """How a file is read."""

    key: Annotated[
        str, Option(help="Header fields of a gather, such as fldr, iline,xline or 213:4.")
    ] = "cdp"
    dt: Interval = None
    sample_format: SampleFormat = None
    bin_size: Annotated[
        str | None,
        Option(
            "--bin",
            help="Make CMPs from the coordinates: 25 on a 2D line, 25x12.5 (along, across) in 3D, "
            "or 25x12.5@AZIMUTH,X,Y on a given grid.",
        ),
    ] = None
    _: KW_ONLY
    offsets_from: Annotated[
        str | None, Option(help="field or coordinates, where the two disagree.")
    ] = None

    def needs_the_line(self, *fields: VelocityField | RegionField | str | None) -> bool:
        """Whether it takes the whole file to pick these, or to tell by which field they go."""
        given = [field for field in fields if not isinstance(field, str)]
        return "auto" in fields or (self.key != "cdp" and any(map(varies, given)))

    def scanned(self, path: Path, file: Rereadable | None = None) -> Survey:
        options = (self.key, self.dt, self.sample_format, self.bin_size, self.offsets_from)
        return Survey(path, *options, file or as_a_file(path))

    def survey(self, path: Path) -> Survey:
        """The whole of an input that must hold gathers."""
        survey = self.scanned(path)
        _refuse_panels(survey)
        return survey

    def opened(self, path: Path, *, whole: bool = False, panels: bool = False) -> Opened:
        """The input, which must hold gathers unless `panels` are expected.

        Standard input goes to a temporary file if the `whole` of it is needed.
        """
        opened: Opened
        if path != PIPE or whole or self.bin_size is not None:
            opened = self.scanned(path)
        else:
            try:
                opened = Pipe(_standard_input(), self.key, self.dt, self.offsets_from)
            except NotSU as other:  # it may be SEG-Y
                opened = self.scanned(path, as_a_file(path, other.start))
        if not panels:
            _refuse_panels(opened)
        return opened
