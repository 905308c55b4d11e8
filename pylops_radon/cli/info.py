"""``pylops-radon info``."""

import typer

from ..io._samples import FORMATS
from ._options import Input, Reading


def info(source: Input, reading: Reading) -> None:
    """Describe a file: its format, sampling, offsets and gathers.

    \b
    Example:
      pylops-radon info survey.sgy --key iline,xline
    """
    index = reading.index(source)
    layout, dt, ranges = index.layout, index.source.dt, index.ranges

    def span(low: float, high: float) -> str:
        return f"{low:.10g}" if low == high else f"{low:.10g} to {high:.10g}"

    order = "little" if layout.order == "<" else "big"
    kind = "SU" if layout.kind == "su" else "SEG-Y"
    measured = index.source.offsets_from != "offset"
    ends = index[0][0], index[len(index) - 1][0]
    rows = {
        "format": f"{kind}, {order}-endian, {FORMATS[layout.code][2]}",
        "traces": f"{layout.traces}",
        "samples": f"{layout.samples} at {dt:g} s, starting at {span(*ranges['delay'])} s",
        "offsets": span(*ranges["distance" if measured else "offset"])
        + ", from the coordinates" * measured,
        "gathers": f"{len(index)} by {reading.key}, first {ends[0]}, last {ends[1]}",
        "fold": span(index.folds.min(), index.folds.max()),
    }
    rows |= {
        name: span(*ranges[name]) for name in ("cdp", "fldr", "iline", "xline") if any(ranges[name])
    }
    for name, text in rows.items():
        typer.echo(f"{name:8} {text}")
