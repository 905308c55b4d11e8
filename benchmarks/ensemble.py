"""The worst and the mean score of each workflow, over many earths, defects and field gathers.

    python benchmarks/ensemble.py [WORD ...] [--save FILE] [--against FILE] [--each]

Words choose the rows. `--against` gives the change from a saved run, such as one made with another
version on PYTHONPATH. `--each` lists every case. Earths are modelled once, and kept on disk.
"""

import argparse
import json
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import product
from pathlib import Path

import cases
import field_data
import lines
import numba
import numpy as np
import raytraced
import realistic
import scores
import wavefields
from scipy import ndimage

import pylops_radon as pr

SEEDS = (0, 1, 2)
DEPTHS = (110, 200, 300, 500, 800, 1200)
EARTHS = list(product(DEPTHS, SEEDS))


@cache
def layered(water, seed):
    kept = Path(tempfile.gettempdir(), f"layered_{water}_{seed}.npz")
    if not kept.exists():
        np.savez(kept, **vars(realistic.layered(water, seed)))
    with np.load(kept) as arrays:
        return realistic.Marine(**{**arrays, "water_bottom": float(arrays["water_bottom"])})


def gather_and_picks(case):
    picks = pr.VelocityFunction(case.pick_times, case.pick_velocities)
    return pr.Gather(case.data, case.t, case.offsets), picks


def by_default(water, seed):
    case = realistic.with_pick_errors(layered(water, seed), seed)
    return case.score(pr.demultiple(*gather_and_picks(case)).primaries)


def told(curve, water, seed, **options):
    """With a gain of 2 and the true water bottom."""
    case = realistic.with_pick_errors(layered(water, seed), seed)
    return case.score(scores.demultipled(case, curve, **options))


def denoised(water, seed):
    """Against the true primaries, without the noise."""
    case = realistic.with_spikes(realistic.with_swell(layered(water, seed), seed), seed)
    estimate = pr.demultiple(*gather_and_picks(case)).denoised
    return cases.quality(case.primaries * case.weights, estimate * case.weights)


def gained(how, water, seed):
    """The default, on data that have had a gain. The score is taken after it is removed."""
    case = realistic.with_pick_errors(layered(water, seed), seed)
    gather, picks = gather_and_picks(case)
    gains = np.maximum(case.t, 0.1) ** 2
    if how == "AGC":
        energy = ndimage.uniform_filter1d(np.mean(case.data[:20] ** 2, axis=0), 250)
        gains = np.maximum(energy, 1e-6 * energy.max()) ** -0.5
    return case.score(pr.demultiple(gather.with_data(gather * gains), picks).primaries / gains)


def all_three(case, seed):
    return realistic.with_spikes(
        realistic.with_swell(realistic.with_trace_errors(case, seed), seed), seed
    )


def reversed_traces(case, seed):
    signs = np.ones((len(case.data), 1), np.float32)
    signs[np.random.default_rng(seed).choice(len(signs), 3, replace=False)] = -1
    return realistic.replace(case, data=signs * case.data, primaries=signs * case.primaries)


def weaker(defect, case, seed):
    """A fifth of the noise, which the events around it hide."""
    noise = defect(case, seed).noise / 5
    return realistic.replace(case, data=case.data + noise, noise=noise)


DEFECTS = {
    "weak swell": partial(weaker, realistic.with_swell),
    "weak spikes": partial(weaker, realistic.with_spikes),
    "swell": realistic.with_swell,
    "spikes": realistic.with_spikes,
    "trace errors": realistic.with_trace_errors,
    "all three": all_three,
    "reversed traces": reversed_traces,
    "a sixth of the traces": lambda case, seed: realistic.thinned(case, 6),
}


def defective(defect, curve, water, seed):
    case = DEFECTS[defect](layered(water, seed), seed)
    return case.score(scores.demultipled(case, curve))


def slight_errors(curve, seed):
    """Gains of 5% and statics of 0.5 ms, on a gather that is otherwise exact."""
    case = cases.deep_water(curve == "parabolic", seed)
    random = np.random.default_rng(seed)
    gains, statics = random.normal(1, 0.05, (92, 1)), random.normal(0, 0.0005, (92, 1))
    response = gains * np.exp(-2j * np.pi * np.fft.rfftfreq(2048, cases.DT) * statics)
    primaries, multiples = (
        np.float32(np.fft.irfft(np.fft.rfft(part, 2048) * response)[:, : len(case.t)])
        for part in (case.primaries, case.multiples)
    )
    return exact_score(realistic.replace(case, primaries=primaries, multiples=multiples), curve)


def exact_score(case, curve, cut=0.06):
    gather, picks = gather_and_picks(case)
    if curve == "parabolic":
        out = pr.demultiple_parabolic(gather, pr.MoveoutAbove(cut))
    elif curve == "hyperbolic":
        out = pr.demultiple_hyperbolic(gather, pr.SlowerThan(picks, 0.93, case.first_multiple))
    else:
        out = pr.demultiple(gather, picks)
    return cases.primaries_quality(case, out.primaries)


def exact(curve, seed):
    if seed is None:
        return exact_score(cases.water_bottom(curve == "parabolic"), curve, 0.2)
    return exact_score(cases.deep_water(curve == "parabolic", seed), curve)


@cache
def field_scores(name, trial):
    """A sparse fit jumps with small changes in field data, so later trials change it by 3%."""
    gather = field_data.gather("gom_cdp_nmo.su" if name == "gulf" else "viking_cmp807.su")
    jitter = 1 + 0.03 * bool(trial) * np.random.default_rng(trial).standard_normal(gather.shape)
    picks = pr.VelocityFunction(*cases.VIKING_PICKS)
    workflow = {
        "gulf": partial(pr.demultiple_parabolic, region=pr.MoveoutAbove(0.07, start=3.5)),
        "viking": partial(pr.demultiple_hyperbolic, region=pr.SlowerThan(picks, 0.9, 0.9)),
        "placed": partial(pr.demultiple, picks=picks),
    }[name]
    data = np.float32(gather.data * jitter * (1 if name == "gulf" else gather.taxis**2))
    score = cases.gom_scores if name == "gulf" else cases.viking_scores
    return score(lambda data: workflow(gather.with_data(data)).primaries.data, data, gather.offsets)


def field(name, what, trial):
    return field_scores(name, trial)[what]


def ray_traced(maker, arguments, avo=False):
    case = getattr(raytraced, maker)(**arguments)
    gather = pr.Gather(case.data, case.t, case.geometry["offset"])
    out = pr.demultiple(gather, pr.VelocityFunction(*case.extra["picks"]), avo=avo)
    return cases.quality(case.truth, out.primaries)


def whole_line(water, picks):
    """The command on a finite-difference line, with its true velocities or with "auto"."""
    line = lines.marine_line(water)
    true = {int(k): pr.VelocityFunction(*line.picks(k)) for k in np.unique(line.cdp)[::30]}
    with tempfile.TemporaryDirectory() as folder:
        shots, out = Path(folder, "shots.sgy"), Path(folder, "out.sgy")
        line.write(str(shots))
        run = {"workers": 1, "progress": False}
        known = pr.analyse_line(shots, pr.VelocityField(true) if picks == "true" else picks, **run)
        pr.process_survey(known.demultiple, shots, out, **run)
        return line.score(raytraced.read_segy(out))


def diffracted(seed):
    case = realistic.with_diffracted_multiples(layered(1200, seed), seed)
    return case.score(scores.demultipled(case, diffracted=True))


def azimuthal(seed):
    t, vectors, data, primaries = realistic.wide_azimuth(seed)
    options = {"reference_offset": 4000, "azimuthal": True}
    out = pr.demultiple_parabolic(pr.Gather(data, t, vectors), pr.MoveoutAbove(0.06), **options)
    return cases.quality(primaries, out.primaries)


def picked(water, seed):
    """Q of the velocities, from the water bottom to 5.5 s: 40 dB is an RMS error of 1%."""
    case = layered(water, seed)
    gather, truth = gather_and_picks(case)
    times = case.t[(case.t >= case.water_bottom) & (case.t <= 5.5)]
    ratios = pr.velocity_spectrum(gather, gain=2).picks()(times) / truth(times)
    return cases.quality(np.ones(len(times)), ratios)


def interpolated(curve, seed):
    if curve == "hyperbolic":
        full, _ = gather_and_picks(cases.deep_water(seed=seed))
        zone = full.taxis >= 0
    else:
        full = field_data.gather("gom_cdp_nmo.su")
        zone = (full.taxis > 3.7) & (full.taxis < 6.5)
    gone = np.isin(np.arange(92), np.random.default_rng(seed).choice(np.arange(1, 91), 28, False))
    out = pr.interpolate(full.with_data(full * ~gone[:, None]), curve=curve)
    return cases.quality(full[gone][:, zone], out[gone][:, zone])


def ground_roll(*case):
    shot = wavefields.land_shot(*case)
    return shot.score(
        pr.remove_surface_waves(pr.Gather(shot.data, shot.t, shot.offsets), 1100).rest
    )


def upgoing(seed, top):
    taxis, depths, data, up = wavefields.fibre_vsp(seed, top)
    out = pr.isolate(pr.Gather(data, taxis, depths), pr.Slopes(-1e-3, 0), "linear")
    return cases.quality(up, out.event.data)


def round_trip(name):
    gather = field_data.gather(name)
    return cases.quality(gather.data, pr.transform(gather, "linear").inverse().data)


def to_denoise(name):
    """Times, positions and clean data."""
    if name == "cube":
        return wavefields.cube()
    if name == "layered":
        case = layered(1100, 0)
        return case.t, case.offsets, case.data * case.t
    data = field_data.array(f"{name}.npy")
    return cases.DT * np.arange(data.shape[1]), 25.0 * np.arange(len(data)), data


def without_noise(name, erratic):
    taxis, positions, clean = to_denoise(name)
    noisy = pr.Gather(wavefields.with_noise(clean, erratic=erratic), taxis, positions)
    return cases.quality(clean, pr.denoise(noisy).signal.data)


def filled_cube(seed):
    taxis, positions, data = wavefields.cube(seed)
    kept = wavefields.recorded(len(data), 0.5, seed)
    filled = pr.interpolate(pr.Gather(data[kept], taxis, positions[kept]), positions)
    return cases.quality(data[~kept], filled[~kept])


def deblended(name, seed):
    if name == "receiver":
        taxis, positions, data = cases.receiver_gather(seed)
    else:
        data = field_data.array(f"{name}.npy")
        taxis, positions = cases.DT * np.arange(data.shape[1]), 25.0 * np.arange(len(data))
    times = cases.firing_times(*data.shape, seed)
    return cases.quality(data, pr.deblend(cases.blend(data, times), times, taxis, positions).data)


def over_an_area(name):
    return getattr(scores, name)()["Q"]


CURVES = {"`demultiple`": None, "Hyperbolic": "hyperbolic", "Parabolic": "parabolic"}
FIELD = {"gulf": "Parabolic, Gulf of Mexico", "viking": "Hyperbolic, Viking Graben"}
FIELD["placed"] = "`demultiple`, Viking Graben"
NOISY = ("gom_shot", "mobil", "layered", "cube")

#: Each row's function, and the arguments of each of its cases.
ROWS = {
    "`demultiple`, 18 earths, picks alone": (by_default, EARTHS),
    "`demultiple`, 18 earths, told gain and depth": (partial(told, None), EARTHS),
    "`demultiple`, 18 earths, water layer": (partial(told, None, water_layer=True), EARTHS),
    "`demultiple`, 6 earths after t**2": (partial(gained, "t**2"), EARTHS[1::3]),
    "`demultiple`, 6 earths after AGC": (partial(gained, "AGC"), EARTHS[1::3]),
    "`denoised`, swell and spikes": (denoised, [*product([300, 1100], SEEDS)]),
    "Hyperbolic, 18 earths": (partial(told, "hyperbolic"), EARTHS),
    "Parabolic, 6 earths from 800 m": (partial(told, "parabolic"), EARTHS[-6:]),
    **{
        f"Defect: {defect}": (
            partial(defective, defect),
            [*product(CURVES.values(), [1200], SEEDS)],
        )
        for defect in DEFECTS
    },
    "Defect: slight errors": (slight_errors, [*product(["hyperbolic", "parabolic"], SEEDS)]),
    **{
        f"{name}, closed-form gathers": (
            partial(exact, curve),
            [(seed,) for seed in (*SEEDS, None)],
        )
        for name, curve in CURVES.items()
    },
    **{
        f"{title}, {what}": (partial(field, name, what), [(trial,) for trial in range(5)])
        for name, title in FIELD.items()
        for what in ("kept", "rejected")
    },
    "`demultiple`, long offsets": (
        partial(ray_traced, "long_offsets"),
        [({"eta": eta, "far": far},) for eta in (0, 0.05, 0.1) for far in (4500, 6000, 8000)],
    ),
    "`demultiple`, AVO": (
        partial(ray_traced, "avo_gather"),
        [({"seed": 4, "shift": shift}, avo) for shift in (-0.02, 0, 0.02) for avo in (False, True)],
    ),
    "`demultiple`, no multiples": (ray_traced, [("avo_gather", {"multiples": False})]),
    "`demultiple`, dipping floor": (ray_traced, [("rough_floor", {"dip": k}) for k in (0, 4, 8)]),
    "A whole line, true picks": (whole_line, [(500, "true"), (200, "true")]),
    "A whole line, automatic picks": (whole_line, [(500, "auto"), (200, "auto")]),
    "Diffracted multiples": (diffracted, [*product(SEEDS)]),
    "Azimuthal moveout": (azimuthal, [*product(SEEDS)]),
    "Velocity picks, 18 earths": (picked, EARTHS),
    "Interpolation, deep water": (interpolated, [*product(["hyperbolic"], SEEDS)]),
    "Interpolation, Gulf of Mexico": (interpolated, [*product(["parabolic"], SEEDS)]),
    "Denoising": (without_noise, [*product(NOISY, [False])]),
    "Denoising, erratic": (without_noise, [*product(NOISY, [True])]),
    "Filling half of a cube": (filled_cube, [*product(SEEDS)]),
    "Ground roll": (ground_roll, [(0, 10, 1000), (1, 10, 500), (2, 25, 1500), (3, 25, 1000)]),
    "Upgoing waves in a well": (upgoing, [*product(SEEDS, [0, 1000, 20_000])]),
    "To tau-p and back": (round_trip, [("viking_cmp807.su",)]),
    "Deblending, synthetic": (deblended, [*product(["receiver"], SEEDS)]),
    "Deblending, field": (deblended, [*product(["mobil", "gom_shot", "lens_shot"], SEEDS)]),
    "Deblending, two axes": (over_an_area, [("cube",), ("carpet",)]),
}


def run(name):
    """The row's scores and its seconds, on one thread. A case that a version cannot do is 0."""
    numba.set_num_threads(1)
    warnings.simplefilter("ignore")
    function, arguments = ROWS[name]
    found = []
    start = time.process_time()
    for each in arguments:
        try:
            found.append(function(*each))
        except field_data.Absent:
            return None
        except (ValueError, AttributeError):
            found.append(0.0)
    return {"scores": found, "seconds": time.process_time() - start}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--save", type=Path)
    parser.add_argument("--against", type=Path)
    parser.add_argument("--each", action="store_true")
    options = parser.parse_args()
    names = [name for name in ROWS if any(word in name for word in options.words or [""])]
    before = json.loads(options.against.read_text()) if options.against else {}
    results = {}
    print("| Cases | Worst | Mean | Seconds |\n|---|---|---|---|")
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(layered, *zip(*EARTHS, strict=True)))
        for name, row in zip(names, pool.map(run, names), strict=True):
            if row is None:
                print(f"| {name} | no field data | | |")
                continue
            results[name] = row
            cells = []
            for summary, what in ((min, "scores"), (np.mean, "scores"), (float, "seconds")):
                value = summary(row[what])
                change = f" ({value - summary(before[name][what]):+.1f})" if name in before else ""
                cells.append(f"{value:.1f}{change}")
            each = " ".join(f"{score:.1f}" for score in row["scores"]) if options.each else ""
            print(f"| {name} | {' | '.join(cells)} | {each}".rstrip(), flush=True)
    if options.save:
        options.save.write_text(json.dumps(results))


if __name__ == "__main__":
    main()
