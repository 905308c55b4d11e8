"""Follows the moveout of a gather's strongest events, so that they can be flattened."""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage

from ...core._checks import Array

# 4 gates share the record, each with a moveout of its own. More gain under 0.2 dB.
_GATES = 4
# A gate is a Gaussian whose standard deviation is this share of the distance between gates.
_GATE_WIDTH = 0.4
# The lag between neighbours is at most 0.75 periods, beyond which it would skip a cycle.
_LONGEST_LAG = 0.75
# Lags are found to one part in 4 of a sample.
_FINER = 4
# 2 pairs of neighbours to each side are correlated together.
_NEIGHBOURS = 2
# Lags are cleaned by a median over 9 traces, and then smoothed over 5.
_MEDIAN = 9
_SMOOTHING = 5


def advanced(traces: Array, samples: Array) -> Array:
    """Each trace moved earlier by its own number of samples, round the record, without loss."""
    length = traces.shape[1]
    shifts = np.exp(2j * np.pi * np.outer(samples, fft.rfftfreq(length))).astype(np.complex64)
    if length % 2 == 0:
        shifts[:, -1] = 1  # the Nyquist frequency has no phase to turn
    return fft.irfft(fft.rfft(traces) * shifts, length)


def moveouts(traces: Array, period: int) -> list[tuple[Array, Array]]:
    """For each gate: its moveout on each trace, in samples, and its share of each sample."""
    length = traces.shape[1]
    width = _GATE_WIDTH * length / _GATES
    centres = (np.arange(_GATES) + 0.5) * length / _GATES
    curves = [_followed(traces, centre, width, period) for centre in centres]
    times = np.arange(length)
    away = [
        (times - centre - curve[:, None]) / width
        for centre, curve in zip(centres, curves, strict=True)
    ]
    logs = -0.5 * np.array(away, np.float32) ** 2
    shares = np.exp(logs - logs.max(axis=0))
    return list(zip(curves, shares / shares.sum(axis=0), strict=True))


def _followed(traces: Array, centre: float, width: float, period: int) -> Array:
    """The moveout of the events that pass through this sample of the middle trace."""
    count, length = traces.shape
    size = fft.next_fast_len(length + period, real=True)
    reach = int(_FINER * _LONGEST_LAG * period)
    trials = np.arange(-reach, reach + 1)
    trials = trials[np.argsort(np.abs(trials), kind="stable")]  # silence then has a lag of 0
    times = np.arange(length, dtype=np.float32)
    middle = count // 2
    lags = np.zeros(count - 1)
    for direction, pairs in ((1, range(middle, count - 1)), (-1, range(middle - 1, -1, -1))):
        time = centre
        for pair in pairs:
            near = traces[max(pair - _NEIGHBOURS, 0) : pair + _NEIGHBOURS + 2]
            gate = np.exp(-0.25 * ((times - min(max(time, 0), length)) / width) ** 2)
            spectra = fft.rfft(near * gate.astype(np.float32), size)
            correlation = fft.irfft(
                np.sum(spectra[1:] * spectra[:-1].conj(), axis=0), _FINER * size
            )
            lags[pair] = trials[correlation[trials].argmax()] / _FINER
            time += direction * lags[pair]
    lags = ndimage.median_filter(lags, _MEDIAN, mode="nearest")
    curve = np.r_[0, np.cumsum(ndimage.gaussian_filter1d(lags, _SMOOTHING, mode="nearest"))]
    return curve - curve[middle]
