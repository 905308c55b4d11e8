"""The f-k engine in plain arrays."""

from dataclasses import dataclass
from types import ModuleType

import numpy as np

from ....core._checks import Array
from ..arrays import added, as_type, each, library, summed

#: Data frequencies that one model frequency is interpolated from.
TAPS = 4


@dataclass(frozen=True)
class Mapping:
    """Where each model frequency goes, as tables (velocities, wavenumber sizes, frequencies).

    A model value is multiplied by its `phase`, and shared by its four `weights` among the data
    frequencies from one below `below` on. Each data frequency is then multiplied by `centring`.
    """

    wavenumbers: int  # of both signs, in the FFT's order
    below: Array
    weights: Array
    phase: Array
    centring: Array


class ReferenceEngine:
    """Maps (velocities, wavenumbers, frequencies) to (wavenumbers, frequencies), and back."""

    def __init__(self, mapping: Mapping) -> None:
        self.mapping = mapping
        rows = np.arange(mapping.wavenumbers)
        self.sizes = np.minimum(rows, mapping.wavenumbers - rows)  # both signs share their tables
        self.tables = (mapping.below, mapping.weights, mapping.phase)

    def _neighbours(
        self, xp: ModuleType, below: Array, weights: Array, phase: Array
    ) -> tuple[Array, Array]:
        """For one velocity: where each value goes in a flat plane, and with which four factors.

        The plane's frequencies are counted with TAPS zeros on either side.
        """
        rows = (len(self.mapping.centring) + 2 * TAPS) * xp.arange(len(self.sizes))
        columns = below[self.sizes, :, None] + xp.arange(TAPS) - 1 + TAPS
        return rows[:, None, None] + columns, (weights * phase[..., None])[self.sizes]

    def demigrate(self, model: Array) -> Array:
        xp = library(model)
        rows, width = model.shape[1], model.shape[2] + 2 * TAPS

        def one_velocity(plane: Array, *tables: Array) -> Array:
            places, factors = self._neighbours(xp, *tables)
            return added(rows * width, places, plane[..., None] * factors)

        padded = summed(xp, one_velocity, model, *self.tables).reshape(rows, width)
        return as_type(padded[:, TAPS:-TAPS] * xp.asarray(self.mapping.centring), model.dtype)

    def migrate(self, data: Array) -> Array:
        xp = library(data)
        centred = data * xp.asarray(self.mapping.centring).conj()
        padded = xp.pad(centred, ((0, 0), (TAPS, TAPS))).ravel()

        def one_velocity(*tables: Array) -> Array:
            places, factors = self._neighbours(xp, *tables)
            return (padded[places] * factors.conj()).sum(axis=-1)

        return as_type(each(xp, one_velocity, *self.tables), data.dtype)
