"""The time engine: spreads and stacks along curves whose shape changes with tau."""

import numpy as np

from ....core._checks import Array
from .. import Engine
from .fast import FastEngine
from .reference import ReferenceEngine
from .traveltimes import Traveltimes


def time_engine(
    engine: str, curves: Traveltimes, taxis: Array, dtype: np.dtype, mask: Array | None = None
) -> Engine:
    """An engine for the cells that `mask` (rows, taus) keeps, or for all of them."""
    if engine == "numpy":
        return ReferenceEngine(curves, taxis, mask)
    return FastEngine(curves, taxis, dtype, mask)
