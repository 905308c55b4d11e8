"""The default calls on field records, each beside a plain method. `python field.py [NAME ...]`

A field record has no known answer. So known events or noise are added, or traces are held out.
Scores are in dB, under a smooth gain. "kept" is the Q with which added events come through, so it
also counts any instability of the fit. Each case returns {measure: (ours, the baseline's)}.
The velocities below are rough, model-labelled picks.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import baselines as plain
import field_data
import numpy as np
from baselines import after_first_breaks, envelope
from cases import quality
from scipy import fft, ndimage

import pylops_radon as pr

LAND_PICKS = [0.5, 1, 1.5, 2.05, 2.8], [2000, 2230, 2420, 2700, 3200]
MARINE_PICKS = [1.85, 2.5, 3.7, 5, 7], [1505, 1570, 1800, 2050, 2400]
Scores = dict[str, tuple[float, float]]


class Record(NamedTuple):
    data: np.ndarray
    t: np.ndarray
    x: np.ndarray

    def gather(self, data: np.ndarray) -> pr.Gather:
        return pr.Gather(data, self.t, self.x)

    def part(self, traces: slice, samples: slice = np.s_[:]) -> "Record":
        return Record(self.data[traces, samples], self.t[samples], self.x[traces])


def stored_as(name: str) -> np.lib.npyio.NpzFile:
    return field_data.array(f"field/{name}.npz")


def record(name: str) -> Record:
    stored = stored_as(name)
    return Record(stored["data"], stored["t"], stored["x"])


def land_line(key: str, *numbers: int) -> Record:
    """Shots or CMPs of the land line. CMPs come in the order of their distances."""
    line, keys = record("land_line"), stored_as("land_line")[key]
    traces = np.flatnonzero(np.isin(keys, numbers))
    if key == "shot":
        return line.part(traces)
    cmp = line.part(traces[np.argsort(np.abs(line.x[traces]))])
    return cmp._replace(x=np.abs(cmp.x))


def _event(t: np.ndarray, arrivals: np.ndarray, hertz: float) -> np.ndarray:
    phase = (np.pi * hertz * (t - arrivals[:, None])) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def _drop(before: np.ndarray, after: np.ndarray) -> float:
    return float(20 * np.log10(np.linalg.norm(before) / (np.linalg.norm(after) + 1e-30)))


def _side_by_side(names: str, score: Callable, ours: Callable, baseline: Callable) -> Scores:
    return dict(zip(names.split(), zip(score(ours), score(baseline), strict=True), strict=False))


def ground_roll(
    r: Record, slower_than: float, cone: tuple[float, float, float], hertz: float, speed: float,
    baseline: Callable | None = None, aside: float = 0.0, size: float = 1.5,
) -> Scores:  # fmt: skip
    """Energy removed from the cone (slowest, fastest, duration), and added reflections kept."""
    d, t, x = r
    distances = np.hypot(x, aside)
    inside = (t > distances[:, None] / cone[1]) & (t < distances[:, None] / cone[0] + cone[2])
    w = inside / envelope(d, len(t) // 5, 3)
    level = ndimage.gaussian_filter1d(np.median(envelope(d, len(t) // 8), 0), len(t) // 16)
    added = sum(
        (-1) ** k * size * np.interp(t0, t, level)
        * _event(t, np.hypot(t0, distances / (speed * (1 + 0.3 * t0 / t[-1]))), hertz)
        for k, t0 in enumerate(np.linspace(0.15, 0.92, 9) * t[-1])
    )  # fmt: skip
    places = np.c_[x, 0 * x + aside] if aside else x

    def score(method: Callable) -> tuple[float, float]:
        out = method(d)
        return _drop(w * d, w * out), quality(w * added, w * (method(d + added) - out))

    def ours(data: np.ndarray) -> np.ndarray:
        return pr.remove_surface_waves(pr.Gather(data, t, places), slower_than).rest.data

    fan = partial(plain.fk_fan, t=t, spacing=np.median(np.abs(np.diff(x))), slower_than=slower_than)
    return _side_by_side("removed kept", score, ours, baseline or fan)


def denoising(r: Record, period: int, seed: int = 0) -> Scores:
    """Under 0 dB of noise with its own spectrum: alike on all traces, or following its envelope."""
    d = r.data
    size, live = envelope(d, 12 * period, 7), after_first_breaks(d)
    w = live / size
    colour = np.sqrt(np.mean(np.abs(fft.rfft(d * w)) ** 2, 0))
    noise = fft.irfft(
        colour * fft.rfft(np.random.default_rng(seed).normal(size=d.shape)), d.shape[1]
    )
    scores = {}
    for name, shape in (
        ("alike", np.ma.median(np.ma.array(size, mask=~live), 0).filled(0)),
        ("local", size),
    ):
        noisy = d + noise * shape * np.linalg.norm(w * d) / np.linalg.norm(w * noise * shape)
        gain = envelope(noisy, 12 * period, 5)
        outs = pr.denoise(r.gather(noisy)).signal.data, gain * plain.rank_reduction(noisy / gain)
        scores[name] = tuple(quality(w * d, w * out) for out in outs)
    return scores


def fibre_noise(r: Record) -> Scores:
    """Known events, 6 dB under real noise: common to all channels, correlated, and uneven."""
    noise, t, x = r
    events = ((0.01, 5000, 120), (0.025, 3000, 90), (0.02, 4500, 100))
    clean = sum(_event(t, top + (x.max() - x) / speed, hertz) for top, speed, hertz in events)
    clean *= noise.std() / clean.std() / 2
    noisy = clean + noise
    centred = noisy - np.median(noisy, 0)
    baseline = plain.fx_deconvolution(centred - plain.low_cut(centred, t, 250))
    ours = pr.denoise(r.gather(noisy), common_mode=True).signal.data
    return {"Q": (quality(clean, ours), quality(clean, baseline))}


def upgoing(r: Record) -> Scores:
    """Added upgoing waves kept, and added downgoing ones rejected."""
    d, t, x = r.data - np.median(r.data, 0), r.t, r.x
    up, down = (
        3 * d.std() * (_event(t, top + way / 4500, 120) + _event(t, later + way / 2800, 90))
        for top, later, way in ((0.05, 0.09, x.max() - x), (0.03, 0.08, x - x.min()))
    )

    def score(method: Callable) -> tuple[float, float]:
        out = method(d)
        return quality(up, method(d + up) - out), _drop(down, method(d + down) - out)

    def ours(data: np.ndarray) -> np.ndarray:
        return pr.isolate(r.gather(data), pr.Slopes(-1 / 1500, 0), "linear").event.data

    return _side_by_side(
        "kept rejected", score, ours, partial(plain.fk_upgoing, t=t, spacing=x[1] - x[0])
    )


def filling(r: Record, dip: float, period: int, seed: int = 1) -> Scores:
    """Q of held-out traces. The baseline is the better of linear and dip-scan interpolation."""
    d, _, x = r
    w = after_first_breaks(d) / envelope(d, 12 * period, 7)
    patterns = {
        "random": np.random.default_rng(seed).random(len(d)) > 0.3,
        "alternate": np.arange(len(d)) % 2 == 0,
    }
    scores = {}
    for name, kept in patterns.items():
        kept[[0, -1]] = True
        given = d * kept[:, None]
        outs = pr.interpolate(r.gather(given)).data, plain.linear_fill(given, x, kept)
        outs += (plain.dip_scan_fill(given, x, kept, dip, period),)
        ours, *others = (quality((w * d)[~kept], (w * out)[~kept]) for out in outs)
        scores[name] = ours, max(others)
    return scores


def demultiple(
    r: Record, picks: tuple, start: float, hertz: float, cut: float, **options: object
) -> Scores:
    """Added primaries kept, and added events 15% slower rejected, from `start` down."""
    d, t, x = r
    velocity, size = pr.VelocityFunction(*picks), envelope(d, 100, 15)
    live = after_first_breaks(d)
    w, times = live * (t > start) / size, np.linspace(start + 0.2, 0.85 * t[-1], 6)
    primaries, multiples = (
        live * size * sum(
            2 * (-1) ** k * _event(t, np.hypot(t0, x / (ratio * velocity(t0))), hertz)
            for k, t0 in enumerate(times + delay)
        )
        for ratio, delay in ((1, 0), (0.85, 0.11))
    )  # fmt: skip

    def score(method: Callable) -> tuple[float, float]:
        out = method(d)
        kept = quality(w * primaries, w * (method(d + primaries) - out))
        return kept, _drop(w * multiples, w * (method(d + multiples) - out))

    def ours(data: np.ndarray) -> np.ndarray:
        return pr.demultiple(r.gather(data), velocity, **options).primaries.data

    baseline = partial(
        plain.least_squares_demultiple, t=t, x=x, v=velocity(t), start=start, cut=cut
    )
    return _side_by_side("kept rejected", score, ours, baseline)


def picking(records: list[Record], picks: tuple, **options: object) -> Scores:
    """The flatness that automatic picks give from 0.8 to 2.6 s, as a share of the rough picks'."""

    def flatness(r: Record, velocity: pr.VelocityFunction) -> float:
        balanced = r.data * after_first_breaks(r.data) / envelope(r.data, 100)
        flat = plain.nmo(balanced, r.t, r.x, velocity(r.t))[:, (r.t > 0.8) & (r.t < 2.6)]
        return np.sum(flat.sum(0) ** 2) / np.sum((flat != 0).sum(0) * (flat**2).sum(0))

    shares = [
        flatness(r, pr.velocity_spectrum(r.gather(r.data), **options).picks())
        / flatness(r, pr.VelocityFunction(*picks))
        for r in records
    ]
    return {"worst": (min(shares), 1.0), "mean": (np.mean(shares), 1.0)}


def dispersion(records: list[Record], curve: tuple[np.ndarray, np.ndarray]) -> Scores:
    """Percent of picks within 5% of the published curve, and not over 15% off. NaN is neither."""
    hertz = np.arange(12, 46, 3.0)

    def score(method: Callable) -> tuple[float, float]:
        errors = np.abs(np.array([method(r) for r in records]) / np.interp(hertz, *curve) - 1)
        return 100 * np.mean(errors < 0.05), 100 - 100 * np.mean(errors > 0.15)

    def ours(r: Record) -> np.ndarray:
        return pr.dispersion_image(r.gather(r.data), hertz).picks()

    return _side_by_side(
        "close not_wrong", score, ours, lambda r: plain.phase_shift_picks(*r, hertz)
    )


def hammer_blows(letters: str = "abc") -> list[Record]:
    return [
        r._replace(data=blow) for r in (record(f"hammer_{k}") for k in letters) for blow in r.data
    ]


def site_curve() -> tuple[np.ndarray, np.ndarray]:
    stored = stored_as("hammer_a")
    return stored["hertz"], stored["velocities"]


def _line_roll(shot: int) -> Scores:
    r = land_line("shot", shot)
    return ground_roll(r, 1000, (130, 500, 0.3), 32, 2400, partial(plain.low_cut, t=r.t, hertz=14))


CASES: dict[str, Callable[[], Scores]] = {
    "demultiple_marine": lambda: demultiple(record("marine_shot"), MARINE_PICKS, 3.6, 25, 0.06),
    "demultiple_land": lambda: demultiple(
        land_line("cdp", 234, 235), LAND_PICKS, 0.9, 30, 0.035, water_bottom=None
    ),
    "picks_land": lambda: picking(
        [land_line("cdp", k, k + 1) for k in range(222, 250, 4)], LAND_PICKS, water_bottom=None
    ),
    "roll_shot": lambda: ground_roll(record("land_shot"), 2900, (300, 2900, 0.3), 30, 5000),
    "roll_line": lambda: _line_roll(8),
    "roll_hammer": lambda: ground_roll(
        hammer_blows("b")[0], 500, (140, 400, 0.08), 60, 900, size=0.9
    ),
    "dispersion": lambda: dispersion(hammer_blows(), site_curve()),
    "denoise_section": lambda: denoising(record("section"), 10),
    "denoise_shot": lambda: denoising(record("land_shot").part(np.s_[:], np.s_[:750]), 10),
    "denoise_line": lambda: denoising(land_line("shot", 8), 8),
    "denoise_fibre": lambda: fibre_noise(record("fibre").part(np.s_[:300], np.s_[:200])),
    "upgoing_fibre": lambda: upgoing(record("fibre").part(np.s_[150:])),
    "fill_section": lambda: filling(record("section").part(np.s_[50:170], np.s_[:500]), 3, 10),
    "fill_marine": lambda: filling(record("marine_shot").part(np.s_[:90], np.s_[400:1100]), 3, 8),
    "fill_shot": lambda: filling(record("land_shot").part(np.s_[30:130], np.s_[:500]), 4, 10),
    "fill_line": lambda: filling(land_line("shot", 8), 6, 8),
}

if __name__ == "__main__":
    for case in [name for name in CASES if any(map(name.startswith, sys.argv[1:] or [""]))]:
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            try:
                row = [f"{k} {a:.2f} against {b:.2f}" for k, (a, b) in CASES[case]().items()]
            except field_data.Absent as reason:
                row = [f"skipped: {reason}"]
            except (TypeError, ValueError) as error:
                row = [f"failed: {error}"]
        print(f"{case:18}", "; ".join(row), "(warned)" * bool(said), flush=True)
