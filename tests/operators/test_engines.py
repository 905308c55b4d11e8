"""The kernels against their NumPy references."""

import inspect

import numpy as np
import pytest
from helpers import adjoint_error, elsewhere, geometries, here, noise
from hypothesis import example, given, settings
from hypothesis import strategies as st
from test_contract import EXAMPLES

import pylops_radon as pr
from pylops_radon.core import _threads
from pylops_radon.operators._engines import rows
from pylops_radon.operators._engines.fk.columns import ColumnFFT
from pylops_radon.operators._engines.frequency.reference import Spectra
from pylops_radon.operators._engines.frequency.row_fft import FastSpectra

WITH_KERNELS = [
    name for name in EXAMPLES if "engine" in inspect.signature(getattr(pr, name)).parameters
]


def assert_same(fast, plain, tolerance=1e-10):
    model, data = noise(fast.shape[1]), noise(fast.shape[0], 1)
    for ours, reference in [
        (fast.matvec(model), plain.matvec(model)),
        (fast.rmatvec(data), plain.rmatvec(data)),
    ]:
        assert ours.dtype == reference.dtype
        assert np.linalg.norm(ours - reference) <= tolerance * np.linalg.norm(reference)


def test_only_wrappers_and_matrix_products_have_no_engine():
    assert EXAMPLES.keys() - WITH_KERNELS == {
        "AVORadon",
        "GridSampling",
        "MatchingFilters",
        "LocalPlaneWaves",
        "RestrictedRadon",
        "WeightedFilter",
    }


@pytest.mark.parametrize(("dtype", "tolerance"), [("float64", 1e-10), ("float32", 1e-4)])
@pytest.mark.parametrize("name", WITH_KERNELS)
def test_kernels_match_the_reference(name, dtype, tolerance, monkeypatch):
    fast = EXAMPLES[name](dtype=dtype)
    plain = EXAMPLES[name](dtype=dtype, engine="numpy")
    assert_same(fast, plain, tolerance)
    monkeypatch.delattr(_threads, "run")  # the reference must not lean on a kernel
    assert plain.rmatvec(plain.matvec(noise(plain.shape[1]))).any()


@pytest.mark.filterwarnings("ignore:(velocities|offsets) up to", "ignore:the curve's times")
@settings(max_examples=12)
@given(geometries())
def test_over_geometries(geometry):
    t, x = geometry[0] + 0.06, np.r_[geometry[1], 10]
    v, mask = [1500, 2100, 4000], noise((3, len(t))) > -0.5
    mask[0, 0] = True
    for make in [
        lambda **k: pr.HyperbolicRadon(t, x, v, **k).restrict(mask),
        lambda **k: pr.ApexShiftedRadon(t, x, v, apexes=[-100, 30], **k),
        lambda **k: pr.FourthOrderRadon(t, x, v, 0.4, 3e13, **k).restrict(mask),
        lambda **k: pr.ShiftedHyperbolicRadon(t, x, v, lambda tau: 1.2 + tau, **k),
        lambda **k: pr.ParabolicRadon(t, x, [-0.02, 0.013, 0.1], band=(3, 60), **k),
        lambda **k: pr.StoltRadon(t, x, v, apexes=np.linspace(-900, 900, 8), **k),
        lambda **k: pr.NMO(t, x, 3000, **k).inverse(),
        lambda **k: pr.Blending(t, np.abs(x) / 9000, 2, record_samples=len(t) + 100, **k),
    ]:
        assert_same(make(), make(engine="numpy"), 1e-9)
        assert adjoint_error(make(engine="numpy")) < 1e-10


def test_direct_solve_matches_the_reference():
    data, weights = noise((5, 40)), np.arange(5.0)[:, None]
    fast, plain = (
        pr.invert(EXAMPLES["ParabolicRadon"](engine=engine), data, "direct", data_weights=weights)
        for engine in ("numba", "numpy")
    )
    np.testing.assert_allclose(fast.model, plain.model, atol=1e-10)


def test_row_filters_match_the_reference():
    signals, taps = noise((3, 50)), np.array([0.1, 0.5, 1, 0.3, 0.2])
    for function, more in ((rows.filtered, ()), (rows.shrunk, (1.2,))):
        plain = function(signals, taps, *more, engine="numpy")
        np.testing.assert_allclose(function(signals, taps, *more), plain, atol=1e-12)
    assert 0.2 < np.mean(plain == 0) < 0.8


def test_unknown_engine():
    with pytest.raises(ValueError, match="engine must be one of 'numba', 'numpy'"):
        EXAMPLES["HyperbolicRadon"](engine="cuda")


WORKFLOWS = """
import numpy as np, pylops_radon as pr
t, x = 0.004 * np.arange(150), 80.0 * np.arange(1, 11)
data = sum(pr.datasets.ricker_event(t, np.hypot(0.25, x / v)) for v in (1700, 3000))
gather, picks = pr.Gather(data, t, x), pr.VelocityFunction([0], [3000])
out = np.array([
    pr.demultiple_hyperbolic(gather, pr.SlowerThan(picks, 0.8)).multiples.data,
    pr.demultiple_parabolic(gather, pr.MoveoutAbove(0.06), velocity_function=picks).multiples.data,
])
"""


@pytest.mark.slow
def test_workflows_run_without_the_jit(tmp_path):
    assert pr.quality(here(WORKFLOWS), elsewhere(WORKFLOWS, tmp_path, NUMBA_DISABLE_JIT="1")) > 50


@given(st.integers(1, 70), st.integers(1, 50), st.floats(0.1, 1), st.booleans())
def test_the_column_fft_matches_numpy(length, width, share, inverse):
    rows = max(1, round(share * length))
    source = noise((rows, 2 * width + 4)).view(complex)
    target = np.zeros((length + 1 - rows, width + 1), complex)
    ColumnFFT(length, width, source.dtype)(source, target, inverse=inverse)
    expected = (np.fft.ifft if inverse else np.fft.fft)(source[:, :width], length, axis=0)
    np.testing.assert_allclose(target[:, :width], expected[: len(target)], atol=1e-11)
    assert not target[:, width].any()


@given(st.integers(1, 70), st.integers(1, 400), st.floats(0, 40), st.sampled_from([80, 125]))
@example(signals=33, samples=15, low=0, high=125)  # under one tile
@example(signals=1, samples=17, low=0, high=125)  # two tiles that overlap
def test_the_row_fft_matches_numpy(signals, samples, low, high):
    plain = Spectra(samples, samples, 0.004, np.zeros((1, 1)), (low, high), np.dtype(float))
    fast, rows = FastSpectra(plain), noise((signals, samples))
    spectra = plain.of(rows)
    np.testing.assert_allclose(fast.of(rows)[:, : plain.count], spectra, atol=1e-11)
    back = plain.to_time(spectra, samples)
    np.testing.assert_allclose(fast.to_time(spectra, samples), back, atol=1e-11)
