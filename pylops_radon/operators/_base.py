"""What every operator shares: precision, complex input and a readable repr."""

from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike
from pylops import LinearOperator

from .. import _checks
from .._checks import Array


class RealOperator(LinearOperator):
    """A real operator whose subclass sees only shaped, contiguous arrays of its own dtype.

    Subclasses write `_forward` and `_backward`, and must not change their input.
    """

    def __init__(
        self,
        dims: tuple[int, ...],
        dimsd: tuple[int, ...],
        dtype: DTypeLike,
        name: str,
        forceflat: bool | None = None,
    ) -> None:
        dtype = _checks.precision(dtype)
        _checks.memory(dims, dtype.itemsize, "a model")
        _checks.memory(dimsd, dtype.itemsize, "data")
        super().__init__(dtype=dtype, dims=dims, dimsd=dimsd, name=name, forceflat=forceflat)

    def _forward(self, model: Array) -> Array:
        raise NotImplementedError

    def _backward(self, data: Array) -> Array:
        raise NotImplementedError

    def _matvec(self, x: Array) -> Array:
        return self._apply(self._forward, x, self.dims)

    def _rmatvec(self, x: Array) -> Array:
        return self._apply(self._backward, x, self.dimsd)

    def _apply(self, action: Callable[[Array], Array], x: Array, shape: tuple[int, ...]) -> Array:
        if np.iscomplexobj(x):
            return self._apply(action, x.real, shape) + 1j * self._apply(action, x.imag, shape)
        # Read-only or unaligned arrays would each make Numba compile the kernels again.
        clean = np.require(x, self.dtype, ["C", "A", "W", "E"]).reshape(shape)
        return action(clean).ravel()

    def _details(self) -> list[str]:
        return []

    def __repr__(self) -> str:
        parts = [f"{self.dims} -> {self.dimsd}", *self._details(), str(self.dtype)]
        return f"<{type(self).__name__} {', '.join(parts)}>"


def span(name: str, values: Array) -> str:
    """An axis's range, for a repr."""
    return f"{name} {values.min():.4g} to {values.max():.4g}"
