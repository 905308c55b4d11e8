"""The transform that takes release 0.1's stretched panels back to their data."""

from __future__ import annotations

import numpy as np

from ..core import _checks
from ..core._checks import Array
from ._engines.frequency import Spectra, frequency_engine
from ._engines.resample import deposit, sample
from .stretched import _OnSquaredTime

_STEP_SHARE = 0.8  # of the stretched interval that would just not alias: room for the roll-off


class FourierStretchedRadon(_OnSquaredTime):
    """The "stretched" curve of stored panels with code 5, on the frequency engine.

    It aliases what lies above `shallowest`, where `StretchedRadon` filters it. A panel fitted with
    one gives its data back only with the same one.
    """

    def _set_lags(self, lags: Array) -> None:
        dtau = _checks.interval(self.tauaxis)
        dt = min(dtau, _checks.interval(self.taxis))
        last = self.taxis[-1]
        first = max(0.0, min(self.tauaxis[0], last) - dtau)
        step = _STEP_SHARE * 2 * self.shallowest * dt  # d(t**2) = 2 t dt
        count = ((last + dt) ** 2 - first**2) / step + 2
        _checks.memory((max(lags.shape), count), 16, "a stretched gather")
        times = np.sqrt(first**2 + step * np.arange(int(count)))

        self._among_taus = (times[None] - self.tauaxis[0]) / dtau
        self._among_times = (times[None] - self.taxis[0]) / _checks.interval(self.taxis)
        self._widths = (np.gradient(times) / dtau).astype(self.dtype)
        spectra = Spectra(len(times), len(times), step, lags, (0, 0.5 / step), self.dtype)
        self._engine = frequency_engine(self.engine, lags.T.copy(), spectra)

    def _forward(self, model: Array) -> Array:
        shifted = self._engine.spread(sample(self.engine, model, self._among_taus) * self._widths)
        return deposit(self.engine, shifted, self._among_times, len(self.taxis))

    def _backward(self, data: Array) -> Array:
        stacked = self._engine.stack(sample(self.engine, data, self._among_times))
        return deposit(self.engine, stacked * self._widths, self._among_taus, len(self.tauaxis))
