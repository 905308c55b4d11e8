"""Turns gathers into the bytes of SEG-Y or SU traces, with headers that describe them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..core._checks import Array
from ..core.gather import Gather
from . import _fields, _headers, _layout, _samples
from ._fields import Order
from ._headers import DEPTH_FACTOR, FINE_SCALAR, Headers, RawHeaders, headers_of
from ._keys import Key
from ._layout import REEL, TEXT, Binary, Layout
from ._pipe import PIPE

_KINDS = {".su": "su", ".sgy": "segy", ".segy": "segy"}
_SAME_INTERVAL = 1e-6  # as a share
_SAME_DELAY = 1e-7  # seconds
_DELAY_ROUNDING = 1e-3  # milliseconds
_TIME_SCALARS = (1, -10, -100, -1000, 10)  # in order of preference
_OFFSET_ROUNDING = 0.01  # of the largest offset; more would spoil the moveout
_LIKELY_KM = 5  # fractional offsets of no stated unit that all lie under this
_SU_TRACE_COUNT = "205:4"


@dataclass(frozen=True)
class Encoded:
    """Traces (count, stride) as bytes, and the layout that they need."""

    layout: Layout
    dt: float
    records: Array
    positions: Array | None  # their places in their source, or None for new traces
    sorting: int = 0
    auxiliary: int = 0  # how many of them are


def _microseconds(dt: float) -> int:
    if not 1 <= dt * 1e6 < 2**16 - 1:
        raise ValueError(f"a sample interval of {dt:g} s does not fit the headers (1 to 65535 us)")
    return round(dt * 1e6)


def _new_reel(path: Path, length_unit: str) -> Layout:
    lines = ["WRITTEN BY PYLOPS_RADON", *[""] * 37, "SEG Y REV1", "END TEXTUAL HEADER"]
    text = "".join(f"C{k:2d} {line}".ljust(80) for k, line in enumerate(lines, 1))
    blank = Layout(path, text.encode("cp037") + bytes(REEL - TEXT), ">", 0, 0)
    systems = {unit: code for code, unit in _layout.LENGTH_UNITS.items()}
    fields: dict[Binary, float | bytes] = {
        _layout.REVISION: b"\1\0",
        _layout.FIXED_LENGTH: 1,
        _layout.MEASUREMENT_SYSTEM: systems.get(length_unit, 0),
    }
    return replace(blank, preamble=blank.with_binary(fields))


def _kind(path: Path, source: Layout | None) -> str:
    usual = "su" if path == PIPE else source.kind if source else "segy"
    return _KINDS.get(path.suffix.lower(), usual)


def has_time_scalar(path: Path, source: Layout) -> bool:
    """Whether an output can scale its delays. SU cannot, nor can SEG-Y that stays at revision 0."""
    return _kind(path, source) == "segy" and (source.kind == "su" or bool(source.revision))


def _output_layout(
    path: Path, headers: Headers | None, samples: int, dt: float, length_unit: str = ""
) -> Layout:
    source = headers.layout if headers else None
    if _kind(path, source) == "su":
        return Layout(path, b"", source.order if source else "<", _samples.IEEE, samples)

    kept = source if source and source.kind == "segy" else None
    reel = kept or _new_reel(path, length_unit)
    code = reel.code if reel.code in _samples.FLOATS else _samples.IEEE
    fields: dict[Binary, float | bytes] = {_layout.FORMAT: code}
    # Other readers trust these fields whatever the revision, so junk must not stay in them.
    fields[_layout.TEXT_HEADERS] = (len(reel.preamble) - REEL) // TEXT
    if not reel.revision:
        fields[_layout.REVISION] = bytes(2)
    if kept and _same_sampling(headers, samples, dt):
        if not reel.interval and dt * 1e6 < 2**15:
            fields[_layout.INTERVAL] = _microseconds(dt)
        if samples < 2**16:
            fields[_layout.SAMPLES] = samples
    else:
        if _microseconds(dt) >= 2**15 or samples >= 2**16:
            raise ValueError(f"SEG-Y revision 1 cannot hold {samples} samples at {dt:g} s")
        fields |= {_layout.INTERVAL: _microseconds(dt), _layout.SAMPLES: samples}
        if reel.revision == 2:  # these would override the others
            fields |= {_layout.LONG_SAMPLES: 0, _layout.LONG_INTERVAL: 0}
    return Layout(path, reel.with_binary(fields), reel.order, code, samples)


def _same_sampling(headers: Headers | None, samples: int, dt: float) -> bool:
    if headers is None or headers.overruled:
        return False
    return headers.layout.samples == samples and abs(headers.dt - dt) < _SAME_INTERVAL * dt


def _put_times(out: RawHeaders, milliseconds: Array, starts: Array) -> None:
    """Write every time that the scalar covers, with a scalar at which the delays are whole.

    `milliseconds` is (fields, traces), and `starts` replaces the delays.
    """
    delays = 1000 * starts
    choices = [np.ones(len(starts), int)]
    if out.layout.revision:
        stated = out.field("sctrh")
        usable = np.where(_fields.factor(stated) == out.time_factors, stated, 0)
        choices = [usable, *(np.full(len(starts), scalar) for scalar in _TIME_SCALARS)]
    for scalars in choices:
        factors = _fields.factor(scalars)
        stored = np.rint(delays / factors)
        whole = np.abs(stored * factors - delays).max() < _DELAY_ROUNDING
        if whole and np.abs([stored, *milliseconds / factors]).max() < 2**15:
            for byte, values in zip(_fields.TIMES, milliseconds, strict=True):
                out.put(byte, values / factors)
            out.put("delrt", stored)
            if out.layout.revision:
                out.put("sctrh", scalars)
            return
    raise ValueError(
        f"a first sample at {starts[0]:g} s, with the header's other times, does not fit its "
        "fields of whole milliseconds"
        + ("" if out.layout.revision else "; SEG-Y from revision 1 has a scalar for them")
    )


def _carried(path: Path, headers: Headers, samples: int, dt: float, starts: Array) -> RawHeaders:
    """The headers in the output's layout. Only fields that would otherwise lie are changed."""
    source = headers.layout
    layout = _output_layout(path, headers, samples, dt)
    same_order = source.order == layout.order
    raw = headers.raw.copy() if same_order else _fields.swapped(headers.raw, source.order)
    out = RawHeaders(raw, layout)
    if source.code not in _samples.FLOATS:  # the weighting factor is in the samples now
        out.put("trwf", 0)
    if source.kind == "su" and headers.positions is None:
        out.put(_SU_TRACE_COUNT, 0)

    if source.kind != layout.kind or not _same_sampling(headers, layout.samples, dt):
        _put_sampling(out, dt)
    elif layout.samples < 2**16:  # 0 means that the count is not given; others may be junk
        out.put("ns", (out.field("ns") > 0) * layout.samples)

    if bool(source.revision) != bool(layout.revision):  # a scalar appears or goes
        out.put("sctrh", np.where(out.stated_time_factors != 1, 0, out.field("sctrh")))
    moved = np.abs(headers.delays - starts).max() > _SAME_DELAY
    if moved or (headers.time_factors != out.time_factors).any():
        stored = np.array([headers.field(byte) for byte in _fields.TIMES])
        _put_times(out, stored * headers.time_factors, starts)
    return out


def _fresh(path: Path, gather: Gather, key: Key) -> RawHeaders:
    """Headers for a gather that has none."""
    layout = _output_layout(path, None, len(gather.taxis), gather.dt, gather.geometry.lateral.unit)
    out = RawHeaders(np.zeros((len(gather), _fields.SIZE), np.uint8), layout)
    out.put("trid", _headers.SEISMIC)
    if key is not None:
        names = ("iline", "xline") if isinstance(key, tuple) else ("cdp",)
        for name, value in zip(names, np.atleast_1d(key), strict=True):
            out.put(name, value)
    _put_sampling(out, gather.dt)
    no_times = np.zeros((len(_fields.TIMES), len(gather)))
    _put_times(out, no_times, np.full(len(gather), gather.taxis[0]))
    vectors = gather.geometry.coordinates
    if vectors[0].size > 2:
        raise ValueError(f"{path}: new headers hold an offset or its vector, not more coordinates")
    if vectors.ndim == 2:  # about a midpoint at the origin, in centimetres
        out.put("scalco", -100)
        for (source, receiver), part in zip((("sx", "gx"), ("sy", "gy")), vectors.T, strict=True):
            out.put(source, -100 * part / 2)
            out.put(receiver, 100 * part / 2)
    return out


def new_headers(gather: Gather) -> Headers:
    """SEG-Y headers for a gather that has none, so that more of their fields can be filled in."""
    out = _fresh(Path("a synthetic gather"), gather, gather.key)
    return Headers(out.raw, out.layout, gather.dt, False, gather.offsets, None)


def _put_sampling(out: RawHeaders, dt: float) -> None:
    out.put("ns", out.layout.samples)
    out.put("dt", _microseconds(dt))


def _put_offsets(out: RawHeaders, gather: Gather, headers: Headers | None) -> None:
    """The field holds whole numbers, so fractions go into the coordinates, if those are free."""
    offsets = gather.offsets
    out.put("offset", offsets)
    farthest = np.abs(offsets).max()
    unit = gather.geometry.lateral.unit
    in_lengths = unit in ("m", "ft") or (not unit and (headers or farthest > _LIKELY_KM))
    scaled = ("sx", "sy", "gx", "gy", *(() if out.layout.kind == "su" else ("cdpx", "cdpy")))
    free = not any(out.field(name).any() for name in scaled)
    fine = np.rint(-FINE_SCALAR * offsets)
    if in_lengths and free and (fine % FINE_SCALAR).any() and np.abs(fine).max() < 2**31:
        out.put("scalco", FINE_SCALAR)
        out.put("gx", fine)
    # A reader turns to the coordinates if the field is empty in all gathers: all must be short.
    long = headers and _OFFSET_ROUNDING * headers.geometry.largest_offset > 0.5
    for held_by in ["offset"] if long else ["offset", "x", "xy"]:
        error = np.abs(out.offsets_by(held_by) - offsets).max()
        if error <= _OFFSET_ROUNDING * farthest:
            return
        out.put("offset", 0)
    raise ValueError(
        "the offset field holds whole numbers, which would spoil these; if they are in metres or "
        "feet, give a Gather without headers whose `lateral` says so"
    )


def _joined(out: RawHeaders, dt: float, data: Array, headers: Headers | None) -> Encoded:
    layout = out.layout
    records = np.hstack([out.raw, _samples.encode(data, layout.code, layout.order)])
    if headers is None:
        return Encoded(layout, dt, records, None, _headers.sorting_code(("cdp",)))
    auxiliary = int(np.count_nonzero(headers.auxiliary))
    return Encoded(layout, dt, records, headers.positions, headers.sorting, auxiliary)


def encode_unchanged(path: Path, headers: Headers, data: Array) -> Encoded:
    """Traces as they were read, even if they would not make a valid gather."""
    out = _carried(path, headers, data.shape[1], headers.dt, headers.delays)
    return _joined(out, headers.dt, data, headers)


def encode(path: Path, gather: Gather, number: int | None = None) -> Encoded:
    """The gather for the file `path`. If it has neither headers nor a key, `number` is its key."""
    if not isinstance(gather, Gather):
        raise TypeError(f"expected a Gather to write, got {type(gather).__name__}")
    headers = headers_of(gather)
    key = number if gather.key is None else gather.key
    samples = len(gather.taxis)
    if gather.geometry.vertical.name == "depth" and gather.dt * 1e6 >= 2**16:  # not in km
        axes = gather.taxis / DEPTH_FACTOR, gather.geometry.coordinates
        gather = Gather(gather.data, *axes, headers=headers, lateral=gather.geometry.lateral)
    if headers is None:
        dt = gather.dt
        out = _fresh(path, gather, key)
    elif len(headers.raw) != len(gather):
        raise ValueError(f"a gather of {len(gather)} traces has {len(headers.raw)} trace headers")
    else:
        dt = headers.dt if _same_sampling(headers, samples, gather.dt) else gather.dt
        # Dead and auxiliary traces may have delays of their own, which move with the others.
        shift = gather.taxis[0] - headers.delays[np.argmax(headers.seismic)]
        out = _carried(path, headers, samples, dt, headers.delays + shift)
    new = headers is None or headers.positions is None
    if new or (headers and not np.array_equal(headers.offsets, gather.offsets)):
        _put_offsets(out, gather, headers)
    if new:
        out.put("cdpt", np.arange(len(gather)) + 1)
    return _joined(out, dt, gather.data, headers)


def renumbered(records: Array, order: Order, before: int) -> Array:
    """A copy whose sequence numbers go on from the count of traces `before` them in their file."""
    records = records.copy()
    for name in ("tracl", "tracr"):
        _fields.put(records, order, name, before + 1 + np.arange(len(records)))
    return records
