from . import LinearOperator

class _ScaledLinearOperator(LinearOperator):
    args: tuple[LinearOperator, complex]

class _ProductLinearOperator(LinearOperator):
    args: tuple[LinearOperator, LinearOperator]
