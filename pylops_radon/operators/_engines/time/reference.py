"""The time engine in plain arrays: each cell is shared between the two samples beside its time."""

from types import ModuleType

import numpy as np

from ....core import _checks
from ....core._checks import Array
from ..arrays import added, as_type, each, library, summed
from .traveltimes import Traveltimes


class ReferenceEngine:
    """Models are flat: the kept cells of the panel, row by row."""

    def __init__(self, curves: Traveltimes, taxis: Array, mask: Array | None) -> None:
        self.curves = curves
        self.taxis = taxis
        self.cells = slice(None) if mask is None else np.flatnonzero(mask)

    def _neighbours(self, xp: ModuleType, trace: Array) -> tuple[Array, Array, Array]:
        """For each cell, the sample before it on a trace, and its share of that and of the next.

        Samples are counted on the trace with one more at each end, so that a cell just outside
        the record still gives its share to the first or last sample.
        """
        times = self.curves.times(trace, xp).ravel()[self.cells]
        positions = (times - self.taxis[0]) / _checks.interval(self.taxis) + 1
        reaches = (positions >= 0) & (positions < len(self.taxis) + 1)
        positions = xp.where(reaches, positions, 0)
        before = xp.floor(positions)
        late = positions - before
        return before.astype(np.int32), (1 - late) * reaches, late

    def spread(self, model: Array) -> Array:
        """The forward: (cells,) to (traces, samples)."""
        xp = library(model)
        cells = model.ravel()
        samples = len(self.taxis)

        def one_trace(trace: Array) -> Array:
            before, early, late = self._neighbours(xp, trace)
            earlier, later = (added(samples + 1, before, share * cells) for share in (early, late))
            return earlier[1:] + later[:-1]

        return as_type(each(xp, one_trace, np.arange(self.curves.traces)), model.dtype)

    def stack(self, data: Array) -> Array:
        """The adjoint: (traces, samples) to (cells,)."""
        xp = library(data)

        def one_trace(trace: Array, samples: Array) -> Array:
            before, early, late = self._neighbours(xp, trace)
            return early * samples[before] + late * samples[before + 1]

        padded = xp.pad(data, ((0, 0), (1, 1)))
        return as_type(summed(xp, one_trace, np.arange(len(data)), padded), data.dtype)
