"""The parabolic Radon transform on a t**2 axis."""

from __future__ import annotations

from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks, _units
from ..core._checks import Array
from ._base import RadonOperator
from ._engines import chosen
from ._engines.stretch import lag_engine
from ._shifted import SHALLOWEST_SHARE, ShiftedOperator

_SHALLOWEST = 0.2  # seconds: a long record's default, so that shallow events stay sharp


class _OnSquaredTime(RadonOperator):
    """The axes that `StretchedRadon` shares with its forerunner, `FourierStretchedRadon`."""

    _kind = "velocities"
    _bytes_per_delay = 16  # a lag, and the shift that is made from it

    def __init__(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        velocities: ArrayLike,
        *,
        tauaxis: ArrayLike | None = None,
        shallowest: float | None = None,
        engine: str = "numba",
        dtype: DTypeLike = "float64",
        name: str = "S",
    ) -> None:
        self.velocities = _checks.velocities(velocities)
        self._set_axes(taxis, _checks.spread(offsets), self.velocities, tauaxis, dtype, name)
        self.engine = chosen(engine)
        _units.same_length_unit(self.taxis, self.offsets, self.velocities)
        last = _checks.number(self.taxis[-1], "the last time", 0, above=True)
        if shallowest is None:
            first = min(self.tauaxis[0], last) - _checks.interval(self.tauaxis)
            shallowest = max(first, min(_SHALLOWEST, SHALLOWEST_SHARE * last))
        self.shallowest = _checks.number(shallowest, "shallowest (in seconds)", 0, last, above=True)
        self._set_lags((self.offsets / self.velocities[:, None]) ** 2)

    def _set_lags(self, lags: Array) -> None:
        """Build the engine from what each (velocity, trace) adds to tau**2."""
        raise NotImplementedError

    def _details(self) -> list[str]:
        return [*super()._details()[:-1], f"unaliased from {self.shallowest:.3g} s"]


class StretchedRadon(_OnSquaredTime, ShiftedOperator):
    r"""Hyperbolas as parabolas in :math:`t^2`, from (velocities, taus) to (traces, samples).

    The model is stretched, shifted and unstretched. The result is that of `HyperbolicRadon` with
    sinc instead of linear interpolation, several times as fast.

    Parameters
    ----------
    taxis, offsets
        As for `HyperbolicRadon`.
    velocities : array
        Velocities, in the offsets' unit per second.
    tauaxis : array, optional
        Evenly spaced zero-offset times of the model, in seconds. Default: `taxis`.
    shallowest : float, optional
        The stretched axis keeps every frequency from this time down; at half this time, half of
        them. Default: the first tau, but no less than 0.2 s or a
        twentieth of the record, whichever is smaller.
    engine, dtype, name
        As for `HyperbolicRadon`.

    Notes
    -----
    .. math:: t^2 = \tau^2 + x^2 / v^2.

    References
    ----------
    - Yilmaz, O., 1989, Velocity-stack processing: Geophysical Prospecting, 37, 357-382.
    - Oppert, S. K., and R. J. Brown, Methods for isolating coherent noise in the Radon domain.
    """

    def _set_lags(self, lags: Array) -> None:
        self._engine = lag_engine(
            self.taxis, self.tauaxis, lags, self.shallowest, self.dtype, self.engine
        )

    def _like(self, taxis: Array, tauaxis: Array, traces: Array | slice) -> StretchedRadon:
        """The same curves at another sample interval, on some of the traces."""
        return StretchedRadon(
            taxis,
            self.offsets[traces],
            self.velocities,
            tauaxis=tauaxis,
            shallowest=self.shallowest,
            engine=self.engine,
            dtype=self.dtype,
        )
