"""What threaded kernels share: a counter from which they take tasks, and aligned work space."""

import ctypes
from collections.abc import Callable, Iterator

import numba
import numpy as np
from llvmlite import ir
from numba.extending import register_jitable

from ...core._checks import Array
from .compiling import kernel
from .intrinsics import INT64, Pointer, Span, Sum, Value, in_spans, vector_step

_CACHE_LINE = 64  # bytes


@vector_step(returns=numba.int64)
def _take_ticket(address: Value) -> Value:
    """Add 1 to the counter at `address`, atomically, and return what it held."""
    builder = address.builder
    counter = builder.inttoptr(address.code, ir.PointerType())
    return Value(builder, builder.atomic_rmw("add", counter, INT64(1), "monotonic"))


# Under `njit`, this would be compiled again for each constant `step`.
@register_jitable(no_cfunc_wrapper=True)
def tasks(tickets: int, stop: int, step: int) -> Iterator[int]:
    """This thread's share of ``range(0, stop, step)``: whatever no other has taken yet.

    `tickets` is the address of the shared counter. An array would leak: Numba's generators never
    release their arguments.
    """
    while True:
        task = _take_ticket(tickets) * step
        if task >= stop:
            return
        yield task


@kernel
def scratch(size: int, dtype: np.dtype | type) -> Array:
    """Zeros that start on a cache line."""
    space = np.zeros(size + _CACHE_LINE, dtype)
    bytes_to_line = -np.intp(space.ctypes.data) % _CACHE_LINE
    skip = bytes_to_line // space.itemsize
    return space[skip : skip + size]


def aligned(shape: tuple[int, int], dtype: np.dtype) -> Array:
    """An empty array that starts on a cache line, for a kernel to fill."""
    size = shape[0] * shape[1] * dtype.itemsize
    space = np.empty(size + _CACHE_LINE, np.uint8)
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(space.data)) % _CACHE_LINE
    return np.ndarray(shape, dtype, space, skip)


@vector_step()
def clear_rows(array: Pointer, first: Value, stop: Value) -> None:
    """``array[first:stop] = 0``, which Numba takes ten times as long to compile."""
    zeros = Sum(array).value()

    def clear(span: Span) -> None:
        span.store(array.row(first), zeros)

    in_spans((stop - first) * array.width, clear)


def with_space(
    kernel: Callable[..., None], shape: tuple[int, int], dtype: np.dtype
) -> Callable[..., None]:
    """`kernel`, with work space of each thread's own as its first argument.

    The space is not cleared. Made out here, it needs no code compiled.
    """
    return lambda *arguments: kernel(aligned(shape, dtype), *arguments)
