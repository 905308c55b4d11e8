"""The linear Radon transform over two spatial axes."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks
from ._two_axes import SeparableRadon


class LinearRadon3D(SeparableRadon):
    r"""Plane waves, from (slownesses_y, slownesses_x, taus) to (ny, nx, samples).

    Parameters
    ----------
    taxis : array
        Evenly spaced times of the data, in seconds.
    y, x : array
        The grid's two axes, in any order and with any spacing.
    slownesses_y, slownesses_x : array
        In seconds for each unit of y and x.
    grid : bool
        False takes `y` and `x` as each trace's coordinates. The data are then (traces, samples).
    band, tauaxis, engine, dtype, name
        As for `LinearRadon`.

    Notes
    -----
    .. math:: t = \tau + p_y y + p_x x.

    References
    ----------
    - Thorson, J. R., and J. F. Claerbout, 1985, Velocity-stack and slant-stack stochastic
      inversion: Geophysics, 50, 2727-2741.

    Examples
    --------
    >>> import numpy as np, pylops_radon as pr
    >>> t = np.arange(300) * 0.004
    >>> L = pr.LinearRadon3D(t, [0, 100], [0, 200], [4e-4], [1e-3])
    >>> t[(L @ (t == 0.4).reshape(L.dims)).argmax(axis=2)]
    array([[0.4 , 0.6 ],
           [0.44, 0.64]])
    """

    _kind = "slownesses"
    _parameter = "slowness"

    def __init__(
        self,
        taxis: ArrayLike,
        y: ArrayLike,
        x: ArrayLike,
        slownesses_y: ArrayLike,
        slownesses_x: ArrayLike,
        grid: bool = True,
        *,
        band: tuple[float, float] | None = None,
        tauaxis: ArrayLike | None = None,
        engine: str = "numba",
        dtype: DTypeLike = "float64",
        name: str = "L",
    ) -> None:
        self.slownesses_y = _checks.axis(slownesses_y, "slownesses_y")
        self.slownesses_x = _checks.axis(slownesses_x, "slownesses_x")
        slownesses = (self.slownesses_y, self.slownesses_x)
        self._set_places(taxis, (y, x), slownesses, grid, tauaxis, dtype, name)
        along_y = np.outer(self.y, self.slownesses_y)
        along_x = np.outer(self.x, self.slownesses_x)
        self._set_delays_by_axis(along_y, along_x, band, engine)
