"""Radon transforms along curves that keep their shape at every intercept time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Array
from ._base import RealOperator, span
from ._curve import evaluated
from ._frequency_engine import FrequencyEngine


class TimeInvariantRadon(RealOperator):
    """Radon transform along your own curve, from (parameters, taus) to (traces, samples).

    It runs in the frequency domain, on the kernels of `ParabolicRadon`, and is fastest when the
    delays step evenly from one parameter to the next. It is also the base class of the built-in
    time-invariant transforms.

    Parameters
    ----------
    taxis : array
        Evenly spaced times of the data, in seconds.
    offsets : array
        Offset of each trace, in any order and with any spacing or sign.
    parameters : array
        The curve's parameter for each row of the panel.
    curve : callable
        ``curve(offset, parameter)``: the delay in seconds.
    band : (float, float), optional
        Lowest and highest frequency, in Hz. Default: 0 to Nyquist.
    tauaxis : array, optional
        Intercept times of the model, at the data's sample interval. Default: `taxis`.
    dtype : {"float64", "float32"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.
    """

    _parameter_name = "parameters"
    _unit_hint = "does the curve return seconds?"

    def __init__(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        parameters: ArrayLike,
        curve: Callable[[Array, Array], ArrayLike],
        band: tuple[float, float] | None = None,
        *,
        tauaxis: ArrayLike | None = None,
        dtype: DTypeLike = "float64",
        name: str = "T",
    ) -> None:
        offsets, parameters = _checks.spread(offsets), _checks.axis(parameters, "parameters")
        self._setup(taxis, offsets, parameters, band, tauaxis, dtype, name)
        delays = evaluated(curve, offsets[:, None], parameters)
        self._start(_checks.finite(delays, "the curve's (offset, parameter) table"))

    def _setup(
        self,
        taxis: ArrayLike,
        offsets: Array,
        parameters: Array,
        band: tuple[float, float] | None,
        tauaxis: ArrayLike | None,
        dtype: DTypeLike,
        name: str,
    ) -> None:
        self.taxis = _checks.time_axis(taxis)
        self.tauaxis = self.taxis if tauaxis is None else _checks.time_axis(tauaxis, "tauaxis")
        if abs(_checks.interval(self.tauaxis) / _checks.interval(self.taxis) - 1) > 1e-5:
            raise ValueError("tauaxis must have the same sample interval as taxis")
        self.offsets, self.parameters = offsets, parameters
        self.band = _checks.band(band, _checks.interval(self.taxis))
        dims, dimsd = (len(parameters), len(self.tauaxis)), (len(offsets), len(self.taxis))
        _checks.memory((len(offsets), len(parameters)), 16, "a delay table")
        RealOperator.__init__(self, dims, dimsd, dtype, name)

    def _start(self, delays: Array) -> None:
        """Build the engine from delays (traces, parameters) in seconds."""
        longest, record = np.abs(delays).max(), self.taxis[-1] - self.taxis[0]
        if longest > max(20.0, 3 * record):
            _checks.warn(
                f"{self._parameter_name} give delays up to {longest:.4g} s in a record of "
                f"{record:.4g} s; {self._unit_hint}"
            )
        step = _checks.interval(self.taxis)
        self._engine = FrequencyEngine(
            delays + (self.tauaxis[0] - self.taxis[0]),
            (len(self.tauaxis), len(self.taxis)),
            step,
            self.band,
            self.dtype,
        )

    def _forward(self, model: Array) -> Array:
        return self._engine.forward(model)

    def _backward(self, data: Array) -> Array:
        return self._engine.adjoint(data)

    def _least_squares(self, data: Array, weights: Array, damping: float) -> Array:
        return self._engine.least_squares(data, weights, damping)

    def _details(self) -> list[str]:
        return [span(self._parameter_name, self.parameters), "{:g}-{:g} Hz".format(*self.band)]


class MoveoutRadon(TimeInvariantRadon):
    """A time-invariant transform whose parameter is the moveout at a reference offset."""

    _parameter_name = "moveouts"
    _unit_hint = "are they in milliseconds, or is reference_offset in another unit?"

    def _setup_moveouts(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        moveouts: ArrayLike,
        reference_offset: float | None,
        band: tuple[float, float] | None,
        tauaxis: ArrayLike | None,
        dtype: DTypeLike,
        name: str,
    ) -> None:
        self.moveouts = _checks.axis(moveouts, "moveouts")
        self._setup(taxis, _checks.spread(offsets), self.moveouts, band, tauaxis, dtype, name)
        if reference_offset is None:
            reference_offset = float(np.abs(self.offsets).max())
        self.reference_offset = abs(_checks.number(reference_offset, "reference_offset"))
        if self.reference_offset == 0:
            raise ValueError("the reference offset, by default the largest offset, must not be 0")
        _checks.reference_offset(self.reference_offset, self.offsets)
