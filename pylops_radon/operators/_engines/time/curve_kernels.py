"""Traveltime curves compiled as C functions.

A curve fills ``times[:n]`` for one trace and `n` cells of one panel row. `row` points at that
row's numbers, and `extra` at one more number for each cell. The kernels call a curve through its
address, so they are compiled once for all curves, the user's included.

Offsets and rows are float64. Storing a number in `times` and reading it back brings it to the
working precision, which lets the loop that follows use twice as many lanes in float32.
"""

from collections.abc import Callable
from functools import cache

import numba
import numpy as np
from numba import types
from numba.core.ccallback import CFunc

from ....core._checks import Array
from ..compiling import OPTIONS, c_function

# The numbers in a row of hyperbolas.
VELOCITY = 0
APEX = 1
SLOWNESS_Y = 2


def fourth_order(
    n: int, offset: float, row: Array, taus: Array, extra: Array, times: Array
) -> None:
    """See `traveltimes.FourthOrder`: `row` is (velocity, by_row), and `extra` is by_tau."""
    times[0] = (offset / row[VELOCITY]) ** 2
    times[1] = row[1]
    times[2] = np.nan
    second = times[0]
    by_row = times[1]
    nowhere = times[2]
    for k in range(n):
        fourth = (by_row + extra[k]) * second * second
        time = np.sqrt(taus[k] * taus[k] + second + fourth)
        times[k] = time if second + fourth + fourth >= 0 else nowhere


def shifted(n: int, offset: float, row: Array, taus: Array, extra: Array, times: Array) -> None:
    """See `traveltimes.ShiftedHyperbolas`: `extra` is 1 / heterogeneity."""
    times[0] = (offset / row[VELOCITY]) ** 2
    shift = times[0]
    for k in range(n):
        moving = taus[k] * extra[k]
        times[k] = taus[k] - moving + np.sqrt(moving * moving + shift * extra[k])


def lookup(n: int, offset: float, row: Array, taus: Array, extra: Array, times: Array) -> None:
    """`extra` holds the times themselves."""
    for k in range(n):
        times[k] = extra[k]


def _arguments(dtype: np.dtype) -> tuple[types.Type, ...]:
    values = types.CPointer(numba.from_dtype(dtype))
    return types.intp, types.float64, types.CPointer(types.float64), values, values, values


def address_of(curve: CFunc) -> int:
    """Where a compiled curve's machine code is."""
    assert curve.address is not None
    return curve.address


@cache
def built_in(curve: Callable[..., None], dtype: np.dtype) -> CFunc:
    """One of this module's curves, from the disk cache if it is there."""
    return c_function(curve, _arguments(dtype), cached=True)


def compile_own(function: Callable[..., object], dtype: np.dtype) -> CFunc:
    """A curve from a scalar ``function(tau, offset, parameter)``. Raises if Numba cannot."""
    scalar = numba.njit(forceinline=True, **OPTIONS)(function)
    real = dtype.type

    def curve(n: int, offset: float, row: Array, taus: Array, extra: Array, times: Array) -> None:
        x = real(offset)
        parameter = real(row[0])
        for k in range(n):
            times[k] = scalar(taus[k], x, parameter)

    return c_function(curve, _arguments(dtype), cached=False)
