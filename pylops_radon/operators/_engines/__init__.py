"""The arithmetic behind the operators: each engine is a NumPy reference beside its fast kernels.

Read the reference first. It says what is computed; the kernels only say how to do it quickly.
"""

import numba

from ...core import _checks

ENGINES = ("numba", "numpy")


def chosen(engine: str = "numba") -> str:
    """The engine to use: the one asked for, or "numpy" under ``NUMBA_DISABLE_JIT=1``."""
    _checks.choice(engine, "engine", ENGINES)
    return "numpy" if numba.config.DISABLE_JIT else engine
