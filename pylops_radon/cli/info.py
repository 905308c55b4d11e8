"""``pylops-radon info``."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from ..io._keys import shown
from ..io._safety import save_figure
from ..io._samples import FORMATS
from ..io.reading import Index
from ..plotting.reports import fold_figure
from ._options import Overwrite, check_plot
from ._reading import Reading, as_a_file


def _span(low: float, high: float) -> str:
    return f"{low:.10g}" if low == high else f"{low:.10g} to {high:.10g}"


def info(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A SEG-Y or SU file, or -.")],
    reading: Reading,
    plot: Annotated[Path | None, typer.Option(help="Draw the fold to this file.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Describe a file: its format, sampling, offsets and gathers, and which key to use.

    \b
    Example:
      pylops-radon info survey.sgy --key iline,xline
    """
    check_plot(plot, overwrite, source)
    file = as_a_file(source)
    index = Index(file.path, **vars(reading))
    layout = index.layout
    ranges = index.ranges
    order = "little" if layout.order == "<" else "big"
    kind = "SU" if layout.kind == "su" else "SEG-Y"
    offsets = _span(*ranges["offset"])
    if index.source.offsets_from != "offset":
        offsets = _span(*ranges["distance"]) + ", from the coordinates"
    with_data = np.flatnonzero(index._live_folds)
    numbers = with_data if with_data.size else np.arange(len(index))
    first, _ = index[numbers[0]]
    last, _ = index[numbers[-1]]
    gathers = f"{len(numbers)} by {reading.key}, first {first}, last {last}"
    if others := len(index) - len(numbers):
        gathers += f"; {others} more with no live trace"
    folds = index.folds[numbers]
    delays = _span(*ranges["delay"])
    suggested = index._suggested_key
    rows = {
        "format": f"{kind}, {order}-endian, {FORMATS[layout.code].name}",
        "traces": f"{layout.traces}",
        "samples": f"{layout.samples} at {index.source.dt:g} s, starting at {delays} s",
        "offsets": offsets,
        "unit": layout.length_unit or "not stated",
        "gathers": gathers,
        "fold": _span(folds.min(), folds.max()),
        "key": f"use --key {shown(suggested)}" if suggested else "no usual field makes gathers",
    }
    if size := index._suggested_bin:
        survey = "a 3D survey: " if "x" in size else ""
        rows["bins"] = f"{survey}use --bin {size} to make CMPs from the coordinates"
    if (binning := index.source.binning) and binning.is_3d:
        rows["bins"] = f"3D; another file gets this grid by --bin {binning.grid}"
    for name in ("cdp", "fldr", "iline", "xline"):
        if any(ranges[name]):
            rows[name] = _span(*ranges[name])
    for name, text in rows.items():
        typer.echo(f"{name:8} {text}")
    if plot is not None:
        names = ("xline", "iline") if index._is_3d else index.source.names[:1]
        places, _ = index._extents(names)
        placed = numbers[places[numbers].any(axis=1)]
        save_figure(
            fold_figure(places[placed], index._live_folds[placed], names).savefig, plot, 100
        )
