"""Operators over two spatial axes."""

import numpy as np
import pytest
from helpers import noise
from hypothesis import given
from hypothesis import strategies as st
from scenes.areas import VECTORS, T, elliptical

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

CURVES = {
    pr.LinearRadon3D: ([-1e-4, 2e-4], [0, 1e-4, -3e-4], {}, lambda y, x: 0.4 + 2e-4 * y - 3e-4 * x),
    pr.ParabolicRadon3D: (
        [0, 0.2], [0, 0.1, -0.05], {"reference_offset": (600, 500)},
        lambda y, x: 0.4 + 0.2 * (y / 600) ** 2 - 0.05 * (x / 500) ** 2,
    ),
    pr.HyperbolicRadon3D: (
        [3000, 1500], [1000, 1800, 2500], {},
        lambda y, x: np.sqrt(0.16 + (y / 1500) ** 2 + (x / 2500) ** 2),
    ),
}  # fmt: skip


@pytest.mark.parametrize("kind", CURVES)
@given(st.integers(2, 6), st.integers(1, 6), st.booleans(), st.integers(0, 99))
def test_an_event_arrives_at_its_closed_form_time(kind, ny, nx, grid, seed):
    along_y, along_x, options, arrival = CURVES[kind]
    random = np.random.default_rng(seed)
    y, x = (random.uniform(-500, 500, n) for n in (ny, nx if grid else ny))
    op = kind(T, y, x, along_y, along_x, grid, **options)
    panel = np.zeros(op.dims)
    panel[1, 2] = ricker_event(T, [0.4], frequency=15)
    data = op @ panel
    expected = arrival(y[:, None], x) if grid else arrival(y, x)
    np.testing.assert_allclose(T[data.argmax(axis=-1)], expected, atol=0.0035)
    other = noise(op.dimsd)
    assert np.vdot(data, other) == pytest.approx(np.vdot(panel, op.H @ other), rel=1e-9)


@pytest.mark.parametrize("grid", [True, False])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_mirrored_traces_match_the_plain_sum(grid, dtype):
    axes = T, [300, -300, 0, 100, 300], [-100, 100, 400, -400, 100], [1500, 2000], [1600, 2500]
    fast, plain = (
        pr.HyperbolicRadon3D(*axes, grid, engine=engine, dtype=dtype)
        for engine in ("numba", "numpy")
    )
    mask = noise(fast.dims) > 0
    for ours, reference in ((fast, plain), (fast.restrict(mask), plain.restrict(mask))):
        model, data = noise(ours.shape[1]), noise(ours.shape[0])
        assert pr.quality(reference.matvec(model), ours.matvec(model)) > 80
        assert pr.quality(reference.rmatvec(data), ours.rmatvec(data)) > 80


def test_restricted_hyperboloids_and_slices_of_their_panel():
    op = pr.HyperbolicRadon3D(T, [0, 300], [100, 200, 400], [1500, 2000], [1600, 1900, 2500])
    data = noise(op.dimsd)
    restricted = op.restrict(op.adjoint_mask(data, keep=0.1))
    np.testing.assert_allclose(restricted.H @ data, (op.H @ data)[restricted.mask], atol=1e-12)
    ax = pr.plot_panel(op, op.H @ data, along=1, at={0: 2000})
    assert ax.get_xlabel() == "Velocity along x (offset units/s)"
    np.testing.assert_array_equal(ax.collections[0].get_array(), (op.H @ data)[1].T)
    with pytest.raises(ValueError, match="each trace's coordinates"):
        pr.LinearRadon3D(T, [0, 1], [0, 1, 2], [0], [0], grid=False)


def test_elliptical_moveout():
    ellipse = 0.05 * np.array([np.cos(1.4), np.sin(1.4)])
    op = pr.AzimuthalRadon(T, VECTORS, [0, 0.2], [[0, 0], ellipse], reference_offset=2000)
    panel = np.zeros(op.dims)
    panel[1, 1] = ricker_event(T, [0.3])
    assert pr.quality(elliptical(0.3, 0.2, 0.05, 0.7), op @ panel) > 80
