"""The f-k engine in plain arrays."""

from dataclasses import dataclass
from types import ModuleType

import numpy as np

from ....core._checks import Array
from ..arrays import added, as_type, each, library, summed

#: Data frequencies that one model frequency is interpolated from.
TAPS = 4


@dataclass(frozen=True)
class ReferenceEngine:
    """Maps (velocities, wavenumbers, frequencies) to (wavenumbers, frequencies), and back.

    A model value is multiplied by its `phase`, and shared by its four `weights` among the data
    frequencies from one below `below` on. Each data frequency is then multiplied by `centring`.
    The first three are tables (velocities, wavenumber sizes, frequencies).
    """

    wavenumbers: int  # of both signs, in the FFT's order
    below: Array
    weights: Array
    phase: Array
    centring: Array

    def _neighbours(
        self, xp: ModuleType, below: Array, weights: Array, phase: Array
    ) -> tuple[Array, Array]:
        """For one velocity: where each value goes in a flat plane, and with which four factors.

        The plane's frequencies are counted with TAPS zeros on either side.
        """
        rows = np.arange(self.wavenumbers)
        sizes = np.minimum(rows, self.wavenumbers - rows)  # both signs share their tables
        starts = xp.asarray(rows * (len(self.centring) + 2 * TAPS))
        columns = below[sizes, :, None] + xp.arange(TAPS) - 1 + TAPS
        return starts[:, None, None] + columns, (weights * phase[..., None])[sizes]

    def demigrate(self, model: Array) -> Array:
        xp = library(model)
        rows, width = model.shape[1], model.shape[2] + 2 * TAPS

        def one_velocity(plane: Array, *tables: Array) -> Array:
            places, factors = self._neighbours(xp, *tables)
            return added(rows * width, places, plane[..., None] * factors)

        padded = summed(xp, one_velocity, model, self.below, self.weights, self.phase)
        plane = padded.reshape(rows, width)[:, TAPS:-TAPS]
        return as_type(plane * xp.asarray(self.centring), model.dtype)

    def migrate(self, data: Array) -> Array:
        xp = library(data)
        centred = data * xp.asarray(self.centring).conj()
        padded = xp.pad(centred, ((0, 0), (TAPS, TAPS))).ravel()

        def one_velocity(*tables: Array) -> Array:
            places, factors = self._neighbours(xp, *tables)
            return (padded[places] * factors.conj()).sum(axis=-1)

        return as_type(each(xp, one_velocity, self.below, self.weights, self.phase), data.dtype)
