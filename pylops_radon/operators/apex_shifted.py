"""The apex-shifted hyperbolic Radon transform in the time domain."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks, _units
from ..core.panel import PanelAxis
from ._apexes import apex_axis
from ._engines.time.traveltimes import Hyperbolas
from .time_variant import TimeVariantRadon


class ApexShiftedRadon(TimeVariantRadon):
    r"""Apex-shifted hyperbolas, from (velocities, apexes, taus) to (traces, samples).

    Its cost grows with traces times apexes; `StoltRadon` is the fast counterpart.

    Parameters
    ----------
    taxis : array
        Evenly spaced times of the data, in seconds.
    positions : array
        Position of each trace, in any order and with any spacing.
    velocities : array
        Velocities, in the positions' unit per second.
    apexes : array, optional
        Positions of the apexes. Default: `positions` if they are evenly spaced, or else an even
        axis over them.
    tauaxis : array, optional
        Apex times of the model, in seconds. Default: `taxis`.
    engine : {"numba", "numpy"}
        The fast kernels, or the plain reference that they are tested against.
    dtype : {"float64", "float32"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.

    Notes
    -----
    Each cell is spread, with linear interpolation, along

    .. math:: t = \sqrt{\tau^2 + (x - a)^2 / v^2}.

    References
    ----------
    - Trad, D., 2003, Interpolation and multiple attenuation with migration operators: Geophysics,
      68, 2043-2054.
    - Ibrahim, A., and M. D. Sacchi, 2014, Simultaneous source separation using a robust Radon
      transform: Geophysics, 79, V1-V11.
    """

    _kind = "velocities"

    def __init__(
        self,
        taxis: ArrayLike,
        positions: ArrayLike,
        velocities: ArrayLike,
        *,
        apexes: ArrayLike | None = None,
        tauaxis: ArrayLike | None = None,
        engine: str = "numba",
        dtype: DTypeLike = "float64",
        name: str = "A",
    ) -> None:
        self.positions = _checks.spread(positions, "positions")
        self.velocities = _checks.velocities(velocities)
        self.apexes = apex_axis(self.positions, apexes)
        inner = (PanelAxis("apexes", self.apexes),)
        self._set_axes(taxis, self.positions, self.velocities, tauaxis, dtype, name, inner)
        _units.same_length_unit(self.taxis, self.positions - self.positions.min(), self.velocities)
        by_row = np.repeat(self.velocities, len(self.apexes))
        apex_by_row = np.tile(self.apexes, len(self.velocities))
        self._set_curves(Hyperbolas(self.positions, self.tauaxis, by_row, apex_by_row), engine)
