"""The parabolic Radon transform over two spatial axes."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks, _units
from ._two_axes import SeparableRadon


class ParabolicRadon3D(SeparableRadon):
    r"""Paraboloids, from (moveouts_y, moveouts_x, taus) to (ny, nx, samples).

    Their axes are y and x. `AzimuthalRadon` turns them to any azimuth.

    Parameters
    ----------
    taxis, y, x, grid
        As for `LinearRadon3D`.
    moveouts_y, moveouts_x : array
        Seconds of delay at the reference offset along each axis.
    reference_offset : float or (float, float), optional
        One for both axes, or (along y, along x). Default: the largest y and the largest x.
    band, tauaxis, engine, dtype, name
        As for `ParabolicRadon`.

    Notes
    -----
    .. math:: t = \tau + q_y (y / y_{ref})^2 + q_x (x / x_{ref})^2.
    """

    _kind = "moveouts"
    _parameter = "moveout"

    def __init__(
        self,
        taxis: ArrayLike,
        y: ArrayLike,
        x: ArrayLike,
        moveouts_y: ArrayLike,
        moveouts_x: ArrayLike,
        grid: bool = True,
        *,
        reference_offset: float | tuple[float, float] | None = None,
        band: tuple[float, float] | None = None,
        tauaxis: ArrayLike | None = None,
        engine: str = "numba",
        dtype: DTypeLike = "float64",
        name: str = "P",
    ) -> None:
        self.moveouts_y = _checks.axis(moveouts_y, "moveouts_y")
        self.moveouts_x = _checks.axis(moveouts_x, "moveouts_x")
        taus = None if tauaxis is None else _units.time_axis(tauaxis, "tauaxis")
        self._set_axes(taxis, (y, x), (self.moveouts_y, self.moveouts_x), grid, taus, dtype, name)
        if reference_offset is None:
            reference_offset = (np.abs(self.y).max() or 1.0, np.abs(self.x).max() or 1.0)
        far_y, far_x = (
            _checks.number(far, "reference_offset", 0, above=True)
            for far in np.broadcast_to(reference_offset, 2)
        )
        self.reference_offset = (far_y, far_x)
        along_y = np.outer((self.y / far_y) ** 2, self.moveouts_y)
        along_x = np.outer((self.x / far_x) ** 2, self.moveouts_x)
        self._set_delays(along_y, along_x, band, engine)
