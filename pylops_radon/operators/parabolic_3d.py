"""The parabolic Radon transform over two spatial axes."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks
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

    References
    ----------
    - Hampson, D., 1986, Inverse velocity stacking for multiple elimination: Journal of the Canadian
      Society of Exploration Geophysicists, 22, 44-55.
    - Hugonnet, P., J.-L. Boelle, M. Mihoub, and P. Herrmann, 2009, High resolution 3D parabolic
      Radon filtering: 71st EAGE Conference and Exhibition.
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
        moveouts = (self.moveouts_y, self.moveouts_x)
        self._set_places(taxis, (y, x), moveouts, grid, tauaxis, dtype, name)
        if reference_offset is None:
            reference_offset = (np.abs(self.y).max() or 1.0, np.abs(self.x).max() or 1.0)
        far_y, far_x = (
            _checks.number(far, "reference_offset", 0, above=True)
            for far in np.broadcast_to(reference_offset, 2)
        )
        self.reference_offset = (far_y, far_x)
        along_y = np.outer((self.y / far_y) ** 2, self.moveouts_y)
        along_x = np.outer((self.x / far_x) ** 2, self.moveouts_x)
        self._set_delays_by_axis(along_y, along_x, band, engine)
