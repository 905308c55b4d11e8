"""Long lines in fixed memory, workers that fit in it, and what happens when it runs out."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from seismic_files import traces

import pylops_radon as pr
from pylops_radon.workflows import _receivers
from pylops_radon.workflows._parts import excerpt, parts_of, shot_ranges
from pylops_radon.workflows._shooting import Shooting
from pylops_radon.workflows.deblend import _in_memory
from pylops_radon.workflows.survey import _executors, _memory

T = 0.004 * np.arange(120)
ALONG = 25.0 * np.arange(400)
LINES = {
    "one vessel": ALONG,
    "two vessels": np.ravel([ALONG[:200], ALONG[:200] + 40_000], "F"),
    "there and back": np.r_[ALONG[::2], ALONG[::-2]],
}


def earth(x):
    beds = [(0.12, 300), (0.25, 410), (0.36, 530)]
    return sum(pr.datasets.ricker_event(T, t0 + 0.03 * np.sin(x / length)) for t0, length in beds)


def blended(x, seed=0):
    times = pr.dithered_times(len(x), 0.48, seed=seed)
    record = pr.Blending(T, times) @ earth(x)
    return record + 0.02 * np.random.default_rng(seed).standard_normal(len(record)), times


@pytest.mark.parametrize("name", LINES)
def test_splitting_the_shots_costs_little(monkeypatch, name):
    x = LINES[name]
    record, times = blended(x)
    whole = pr.deblend(record, times, T, x)
    monkeypatch.setattr(_receivers, "PART_SAMPLES", 150 * len(T))
    split = pr.deblend(record, times, T, x)
    assert not np.array_equal(whole.data, split.data)
    assert pr.quality(earth(x), split.data) > pr.quality(earth(x), whole.data) - 0.5 > 20
    assert split.basis.dimsd == (400, len(T))


@pytest.mark.parametrize("name", [*LINES, "shuffled"])
def test_each_shot_is_kept_once_and_parts_are_bounded_if_they_can_be(name):
    x = LINES.get(name, np.random.default_rng(0).permutation(ALONG))
    times = pr.dithered_times(400, 0.48, seed=0)
    ranges = shot_ranges(Shooting.of(times, T, x, None, 30_000), 150)
    assert sorted(np.concatenate([shots[kept] for shots, kept in ranges])) == list(range(400))
    sizes = [len(shots) for shots, _ in ranges]
    assert sizes == [400] if name == "shuffled" else max(sizes) <= 150


def test_a_part_sees_only_what_its_own_shots_have_made():
    x = LINES["there and back"]
    times = pr.dithered_times(400, 0.48, seed=0)
    record, _ = _in_memory(pr.Blending(T, times) @ earth(x))
    shooting = Shooting.of(times, T, x, None, record.samples)
    part = parts_of(shooting, 1, None, 150 * len(T))[1]
    own, (samples,), (present,) = excerpt(shooting, record, part)
    assert present.mean() > 0.7 and len(samples) < record.samples / 2
    np.testing.assert_allclose(samples, present * (own.blending @ earth(x[part.shots])), atol=1e-3)


def line_in_a_file(shots):
    x = 25.0 * np.arange(shots)
    record, times = blended(x)
    Path("in.su").write_bytes(
        traces(np.outer(1 + np.arange(8) / 20, record), gx=10 + 25 * np.arange(8))
    )
    np.savetxt("log.txt", np.c_[np.arange(shots), times, x], header="shot time x")
    return earth(x)


DEBLEND = "deblend in.su out.su --times log.txt --duration 0.48 --workers 1 --overwrite"


@pytest.mark.slow
def test_twice_the_shots_need_no_more_memory(command, monkeypatch):
    monkeypatch.setattr(_receivers, "PART_SAMPLES", 150 * 8 * len(T))
    monkeypatch.setattr("pylops_radon.workflows._shooting._CHECKED_SAMPLES", 5000)
    peaks = []
    for shots in (50, 260, 520):  # the first compiles
        truth = line_in_a_file(shots)
        tracemalloc.start()
        command(DEBLEND)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1] < 1.1 * 70 * 4 * _receivers.PART_SAMPLES
    assert pr.quality(truth, next(pr.read_gathers("out.su", None))[::8]) > 20


@pytest.mark.slow
def test_memory_that_runs_out_is_one_line_and_the_run_resumes(command, monkeypatch):
    monkeypatch.setattr(_receivers, "PART_SAMPLES", 100 * 8 * len(T))
    line_in_a_file(200)
    command(DEBLEND.replace("out.su", "whole.su"))
    work, calls = _receivers.Recipe.separated, []

    def short_once(recipe, record, part):
        calls.append(part.shots[0])
        if len(calls) == 2:
            np.empty(2**60, np.uint8)
        return work(recipe, record, part)

    monkeypatch.setattr(_receivers.Recipe, "separated", short_once)
    (said,) = command(DEBLEND, 1).err.splitlines()
    assert "part 2: memory ran out" in said and "resumes" in said
    command(DEBLEND)
    assert calls.count(0) == 1
    assert Path("out.su").read_bytes() == Path("whole.su").read_bytes()


@pytest.mark.parametrize(
    ("free", "asked", "started"), [(64e9, None, 8), (1.2e9, None, 3), (1e9, 5, 5)]
)
def test_workers_are_chosen_by_memory_unless_their_number_is_given(
    monkeypatch, free, asked, started
):
    monkeypatch.setattr(_executors, "_cores", lambda: 8)
    monkeypatch.setattr(_memory, "available", lambda: free)
    with _executors.Workers(asked) as workers:
        assert workers._start(20e6, 100).slots() == started


def test_a_batch_jobs_limit_counts(monkeypatch, tmp_path):
    monkeypatch.setattr(_memory, "_CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(_memory, "_own_groups", lambda: [Path(), Path("job")])
    for folder, limit in ((tmp_path, "max"), (tmp_path / "job", "3000000")):
        folder.mkdir(exist_ok=True)
        (folder / "memory.max").write_text(limit + "\n")
        (folder / "memory.stat").write_text("anon 1000000\nfile 1500000\n")
    assert _memory.available() == 2e6
    with pytest.warns(UserWarning, match="may need 1.0 GB"):
        assert _memory.workers_that_fit(1e9) == 1
