"""The hyperbolic Radon transform over two spatial axes."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks, _units
from ..core._checks import Array
from ._engines import chosen
from ._engines.time import TimeEngine, time_engine
from ._engines.time.traveltimes import Hyperbolas
from ._mirrored import Mirrored, distinct_positions
from ._two_axes import Radon3D
from .restricted import RestrictedRadon
from .time_variant import adjoint_mask


class HyperbolicRadon3D(Radon3D):
    r"""Hyperboloids, from (velocities_y, velocities_x, taus) to (ny, nx, samples).

    Parameters
    ----------
    taxis, y, x, grid
        As for `LinearRadon3D`.
    velocities_y, velocities_x : array
        Stacking velocities along each axis, in their unit per second.
    tauaxis, engine, dtype, name
        As for `HyperbolicRadon`.

    Notes
    -----
    Each cell is spread, with linear interpolation, along

    .. math:: t = \sqrt{\tau^2 + y^2 / v_y^2 + x^2 / v_x^2}.
    """

    _kind = "velocities"
    _parameter = "velocity"

    def __init__(
        self,
        taxis: ArrayLike,
        y: ArrayLike,
        x: ArrayLike,
        velocities_y: ArrayLike,
        velocities_x: ArrayLike,
        grid: bool = True,
        *,
        tauaxis: ArrayLike | None = None,
        engine: str = "numba",
        dtype: DTypeLike = "float64",
        name: str = "H",
    ) -> None:
        self.velocities_y = _checks.velocities(velocities_y)
        self.velocities_x = _checks.velocities(velocities_x)
        taus = None if tauaxis is None else _checks.axis(tauaxis, "tauaxis")
        self._set_axes(
            taxis, (y, x), (self.velocities_y, self.velocities_x), grid, taus, dtype, name
        )
        _units.same_length_unit(
            self.taxis, self.offsets, np.r_[self.velocities_y, self.velocities_x]
        )
        self.engine = chosen(engine)
        self._engine = self._engine_for(None)

    def _engine_for(self, mask: Array | None) -> TimeEngine | Mirrored:
        # The curve ignores the signs of y and x, so a centred grid needs a quarter of its traces.
        y, x, twins = distinct_positions(self._trace_y, self._trace_x)
        if self.engine == "numpy" or len(y) == len(twins):
            return self._engine_at(self._trace_y, self._trace_x, mask)
        return Mirrored(self._engine_at(y, x, mask), twins, self.dtype)

    def _engine_at(self, y: Array, x: Array, mask: Array | None) -> TimeEngine:
        by_y, by_x = np.meshgrid(self.velocities_y, self.velocities_x, indexing="ij")
        curves = Hyperbolas(x, self.tauaxis, by_x.ravel(), y=y, velocities_y=by_y.ravel())
        return time_engine(self.engine, curves, self.taxis, self.dtype, mask)

    def _forward(self, model: Array) -> Array:
        return self._engine.spread(model)

    def _backward(self, data: Array) -> Array:
        return self._engine.stack(data.reshape(-1, len(self.taxis)))

    def restrict(self, mask: ArrayLike, *, forceflat: bool = True) -> RestrictedRadon:
        """The transform on the cells where the boolean `mask`, shaped as the panel, is true."""
        return RestrictedRadon(self, mask, forceflat=forceflat)

    def adjoint_mask(
        self, data: ArrayLike, *, keep: float | None = None, threshold: float | None = None
    ) -> Array:
        """As `HyperbolicRadon.adjoint_mask`."""
        return adjoint_mask(self, data, keep, threshold)
