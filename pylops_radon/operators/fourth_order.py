"""The fourth-order Radon transform, on Taner and Koehler's three-term traveltime."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks, _units
from ..core._checks import Array
from ._engines.time.traveltimes import FourthOrder
from .time_variant import VelocityRadon

_LARGEST_HETEROGENEITY = 100  # more is surely mu4 itself, not the ratio
_MU4_LEEWAY = 5  # the factor by which its fourth root may lie outside the velocities
_EARLIEST_TAU = 1e-6  # seconds: stands in for 0, where the fourth-order term divides by it


class LayerMoments(NamedTuple):
    """Two-way time in seconds, and the time-weighted means of velocity**2 and velocity**4."""

    t0: float
    mu2: float
    mu4: float


def layer_moments(thicknesses: ArrayLike, velocities: ArrayLike) -> LayerMoments:
    """t0, mu2 and mu4 of the reflection from the base of flat layers.

    Its stacking velocity is ``sqrt(mu2)``, and its heterogeneity ``mu4 / mu2**2``.

    Returns
    -------
    LayerMoments

    Examples
    --------
    >>> import pylops_radon as pr
    >>> pr.layer_moments([1000, 2000], [2000, 4000])
    LayerMoments(t0=2.0, mu2=10000000.0, mu4=136000000000000.0)
    """
    thicknesses = _checks.velocities(thicknesses, "thicknesses")
    velocities = _checks.velocities(velocities)
    if len(thicknesses) != len(velocities):
        raise ValueError(
            f"there are {len(thicknesses)} thicknesses but {len(velocities)} velocities"
        )
    times = 2 * thicknesses / velocities
    mu2 = np.average(velocities**2, weights=times)
    mu4 = np.average(velocities**4, weights=times)
    return LayerMoments(float(times.sum()), float(mu2), float(mu4))


def heterogeneities(source: Callable[[Array], ArrayLike] | ArrayLike, taus: Array) -> Array:
    """mu4 / mu2**2 at each tau."""
    values = _checks.sampled(source, taus, "heterogeneity")
    if not 0 < values.min() <= values.max() < _LARGEST_HETEROGENEITY:
        raise ValueError(
            "heterogeneity is the ratio mu4 / mu2**2, which is 1 for one layer and seldom above 3; "
            f"got {values.min():g} to {values.max():g}"
        )
    return values


class FourthOrderRadon(VelocityRadon):
    r"""Radon transform for long offsets, from (velocities, taus) to (traces, samples).

    Give `t0` and `mu4` to tune it to one event, as Oppert and Brown do, or `heterogeneity` for a
    whole gather. `layer_moments` gives these from layers.

    Parameters
    ----------
    taxis, offsets, velocities
        As for `HyperbolicRadon`.
    t0, mu4 : float, optional
        The event's zero-offset time in seconds, and its mean of velocity**4.
    heterogeneity : float, callable or array, optional
        :math:`S = \mu_4 / \mu_2^2`: a constant, a function of tau, or one value for each tau.
    tauaxis, engine, dtype, name
        As for `HyperbolicRadon`.

    Notes
    -----
    .. math:: t^2 = \tau^2 + \frac{x^2}{v^2} + \frac{1 - S}{4 t_0^2} \frac{x^4}{v^4},

    with :math:`S = \mu_4 / v^4` when tuned, and :math:`t_0 = \tau` when not. Past the offset at
    which this series would turn back up in time, a cell models nothing.

    References
    ----------
    - Taner, M. T., and F. Koehler, 1969, Velocity spectra - digital computer derivation and
      applications of velocity functions: Geophysics, 34, 859-881.
    - Oppert, S. K., and R. J. Brown, Methods for isolating coherent noise in the Radon domain.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        velocities: ArrayLike,
        t0: float | None = None,
        mu4: float | None = None,
        *,
        heterogeneity: Callable[[Array], ArrayLike] | ArrayLike | None = None,
        tauaxis: ArrayLike | None = None,
        engine: str = "numba",
        dtype: DTypeLike = "float64",
        name: str = "Q",
    ) -> None:
        self._set_velocity_axes(taxis, offsets, velocities, tauaxis, dtype, name)
        self.t0 = t0
        self.mu4 = mu4
        self.heterogeneity = None
        # The factor of (x / v)**4 varies either from row to row, or with tau.
        by_row = np.zeros(len(self.velocities))
        by_tau = np.zeros(len(self.tauaxis))
        if heterogeneity is not None and t0 is None and mu4 is None:
            self.heterogeneity = heterogeneities(heterogeneity, self.tauaxis)
            by_tau = (1 - self.heterogeneity) / (4 * np.maximum(self.tauaxis**2, _EARLIEST_TAU**2))
        elif heterogeneity is None and t0 is not None and mu4 is not None:
            by_row = _tuned_factors(self.velocities, t0, mu4)
        else:
            raise ValueError("give either both t0 and mu4, or heterogeneity")
        curves = FourthOrder(self.offsets, self.tauaxis, self.velocities, by_row, by_tau)
        self._set_curves(curves, engine)


def _tuned_factors(velocities: Array, t0: float, mu4: float) -> Array:
    t0 = _checks.number(t0, "t0 (in seconds)", 0, _units.LONGEST_RECORD, above=True)
    mu4 = _checks.number(mu4, "mu4", 0, above=True)
    root = mu4 ** (1 / 4)
    if not velocities.min() / _MU4_LEEWAY < root < _MU4_LEEWAY * velocities.max():
        raise ValueError(
            f"mu4 is a mean of velocity**4, but its fourth root, {root:.4g}, is far "
            "from the velocities; is it a ratio, which goes in heterogeneity?"
        )
    return (1 - mu4 / velocities**4) / (4 * t0**2)
