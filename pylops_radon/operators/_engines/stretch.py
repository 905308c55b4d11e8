"""Hyperbolas on the shift engine. On an axis of u = t**2, a hyperbola is one shift.

An even axis of u is too fine at late times if it is fine enough at early ones. So the record is
cut into pieces of an octave of time, each with its own step. A piece takes the panel to its axis,
shifts it, and takes the traces back to its own times. All three steps keep each cell's area.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from ...core import _checks
from ...core._checks import Array
from . import resample
from .banded import Banded
from .resample import Entries
from .shifts.fast import FastShifts
from .shifts.reference import Layout, Piece, ReferenceShifts

_STEP_SHARE = 0.8  # of the stretched interval that would just not alias: room for the roll-off
_DELAY_STEP_SHARE = 0.65  # for plain delays it is finer, as it does not get finer with time
_REACH = resample.TAPS // 2  # samples to either side that an interpolation reads
_LAST_PIECE = 1.2  # a piece may run this much past its octave, to save a short one after it
_TABLES_KEPT = 8  # a gather needs two, and its neighbours on a line often have the same axes


class _Even(NamedTuple):
    """An evenly spaced axis, as three numbers by which its tables can be found again."""

    first: float
    step: float
    size: int

    @classmethod
    def of(cls, axis: Array) -> _Even:
        return cls(float(axis[0]), _checks.interval(axis), len(axis))

    @property
    def values(self) -> Array:
        return self.first + self.step * np.arange(self.size)

    def read_at(self, times: Array) -> Entries:
        return resample.as_matrix((times - self.first) / self.step, self.size)


def _stretching(panel: _Even, cells: _Even) -> Entries:
    """(cells, taus). Whichever axis is the coarser at a cell limits its frequencies."""
    taus, dtau = panel.values, panel.step
    squares, step = cells.values, cells.step
    roots = np.sqrt(squares.clip(0))
    crossover = step / (2 * dtau)  # here the axes are equally fine

    # Late cells are interpolated, and shared among the many samples that they span.
    widths = step / (2 * dtau * np.maximum(roots, dtau))
    late = panel.read_at(roots)
    use = taus[late.col] >= crossover
    rows = late.row[use]
    late = Entries(rows, late.col[use], late.data[use] * widths[rows], late.shape)

    # Early cells are narrower than a sample, and are put down whole.
    is_early = (taus > -dtau / 2) & (taus < crossover)
    places = np.where(is_early, (taus**2 - squares[0]) / step, np.nan)
    early = resample.as_matrix(places, len(squares))
    return Entries.joined([(late, 0, 0), (early.T, 0, 0)], late.shape)


class _Axes(NamedTuple):
    """The panel's `taus` go to `cells`, are shifted to `samples`, and go from there to `times`."""

    taus: _Even
    cells: _Even
    samples: _Even
    times: _Even
    squared: bool  # whether the two in the middle are axes of u
    start: int = 0  # the first of `times`, among all the data's samples

    def piece(self, delays: Array) -> Piece:
        """For delays (rows, traces) in the unit of the two axes in the middle."""
        shifts = (delays + self.cells.first - self.samples.first) / self.cells.step
        return Piece(shifts, self.cells.size, self.samples.size)

    def matrices(self) -> tuple[Entries, Entries]:
        """The ones for the first step and for the last."""
        if self.squared:
            back = self.times.read_at(np.sqrt(self.samples.values))
            return _stretching(self.taus, self.cells), back.T
        there = self.taus.read_at(self.cells.values)
        back = self.times.read_at(self.samples.values)
        return there._replace(data=there.data * _DELAY_STEP_SHARE), back.T


@lru_cache(_TABLES_KEPT)
def _resamplers(
    pieces: tuple[_Axes, ...], times: int, dtype: np.dtype, engine: str
) -> tuple[Banded, Banded]:
    """There and back, for all the pieces of a record that has `times` samples."""
    cells = Layout.of([axes.cells.size for axes in pieces])
    samples = Layout.of([axes.samples.size for axes in pieces])
    theres, backs = [], []
    for axes, cell, sample in zip(pieces, cells.starts, samples.starts, strict=True):
        there, back = axes.matrices()
        theres.append((there, cell, 0))
        backs.append((back, axes.start, sample))
    return (
        Banded(Entries.joined(theres, (cells.length, axes.taus.size)), dtype, engine),
        Banded(Entries.joined(backs, (times, samples.length)), dtype, engine),
    )


@dataclass(eq=False)
class StretchEngine:
    """From (rows, taus) to (traces, samples): resamples, shifts, and resamples back."""

    pieces: tuple[_Axes, ...]
    delays: Array  # (rows, traces), along t or along u
    times: int
    dtype: np.dtype
    engine: str

    @cached_property
    def _stages(self) -> tuple[Banded, ReferenceShifts, Banded]:
        """Made on first use, since a workflow may only ever apply a coarser twin."""
        parts = [axes.piece(self.delays) for axes in self.pieces]
        shifts = ReferenceShifts(parts) if self.engine == "numpy" else FastShifts(parts, self.dtype)
        there, back = _resamplers(self.pieces, self.times, self.dtype, self.engine)
        return there, shifts, back

    def plain(self) -> StretchEngine:
        """The same without kernels."""
        return replace(self, engine="numpy")

    def within(self, mask: Array) -> tuple[Self, float]:
        """An engine that is right only for the cells that `mask` keeps, and its share of work."""
        there, shifts, back = self._stages
        if not isinstance(shifts, FastShifts):
            return self, 1.0
        fewer = shifts.within(there.reached(mask))
        twin = copy.copy(self)
        twin._stages = (there, fewer, back)
        return twin, fewer.work / (shifts.work or 1)

    def spread(self, model: Array) -> Array:
        there, shifts, back = self._stages
        return back(shifts.spread(*there.of_sparse(model)))

    def stack(self, data: Array) -> Array:
        there, shifts, back = self._stages
        return there.transposed(shifts.stack(back.transposed(data)))


def delay_engine(
    taxis: Array, taus: Array, delays: Array, dtype: np.dtype, engine: str
) -> StretchEngine:
    """An engine for ``t = tau + delays[row, trace]``, on an axis a little finer than the data's."""
    dt = _checks.interval(taxis)
    step = _DELAY_STEP_SHARE * dt
    cells, samples = (
        _Even.of(np.arange(axis[0] - _REACH * dt, axis[-1] + _REACH * dt, step))
        for axis in (taus, taxis)
    )
    axes = _Axes(_Even.of(taus), cells, samples, _Even.of(taxis), squared=False)
    return StretchEngine((axes,), delays, len(taxis), dtype, engine)


def _in_squares(taxis: Array, some: slice, taus: Array, lags: Array, step: float) -> _Axes:
    """Some of the samples, on an axis of u with this step."""
    times = taxis[some]
    dt = _checks.interval(taxis)
    first = max(times[0] - _REACH * dt, 0) ** 2
    last = (times[-1] + _REACH * dt) ** 2
    samples = int((last - first) / step) + 1

    # Only the cells that can reach these times.
    dtau = _checks.interval(taus)
    lowest = max(max(taus[0] - _REACH * dtau, 0) ** 2, first - lags.max()) - _REACH * step
    highest = min((taus[-1] + _REACH * dtau) ** 2, last - lags.min()) + _REACH * step
    cells = max(int((highest - lowest) / step), 0) + 1
    _checks.memory((max(lags.shape), max(cells, samples)), 16, "a stretched gather")

    middle = _Even(lowest, step, cells), _Even(first, step, samples)
    return _Axes(
        _Even.of(taus), *middle, _Even(times[0], dt, len(times)), squared=True, start=some.start
    )


def lag_engine(
    taxis: Array, taus: Array, lags: Array, shallowest: float, dtype: np.dtype, engine: str
) -> StretchEngine:
    """An engine for ``t**2 = tau**2 + lags[row, trace]``."""
    dt = _checks.interval(taxis)
    finest = min(dt, _checks.interval(taus))
    tops = [max(shallowest, taxis[0])]
    while 2 * _LAST_PIECE * tops[-1] < taxis[-1]:
        tops.append(2 * tops[-1])
    bounds = [*np.searchsorted(taxis, [-dt / 2, *tops[1:]]).tolist(), len(taxis)]
    pieces = tuple(
        _in_squares(taxis, slice(start, stop), taus, lags, _STEP_SHARE * 2 * top * finest)
        for top, (start, stop) in zip(tops, pairwise(bounds), strict=True)  # du = 2 t dt
        if start < stop
    )
    return StretchEngine(pieces, lags, len(taxis), dtype, engine)
