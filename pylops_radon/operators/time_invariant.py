"""Radon transforms along curves that keep their shape at every intercept time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks, _units
from ..core._checks import Array
from ..core.panel import CURVE_KINDS
from ._base import Differentiable, RadonOperator, band_text
from ._engines import chosen
from ._engines.arrays import library
from ._engines.frequency import ReferenceEngine, Spectra, frequency_engine
from ._engines.time.own_curves import evaluated

_SAME_INTERVAL = 1e-5  # the share by which the two axes' sample intervals may differ
# Delays beyond both of these are in the wrong unit.
_LONGEST_DELAY = 20.0  # seconds
_LONGEST_DELAY_IN_RECORDS = 3
_SMALLEST_MOVEOUT = 0.01  # samples: if every moveout is smaller, so are they


def same_interval(taxis: Array, tauaxis: Array) -> float:
    """The sample interval, which both axes must have."""
    dt = _checks.interval(taxis)
    if abs(_checks.interval(tauaxis) / dt - 1) > _SAME_INTERVAL:
        raise ValueError("tauaxis must have the same sample interval as taxis")
    return dt


def check_delays(delays: Array, taxis: Array, kind: str, hint: str) -> None:
    """Warn of delays so long that a unit must be wrong."""
    longest = np.abs(delays).max()
    record = taxis[-1] - taxis[0]
    if longest > max(_LONGEST_DELAY, _LONGEST_DELAY_IN_RECORDS * record):
        _checks.warn(
            f"{kind} give delays up to {longest:.4g} s in a record of {record:.4g} s; {hint}"
        )


class _FrequencyOperator(RadonOperator):
    """It delays by phase shifts. A subclass calls `_set_axes`, then `_set_delays`."""

    _bytes_per_delay = 16  # a complex phase
    _unit_hint = "does the curve return seconds?"

    def _set_delays(self, delays: Array, band: tuple[float, float] | None, engine: str) -> None:
        """Build the engine from delays (traces, rows) in seconds."""
        self.delays = delays
        self.engine = chosen(engine)
        spectra = self._spectra_for(delays, band)
        self._engine = frequency_engine(self.engine, delays + self._between_starts, spectra)

    def _spectra_for(self, delays: Array, band: tuple[float, float] | None) -> Spectra:
        """Set the band, and make FFTs that are long enough for the delays."""
        dt = same_interval(self.taxis, self.tauaxis)
        self.band = _checks.band(band, dt)
        check_delays(delays, self.taxis, self._kind, self._unit_hint)
        # The engines count each delay from the first tau to the first time.
        self._between_starts = self.tauaxis[0] - self.taxis[0]
        reach = delays + self._between_starts
        return Spectra(len(self.tauaxis), len(self.taxis), dt, reach, self.band, self.dtype)

    def _without_kernels(self) -> Self | None:
        assert isinstance(self._engine, ReferenceEngine)
        return self._with_engine(self._engine.plain())

    def _details(self) -> list[str]:
        return [*super()._details()[:-1], band_text(self.band)]


class TimeInvariantRadon(_FrequencyOperator):
    r"""Radon transform along your own curve, from (parameters, taus) to (traces, samples).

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
    kind : {"parameters", "moveouts", "velocities", "slownesses"}
        What the parameters are, for regions and plots.
    engine : {"numba", "numpy"}
        The fast kernels, or the plain reference that they are tested against.
    dtype : {"float64", "float32"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.

    Attributes
    ----------
    delays : array
        (traces, parameters): the curve's delays, in seconds.

    Notes
    -----
    With :math:`\Delta` the `curve`, each frequency :math:`f` of the `band` is mapped by

    .. math:: D(x, f) = \sum_p M(p, f)\, e^{-2 \pi i f \Delta(x, p)}.

    References
    ----------
    - Hampson, D., 1986, Inverse velocity stacking for multiple elimination: Journal of the Canadian
      Society of Exploration Geophysicists, 22, 44-55.
    - Foster, D. J., and C. C. Mosher, 1992, Suppression of multiple reflections using the Radon
      transform: Geophysics, 57, 386-395.
    """

    _engine: ReferenceEngine

    def __init__(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        parameters: ArrayLike,
        curve: Callable[[Array, Array], ArrayLike],
        band: tuple[float, float] | None = None,
        *,
        tauaxis: ArrayLike | None = None,
        kind: str = "parameters",
        engine: str = "numba",
        dtype: DTypeLike = "float64",
        name: str = "T",
    ) -> None:
        self._kind = _checks.choice(kind, "kind", CURVE_KINDS)
        parameters = _checks.axis(parameters, "parameters")
        self._set_axes(taxis, _checks.spread(offsets), parameters, tauaxis, dtype, name)
        delays = evaluated(curve, self.offsets[:, None], parameters)
        delays = _checks.finite(delays, "the curve's (offset, parameter) table")
        self._set_delays(delays, band, engine)

    def _like(self, taxis: Array, tauaxis: Array, traces: Array | slice) -> TimeInvariantRadon:
        """The same curves at another sample interval, on some of the traces."""
        nyquist = 0.5 / _checks.interval(taxis)
        band = (self.band[0], min(self.band[1], nyquist))
        twin = TimeInvariantRadon.__new__(TimeInvariantRadon)
        twin._set_axes(taxis, self.offsets[traces], self.parameters, tauaxis, self.dtype, self.name)
        twin._set_delays(self.delays[traces], band, self.engine)
        return twin

    def least_squares(self, data: Array, weights: Array, damping: float) -> Array:
        """The flat damped least-squares model, given a weight for each trace; see `Direct`."""
        return self._apply(
            lambda traces: self._engine.least_squares(traces, weights, damping), data, self.dimsd
        )


class ProportionalRadon(TimeInvariantRadon, Differentiable):
    """A time-invariant transform whose delays are proportional to its parameter."""

    def _set_shape(self, shape: Array, band: tuple[float, float] | None, engine: str) -> None:
        """`shape` is each trace's delay where the parameter is 1."""
        self._curve_shape = shape
        self._set_delays(np.outer(shape, self.parameters), band, engine)

    def _engine_at(self, parameters: Array) -> ReferenceEngine:
        xp, spectra = library(parameters), self._engine.plain().spectra
        delays = xp.outer(self._curve_shape, parameters) + self._between_starts
        shifts = delays / _checks.interval(self.taxis)
        wraps = xp.maximum(spectra.taus + shifts, spectra.samples - shifts) > spectra.nfft
        return ReferenceEngine(delays * xp.where(wraps, np.nan, 1), spectra)


class MoveoutRadon(ProportionalRadon):
    """A time-invariant transform whose parameter is the moveout at a reference offset."""

    _kind = "moveouts"
    _unit_hint = "are they in milliseconds, or is reference_offset in another unit?"

    def _set_moveout_axes(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        moveouts: ArrayLike,
        reference_offset: float | None,
        tauaxis: ArrayLike | None,
        dtype: DTypeLike,
        name: str,
    ) -> None:
        self.moveouts = _checks.axis(moveouts, "moveouts")
        self._set_axes(taxis, _checks.spread(offsets), self.moveouts, tauaxis, dtype, name)
        self.reference_offset = _units.reference_offset(reference_offset, self.offsets)
        largest = np.abs(self.moveouts).max()
        if 0 < largest < _SMALLEST_MOVEOUT * _checks.interval(self.taxis):
            _checks.warn(
                f"moveouts reach only {largest:.3g} s; they are seconds at the reference offset, "
                "so multiply PyLops' curvatures by its square"
            )
