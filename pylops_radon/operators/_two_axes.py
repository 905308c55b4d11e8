"""What the transforms over two spatial axes share."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks
from ..core._checks import Array
from ..core.geometry import Geometry
from ..core.panel import PanelAxis
from ._base import RadonOperator
from ._engines import chosen
from ._engines.frequency import ReferenceEngine
from ._engines.frequency.separable import SeparableEngine
from .time_invariant import _FrequencyOperator


class Radon3D(RadonOperator):
    """From (parameters along y, along x, taus) to (ny, nx, samples), or to (traces, samples)."""

    _parameter = ""  # its name, in the singular

    def _set_places(
        self,
        taxis: ArrayLike,
        positions: tuple[ArrayLike, ArrayLike],
        parameters: tuple[Array, Array],
        grid: bool,
        tauaxis: ArrayLike | None,
        dtype: DTypeLike,
        name: str,
    ) -> None:
        self.y = _checks.axis(positions[0], "y")
        self.x = _checks.axis(positions[1], "x")
        self.grid = bool(grid)
        if not grid and len(self.y) != len(self.x):
            raise ValueError(
                f"with grid=False, y and x are each trace's coordinates, but they have "
                f"{len(self.y)} and {len(self.x)} values"
            )
        self._trace_y = np.repeat(self.y, len(self.x)) if grid else self.y
        self._trace_x = np.tile(self.x, len(self.y)) if grid else self.x
        offsets = np.hypot(self._trace_x, self._trace_y)
        along_y, along_x = parameters
        inner = (PanelAxis(self._kind, along_x, f"{self._parameter} along x"),)
        places = (len(self.y), len(self.x)) if grid else ()
        self._set_axes(taxis, offsets, along_y, tauaxis, dtype, name, inner, places)
        self._parameter_axes[0].name = f"{self._parameter} along y"
        if len(self.offsets) > 1 and not (np.ptp(self.y) or np.ptp(self.x)):
            raise ValueError("all traces are at the same y and x; is the geometry missing?")

    @property
    def geometry(self) -> Geometry:
        """The axes of the data, with a grid's traces row by row."""
        return Geometry(self.taxis, np.column_stack([self._trace_x, self._trace_y]))


class SeparableRadon(Radon3D, _FrequencyOperator):
    """A delay that is the sum of one along y and one along x."""

    _bytes_per_delay = 0  # there is a small table for each axis instead
    _unit_hint = "check their unit"

    def _without_kernels(self) -> None:
        """The reference has a table of all traces and cells, which is only for small tests."""

    def _set_delays_by_axis(
        self, along_y: Array, along_x: Array, band: tuple[float, float] | None, engine: str
    ) -> None:
        """Each is (positions, parameters), in seconds."""
        self.engine = chosen(engine)
        rows = self.dims[0] * self.dims[1]
        extremes = np.array([along_y.min() + along_x.min(), along_y.max() + along_x.max()])
        signals = max(rows, len(self.offsets))  # whose spectra must fit in memory
        spectra = self._spectra_for(np.broadcast_to(extremes, (signals, 2)), band)
        along_y = along_y + self._between_starts
        if self.engine == "numpy":  # the plain sum over all cells
            if self.grid:
                along_y = np.repeat(along_y, len(self.x), axis=0)
                along_x = np.tile(along_x, (len(self.y), 1))
            delays = (along_y[:, :, None] + along_x[:, None]).reshape(-1, rows)
            self._engine = ReferenceEngine(delays, spectra)
        else:
            self._engine = SeparableEngine(along_y, along_x, spectra, self.grid)
