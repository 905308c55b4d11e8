"""Writes SEG-Y and SU files, which appear under their names only when complete."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..core._checks import Array
from ..core.gather import Gather
from ._encoding import encode
from ._headers import headers_of
from ._safety import beside, check_output, lock, replacing, sync
from ._spool import Spool
from .reading import PathLike

__all__ = ["Spool", "beside", "check_output", "lock", "replacing", "sync", "write_gathers"]


def write_gathers(
    path: PathLike,
    gathers: Iterable[Gather] | Gather,
    *,
    overwrite: bool = False,
    input_order: bool = True,
) -> None:
    """Write gathers to a SEG-Y or SU file, which appears only when it is complete.

    Gathers from `read_gathers` keep their headers, byte order and float format, except that
    integers become IEEE floats and SU becomes big-endian SEG-Y. Other gathers get headers with
    their key (as ``cdp``, or a pair as ``iline`` and ``xline``; by default a running number) and
    their offsets, whose fractions are kept in the coordinates.

    Parameters
    ----------
    path : path
        ``.su`` gives SU, and ``.sgy`` or ``.segy`` SEG-Y. Other names keep the input's format.
    gathers : Gather or iterable of Gather
        They are taken one at a time, and must share their sampling.
    overwrite : bool
        Replace the file if it exists. A file that the gathers were read from is never replaced.
    input_order : bool
        Put traces that all come from one file back in that file's order.
    """
    path = Path(path)
    check_output(path, overwrite)
    spool = Spool(path, ".writing")
    sources: set[Path | None] = set()
    positions: list[Array | None] = []
    try:
        for number, gather in enumerate([gathers] if isinstance(gathers, Gather) else gathers, 1):
            traces = encode(path, gather, number)
            headers = headers_of(gather)
            source = headers.layout.path if headers else None
            if source and source not in sources:
                check_output(path, overwrite, source)
            sources.add(source)
            positions.append(traces.positions)
            spool.append(traces)
        if not positions:
            raise ValueError(f"{path}: there are no gathers to write")
        spool.publish(_input_order(positions) if input_order and len(sources) == 1 else None)
    except BaseException:
        spool.discard()
        raise


def _input_order(positions: list[Array | None]) -> Array | None:
    """Every trace's place in its file, if each has one of its own."""
    known = [places for places in positions if places is not None]
    if len(known) < len(positions):
        return None
    order = np.concatenate(known)
    return order if len(np.unique(order)) == len(order) else None
