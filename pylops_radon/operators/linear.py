"""The linear Radon transform, or slant stack."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks
from .time_invariant import ProportionalRadon


class LinearRadon(ProportionalRadon):
    r"""Linear Radon transform, from (slownesses, taus) to (traces, samples).

    Parameters
    ----------
    taxis : array
        Evenly spaced times of the data, in seconds.
    offsets : array
        Offset of each trace, in any order and with any spacing or sign.
    slownesses : array
        Slopes, in seconds per unit of offset. Even spacing is fastest.
    band : (float, float), optional
        Lowest and highest frequency, in Hz. Default: 0 to Nyquist.
    absolute : bool
        Use :math:`|x|`, so that one cell models both sides of a split spread.
    origin : float
        The offset at which tau is measured. Far from the spread, as 0 is for a well or an
        earthquake array, the taus of the events lie outside the record.
    tauaxis : array, optional
        Intercept times of the model, at the data's sample interval. Default: `taxis`.
    engine : {"numba", "numpy"}
        The fast kernels, or the plain reference that they are tested against.
    dtype : {"float64", "float32"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.

    Notes
    -----
    Each row of the model is delayed, by a phase shift on a padded time axis, along

    .. math:: t = \tau + p\,(x - x_0),

    where :math:`x_0` is the `origin`.

    References
    ----------
    - Thorson, J. R., and J. F. Claerbout, 1985, Velocity-stack and slant-stack stochastic
      inversion: Geophysics, 50, 2727-2741.
    """

    _kind = "slownesses"
    _unit_hint = "are they in ms or per km, or are they velocities?"

    def __init__(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        slownesses: ArrayLike,
        band: tuple[float, float] | None = None,
        *,
        absolute: bool = False,
        origin: float = 0.0,
        tauaxis: ArrayLike | None = None,
        engine: str = "numba",
        dtype: DTypeLike = "float64",
        name: str = "L",
    ) -> None:
        self.slownesses = _checks.axis(slownesses, "slownesses")
        self.absolute = bool(absolute)
        self.origin = _checks.number(origin, "origin")
        self._tau_name = f"intercept time at {self.origin:g}" if self.origin else "intercept time"
        self._set_axes(taxis, _checks.spread(offsets), self.slownesses, tauaxis, dtype, name)
        distances = np.abs(self.offsets) if absolute else self.offsets
        self._set_shape(distances - self.origin, band, engine)
