"""A product of PyLops operators that remembers its factors."""

from __future__ import annotations

from functools import reduce
from operator import matmul

from numpy.typing import DTypeLike
from pylops import LinearOperator

from ..core import _checks
from ..core._checks import Array
from ..core.panel import axes_of
from ._base import RealOperator


class Chain(RealOperator):
    """``factors[0] @ factors[1] @ ...``, from a real panel to real data.

    PyLops calls a product complex if any factor is, and its solvers would then make complex panels.
    """

    def __init__(self, factors: tuple[LinearOperator, ...], dtype: DTypeLike, name: str) -> None:
        self.factors = factors
        self.panel_axes = axes_of(factors[-1])
        self._product = reduce(matmul, factors)
        dimsd = tuple(map(int, self._product.dimsd))  # `MatrixMult` has NumPy's integers
        super().__init__(self._product.dims, dimsd, dtype, name)

    def with_factor(self, operator: LinearOperator, *, after: str) -> Chain:
        """A chain in which `operator` acts on the output of the factor whose name is `after`."""
        names = [factor.name for factor in self.factors]
        place = names.index(_checks.choice(after, "after", names))
        factors = (*self.factors[:place], operator, *self.factors[place:])
        return Chain(factors, self.dtype, self.name)

    def _forward(self, model: Array) -> Array:
        return self._product.matvec(model.ravel())

    def _backward(self, data: Array) -> Array:
        return self._product.rmatvec(data.ravel())

    def _details(self) -> list[str]:
        return [" @ ".join(str(factor.name) for factor in self.factors)]
