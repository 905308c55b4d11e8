# The part of PyLops that this package uses. PyLops ships no types, so without this, mypy would let
# any misspelt attribute of an operator pass.

from collections.abc import Callable
from typing import overload

import numpy as np
from numpy.typing import DTypeLike

from pylops_radon.core._checks import Array

class LinearOperator:
    shape: tuple[int, int]
    dims: tuple[int, ...]
    dimsd: tuple[int, ...]
    dtype: np.dtype
    name: str
    forceflat: bool | None
    def __init__(
        self,
        *,
        dtype: DTypeLike,
        shape: tuple[int, int] = ...,
        dims: tuple[int, ...] = ...,
        dimsd: tuple[int, ...] = ...,
        forceflat: bool | None = ...,
        name: str = ...,
    ) -> None: ...
    @property
    def H(self) -> LinearOperator: ...
    def matvec(self, x: Array) -> Array: ...
    def rmatvec(self, x: Array) -> Array: ...
    def _matvec(self, x: Array) -> Array: ...
    def _rmatvec(self, x: Array) -> Array: ...
    def _copy_attributes(self, dest: LinearOperator, exclude: list[str] | None = ...) -> None: ...
    @overload
    def __matmul__(self, other: Array) -> Array: ...
    @overload
    def __matmul__(self, other: LinearOperator) -> LinearOperator: ...

class Restriction(LinearOperator):
    iava: Array
    axis: int
    def __init__(
        self, dims: int | tuple[int, ...], iava: Array, axis: int = ..., *, dtype: DTypeLike = ...
    ) -> None: ...

class Pad(LinearOperator):
    def __init__(
        self, dims: tuple[int, ...], pad: list[tuple[int, int]], dtype: DTypeLike = ...
    ) -> None: ...

class MatrixMult(LinearOperator):
    def __init__(
        self, A: Array, otherdims: tuple[int, ...] | None = ..., *, dtype: DTypeLike = ...
    ) -> None: ...

class FunctionOperator(LinearOperator):
    def __init__(
        self,
        forward: Callable[[Array], Array],
        adjoint: Callable[[Array], Array],
        rows: int,
        columns: int,
        *,
        dtype: str = ...,
    ) -> None: ...

def aslinearoperator(operator: object) -> LinearOperator: ...
