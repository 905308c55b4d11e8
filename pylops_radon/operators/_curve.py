"""The time-variant engine's curves: built in, compiled from the user's, or tabulated."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np

from .. import _checks
from .._checks import Array
from ._kernels import curves


@dataclass
class Curve:
    """A function of `_kernels.curves` with its values.

    `rows` has a line of parameters for each row of the panel, and `extra`, if the function needs
    it, one value for each tau. No function means hyperbolas, with rows of (velocity, apex).
    """

    function: Callable[..., Any] | None
    rows: Array
    extra: Array | None = None
    tabulated = False

    def address(self, dtype: np.dtype[Any]) -> int:
        return int(curves.compile_builtin(self.function, dtype).address) if self.function else 0

    def intercepts(self, tauaxis: Array) -> Array:
        """These curves depend on tau**2, which would mirror negative taus into the data."""
        return np.where(tauaxis < -1e-9, np.nan, tauaxis)

    def extras(self, rows: Array, columns: Array) -> Array | None:
        """The extra values (1 or traces, slots), given each slot's row and tau index."""
        return None if self.extra is None else self.extra[columns][None]


def evaluated(function: Callable[..., Any], *arguments: Any) -> Array:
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


class UserCurve(Curve):
    """``function(tau, offset, parameter)``, compiled if Numba can, and else held as a table."""

    def __init__(
        self, function: Any, parameters: Array, offsets: Array, taus: Array, dtype: np.dtype[Any]
    ) -> None:
        super().__init__(function, parameters[:, None])
        self._compiled: Any = None
        some = np.ix_(*(axis[:: len(axis) // 8 + 1] for axis in (taus, offsets, parameters)))
        self.sample = evaluated(function, *some)
        try:
            self.address(dtype)
        except Exception as error:  # Numba's failures have no common base
            _checks.memory(
                (len(offsets), len(parameters), len(taus)), 2 * dtype.itemsize, "a table"
            )
            _checks.warn(
                f"Numba cannot compile the curve ({type(error).__name__}), so its times are held "
                "in a table; for full speed, write it with arithmetic and NumPy's scalar functions"
            )
            self.tabulated, self.function = True, curves.lookup
            self.extra = np.empty((len(offsets), len(parameters), len(taus)), dtype)
            for table, offset in zip(self.extra, offsets, strict=True):
                table[:] = evaluated(function, taus, offset, self.rows)

    def address(self, dtype: np.dtype[Any]) -> int:
        if self.tabulated or self.function is None:
            return super().address(dtype)
        self._compiled = self._compiled or curves.compile_user(self.function, dtype)
        return int(self._compiled.address)

    def intercepts(self, tauaxis: Array) -> Array:
        return tauaxis

    def extras(self, rows: Array, columns: Array) -> Array | None:
        if self.extra is None:
            return None
        return self.extra[:, rows, columns]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"function": cloudpickle.dumps(self.function), "_compiled": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, function=cloudpickle.loads(state["function"]))
