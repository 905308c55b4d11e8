"""The fourth-order Radon transform, on Taner and Koehler's three-term traveltime."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Array
from ._curve import Curve
from ._kernels import curves
from .time_variant import VelocityRadon


class LayerMoments(NamedTuple):
    """Two-way time in seconds, and the time-weighted means of velocity**2 and velocity**4."""

    t0: float
    mu2: float
    mu4: float


def layer_moments(thicknesses: ArrayLike, velocities: ArrayLike) -> LayerMoments:
    """t0, mu2 and mu4 of the reflection from the base of flat layers.

    Its stacking velocity is ``sqrt(mu2)``, and its heterogeneity ``mu4 / mu2**2``.

    Examples
    --------
    >>> import pylops_radon as pr
    >>> pr.layer_moments([1000, 2000], [2000, 4000])
    LayerMoments(t0=2.0, mu2=10000000.0, mu4=136000000000000.0)
    """
    z, v = _checks.velocities(thicknesses, "thicknesses"), _checks.velocities(velocities)
    if len(z) != len(v):
        raise ValueError(f"there are {len(z)} thicknesses but {len(v)} velocities")
    times = 2 * z / v
    mu2, mu4 = (float(np.average(v**power, weights=times)) for power in (2, 4))
    return LayerMoments(float(times.sum()), mu2, mu4)


def heterogeneities(source: Callable[[Array], ArrayLike] | ArrayLike, taus: Array) -> Array:
    """mu4 / mu2**2 at each tau."""
    values = _checks.sampled(source, taus, "heterogeneity")
    if not 0 < values.min() <= values.max() < 100:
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
    tauaxis, dtype, name
        As for `HyperbolicRadon`.

    Notes
    -----
    .. math:: t^2 = \tau^2 + \frac{x^2}{v^2} + \frac{1 - S}{4 t_0^2} \frac{x^4}{v^4},

    with :math:`S = \mu_4 / v^4` when tuned, and :math:`t_0 = \tau` when not. Past the offset at
    which this series would turn back up in time, a cell models nothing.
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
        dtype: DTypeLike = "float64",
        name: str = "Q",
    ) -> None:
        self._setup_velocities(taxis, offsets, velocities, tauaxis, dtype, name)
        v, taus = self.velocities, self.tauaxis
        self.t0, self.mu4, self.heterogeneity = t0, mu4, None
        by_row, by_tau = np.zeros(len(v)), np.zeros(len(taus))
        if heterogeneity is not None and t0 is None and mu4 is None:
            self.heterogeneity = heterogeneities(heterogeneity, taus)
            by_tau = (1 - self.heterogeneity) / (4 * np.maximum(taus**2, 1e-12))
        elif heterogeneity is None and t0 is not None and mu4 is not None:
            t0 = _checks.number(t0, "t0 (in seconds)", 0, _checks.LONGEST_RECORD, above=True)
            mu4 = _checks.number(mu4, "mu4", 0, above=True)
            if not v.min() / 5 < mu4**0.25 < 5 * v.max():
                raise ValueError(
                    f"mu4 is a mean of velocity**4, but its fourth root, {mu4**0.25:.4g}, is far "
                    "from the velocities; is it a ratio, which goes in heterogeneity?"
                )
            by_row = (1 - mu4 / v**4) / (4 * t0**2)
        else:
            raise ValueError("give either both t0 and mu4, or heterogeneity")
        self._start(Curve(curves.fourth_order, np.column_stack([v, by_row]), by_tau))
