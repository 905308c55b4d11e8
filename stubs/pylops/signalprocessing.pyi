from numpy.typing import DTypeLike

from . import LinearOperator

def FFT2D(
    dims: tuple[int, ...],
    *,
    sampling: tuple[float, float] = ...,
    real: bool = ...,
    engine: str = ...,
    dtype: DTypeLike = ...,
) -> LinearOperator: ...
