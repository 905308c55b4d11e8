"""What the operators on the shift engine share: restriction to runs of cells."""

from __future__ import annotations

from typing import Self

import numpy as np
from numpy.typing import DTypeLike

from ..core._checks import Array
from ..core.panel import PanelAxes
from ._engines import chosen
from ._engines.arrays import added
from ._engines.stretch import StretchEngine, delay_engine, lag_engine
from .restricted import _RestrictableRadon

#: Of the record: by default, a stretched axis keeps every frequency from here down, at the latest.
SHALLOWEST_SHARE = 1 / 20
# A mask must leave under this share of the work, to repay the search for the cells that it keeps.
_WORTH_MASKING = 0.5


class Masked:
    """An engine on the cells that a mask keeps. It works on the blocks that hold any."""

    def __init__(self, engine: StretchEngine, mask: Array) -> None:
        self.engine, _ = engine.within(mask)
        self.shape = mask.shape
        self.cells = np.flatnonzero(mask)

    def spread(self, model: Array) -> Array:
        panel = added(self.shape[0] * self.shape[1], self.cells, model.ravel())
        return self.engine.spread(panel.reshape(self.shape))

    def stack(self, data: Array) -> Array:
        return self.engine.stack(data).ravel()[self.cells]


class ShiftedOperator(_RestrictableRadon):
    """A subclass sets `_engine`."""

    _engine: StretchEngine

    def _engine_for(self, mask: Array) -> Masked:
        return Masked(self._engine, mask)

    def _within(self, mask: Array) -> Self | None:
        """A twin on the whole panel that is right only for the cells that `mask` keeps."""
        engine, share = self._engine.within(mask.reshape(-1, mask.shape[-1]))
        return self._with_engine(engine) if share < _WORTH_MASKING else None

    def _without_kernels(self) -> Self:
        return self._with_engine(self._engine.plain())


class _Tabulated(ShiftedOperator):
    """One whose curves are a table (..., traces), over panel axes that the caller states."""

    def __init__(
        self, taxis: Array, offsets: Array, axes: PanelAxes, table: Array, dtype: DTypeLike
    ) -> None:
        self.taxis = taxis
        self.offsets = offsets
        self.parameters = axes.main.values
        self.tauaxis = axes.tau.values
        self.engine = chosen()
        self._parameter_axes = axes.axes[:-1]
        super().__init__(axes.shape, (len(offsets), len(taxis)), dtype, type(self).__name__[0])
        self._engine = self._engine_of(table.reshape(-1, len(offsets)))

    def _engine_of(self, by_row: Array) -> StretchEngine:
        raise NotImplementedError


class DelayRadon(_Tabulated):
    """``t = tau + table[..., trace]``, for a band under two thirds of the Nyquist frequency.

    It stands in for `AzimuthalRadon` during a fit, as it is faster and restrictable.
    """

    def _engine_of(self, by_row: Array) -> StretchEngine:
        return delay_engine(self.taxis, self.tauaxis, by_row, self.dtype, self.engine)


class LagRadon(_Tabulated):
    """``t**2 = tau**2 + table[..., trace]``: any family of hyperbolas, whatever their apexes."""

    def _engine_of(self, by_row: Array) -> StretchEngine:
        shallowest = max(self.taxis[0], SHALLOWEST_SHARE * self.taxis[-1])
        return lag_engine(self.taxis, self.tauaxis, by_row, shallowest, self.dtype, self.engine)
