"""Radon transforms along curves whose shape changes with the intercept time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Array
from ._base import RealOperator, span
from ._curve import Curve, UserCurve
from ._time_engine import TimeEngine
from .restricted import RestrictedRadon


class TimeVariantRadon(RealOperator):
    """Radon transform along your own curve, from (parameters, taus) to (traces, samples).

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
    dtype : {"float64", "float32"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.

    Examples
    --------
    >>> import numpy as np, pylops_radon as pr
    >>> t = np.arange(500) * 0.004
    >>> op = pr.TimeVariantRadon(t, [0, -400], [5e-4], lambda tau, x, p: tau + p * abs(x))
    >>> t[(op @ (t == 1)[None]).argmax(axis=1)]
    array([1. , 1.2])
    """

    _parameter_name = "parameters"

    def __init__(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        parameters: ArrayLike,
        curve: Callable[[float, float, float], float],
        tauaxis: ArrayLike | None = None,
        *,
        dtype: DTypeLike = "float64",
        name: str = "T",
    ) -> None:
        offsets, parameters = _checks.spread(offsets), _checks.axis(parameters, "parameters")
        self._setup(taxis, offsets, parameters, tauaxis, dtype, name)
        user = UserCurve(curve, parameters, offsets, self.tauaxis, self.dtype)
        if np.mean((user.sample >= self.taxis[0]) & (user.sample <= self.taxis[-1])) < 0.03:
            _checks.warn("the curve's times almost all miss the record; does it return seconds?")
        self._start(user)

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

    def restrict(self, mask: ArrayLike, *, forceflat: bool = True) -> RestrictedRadon:
        """The transform on the cells where the boolean `mask`, shaped as the panel, is true."""
        return RestrictedRadon(self, mask, forceflat=forceflat)

    def adjoint_mask(
        self, data: ArrayLike, *, keep: float | None = None, threshold: float | None = None
    ) -> Array:
        """A mask of the cells where the adjoint of `data` is largest, for `restrict`.

        Give one of `keep`, the share of all cells to keep, and `threshold`, the least
        amplitude to keep relative to the largest. Cells where the adjoint is 0 are never kept.
        """
        data = _checks.real(data, "data")
        if data.shape not in (self.dimsd, (self.shape[0],)):
            raise ValueError(f"data must be (traces, samples) = {self.dimsd}, got {data.shape}")
        adjoint = self.rmatvec(data.ravel()).reshape(self.dims)
        return strongest(np.abs(adjoint), keep, threshold)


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


def strongest(amplitude: Array, keep: float | None, threshold: float | None) -> Array:
    """A mask of the largest amplitudes, by their share or by their size relative to the peak."""
    if threshold is not None and keep is None:
        least = _checks.number(threshold, "threshold", 0, 1) * amplitude.max()
        return (amplitude >= least) & (amplitude > 0)
    if keep is None or threshold is not None:
        raise ValueError("give exactly one of keep and threshold")
    kept = max(1, round(_checks.number(keep, "keep", 0, 1, above=True) * amplitude.size))
    mask = np.zeros(amplitude.size, bool)
    mask[np.argpartition(amplitude.ravel(), -kept)[-kept:]] = True
    return mask.reshape(amplitude.shape) & (amplitude > 0)
