"""What the operators share: precision, complex input, axes and a readable repr."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike
from pylops import LinearOperator

from .. import _checks
from .._checks import Array
from ..geometry import Geometry, Measure
from ..panel import PanelAxes, PanelAxis


class RealOperator(LinearOperator):
    """A real operator whose subclass sees only shaped, contiguous arrays of its own dtype.

    Subclasses write `_forward` and `_backward`, and must not change their input.
    """

    def __init__(
        self,
        dims: tuple[int, ...],
        dimsd: tuple[int, ...],
        dtype: DTypeLike,
        name: str,
        forceflat: bool | None = None,
    ) -> None:
        dtype = _checks.precision(dtype)
        _checks.memory(dims, dtype.itemsize, "a model")
        _checks.memory(dimsd, dtype.itemsize, "data")
        super().__init__(dtype=dtype, dims=dims, dimsd=dimsd, name=name, forceflat=forceflat)

    def _forward(self, model: Array) -> Array:
        raise NotImplementedError

    def _backward(self, data: Array) -> Array:
        raise NotImplementedError

    def _matvec(self, x: Array) -> Array:
        return self._apply(self._forward, x, self.dims)

    def _rmatvec(self, x: Array) -> Array:
        return self._apply(self._backward, x, self.dimsd)

    def _apply(self, action: Callable[[Array], Array], x: Array, shape: tuple[int, ...]) -> Array:
        if np.iscomplexobj(x):
            return self._apply(action, x.real, shape) + 1j * self._apply(action, x.imag, shape)
        # Read-only or unaligned arrays would each make Numba compile the kernels again.
        clean = np.require(x, np.finfo(self.dtype).dtype, ["C", "ALIGNED", "WRITEABLE", "E"])
        return action(clean.reshape(shape)).ravel().astype(self.dtype, copy=False)

    def _details(self) -> list[str]:
        return []

    def __repr__(self) -> str:
        parts = [f"{self.dims} -> {self.dimsd}", *self._details(), str(self.dtype)]
        return f"<{type(self).__name__} {', '.join(parts)}>"


class RadonOperator(RealOperator):
    """A transform from a panel of (`parameters`, `tauaxis`) to traces at `offsets`."""

    #: What `parameters` are, as a kind of `PanelAxis`.
    _kind = "parameters"
    #: What the taus measure, if a gather has declared it.
    _vertical: Measure | None = None
    #: That of the offsets, if a gather has stated it.
    _length_unit = ""
    taxis: Array
    offsets: Array
    parameters: Array
    tauaxis: Array

    @property
    def geometry(self) -> Geometry:
        """The axes of the data."""
        return Geometry(self.taxis, self.offsets)

    @property
    def panel_axes(self) -> PanelAxes:
        """The axes of the model."""
        name, time = self._vertical or (self._tau_name, "s")
        length = self._length_unit
        units = {"moveouts": time}
        if length:
            units |= {"slownesses": f"{time}/{length}", "velocities": f"{length}/{time}"}
            units["apexes"] = length
        axes = [
            PanelAxis(axis.kind, axis.values, axis.name, units.get(axis.kind, axis.unit))
            for axis in self._parameter_axes()
        ]
        name = self._tau_name if name == "time" else name
        return PanelAxes(*axes, PanelAxis("taus", self.tauaxis, name, time))

    @property
    def _tau_name(self) -> str:
        return "zero-offset time"

    def _parameter_axes(self) -> list[PanelAxis]:
        return [PanelAxis(self._kind, self.parameters)]

    def _details(self) -> list[str]:
        return [repr(axis) for axis in self.panel_axes.axes]


def span(name: str, values: Array) -> str:
    """An axis's range, for a repr."""
    return f"{name} {values.min():.4g} to {values.max():.4g}"


def band_text(band: tuple[float, float]) -> str:
    """A band, for a repr."""
    return f"{band[0]:g}-{band[1]:g} Hz"
