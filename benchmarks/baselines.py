"""The plain methods that a processor would use instead of ours. Arrays are (traces, samples).

None is tuned to a record beyond the arguments that it takes. Most run inside a removable AGC.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, signal


def envelope(data: np.ndarray, samples: float, traces: int = 1) -> np.ndarray:
    """The RMS amplitude in a sliding window. Dividing by it is an AGC."""
    power = ndimage.uniform_filter(np.square(data, dtype=float), (traces, int(samples)))
    rms = np.sqrt(np.maximum(power, 0))
    return rms + 1e-3 * np.median(rms[rms > 0])


def after_first_breaks(data: np.ndarray) -> np.ndarray:
    return np.cumsum(np.abs(data) > 0.08 * np.abs(data).max(1, keepdims=True), 1) > 0


def _ramp(u: np.ndarray) -> np.ndarray:
    return 0.5 - 0.5 * np.cos(np.pi * np.clip(u, 0, 1))


def low_cut(data: np.ndarray, t: np.ndarray, hertz: float) -> np.ndarray:
    n = 2 * len(t)
    response = _ramp((fft.rfftfreq(n, t[1] - t[0]) - 0.7 * hertz) / (0.6 * hertz))
    return fft.irfft(fft.rfft(data, n) * response, n)[:, : len(t)]


def fk_filter(data: np.ndarray, t: np.ndarray, spacing: float, passed: Callable) -> np.ndarray:
    """`passed` gives the response at each slowness."""
    shape = fft.next_fast_len(2 * len(data)), 2 * len(t)
    hertz = fft.rfftfreq(shape[1], t[1] - t[0])
    slowness = -fft.fftfreq(shape[0], spacing)[:, None] / np.maximum(hertz, 1e-9 * hertz[-1])
    return fft.irfft2(fft.rfft2(data, shape) * passed(slowness), shape)[: len(data), : len(t)]


def fk_fan(data: np.ndarray, t: np.ndarray, spacing: float, slower_than: float) -> np.ndarray:
    def passed(slowness: np.ndarray) -> np.ndarray:
        return 1 - _ramp((np.abs(slowness) * slower_than - 0.75) / 0.35)

    gain = envelope(data, len(t) // 8)
    return gain * fk_filter(data / gain, t, spacing, passed)


def fk_upgoing(data: np.ndarray, t: np.ndarray, spacing: float) -> np.ndarray:
    return fk_filter(data, t, spacing, lambda p: _ramp(0.5 - 2e4 * p) * _ramp(6e3 * p + 5))


def _in_windows(data: np.ndarray, method: Callable, shape: tuple[int, int]) -> np.ndarray:
    shape = np.minimum(shape, data.shape)
    taper = np.outer(*(np.hanning(n + 2)[1:-1] for n in shape))
    starts = [
        np.unique(np.r_[0 : all_ - n : n // 2, all_ - n])
        for all_, n in zip(data.shape, shape, strict=True)
    ]
    total, cover = np.zeros((2, *data.shape))
    for i in starts[0]:
        for j in starts[1]:
            window = np.s_[i : i + shape[0], j : j + shape[1]]
            total[window] += taper * method(data[window].astype(float))
            cover[window] += taper
    return total / cover


def fx_deconvolution(data: np.ndarray, taps: int = 4) -> np.ndarray:
    """The mean of forward and backward prediction across the traces, at each frequency."""

    def predicted(block: np.ndarray) -> np.ndarray:
        spectra = fft.rfft(block, 2 * block.shape[1]).T
        total, count = np.zeros_like(spectra), np.zeros(len(block))
        for way in (np.s_[:], np.s_[::-1]):
            past = sliding_window_view(spectra[:, way], taps, 1)[:, :-1]
            adjoint = past.conj().transpose(0, 2, 1)
            normal = adjoint @ past
            damping = 0.01 * np.trace(normal, axis1=1, axis2=2).real / taps + 1e-30
            normal += damping[:, None, None] * np.eye(taps)
            filters = np.linalg.solve(normal, adjoint @ spectra[:, way][:, taps:, None])
            total[:, way][:, taps:] += (past @ filters)[..., 0]
            count[way][taps:] += 1
        return fft.irfft((total / np.maximum(count, 1)).T)[:, : block.shape[1]]

    return _in_windows(data, predicted, (32, 64))


def rank_reduction(data: np.ndarray, rank: int = 3) -> np.ndarray:
    """Damped rank reduction of each frequency's Hankel matrix (Chen and others, 2016)."""

    def reduced(block: np.ndarray) -> np.ndarray:
        rows = len(block) // 2 + 1
        hankel = np.arange(rows)[:, None] + np.arange(len(block) - rows + 1)
        spectra = fft.rfft(block, 2 * block.shape[1]).T
        left, sizes, right = np.linalg.svd(spectra[:, hankel], full_matrices=False)
        sizes = sizes + 1e-30
        sizes = sizes[:, :rank] * (1 - (sizes[:, rank : rank + 1] / sizes[:, :rank]) ** 3)
        matrices = (left[..., :rank] * sizes[:, None]) @ right[:, :rank]
        diagonals = hankel.reshape(-1, 1) == np.arange(len(block))
        means = matrices.reshape(len(matrices), -1) @ (diagonals / diagonals.sum(0))
        return fft.irfft(means.T)[:, : block.shape[1]]

    return _in_windows(data, reduced, (24, 64))


def linear_fill(data: np.ndarray, x: np.ndarray, kept: np.ndarray) -> np.ndarray:
    order = np.argsort(x[kept])
    return np.array([np.interp(x, x[kept][order], row[kept][order]) for row in data.T]).T


def dip_scan_fill(
    data: np.ndarray, x: np.ndarray, kept: np.ndarray, dip: float, period: int
) -> np.ndarray:
    """Along the dip, of up to `dip` samples a trace, on which the live neighbours agree best."""
    gain = envelope(data, 8 * period)
    out, live = data / gain, np.flatnonzero(kept)
    samples, fine = np.arange(data.shape[1]), np.arange(4 * data.shape[1]) / 4
    dense = {k: signal.resample_poly(out[k], 4, 1) for k in live}
    for k in np.flatnonzero(~kept):
        a, b = live[live < k][-1], live[live > k][0]
        share = (x[k] - x[a]) / (x[b] - x[a])
        shifts = np.linspace(-dip, dip, 61)[:, None] * (b - a)
        left = np.interp(samples - share * shifts, fine, dense[a], 0, 0)
        right = np.interp(samples + (1 - share) * shifts, fine, dense[b], 0, 0)
        both, each = ndimage.gaussian_filter1d([2 * left * right, left**2 + right**2], period)
        likeness = both / (each + 1e-30)
        votes = np.exp(15 * (likeness - likeness.max(0)))
        out[k] = np.average((1 - share) * left + share * right, 0, votes)
        out[k] *= np.sqrt(np.clip(likeness.max(0), 0, 1))
    return out * linear_fill(gain, x, kept)


def nmo(
    data: np.ndarray, t: np.ndarray, x: np.ndarray, v: np.ndarray, inverse: bool = False
) -> np.ndarray:
    arrivals = np.maximum.accumulate(np.hypot(t, x[:, None] / v), 1)
    rows = zip(arrivals, data, arrivals < 1.5 * t, strict=True)
    if inverse:
        return np.array([np.interp(t, at, trace * live, 0, 0) for at, trace, live in rows])
    return np.array([np.interp(at, t, trace, 0, 0) * live for at, trace, live in rows])


def least_squares_demultiple(
    data: np.ndarray, t: np.ndarray, x: np.ndarray, v: np.ndarray, start: float, cut: float
) -> np.ndarray:
    """AGC, NMO and a damped parabolic Radon transform. Moveouts above `cut` are subtracted."""
    gain = envelope(data, 125, 9)
    spectra = fft.rfft(nmo(data / gain, t, x, v), 2 * len(t))
    hertz, moveouts = fft.rfftfreq(2 * len(t), t[1] - t[0]), np.linspace(-0.15, 0.9, 106)
    slow = np.zeros_like(spectra)
    for k in np.flatnonzero((hertz > 2) & (hertz < 80)):
        waves = np.exp(-2j * np.pi * hertz[k] * np.outer((x / x.max()) ** 2, moveouts))
        normal = waves.conj().T @ waves + 0.02 * len(x) * np.eye(len(moveouts))
        panel = np.linalg.solve(normal, waves.conj().T @ spectra[:, k])
        slow[:, k] = waves @ (panel * _ramp((moveouts - cut) / 0.02 + 0.5))
    multiples = nmo(fft.irfft(slow)[:, : len(t)] * (t > start), t, x, v, inverse=True)
    return data - gain * multiples * after_first_breaks(data)


def phase_shift_picks(
    data: np.ndarray, t: np.ndarray, x: np.ndarray, hertz: np.ndarray
) -> np.ndarray:
    """The peak of Park's phase-shift image at each frequency, from 100 to 500 m/s."""
    speeds = np.arange(100, 500.0)
    phases = np.exp(1j * np.angle(data @ np.exp(-2j * np.pi * np.outer(t, hertz)))).T
    images = [
        np.exp(2j * np.pi * f * np.outer(1 / speeds, x)) @ row
        for f, row in zip(hertz, phases, strict=True)
    ]
    return speeds[np.abs(images).argmax(1)]
