"""A gather: traces with their time axis and offsets."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike, DTypeLike

from . import _checks, _interchange, _units
from ._checks import Array
from ._drawing import draw_traces
from ._interchange import Labels
from .geometry import OFFSET, Geometry, Measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from obspy import Stream, UTCDateTime
    from xarray import DataArray


class TraceHeaders(Protocol):
    """What a gather needs of the headers that it carries from one file to the next."""

    @property
    def dt(self) -> float: ...

    @property
    def length_unit(self) -> str: ...

    @property
    def seismic(self) -> Array: ...

    @property
    def vectors(self) -> Array | None: ...

    def field(self, name: str | int) -> Array: ...


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Gather(NDArrayOperatorsMixin):
    """Traces with their time axis and offsets.

    ``np.asarray(gather)`` is its data. Indexing and arithmetic give plain arrays.

    Parameters
    ----------
    data : array
        (traces, samples). It is copied; integers become floats, and masked samples are muted.
    taxis : array
        Evenly spaced times, in seconds or as ``timedelta64``. A ``datetime64`` axis starts at 0.
        Those two types may be rounded, or jitter, by a third of a sample.
    offsets : array
        Offset of each trace, in any order and with any spacing or sign. Or (traces, 2) offset
        vectors; `offsets` is then their length, and ``geometry.coordinates`` keeps them.
    key : int or tuple of int, optional
        The header value that the traces share, such as the CDP number.
    headers : optional
        The file's headers, as `read_gathers` attaches them for `write_gathers`.
    vertical, lateral : (str, str)
        The name and unit of what `taxis` and `offsets` measure, such as ``("depth", "m")`` and
        ``("angle", "degrees")``. Default: time in seconds, and offset in the file's unit. With
        `vertical`, workflows take all times and moveouts in its unit, and suspect none of them.

    Examples
    --------
    >>> import numpy as np, pylops_radon as pr
    >>> pr.Gather(np.zeros((3, 500)), np.arange(500) * 0.004, [100, 200, 300])
    <Gather 3 traces x 500 samples, 0 to 1.996 s, offsets 100 to 300>
    """

    data: Array
    taxis: Array
    offsets: Array
    key: int | tuple[int, ...] | None = field(default=None, kw_only=True)
    headers: TraceHeaders | None = field(default=None, kw_only=True)
    _labels = Labels()

    def __init__(
        self,
        data: ArrayLike,
        taxis: ArrayLike,
        offsets: ArrayLike,
        *,
        key: int | tuple[int, ...] | None = None,
        headers: TraceHeaders | None = None,
        vertical: tuple[str, str] | None = None,
        lateral: tuple[str, str] | None = None,
    ) -> None:
        in_seconds, epoch = _interchange.seconds(taxis)
        if in_seconds is not taxis:
            taxis = in_seconds
            vertical = vertical or _interchange.known_time(taxis)
        lateral = (
            Measure(*lateral)
            if lateral
            else OFFSET._replace(unit=getattr(headers, "length_unit", ""))
        )
        geometry = Geometry(
            taxis, offsets, vertical=Measure(*vertical) if vertical else None, lateral=lateral
        )
        if len(geometry.taxis) > 1:  # a file may hold one sample a trace; no workflow takes that
            with _units.trusted(geometry.declared):
                _units.time_axis(geometry.taxis)
        vars(self).update(
            data=_samples(data, geometry),
            taxis=geometry.taxis,
            offsets=geometry.offsets,
            key=key,
            headers=headers,
            _geometry=geometry,
            _labels=Labels(epoch),
        )

    @classmethod
    def _labelled(cls, data: Array, geometry: Geometry, labels: Labels) -> Gather:
        vertical = geometry.vertical if geometry.declared else None
        axes = geometry.taxis, geometry.coordinates
        gather = cls(data, *axes, vertical=vertical, lateral=geometry.lateral)
        vars(gather)["_labels"] = labels
        return gather

    @classmethod
    def from_obspy(
        cls,
        stream: Stream,
        offsets: ArrayLike | None = None,
        *,
        origin_time: UTCDateTime | None = None,
    ) -> Gather:
        """The traces of an ObsPy stream, placed on one time axis by their start times.

        Gaps, missing ends and empty traces are muted. A start between two samples is interpolated.
        Samples are multiplied by ``stats.calib``. It warns if the stream mixes components; take
        one with ``stream.select(component="Z")``.

        Parameters
        ----------
        stream : obspy.Stream
            One trace for each station, all at one rate. Call its ``merge()`` if there are pieces.
        offsets : array, optional
            For each trace, in any unit. Default: ``stats.distance``, in metres; or the
            ``stats.offset_vector`` that `to_obspy` writes for two to four coordinates.
        origin_time : obspy.UTCDateTime, optional
            The clock time of time 0. Default: the earliest start.
        """
        return cls._labelled(*_interchange.from_obspy(stream, offsets, origin_time))

    @classmethod
    def from_xarray(
        cls, array: DataArray, *, time: str | None = None, offsets: str | ArrayLike | None = None
    ) -> Gather:
        """The traces of an xarray, a DASCore patch or an xdas array, in any order of dimensions.

        Times that are rounded, or jitter by under a third of a sample, become an even axis. A
        missing sample is an error.

        Parameters
        ----------
        array : xarray.DataArray, dascore.Patch or xdas.DataArray
            Of time and one to four more dimensions. The ``units`` of its coordinates are read.
            Of three or four, those whose names start with "offset" become the last coordinates.
            One of length 1 is no coordinate, unless it is named as a position.
        time : str, optional
            The name of the time dimension. Default: found by its name, type or unit.
        offsets : str or array, optional
            The coordinate that holds the positions, or the positions themselves. Default: the
            dimension's own; or, if that only counts, an offset, distance or depth, or x and y.
            A "channel", "trace", "station" or "receiver" without any of those is an error.
        """
        return cls._labelled(*_interchange.from_xarray(array, time, offsets))

    def to_obspy(self) -> Stream:
        """An ObsPy stream, with the ids, rate, ``calib`` and clock times that the traces came with.

        Times become seconds, and offsets with a unit metres. New traces get numbers as stations.
        Samples are divided by ``calib``, and each trace gets its offset as ``distance``.
        """
        return _interchange.to_obspy(self.data, self.geometry, self._labels)

    def to_xarray(self) -> DataArray:
        """An xarray. If the traces came from one, it has that one's dimensions and labels.

        After `interpolate` at other positions, a full grid has those dimensions too, in rising
        order, but loses its other labels of traces. Traces that fill no grid lie along one,
        "trace". New traces on a line get unused channel numbers, and NaN for other labels. The
        name and the attributes are kept, but not the encoding.
        """
        return _interchange.to_xarray(self.data, self.geometry, self._labels)

    def plot(
        self, *, ax: Axes | None = None, style: str = "auto", clip: float | None = None
    ) -> Axes:
        """Draw the traces as `plot_gather` does: a few as wiggles, and more as an image."""
        return draw_traces(self.data, self.geometry, ax, style, clip)

    @property
    def geometry(self) -> Geometry:
        """The traces' coordinates, and what the axes measure."""
        return vars(self).get("_geometry") or Geometry(self.taxis, self.offsets)

    @property
    def dt(self) -> float:
        """The sample interval, in seconds."""
        if len(self.taxis) == 1:
            return np.nan if self.headers is None else self.headers.dt
        return _checks.interval(self.taxis)

    @property
    def shape(self) -> tuple[int, ...]:
        """(traces, samples)."""
        return self.data.shape

    @property
    def ndim(self) -> int:
        """2. With `ravel` and `reshape`, it lets ``operator.H @ gather`` work."""
        return self.data.ndim

    def ravel(self) -> Array:
        """The samples as a flat array."""
        return self.data.ravel()

    def reshape(self, shape: tuple[int, ...]) -> Array:
        """The samples as an array of another shape."""
        return self.data.reshape(shape)

    def with_data(self, data: ArrayLike) -> Gather:
        """The same axes, key and headers with other samples."""
        twin = copy.copy(self)
        vars(twin)["data"] = _samples(data, self.geometry)
        return twin

    def _like(
        self, data: Array, offsets: Array, headers: TraceHeaders | None, kept: ArrayLike = -1
    ) -> Gather:
        """Other traces, with this gather's key, vertical axis, units and labels.

        `kept` says which of this gather's each one is, or -1. Default: all new, if any has moved.
        """
        geometry, labels = self.geometry, self._labels
        vertical = geometry.vertical if geometry.declared else None
        measures = {"vertical": vertical, "lateral": geometry.lateral}
        gather = Gather(data, self.taxis, offsets, key=self.key, headers=headers, **measures)
        if not np.array_equal(offsets, geometry.coordinates):
            before = np.arange(len(self)) if labels.sources is None else labels.sources
            labels = labels._replace(sources=np.append(before, -1)[np.full(len(gather), kept)])
        vars(gather)["_labels"] = labels
        return gather

    def _over_its_area(self) -> tuple[Gather, Array]:
        """With both coordinates, if its headers show a shot on several streamers or lines.

        It also returns which traces have a place. The others are put with a live one.
        """
        vectors = getattr(self.headers, "area_vectors", None)
        if vectors is None or self.geometry.coordinates.ndim == 2 or len(vectors) != len(self):
            return self, np.ones(len(self), bool)
        placed = np.isfinite(vectors[:, 0])
        live = vectors[self.seismic & placed]
        vectors = np.where(placed[:, None], vectors, live[0])
        # The coordinates may be in another unit than the offsets.
        scale = np.abs(self.offsets[self.seismic & placed]).max() / np.hypot(*live.T).max()
        return self._like(self.data, vectors * (scale or 1), self.headers), placed

    @property
    def seismic(self) -> Array:
        """For each trace, whether it holds data: false if its header says auxiliary or dead.

        The others are left out of every fit and stack, whatever their samples are.
        """
        flags = getattr(self.headers, "seismic", ())
        return np.asarray(flags) if len(flags) == len(self) else np.ones(len(self), bool)

    def header(self, name: str | int) -> Array:
        """Each trace's value of a header field, by its Seismic Unix name or its first byte."""
        if self.headers is None:
            raise ValueError("this gather has no headers: it was not read from a file")
        return self.headers.field(name)

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, index: Any) -> Array:
        return self.data[index]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self.data, dtype, copy=copy)

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: object, **options: Any
    ) -> Array:
        if any(isinstance(target, Gather) for target in options.get("out", ())):
            raise TypeError("a Gather cannot be changed in place; use gather.with_data(...)")
        arrays = [value.data if isinstance(value, Gather) else value for value in inputs]
        return getattr(ufunc, method)(*arrays, **options)

    def __repr__(self) -> str:
        key = "" if self.key is None else f"{self.key}: "
        return (
            f"<Gather {key}{len(self)} traces x {len(self.taxis)} samples, "
            f"{self.taxis[0]:g} to {self.taxis[-1]:g} {self.geometry.vertical.unit}, "
            f"offsets {self.offsets.min():g} to {self.offsets.max():g}>"
        )


def _samples(data: ArrayLike, geometry: Geometry) -> Array:
    """A checked copy, as floats."""
    if _checks.has_masks(data):
        data = [np.ma.filled(trace, 0) for trace in data]  # type: ignore[union-attr]
    data = _checks.traces(data, "data", *geometry.shape)
    return np.array(data, np.result_type(data.dtype, np.float32), order="C")


def require_gather(gather: object, *, volume: bool = False) -> None:
    """Refuse anything but a Gather whose samples are still finite."""
    if not isinstance(gather, Gather):
        raise TypeError(
            f"expected a Gather, got {type(gather).__name__}; use Gather(data, taxis, offsets)"
        )
    if gather.geometry.coordinates[:1].size > 2 and not volume:
        raise ValueError("only interpolate takes a gather with three or four coordinates")
    if len(gather.taxis) < 2:
        raise ValueError("the gather has only one sample in each trace")
    _checks.finite(gather.data, "data")
