"""Fits at a coarser rate or on fewer traces."""

import numpy as np
import pytest
from helpers import noise

import pylops_radon as pr
from pylops_radon.datasets import ricker_event
from pylops_radon.processing import choose_operator, fit, fit_diffractions, prepare, subtract
from pylops_radon.solvers import job


@pytest.fixture
def fitted_shapes(monkeypatch):
    shapes, invert = [], job.invert

    def watched(operator, data, *arguments, **options):
        shapes.append(data.shape)
        return invert(operator, data, *arguments, **options)

    monkeypatch.setattr(job, "invert", watched)
    return shapes


def events(t, x, curve):
    if curve == "parabolic":
        times = [
            tau + q * (x / 2000) ** 2 for tau, q in [(0.5, 0), (0.9, 0), (0.45, 0.2), (0.8, 0.3)]
        ]
    else:
        times = [
            np.hypot(tau, x / v) for tau, v in [(0.5, 2500), (0.9, 2500), (0.45, 1700), (0.8, 1900)]
        ]
    first, second, *multiples = (ricker_event(t, arrivals) for arrivals in times)
    return first + second, sum(multiples)


def demultiple(data, t, x, curve):
    gather = pr.Gather(data, t, x)
    if curve == "parabolic":
        return pr.demultiple_parabolic(gather, pr.MoveoutAbove(0.08))
    return pr.demultiple_hyperbolic(
        gather, pr.SlowerThan(pr.VelocityFunction([0], [2500]), 0.88, 0.35)
    )


@pytest.mark.parametrize("curve", ["parabolic", "hyperbolic"])
def test_fine_sampling_is_fitted_coarsely_and_what_lies_above_the_band_is_untouched(
    curve, fitted_shapes
):
    t, x = 0.001 * np.arange(1600), np.linspace(50, 2000, 40)
    primaries, multiples = events(t, x, curve)
    hiss = 0.02 * noise(primaries.shape)
    out = demultiple(primaries + multiples + hiss, t, x, curve)
    assert max(samples for _, samples in fitted_shapes) < 450
    assert pr.quality(primaries, out.primaries - hiss) > 22
    spectrum = np.abs(np.fft.rfft(out.multiples))
    assert spectrum[:, np.fft.rfftfreq(1600, 0.001) > 200].max() < 3e-3 * spectrum.max()


@pytest.mark.parametrize("curve", ["parabolic", "hyperbolic"])
def test_high_fold_is_fitted_on_few_traces_but_all_of_them_suppress_noise(curve, fitted_shapes):
    t, x = 0.004 * np.arange(400), np.random.default_rng(0).uniform(50, 2000, 900)
    primaries, multiples = events(t, x, curve)
    live = t > 0.2 + x[:, None] / 4000
    added = 0.15 * noise(primaries.shape)
    added[::97, 200] = 50
    data = (primaries + multiples + added) * live
    out = demultiple(data, t, x, curve)
    assert max(traces for traces, _ in fitted_shapes) < 200
    some = slice(None, None, 7)
    thinned = demultiple(data[some], t, x[some], curve)
    quality = pr.quality(multiples * live, out.multiples)
    assert quality > pr.quality((multiples * live)[some], thinned.multiples) + 3


@pytest.mark.parametrize("curve", ["parabolic", "hyperbolic"])
@pytest.mark.parametrize(("dt", "fold"), [(0.004, 60), (0.001, 60), (0.004, 700)])
def test_the_axis_reaches_a_far_event_whatever_the_rate_and_fold(curve, dt, fold):
    t, x = np.arange(0, 3, dt), np.linspace(2000, 50, fold)
    far = 0.6 + 1.9 * (x / 2000) ** 2 if curve == "parabolic" else np.hypot(0.6, x / 700)
    near = 0.5 + 0 * x if curve == "parabolic" else np.hypot(0.5, x / 2500)
    data = ricker_event(t, near) + 0.5 * ricker_event(t, far)
    data[::3] = 0  # dead traces must not count among those that are scanned
    prepared = prepare(pr.Gather(data, t, x), robust=False)
    axis = choose_operator(prepared, curve).parameters
    assert axis.max() > 1.9 if curve == "parabolic" else axis.min() < 700
    alone = choose_operator(prepare(pr.Gather(ricker_event(t, near), t, x)), curve).parameters
    assert alone.max() < 1.9 if curve == "parabolic" else alone.min() > 700


@pytest.mark.filterwarnings("ignore:.*what is flat")  # as the diffraction is, about its apex
def test_diffractions_too_leave_what_lies_above_the_band():
    t, x = 0.001 * np.arange(1400), np.linspace(50, 1200, 30)
    primaries = ricker_event(t, np.hypot(0.5, x / 2500))
    diffraction = ricker_event(t, np.hypot(0.6, (x - 700) / 1500))
    gather = pr.Gather(primaries + diffraction + 0.02 * noise(primaries.shape), t, x)
    region = pr.SlowerThan(pr.VelocityFunction([0], [2500]), 0.8)
    prepared = prepare(gather)
    fitted = fit_diffractions(fit(choose_operator(prepared, "stretched", region), prepared))
    multiples = subtract(prepared, fitted, region).multiples
    assert pr.quality(diffraction, multiples) > 15
    spectrum = np.abs(np.fft.rfft(multiples * np.hanning(1400)))
    assert spectrum[:, np.fft.rfftfreq(1400, 0.001) > 130].max() < 3e-4 * spectrum.max()


def test_a_converged_fit_stops():
    op = pr.ParabolicRadon(0.004 * np.arange(100), 50 * np.arange(20), [0, 0.1])
    data = op @ noise(op.dims)
    early, full = (
        pr.invert(op, data, pr.FISTA(iterations=300, tolerance=tol)) for tol in (1e-3, 0)
    )
    assert len(early.misfit) < 100 < len(full.misfit)
    assert pr.quality(full.predicted, early.predicted) > 35


@pytest.mark.parametrize("seen_on", [slice(None, 350), slice(500, None)], ids=["near", "far"])
def test_at_high_fold_the_axis_reaches_an_event_on_either_end_of_the_spread(seen_on):
    t, x = 0.004 * np.arange(900), np.linspace(100, 3000, 800)
    data = ricker_event(t, np.full(800, 0.5))
    data[seen_on] += ricker_event(t, 0.9 + 1.4 * (x / 3000) ** 2)[seen_on]
    with_event = choose_operator(prepare(pr.Gather(data, t, x)), "parabolic")
    without = choose_operator(prepare(pr.Gather(data * (t < 0.7), t, x)), "parabolic")
    assert without.moveouts.max() < 1.4 < with_event.moveouts.max()
