"""The linear Radon transform, or slant stack."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .time_invariant import TimeInvariantRadon


class LinearRadon(TimeInvariantRadon):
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
    tauaxis : array, optional
        Intercept times of the model, at the data's sample interval. Default: `taxis`.
    dtype : {"float64", "float32"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.

    Notes
    -----
    Each row of the model is delayed, by a phase shift on a padded time axis, along

    .. math:: t = \tau + p\,x.
    """

    _parameter_name = "slownesses"
    _unit_hint = "are they in ms or per km, or are they velocities?"

    def __init__(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        slownesses: ArrayLike,
        band: tuple[float, float] | None = None,
        *,
        absolute: bool = False,
        tauaxis: ArrayLike | None = None,
        dtype: DTypeLike = "float64",
        name: str = "L",
    ) -> None:
        self.slownesses, self.absolute = _checks.axis(slownesses, "slownesses"), bool(absolute)
        self._setup(taxis, _checks.spread(offsets), self.slownesses, band, tauaxis, dtype, name)
        self._start(np.outer(np.abs(self.offsets) if absolute else self.offsets, self.slownesses))
