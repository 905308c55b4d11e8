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

from . import cached


def _signature(dtype: np.dtype[Any]) -> Any:
    values = types.CPointer(numba.from_dtype(dtype))
    row = types.CPointer(types.float64)
    return types.void(types.intp, types.float64, row, values, values, values)


@cache
def compile_builtin(curve: Callable[..., None], dtype: np.dtype[Any]) -> Any:
    """One of this module's curves, from the disk cache if it is there."""
    return cached(partial(numba.cfunc, _signature(dtype)), curve)
