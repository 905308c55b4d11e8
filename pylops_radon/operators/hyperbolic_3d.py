"""The hyperbolic Radon transform over two spatial axes."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from scipy.sparse import csr_array

from ..core import _checks, _units
from ..core._checks import Array
from ._engines import Engine
from ._engines.time import time_engine
from ._engines.time.traveltimes import Hyperbolas
from ._two_axes import Radon3D
from .time_variant import _TimeOperator


class HyperbolicRadon3D(Radon3D, _TimeOperator):
    r"""Hyperboloids, from (velocities_y, velocities_x, taus) to (ny, nx, samples).

    Parameters
    ----------
    taxis, y, x, grid
        As for `LinearRadon3D`.
    velocities_y, velocities_x : array
        Stacking velocities along each axis, in their unit per second. A row at 0 models nothing.
    tauaxis, engine, dtype, name
        As for `HyperbolicRadon`.

    Notes
    -----
    Each cell is spread, with linear interpolation, along

    .. math:: t = \sqrt{\tau^2 + y^2 / v_y^2 + x^2 / v_x^2}.

    References
    ----------
    - Thorson, J. R., and J. F. Claerbout, 1985, Velocity-stack and slant-stack stochastic
      inversion: Geophysics, 50, 2727-2741.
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
        self.velocities_y = _checks.velocities(velocities_y, zero=True)
        self.velocities_x = _checks.velocities(velocities_x, zero=True)
        velocities = (self.velocities_y, self.velocities_x)
        self._set_places(taxis, (y, x), velocities, grid, tauaxis, dtype, name)
        _units.same_length_unit(self.taxis, self.offsets, np.concatenate(velocities))
        self._set_curves(self._hyperboloids(self._trace_y, self._trace_x), engine)

    def _hyperboloids(self, y: Array, x: Array) -> Hyperbolas:
        by_y, by_x = np.meshgrid(self.velocities_y, self.velocities_x, indexing="ij")
        return Hyperbolas(x, self.tauaxis, by_x.ravel(), y=y, velocities_y=by_y.ravel())

    def _engine_for(self, mask: Array | None) -> Engine:
        # The curve ignores the signs of y and x, so a centred grid needs a quarter of its traces.
        unsigned = np.abs([self._trace_y, self._trace_x])
        (y, x), twins = np.unique(unsigned, axis=1, return_inverse=True)
        if self.engine == "numpy" or len(y) == twins.size:
            return super()._engine_for(mask)
        distinct = time_engine(self.engine, self._hyperboloids(y, x), self.taxis, self.dtype, mask)
        return _Mirrored(distinct, twins.ravel(), self.dtype)


class _Mirrored:
    """An engine for all traces, from one for the distinct ones. `twins` says which each is."""

    def __init__(self, engine: Engine, twins: Array, dtype: np.dtype) -> None:
        self.engine = engine
        self.twins = twins
        traces = np.arange(len(twins))
        self.add_twins = csr_array((np.ones(len(twins), dtype), (twins, traces)))

    def spread(self, model: Array) -> Array:
        return self.engine.spread(model)[self.twins]

    def stack(self, data: Array) -> Array:
        return self.engine.stack(self.add_twins @ data)
