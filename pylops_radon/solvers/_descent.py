"""A sparse solve that its caller steps through."""

from __future__ import annotations

import numpy as np

from ..core import _threads
from ..core._checks import Array
from .invert import Inversion, _inversion
from .problem import Problem
from .proximal import ISTA


class Descent:
    """An `ISTA` or `FISTA` solve that can be stopped while its threshold falls, and go on."""

    def __init__(self, problem: Problem, solver: ISTA, data_shape: tuple[int, ...]) -> None:
        self._problem = problem
        self._data_shape = data_shape
        self._steps = solver._steps(problem) if problem._pulls else iter(())
        self._z = np.zeros(problem.matrix.shape[1], problem.dtype)

    def down_to(self, mu: float) -> Array:
        """The model after the first step whose trade-off is at most `mu`."""
        with _threads.serial_blas():
            for z, reached in self._steps:
                self._z = z
                if reached <= mu:
                    break
        return self._problem._unscaled(self._z).reshape(self._problem.dims)

    def finish(self) -> Inversion:
        """Take the remaining steps."""
        with _threads.serial_blas():
            for z, _ in self._steps:
                self._z = z
            self._problem._close()
            return _inversion(self._problem, self._z, self._data_shape)
