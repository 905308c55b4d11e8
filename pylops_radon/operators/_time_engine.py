"""The time-variant engine: a geometry, a curve and the cells that are in use."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _checks, _threads
from .._checks import Array
from ._curve import Curve
from ._kernels import scratch
from ._kernels import time_variant as kernels
from ._kernels.couples import PAD


class TimeEngine:
    """Applies `curve` to the cells that `mask` (rows, taus) keeps, or to all of them."""

    def __init__(
        self,
        curve: Curve,
        taxis: Array,
        offsets: Array,
        tauaxis: Array,
        dtype: np.dtype[Any],
        mask: Array | None = None,
    ) -> None:
        step, count = _checks.interval(taxis), len(curve.rows)
        if mask is None and curve.tabulated:
            mask = np.ones((count, len(tauaxis)), bool)
        pattern = np.ones((1, len(tauaxis)), bool) if mask is None else np.array(mask)
        # Short restricted rows of plain hyperbolas run faster end to end, with velocities by slot.
        joined = mask is not None and curve.function is None and not curve.rows[:, 1].any()
        self.slots, columns, owners, bounds = kernels.couple(
            pattern, np.array(tauaxis), 1.001 * step, joined
        )
        rows, extra, firsts, self.bounds = curve.rows, curve.extras(owners, columns), bounds, bounds
        if mask is None:  # every row has the same layout
            firsts, self.bounds = np.zeros(count, np.int64), np.arange(count + 1) * bounds[1]
        elif joined:
            firsts = self.bounds = np.r_[0 : bounds[-1] : kernels.CHUNK, bounds[-1]]
            extra = ((rows[0, 0] / rows[:, 0]) ** 2).astype(dtype)[owners][None]
            rows = np.repeat(rows[:1], len(firsts) - 1, axis=0)
        self.curve, self.samples, self.traces = curve, len(taxis), len(offsets)
        self.repeats = count if mask is None else 1
        self.geometry = (
            np.array(offsets),
            np.array(rows, np.float64, order="C"),
            _aligned(curve.intercepts(tauaxis).astype(dtype)[columns], dtype),
            _aligned(np.ones((1, len(columns)), dtype) if extra is None else extra, dtype),
            firsts,
            self.bounds,
            np.array([1 - taxis[0] / step, 1 / step, len(taxis) + 1], dtype),
        )

    def spread(self, model: Array) -> Array:
        packed = scratch(self.bounds[-1], model.dtype)
        self._exchange(kernels.to_slots, model, packed)
        data = np.empty((self.traces, self.samples), model.dtype)
        self._run(kernels.spread, packed, data)
        return data

    def stack(self, data: Array) -> Array:
        traces = np.zeros((self.traces, self.samples + PAD), data.dtype)
        traces[:, 1 : self.samples + 1] = data
        packed = np.empty(self.bounds[-1], data.dtype)
        self._run(kernels.stack, packed, traces)
        model = np.empty(self.repeats * len(self.slots), data.dtype)
        self._exchange(kernels.from_slots, model, packed)
        return model

    def _exchange(self, kernel: Callable[..., None], model: Array, packed: Array) -> None:
        kernel(model.reshape(self.repeats, -1), self.slots, packed.reshape(self.repeats, -1))

    def _run(self, kernel: Callable[..., None], packed: Array, data: Array) -> None:
        address = self.curve.address(data.dtype)
        _threads.run(kernel, packed.size * self.traces / 4, packed, data, address, *self.geometry)


def _aligned(values: Array, dtype: np.dtype[Any]) -> Array:
    copy = scratch(values.size, dtype).reshape(values.shape)
    copy[:] = values
    return copy
