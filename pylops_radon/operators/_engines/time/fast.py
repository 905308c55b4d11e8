"""The time engine on the kernels: lays the cells out in slots, and runs the threads."""

from collections.abc import Callable

import numpy as np

from ....core import _checks, _threads
from ....core._checks import Array
from ..sharing import scratch
from . import kernels, slots
from .couples import PAD
from .traveltimes import VELOCITY, Hyperbolas, Traveltimes

_COUPLING_REACH = 1.001  # samples: taus further apart may not land on three neighbouring samples
_CELLS_PER_STEP = 4  # interpolations that cost as much as one step of `_threads.run`


class FastEngine:
    """Does what `ReferenceEngine` does."""

    def __init__(
        self, curves: Traveltimes, taxis: Array, dtype: np.dtype, mask: Array | None
    ) -> None:
        self.curves = curves
        self.samples = len(taxis)
        row_count, tau_count = curves.panel_shape
        dt = _checks.interval(taxis)

        # On a full panel, one row's layout serves them all.
        shared = mask is None and curves.rows_alike
        self.repeats = row_count if shared else 1
        pattern = np.ones((row_count // self.repeats, tau_count), bool) if mask is None else mask
        # Short, restricted rows of plain hyperbolas run faster end to end.
        joined = not shared and isinstance(curves, Hyperbolas) and curves.only_velocity_varies
        self.slots, columns, owners, bounds = slots.lay_out(
            np.array(pattern), np.array(curves.taus), _COUPLING_REACH * dt, joined
        )

        rows = curves.rows
        firsts = bounds
        if joined:
            # Every chunk becomes a row at the first velocity, and each slot scales that shift.
            velocities = rows[:, VELOCITY]
            extra = ((velocities[0] / velocities) ** 2).astype(dtype)[None, owners]
            firsts = bounds = np.r_[0 : bounds[-1] : kernels.CHUNK, bounds[-1]]
            rows = np.repeat(rows[:1], len(bounds) - 1, axis=0)
        else:
            extra = curves.extras(owners, columns)
        if shared:
            firsts = np.zeros(row_count, np.int64)
            bounds = np.arange(row_count + 1) * bounds[1]
        self.slot_count = int(bounds[-1])
        self.tables = kernels.TracesAndSlots(
            x=np.array(curves.x),
            y=np.array(curves.y),
            rows=np.array(rows, np.float64, order="C"),
            taus=_aligned(curves.taus.astype(dtype)[columns], dtype),
            extra=_aligned(extra, dtype),
            firsts=firsts,
            bounds=bounds,
            timing=np.array([1 - taxis[0] / dt, 1 / dt, len(taxis) + 1], dtype),
        )

    def spread(self, model: Array) -> Array:
        packed = scratch(self.slot_count, model.dtype)
        slots.to_slots(self._by_row(model), self.slots, self._by_row(packed))
        data = np.empty((self.curves.traces, self.samples), model.dtype)
        self._run(kernels.spread, packed, data)
        return data

    def stack(self, data: Array) -> Array:
        traces = np.zeros((self.curves.traces, self.samples + PAD), data.dtype)
        traces[:, 1 : self.samples + 1] = data
        packed = np.empty(self.slot_count, data.dtype)
        self._run(kernels.stack, packed, traces)
        model = np.empty(self.repeats * len(self.slots), data.dtype)
        slots.from_slots(self._by_row(model), self.slots, self._by_row(packed))
        return model

    def _by_row(self, values: Array) -> Array:
        return values.reshape(self.repeats, -1)

    def _run(self, kernel: Callable[..., None], packed: Array, data: Array) -> None:
        work = packed.size * self.curves.traces / _CELLS_PER_STEP
        _threads.run(kernel, work, packed, data, self.curves.address(data.dtype), self.tables)


def _aligned(values: Array, dtype: np.dtype) -> Array:
    copy = scratch(values.size, dtype).reshape(values.shape)
    copy[:] = values
    return copy
