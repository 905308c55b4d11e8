"""Radon transforms along curves whose shape changes with the intercept time."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Array
from ._base import RealOperator, span
from ._time_engine import Curve, TimeEngine
from .restricted import RestrictedRadon


class TimeVariantRadon(RealOperator):
    """Radon transform in the time domain."""

    _parameter_name = "parameters"

    def _setup(
        self,
        taxis: ArrayLike,
        offsets: Array,
        parameters: Array,
        tauaxis: ArrayLike | None,
        dtype: DTypeLike,
        name: str,
        inner: tuple[int, ...] = (),
    ) -> None:
        """Set the axes and shapes. `inner` is any model axes between parameter and tau."""
        self.taxis = _checks.time_axis(taxis)
        self.offsets, self.parameters = offsets, parameters
        self.tauaxis = self.taxis if tauaxis is None else _checks.axis(tauaxis, "tauaxis")
        if self.tauaxis.max() > 100 * np.abs(self.taxis).max():
            _checks.warn(
                f"tauaxis reaches {self.tauaxis.max():g} s but taxis only {self.taxis[-1]:g} s; "
                "is it in milliseconds?"
            )
        dims = (len(parameters), *inner, len(self.tauaxis))
        RealOperator.__init__(self, dims, (len(offsets), len(self.taxis)), dtype, name)

    def _start(self, curve: Curve) -> None:
        self._curve = curve
        self._engine = self._engine_for(None)

    def _engine_for(self, mask: Array | None) -> TimeEngine:
        return TimeEngine(self._curve, self.taxis, self.offsets, self.tauaxis, self.dtype, mask)

    def _forward(self, model: Array) -> Array:
        return self._engine.spread(model)

    def _backward(self, data: Array) -> Array:
        return self._engine.stack(data)

    def _details(self) -> list[str]:
        return [span(self._parameter_name, self.parameters), span("tau", self.tauaxis) + " s"]

    def restrict(self, mask: ArrayLike) -> RestrictedRadon:
        """The transform on the cells where the boolean `mask`, shaped as the panel, is true."""
        return RestrictedRadon(self, mask)

    def adjoint_mask(
        self, data: ArrayLike, *, fraction: float | None = None, threshold: float | None = None
    ) -> Array:
        """A mask of the cells where the adjoint of `data` is largest, for `restrict`.

        Give one of `fraction`, the share of all cells to keep, and `threshold`, the least
        amplitude to keep relative to the largest. Cells where the adjoint is 0 are never kept.
        """
        data = _checks.real(data, "data")
        if data.shape not in (self.dimsd, (self.shape[0],)):
            raise ValueError(f"data must be (traces, samples) = {self.dimsd}, got {data.shape}")
        adjoint = self.rmatvec(data.ravel()).reshape(self.dims)
        return strongest(np.abs(adjoint), fraction, threshold)


class VelocityRadon(TimeVariantRadon):
    """A time-variant transform whose parameter is a velocity."""

    _parameter_name = "velocities"

    def _setup_velocities(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        velocities: ArrayLike,
        tauaxis: ArrayLike | None,
        dtype: DTypeLike,
        name: str,
    ) -> None:
        self.velocities = _checks.velocities(velocities)
        self._setup(taxis, _checks.spread(offsets), self.velocities, tauaxis, dtype, name)
        _checks.same_length_unit(self.taxis, self.offsets, self.velocities)


def strongest(amplitude: Array, fraction: float | None, threshold: float | None) -> Array:
    """A mask of the largest amplitudes, by their share or by their size relative to the peak."""
    if threshold is not None and fraction is None:
        least = _checks.number(threshold, "threshold", 0, 1) * amplitude.max()
        return (amplitude >= least) & (amplitude > 0)
    if fraction is None or threshold is not None:
        raise ValueError("give exactly one of fraction and threshold")
    kept = max(1, round(_checks.number(fraction, "fraction", 0, 1, above=True) * amplitude.size))
    mask = np.zeros(amplitude.size, bool)
    mask[np.argpartition(amplitude.ravel(), -kept)[-kept:]] = True
    return mask.reshape(amplitude.shape) & (amplitude > 0)
