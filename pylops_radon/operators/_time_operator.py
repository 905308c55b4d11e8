"""What the operators on the time engine share."""

from __future__ import annotations

import copy
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks, _units
from ..core._checks import Array
from ._base import RadonOperator
from ._engines import chosen
from ._engines.time import TimeEngine, time_engine
from ._engines.time.traveltimes import Traveltimes

_TAUS_OVER_TIMES = 100  # a tau axis this many times as long as the record is in milliseconds


class TimeOperator(RadonOperator):
    """A subclass calls `_set_axes`, then `_set_curves`."""

    def _set_axes(
        self,
        taxis: ArrayLike,
        offsets: Array,
        parameters: Array,
        tauaxis: ArrayLike | None,
        dtype: DTypeLike,
        name: str,
        inner: tuple[int, ...] = (),
    ) -> None:
        """`inner` has the lengths of any model axes between the parameters and tau."""
        self.taxis = _units.time_axis(taxis)
        self.offsets = offsets
        self.parameters = parameters
        self.tauaxis = self.taxis if tauaxis is None else _checks.axis(tauaxis, "tauaxis")
        if self.tauaxis.max() > _TAUS_OVER_TIMES * np.abs(self.taxis).max():
            _checks.warn(
                f"tauaxis reaches {self.tauaxis.max():g} s but taxis only {self.taxis[-1]:g} s; "
                "is it in milliseconds?"
            )
        dims = (len(parameters), *inner, len(self.tauaxis))
        RadonOperator.__init__(self, dims, (len(offsets), len(self.taxis)), dtype, name)

    def _set_curves(self, curves: Traveltimes, engine: str) -> None:
        self.engine = chosen(engine)
        self._curves = curves
        self._engine = self._engine_for(None)

    def _engine_for(self, mask: Array | None) -> TimeEngine:
        """An engine for the cells that `mask` (rows, taus) keeps, or for all."""
        return time_engine(self.engine, self._curves, self.taxis, self.dtype, mask)

    def _without_kernels(self) -> Self | None:
        twin = copy.copy(self)
        twin._set_curves(self._curves, "numpy")
        # Traces at mirrored positions are joined by a SciPy matrix.
        return twin if self._curves.portable and isinstance(twin._engine, TimeEngine) else None

    def _forward(self, model: Array) -> Array:
        return self._engine.spread(model)

    def _backward(self, data: Array) -> Array:
        return self._engine.stack(data)
