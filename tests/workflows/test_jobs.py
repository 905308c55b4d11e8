"""Every workflow is a job that can be opened, changed and run again."""

import dataclasses
import gc
import pickle
import tracemalloc

import numpy as np
import pylops
import pyproximal
import pytest

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

X = 100.0 + 70 * np.arange(32)
CMP = pr.datasets.marine_cmp(water_bottom=0.6, offsets=X, samples=500)
FLAT = pr.datasets.marine_cmp(water_bottom=0.6, offsets=X, samples=500, corrected=True)
PICKS = CMP.velocity_function
SLOW = pr.SlowerThan(PICKS, 0.93, start=1.1)
GAPPY = CMP.gather.with_data(CMP.gather * (np.arange(32) % 4 != 1)[:, None])
NOISY = CMP.gather.with_data(CMP.gather + np.random.default_rng(0).normal(0, 0.03, (32, 500)))
SHOTS = pr.datasets.receiver_gather()
TIMES = pr.dithered_times(len(SHOTS), 2.4, saving=0.5, seed=0)
RECORD = pr.Blending(SHOTS.taxis, TIMES) @ SHOTS.data
BLENDED = (TIMES, SHOTS.taxis, SHOTS.offsets)


def area():
    i, j = np.indices((12, 12)).reshape(2, -1)
    t = 0.004 * np.arange(120)
    data = ricker_event(t, 0.15 + 0.004 * i + 0.002 * j)
    kept = np.random.default_rng(0).random(144) > 0.3
    return pr.Gather(data * kept[:, None], t, 10.0 * np.c_[i, j])


WORKFLOWS = {
    "demultiple": lambda: pr.demultiple(CMP.gather, PICKS),
    "hyperbolic": lambda: pr.demultiple_hyperbolic(CMP.gather, SLOW),
    "paper": lambda: pr.demultiple_hyperbolic(CMP.gather, SLOW, recipe="paper"),
    "parabolic": lambda: pr.demultiple_parabolic(FLAT.gather, pr.MoveoutAbove(0.06)),
    "isolate": lambda: pr.isolate(FLAT.gather, pr.MoveoutAbove(0.06)),
    "split": lambda: pr.isolate(FLAT.gather, pr.MoveoutAbove(0.06), split=1200),
    "deblend": lambda: pr.deblend(RECORD, *BLENDED),
    "two receivers": lambda: pr.deblend(np.array([RECORD, -2 * RECORD]), *BLENDED),
    "interpolate": lambda: pr.interpolate(GAPPY, curve="hyperbolic"),
    "fill an area": lambda: pr.interpolate(area()),
    "denoise": lambda: pr.denoise(NOISY),
    "surface waves": lambda: pr.remove_surface_waves(
        pr.datasets.land_shot(spacing=25).gather, 1100
    ),
}


@pytest.fixture(scope="module", params=WORKFLOWS)
def out(request):
    return WORKFLOWS[request.param]()


def test_the_operator_passes_the_dot_test(out):
    operator = out.job.operator
    random = np.random.default_rng(0)
    model, data = (random.standard_normal(size).astype("f4") for size in operator.shape[::-1])
    there, back = operator.matvec(model), operator.rmatvec(data)
    assert abs(there @ data - model @ back) < 1e-5 * np.linalg.norm(there) * np.linalg.norm(data)


def test_the_job_is_what_the_workflow_solved(out):
    job = out.job
    model = pr.invert(job.operator, job.data, job.solver, data_weights=job.weights).model
    again = job.finish(model.ravel())
    assert isinstance(again, type(out))
    assert again.job is job
    assert pr.quality(out.output, np.asarray(again.output) + 1e-30) > 80


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_another_solver_gives_another_result(out):
    other = out.job.replace(solver=pr.FISTA(prox=pyproximal.L1(), iterations=5)).run()
    assert np.shape(other.output) == np.shape(out.output)
    assert pr.quality(out.output, other.output) < 80


def test_results_have_one_shape(out):
    assert isinstance(out, pr.Result)
    assert np.shape(out.removed) == np.shape(out.output)
    assert out.warnings == []
    assert all(isinstance(value, float) for value in out.figures.values())
    if hasattr(out, "gather"):
        np.testing.assert_allclose(out.output + out.removed, out.gather.data, atol=1e-4)


def test_a_job_cannot_be_changed():
    job = WORKFLOWS["denoise"]().job
    with pytest.raises(dataclasses.FrozenInstanceError):
        job.solver = "cgls"
    with pytest.raises(ValueError, match="read-only"):
        job.data[0] = 0


def test_the_multiples_are_modelled_with_the_operator_that_was_put_in():
    out = WORKFLOWS["hyperbolic"]()
    scaled = pylops.Identity(out.job.operator.shape[0], dtype="float32") * -3 @ out.job.operator
    again = out.job.replace(operator=scaled).run()
    assert pr.quality(out.removed, again.removed) > 25
    assert np.abs(again.panel).max() == pytest.approx(np.abs(out.panel).max() / 3, rel=0.2)
    with pytest.raises(ValueError, match="the operator makes"):
        out.job.replace(operator=pylops.Identity(5))


def test_a_deblending_takes_another_basis():
    out = WORKFLOWS["deblend"]()
    blending, _ = out.job.operator.args
    waves = pr.LocalPlaneWaves(SHOTS.taxis, SHOTS.offsets, dtype="float32")
    solver = pr.FISTA(first_mu=0.5, mu=1e-3, iterations=30, window=9)
    assert (
        pr.quality(SHOTS, out.job.replace(operator=blending @ waves, solver=solver).run().data) > 25
    )


def test_the_basis_of_a_deblending_repeats_it():
    out = WORKFLOWS["deblend"]()
    np.testing.assert_array_equal(pr.deblend(RECORD, *BLENDED, basis=out.basis).data, out.data)


def test_a_new_region_keeps_its_job():
    gentler = WORKFLOWS["hyperbolic"]().with_region(pr.SlowerThan(PICKS, 0.95))
    np.testing.assert_array_equal(gentler.job.run().output, gentler.output)


def test_a_job_is_not_rebuilt_from_input_that_has_changed():
    record = RECORD.copy()
    out = pr.deblend(record, *BLENDED)
    record[500:600] = 0
    with pytest.raises(ValueError, match="has been changed"):
        _ = out.job


def test_a_result_lists_its_warnings_and_a_skipped_one_has_no_job():
    two = pr.Gather(CMP.gather[:2], CMP.gather.taxis, X[:2])
    with pytest.warns(UserWarning, match="passed through") as said:
        out = pr.denoise(two)
    assert (out.warnings, out.job) == ([str(said[0].message)], None)


def test_a_denoising_holds_only_its_two_parts():
    pr.denoise(NOISY)
    tracemalloc.start()
    out = pr.denoise(NOISY)
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 2.3 * out.output.data.nbytes


@pytest.mark.parametrize("name", ["demultiple", "denoise"])
def test_a_result_can_be_pickled_with_its_job(name):
    out = WORKFLOWS[name]()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(out)).job.run().output, out.output)


def test_demultiple_takes_an_operator_on_the_gathers_own_axes():
    operator = pr.StretchedRadon(CMP.gather.taxis, X, np.linspace(1300**-2, 3000**-2, 90) ** -0.5)
    out = pr.demultiple(CMP.gather, PICKS, plan=pr.processing.Plan(curve=operator))
    assert pr.quality(CMP.multiples, out.multiples) > 18


def test_interpolate_takes_an_operator_that_has_no_panel():
    t, x = 0.004 * np.arange(300), 10.0 * np.arange(48)
    data = ricker_event(t, 0.4 + 2e-4 * x)
    kept = np.arange(48) % 5 != 2
    filled = pr.interpolate(pr.Gather(data[kept], t, x[kept]), x, pr.LocalPlaneWaves(t, x))
    assert pr.quality(data[~kept], filled[~kept]) > 15


def test_any_workflow_can_be_run_over_a_file(tmp_path):
    pr.write_gathers(tmp_path / "in.su", NOISY)
    pr.process_survey(
        pr.denoise, tmp_path / "in.su", tmp_path / "out.su", workers=1, progress=False
    )
    assert pr.quality(pr.denoise(NOISY).output, next(pr.read_gathers(tmp_path / "out.su"))) > 60


def test_a_job_goes_on_from_the_model_that_it_is_given():
    rng = np.random.default_rng(0)
    matrix, data = rng.normal(size=(30, 10)), rng.normal(size=30)
    job = pr.Job(pylops.MatrixMult(matrix), data, None, pr.ISTA(iterations=2, step=0.01))
    halfway = job.run().model
    whole = job.replace(solver=dataclasses.replace(job.solver, iterations=4)).run().model
    assert pr.quality(whole, halfway) < 20
    np.testing.assert_allclose(job.run(x0=halfway).model, whole, atol=1e-6)


def test_a_changed_filling_does_not_keep_the_score_of_the_workflows_own():
    out = pr.interpolate(GAPPY, curve="hyperbolic")
    job = out.job
    assert job.run().held_back_quality == out.held_back_quality > 10
    assert np.isnan(job.replace(solver="cgls").run().held_back_quality)
    assert np.isnan(job.finish(job.solve().model).held_back_quality)


def test_a_prox_that_erases_the_model_warns():
    job = pr.denoise(NOISY).job
    with pytest.warns(UserWarning, match="the model is all zero"):
        out = job.replace(solver=dataclasses.replace(job.solver, prox=pyproximal.L1(9))).run()
    assert "all zero" in out.warnings[0]


def test_another_operator_is_told_of_trace_gains_that_were_removed():
    gains = np.random.default_rng(0).uniform(0.6, 1.4, 32)
    job = pr.demultiple(CMP.gather.with_data(CMP.gather * gains[:, None]), PICKS).job
    own = pylops.Diagonal(gains, dims=job.operator.dimsd, axis=0, dtype="float32")
    with pytest.warns(UserWarning, match="robust=False"):
        job.replace(operator=own @ job.operator).run()
