"""Trace order, split spreads, users' weights, header values, and the settings of a resumed run."""

from functools import partial

import numpy as np
import pytest
from seismic_files import segy

import pylops_radon as pr
from pylops_radon import processing
from pylops_radon.datasets import ricker_event

T = 0.004 * np.arange(250)
X = 100.0 + 50 * np.arange(24)


def parabola(tau, moveout, offsets=X):
    return ricker_event(T, tau + moveout * (offsets / np.abs(offsets).max()) ** 2)


def test_adaptive_subtraction_takes_traces_in_any_order():
    offsets = np.random.default_rng(0).permutation(X)
    primaries = parabola(0.25, 0, offsets)
    multiples = parabola(0.55, 0.25, offsets)
    gather = pr.Gather(primaries + multiples, T, offsets)
    out = processing.subtract_adaptively(gather, -0.5 * multiples, gain=0)
    assert pr.quality(primaries, out.primaries) > 30


def test_split_goes_by_distance_on_both_sides_of_the_spread():
    offsets = np.r_[-X[::-1], X]
    signs = np.where(np.abs(offsets) < 700, 1, -1)[:, None]
    gather = pr.Gather(signs * parabola(0.5, 0, offsets), T, offsets)
    out = pr.isolate(gather, pr.MoveoutAbove(-1), parameters=[0], split=700, solver="cgls", gain=0)
    assert pr.quality(gather, out.event) > 40


def test_new_traces_take_their_neighbours_mutes_when_offsets_decrease():
    offsets = X[::-1]
    live = offsets[:, None] / 2000 < T
    data = live * sum(parabola(tau, 0, offsets) for tau in np.arange(0.05, 0.95, 0.1))
    dead = np.isin(np.arange(len(X)), [3, 20])
    filled = pr.interpolate(pr.Gather(data * ~dead[:, None], T, offsets), refine=False, gain=0)
    np.testing.assert_allclose(
        (filled[dead] != 0).argmax(axis=1), live[dead].argmax(axis=1), atol=1
    )


def test_interpolation_leaves_out_traces_that_have_no_weight():
    data = parabola(0.3, 0) + parabola(0.55, 0.2)
    dead = np.arange(len(X)) == 12
    bad = np.isin(np.arange(len(X)), [11, 13])
    spoiled = data * ~dead[:, None]
    spoiled[bad] = np.random.default_rng(0).standard_normal((2, len(T)))
    gather = pr.Gather(spoiled, T, X)
    filled = pr.interpolate(gather, refine=False, gain=0, robust=False, weights=~bad)
    assert pr.quality(data[dead], filled[dead]) > 25


def test_offset_vectors_from_coordinates_are_in_the_offsets_unit(tmp_path):
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, len(X))
    vectors = X[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    gx, gy = np.rint(vectors.T / 0.3048)
    path = tmp_path / "in.sgy"
    path.write_bytes(segy(parabola(0.5, 0), cdp=1, offset=X, gx=gx, gy=gy))
    with pytest.warns(UserWarning, match="the field is used"):
        (gather,) = pr.read_gathers(path)
    np.testing.assert_allclose(processing.offset_vectors(gather), vectors, atol=0.5)


def test_depths_in_the_headers_are_tied_to_the_water_bottom_in_the_data(tmp_path):
    cdp, x = (a.ravel() for a in np.meshgrid(np.arange(1, 13), X, indexing="ij"))
    kept = (cdp <= 8) | (x > 900)  # the last CDPs have no near traces to pick on
    cdp, x = cdp[kept], x[kept]
    data = ricker_event(T, np.hypot(0.4, x / 1500))
    path = tmp_path / "in.sgy"
    path.write_bytes(segy(data, cdp=cdp, offset=x, gwdep=315))  # 0.42 s, as under a deep cable
    line = pr.analyse_line(path, pr.VelocityFunction([0], [1500]), workers=1, progress=False)
    bottoms = [line.water_bottom(gather) for gather in pr.read_gathers(path)]
    np.testing.assert_allclose(bottoms, 0.4, atol=0.005)


def scaled_up_to_the_third(gather, factor):
    if gather.key == 3:
        raise ValueError("stop here")
    return factor * gather.data


def test_a_run_does_not_resume_with_another_keyword_of_a_partial(tmp_path):
    source = tmp_path / "in.sgy"
    data = np.tile(parabola(0.5, 0), (3, 1))
    source.write_bytes(segy(data, cdp=np.repeat([1, 2, 3], len(X)), offset=np.tile(X, 3)))

    def run(factor):
        function = partial(scaled_up_to_the_third, factor=factor)
        pr.process_survey(function, source, tmp_path / "out.sgy", workers=1, progress=False)

    for _ in range(2):  # the same keyword resumes, and stops at the same gather
        with pytest.raises(RuntimeError, match="stop here"):
            run(2)
    with pytest.raises(ValueError, match="settings have changed"):
        run(3)
