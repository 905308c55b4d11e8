"""Numba loops. A threaded kernel's last argument is the counter from which it takes tasks."""

from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

# Fused multiply-add only: NaN must survive, and sums must keep their order.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}


def cached(decorator: Callable[..., Any], function: Callable[..., Any]) -> Any:
    """Compile with a disk cache, or without one where no cache folder can be written."""
    try:
        return decorator(cache=True, **OPTIONS)(function)
    except RuntimeError:
        return decorator(**OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a loop that releases the GIL."""
    return cached(lambda **options: numba.njit(nogil=True, **options), function)


@intrinsic
def _take(_: Any, tickets: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        counter = builder.inttoptr(values[0], context.get_value_type(numba.int64).as_pointer())
        return builder.atomic_rmw("add", counter, counter.type.pointee(1), "monotonic")

    return numba.int64(tickets), generate


@numba.njit(nogil=True)
def tasks(tickets: int, stop: int, step: int) -> Iterator[int]:
    """This thread's share of ``range(0, stop, step)``: whatever no other has taken yet.

    `tickets` is the address of the shared counter. An array would leak: Numba's generators never
    release their arguments.
    """
    while True:
        task = _take(tickets) * step
        if task >= stop:
            return
        yield task


@kernel
def scratch(size: int, dtype: np.dtype) -> Any:
    """An array that starts on a cache line."""
    space = np.zeros(size + 64, dtype)
    skip = (-np.intp(space.ctypes.data) & 63) // space.itemsize
    return space[skip : skip + size]
