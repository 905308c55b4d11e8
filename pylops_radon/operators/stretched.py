"""The parabolic Radon transform on a t**2 axis."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Array
from ._base import RealOperator, span
from ._frequency_engine import FrequencyEngine
from ._resample import Resample


class StretchedRadon(RealOperator):
    r"""Hyperbolas as parabolas in :math:`t^2`, from (velocities, taus) to (traces, samples).

    The model is stretched, shifted by the frequency-domain engine and unstretched. The result is
    that of `HyperbolicRadon` with sinc instead of linear interpolation.

    Parameters
    ----------
    taxis, offsets
        As for `HyperbolicRadon`.
    velocities : array
        Velocities, in the offsets' unit per second. Even spacing in :math:`1/v^2` is fastest.
    tauaxis : array, optional
        Evenly spaced zero-offset times of the model, in seconds. Default: `taxis`.
    shallowest : float, optional
        The stretched axis keeps every frequency from this time down; at half this time, half of
        them. The cost grows as its inverse. Default: the first tau, but no less than 0.2 s or a
        twentieth of the record, whichever is smaller.
    dtype, name
        As for `HyperbolicRadon`.

    Notes
    -----
    .. math:: t^2 = \tau^2 + x^2 / v^2.
    """

    _parameter_name = "velocities"

    def __init__(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        velocities: ArrayLike,
        *,
        tauaxis: ArrayLike | None = None,
        shallowest: float | None = None,
        dtype: DTypeLike = "float64",
        name: str = "S",
    ) -> None:
        self.taxis, self.offsets = _checks.time_axis(taxis), _checks.spread(offsets)
        self.velocities = self.parameters = _checks.velocities(velocities)
        self.tauaxis = self.taxis if tauaxis is None else _checks.time_axis(tauaxis, "tauaxis")
        _checks.same_length_unit(self.taxis, self.offsets, self.velocities)
        dims, dimsd = (
            (len(self.velocities), len(self.tauaxis)),
            (len(self.offsets), len(self.taxis)),
        )
        super().__init__(dims, dimsd, dtype, name)
        dtau, last = (
            _checks.interval(self.tauaxis),
            _checks.number(self.taxis[-1], "the last time", 0, above=True),
        )
        dt = min(dtau, _checks.interval(self.taxis))
        first = max(0.0, min(self.tauaxis[0], last) - dtau)
        if shallowest is None:
            shallowest = max(first, min(0.2, last / 20))
        self.shallowest = _checks.number(shallowest, "shallowest (in seconds)", 0, last, above=True)
        step = 1.6 * self.shallowest * dt  # d(t**2) = 2 t dt, with room for the sinc's roll-off
        count = ((last + dt) ** 2 - first**2) / step + 2
        _checks.memory((max(dims[0], dimsd[0]), count), 16, "a stretched gather")
        times = np.sqrt(first**2 + step * np.arange(int(count)))
        self._stretch = Resample(dims[0], self.tauaxis, times, dtype)
        self._widths = (np.gradient(times) / dtau).astype(self.dtype)
        self._unstretch = Resample(dimsd[0], self.taxis, times, dtype)  # used as its adjoint
        shifts = (self.offsets[:, None] / self.velocities) ** 2
        self._engine = FrequencyEngine(shifts, (len(times),) * 2, step, (0, 0.5 / step), self.dtype)

    def _forward(self, model: Array) -> Array:
        return self._unstretch._backward(
            self._engine.forward(self._stretch._forward(model) * self._widths)
        )

    def _backward(self, data: Array) -> Array:
        return self._stretch._backward(
            self._engine.adjoint(self._unstretch._forward(data)) * self._widths
        )

    def _details(self) -> list[str]:
        return [span("velocities", self.velocities), f"unaliased from {self.shallowest:.3g} s"]
