"""Threads for the kernels, and a brake on those of BLAS.

Kernels release the GIL and run on a plain thread pool. Numba's ``parallel=True`` is avoided
because, without TBB, its threading layers abort on concurrent calls or after a fork.
"""

import ctypes
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

import numba
from threadpoolctl import ThreadpoolController

# Below this many inner-loop steps, waking a thread costs more than it saves.
_WORK_PER_THREAD = 100_000
_CACHED_SAMPLES = 48_000  # of a block of rows, which then stays in the cache through its FFT
_ROWS_AT_ONCE = 8  # the FFT takes this many rows side by side

Item = TypeVar("Item")
_sharing: ContextVar[bool] = ContextVar("sharing", default=False)


def thread_count() -> int:
    """Threads to use, as set by ``NUMBA_NUM_THREADS`` or `numba.set_num_threads`."""
    return int(numba.get_num_threads())


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS, "pylops_radon")


def worth(work: float) -> int:
    """The number of threads that `work` steps justify."""
    # Within work that is shared out already, all threads are busy.
    if work < 2 * _WORK_PER_THREAD or _sharing.get():
        return 1
    return int(min(thread_count(), work // _WORK_PER_THREAD))


def _together(task: Callable[[], None], count: int) -> None:
    """Run `task` on `count` threads, this one included."""
    if count < 2:
        task()
        return

    def shared() -> None:
        token = _sharing.set(True)
        try:
            task()
        finally:
            _sharing.reset(token)

    others = []
    # Once the main thread has ended, or memory is short, no thread can be had. This one will do.
    with suppress(RuntimeError):
        for _ in range(count - 1):
            others.append(_pool().submit(shared))
    shared()
    for other in others:
        if not other.cancel():  # one that has not started has nothing left to do
            other.result()


def run(kernel: Callable[..., None], work: float, *arguments: object) -> None:
    """Call ``kernel(*arguments, tickets)`` on several threads, which share a counter's address.

    Each task computes its outputs whole, so results do not depend on who takes it.
    """
    counter = ctypes.c_int64()  # the closure keeps it alive while any thread runs
    _together(lambda: kernel(*arguments, ctypes.addressof(counter)), worth(work))


def each(action: Callable[[Item], None], items: Iterable[Item], work: float) -> None:
    """Call `action`, which should release the GIL, on each item."""
    remaining = iter(list(items))

    def task() -> None:
        for item in remaining:
            action(item)

    _together(task, worth(work))


def by_rows(action: Callable[[slice], None], rows: int, length: int) -> None:
    """Call `action` on blocks of rows that fit in the cache."""
    size = _ROWS_AT_ONCE * max(1, _CACHED_SAMPLES // (_ROWS_AT_ONCE * length))
    blocks = [slice(start, min(start + size, rows)) for start in range(0, rows, size)]
    each(action, blocks, 2 * rows * length)


class _BlasBrake:
    """Keeps BLAS on one thread while any solve is running, then restores its setting."""

    def __init__(self) -> None:
        self._controller: ThreadpoolController | None = None
        self.reset()

    def reset(self) -> None:
        self._lock = threading.Lock()
        self._users = 0

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            self._controller = self._controller or ThreadpoolController()
            if not self._users:
                self._limit = self._controller.limit(limits=1, user_api="blas")
                self._let_any_thread_go_next()
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.restore_original_limits()
                    self._let_any_thread_go_next()

    def _let_any_thread_go_next(self) -> None:
        """From threadpoolctl 3.8, OpenBLAS ignores all threads but the one that last set it."""
        assert self._controller is not None
        for library in self._controller.lib_controllers:
            if hasattr(library, "clear_controlling_thread"):
                library.clear_controlling_thread()


#: BLAS threads spin after each dot product, taking cores from the kernels, and they make its
#: rounding depend on their number.
serial_blas = _BlasBrake()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
    os.register_at_fork(after_in_child=serial_blas.reset)
