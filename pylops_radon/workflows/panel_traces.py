"""Radon panels as traces that say how to transform them back.

Each row of a panel is a trace with a copy of a header of its gather. The offset field has the
row's parameter, rounded, and the last bytes have a tag; docs/files.md describes both.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from pylops import LinearOperator

from ..core import _checks
from ..core._checks import Array
from ..core.gather import Gather
from ..core.panel import axes_of
from ..io import _fields
from ..io._headers import OTHER_SORTING, Headers, require_headers
from ..operators.avo import AVORadon
from ..processing._curves.registry import CURVES, RETIRED, curve_of

FORMAT = 3
# Format 3 is format 2 with the origin of a linear curve as the second constant.
# Format 2 also says where the gather's record lies on the panel's axis, in these fields.
_RECORD_START = "grnofr"
_RECORD_SAMPLES = "grnlof"
# What the offset field shows of each kind of parameter: ms, and microseconds per unit of offset.
_SHOWN = {"moveouts": 1e3, "velocities": 1.0, "slownesses": 1e6, "parameters": 1.0}
_NYQUIST = 65535  # how the band's edges are stored
_ROUNDING = 1e-6  # of a sample
# What the 16 bits of a header's sample count and of its delay in milliseconds hold.
_MOST_SAMPLES = 65535
_EARLIEST_DELAY = -32.767

Span = tuple[float, float]


def _constants(option: str | None, operator: LinearOperator) -> tuple[float, float]:
    attributes = vars(operator)
    if attributes.get("mu4"):
        return attributes["t0"], attributes["mu4"] ** (1 / 4)
    return (float(np.ravel(attributes[option])[0]) if option else 0), attributes.get("origin", 0)


def storable(span: Span, record: Span, dt: float, has_scalar: bool) -> Span:
    """As much of a `span` of taus around the `record` as trace headers can describe."""
    spare = max(dt * (_MOST_SAMPLES - 2) - (record[1] - record[0]), 0)
    before, after = record[0] - span[0], span[1] - record[1]
    if not has_scalar:
        before = min(before, max(record[0] - _EARLIEST_DELAY, 0))
    share = min(spare / ((before + after) or 1), 1)
    before, after = (dt * np.floor(share * side / dt + _ROUNDING) for side in (before, after))
    return record[0] - before, record[1] + after


def stored_taus(gather: Gather, span: Span | None = None) -> Array:
    """The gather's time axis, extended to 0 if it starts late, or to a `span` of times.

    With a span, gathers of any delay get the same number of taus.
    """
    start = gather.taxis[0]
    dt = gather.dt
    earliest = min(start, 0.0) if span is None else span[0]
    above = int((start - earliest) / dt + _ROUNDING)
    # A header holds whole milliseconds, so the axis may have to start a few samples later.
    firsts = 1000 * (start - dt * np.arange(above, -1, -1))
    firsts /= np.where(firsts < 1000 * _EARLIEST_DELAY, 10, 1)  # with a scalar, tens of them
    above -= int(np.argmax(np.abs(firsts - np.rint(firsts)) < 1e-3))
    count = above + len(gather.taxis)
    if span is not None:
        count = int(np.ceil((span[1] - span[0]) / dt - _ROUNDING)) + 1
    return start + dt * (np.arange(count) - above)


def to_traces(
    gather: Gather, operator: LinearOperator, panel: Array, span: Span | None = None
) -> Gather:
    """The panel of `gather` on `stored_taus`."""
    inner = operator.operator if isinstance(operator, AVORadon) else operator
    curve = curve_of(inner)
    if curve.code is None:
        raise ValueError(f"to store panels of the {curve.name} curve, register it with a code")
    axes = axes_of(inner)
    reference = getattr(
        inner, "reference_offset", float(np.abs(gather.offsets[gather.seismic]).max())
    )
    terms = [panel]
    if isinstance(operator, AVORadon):
        intercept, gradient = operator.intercept_gradient(panel)
        terms = [intercept, gradient * reference**2]
    rows = np.concatenate(terms)
    taxis = stored_taus(gather, span)
    columns = np.rint((taxis - axes.tau.values[0]) / gather.dt).astype(int)
    data = rows.take(columns, axis=1, mode="clip") * ((columns >= 0) & (columns < rows.shape[1]))

    first_trace = np.full(len(rows), np.argmax(gather.seismic))
    headers = replace(require_headers(gather).at_midpoints(first_trace), sorting=OTHER_SORTING)
    # The lowest format that will do, so that earlier releases can read it too.
    version = 3 if vars(inner).get("origin") else 1 if span is None else 2
    if version > 1:
        headers.put(_RECORD_START, _as_short(round((gather.taxis[0] - taxis[0]) / gather.dt)))
        headers.put(_RECORD_SAMPLES, _as_short(len(gather.taxis)))
    nyquist = 0.5 / gather.dt
    tags = np.zeros(len(rows), _fields.TAG)
    tags["magic"] = _fields.TAG_MAGIC
    tags["format"] = version
    tags["curve"] = curve.code
    tags["term"] = np.repeat(range(len(terms)), len(axes.main.values))
    tags["parameter"] = np.tile(axes.main.values, len(terms))
    tags["reference"] = reference
    tags["constants"] = _constants(curve.stored_option, inner)
    tags["band"] = np.rint(np.multiply(getattr(inner, "band", (0, nyquist)), _NYQUIST / nyquist))
    _fields.put_tags(headers.raw, headers.layout.order, tags)
    shown = np.rint(tags["parameter"] * _SHOWN[curve.kind])
    return Gather(data, taxis, shown, key=gather.key, headers=headers)


def is_panel(headers: Headers) -> bool:
    """Whether the first of these headers has the tag."""
    return bool(_fields.tagged(headers.raw[:1])[0])


def _tags(panel: Gather) -> Array:
    headers = require_headers(panel)
    tags = _fields.tags(headers.raw, headers.layout.order)
    path = headers.layout.path
    if not _fields.tagged(headers.raw).all():
        raise ValueError(f"{path} does not hold Radon panels written by pylops-radon")
    if (tags["format"] > FORMAT).any():
        raise ValueError(f"{path} has panel format {tags['format'].max()}, from a newer release")
    if any((tags[field] != tags[field][0]).any() for field in ("curve", "reference", "constants")):
        raise ValueError(
            f"{path} mixes different panels under one key, or their headers are damaged"
        )
    if tags["curve"][0] not in [curve.code for curve in (*CURVES.values(), *RETIRED)]:
        raise ValueError(f"{path}: no curve is registered with its code, {tags['curve'][0]}")
    return tags


def record_of(panel: Gather) -> tuple[Array, Headers]:
    """The time axis of the gather that a panel was made from, and one header without the tag."""
    version = _tags(panel)["format"][0]
    headers = require_headers(panel).at_midpoints(np.zeros(1, int))
    headers.raw[:, -_fields.TAG.itemsize :] = 0
    if version == 1:
        return panel.taxis, headers
    start, samples = (headers.field(name)[0] % 2**16 for name in (_RECORD_START, _RECORD_SAMPLES))
    headers.put(_RECORD_START, 0)
    headers.put(_RECORD_SAMPLES, 0)
    return panel.taxis[0] + panel.dt * (start + np.arange(samples)), headers


def _as_short(count: int) -> int:
    """An unsigned count as the signed field that has the same bits."""
    return count - 2**16 if count >= 2**15 else count


def from_traces(panel: Gather, taxis: Array, offsets: Array) -> Array:
    """The data that the panel's traces predict at these times and offsets."""
    tags = _tags(panel)
    curve = next(curve for curve in (*CURVES.values(), *RETIRED) if curve.code == tags["curve"][0])
    first, second = tags["constants"][0].tolist()
    reference = float(tags["reference"][0])
    band = tuple(tags["band"][0] * (0.5 / panel.dt / _NYQUIST))
    stored: dict[str, object] = {"tauaxis": panel.taxis, "dtype": "float32"}
    stored["band"] = _checks.band(band, panel.dt)
    if curve.kind == "moveouts":
        stored["reference_offset"] = reference
    if second and "mu4" in curve.options:
        stored |= {"t0": first, "mu4": second**4}
    elif curve.stored_option:
        stored |= {curve.stored_option: first, "origin": second}
    options = {name: value for name, value in stored.items() if name in curve.options}
    data = np.zeros((len(offsets), len(taxis)), np.float32)
    for term in np.unique(tags["term"]):
        rows = tags["term"] == term
        operator = curve.operator(taxis, offsets, tags["parameter"][rows], **options)
        data += (offsets[:, None] / reference) ** (2 * term) * (operator @ panel.data[rows])
    return data
