"""The public steps, geometry and panel axes, and curves and solvers from outside the package."""

from dataclasses import dataclass

import numpy as np
import pylops
import pytest
from helpers import DT, noise

import pylops_radon as pr
from pylops_radon import processing
from pylops_radon.datasets import ricker_event
from pylops_radon.processing import choose_operator, fit, prepare, separate
from pylops_radon.processing._curves import registry

T, X = DT * np.arange(300), np.linspace(40, 1500, 30)
SHARE = X / X[-1]
FLAT, CUBIC = ricker_event(T, 0.5 + 0 * X), ricker_event(T, 0.42 + 0.3 * SHARE**3)
GATHER = pr.Gather(FLAT + CUBIC, T, X)


def test_a_curve_from_outside_works_by_name():
    pr.register_curve("cubic", delay=lambda x, moveout: moveout * abs(x) ** 3)

    out = pr.isolate(GATHER, pr.MoveoutAbove(0.1), "cubic")
    assert pr.quality(CUBIC, out.event) > 30
    assert out.parameters[np.abs(out.panel).max(axis=1)[20:].argmax() + 20] == pytest.approx(
        0.3, abs=0.01
    )
    assert out.plot().axes[1].get_xlabel() == "Moveout (s)"

    kept = np.abs(SHARE - 0.6) > 0.14  # only the right curve bridges such a gap
    filled = pr.interpolate(GATHER.with_data(GATHER * kept[:, None]), curve="cubic")
    assert pr.quality(GATHER[~kept], filled[~kept]) > 18


def test_a_time_variant_curve_from_outside():
    pr.register_curve("mine", traveltime=lambda t, x, v: np.hypot(t, x / v), kind="velocities")
    slow = ricker_event(T, np.hypot(0.4, X / 1700))
    gather = GATHER.with_data(slow + ricker_event(T, np.hypot(0.5, X / 2600)))
    out = pr.isolate(gather, pr.SlowerThan(pr.VelocityFunction([0], [2600]), 0.8), "mine")
    assert pr.quality(slow, out.event) > 20


def test_an_own_curve_reaches_workers_and_stored_panels(command):
    pr.register_curve("cubic", delay=lambda x, moveout: moveout * abs(x) ** 3, code=200)
    pr.write_gathers("in.su", [GATHER, GATHER])
    command("transform in.su panels.su --curve cubic --workers 2")
    command("transform panels.su back.su --inverse --like in.su --workers 1")
    assert pr.quality([GATHER, GATHER], list(pr.read_gathers("back.su"))) > 35
    del registry._registry["cubic"]
    said = command("transform panels.su other.su --inverse --like in.su --workers 1", 1)
    assert "no curve is registered with its code, 200" in said.err


def test_a_curve_of_other_parameters_needs_an_axis():
    pr.register_curve("bent", delay=lambda x, p: p * x**3, kind="parameters")
    with pytest.raises(ValueError, match="cannot choose its own axis"):
        choose_operator(prepare(GATHER), "bent")
    pr.register_curve(
        "bent", delay=lambda x, p: p * x, kind="parameters", choose_axis=lambda *_: [0, 1e-4]
    )
    assert choose_operator(prepare(GATHER), "bent").parameters.tolist() == [0, 1e-4]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("parabolic", {"delay": max}, "built in"),
        ("mine", {}, "exactly one"),
        ("mine", {"delay": max, "traveltime": max}, "exactly one"),
        ("mine", {"delay": max, "code": 3}, "128 to 255"),
        ("mine", {"delay": max, "kind": "taus"}, "kind must be"),
    ],
)
def test_bad_curves(name, options, cause):
    with pytest.raises(ValueError, match=cause):
        pr.register_curve(name, **options)


def test_registered_kinds_are_those_of_the_operators():
    needed = {"depth": 900, "heterogeneity": 1.1}
    for curve in processing.CURVES.values():
        options = {name: value for name, value in needed.items() if name in curve.options}
        axis = {"moveouts": [0.1], "velocities": [100], "slownesses": [1e-4]}[curve.kind]
        assert curve.operator(T, X / 20, axis, **options).panel_axes.main.kind == curve.kind


def test_prepare_applies_gain_and_restore_undoes_it():
    prepared = prepare(GATHER, gain=2, start=0.6)
    assert prepared.taxis[0] == pytest.approx(0.352)
    gained = (GATHER * T**2)[:, T > 0.35]
    np.testing.assert_allclose(prepared.data, gained / np.abs(gained).max(), atol=1e-6)
    np.testing.assert_allclose(prepared.restore(prepared.data), GATHER * (T >= 0.6), atol=1e-6)


@pytest.mark.parametrize("power", [1, 2])
def test_offset_weighting_scales_the_traces(power):
    weighting = ["offset", "offset-squared"][power - 1]
    prepared = prepare(GATHER.with_data(FLAT), weighting=weighting)
    np.testing.assert_allclose(prepared.data[:, 125], 0.1 + 0.9 * SHARE**power, rtol=1e-5)
    out = pr.isolate(
        GATHER.with_data(FLAT),
        pr.MoveoutAbove(-1),
        weighting=weighting,
        parameters=[0],
        solver=pr.CGLS(mu=0),
    )
    assert out.panel[0, 125] == pytest.approx(np.mean(0.1 + 0.9 * SHARE**power), rel=0.01)


def test_gain_lets_weak_late_multiples_be_modelled():
    late = 1e-4 * ricker_event(T, 0.9 + 0.2 * SHARE**2)
    gather = GATHER.with_data(ricker_event(T, 0.15 + 0 * X) + late)
    plain, gained = (pr.demultiple_parabolic(gather, pr.MoveoutAbove(0.08), gain=g) for g in (0, 5))
    assert pr.quality(late[:, 200:], plain.multiples[:, 200:]) < 3
    assert pr.quality(late[:, 200:], gained.multiples[:, 200:]) > 25


def test_split_gives_near_and_far_traces_their_own_panels():
    signs = np.where(X < 800, 1, -1)[:, None]
    gather = GATHER.with_data(signs * FLAT)
    out = pr.isolate(gather, pr.MoveoutAbove(-1), parameters=[0], split=800, solver="cgls")
    assert out.panel[:, 0, 125] == pytest.approx([1, -1], abs=0.01)
    assert pr.quality(gather, out.event) > 40


def test_far_taper_lowers_the_weight_of_far_traces():
    gather = GATHER.with_data(FLAT * (1 + (SHARE > 0.8))[:, None])
    sizes = [
        pr.isolate(
            gather, pr.MoveoutAbove(-1), parameters=[0], solver="cgls", far_taper=taper
        ).panel[0, 125]
        for taper in (0, 0.6)
    ]
    assert sizes == pytest.approx([1.2, 1], abs=0.03)


def test_interpolation_removes_its_gain_again():
    kept = np.arange(30) % 4 != 2
    data = FLAT + ricker_event(T, 0.9 + 0.1 * SHARE**2)
    filled = pr.interpolate(GATHER.with_data(data * kept[:, None]), curve="parabolic", gain=2)
    assert pr.quality(data[~kept, 75:], filled[~kept, 75:]) > 30


def test_refinement_follows_an_event_that_the_curve_does_not():
    x = 25.0 * np.arange(60)
    wavy = ricker_event(T, 0.6 + 0.012 * np.sin(x / 90))
    kept = np.arange(60) % 5 != 2
    gather = pr.Gather(wavy * kept[:, None], T, x)
    options = {"curve": "parabolic", "parameters": np.linspace(-0.05, 0.05, 9)}
    with pytest.warns(UserWarning, match="predicted poorly"):
        alone = pr.interpolate(gather, refine=False, **options)
    refined = pr.interpolate(gather, **options)
    assert pr.quality(wavy[~kept], refined[~kept]) > pr.quality(wavy[~kept], alone[~kept]) + 10
    assert refined.held_back_quality > alone.held_back_quality + 10


def test_a_composed_operator_that_states_its_axes_takes_regions_and_plots():
    radon = pr.TimeInvariantRadon(
        T, X, np.linspace(-0.05, 0.4, 46), lambda x, q: q * (x / 1500) ** 3
    )
    composed = pylops.Identity(radon.dimsd) @ radon
    with pytest.raises(TypeError, match="panel_axes"):
        pr.isolate(GATHER, pr.MoveoutAbove(0.1), composed)
    composed.panel_axes = pr.PanelAxes(
        pr.PanelAxis("moveouts", radon.parameters), pr.PanelAxis("taus", T)
    )
    prepared = prepare(GATHER)
    out = separate(prepared, fit(composed, prepared), pr.MoveoutAbove(0.1))
    assert pr.quality(CUBIC, out.event) > 30
    assert (
        pr.isolate(GATHER, pr.MoveoutAbove(0.1), composed).plot().axes[1].get_xlabel()
        == "Moveout (s)"
    )


def test_regions_and_plots_take_a_panel_with_apexes():
    op = pr.ApexShiftedRadon(T, X, [1500, 2000, 2500], apexes=[0, 500, 1000, 1500])
    weights = pr.SlowerThan(pr.VelocityFunction([0], [2000])).on_panel(op.panel_axes)
    assert (np.ones(op.dims) * weights).sum(axis=(1, 2)).tolist() == [4 * 300, 0, 0]
    panel = np.zeros(op.dims)
    panel[0, 1, 100], panel[2, 1, 100] = 3, -4
    ax = pr.plot_panel(op, panel, along=1)
    assert (ax.get_xlabel(), ax.images[0].get_array()[100].tolist()) == ("Apex", [0, 5, 0, 0])
    assert pr.plot_panel(op, panel, at={1: 480}).images[0].get_array()[100].tolist() == [3, 0, -4]
    with pytest.raises(ValueError, match="different parameter axes"):
        pr.plot_panel(op, panel, along=2)


def test_a_gather_keeps_its_offset_vectors():
    gather = pr.Gather(np.ones((2, 300)), T, [(30, 40), (0, -20)]).with_data(np.zeros((2, 300)))
    assert gather.offsets.tolist() == [50, 20]
    np.testing.assert_allclose(np.degrees(gather.geometry.azimuths), [53.13, -90], atol=0.01)
    with pytest.raises(ValueError, match=r"\(traces, 2\)"):
        pr.Gather(np.ones((2, 300)), T, np.ones((2, 3)))


def test_protocols_say_what_an_operator_can_do():
    from pylops_radon.operators import DirectlySolvable, Packed, Restrictable

    H, P = pr.HyperbolicRadon(T, X, [2000]), pr.ParabolicRadon(T, X, [0.1])
    ops = [H, P, H.restrict(np.ones(H.dims, bool)), pr.AVORadon(H), pr.AVORadon(P)]
    can = {
        kind: [isinstance(op, kind) for op in ops]
        for kind in (Restrictable, DirectlySolvable, Packed)
    }
    assert [np.flatnonzero(row).tolist() for row in can.values()] == [[0, 3], [1], [2]]


@dataclass(frozen=True, kw_only=True)
class SteepestDescent(pr.Solver):
    mu: float = 0.0

    def solve(self, problem):
        damping = problem.tradeoff(self.mu, True, 2, 2)
        z = problem.first_guess()
        for _ in range(20):
            residual = problem.target - problem.matrix.matvec(z)
            z = z + (problem.matrix.rmatvec(residual) - damping * z) / (problem.curvature + damping)
            problem.record(z, np.linalg.norm(residual))
        return z


def test_a_solver_from_outside_works_in_a_workflow_and_takes_its_mu():
    options = {"parameters": [0], "solver": SteepestDescent()}
    sizes = [
        pr.isolate(GATHER.with_data(FLAT), pr.MoveoutAbove(-1), mu=mu, **options).panel[0, 125]
        for mu in (None, 1)
    ]
    assert sizes == pytest.approx([1, 0.5], abs=0.01)


def test_a_restricted_fit_keeps_its_model_weights():
    H = pr.HyperbolicRadon(T, X, [2000, 2000.001])  # only the weights tell these apart
    data = ricker_event(T, np.hypot(0.5, X / 2000))
    weights = np.array([[1.0], [3.0]])
    solver = pr.FISTA(mu=0.05, iterations=60, restrict=True)
    model = pr.invert(H, data, solver, model_weights=weights[::-1]).model
    assert np.abs(model[0]).max() < 0.01 < 0.6 < model[1].max()


def test_a_fixed_share_of_cells_keeps_its_adjoint_weights(raw):
    prepared = prepare(raw.gather, start=1.5)
    operator = choose_operator(prepared, "hyperbolic")
    solver = pr.CGLS(mu=0.1, relative=False, iterations=15)
    found = fit(operator, prepared, solver, keep=0.2, adjoint_weights=True)
    restricted = operator.restrict(found.mask)
    adjoint = np.abs(restricted.H @ prepared.data)
    weights = 1 / (adjoint / adjoint.max() + 1e-6)
    expected = pr.invert(restricted, prepared.data, solver, model_weights=weights).model
    assert pr.quality(restricted.unpack(expected), found.model) > 40


def test_a_diverging_solver_is_stopped():
    wrong = pylops.FunctionOperator(lambda m: m * np.inf, lambda d: d, 5, 5)
    with np.errstate(all="ignore"), pytest.raises(FloatingPointError, match="dottest"):
        pr.invert(wrong, noise(5), pr.FISTA(relative=False))
