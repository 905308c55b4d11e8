"""Hyperbolas on the shift engine. On an axis of u = t**2, a hyperbola is one shift.

An even axis of u is too fine at late times if it is fine enough at early ones. So the record is
cut into pieces of an octave of time, each with its own step. A piece takes the panel to its axis,
shifts it, and takes the traces back to its own times. All three steps keep each cell's area.
"""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from ...core import _checks
from ...core._checks import Array
from . import resample
from .banded import Banded
from .resample import Entries
from .shifts import FastShifts, Piece, Shifts, shift_engine

_STEP_SHARE = 0.8  # of the stretched interval that would just not alias: room for the roll-off
_DELAY_STEP_SHARE = 0.65  # for plain delays it is finer, as it does not get finer with time
_REACH = resample.TAPS // 2  # samples to either side that an interpolation reads
_LAST_PIECE = 1.2  # a piece may run this much past its octave, to save a short one after it


def _stretching(taus: Array, squares: Array, step: float) -> Entries:
    """(squares, taus). Whichever axis is the coarser at a cell limits its frequencies."""
    dtau = _checks.interval(taus)
    roots = np.sqrt(squares.clip(0))
    crossover = step / (2 * dtau)  # here the axes are equally fine

    # Late cells are interpolated, and shared among the many samples that they span.
    widths = step / (2 * dtau * np.maximum(roots, dtau))
    late = _reading(roots, taus[0], dtau, len(taus))
    use = taus[late.col] >= crossover
    rows = late.row[use]
    late = Entries(rows, late.col[use], late.data[use] * widths[rows], late.shape)

    # Early cells are narrower than a sample, and are put down whole.
    is_early = (taus > -dtau / 2) & (taus < crossover)
    places = np.where(is_early, (taus**2 - squares[0]) / step, np.nan)
    early = resample.as_matrix(places, len(squares))
    return Entries.joined([(late, 0, 0), (early.T, 0, 0)], late.shape)


def _reading(times: Array, axis_start: float, step: float, samples: int) -> Entries:
    return resample.as_matrix((times - axis_start) / step, samples)


class Stretch(NamedTuple):
    """Some of the data's samples, from the `first` on, with the axis on which they are shifted.

    `matrices` makes the one that takes the panel to that axis, and the one from it to the samples.
    """

    piece: Piece
    first: int
    matrices: Callable[[], tuple[Entries, Entries]]


class _Stages(NamedTuple):
    there: Banded
    shifts: Shifts
    back: Banded


class StretchEngine:
    """From (rows, taus) to (traces, samples): resamples, shifts, and resamples back."""

    def __init__(
        self, stretches: list[Stretch], taus: int, samples: int, dtype: np.dtype, engine: str
    ) -> None:
        self.stretches = stretches
        self.lengths = (taus, samples)
        self.dtype = dtype
        self.engine = engine

    @cached_property
    def _stages(self) -> _Stages:
        """Made on first use, since a workflow may only ever apply a coarser twin."""
        shifts = shift_engine(self.engine, [each.piece for each in self.stretches], self.dtype)
        theres, backs = [], []
        for each, cell, sample in zip(
            self.stretches, shifts.cells.starts, shifts.samples.starts, strict=True
        ):
            there, back = each.matrices()
            theres.append((there, cell, 0))
            backs.append((back, each.first, sample))
        taus, samples = self.lengths
        banded = partial(Banded, dtype=self.dtype, engine=self.engine)
        return _Stages(
            banded(Entries.joined(theres, (shifts.cells.length, taus))),
            shifts,
            banded(Entries.joined(backs, (samples, shifts.samples.length))),
        )

    def plain(self) -> StretchEngine:
        """The same without kernels."""
        return StretchEngine(self.stretches, *self.lengths, self.dtype, "numpy")

    def within(self, mask: Array) -> tuple[Self, float]:
        """An engine that is right only for the cells that `mask` keeps, and its share of work."""
        there, shifts, _ = self._stages
        if not isinstance(shifts, FastShifts):
            return self, 1.0
        fewer = shifts.within(there.reached(mask))
        twin = copy.copy(self)
        twin._stages = self._stages._replace(shifts=fewer)
        return twin, fewer.work / (shifts.work or 1)

    def spread(self, model: Array) -> Array:
        there, shifts, back = self._stages
        return back(shifts.spread(*there.of_sparse(model)))

    def stack(self, data: Array) -> Array:
        there, shifts, back = self._stages
        return there.transposed(shifts.stack(back.transposed(data)))


def _finer_matrices(
    taxis: Array, taus: Array, cells: Array, samples: Array
) -> tuple[Entries, Entries]:
    dt = _checks.interval(taxis)
    there = _reading(cells, taus[0], dt, len(taus))
    back = _reading(samples, taxis[0], dt, len(taxis)).T
    return there._replace(data=there.data * _DELAY_STEP_SHARE), back


def delay_engine(
    taxis: Array, taus: Array, delays: Array, dtype: np.dtype, engine: str
) -> StretchEngine:
    """An engine for ``t = tau + delays[row, trace]``, on an axis a little finer than the data's."""
    dt = _checks.interval(taxis)
    step = _DELAY_STEP_SHARE * dt
    cells, samples = (
        np.arange(axis[0] - _REACH * dt, axis[-1] + _REACH * dt, step) for axis in (taus, taxis)
    )
    piece = Piece((delays + cells[0] - samples[0]) / step, len(cells), len(samples))
    stretch = Stretch(piece, 0, partial(_finer_matrices, taxis, taus, cells, samples))
    return StretchEngine([stretch], len(taus), len(taxis), dtype, engine)


def _squared_matrices(
    times: Array, dt: float, taus: Array, cells: Array, samples: Array, step: float
) -> tuple[Entries, Entries]:
    return _stretching(taus, cells, step), _reading(np.sqrt(samples), times[0], dt, len(times)).T


def _in_squares(taxis: Array, some: slice, taus: Array, lags: Array, step: float) -> Stretch:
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

    axes = (lowest + step * np.arange(cells), first + step * np.arange(samples))
    piece = Piece((lags + lowest - first) / step, cells, samples)
    return Stretch(piece, some.start, partial(_squared_matrices, times, dt, taus, *axes, step))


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
    stretches = [
        _in_squares(taxis, slice(start, stop), taus, lags, _STEP_SHARE * 2 * top * finest)
        for top, (start, stop) in zip(tops, pairwise(bounds), strict=True)  # du = 2 t dt
        if start < stop
    ]
    return StretchEngine(stretches, len(taus), len(taxis), dtype, engine)
