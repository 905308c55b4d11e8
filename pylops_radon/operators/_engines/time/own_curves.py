"""The user's curves: compiled by Numba where it can, and otherwise held as a table."""

import copy
import types
from collections.abc import Callable
from types import ModuleType

import cloudpickle
import numba
import numpy as np
from numba.core.ccallback import CFunc
from numpy.typing import ArrayLike

from ....core import _checks
from ....core._checks import Array
from ..compiling import OPTIONS
from .traveltimes import Traveltimes, address_of, built_in, compile_curve

Function = Callable[..., ArrayLike]


def evaluated(function: Function, *arguments: ArrayLike) -> Array:
    """The user's function on arrays, even if it was written for scalars."""
    arrays = np.broadcast_arrays(*arguments)
    with np.errstate(all="ignore"):
        try:
            values = function(*arrays)
        except (TypeError, ValueError):
            values = np.vectorize(function, otypes=[float])(*arrays)
    if np.iscomplexobj(values) or np.asarray(values).dtype == object:
        raise TypeError("the curve must return real times in seconds")
    return np.broadcast_to(np.asarray(values, float), arrays[0].shape)


def _snapshot(value: object) -> object:
    return copy.copy(value) if isinstance(value, np.ndarray | list | dict) else value


def frozen(function: Function) -> Function:
    """A copy of the function that keeps today's values of the variables it reads.

    Numba freezes them when it compiles. A copy of the operator compiles again, perhaps after the
    notebook has changed them, and must still be the same operator.
    """
    function = getattr(function, "py_func", function)  # unwraps one that Numba has compiled
    if not isinstance(function, types.FunctionType):
        return function
    code = function.__code__
    names = dict(function.__globals__)
    names |= {name: _snapshot(names[name]) for name in code.co_names if name in names}
    cells = [types.CellType(_snapshot(cell.cell_contents)) for cell in function.__closure__ or ()]
    twin = types.FunctionType(code, names, None, function.__defaults__, tuple(cells))
    twin.__kwdefaults__ = function.__kwdefaults__
    return twin


class PicklableFunction:
    """A function that the standard `pickle` can store, even if it is a lambda."""

    def __init__(self, function: Function) -> None:
        self.function = function

    def __call__(self, *arguments: ArrayLike) -> ArrayLike:
        return self.function(*arguments)

    def __getstate__(self) -> bytes:
        return bytes(cloudpickle.dumps(self.function))

    def __setstate__(self, state: bytes) -> None:
        self.function = cloudpickle.loads(state)


def _compile_own(function: Callable[..., object], dtype: np.dtype) -> CFunc:
    """A curve from a scalar ``function(tau, offset, parameter)``. Raises if Numba cannot."""
    scalar = numba.njit(forceinline=True, **OPTIONS)(function)
    real = dtype.type

    def curve(n: int, offset: float, row: Array, taus: Array, extra: Array, times: Array) -> None:
        x = real(offset)
        parameter = real(row[0])
        for k in range(n):
            times[k] = scalar(taus[k], x, parameter)

    return compile_curve(curve, dtype, cached=False)


def _lookup(n: int, offset: float, row: Array, taus: Array, extra: Array, times: Array) -> None:
    """`extra` holds the times themselves."""
    for k in range(n):
        times[k] = extra[k]


class OwnCurve(Traveltimes):
    """``function(tau, offset, parameter)``."""

    portable = False

    def __init__(self, function: Function, x: Array, taus: Array, parameters: Array) -> None:
        super().__init__(x, parameters[:, None], taus)
        self.source = PicklableFunction(frozen(function))
        self._compiled: CFunc | None = None
        self._table: Array | None = None  # (traces, rows, taus), if Numba cannot compile it

    def times(self, trace: Array | int, xp: ModuleType = np) -> Array:
        return evaluated(self.source.function, self.taus, self.x[trace], self.rows)

    def compile_or_tabulate(self, dtype: np.dtype) -> None:
        """Bring the curve to a form that the kernels can use."""
        try:
            self.address(dtype)
        except Exception as error:  # Numba's failures have no common base
            shape = (self.traces, *self.panel_shape)
            _checks.memory(shape, 2 * dtype.itemsize, "a table")  # the engine keeps a second copy
            self._table = np.empty(shape, dtype)
            for trace in range(self.traces):
                self._table[trace] = self.times(trace)
            self.rows_alike = False
            _checks.warn(
                f"Numba cannot compile the curve ({type(error).__name__}), so its times are held "
                "in a table; for full speed, write it with arithmetic and NumPy's scalar functions"
            )

    def address(self, dtype: np.dtype) -> int:
        if self._table is not None:
            return address_of(built_in(_lookup, dtype))
        if self._compiled is None:
            self._compiled = _compile_own(self.source.function, dtype)
        return address_of(self._compiled)

    def extras(self, rows: Array, columns: Array) -> Array:
        if self._table is None:
            return super().extras(rows, columns)
        return self._table[:, rows, columns]

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_compiled": None}  # machine code stays in its process
