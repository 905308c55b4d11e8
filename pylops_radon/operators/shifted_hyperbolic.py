"""The Radon transform on Castle's shifted hyperbola."""

from __future__ import annotations

from collections.abc import Callable

from numpy.typing import ArrayLike, DTypeLike

from ..core._checks import Array
from ._engines.time.traveltimes import ShiftedHyperbolas
from .fourth_order import heterogeneities
from .time_variant import VelocityRadon


class ShiftedHyperbolicRadon(VelocityRadon):
    r"""Radon transform for long offsets, from (velocities, taus) to (traces, samples).

    It agrees with `FourthOrderRadon` to fourth order in offset, and stays valid at any offset.

    Parameters
    ----------
    taxis, offsets, velocities
        As for `HyperbolicRadon`.
    heterogeneity : float, callable or array
        :math:`S = \mu_4 / \mu_2^2`: a constant, a function of tau, or one value for each tau.
        1 gives hyperbolas.
    tauaxis, engine, dtype, name
        As for `HyperbolicRadon`.

    Notes
    -----
    .. math:: t = \tau \left(1 - \frac{1}{S}\right) + \sqrt{\frac{\tau^2}{S^2} + \frac{x^2}{S v^2}}.

    References
    ----------
    - Castle, R. J., 1994, A theory of normal moveout: Geophysics, 59, 983-999.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        velocities: ArrayLike,
        heterogeneity: Callable[[Array], ArrayLike] | ArrayLike,
        *,
        tauaxis: ArrayLike | None = None,
        engine: str = "numba",
        dtype: DTypeLike = "float64",
        name: str = "C",
    ) -> None:
        self._set_velocity_axes(taxis, offsets, velocities, tauaxis, dtype, name)
        self.heterogeneity = heterogeneities(heterogeneity, self.tauaxis)
        curves = ShiftedHyperbolas(self.offsets, self.tauaxis, self.velocities, self.heterogeneity)
        self._set_curves(curves, engine)
