"""Matching a model of the multiples to the data."""

import numpy as np
import pytest
from scenes.parabolas import T, X, parabola
from scipy import signal

import pylops_radon as pr
from pylops_radon import processing
from pylops_radon.datasets import ricker_event


def test_adaptive_subtraction_takes_traces_in_any_order():
    offsets = np.random.default_rng(0).permutation(X)
    primaries = parabola(0.25, 0, offsets)
    multiples = parabola(0.55, 0.25, offsets)
    gather = pr.Gather(primaries + multiples, T, offsets)
    out = processing.subtract_adaptively(gather, -0.5 * multiples, gain=0)
    assert pr.quality(primaries, out.primaries) > 30


def test_a_model_that_is_wrong_in_scale_phase_and_time_is_matched(raw):
    wrong = (
        np.roll((signal.hilbert(raw.multiples) * np.exp(0.7j)).real, 1, axis=1)
        * np.linspace(5, 8, 32)[:, None]
    )
    assert (
        pr.quality(raw.primaries, processing.subtract_adaptively(raw.gather, wrong).primaries) > 17
    )
    strong = ricker_event(raw.gather.taxis, np.hypot(1.62, raw.gather.offsets / 1800), 8)
    gather = raw.gather.with_data(raw.gather + strong)
    one, two = (processing.subtract_adaptively(gather, wrong, p=p) for p in (1, 2))
    assert pr.quality(raw.multiples, one.multiples) > pr.quality(raw.multiples, two.multiples) + 2
    with pytest.raises(ValueError, match="shaped"):
        processing.subtract_adaptively(raw.gather, wrong.T)


def test_adaptive_subtraction_gains_the_model_as_it_does_the_data(raw):
    out = processing.subtract_adaptively(raw.gather, raw.multiples, gain=4, window=(64, 20))
    assert pr.quality(raw.multiples, out.multiples) > 22
