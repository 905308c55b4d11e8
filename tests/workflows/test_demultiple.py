"""The parabolic and the hyperbolic demultiple."""

import numpy as np
import pytest
from helpers import demultiple_score
from scenes.areas import VECTORS, T, elliptical
from scenes.hyperbolas import FAR, FAST, RAW, SLOW, SLOWER
from seismic_files import save, traces

import pylops_radon as pr

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")


def slower(cmp):
    return pr.SlowerThan(cmp.velocity_function, 0.93, cmp.first_multiple)


def above(cmp):
    return pr.MoveoutAbove(0.05, cmp.first_multiple)


@pytest.mark.parametrize(
    ("solver", "least"),
    [("fista", 24), ("irls", 18), ("ista", 18), ("pylops-irls", 8), ("cgls", 7), ("direct", 7)],
)
def test_parabolic_with_every_solver(flat, solver, least):
    assert (
        demultiple_score(flat, pr.demultiple_parabolic(flat.gather, above(flat), solver=solver))
        > least
    )


@pytest.mark.parametrize(
    ("options", "least"),
    [({}, 22), ({"keep": 1}, 22), ({"keep": 0.5}, 18), ({"solver": "irls"}, 16), ({"gain": 1}, 22)],
)
def test_hyperbolic(raw, options, least):
    out = pr.demultiple_hyperbolic(raw.gather, slower(raw), **options)
    assert demultiple_score(raw, out) > least
    assert (out.mask is None) == (options.get("keep") == 1)


def test_paper_recipe_is_the_papers(raw):
    out = pr.demultiple_hyperbolic(raw.gather, slower(raw), recipe="paper")
    H = out.operator
    data = raw.gather[:, -H.dimsd[1] :]
    R = H.restrict(H.adjoint_mask(data, keep=0.2))
    adjoint = np.abs(R.H @ data)
    weights = 1 / (adjoint / adjoint.max() + 1e-6)
    model = pr.invert(R, data, pr.CGLS(mu=0.1, relative=False), model_weights=weights).model
    assert pr.quality(R.unpack(model), out.panel) > 30
    assert out.mask.mean() == pytest.approx(0.2, abs=1e-3)
    assert demultiple_score(raw, out) > 10


def test_default_domain_grows_with_the_density_of_the_data(raw):
    dense = raw.gather.with_data(
        raw.gather + 0.1 * np.random.default_rng(0).normal(size=raw.gather.shape)
    )
    shares = [pr.demultiple_hyperbolic(g, slower(raw)).mask.mean() for g in (raw.gather, dense)]
    assert shares[0] < 0.6 < shares[1]


def test_parabolic_on_raw_input_returns_raw_primaries(raw):
    options = {"velocity_function": raw.velocity_function, "stretch_mute": 2}
    assert demultiple_score(raw, pr.demultiple_parabolic(raw.gather, above(raw), **options)) > 15


def test_polygon_region(raw, flat):
    top = flat.first_multiple
    box = pr.Polygon([(top, 0.04), (top, 2), (3, 2), (3, 0.04)])
    assert demultiple_score(flat, pr.demultiple_parabolic(flat.gather, box)) > 20
    edge = [(t, 0.94 * raw.velocity_function(t)) for t in (top, 1.8, 3)]
    box = pr.Polygon([*edge, (3, 1200), (top, 1200)])
    assert demultiple_score(raw, pr.demultiple_hyperbolic(raw.gather, box)) > 18


def test_losing_the_primaries_is_reported(raw, flat):
    with pytest.warns(UserWarning, match="not NMO-corrected"):
        pr.demultiple_parabolic(raw.gather, pr.MoveoutAbove(0.05))
    with pytest.warns(UserWarning, match="zero moveout"):
        pr.demultiple_parabolic(flat.gather, pr.MoveoutAbove(-0.05))


@pytest.mark.filterwarnings("ignore:only .* of the energy is left")
def test_axes_come_from_the_data_unless_given(flat):
    t, x = flat.gather.taxis, flat.gather.offsets
    for frequency in (12, 45):
        data = pr.datasets.ricker_event(t, 0.6 + 0.5 * (x / x[-1]) ** 2, frequency=frequency)
        out = pr.demultiple_parabolic(flat.gather.with_data(data), pr.MoveoutAbove(0.1))
        assert 2.3 * frequency < out.operator.band[1] < 3.3 * frequency
        assert np.diff(out.parameters).max() < 1 / out.operator.band[1]
        assert out.parameters.max() > 0.5
        assert pr.quality(data, out.multiples) > 25
    options = {"moveouts": [0, 0.1, 0.3], "band": (5, 40), "reference_offset": 3000}
    op = pr.demultiple_parabolic(flat.gather, above(flat), **options).operator
    assert (op.moveouts.tolist(), op.band, op.reference_offset) == tuple(options.values())


def test_plot_shows_nmo_views_when_velocities_are_known(raw, flat):
    titles = ["Input", "Panel and region", "Multiples", "Primaries"]
    figure = pr.demultiple_parabolic(flat.gather, above(flat)).plot()
    assert [ax.get_title() for ax in figure.axes] == titles
    figure = pr.demultiple_hyperbolic(raw.gather, slower(raw)).plot()
    assert [ax.get_title() for ax in figure.axes] == [*titles, "Input, NMO", "Primaries, NMO"]


def test_the_result_holds_the_picks_in_the_gathers_unit(raw):
    picks = raw.velocity_function
    in_feet = pr.VelocityFunction(picks.times, picks.velocities / 0.3048, unit="ft")
    gather = pr.Gather(raw.gather, raw.gather.taxis, raw.gather.offsets, lateral=("Offset", "m"))
    result = pr.demultiple_hyperbolic(gather, pr.SlowerThan(in_feet, start=1.5))
    np.testing.assert_allclose(result.velocity_function.velocities, picks.velocities)


@pytest.mark.filterwarnings("default")
def test_strong_multiple_at_low_fold():
    t, x = 0.004 * np.arange(500), np.linspace(100, 3000, 20)

    def event(t0, moveout, amplitude):
        return pr.datasets.ricker_event(t, t0 + moveout * (x / 3000) ** 2, amplitude, frequency=35)

    primaries = (
        event(0.6, 0, 1)
        + event(1.0, 0, -0.7)
        + event(1.4, 0, 0.6)
        + np.random.default_rng(0).normal(0, 0.01, (20, 500))
    )
    gather = pr.Gather(primaries + event(0.9, 0.4, 1) + event(1.1, 0.7, -1), t, x)
    assert (
        pr.quality(primaries, pr.demultiple_parabolic(gather, pr.MoveoutAbove(0.08)).primaries) > 19
    )


def test_hyperbolic_demultiple_takes_avo():
    primary = FAST * (1 - 2.2 * FAR[:, None])
    for options in ({}, {"recipe": "paper"}):
        out = pr.demultiple_hyperbolic(RAW.with_data(primary + SLOW), SLOWER, avo=True, **options)
        assert pr.quality(primary, out.primaries) > (12 if options else 25)


def test_wide_azimuth_demultiple_and_interpolation(command):
    primaries = elliptical(0.3, 0, 0.015, 2) + elliptical(0.6, 0, 0.01, 0)
    data = primaries + elliptical(0.25, 0.2, 0.06, 0.7) - elliptical(0.5, 0.3, 0.05, -0.4)
    gather = pr.Gather(data, T, VECTORS)
    out = pr.demultiple_parabolic(gather, pr.MoveoutAbove(0.08), azimuthal=True)
    assert pr.quality(primaries, out.primaries) > 22
    assert "azimuth" in out.plot().axes[0].get_xlabel()
    filled = pr.interpolate(pr.Gather(data[20:], T, VECTORS[20:]), VECTORS)
    assert pr.quality(data[:20], filled[:20]) > 20

    x, y = np.rint(VECTORS.T).astype(int)
    save(traces(data, cdp=1, offset=np.rint(gather.offsets), gx=x + 5000, gy=y, sx=5000), "in.su")
    command("demultiple in.su out.su --cut 0.08 --azimuthal --workers 1")
    assert pr.quality(primaries, next(pr.read_gathers("out.su"))) > 22
    with pytest.raises(ValueError, match="need offset vectors"):
        pr.demultiple_parabolic(pr.Gather(data, T, gather.offsets), out.region, azimuthal=True)
