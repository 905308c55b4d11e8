"""Compiles kernels with Numba, and keeps them in a disk cache."""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import ParamSpec, TypeVar

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Fused multiply-add is the only liberty: NaN must survive, and sums must keep their order.
OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}
_LONGEST_WAIT = 120  # seconds, for another process to finish compiling


@cache
def _source_digest() -> str:
    """A digest of every file that a kernel may depend on."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


@cache
def _announce() -> None:
    """Say once why nothing seems to happen."""
    stream = sys.stderr if "ipykernel" in sys.modules else sys.__stderr__
    with suppress(OSError, ValueError):  # it may be closed
        if stream is not None:
            print("pylops_radon: compiling kernels, on first use only ...", file=stream, flush=True)


@cache
def _lock(_process: int) -> FileLock:
    """One for all of `_engines`, whose kernels call each other. A forked process makes its own."""
    folder = FunctionCache(kernel).cache_path
    return FileLock(Path(folder, "compiling.lock"), timeout=_LONGEST_WAIT)


def _one_process_at_a_time(compiled: numba.core.dispatcher.Dispatcher) -> None:
    """Make a survey's workers wait for the one that compiles, and then load what it has cached."""
    load_or_compile = compiled.compile

    def in_turn(signature: object) -> object:
        with global_compiler_lock, ExitStack() as held:
            with suppress(OSError, RuntimeError):  # without the lock, each compiles
                held.enter_context(_lock(os.getpid()))
            return load_or_compile(signature)

    compiled.compile = in_turn


class _KernelCache(FunctionCache):
    """Numba's cache, which on its own looks only at the file that defines a kernel."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _source_digest()

    def load_overload(self, signature: object, context: object) -> object:
        compiled = None
        try:
            compiled = super().load_overload(signature, context)
        except Exception:  # it is damaged, or names a class that another release had
            with suppress(OSError):  # an unreadable cache only costs a compilation
                self.flush()
        if compiled is None:
            _announce()
        return compiled

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError):  # nor need a full disk stop the run
            super().save_overload(signature, compiled)


def _attach_cache(
    compiled: numba.core.dispatcher.Dispatcher, source: Callable[..., object]
) -> None:
    with suppress(RuntimeError):  # Numba found no folder that can be written
        compiled._cache = _KernelCache(source)


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a loop, on its first call, to code that releases the GIL."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        _attach_cache(compiled, function)
        if isinstance(compiled._cache, _KernelCache):
            _one_process_at_a_time(compiled)
    return compiled


def c_function(
    function: Callable[..., None], arguments: tuple[numba.types.Type, ...], *, cached: bool
) -> CFunc:
    """Compile a function that a kernel can call through its address."""
    compiled = CFunc(function, (arguments, numba.void), locals={}, options=dict(OPTIONS))
    if cached:
        _attach_cache(compiled, function)
    compiled.compile()
    return compiled
