"""Traces from and to ObsPy streams and xarray arrays. Both packages are optional."""

from __future__ import annotations

import importlib
import re
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from . import _checks
from ._checks import Array
from .geometry import Geometry, Measure

if TYPE_CHECKING:
    from obspy import Stream, UTCDateTime
    from obspy.core import Stats
    from xarray import DataArray

# Sampling coarser than this, in seconds, is not exploration's, and its times are not judged so.
_EXPLORATION = 0.02
# Traces within this share of a sample of the common time axis are on it.
_ON_THE_AXIS = 0.01
_TIME_NAMES = ("time", "times", "t", "twt", "taxis", "lag", "lag_time")
_POSITION_NAMES = ("offset", "distance", "depth", "position", "x")
_COUNTERS = ("channel", "trace", "station", "receiver")
_SECONDS = {"": 1, "s": 1, "sec": 1, "second": 1, "ms": 1e-3, "millisecond": 1e-3, "msec": 1e-3}
_SECONDS |= {"us": 1e-6, "µs": 1e-6, "microsecond": 1e-6, "ns": 1e-9, "nanosecond": 1e-9}
_LENGTHS = {"meter": "m", "metre": "m", "foot": "ft", "feet": "ft", "kilometer": "km"}


class Traces(NamedTuple):
    """The arguments of a `Gather`."""

    data: Array
    taxis: Array
    offsets: ArrayLike
    vertical: Measure | None
    lateral: Measure


class Labels(NamedTuple):
    """What a gather keeps of where it came from, to hand back."""

    epoch: np.datetime64 | None = None  # the clock time of time 0
    array: DataArray | None = None  # its dimensions and coordinates, without its samples
    order: tuple[str, ...] = ()  # those dimensions, with time last
    stats: tuple[Stats, ...] = ()


def _imported(package: str) -> ModuleType:
    try:
        return importlib.import_module(package)
    except ImportError:
        raise ImportError(f'this needs {package}: pip install "pylops-radon[{package}]"') from None


def seconds(times: ArrayLike) -> tuple[ArrayLike, np.datetime64 | None]:
    """Times as numbers. Clock times are counted from their first, which is returned too."""
    values = np.asarray(times)
    if values.dtype.kind not in "mM" or values.ndim != 1 or not values.size:
        return times, None
    epoch = values[0] if values.dtype.kind == "M" else None
    return (values if epoch is None else values - epoch) / np.timedelta64(1, "s"), epoch


def known_time(taxis: ArrayLike) -> Measure | None:
    """The `vertical` of times that are known to be in seconds."""
    times = np.asarray(taxis, float)
    coarse = times.size > 1 and _checks.interval(times) > _EXPLORATION
    return Measure("time", "s") if coarse else None


def _unit(coordinate: DataArray) -> str:
    """In the singular. DASCore writes metres as "1 m"."""
    unit = str(coordinate.attrs.get("units") or coordinate.attrs.get("unit") or "")
    unit = re.sub(r"^1(\.0*)?\s+", "", unit.strip().lower())
    unit = unit.removesuffix("s") if len(unit) > len("secs") else unit
    return _LENGTHS.get(unit, unit)


def _time_dimension(array: DataArray) -> str:
    clocks = [name for name in array.dims if array[name].dtype.kind in "mM"]
    named = [name for name in array.dims if str(name).lower() in _TIME_NAMES]
    timed = [name for name in array.dims if _unit(array[name]) in _SECONDS.keys() - {""}]
    for found in (named, clocks, timed):
        if len(found) == 1:
            return str(found[0])
    raise ValueError(f"cannot tell which of the dimensions {array.dims} is time; give time=")


def _positions(array: DataArray, dimension: str, name: str | None) -> DataArray:
    """The coordinate that says where the traces along a dimension lie."""
    along = {str(key): value for key, value in array.coords.items() if value.dims == (dimension,)}
    along = {key: value for key, value in along.items() if value.dtype.kind in "iuf"}
    if name is None and dimension.lower() not in _COUNTERS and dimension in along:
        return along[dimension]
    for wanted in _POSITION_NAMES if name is None else (name.lower(),):
        for key, coordinate in along.items():
            if key.lower() == wanted:
                return coordinate
    raise ValueError(
        f"no coordinate{f' {name!r}' if name else ''} gives the traces' positions along "
        f"{dimension!r}; give offsets= as numbers, or as one of {sorted(along)}"
    )


def from_xarray(
    array: DataArray, time: str | None, offsets: str | ArrayLike | None
) -> tuple[Traces, Labels]:
    if not isinstance(array, _imported("xarray").DataArray):
        raise TypeError(f"expected a DataArray, got {type(array).__name__}; choose one variable")
    if array.ndim not in (2, 3):
        raise ValueError(f"the array needs time and one or two more dimensions, not {array.dims}")
    time = _time_dimension(array) if time is None else time
    if time not in array.dims or time not in array.coords:
        raise ValueError(f"{time!r} must be one of the dimensions {array.dims}, with a coordinate")
    taxis, epoch = seconds(array[time].values)
    if array[time].dtype.kind not in "mM":
        unit = _checks.choice(_unit(array[time]), f"the unit of {time!r}", _SECONDS)
        taxis = _checks.axis(taxis, time) * _SECONDS[unit]
    stated = array[time].dtype.kind in "mM" or _unit(array[time])

    across = [str(name) for name in array.dims if name != time]
    lateral = Measure("offset")
    if offsets is None or isinstance(offsets, str):
        columns = [_positions(array, name, offsets) for name in across]
        if len({_unit(column) for column in columns}) > 1:
            raise ValueError(f"the coordinates along {across} have different units")
        name = str(columns[0].name) if len(columns) == 1 else "offset"
        lateral = Measure(name, _unit(columns[0]))
        grid = np.stack(np.meshgrid(*[column.values for column in columns], indexing="ij"), -1)
        offsets = grid[:, 0] if len(columns) == 1 else grid.reshape(-1, 2)
    order = (*across, time)
    data = array.transpose(*order).values.reshape(-1, array.sizes[time])
    outline = array.copy(deep=False, data=np.broadcast_to(False, array.shape))
    traces = Traces(
        data, np.asarray(taxis), offsets, known_time(taxis) if stated else None, lateral
    )
    return traces, Labels(epoch, outline, order)


def to_xarray(data: Array, geometry: Geometry, labels: Labels) -> DataArray:
    xarray = _imported("xarray")
    if labels.array is not None:
        turned = labels.array.transpose(*labels.order)
        return turned.copy(data=data.reshape(turned.shape).copy()).transpose(*labels.array.dims)

    def described(measure: Measure) -> dict[str, str]:
        return {"units": measure.unit} if measure.unit else {}

    down = geometry.vertical.name
    coordinates: dict[str, object] = {down: (down, geometry.taxis, described(geometry.vertical))}
    if labels.epoch is not None:
        coordinates[down] = labels.epoch + np.rint(1e9 * geometry.taxis).astype("timedelta64[ns]")
    units = described(geometry.lateral)
    across = geometry.lateral.name if geometry.azimuths is None else "trace"
    coordinates[geometry.lateral.name] = (across, geometry.offsets, units)
    if geometry.azimuths is not None:
        x, y = geometry.coordinates.T
        coordinates |= {"x": (across, x, units), "y": (across, y, units)}
    return xarray.DataArray(data.copy(), coordinates, (across, down))


def _delayed(trace: Array, fraction: float) -> Array:
    """By part of a sample. The mean is set aside, so that the ends do not ring."""
    size = fft.next_fast_len(2 * len(trace), real=True)
    mirrored = np.pad(trace - trace.mean(), (0, size - len(trace)), "symmetric")
    shift = np.exp(-2j * np.pi * fft.rfftfreq(size) * fraction)
    return fft.irfft(fft.rfft(mirrored) * shift, size)[: len(trace)] + trace.mean()


def from_obspy(
    stream: Stream, offsets: ArrayLike | None, origin_time: UTCDateTime | None
) -> tuple[Traces, Labels]:
    if not isinstance(stream, _imported("obspy").Stream) or not len(stream):
        raise TypeError(f"expected an ObsPy Stream with traces, got {stream!r}")
    stats = tuple(trace.stats.copy() for trace in stream)
    lateral = Measure("offset")
    if offsets is None:
        if not all("distance" in each for each in stats):
            raise ValueError("give offsets, or set stats.distance on every trace")
        offsets = [each.distance for each in stats]
        lateral = Measure("distance", "m")  # as ObsPy's own record sections have it
    if np.shape(offsets)[:1] != (len(stats),):
        raise ValueError(
            f"the stream has {len(stats)} traces, but offsets is shaped {np.shape(offsets)}; if a "
            "station is in pieces, call stream.merge() first"
        )
    dt = stats[0].delta
    longest = max(each.npts for each in stats)
    if any(abs(each.delta - dt) * longest > _ON_THE_AXIS * dt for each in stats):
        rates = sorted({each.sampling_rate for each in stats})
        raise ValueError(f"the traces are sampled at {rates} Hz; call stream.resample() first")
    first = min(each.starttime for each in stats)
    starts = np.array([(each.starttime - first) / dt for each in stats])
    if starts.max() > len(stats) * longest:
        raise ValueError(
            f"the traces start up to {starts.max() * dt:.6g} s apart, and are not of one event; "
            "set each stats.starttime relative to its own source"
        )

    places = np.rint(starts).astype(int)
    shape = (len(stats), max(place + each.npts for place, each in zip(places, stats, strict=True)))
    _checks.memory(shape, 8, "the stream on one time axis")
    data = np.zeros(shape, np.result_type(np.float32, *[trace.data.dtype for trace in stream]))
    for row, trace, start, place in zip(data, stream, starts, places, strict=True):
        samples = row[place : place + len(trace.data)]
        samples[:] = np.ma.filled(trace.data, 0)
        if abs(start - place) > _ON_THE_AXIS:
            for piece in np.ma.clump_unmasked(np.ma.asarray(trace.data)):
                samples[piece] = _delayed(samples[piece], start - place)
    zero = first if origin_time is None else origin_time
    taxis = (first - zero) + dt * np.arange(shape[1])
    labels = Labels(np.datetime64(zero.ns, "ns"), stats=stats)
    return Traces(data, taxis, offsets, known_time(taxis), lateral), labels


def to_obspy(data: Array, geometry: Geometry, labels: Labels) -> Stream:
    obspy = _imported("obspy")
    epoch = np.datetime64(0, "ns") if labels.epoch is None else labels.epoch
    zero = obspy.UTCDateTime(ns=int(epoch.astype("datetime64[ns]").astype(np.int64)))
    traces = []
    for number, samples in enumerate(data):
        trace = obspy.Trace()
        if labels.stats:
            trace.stats = labels.stats[number].copy()
            trace.stats.pop("mseed", None)  # its encoding may be for integers
        else:
            trace.stats.distance = float(geometry.offsets[number])
        trace.data = samples.copy()
        trace.stats.delta = _checks.interval(geometry.taxis)
        trace.stats.starttime = zero + float(geometry.taxis[0])
        traces.append(trace)
    return obspy.Stream(traces)
