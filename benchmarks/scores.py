"""Quality on the reference cases, with default settings. Each score has a least value."""

import numpy as np
from reference_data import FOLDER, require_cases

import pylops_radon as pr


def synthetic(cases, name, cut=None):
    case = getattr(cases, name)(cut is not None)
    gather = pr.Gather(case.data, case.t, case.offsets)
    if cut is None:
        picks = pr.VelocityFunction(case.pick_times, case.pick_velocities)
        out = pr.demultiple_hyperbolic(gather, pr.SlowerThan(picks, 0.93, case.first_multiple))
    else:
        out = pr.demultiple_parabolic(gather, pr.MoveoutAbove(cut))
    return {"Q": cases.primaries_quality(case, out.primaries)}


def field_gather(name):
    return next(pr.read_gathers(FOLDER / "data" / name))


def gulf(cases):
    gather, region = field_gather("gom_cdp_nmo.su"), pr.MoveoutAbove(0.07, start=3.5)

    def run(data):
        return pr.demultiple_parabolic(gather.with_data(data), region).primaries.data

    return cases.gom_scores(run, gather.data, gather.offsets)


def viking(cases):
    gather = field_gather("viking_cmp807.su")
    region = pr.SlowerThan(pr.VelocityFunction(*cases.VIKING_PICKS), 0.9, 0.9)

    def run(data):
        return pr.demultiple_hyperbolic(gather.with_data(data), region).primaries.data

    return cases.viking_scores(run, np.float32(gather.data * gather.taxis**2), gather.offsets)


def blended(cases, name):
    """The true gather, and the arguments of `deblend`."""
    if name == "mobil":
        data = np.load(FOLDER / "data" / "mobil.npy")
        taxis, positions = cases.DT * np.arange(data.shape[1]), 25.0 * np.arange(len(data))
    else:
        taxis, positions, data = cases.receiver_gather()
    times = cases.firing_times(*data.shape)
    return data, (cases.blend(data, times), times, taxis, positions)


def deblended(cases, name, *options):
    truth, arguments = blended(cases, name)
    return {"Q": cases.quality(truth, pr.deblend(*arguments, *options).data)}


def blending(cases):
    truth, (record, times, taxis, _) = blended(cases, "receiver")
    return {"Q": cases.quality(record, pr.Blending(taxis, times) @ truth)}


def interpolated(cases, curve):
    if curve == "parabolic":
        full = field_gather("gom_cdp_nmo.su")
        zone = (full.taxis > 3.7) & (full.taxis < 6.5)
    else:
        case = cases.deep_water()
        full, zone = pr.Gather(case.data, case.t, case.offsets), case.t >= 0
    gone = np.isin(np.arange(92), np.random.default_rng(0).choice(np.arange(1, 91), 28, False))
    out = pr.interpolate(
        pr.Gather(full[~gone], full.taxis, full.offsets[~gone]), full.offsets, curve
    )
    return {"Q": cases.quality(full[gone][:, zone], out[gone][:, zone])}


def picked(cases):
    case = cases.deep_water()
    picks = pr.velocity_spectrum(pr.Gather(case.primaries, case.t, case.offsets)).picks()
    times = case.t[(case.t >= 2) & (case.t <= 6.5)]
    error = np.abs(picks(times) / np.interp(times, case.pick_times, case.pick_velocities) - 1).max()
    return {"worst accuracy in %": 100 * (1 - error)}


SCORES = {
    "Hyperbolic demultiple, deep water": (synthetic, ["deep_water"], [26]),
    "Hyperbolic demultiple, water bottom": (synthetic, ["water_bottom"], [23]),
    "Parabolic demultiple, deep water": (synthetic, ["deep_water", 0.06], [26]),
    "Parabolic demultiple, water bottom": (synthetic, ["water_bottom", 0.2], [20]),
    "Parabolic demultiple, Gulf of Mexico": (gulf, [], [20, 24, 0.32]),
    "Hyperbolic demultiple, Viking Graben": (viking, [], [23, 23]),
    "Blending against exact delays": (blending, [], [50]),
    "Deblending, synthetic": (deblended, ["receiver"], [30]),
    "Deblending, synthetic, Stolt": (deblended, ["receiver", "inversion", "stolt"], [30]),
    "Deblending, synthetic, robust Stolt": (deblended, ["receiver", "robust", "stolt"], [25.3]),
    "Deblending, Viking Graben": (deblended, ["mobil"], [19.5]),
    "Deblending, Viking Graben, robust": (deblended, ["mobil", "robust"], [11.6]),
    "Interpolation, Gulf of Mexico": (interpolated, ["parabolic"], [8]),
    "Interpolation, deep water": (interpolated, ["hyperbolic"], [25]),
    "Velocity picks, deep water": (picked, [], [98]),
}

if __name__ == "__main__":
    cases = require_cases()
    print("| Case | Score | Least allowed |\n|---|---|---|")
    for name, (score, arguments, least) in SCORES.items():
        found = ", ".join(f"{what} {value:.3g}" for what, value in score(cases, *arguments).items())
        print(f"| {name} | {found} | {', '.join(map(str, least))} |")
