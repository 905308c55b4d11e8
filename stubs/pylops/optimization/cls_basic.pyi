from pylops import LinearOperator

from pylops_radon.core._checks import Array

class CGLS:
    s: Array  # the residual
    kold: float  # the gradient's squared norm
    iiter: int
    cost: list[float]  # the residual's norm after each step
    cost1: list[float]  # the same with the damping term
    def __init__(self, operator: LinearOperator) -> None: ...
    def setup(
        self, y: Array, *, x0: Array | None, niter: int, damp: float, tol: float
    ) -> Array: ...
    def step(self, x: Array) -> Array: ...
