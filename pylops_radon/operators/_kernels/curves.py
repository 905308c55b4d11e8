"""Traveltime curves for the time-variant kernels, compiled as C functions.

A curve fills ``times[:n]`` for one trace and `n` cells of one panel row. `row` points at that
row's parameters, and `extra` at one more value for each cell. The kernels call a curve through
its address, so they are compiled once for all curves, the user's included.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numba
import numpy as np
from numba import types

from . import OPTIONS, cached


def fourth_order(n: int, offset: float, row: Any, taus: Any, extra: Any, times: Any) -> None:
    """``t**2 = tau**2 + s + c s**2``: `row` is (velocity, part of c), and `extra` the rest of c."""
    times[0], times[1], times[2] = (offset / row[0]) ** 2, row[1], np.nan  # to working precision
    s, tuned, nowhere = times[0], times[1], times[2]
    for k in range(n):
        term = (tuned + extra[k]) * s * s
        time = np.sqrt(taus[k] * taus[k] + s + term)
        times[k] = time if s + term + term >= 0 else nowhere


def shifted(n: int, offset: float, row: Any, taus: Any, extra: Any, times: Any) -> None:
    """Castle's curve: `row` is (velocity,), and `extra` is 1 / heterogeneity."""
    times[0] = (offset / row[0]) ** 2  # to working precision
    s = times[0]
    for k in range(n):
        part = taus[k] * extra[k]
        times[k] = taus[k] - part + np.sqrt(part * part + s * extra[k])


def lookup(n: int, offset: float, row: Any, taus: Any, extra: Any, times: Any) -> None:
    """`extra` holds the times themselves."""
    for k in range(n):
        times[k] = extra[k]


def _signature(dtype: np.dtype[Any]) -> Any:
    values = types.CPointer(numba.from_dtype(dtype))
    row = types.CPointer(types.float64)
    return types.void(types.intp, types.float64, row, values, values, values)


@cache
def compile_builtin(curve: Callable[..., None], dtype: np.dtype[Any]) -> Any:
    """One of this module's curves, from the disk cache if it is there."""
    return cached(partial(numba.cfunc, _signature(dtype)), curve)


def compile_user(function: Callable[..., Any], dtype: np.dtype[Any]) -> Any:
    """A curve from a scalar ``function(tau, offset, parameter)``. Raises if Numba cannot."""
    scalar = numba.njit(forceinline=True, **OPTIONS)(getattr(function, "py_func", function))
    real = dtype.type

    def curve(n: int, offset: float, row: Any, taus: Any, extra: Any, times: Any) -> None:
        x, parameter = real(offset), real(row[0])
        for k in range(n):
            times[k] = scalar(taus[k], x, parameter)

    return numba.cfunc(_signature(dtype), **OPTIONS)(curve)
