"""Operators in PyLops compositions, and their protocols."""

import numpy as np
import pylops
import pytest
from helpers import noise
from scenes.cubic import T, X

import pylops_radon as pr
from pylops_radon.datasets import ricker_event


@pytest.mark.filterwarnings("ignore:this Matplotlib backend is not interactive")
@pytest.mark.parametrize("solver", [pr.Direct(), pr.FISTA(restrict=True, iterations=20)])
def test_solves_through_a_restriction_of_traces(solver):
    t, x, kept = 0.004 * np.arange(120), 40.0 * np.arange(16), np.array([0, 9, 2, 3, 7, 12, 15])
    kind, axis = (
        (pr.ParabolicRadon, [0, 0.05])
        if solver == pr.Direct()
        else (pr.HyperbolicRadon, [2e3, 3e3])
    )
    op = kind(t, x, axis)
    data = ricker_event(t, 0.2 + 0.05 * (x[kept] / 600) ** 2)
    through = pr.invert(pylops.Restriction(op.dimsd, kept, axis=0) @ op, data, solver)
    alone = pr.invert(kind(t, x[kept], axis), data, solver)
    assert pr.quality(alone.model.ravel(), through.model) > 80
    assert pr.quality(alone.predicted, through.predicted) > 80


@pytest.mark.filterwarnings("ignore:this Matplotlib backend is not interactive")
@pytest.mark.parametrize("dtype", ["complex64", "complex128"])
def test_blending_takes_complex_dtypes(dtype):
    t, times = 0.004 * np.arange(50), [0, 0.11, 0.25]
    op, shots = pr.Blending(t, times, dtype=dtype), noise((3, 50))
    record = op @ (shots * (1 + 2j)).astype(dtype)
    assert record.dtype == op.dtype == (op @ shots).dtype == dtype
    np.testing.assert_allclose(record, (pr.Blending(t, times) @ shots) * (1 + 2j), atol=1e-5)


def test_protocols_say_what_an_operator_can_do():
    from pylops_radon.operators import DirectlySolvable, Packed, Restrictable

    H, P = pr.HyperbolicRadon(T, X, [2000]), pr.ParabolicRadon(T, X, [0.1])
    ops = [H, P, H.restrict(np.ones(H.dims, bool)), pr.AVORadon(H), pr.AVORadon(P)]
    can = {
        kind: [isinstance(op, kind) for op in ops]
        for kind in (Restrictable, DirectlySolvable, Packed)
    }
    assert [np.flatnonzero(row).tolist() for row in can.values()] == [[0, 3], [1], [2]]
