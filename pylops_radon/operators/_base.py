"""What the operators share: precision, complex input, axes and a readable repr."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from pylops import LinearOperator

from ..core import _checks, _units
from ..core._checks import Array
from ..core.geometry import Geometry, Measure
from ..core.panel import PanelAxes, PanelAxis, axes_of, has_panel
from ._engines import Engine
from ._engines.arrays import as_type, library


class KernelOperator(LinearOperator):
    """An operator whose kernels also serve JAX on the CPU. A subclass writes `_times`."""

    def _times(self, x: Array, adjoint: bool) -> Array:
        """The operator or its adjoint, times a flat array of any library."""
        raise NotImplementedError

    def _matvec(self, x: Array, adjoint: bool = False) -> Array:
        if library(x).__name__ != "jax.numpy":
            return self._times(x, adjoint)
        from ._jax import step

        x = as_type(
            x, np.result_type(self.dtype, "complex64") if np.iscomplexobj(x) else self.dtype
        )
        return step.bind(x.ravel(), times=self._times, adjoint=adjoint, shape=self.shape)

    def _rmatvec(self, x: Array) -> Array:
        return self._matvec(x, adjoint=True)


class RealOperator(KernelOperator):
    """A real operator whose subclass sees only shaped, contiguous arrays of its own dtype.

    A subclass sets `_engine`, or writes `_forward` and `_backward`. Neither may change its input.
    """

    _engine: Engine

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
        return self._engine.spread(model.reshape(-1, model.shape[-1]))

    def _backward(self, data: Array) -> Array:
        return self._engine.stack(data.reshape(-1, data.shape[-1]))

    def _copy_attributes(self, dest: LinearOperator, exclude: list[str] | None = None) -> None:
        """PyLops calls this with each operator that it makes from ours, such as ``2 * self``."""
        super()._copy_attributes(dest, exclude)
        if has_panel(dest):
            vars(dest)["panel_axes"] = axes_of(dest)

    def _with_engine(self, engine: Engine) -> Self:
        twin = copy.copy(self)
        twin._engine = engine
        return twin

    def _without_kernels(self) -> Self | None:
        """A twin on the reference engine, if that works on the arrays of JAX and CuPy too."""
        return None

    def _times(self, x: Array, adjoint: bool) -> Array:
        operator = self if library(x) is np else self._without_kernels()
        if operator is None:
            raise TypeError(f"{self!r} cannot run under JAX or CuPy on any device but the CPU")
        action = operator._backward if adjoint else operator._forward
        return self._apply(action, x, self.dimsd if adjoint else self.dims, operator is not self)

    def _apply(
        self, action: Callable[..., Array], x: Array, shape: tuple[int, ...], as_it_is: bool = False
    ) -> Array:
        """`as_it_is` leaves `x` in its own array library."""
        if np.iscomplexobj(x):
            real, imaginary = (
                self._apply(action, part, shape, as_it_is) for part in (x.real, x.imag)
            )
            return real + 1j * imaginary
        precision = np.finfo(self.dtype).dtype
        if as_it_is:
            return as_type(action(as_type(x, precision).reshape(shape)).ravel(), self.dtype)
        # Read-only or unaligned arrays would each make Numba compile the kernels again.
        clean = np.asarray(x, precision, order="C")
        if not clean.flags.carray:
            clean = clean.copy()
        return action(clean.reshape(shape)).ravel().astype(self.dtype, copy=False)

    def _details(self) -> list[str]:
        return []

    def __repr__(self) -> str:
        parts = [f"{self.dims} -> {self.dimsd}", *self._details(), str(self.dtype)]
        return f"<{type(self).__name__.lstrip('_')} {', '.join(parts)}>"


class Differentiable(RealOperator):
    """A subclass writes ``_engine_at(parameters)``: a reference engine for parameters of JAX."""

    _engine_at: Callable[..., Engine]

    def as_function(self) -> Callable[[Array, Array], Array]:
        """The forward as a function that JAX can differentiate in the model and the parameters.

        It needs the ``jax`` extra. It runs array code, which is far slower than the kernels.

        Returns
        -------
        callable
            ``f(model, parameters)``: the data, flat if the model is. The parameters are the
            slownesses, moveouts, velocities or firing times, one for each row of the model. With
            the operator's own, it gives ``op @ model``. A transform takes any number of rows.

        Notes
        -----
        A frequency-domain transform keeps the length of its FFT, which suits the range of its
        own parameters. Delays so far beyond it that they would wrap around give NaN.
        """
        import jax

        def function(model: Array, parameters: Array) -> Array:
            shape = (len(parameters), *self.dims[1:])
            if model.ndim > 1 and model.shape != shape:
                raise ValueError(f"these parameters need a model of {shape}, got {model.shape}")
            engine = self._engine_at(jax.numpy.asarray(parameters, float))
            data = self._apply(engine.spread, model, shape, as_it_is=True)
            return data.reshape(self.dimsd) if model.ndim > 1 else data

        return jax.jit(function)


class RadonOperator(RealOperator):
    """A transform from a panel of (`parameters`, `tauaxis`) to traces at `offsets`."""

    #: What `parameters` are, as a kind of `PanelAxis`.
    _kind = "parameters"
    #: What the taus measure, if a gather has declared it.
    _vertical: Measure | None = None
    #: That of the offsets, if a gather has stated it.
    _length_unit = ""
    #: The memory that its table of delays needs for each trace and row, if it has one.
    _bytes_per_delay = 0
    _tau_name = "zero-offset time"

    def _set_axes(
        self,
        taxis: ArrayLike,
        offsets: Array,
        parameters: Array,
        tauaxis: ArrayLike | None,
        dtype: DTypeLike,
        name: str,
        inner: tuple[PanelAxis, ...] = (),
        grid: tuple[int, ...] = (),
    ) -> None:
        """Every constructor calls this, in place of that of `RealOperator`.

        `inner` has any model axes between the parameters and tau. `grid` has the lengths of the
        data's spatial axes, if there are two.
        """
        self.taxis = _units.time_axis(taxis)
        self.tauaxis = self.taxis if tauaxis is None else self._checked_taus(tauaxis)
        self.offsets = offsets
        self.parameters = parameters
        self._parameter_axes = (PanelAxis(self._kind, parameters), *inner)
        rows = [len(axis.values) for axis in self._parameter_axes]
        _checks.memory((len(offsets), *rows), self._bytes_per_delay, "a delay table")
        dimsd = (*(grid or offsets.shape), len(self.taxis))
        RealOperator.__init__(self, (*rows, len(self.tauaxis)), dimsd, dtype, name)

    def _checked_taus(self, tauaxis: ArrayLike) -> Array:
        return _units.time_axis(tauaxis, "tauaxis")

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
            for axis in self._parameter_axes
        ]
        name = self._tau_name if name == "time" else name
        return PanelAxes(*axes, PanelAxis("taus", self.tauaxis, name, time))

    def _details(self) -> list[str]:
        return [repr(axis) for axis in self.panel_axes.axes]


def span(name: str, values: Array) -> str:
    """An axis's range, for a repr."""
    return f"{name} {values.min():.4g} to {values.max():.4g}"


def band_text(band: tuple[float, float]) -> str:
    """A band, for a repr."""
    return f"{band[0]:g}-{band[1]:g} Hz"
