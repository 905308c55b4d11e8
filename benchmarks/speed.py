"""Our operators and workflows against PyLops', in float32 on two threads.

Each row ends with a floor, set below its ratio on a Xeon and on four kinds of EPYC.
"""

from timing import Row, around, medians, pair, report

# isort: split

import sys
from functools import cache

import cases
import field_data
import numba
import numpy as np
import peers
import scores
from pylops.optimization.basic import cgls
from pylops.optimization.sparsity import fista
from scipy.signal import resample

import pylops_radon as pr

VELOCITIES, MOVEOUTS = np.linspace(1000, 3200, 441), np.linspace(-0.5, 1.5, 175)


def at_least(name, found, least):
    if not found >= least:
        sys.exit(f"{name}: Q is {found:.1f} dB, under {least}; the timings would mean nothing")
    return f"{found:.1f} dB"


def agree(ours, theirs, data, least=40):
    """Both directions give the same, but for the record's last samples."""
    data = data.reshape(ours.dimsd) * (np.arange(ours.dimsd[-1]) < ours.dimsd[-1] - 2)
    model = ours.rmatvec(data.ravel())
    at_least("adjoint", pr.quality(theirs.rmatvec(data.ravel()), model), least)
    forward = [op.matvec(model).reshape(ours.dimsd)[:, :-2] for op in (theirs, ours)]
    return at_least("forward", pr.quality(*forward), least)


def hyperbolic():
    case = cases.deep_water()
    gather = pr.Gather(case.data, case.t, np.abs(case.offsets))
    H = pr.HyperbolicRadon(case.t, gather.offsets, VELOCITIES, dtype="float32")
    R = H.restrict(H.adjoint_mask(case.data, keep=0.2))
    peer = peers.radon2d(case.t, gather.offsets, VELOCITIES)
    agree(H, peer, case.data)
    kept = R.rmatvec(case.data.ravel())
    at_least("restricted", pr.quality(peer.matvec(R.unpack(kept).ravel()), R.matvec(kept)), 40)
    S = pr.StretchedRadon(case.t, gather.offsets, VELOCITIES, shallowest=1.0, dtype="float32")
    late = case.data * (case.t < 6.9)
    at_least("stretched", pr.quality((H.H @ late)[:, 250:], (S.H @ late)[:, 250:]), 25)
    full, restricted, stretched, theirs = medians(*map(pair, (H, R, S, peer)), repeats=5)
    yield Row("Hyperbolic pair, 441 velocities", "`Radon2D`", full, theirs, 5)
    yield Row("Restricted pair, top 20%", "`Radon2D`", restricted, theirs, 25)
    yield Row("Restricted pair, top 20%", "our full pair", restricted, full, 4)
    yield Row("`StretchedRadon` pair, 441 velocities", "`Radon2D`", stretched, theirs, 15)
    picks = pr.VelocityFunction(case.pick_times, case.pick_velocities)

    def run():
        return pr.demultiple_hyperbolic(gather, pr.SlowerThan(picks, 0.93, case.first_multiple))

    q = at_least("hyperbolic", cases.primaries_quality(case, run().primaries), 31)
    times = around(run, lambda: cgls(peer, case.data.ravel(), niter=30, tol=0))
    yield Row(f"`demultiple_hyperbolic`, Q = {q}", "30 CGLS steps on `Radon2D`", *times, 50)
    times = medians(
        lambda: pr.HyperbolicRadon(case.t, gather.offsets, VELOCITIES, dtype="float32"),
        lambda: peers.radon2d(case.t, gather.offsets, VELOCITIES),
        repeats=3,
    )
    yield Row("Building the hyperbolic operator", "`Radon2D`", *times, 100)


def parabolic():
    case, region = cases.deep_water(True), pr.MoveoutAbove(0.06)
    gather = pr.Gather(case.data, case.t, case.offsets)
    P = pr.ParabolicRadon(case.t, case.offsets, MOVEOUTS, band=(0, 75), dtype="float32")
    peer = peers.fourier_radon2d(P)
    agree(P, peer, case.data)

    def least_squares():
        options = {"moveouts": np.linspace(-0.5, 1.5, 126), "band": (0, 75), "solver": "direct"}
        return pr.demultiple_parabolic(gather, region, **options)

    q = at_least("least squares", cases.primaries_quality(case, least_squares().primaries), 13)
    ours, direct, theirs = medians(pair(P), least_squares, pair(peer), repeats=5)
    yield Row("Parabolic pair, 175 moveouts, 0-75 Hz", "`FourierRadon2D`", ours, theirs, 12)
    work = f"Least-squares `demultiple_parabolic`, 126 moveouts, Q = {q}"
    yield Row(work, "one `FourierRadon2D` pair", direct, theirs, 2)

    def run():
        return pr.demultiple_parabolic(gather, region)

    q = at_least("parabolic", cases.primaries_quality(case, run().primaries), 32.5)
    options = {"niter": 50, "eps": 0.5, "alpha": 1 / (92 * 175), "tol": 0}
    times = around(run, lambda: fista(peer, case.data.ravel(), **options))
    yield Row(f"`demultiple_parabolic`, Q = {q}", "50 FISTA steps on `FourierRadon2D`", *times, 60)


def deblending():
    try:
        truth, arguments = scores.blended("mobil")
    except field_data.Absent as reason:
        print(f"Deblending is left out: {reason}", file=sys.stderr)
        return
    record, times, taxis, _ = arguments
    cube = np.repeat(truth[:, None] * np.hanning(1000), 120, axis=1).astype("float32")
    B = pr.Blending(taxis, times, 120, dtype="float32")
    ways = [
        peers.blending(cube.shape, cases.DT, times, shiftall=way, dtype="float32")
        for way in (False, True)
    ]
    for peer in ways:
        length = min(B.dimsd[1], peer.dimsd[1])
        at_least("blending", pr.quality((peer @ cube)[:, :length], (B @ cube)[:, :length]), 40)
    ours, *theirs = medians(pair(B), *map(pair, ways))
    yield Row(
        "Blending pair, 60 x 120 x 1000",
        "`BlendingContinuous`, its faster mode",
        ours,
        min(theirs),
        5,
    )
    recipe = peers.patched_fk(record, times, truth.shape, cases.DT)
    q = at_least("deblend", pr.quality(truth, pr.deblend(*arguments).data), 19.5)
    made = []
    times = around(lambda: pr.deblend(*arguments), lambda: made.append(recipe()))
    theirs = at_least("recipe", pr.quality(truth, made[0]), 17)
    yield Row(
        f"`deblend` of the Viking Graben gather, Q = {q}",
        f"patched f-k, 60 steps, Q = {theirs}",
        *times,
        20,
    )


def two_axes():
    t, grid, slopes = (
        cases.DT * np.arange(500),
        25.0 * np.arange(-15, 16),
        np.linspace(-4e-4, 4e-4, 31),
    )
    L = pr.LinearRadon3D(t, grid, grid, slopes, slopes, dtype="float32")
    random = np.random.default_rng(0)
    scattered = pr.LinearRadon3D(
        t, *random.uniform(-375, 375, (2, 961)), slopes, slopes, False, dtype="float32"
    )
    peer = peers.fourier_radon3d(L)
    q = agree(L, peer, random.standard_normal(L.dimsd).astype("float32"), 50)
    chirp = peers.chirp_radon3d(L)
    ours, fourier = around(pair(L), pair(peer))
    anywhere, chirps = medians(pair(scattered), pair(chirp), repeats=3)
    work = "`LinearRadon3D` pair, 31 x 31 x 500, 31 x 31 slopes"
    yield Row(work, f"`FourierRadon3D`, equal to {q}", ours, fourier, 100)
    yield Row(work, "`ChirpRadon3D`", ours, chirps, 5)
    yield Row(
        "The same at irregular positions", "`FourierRadon3D` on the grid", anywhere, fourier, 40
    )
    velocities = np.linspace(1500, 3000, 11)
    for work, first in (
        ("`HyperbolicRadon3D` pair, centred 21 x 21 x 500, 11 x 11 velocities", -500),
        ("The same off centre, where no trace mirrors another", -490),
    ):
        grid = first + 50.0 * np.arange(21)
        H = pr.HyperbolicRadon3D(t, grid, grid, velocities, velocities, dtype="float32")
        peer = peers.radon3d(H)
        agree(H, peer, (random.standard_normal(H.dimsd) * (t < 1.9)).astype("float32"))
        yield Row(work, "`Radon3D`", *medians(pair(H), pair(peer), repeats=3), 4.5)


@numba.njit(fastmath=True)
def plain_scan(data, dt, taus, offsets, velocities):
    """The velocity stack as one would first write it, with linear interpolation."""
    panel = np.zeros((len(velocities), len(taus)), data.dtype)
    for row, velocity in enumerate(velocities):
        for trace, offset in enumerate(offsets):
            lag = (offset / velocity) ** 2
            for column, tau in enumerate(taus):
                position = np.sqrt(tau * tau + lag) / dt
                k = int(position)
                if k >= data.shape[1] - 1:
                    break
                before, after = data[trace, k], data[trace, k + 1]
                panel[row, column] += before + (position - np.float32(k)) * (after - before)
    return panel


@cache
def square_gather():
    """The sampling of Hu and others (2013), with 10 Hz wavelets, and its exact velocity stack."""
    t, x = cases.DT * np.arange(1000), 5.0 * np.arange(1000)
    velocities = 1 / np.linspace(1 / 6000, 1 / 1400, 1000)
    events = zip(np.linspace(0.5, 3, 11), np.linspace(1600, 3500, 11), strict=True)
    data = sum(pr.datasets.ricker_event(t, np.hypot(tau, x / v), frequency=10) for tau, v in events)
    data *= np.clip((t[-1] - t) / 0.2, 0, 1)  # so that the record's end does not ring
    # The direct sum interpolates by Fourier series. This leaves 1/256 of a plain scan's error.
    fine = resample(data, 16 * len(t), axis=1)
    exact = plain_scan(fine, cases.DT / 16, t, x, velocities)
    return data.astype("float32"), (t, x, velocities), exact


def velocity_scan():
    """On one thread, as the scan has."""
    data, axes, exact = square_gather()
    single = [axis.astype("float32") for axis in axes]

    def scan():
        return plain_scan(data, np.float32(cases.DT), *single)

    def error(name, panel):
        at_least(name, pr.quality(exact, panel), 35)  # 1.8%, the butterfly algorithm's error
        return f"error {np.linalg.norm(panel - exact) / np.linalg.norm(exact):.2%}"

    H, S = (kind(*axes, dtype="float32") for kind in (pr.HyperbolicRadon, pr.StretchedRadon))
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    *ours, theirs = medians(lambda: H.H @ data, lambda: S.H @ data, scan, repeats=3)
    numba.set_num_threads(threads)
    peer = f"a plain compiled scan, {error('scan', scan())}"
    for op, seconds, floor in zip((H, S), ours, (3, 8), strict=True):
        name = type(op).__name__
        work = (
            f"`{name}` adjoint, 1000 x 1000 to 1000 x 1000, one thread, {error(name, op.H @ data)}"
        )
        yield Row(work, peer, seconds, theirs, floor)


if __name__ == "__main__":
    header = ["Work", "Peer", "Our time", "Its time", "Ratio (range)", "Least allowed"]
    report([hyperbolic, parabolic, deblending, two_axes, velocity_scan], header, faster=True)
