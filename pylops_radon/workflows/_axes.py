"""Parameter axes chosen from the data.

Every axis is even in moveout at the far offset. It starts from a range that depends only on the
geometry, the dominant frequency and the region, and grows to cover any event that a wide
semblance scan finds outside. It never shrinks to the events: incoherent energy is shared among
all rows, so a range that followed them closely would make similar gathers come out differently.
"""

from typing import Any

import numpy as np

from .._checks import Array
from ..operators._filter import filtered
from ..operators.hyperbolic import HyperbolicRadon
from ..operators.linear import LinearRadon
from ..operators.parabolic import ParabolicRadon
from ._window import Window

_USUAL_ROWS = 112  # about 30 periods of moveout


def _events(operator: Any, window: Window) -> Array:
    """The rows of the operator's panel that hold a coherent event's peak."""
    taps = np.hanning(2 * window.period + 1)
    data = filtered(window.data, window.emphasis())
    power = filtered((operator.H @ data) ** 2, taps)
    energy = filtered(operator.H @ data**2, taps)
    traces = len(window.live_offsets)
    coherent = power > max(0.2 * traces, 6) * np.maximum(energy, 1e-5 * energy.max())
    peaks = (power[1:-1] >= power[:-2]) & (power[1:-1] >= power[2:]) & coherent[1:-1]
    # The tails that an event leaves in other rows are far weaker than it is.
    peaks &= power[1:-1] > np.maximum(0.05 * power.max(axis=0), 1e-4 * power.max())
    return np.flatnonzero(peaks.any(axis=1)) + 1


def _cells(low: float, high: float, step: float) -> Array:
    """Whole numbers of steps that cover a range, in fours, so that small changes move nothing."""
    return np.arange(4 * np.floor(low / step / 4), 4 * np.ceil(high / step / 4) + 1)


def _reach(window: Window, shape: Array) -> tuple[float, float]:
    """The step and the largest value worth scanning, for delays of ``value * shape``."""
    gap = np.quantile(np.diff(np.unique(shape)), 0.9)
    aliased = 1 / (window.dominant * gap)  # neighbouring traces are then a period apart
    record = (window.taxis[-1] - window.taxis[0]) / np.abs(shape).max()
    return window.moveout_step / np.ptp(shape), float(min(2 * aliased, record))


def _covering(usual: Array, found: Array, landmarks: Array, step: float) -> Array:
    ends = np.concatenate([usual, 1.25 * found, landmarks - 6 * step, landmarks + 6 * step])
    return step * _cells(ends.min(), ends.max(), step)


def moveout_axis(window: Window, reference: float, landmarks: Array, record: float) -> Array:
    """Moveouts, in seconds at the `reference` offset."""
    step, reach = _reach(window, (window.live_offsets / reference) ** 2)
    scan = 1.5 * step * _cells(-reach / 4, reach, 1.5 * step)
    operator = ParabolicRadon(window.taxis, window.offsets, scan, reference, dtype="float32")
    usual = min(reach / 2, _USUAL_ROWS * step) * np.array([-0.2, 1])
    landmarks = landmarks[np.abs(landmarks) < max(record, reach)]
    return _covering(usual, scan[_events(operator, window)], landmarks, step)


def slowness_axis(window: Window, landmarks: Array, absolute: bool) -> Array:
    """Slownesses of linear events."""
    shape = np.abs(window.live_offsets) if absolute else window.live_offsets
    step, reach = _reach(window, shape)
    scan = 1.5 * step * _cells(-reach, reach, 1.5 * step)
    operator = LinearRadon(window.taxis, window.offsets, scan, absolute=absolute, dtype="float32")
    usual = min(reach / 4, _USUAL_ROWS * step / 2) * np.array([-1, 1])
    landmarks = landmarks[np.abs(landmarks) < reach]
    return _covering(usual, scan[_events(operator, window)], landmarks, step)


def velocity_axis(window: Window, start: float, landmarks: Array) -> Array:
    """Increasing velocities, sampled finely enough for events from time `start` down."""
    distances = np.abs(window.live_offsets)
    far, start = distances.max(), max(start, 0.0)
    step, _ = _reach(window, (distances / far) ** 2)
    step = min(step, 2 * window.moveout_step)
    reach = 1.5 * max(window.taxis[-1] - start, start / 2)
    known = np.hypot(start, far / landmarks[landmarks > 0]) - start
    known = known[known < reach]

    def velocities(moveouts: Array) -> Array:
        return far / np.sqrt(moveouts * (moveouts + 2 * start))

    if known.size:  # multiples are seldom slower than half the slowest primary
        reach = min(reach, np.hypot(start, 2 * far / velocities(known.max())) - start)
    scan = 2 * step * np.arange(0.5, max(reach / (2 * step), 4))
    taus = window.taxis[window.taxis >= min(start, window.taxis[-2])]
    operator = HyperbolicRadon(
        window.taxis, window.offsets, velocities(scan), taus, dtype="float32"
    )
    ends = np.concatenate([scan[_events(operator, window)], known])
    low, high = (0.6 * ends.min(), 1.1 * ends.max() + 6 * step) if ends.size else (0, reach / 2)
    cells = _cells(low, high, step)
    first = min(step, 0.6 * known.min(initial=np.inf))
    return velocities(first + step * cells)[::-1]


def tau_axis(window: Window, slowest: float) -> Array:
    """The window's samples, and the earlier intercepts whose hyperbolas reach into it."""
    top, far = max(window.taxis[0], 0.0), np.abs(window.offsets).max()
    earliest = np.sqrt(max(top**2 - (far / slowest) ** 2, 0))
    first = int(np.ceil((earliest - window.taxis[0]) / window.dt - 1e-6))
    return window.taxis[0] + window.dt * np.arange(first, len(window.taxis))


def intercept_axis(window: Window, delays: Array) -> Array:
    """The window's samples, and beyond an end that cuts through events, the taus that reach it."""
    samples, edge = len(window.taxis), 2 * window.period
    before, after = (
        int(np.clip(reach / window.dt, 0, 3 * samples)) * (np.abs(part).max() > 1e-3)
        for reach, part in (
            (delays.max(), window.data[:, :edge]),
            (-delays.min(), window.data[:, -edge:]),
        )
    )
    return window.taxis[0] + window.dt * np.arange(-before, samples + after)
