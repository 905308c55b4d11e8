"""What the operators on the time engine share."""

from __future__ import annotations

import copy
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..core import _checks
from ..core._checks import Array
from ._engines import Engine, chosen
from ._engines.time import time_engine
from ._engines.time.traveltimes import Traveltimes
from .restricted import _RestrictableRadon

_TAUS_OVER_TIMES = 100  # a tau axis that outlasts the record by this factor is in milliseconds


class TimeOperator(_RestrictableRadon):
    """A subclass calls `_set_axes`, then `_set_curves`."""

    def _checked_taus(self, tauaxis: ArrayLike) -> Array:
        """They need not be evenly spaced."""
        taus = _checks.axis(tauaxis, "tauaxis")
        if taus.max() > _TAUS_OVER_TIMES * np.abs(self.taxis).max():
            _checks.warn(
                f"tauaxis reaches {taus.max():g} s but taxis only {self.taxis[-1]:g} s; "
                "is it in milliseconds?"
            )
        return taus

    def _set_curves(self, curves: Traveltimes, engine: str) -> None:
        self.engine = chosen(engine)
        self._curves = curves
        self._engine = self._engine_for(None)

    def _engine_for(self, mask: Array | None) -> Engine:
        return time_engine(self.engine, self._curves, self.taxis, self.dtype, mask)

    def _without_kernels(self) -> Self | None:
        twin = copy.copy(self)
        twin._set_curves(self._curves, "numpy")
        return twin if self._curves.portable else None
