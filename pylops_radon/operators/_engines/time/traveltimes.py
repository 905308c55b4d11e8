"""The built-in curves. Each gives its times in NumPy, and as a C function for the kernels.

Such a function fills ``times[:n]`` for one trace and `n` cells of one panel row. `row` points at
that row's numbers, and `extra` at one more number for each cell. The kernels call it through its
address, so they are compiled once for all curves, the user's included.

Offsets and rows are float64. Storing a number in `times` and reading it back brings it to the
working precision, which lets the loop that follows use twice as many lanes in float32.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from types import ModuleType

import numba
import numpy as np
from numba import types
from numba.core.ccallback import CFunc

from ....core._checks import Array
from ..arrays import library
from ..compiling import c_function

# The numbers in a row of hyperbolas.
VELOCITY = 0
APEX = 1
SLOWNESS_Y = 2
_ROUNDING = 1e-9  # seconds: a tau this little below zero counts as zero
_OUT_OF_REACH = 1e12  # an apex that no trace sees, for a row whose velocity is 0


def compile_curve(curve: Callable[..., None], dtype: np.dtype, cached: bool = True) -> CFunc:
    values = types.CPointer(numba.from_dtype(dtype))
    arguments = types.intp, types.float64, types.CPointer(types.float64), values, values, values
    return c_function(curve, arguments, cached=cached)


def address_of(curve: CFunc) -> int:
    """Where a compiled curve's machine code is."""
    assert curve.address is not None
    return curve.address


#: A curve of this package, from the disk cache if it is there. Its machine code is kept alive.
built_in = cache(compile_curve)


class Traveltimes(ABC):
    """The arrival time of every cell of a panel (rows, taus) on every trace.

    Attributes
    ----------
    x, y : array
        Each trace's coordinates; y is 0 along a line.
    rows : array
        (rows, n): the numbers that the compiled curve reads for each row.
    taus : array
        NaN where a cell models nothing.
    """

    #: Whether every row has the same `extras`.
    rows_alike = True
    #: Whether `times` works in any array library.
    portable = True
    #: The source of the C function.
    fill: Callable[..., None]

    def __init__(self, x: Array, rows: Array, taus: Array, y: Array | None = None) -> None:
        self.x = x
        self.y = np.zeros(len(x)) if y is None else y
        self.rows = rows
        self.taus = taus
        self.traces = len(x)
        self.panel_shape = (len(rows), len(taus))

    @abstractmethod
    def times(self, trace: Array | int, xp: ModuleType = np) -> Array:
        """(rows, taus): the arrival times on one trace, or NaN for none. `xp` makes them."""

    def address(self, dtype: np.dtype) -> int:
        """Where the compiled curve is."""
        return address_of(built_in(self.fill, dtype))

    def extras(self, rows: Array, columns: Array) -> Array:
        """(1 or traces, cells): one more number for the compiled curve, for each of these cells."""
        return np.ones((1, len(columns)))


def _not_negative(taus: Array) -> Array:
    """Curves that depend on tau**2 would mirror negative taus into the data."""
    return np.where(taus < -_ROUNDING, np.nan, taus)


class Hyperbolas(Traveltimes):
    """``t**2 = tau**2 + ((x - apex) / v)**2 + (y / v_y)**2``, with v, apex and v_y by row."""

    def __init__(
        self,
        x: Array,
        taus: Array,
        velocities: Array,
        apexes: Array | float = 0.0,
        y: Array | None = None,
        velocities_y: Array | float = np.inf,
    ) -> None:
        xp = library(velocities)
        still = (velocities == 0) | (velocities_y == 0)
        columns = (velocities + still, apexes + _OUT_OF_REACH * still, 1 / (velocities_y + still))
        rows = xp.column_stack(columns)  # VELOCITY, APEX and SLOWNESS_Y
        super().__init__(x, rows, _not_negative(taus), y)

    @property
    def only_velocity_varies(self) -> bool:
        return not self.rows[:, [APEX, SLOWNESS_Y]].any()

    def times(self, trace: Array | int, xp: ModuleType = np) -> Array:
        velocities, apexes, slownesses_y = xp.asarray(self.rows.T[:, :, None])
        along = (xp.asarray(self.x)[trace] - apexes) / velocities
        across = xp.asarray(self.y)[trace] * slownesses_y
        squares = xp.asarray(self.taus**2) + along**2 + across**2
        # The root is kept from 0 and NaN, where its derivative would spoil a whole gradient.
        return xp.where(squares > 0, xp.sqrt(xp.where(squares > 0, squares, 1)), squares)

    def address(self, dtype: np.dtype) -> int:
        """None is needed: the kernels work hyperbolas out themselves."""
        return 0


class FourthOrder(Traveltimes):
    """``t**2 = tau**2 + s + c s**2`` with ``s = (x / v)**2`` and ``c = by_row + by_tau``."""

    def __init__(
        self, x: Array, taus: Array, velocities: Array, by_row: Array, by_tau: Array
    ) -> None:
        super().__init__(x, np.column_stack([velocities, by_row]), _not_negative(taus))
        self.by_tau = by_tau

    def times(self, trace: Array | int, xp: ModuleType = np) -> Array:
        velocities, by_row = xp.asarray(self.rows.T[:, :, None])
        second = (xp.asarray(self.x)[trace] / velocities) ** 2
        fourth = (by_row + xp.asarray(self.by_tau)) * second**2
        still_falling = second + 2 * fourth >= 0  # beyond that, the series turns back up in time
        return xp.sqrt(xp.where(still_falling, xp.asarray(self.taus**2) + second + fourth, np.nan))

    @staticmethod
    def fill(n: int, offset: float, row: Array, taus: Array, extra: Array, times: Array) -> None:
        """`row` is (velocity, by_row), and `extra` is by_tau."""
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

    def extras(self, rows: Array, columns: Array) -> Array:
        return self.by_tau[None, columns]


class ShiftedHyperbolas(Traveltimes):
    """Castle's curve, with one heterogeneity for each tau."""

    def __init__(self, x: Array, taus: Array, velocities: Array, heterogeneity: Array) -> None:
        super().__init__(x, velocities[:, None], _not_negative(taus))
        self.heterogeneity = heterogeneity

    def times(self, trace: Array | int, xp: ModuleType = np) -> Array:
        taus, heterogeneity = xp.asarray(self.taus), xp.asarray(self.heterogeneity)
        moving = taus / heterogeneity  # the part of tau that is the hyperbola's own
        shift = (xp.asarray(self.x)[trace] / xp.asarray(self.rows)) ** 2 / heterogeneity
        return taus - moving + xp.sqrt(moving**2 + shift)

    @staticmethod
    def fill(n: int, offset: float, row: Array, taus: Array, extra: Array, times: Array) -> None:
        """`extra` is 1 / heterogeneity."""
        times[0] = (offset / row[VELOCITY]) ** 2
        shift = times[0]
        for k in range(n):
            moving = taus[k] * extra[k]
            times[k] = taus[k] - moving + np.sqrt(moving * moving + shift * extra[k])

    def extras(self, rows: Array, columns: Array) -> Array:
        return 1 / self.heterogeneity[None, columns]
