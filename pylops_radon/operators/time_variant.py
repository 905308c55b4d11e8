"""Radon transforms along curves whose shape changes with the intercept time."""

from __future__ import annotations

import copy
from collections.abc import Callable
from contextlib import suppress
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks, _units
from ..core._checks import Array
from ..core.panel import CURVE_KINDS
from ._engines import Engine, chosen
from ._engines.time import time_engine
from ._engines.time.own_curves import OwnCurve, evaluated
from ._engines.time.traveltimes import Traveltimes
from .restricted import _RestrictableRadon
from .restricted import adjoint_mask as adjoint_mask
from .restricted import strongest as strongest

_TAUS_OVER_TIMES = 100  # a tau axis that outlasts the record by this factor is in milliseconds
_TRIAL_VALUES = 8  # along each axis, on which the user's curve is tried out
_FEWEST_HITS = 0.03  # the share of those times that must lie in the record


class _TimeOperator(_RestrictableRadon):
    """It runs on the time engine. A subclass calls `_set_axes`, then `_set_curves`."""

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


class TimeVariantRadon(_TimeOperator):
    r"""Radon transform along your own curve, from (parameters, taus) to (traces, samples).

    It runs in the time domain, on the kernels of `HyperbolicRadon`. It is also the base class of
    the built-in time-variant transforms.

    Parameters
    ----------
    taxis : array
        Evenly spaced times of the data, in seconds.
    offsets : array
        Offset of each trace, in any order and with any spacing or sign.
    parameters : array
        The curve's parameter for each row of the panel.
    curve : callable
        ``curve(tau, offset, parameter)``: the arrival time in seconds, or NaN for none. It is
        compiled by Numba, with the globals that it reads frozen. If that fails, its times are
        held in a table, with a warning.
    tauaxis : array, optional
        Intercept times of the model, in seconds. Default: `taxis`.
    kind : {"parameters", "moveouts", "velocities", "slownesses"}
        What the parameters are, for regions and plots.
    engine : {"numba", "numpy"}
        The fast kernels, or the plain reference that they are tested against.
    dtype : {"float64", "float32"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.

    Notes
    -----
    With :math:`T` the `curve`,

    .. math:: d(x, t) = \sum_{p, \tau} m(p, \tau)\, \Lambda\big(t - T(\tau, x, p)\big),

    where the triangle :math:`\Lambda` shares each cell between the two nearest samples.

    References
    ----------
    - Thorson, J. R., and J. F. Claerbout, 1985, Velocity-stack and slant-stack stochastic
      inversion: Geophysics, 50, 2727-2741.

    Examples
    --------
    >>> import numpy as np, pylops_radon as pr
    >>> t = np.arange(500) * 0.004
    >>> op = pr.TimeVariantRadon(t, [0, -400], [5e-4], lambda tau, x, p: tau + p * abs(x))
    >>> t[(op @ (t == 1)[None]).argmax(axis=1)]
    array([1. , 1.2])
    """

    def __init__(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        parameters: ArrayLike,
        curve: Callable[[float, float, float], float],
        tauaxis: ArrayLike | None = None,
        *,
        kind: str = "parameters",
        engine: str = "numba",
        dtype: DTypeLike = "float64",
        name: str = "T",
    ) -> None:
        self._kind = _checks.choice(kind, "kind", CURVE_KINDS)
        parameters = _checks.axis(parameters, "parameters")
        self._set_axes(taxis, _checks.spread(offsets), parameters, tauaxis, dtype, name)
        self._check_curve(curve)
        own = OwnCurve(curve, self.offsets, self.tauaxis, parameters)
        self.curve = own.source
        if chosen(engine) == "numba":
            own.compile_or_tabulate(self.dtype)
        self._set_curves(own, engine)

    def _check_curve(self, curve: Callable[[float, float, float], float]) -> None:
        """Warn of a curve in the wrong unit, or with its arguments in PyLops' order."""
        axes = (self.tauaxis, self.offsets, self.parameters)
        taus, offsets, parameters = np.ix_(*(a[:: len(a) // _TRIAL_VALUES + 1] for a in axes))

        def share_in_record(*arguments: Array) -> float:
            times = evaluated(curve, *arguments)
            return float(np.mean((times >= self.taxis[0]) & (times <= self.taxis[-1])))

        hits = share_in_record(taus, offsets, parameters)
        swapped = 0.0
        if hits < 0.5:
            with suppress(ValueError, ArithmeticError):  # the curve may refuse such arguments
                swapped = share_in_record(offsets, taus, parameters)
        if swapped > max(2 * hits, 0.5):
            _checks.warn(
                "the curve's times mostly miss the record, but not with its first two arguments "
                "swapped; it is called as curve(tau, offset, parameter), unlike in PyLops"
            )
        elif hits < _FEWEST_HITS:
            _checks.warn("the curve's times almost all miss the record; does it return seconds?")


class VelocityRadon(TimeVariantRadon):
    """A time-variant transform whose parameter is a velocity."""

    _kind = "velocities"

    def _set_velocity_axes(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        velocities: ArrayLike,
        tauaxis: ArrayLike | None,
        dtype: DTypeLike,
        name: str,
        zero: bool = False,
    ) -> None:
        self.velocities = _checks.velocities(velocities, zero=zero)
        self._set_axes(taxis, _checks.spread(offsets), self.velocities, tauaxis, dtype, name)
        _units.same_length_unit(self.taxis, self.offsets, self.velocities)
