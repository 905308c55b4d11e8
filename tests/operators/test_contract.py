"""What every exported operator promises. A new one fails here until it has an example."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pylops
import pyproximal
import pytest
import scipy.sparse.linalg
from helpers import DT, noise
from pylops.optimization import basic, sparsity
from pyproximal.optimization.primal import ProximalGradient

import pylops_radon as pr
from pylops_radon.core import _threads

T, X = 0.2 + DT * np.arange(40), np.array([0.0, 40, 90, -130, 200])
V, Q = [1500, 2500], [0, 0.03]
EXAMPLES = {
    "ApexShiftedRadon": lambda **k: pr.ApexShiftedRadon(T, X, V, apexes=[0, 50], **k),
    "AVORadon": lambda name="V", **k: pr.AVORadon(pr.ParabolicRadon(T, X, Q, **k), name=name),
    "AzimuthalRadon": lambda **k: pr.AzimuthalRadon(T, np.c_[X, X[::-1]], Q, [[0.01, -0.02]], **k),
    "HyperbolicRadon3D": lambda **k: pr.HyperbolicRadon3D(T, X[1:3], X[2:], V, V[:1], **k),
    "GridSampling": lambda **k: pr.GridSampling(X, 6, 3, **k),
    "WeightedFilter": lambda **k: pr.WeightedFilter(noise((5, 40)), [1, 3, 1], **k),
    "LinearRadon3D": lambda **k: pr.LinearRadon3D(T, X[1:3], X[2:], [1e-4], [0, 3e-4], **k),
    "MatchingFilters": lambda **k: pr.MatchingFilters(noise((5, 40)), (4, 30), 3, **k),
    "ParabolicRadon3D": lambda **k: pr.ParabolicRadon3D(T, X, X[::-1], Q, [0.02], False, **k),
    "Blending": lambda **k: pr.Blending(T, [0.05, 0, 0.111], **k),
    "FosterMosherRadon": lambda **k: pr.FosterMosherRadon(T, X, Q, 300, **k),
    "FourthOrderRadon": lambda **k: pr.FourthOrderRadon(T, X, V, heterogeneity=1.3, **k),
    "HyperbolicRadon": lambda **k: pr.HyperbolicRadon(T, X, V, **k),
    "LinearRadon": lambda **k: pr.LinearRadon(T, X, [-1e-4, 0, 3e-4], **k),
    "LocalPlaneWaves": lambda **k: pr.LocalPlaneWaves(T, X, window=(4, 16), oversampling=1, **k),
    "NMO": lambda **k: pr.NMO(T, X, 2000, **k),
    "ParabolicRadon": lambda **k: pr.ParabolicRadon(T, X, Q, **k),
    "RestrictedRadon": lambda name="R", **k: pr.RestrictedRadon(
        pr.HyperbolicRadon(T, X, V, **k), noise((2, 40)) > 0, name=name
    ),
    "ShiftedHyperbolicRadon": lambda **k: pr.ShiftedHyperbolicRadon(T, X, V, 1.3, **k),
    "StoltMapping": lambda dtype, **k: pr.StoltMapping(
        T, 40, V, (6, 48), dtype=np.result_type(dtype, "c8"), **k
    ),
    "StoltRadon": lambda **k: pr.StoltRadon(T, X, V, **k),
    "StretchedRadon": lambda **k: pr.StretchedRadon(T, X, V, **k),
    "TimeInvariantRadon": lambda **k: pr.TimeInvariantRadon(T, X, Q, lambda x, q: q * x / 99, **k),
    "TimeVariantRadon": lambda **k: pr.TimeVariantRadon(
        T, X, Q, lambda t, x, q: t + q * x / 99, **k
    ),
}
OPERATORS = [
    name
    for name in pr.__all__
    if isinstance(getattr(pr, name), type) and issubclass(getattr(pr, name), pylops.LinearOperator)
]


@pytest.fixture(scope="module", params=OPERATORS)
def name(request):
    return request.param


@pytest.fixture(scope="module")
def op(name):
    return EXAMPLES[name](dtype="float64", name="Z")


@pytest.fixture(scope="module")
def single(name):
    return EXAMPLES[name](dtype="float32")


@pytest.fixture(scope="module")
def matrix(op):
    return np.column_stack([op.matvec(column) for column in np.eye(op.shape[1])])


def vector(op, axis=1, seed=0):
    values = noise(op.shape[axis], seed)
    return (
        values + 1j * noise(op.shape[axis], seed + 9) if op.dtype.kind == "c" else values
    ).astype(op.dtype)


def close(actual, expected, tolerance=1e-10):
    assert np.shape(actual) == np.shape(expected)
    assert np.linalg.norm(actual - expected) <= tolerance * np.linalg.norm(expected)
    assert np.any(expected)


def test_dot_test_in_both_precisions(op, single):
    for each, tolerance in ((op, 1e-10), (single, 1e-4)):
        np.random.seed(1)  # noqa: NPY002 - dottest draws from the global generator
        assert pylops.utils.dottest(each, rtol=tolerance, complexflag=3 * (each.dtype.kind == "c"))
    close(single.matvec(vector(single)), op.matvec(vector(op)), 1e-4)


def test_dtype_is_kept(op, single):
    for each in (op, single):
        for kind in ("f4", "f8", ">f4", "i2"):
            assert each.matvec(np.ones(each.shape[1], kind)).dtype == each.dtype
            assert each.rmatvec(np.ones(each.shape[0], kind)).dtype == each.dtype
    assert np.finfo(single.dtype).bits == 32


def test_flat_shaped_strided_and_read_only_input(op, matrix):
    m = vector(op)
    expected = (matrix @ m).reshape(-1 if op.forceflat else op.dimsd)
    m.flags.writeable = False
    close(op @ np.asfortranarray(m.reshape(op.dims)), expected)
    close(op @ np.repeat(m, 2)[::2], expected.ravel())
    close(op @ m, expected.ravel())
    assert (op.H @ expected).shape == ((op.shape[1],) if op.forceflat else op.dims)
    close(op.matmat(np.column_stack([m, 2 * m])), np.outer(expected, [1, 2]))
    with pytest.raises(ValueError, match="mismatch"):
        op @ m[1:]


def test_complex_input_is_not_truncated(op, matrix):
    m, d = (noise(n) + 1j * noise(n, 1) for n in op.shape[::-1])
    close(op.matvec(m), matrix @ m)
    close(op.rmatvec(d), matrix.conj().T @ d)


def test_composition(op, matrix):
    m, d, rows = vector(op), vector(op, 0), np.arange(0, op.shape[0], 3)
    close(op.todense(), matrix)
    close(op.H.matvec(d), matrix.conj().T @ d)
    close((op.H @ op).matvec(m), matrix.conj().T @ matrix @ m)
    close((op + 2 * op).matvec(m), 3 * matrix @ m)
    close(pylops.HStack([op, op]).matvec(np.r_[m, 2 * m]), 3 * matrix @ m)
    close(pylops.VStack([op, op]).rmatvec(np.r_[d, d]), 2 * matrix.conj().T @ d)
    close(pylops.BlockDiag([op, op]).matvec(np.r_[m, -m]), np.r_[matrix @ m, -matrix @ m])
    close(
        (pylops.Restriction(op.shape[0], rows, dtype=op.dtype) @ op).matvec(m), (matrix @ m)[rows]
    )


def test_outside_solvers_give_what_they_give_on_the_dense_matrix(op, matrix):
    d, step = matrix @ vector(op), 0.9 / np.linalg.norm(matrix, 2) ** 2

    def zeros():
        return np.zeros(op.shape[1], op.dtype)

    solvers = [
        lambda A: basic.cgls(A, d, niter=5)[0],
        lambda A: basic.lsqr(A, d, x0=zeros(), niter=5)[0],
        lambda A: sparsity.irls(A, d, nouter=2, kind="model", iter_lim=4)[0],
        lambda A: sparsity.fista(A, d, niter=5, eps=0.1, alpha=step)[0],
        lambda A: scipy.sparse.linalg.lsqr(A, d, iter_lim=5)[0],
        lambda A: ProximalGradient(
            pyproximal.L2(Op=A, b=d), pyproximal.L1(0.1), zeros(), tau=step, niter=5
        ),
    ]
    for solve in solvers:
        close(np.ravel(solve(op)), solve(pylops.MatrixMult(matrix, dtype=op.dtype)), 1e-6)


def test_pickling(op, matrix):
    for twin in (pickle.loads(pickle.dumps(op)), copy.deepcopy(op)):
        close(twin.matvec(vector(op)), matrix @ vector(op))
        close(twin.rmatvec(vector(op, 0)), op.rmatvec(vector(op, 0)))


def test_threads_change_nothing(single, monkeypatch):
    def pair(seed):
        return single.rmatvec(single.matvec(vector(single, seed=seed)))

    usual = numba.get_num_threads()
    numba.set_num_threads(1)
    serial = [pair(seed) for seed in range(24)]
    numba.set_num_threads(usual)
    monkeypatch.setattr(_threads, "_WORK_PER_THREAD", 1)
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(pair, range(24))), serial)


def test_repr_and_name(name, op):
    assert all(str(part) in repr(op) for part in (name, op.dims, op.dimsd, op.dtype))
    assert op.name == "Z"


def test_torch_gradient(op, matrix):
    torch = pytest.importorskip("torch", reason="PyTorch is not installed")
    m, d = torch.tensor(vector(op), requires_grad=True), vector(op, 0)
    residual = pylops.TorchOperator(op, flatten=True).apply(m) - torch.tensor(d)
    (residual.abs() ** 2).sum().backward()
    close(m.grad.numpy(), 2 * matrix.conj().T @ (matrix @ vector(op) - d))
