"""Computes once what traces at mirrored positions share."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from ..core._checks import Array
from ._engines.time import TimeEngine


def distinct_positions(y: Array, x: Array) -> tuple[Array, Array, Array]:
    """The distinct positions when signs are dropped, and each trace's number among them."""
    positions, twins = np.unique(np.abs([y, x]), axis=1, return_inverse=True)
    return positions[0], positions[1], twins.ravel()


class Mirrored:
    """An engine for all traces, from one for their `distinct_positions`."""

    def __init__(self, engine: TimeEngine, twins: Array, dtype: np.dtype) -> None:
        self.engine = engine
        self.twins = twins
        traces = np.arange(len(twins))
        self.add_twins = csr_array((np.ones(len(twins), dtype), (twins, traces)))

    def spread(self, model: Array) -> Array:
        return self.engine.spread(model)[self.twins]

    def stack(self, data: Array) -> Array:
        return self.engine.stack(self.add_twins @ data)
