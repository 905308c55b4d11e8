"""Small pieces of linear algebra that the solvers share."""

import numpy as np
from pylops import LinearOperator

from ..core._checks import Array

Factor = Array | float | None


class Scaled(LinearOperator):
    """``left * operator * right``, each factor being None, a number or a flat array.

    `left` may also be an operator. Results keep the given dtype, which PyLops does not enforce.
    """

    def __init__(
        self,
        left: LinearOperator | Factor,
        operator: LinearOperator,
        right: Factor,
        dtype: np.dtype,
    ) -> None:
        self.left = left
        self.operator = operator
        self.right = right
        rows = left.shape[0] if isinstance(left, LinearOperator) else operator.shape[0]
        super().__init__(dtype=dtype, shape=(rows, operator.shape[1]), forceflat=True)

    def weigh(self, data: Array) -> Array:
        """Apply the left factor alone."""
        if isinstance(self.left, LinearOperator):
            data = self.left.matvec(data)
        elif self.left is not None:
            data = self.left * data
        return data.astype(self.dtype, copy=False)

    def _matvec(self, x: Array) -> Array:
        return self.weigh(self.operator.matvec(x if self.right is None else self.right * x))

    def _rmatvec(self, x: Array) -> Array:
        if isinstance(self.left, LinearOperator):
            x = self.left.rmatvec(x)
        elif self.left is not None:
            x = self.left * x
        model = self.operator.rmatvec(x)
        return (model if self.right is None else self.right * model).astype(self.dtype, copy=False)


def factors_of(operator: LinearOperator) -> list[LinearOperator]:
    """The two factors of a PyLops product, or none of any other operator."""
    is_product = type(operator).__name__ == "_ProductLinearOperator"  # PyLops does not export it
    return list(vars(operator)["args"]) if is_product else []


def norm(values: Array) -> float:
    """The Euclidean norm."""
    return float(np.sqrt(np.vdot(values, values).real))


def release(solver: object) -> None:
    """Free a finished PyLops solver's arrays now: it refers to itself, so they would pile up."""
    vars(solver).clear()
