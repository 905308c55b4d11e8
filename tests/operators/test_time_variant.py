"""The time-variant engine, through the hyperbolic and restricted transforms."""

import numpy as np
import pylops
import pytest
from helpers import DT, adjoint_error, geometries, noise, peak_times, spike, spread
from hypothesis import given
from hypothesis import strategies as st

import pylops_radon as pr

T, X, V = DT * np.arange(500), np.array([0.0, -350, 700, 700, 1500]), np.array([1500.0, 2100, 3000])


def reference(taxis, offsets, velocities, taus, panel):
    times = np.hypot(taus, (offsets[:, None] / velocities)[..., None])
    return spread(taxis, times.reshape(len(offsets), -1), (panel * (taus > -1e-9)).ravel())


@pytest.mark.filterwarnings("ignore:(velocities|tauaxis|offsets)")
@given(geometries(), st.sampled_from([0.3, 1, 1, 2.5, -1]), st.floats(0.02, 1), st.integers(0, 99))
def test_full_and_restricted_match_numpy_and_their_adjoints(geometry, step, share, seed):
    taxis, offsets = geometry
    taus = taxis[0] + (taxis[1] - taxis[0]) * abs(step) * np.arange(170)[:: int(np.sign(step))]
    H = pr.HyperbolicRadon(taxis, offsets, V, taus)
    panel, mask = noise(H.dims, seed), np.random.default_rng(seed).random(H.dims) < share
    mask[0, 0] = True
    R = H.restrict(mask, forceflat=False)
    np.testing.assert_allclose(H @ panel, reference(taxis, offsets, V, taus, panel), atol=1e-9)
    np.testing.assert_allclose(R @ R.pack(panel), H @ (panel * mask), atol=1e-9)
    assert adjoint_error(H, seed) < 1e-10
    assert adjoint_error(R, seed) < 1e-10


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_spike_lands_on_its_hyperbola(dtype):
    H = pr.HyperbolicRadon(T, X, V, dtype=dtype)
    data = H @ spike(H, 1, 200)
    np.testing.assert_allclose(data @ T, np.hypot(0.8, X / 2100), atol=1e-5)
    np.testing.assert_allclose(data.sum(axis=1), 1, atol=1e-5)


def test_rows_longer_than_a_chunk():
    taxis = 0.001 * np.arange(5003)
    H = pr.HyperbolicRadon(taxis, X, V)
    panel = noise(H.dims)
    np.testing.assert_allclose(H @ panel, reference(taxis, X, V, taxis, panel), atol=1e-9)
    assert adjoint_error(H) < 1e-10


def test_agrees_with_pylops():
    x = 50.0 * np.arange(12)
    theirs = pylops.signalprocessing.Radon2D(
        T, x, V * (DT / 50) ** 2, kind="hyperbolic", centeredh=False
    )
    panel = noise((3, 500))
    ours = pr.HyperbolicRadon(T, x, V) @ panel
    np.testing.assert_allclose(ours[:, :-2], (theirs @ panel)[:, :-2], atol=1e-8)


def test_int32_offsets_do_not_overflow():
    H = pr.HyperbolicRadon(T, np.array([0, 150_000], np.int32), [150_000])  # centimetres
    assert peak_times(T, H @ spike(H, 0, 0)) == pytest.approx([0, 1])


def test_masks_by_share_and_threshold():
    H, data = pr.HyperbolicRadon(T, X, V), noise((5, 500))
    strength = np.abs(H.H @ data)
    mask = H.adjoint_mask(data, keep=0.2)
    assert mask.sum() == 300
    assert strength[mask].min() >= strength[~mask].max()
    assert (H.adjoint_mask(data, threshold=0.5) == (strength >= strength.max() / 2)).all()
    R = H.restrict(mask)
    assert R.shape == (2500, 300)
    np.testing.assert_allclose(R.unpack(R.H @ data), (H.H @ data) * mask, atol=1e-12)


def test_restricted_work_follows_the_cells_kept():
    H = pr.HyperbolicRadon(DT * np.arange(4000), X, V)
    mask = np.zeros(H.dims, bool)
    mask[:, np.arange(4000) % 100 < 10] = True
    assert H.restrict(mask)._engine.slot_count < 0.11 * H._engine.slot_count


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda H: H.restrict(np.ones(H.dims)), TypeError, "boolean"),
        (lambda H: H.restrict(np.ones((500, 3), bool)), ValueError, "shaped"),
        (lambda H: H.restrict(np.zeros(H.dims, bool)), ValueError, "no cell"),
        (lambda H: H.adjoint_mask(noise((5, 500))), ValueError, "exactly one"),
        (lambda H: H.adjoint_mask(noise((5, 500)), keep=20), ValueError, "at most 1"),
        (lambda H: H.adjoint_mask(noise((500, 5)), keep=0.2), ValueError, "traces, samples"),
    ],
)
def test_bad_masks(call, error, cause):
    with pytest.raises(error, match=cause):
        call(pr.HyperbolicRadon(T, X, V))
