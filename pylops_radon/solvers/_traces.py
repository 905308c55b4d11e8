"""Sees through ``Restriction @ radon``, for the solvers that need the Radon operator itself."""

from __future__ import annotations

import numpy as np
from pylops import LinearOperator, Restriction

from ..core._checks import Array
from ._linear import factors_of


def kept_traces(op: LinearOperator) -> tuple[LinearOperator, Array] | None:
    """The inner operator and the samples that are kept of it, if `op` is such a product."""
    factors = factors_of(op)
    if not factors or not isinstance(restriction := factors[0], Restriction):
        return None
    inner = factors[1]
    numbers = np.arange(inner.shape[0]).reshape(restriction.dims)
    kept = np.take(numbers, restriction.iava, axis=restriction.axis).ravel()
    return (inner, kept) if len(np.unique(kept)) == len(kept) else None


def among_zeros(values: Array, kept: Array, shape: tuple[int, ...]) -> Array:
    """An array of this shape with the values at the `kept` places."""
    whole = np.zeros(int(np.prod(shape)), values.dtype)
    whole[kept] = values
    return whole.reshape(shape)
