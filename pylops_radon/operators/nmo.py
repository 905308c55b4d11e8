"""Normal-moveout correction."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks, _units
from ..core._checks import Array
from ._base import RealOperator
from ._engines import chosen, resample


class _Resample(RealOperator):
    """Reads `rows` signals on the even `axis` at `times`, (n,) or (rows, n). NaN gives zero."""

    def __init__(
        self, rows: int, axis: Array, times: Array, dtype: DTypeLike, name: str, engine: str
    ) -> None:
        super().__init__((rows, len(axis)), (rows, times.shape[-1]), dtype, name)
        self.engine = chosen(engine)
        self.positions = np.atleast_2d(times - axis[0])
        self.positions /= _checks.interval(axis)  # in place, as they are twice a gather's size

    def _forward(self, model: Array) -> Array:
        return resample.sample(self.engine, model, self.positions)

    def _backward(self, data: Array) -> Array:
        return resample.deposit(self.engine, data, self.positions, self.dims[1])


class NMO(_Resample):
    r"""Normal-moveout correction, from a raw gather to a corrected one.

    The adjoint is not the way back: use `inverse` for that.

    Parameters
    ----------
    taxis : array
        Evenly spaced times, in seconds.
    offsets : array
        Offset of each trace.
    velocity_function : VelocityFunction, callable, float or array
        Stacking velocity against zero-offset time; an array has one value for each sample.
    stretch_mute : float or None
        Samples stretched by more than this factor are zeroed, as by ``smute`` in Seismic Unix.
        Samples where the correction would run backwards in time are always zeroed.
    engine : {"numba", "numpy"}
        The fast kernels, or the plain reference that they are tested against.
    dtype : {"float64", "float32"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.

    Attributes
    ----------
    live : array of bool
        (traces, samples): false where the corrected gather is muted or beyond the record.
    velocities : array
        The velocity at each sample.

    Notes
    -----
    The output at :math:`\tau` is the input, interpolated by a 12-point sinc, at

    .. math:: t = \sqrt{\tau^2 + x^2 / v(\tau)^2}.

    References
    ----------
    - Yilmaz, O., 1987, Seismic data processing: Society of Exploration Geophysicists.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        offsets: ArrayLike,
        velocity_function: Callable[[Array], ArrayLike] | ArrayLike,
        *,
        stretch_mute: float | None = 1.5,
        engine: str = "numba",
        dtype: DTypeLike = "float64",
        name: str = "N",
    ) -> None:
        self.taxis = _units.time_axis(taxis)
        self.offsets = _checks.axis(offsets, "offsets")
        _checks.memory((len(self.offsets), len(self.taxis)), 8, "a gather")
        sampled = _checks.sampled(velocity_function, self.taxis, "velocities")
        self.velocities = _checks.velocities(sampled)
        _units.same_length_unit(self.taxis, self.offsets, self.velocities)
        times = np.hypot(self.taxis, self.offsets[:, None] / self.velocities)
        # Where curves cross, the deeper one keeps the time, so that the way back is unique.
        earliest_below = np.minimum.accumulate(times[:, ::-1], axis=1)[:, ::-1]
        slope = np.gradient(times, _checks.interval(self.taxis), axis=1)
        self.live = (times <= earliest_below) & (slope > 0)
        self.live &= (self.taxis >= 0) & (times <= self.taxis[-1])
        if stretch_mute is not None:
            self.live &= slope * _checks.number(stretch_mute, "stretch_mute", 1, above=True) >= 1
        times = np.where(self.live, times, np.nan)
        super().__init__(len(self.offsets), self.taxis, times, dtype, name, engine)

    def inverse(self) -> RealOperator:
        """The operator that undoes the correction. What the mute removed stays zero."""
        taus = np.full(self.dims, np.nan)
        for row, offset, live in zip(taus, self.offsets, self.live, strict=True):
            if live.any():
                times = np.hypot(self.taxis, offset / self.velocities)
                row[:] = np.interp(self.taxis, times[live], self.taxis[live], np.nan, np.nan)
        return _Resample(len(taus), self.taxis, taus, self.dtype, f"{self.name}inv", self.engine)

    def carry(self, values: Array) -> Array:
        """Move a mask or weights of the raw gather to the corrected one, by the nearest sample."""
        moved = np.zeros(self.dimsd, values.dtype)
        for row, source, places, live in zip(moved, values, self.positions, self.live, strict=True):
            row[live] = source[np.rint(places[live]).astype(int)]
        return moved
