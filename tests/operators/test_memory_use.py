"""Operators and solves hold no tables and leak nothing."""

import gc
import tracemalloc

import numpy as np
import pytest
from helpers import DT

import pylops_radon as pr


def test_hyperbolic_operator_holds_no_tables():
    def use():
        H = pr.HyperbolicRadon(
            DT * np.arange(1751), 53.0 * np.arange(92), np.linspace(1000, 3200, 441), dtype="f4"
        )
        return H.H @ (H @ model)

    model = np.ones((441, 1751), "f4")
    use()
    tracemalloc.start()
    use()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert model.nbytes < peak < 30e6


@pytest.mark.parametrize("solver", ["fista", "irls", "cgls"])
def test_a_solve_leaves_no_arrays_for_the_garbage_collector(raw, solver):
    H = pr.HyperbolicRadon(raw.gather.taxis, raw.gather.offsets, [1500, 2000])
    pr.invert(H, raw.gather, solver)
    gc.disable()
    tracemalloc.start()
    pr.invert(H, raw.gather, solver)
    left = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    gc.enable()
    assert left < raw.gather.data.nbytes / 2


def test_kernel_calls_leak_nothing():
    H = pr.HyperbolicRadon(DT * np.arange(50), [0, 100], [1500])
    H @ np.ones(H.dims)
    tracemalloc.start()
    for _ in range(2000):
        H @ np.ones(H.dims)
    left = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert left < 30_000
