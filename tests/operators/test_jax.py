"""The reference engines on real JAX, against the kernels."""

import numpy as np
import pylops
import pytest
from helpers import noise, slow_if

import pylops_radon as pr

jax = pytest.importorskip("jax")
T = 0.1 + 0.004 * np.arange(300)
X = np.array([-400, 30, 120, 130, 350, 600, 900.0])
V = [1500, 1800, 2500]
MASK = noise((3, 300)) > 0.5
TIMES = [0.0, 0.4031, 0.2, 1.1]
OPERATORS = {
    "linear": lambda **k: pr.LinearRadon(T, X, [-2e-4, 0, 5e-4], **k),
    "parabolic": lambda **k: pr.ParabolicRadon(T, X, [-0.1, 0.03, 0.4], band=(4, 70), **k),
    "hyperbolic": lambda **k: pr.HyperbolicRadon(T, X, V, **k),
    "restricted": lambda **k: pr.HyperbolicRadon(T, X, V, **k).restrict(MASK),
    "stretched": lambda **k: pr.StretchedRadon(T, X, V, shallowest=0.3, **k),
    "stretched, restricted": lambda **k: pr.StretchedRadon(T, X, V, **k).restrict(MASK),
    "fourth order": lambda **k: pr.FourthOrderRadon(T, X, V, 0.4, 3e13, **k),
    "shifted": lambda **k: pr.ShiftedHyperbolicRadon(T, X, V, 1.3, **k),
    "apex-shifted": lambda **k: pr.ApexShiftedRadon(T, X, V, apexes=[-50, 200], **k),
    "Stolt": lambda **k: pr.StoltRadon(T, 25.0 * np.arange(9), V, **k),
    "Stolt, off the grid": lambda **k: pr.StoltRadon(T, X, V, apexes=[0, 300, 600], **k),
    "blending": lambda **k: pr.Blending(T, TIMES, **k),
    "blending, cube": lambda **k: pr.Blending(T, TIMES, 2, signatures=noise((4, 30)), **k),
}
#: JAX compiles each operator anew, so only the main curves are among the quick tests.
QUICK = ("linear", "parabolic", "hyperbolic", "Stolt")


def single(shape, seed=0):
    return noise(shape, seed).astype("float32")


@pytest.mark.parametrize("name", [slow_if(name not in QUICK, name) for name in OPERATORS])
def test_jit_vmap_and_grad_agree_with_the_kernels(name):
    op = OPERATORS[name](dtype="float32")
    wrapped = pylops.JaxOperator(op)
    models, data = single((2, op.shape[1])), single(op.shape[0], 1)
    made = jax.vmap(wrapped.matvec)(models)
    assert made.dtype == np.float32
    assert pr.quality([op.matvec(model) for model in models], np.asarray(made)) > 70
    assert pr.quality(op.rmatvec(data), np.asarray(wrapped.rmatvec(data))) > 70
    gradient = jax.grad(lambda m: ((wrapped.matvec(m) - data) ** 2).sum() / 2)(models[0])
    assert pr.quality(op.rmatvec(op.matvec(models[0]) - data), np.asarray(gradient)) > 70


def test_an_operator_with_default_settings_keeps_the_library_and_shape_of_its_input():
    op = OPERATORS["parabolic"]()
    panel = single(op.dims)
    for made in (op @ jax.numpy.asarray(panel), pylops.JaxOperator(op) @ jax.numpy.asarray(panel)):
        assert isinstance(made, jax.Array) and made.shape == op.dimsd
        assert pr.quality(op @ panel, np.asarray(made)) > 70
    restricted = OPERATORS["restricted"]()
    panel = single(MASK.shape)
    back = jax.jit(lambda values: restricted.unpack(restricted.pack(values)))(panel)
    np.testing.assert_array_equal(back, panel * MASK)


def test_long_records_keep_their_phase_in_single_precision():
    op = pr.LinearRadon(0.002 * np.arange(12_000), [0, 4000], [1e-3, 4e-3], dtype="float32")
    exact = pr.LinearRadon(op.taxis, op.offsets, op.slownesses)
    model = single(op.shape[1])
    assert pr.quality(exact.matvec(model), np.asarray(pylops.JaxOperator(op).matvec(model))) > 90


@pytest.mark.slow
@pytest.mark.parametrize("kind", [pr.HyperbolicRadon, pr.StretchedRadon, pr.ParabolicRadon])
def test_not_even_a_gradient_holds_a_table_of_traces_times_cells(kind):
    axis = np.linspace(0, 0.3, 40) if kind is pr.ParabolicRadon else np.linspace(1500, 3000, 40)
    op = kind(T, 5.0 * np.arange(400), axis, dtype="float32")
    gradient = jax.jit(jax.grad(lambda m: (op.matvec(m) ** 2).sum()))
    needs = gradient.lower(single(op.shape[1])).compile().memory_analysis()
    assert needs.temp_size_in_bytes < 0.4 * 4 * 400 * op.shape[1]


def test_an_operator_that_cannot_be_traced_says_so():
    op = pr.TimeVariantRadon(T, X, [1e-4], lambda tau, x, p: tau + p * x, engine="numpy")
    panel = single(op.shape[1])
    np.testing.assert_allclose(op.matvec(jax.numpy.asarray(panel)), op.matvec(panel))
    with pytest.raises(TypeError, match="cannot run under JAX"):
        pylops.JaxOperator(op).matvec(panel)


def test_a_wavelet_composed_as_the_manual_says():
    op, wavelet = pr.LinearRadon(T, X, [0, 1e-4], dtype="float32"), single(9)
    filters = pylops.signalprocessing
    under_jax = filters.Convolve2D(op.dimsd, jax.numpy.array([wavelet]), offset=(0, 4)) @ op
    plain = filters.Convolve1D(op.dimsd, wavelet, offset=4) @ op
    panel = single(op.shape[1])
    found = pylops.JaxOperator(under_jax).matvec(panel)
    assert pr.quality(plain.matvec(panel), np.asarray(found)) > 60
