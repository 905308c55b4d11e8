"""The arithmetic behind the operators: each engine is a NumPy reference beside its fast kernels.

Read the reference first. It says what is computed; the kernels only say how to do it quickly.
"""

from typing import Protocol

import numba

from ...core import _checks
from ...core._checks import Array


class Engine(Protocol):
    """From a model (rows, taus) to data (traces, samples), and its adjoint."""

    def spread(self, model: Array) -> Array: ...
    def stack(self, data: Array) -> Array: ...


def chosen(engine: str = "numba") -> str:
    """The engine to use: the one asked for, or "numpy" under ``NUMBA_DISABLE_JIT=1``."""
    _checks.choice(engine, "engine", ("numba", "numpy"))
    return "numpy" if numba.config.DISABLE_JIT else engine
