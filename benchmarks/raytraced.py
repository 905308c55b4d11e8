"""Ray-traced and analytic surveys with known answers: long offsets, AVO, 3D, sparker, 5D and land.

Each maker returns a `Case`: data and truth as (traces, samples), times, and geometry. The truth
holds the random noise where the job is not meant to remove it, so a perfect result scores infinity.
"""

from dataclasses import dataclass, field

import numpy as np
import segyio


@dataclass
class Case:
    data: np.ndarray
    truth: np.ndarray
    t: np.ndarray
    geometry: dict
    extra: dict = field(default_factory=dict)


def q(truth, result):
    truth = np.asarray(truth, float)
    return 10 * np.log10(np.sum(truth**2) / np.sum((truth - np.asarray(result)) ** 2))


def paint(t, events, corners, phase=0.0):
    """Sum (times, amplitudes) events, with a band-pass wavelet rotated by `phase` degrees."""
    dt, fine = t[1] - t[0], 16
    n = 4096 * fine
    f = np.fft.rfftfreq(n, dt / fine)
    spectrum = np.sin(np.pi / 2 * np.interp(f, corners, [0, 1, 1, 0])) ** 2
    peak = np.fft.irfft(spectrum, n).max()
    wavelet = np.fft.fftshift(np.fft.irfft(spectrum * np.exp(1j * np.radians(phase)), n)) / peak
    lags = (np.arange(n) - n // 2) * dt / fine
    half = int(2.0 / (corners[1] - corners[0]) / dt)
    wavelet *= np.cos(np.pi / 2 * np.clip(lags / (half * dt), -1, 1)) ** 2
    out = np.zeros((len(events[0][0]), len(t) + 2))
    rows = np.arange(len(out))[:, None]
    for times, amplitudes in events:
        k = np.round((times[:, None] - t[0]) / dt).astype(int) + np.arange(-half, half + 1)
        values = np.interp(t[0] + k * dt - times[:, None], lags, wavelet)
        out[rows, np.clip(k, -1, len(t)) + 1] += values * np.reshape(amplitudes, (-1, 1))
    return out[:, 1:-1].astype("f4")


def hiss(rng, shape, dt, corners, rms):
    f = np.fft.rfftfreq(shape[1], dt)
    noise = np.fft.irfft(
        np.fft.rfft(rng.standard_normal(shape)) * np.interp(f, corners, [0, 1, 1, 0]), shape[1]
    )
    return (rms * noise / noise.std()).astype("f4")


def ray(x, two_way, v, eta=0.0):
    """Time and ray parameter through flat acoustic VTI layers.

    `two_way` is (layers,) or (traces, layers).
    """
    two_way = np.broadcast_to(two_way, (len(x), len(v)))
    used = two_way.any(0)
    two_way, eta, v = two_way[:, used], np.broadcast_to(eta, len(v))[used], np.asarray(v)[used]
    low, high = np.zeros(len(x)), np.full(len(x), 1 / np.max(v * np.sqrt(1 + 2 * eta)))
    for _ in range(32):
        p = (low + high) / 2
        a = 1 - 2 * eta * (p[:, None] * v) ** 2
        cosine = np.sqrt(1 - (p[:, None] * v) ** 2 / a)
        short = (two_way * p[:, None] * v**2 / (a**2 * cosine)).sum(1) < abs(x)
        low, high = np.where(short, p, low), np.where(short, high, p)
    return (two_way * cosine).sum(1) + p * abs(x), p


def layered(x, two_way, v, intercepts, gradients=0.0, eta=0.0, orders=2):
    """Primaries and water-layer multiples, as events. Amplitudes are (A + B sin^2) / time."""
    n = len(v)
    gradients = np.broadcast_to(gradients, n)
    primaries, multiples = [], []
    for i in range(n):
        for order in range(orders + 1):
            passes = (np.arange(n) <= i) + order * (np.arange(n) == 0)
            time, p = ray(x, two_way * passes, v, eta)
            size = (intercepts[i] + gradients[i] * np.minimum(p * v[i], 0.75) ** 2) / time
            size = size * (-intercepts[0]) ** order * (order + 1 if i else 1)
            (multiples if order else primaries).append((time, size))
    return primaries, multiples


def rms_velocities(two_way, v):
    t0 = np.cumsum(two_way)
    return t0, np.sqrt(np.cumsum(np.asarray(two_way) * np.square(v)) / t0)


def streamer_3d(shots=72, seed=1):
    """Flip-flop sources, 4 feathered cables of 48 x 50 m, sailing 30 degrees off east, in UTM."""
    rng = np.random.default_rng(seed)
    t, band = 0.004 * np.arange(650), (4, 12, 45, 70)
    shot, cable, channel = np.indices((shots, 4, 48)).reshape(3, -1)
    feather = np.radians(3 + 2 * np.sin(shot / 14))
    behind = 150 + 50.0 * channel
    su, sv = 25.0 * shot, np.where(shot % 2, 25.0, -25.0)
    gu, gv = su - behind * np.cos(feather), 100 * (cable - 1.5) + behind * np.sin(feather)
    su, sv = (a + rng.normal(0, 1, shots)[shot] for a in (su, sv))
    u, w, offset = (su + gu) / 2, (sv + gv) / 2, np.hypot(su - gu, sv - gv)
    v = np.array([1490, 1720, 1950, 2200, 2380, 2700, 3000, 3300.0])
    base = np.array([0.52, 0.21, 0.24, 0.27, 0.19, 0.28, 0.26, 0.3])
    two_way = np.tile(base, (len(u), 1))
    two_way[:, 0] += 1.0e-5 * u + 1.5e-5 * w
    two_way[:, 3] += 3e-5 * u - 4e-5 * w
    r = [0.33, 0.08, -0.07, 0.12, -0.06, 0.1, 0.09, -0.11]
    primaries, multiples = layered(offset, two_way, v, r, -0.08, orders=3)
    truth = paint(t, primaries, band, 40) + hiss(rng, (len(u), len(t)), 0.004, band, 0.001)
    c, s = np.cos(np.radians(30)), np.sin(np.radians(30))
    geometry = {
        "fldr": shot + 1001,
        "tracf": 48 * cable + channel + 1,
        "offset": offset,
        "u": u,
        "w": w,
        "sx": 452000 + c * su - s * sv,
        "sy": 6710000 + s * su + c * sv,
        "gx": 452000 + c * gu - s * gv,
        "gy": 6710000 + s * gu + c * gv,
    }
    return Case(
        truth + paint(t, multiples, band, 40),
        truth,
        t,
        geometry,
        {"picks": rms_velocities(base, v)},
    )


def sparker(shots=70, channels=48, swell=0.0, seed=2):
    """0.25 ms, a 150 m spread, 40 m of water. `swell` is the RMS wave static, in seconds."""
    rng = np.random.default_rng(seed)
    t, band, step = 0.00025 * np.arange(1000), (100, 250, 800, 1300), 150 / channels
    shot, channel = np.indices((shots, channels)).reshape(2, -1)
    offset = 6 + step * channel
    sx = step / 2 * shot * (1 if channels == 24 else 2)
    gx = sx - offset
    v = np.array([1485, 1540, 1620, 1690, 1760, 1830, 1900, 2000.0])
    base = np.array([80 / 1485, 0.012, 0.019, 0.026, 0.017, 0.03, 0.027, 0.033])
    two_way = np.tile(base, (len(sx), 1))
    two_way[:, 0] += 4e-6 * (sx + gx) / 2
    two_way[:, 2] += 0.002 * np.sin((sx + gx) / 120)
    r = [0.3, 0.06, -0.08, 0.1, 0.05, -0.07, 0.09, 0.08]
    primaries, multiples = layered(offset, two_way, v, r, -0.05, orders=3)
    static = (
        swell
        * (rng.standard_normal(shots)[shot] + np.sqrt(2) * np.sin(gx / 6 + 1.3 * shot))
        / np.sqrt(2)
    )
    primaries, multiples = ([(a + static, b) for a, b in e] for e in (primaries, multiples))
    truth = paint(t, primaries, band, 70) + hiss(rng, (len(sx), len(t)), 0.00025, band, 0.015)
    geometry = {
        "fldr": shot + 1,
        "tracf": channel + 1,
        "offset": offset,
        "sx": 1000 + sx,
        "gx": 1000 + gx,
        "sy": 500 + 0 * sx,
        "gy": 500 + 0 * sx,
    }
    return Case(
        truth + paint(t, multiples, band, 70),
        truth,
        t,
        geometry,
        {"picks": rms_velocities(base, v)},
    )


def avo_gather(fold=60, far=3100.0, multiples=True, shift=0.0, seed=3):
    """Class II (1.62 s), IIp (2.01 s) and III (2.42 s) primaries.

    Multiples lie at 1.60, 2.00 and 2.40 s.
    """
    rng = np.random.default_rng(seed)
    t, band = 0.002 * np.arange(1500), (4, 10, 45, 70)
    x = np.linspace(150, far, fold)
    v = np.array([1500, 1850, 2150, 2400, 2650, 2900.0])
    two_way = np.array([0.8, 0.4, 0.42 + shift, 0.39, 0.41, 0.3])
    a = np.array([0.3, 0.1, -0.01, 0.04, -0.1, 0.08])
    b = np.array([-0.1, -0.1, -0.3, -0.35, -0.25, -0.1])
    primaries, bounces = layered(x, two_way, v, a, b)
    truth = paint(t, primaries, band) + hiss(rng, (fold, len(t)), 0.002, band, 3e-4)
    rays = [ray(x, two_way * (np.arange(6) <= i), v) for i in range(6)]
    targets = {
        name: {"time": rays[i][0], "sin2": (rays[i][1] * v[i]) ** 2, "A": a[i], "B": b[i]}
        for name, i in (("II", 2), ("IIp", 3), ("III", 4))
    }
    data = truth + multiples * paint(t, bounces, band)
    return Case(
        data, truth, t, {"offset": x}, {"picks": rms_velocities(two_way, v), "targets": targets}
    )


def long_offsets(eta=0.15, fold=120, far=8000.0, seed=4):
    """VTI shales out to 8 km, with an outer mute at 2.5 times the depth."""
    rng = np.random.default_rng(seed)
    t, band = 0.004 * np.arange(1400), (3, 8, 35, 55)
    x = np.linspace(200, far, fold)
    v = np.array([1500, 1800, 2100, 2350, 2600, 2900, 3200, 3500.0])
    two_way = np.array([1.1, 0.45, 0.5, 0.4, 0.45, 0.5, 0.55, 0.5])
    r = [0.3, 0.08, -0.09, 0.1, 0.07, -0.1, 0.09, 0.1]
    primaries, multiples = layered(x, two_way, v, r, -0.05, np.r_[0, np.full(7, eta)], 3)
    edge = [
        ray(np.array([1.25 * two_way[: i + 1] @ v[: i + 1]]), two_way * (np.arange(8) <= i), v)[0][
            0
        ]
        for i in range(8)
    ]
    mute = np.interp(x, np.r_[0, 1.25 * np.cumsum(two_way * v)], np.r_[0.5, edge]) - 0.15
    live = np.clip((t - mute[:, None]) / 0.06, 0, 1).astype("f4")
    truth = paint(t, primaries, band, 30) + hiss(rng, (fold, len(t)), 0.004, band, 3e-4)
    data = truth + paint(t, multiples, band, 30)
    return Case(data * live, truth * live, t, {"offset": x}, {"picks": rms_velocities(two_way, v)})


def rough_floor(dip=8.0, diffractors=0, fold=60, seed=5):
    """A dipping floor's exact multiples, approximate split peg-legs, and diffracted multiples."""
    rng = np.random.default_rng(seed)
    t, band = 0.004 * np.arange(900), (4, 10, 40, 65)
    x = np.linspace(150, 3100, fold)
    v = np.array([1500, 1800, 2100, 2400, 2700, 3000.0])
    two_way = np.array([1.0, 0.45, 0.5, 0.42, 0.46, 0.45])
    r, angle, z = [0.35, 0.1, -0.08, 0.09, 0.1, -0.09], np.radians(dip), 750.0
    primaries, _ = layered(x, two_way, v, r, -0.05)
    multiples = []
    for n in (1, 2, 3):
        time = (
            np.hypot(
                2 * z * np.sin(n * angle) / np.sin(angle) if dip else 2 * z * n,
                x * np.cos(n * angle),
            )
            / 1500
        )
        event = (time, -((-r[0]) ** n) / time)
        if n == 1:
            primaries[0] = event
        else:
            multiples.append(event)
    for i in range(1, 6):
        for side in (-1, 1):
            legs = np.tile(two_way * (np.arange(6) <= i), (fold, 1))
            legs[:, 0] += two_way[0] + side * 0.8 * x * np.sin(angle) / 1500
            time = ray(x, legs, v)[0]
            multiples.append((time, -r[0] * r[i] / time))
    for at in rng.uniform(-1400, 1400, diffractors):
        for side in (-1, 1):
            time = (np.hypot(3 * z, at + side * x / 2) + np.hypot(z, at - side * x / 2)) / 1500
            multiples.append((time, -0.04 / time * z / np.hypot(z, at - side * x / 2)))
    truth = paint(t, primaries, band, 30) + hiss(rng, (fold, len(t)), 0.004, band, 3e-4)
    return Case(
        truth + paint(t, multiples, band, 30),
        truth,
        t,
        {"offset": x},
        {"picks": rms_velocities(two_way, v)},
    )


def image_gather(rmo=0.02, fold=40, depth=False, seed=6):
    """A migrated offset gather: residual moveout and hockey sticks, multiples, and a mute."""
    rng = np.random.default_rng(seed)
    t, band = 0.004 * np.arange(900), (4, 10, 40, 65)
    x = np.linspace(200, 4100, fold)
    h = x / x[-1]
    primaries = [
        (
            t0 + rmo * rng.uniform(-1, 1) * h**2 - rmo * h**4,
            rng.choice([-1, 1]) * rng.uniform(0.4, 1) * (1 + rng.uniform(-1.2, 0.6) * h**2),
        )
        for t0 in np.sort(rng.uniform(0.8, 3.4, 30))
    ]
    multiples = [
        (
            t0 + rng.uniform(0.12, 0.5) * (0.85 * h**2 + 0.15 * h**4),
            rng.choice([-1, 1]) * rng.uniform(0.5, 1.3) * (1 - 0.4 * h**2),
        )
        for t0 in np.sort(rng.uniform(1.6, 3.3, 18))
    ]
    live = np.clip((t - 0.4 - 1.6 * h[:, None]) / 0.06, 0, 1).astype("f4")
    truth = paint(t, primaries, band) + hiss(rng, (fold, len(t)), 0.004, band, 0.02)
    data = truth + paint(t, multiples, band)
    return Case(data * live, truth * live, 1250 * t if depth else t, {"offset": x})


def prestack_5d(n=(12, 12, 6, 6), kept=0.3, seed=7):
    """Dipping planes with azimuthal moveout on a (cmp x, cmp y, offset x, offset y) grid.

    `data` has the recorded traces, each off its cell's centre; `truth` has all cells' centres.
    """
    rng = np.random.default_rng(seed)
    t, band = 0.004 * np.arange(300), (4, 10, 40, 60)
    cells = np.indices(n).reshape(4, -1).T
    size = np.array([25, 25, 200, 200.0])
    grid = (cells - [0, 0, (n[2] - 1) / 2, (n[3] - 1) / 2]) * size

    def record(at):
        mx, my, ox, oy = at.T
        events = []
        for t0, px, py, vx, vy, a in (
            (0.35, 1e-4, 0, 1900, 1900, 1),
            (0.55, -2e-4, 1.5e-4, 2100, 2250, -0.7),
            (0.62, 3e-4, -1e-4, 2300, 2200, 0.6),
            (0.9, 0, -2.5e-4, 2500, 2700, 0.8),
        ):
            time = np.sqrt(
                (t0 + px * mx + py * my) ** 2
                + (ox / vx) ** 2
                + (oy / vy) ** 2
                - (px * ox + py * oy) ** 2 / 4
            )
            events.append((time, a * (1 - 0.5 * (ox**2 + oy**2) / 800**2)))
        return paint(t, events, band, 30)

    chosen = np.flatnonzero(rng.random(len(grid)) < kept)
    actual = grid[chosen] + rng.uniform(-0.4, 0.4, (len(chosen), 4)) * size
    data = record(actual) + hiss(rng, (len(chosen), len(t)), 0.004, band, 0.01)
    return Case(
        data, record(grid), t, {"grid": grid, "cells": cells, "chosen": chosen, "actual": actual}
    )


def aliased_gather(traces=96, spacing=25.0, seed=8):
    """A common-receiver gather with a full `truth`; `data` has every second shot zeroed."""
    rng = np.random.default_rng(seed)
    t, band = 0.004 * np.arange(600), (4, 10, 45, 70)
    x = 100 + spacing * np.arange(traces)
    events = [
        (np.hypot(t0, (x - apex) / v), a + 0 * x)
        for t0, apex, v, a in (
            (0.4, 0, 1500, 1),
            (0.8, -250, 1750, -0.6),
            (1.1, 300, 2000, 0.5),
            (1.3, 1400, 1600, 0.4),
            (1.6, -400, 2400, 0.5),
            (1.9, 200, 2700, -0.4),
        )
    ]
    truth = paint(t, events, band, 30)
    kept = np.arange(traces) % 2 == 0
    data = (truth + hiss(rng, truth.shape, 0.004, band, 0.003)) * kept[:, None]
    return Case(data, truth, t, {"offset": x, "kept": kept})


def aliased_cables(cables=11, channels=48, crossline_dip=2.5e-4, seed=9):
    """A 3D shot on cables 50 m apart, with a full `truth`; `data` has every second cable zeroed."""
    rng = np.random.default_rng(seed)
    t, band = 0.004 * np.arange(400), (4, 10, 45, 70)
    cable, channel = np.indices((cables, channels)).reshape(2, -1)
    x, y = 100 + 12.5 * channel, 50.0 * (cable - cables // 2)
    events = [
        (np.sqrt(t0**2 + (x**2 + y**2) / v**2 + 2 * t0 * p * y), a + 0 * x)
        for t0, v, p, a in (
            (0.45, 1500, 0, 1),
            (0.75, 1800, crossline_dip, -0.6),
            (1.0, 2000, -crossline_dip, 0.6),
            (1.3, 2300, 0.3 * crossline_dip, 0.5),
        )
    ]
    truth = paint(t, events, band, 30)
    kept = cable % 2 == 0
    data = (truth + hiss(rng, truth.shape, 0.004, band, 0.003)) * kept[:, None]
    return Case(data, truth, t, {"x": x, "y": y, "kept": kept, "cable": cable})


def cross_spread(shots=(12.5, 212.5, 612.5), statics=0.004, seed=10):
    """Land shots on a line across 96 receivers: two dispersive modes, statics and coupling."""
    rng = np.random.default_rng(seed)
    t, band = 0.004 * np.arange(600), (6, 14, 45, 70)
    shot, channel = np.indices((len(shots), 96)).reshape(2, -1)
    gx, sy = 25 * (channel - 47.5), np.asarray(shots)[shot]
    r = np.hypot(gx, sy)
    static = statics * (rng.standard_normal(96)[channel] + rng.standard_normal(len(shots))[shot])
    coupling = np.exp(0.1 * rng.standard_normal(96))[channel, None]
    events = [
        (np.hypot(t0, r / v) + static, a / np.hypot(t0, r / v))
        for t0, v, a in (
            (0.45, 2100, 0.6),
            (0.8, 2400, -0.7),
            (1.15, 2700, 0.9),
            (1.5, 3000, 1),
            (1.95, 3300, -1.2),
        )
    ]
    f = np.fft.rfftfreq(4096, 0.004)
    roll = 0
    for slow, fast, peak, a in ((330, 720, 10, 1), (560, 900, 17, 0.35)):
        c = slow + (fast - slow) * np.exp(-f / peak)
        delay = r[:, None] / c + static[:, None]
        roll = roll + a * (f / peak) ** 2 * np.exp(
            -((f / peak) ** 2) - np.pi * f * delay / 40 - 2j * np.pi * f * (delay + 0.05)
        )
    roll = np.fft.irfft(roll / np.sqrt(r[:, None] + 50))[:, : len(t)]
    truth = paint(t, events, band, 30) + hiss(rng, roll.shape, 0.004, band, 0.005)
    roll *= 6 * truth.std() / roll.std()
    geometry = {
        "fldr": shot + 1,
        "tracf": channel + 1,
        "offset": r,
        "sx": 5000 + 0 * r,
        "sy": 8000 + sy,
        "gx": 5000 + gx,
        "gy": 8000 + 0 * r,
    }
    return Case(
        ((truth + roll) * coupling).astype("f4"), (truth * coupling).astype("f4"), t, geometry
    )


def write_segy(path, data, t, **headers):
    """IEEE SEG-Y by segyio. Coordinates are stored in cm, and all else is rounded."""
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 5, 1000 * t, len(data)
    interval = round((t[1] - t[0]) * 1e6)
    scale = {
        name: 100 if name in ("sx", "sy", "gx", "gy", "cdpx", "cdpy") else 1 for name in headers
    }
    columns = {
        getattr(segyio.su, k): np.round(np.broadcast_to(v, len(data)) * scale[k]).astype(int)
        for k, v in headers.items()
    }
    fixed = {
        segyio.su.scalco: -100,
        segyio.su.ns: len(t),
        segyio.su.dt: interval,
        segyio.su.trid: 1,
        segyio.su.counit: 1,
    }
    with segyio.create(str(path), spec) as f:
        f.bin.update(hdt=interval, mfeet=1)
        for i, trace in enumerate(data):
            f.header[i] = {
                **fixed,
                segyio.su.tracl: i + 1,
                **{k: int(v[i]) for k, v in columns.items()},
            }
            f.trace[i] = np.asarray(trace, "f4")


def read_segy(path, *names):
    with segyio.open(str(path), ignore_geometry=True) as f:
        data = f.trace.raw[:]
        return (data, *(f.attributes(getattr(segyio.su, n))[:] for n in names)) if names else data
