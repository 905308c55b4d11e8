"""The shift engine."""

import numpy as np
import pytest
from helpers import noise
from hypothesis import given
from hypothesis import strategies as st

import pylops_radon as pr
from pylops_radon.datasets import ricker_event
from pylops_radon.operators._engines.shifts.fast import FastShifts
from pylops_radon.operators._engines.shifts.reference import Piece, ReferenceShifts


@given(
    st.integers(1, 40),
    st.integers(1, 70),
    st.integers(1, 200),
    st.integers(1, 200),
    st.sampled_from([0.01, 1]),
)
def test_shift_kernels_match_the_reference(rows, traces, cells, samples, kept):
    random = np.random.default_rng(rows + cells)
    sizes = [(cells, samples), (samples, 64), (61, cells)]
    pieces = [Piece(random.uniform(-250, 250, (rows, traces)), *each) for each in sizes]
    fast, plain = FastShifts(pieces, np.dtype(float)), ReferenceShifts(pieces)
    in_model, in_data = (np.zeros(each.length, bool) for each in (plain.cells, plain.samples))
    for inside, layout in ((in_model, plain.cells), (in_data, plain.samples)):
        for start, size in zip(layout.starts, layout.sizes, strict=True):
            inside[start : start + size] = True
    mask = (random.random((rows, len(in_model))) < kept) & in_model
    fast = fast.within(mask.reshape(rows, -1, 16).any(axis=2))
    model, data = noise(mask.shape) * mask, noise((traces, len(in_data)), 1) * in_data
    for filled in (0, 1):  # which chooses the kernel
        found = fast.spread(model, filled)
        np.testing.assert_allclose(found[:, in_data], plain.spread(model)[:, in_data], atol=1e-11)
    np.testing.assert_allclose(fast.stack(data)[mask], plain.stack(data)[mask], atol=1e-11)


@pytest.mark.parametrize("tau", [0.45, 0.95, 1.6, 3.1])
def test_stretched_wavelets_match_the_closed_form_across_the_pieces(tau):
    t, x = 0.004 * np.arange(1000), np.linspace(0, 700, 15)
    op = pr.StretchedRadon(t, x, [1500, 2000], shallowest=0.25)
    panel = np.zeros(op.dims)
    panel[1] = ricker_event(t, [tau])
    taus = np.sqrt(np.maximum(t**2 - (x[:, None] / 2000) ** 2, 1e-9))
    phase = (np.pi * 22 * (taus - tau)) ** 2
    assert pr.quality((1 - 2 * phase) * np.exp(-phase) * t / taus, op @ panel) > 42
    restricted = op.restrict(np.abs(panel) > 1e-9)
    assert pr.quality(op @ panel, restricted @ restricted.pack(panel)) > 120
