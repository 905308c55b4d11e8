"""The transform that takes release 0.1's stretched panels back to their data."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks, _units
from ..core._checks import Array
from ._base import RadonOperator
from ._engines import chosen
from ._engines.frequency import Spectra, frequency_engine
from ._resample import Resample

# By default, every frequency is kept from the smaller of these times down.
_SHALLOWEST = 0.2  # seconds
_SHALLOWEST_SHARE = 1 / 20  # of the record
_STEP_SHARE = 0.8  # of the stretched interval that would just not alias: room for the roll-off


class FourierStretchedRadon(RadonOperator):
    """The "stretched" curve of stored panels with code 5, on the frequency engine.

    It aliases what lies above `shallowest`, where `StretchedRadon` filters it. A panel fitted with
    one gives its data back only with the same one.
    """

    _kind = "velocities"

    def __init__(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        velocities: ArrayLike,
        *,
        tauaxis: ArrayLike | None = None,
        shallowest: float | None = None,
        engine: str = "numba",
        dtype: DTypeLike = "float64",
        name: str = "S",
    ) -> None:
        self.taxis = _units.time_axis(taxis)
        self.offsets = _checks.spread(offsets)
        self.velocities = self.parameters = _checks.velocities(velocities)
        self.tauaxis = self.taxis if tauaxis is None else _units.time_axis(tauaxis, "tauaxis")
        self.engine = chosen(engine)
        _units.same_length_unit(self.taxis, self.offsets, self.velocities)
        rows = len(self.velocities)
        traces = len(self.offsets)
        super().__init__((rows, len(self.tauaxis)), (traces, len(self.taxis)), dtype, name)

        dtau = _checks.interval(self.tauaxis)
        dt = min(dtau, _checks.interval(self.taxis))
        last = _checks.number(self.taxis[-1], "the last time", 0, above=True)
        first = max(0.0, min(self.tauaxis[0], last) - dtau)
        if shallowest is None:
            shallowest = max(first, min(_SHALLOWEST, _SHALLOWEST_SHARE * last))
        self.shallowest = _checks.number(shallowest, "shallowest (in seconds)", 0, last, above=True)
        step = _STEP_SHARE * 2 * self.shallowest * dt  # d(t**2) = 2 t dt
        count = ((last + dt) ** 2 - first**2) / step + 2
        _checks.memory((max(rows, traces), count), 16, "a stretched gather")
        times = np.sqrt(first**2 + step * np.arange(int(count)))

        self._stretch = Resample(rows, self.tauaxis, times, dtype, engine=engine)
        self._widths = (np.gradient(times) / dtau).astype(self.dtype)
        self._unstretch = Resample(traces, self.taxis, times, dtype, engine=engine)  # as an adjoint
        shifts = (self.offsets[:, None] / self.velocities) ** 2
        spectra = Spectra(len(times), len(times), step, shifts, (0, 0.5 / step), self.dtype)
        self._engine = frequency_engine(self.engine, shifts, spectra)

    def _forward(self, model: Array) -> Array:
        stretched = self._stretch._forward(model) * self._widths
        return self._unstretch._backward(self._engine.forward(stretched))

    def _backward(self, data: Array) -> Array:
        stretched = self._engine.adjoint(self._unstretch._forward(data))
        return self._stretch._backward(stretched * self._widths)

    def _details(self) -> list[str]:
        return [*super()._details()[:-1], f"unaliased from {self.shallowest:.3g} s"]
