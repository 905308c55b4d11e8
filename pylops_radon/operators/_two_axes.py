"""What the transforms over two spatial axes share."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks, _units
from ..core._checks import Array
from ..core.geometry import Geometry
from ..core.panel import PanelAxis
from ._base import RadonOperator, band_text
from ._engines import chosen
from ._engines.frequency import Spectra, frequency_engine
from ._engines.frequency.separable import SeparableEngine
from .time_invariant import check_delays, same_interval


class Radon3D(RadonOperator):
    """From (parameters along y, along x, taus) to (ny, nx, samples), or to (traces, samples)."""

    _parameter = ""  # its name, in the singular

    def _set_axes(
        self,
        taxis: ArrayLike,
        positions: tuple[ArrayLike, ArrayLike],
        parameters: tuple[Array, Array],
        grid: bool,
        tauaxis: Array | None,
        dtype: DTypeLike,
        name: str,
    ) -> None:
        self.taxis = _units.time_axis(taxis)
        self.tauaxis = self.taxis if tauaxis is None else tauaxis
        self.y = _checks.axis(positions[0], "y")
        self.x = _checks.axis(positions[1], "x")
        self.grid = bool(grid)
        if not grid and len(self.y) != len(self.x):
            raise ValueError(
                f"with grid=False, y and x are each trace's coordinates, but they have "
                f"{len(self.y)} and {len(self.x)} values"
            )
        self.parameters, self._parameters_x = parameters
        places = (len(self.y), len(self.x)) if grid else (len(self.y),)
        dims = (*map(len, parameters), len(self.tauaxis))
        RadonOperator.__init__(self, dims, (*places, len(self.taxis)), dtype, name)
        self._trace_y = np.repeat(self.y, len(self.x)) if grid else self.y
        self._trace_x = np.tile(self.x, len(self.y)) if grid else self.x
        self.offsets = np.hypot(self._trace_x, self._trace_y)
        if len(self.offsets) > 1 and not (np.ptp(self.y) or np.ptp(self.x)):
            raise ValueError("all traces are at the same y and x; is the geometry missing?")

    @property
    def geometry(self) -> Geometry:
        """The axes of the data, with a grid's traces row by row."""
        return Geometry(self.taxis, np.column_stack([self._trace_x, self._trace_y]))

    def _parameter_axes(self) -> list[PanelAxis]:
        return [
            PanelAxis(self._kind, self.parameters, f"{self._parameter} along y"),
            PanelAxis(self._kind, self._parameters_x, f"{self._parameter} along x"),
        ]


class SeparableRadon(Radon3D):
    """A delay that is the sum of one along y and one along x."""

    def _set_delays(
        self, along_y: Array, along_x: Array, band: tuple[float, float] | None, engine: str
    ) -> None:
        """Each is (positions, parameters), in seconds."""
        dt = same_interval(self.taxis, self.tauaxis)
        self.band = _checks.band(band, dt)
        self.engine = chosen(engine)
        extremes = np.array([along_y.min() + along_x.min(), along_y.max() + along_x.max()])
        check_delays(extremes, self.taxis, self._kind, "check their unit")
        between_starts = self.tauaxis[0] - self.taxis[0]
        along_y = along_y + between_starts
        rows = int(np.prod(self.dims[:2]))
        reach = np.broadcast_to(extremes + between_starts, (max(rows, len(self.offsets)), 2))
        spectra = Spectra(len(self.tauaxis), len(self.taxis), dt, reach, self.band, self.dtype)
        if self.engine == "numpy":  # the plain sum over all cells
            if self.grid:
                along_y = np.repeat(along_y, len(self.x), axis=0)
                along_x = np.tile(along_x, (len(self.y), 1))
            delays = (along_y[:, :, None] + along_x[:, None]).reshape(-1, rows)
            self._reference = frequency_engine("numpy", delays, spectra)
        else:
            self._separable = SeparableEngine(along_y, along_x, spectra, self.grid)

    def _forward(self, model: Array) -> Array:
        engine = self._reference if self.engine == "numpy" else self._separable
        return engine.forward(model.reshape(-1, len(self.tauaxis)))

    def _backward(self, data: Array) -> Array:
        engine = self._reference if self.engine == "numpy" else self._separable
        return engine.adjoint(data.reshape(-1, len(self.taxis)))

    def _details(self) -> list[str]:
        return [*super()._details()[:-1], band_text(self.band)]
