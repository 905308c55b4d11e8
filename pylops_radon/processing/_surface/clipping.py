"""Ground roll that is too aliased or scattered for a slope: it still stands out on its traces."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from ...core import _units
from ...core._checks import Array
from .._conditioning.prepare import Prepared
from .fan import balanced
from .lines import receiver_lines

# A window lasts 10 periods, and starts a quarter of that after the last.
_PERIODS = 10
_OVERLAPS = 4
# Power is averaged over 3 windows, and each neighbour counts with its loudest of 3. So a
# reflection that comes a little later on the neighbours does not stand out.
_WINDOWS = 3
# The quiet level is the lower quartile of 41 traces, which reach out of the cone.
_NEIGHBOURS = 41
_QUIET_PERCENT = 25
# That level changes slowly, so 3 traces share one.
_SHARED_BY = 3
# Low frequencies stand out from 1.5 times the quiet power.
_STANDS_OUT = 1.5
# From 0.65 of the reflections' dominant frequency, that limit rises as the frequency to the 4th.
# There, what is a little louder is more often a reflection than ground roll.
_CORNER = 0.65
_RISE = 4
# A trace tells the quiet level once it has reached this share of its greatest power. Before the
# first breaks it is quieter than any reflection.
_ARRIVED = 0.003
_LEAST_WEIGHT = 0.5  # of a window, for its power to be known
_TINY = 1e-30


def _quiet_power(power: Array, counted: Array) -> Array:
    """(traces, frequencies, windows): that of the quieter neighbours; infinite if unknown."""
    loudest_yet = np.maximum.accumulate(power.sum(axis=1), axis=1)
    known = (counted > _LEAST_WEIGHT) & (loudest_yet > _ARRIVED * loudest_yet[:, -1:])
    nearby = np.where(known[:, None], ndimage.maximum_filter1d(power, _WINDOWS), np.inf)
    around = np.pad(np.arange(len(power)), _NEIGHBOURS // 2, mode="reflect")
    runs = sliding_window_view(around, _NEIGHBOURS)[_SHARED_BY // 2 :: _SHARED_BY]
    rank = _NEIGHBOURS * _QUIET_PERCENT // 100
    by_cell = np.moveaxis(nearby, 0, -1).copy()  # sorting is fastest along the last axis
    quiet = np.array([np.sort(by_cell.take(run, axis=-1))[..., rank].copy() for run in runs])
    return quiet[np.minimum(np.arange(len(power)) // _SHARED_BY, len(runs) - 1)]


def _dominant(quiet: Array, frequencies: Array) -> float:
    """The dominant frequency of the quiet level, which is that of the reflections."""
    quiet = np.where(np.isfinite(quiet), quiet, 0)
    spectrum = np.mean(quiet / (quiet.sum(axis=1, keepdims=True) + _TINY), axis=(0, 2), dtype=float)
    return float(np.average(frequencies, weights=spectrum**2 + _TINY))


@_units.as_declared
def loud_in_the_cone(prepared: Prepared, samples: Array, slower_than: float) -> Array:
    """The part of some samples that is louder than the traces around, in time and frequency.

    Each cell of a short Fourier transform is compared with the quieter of its 41 neighbours. Only
    cells that a slow wave can have reached are touched, and low frequencies most readily.

    Parameters
    ----------
    prepared : Prepared
        A shot, whose offsets and times are measured from the source.
    samples : array
        Like ``prepared.data``.
    slower_than : float
        The cone starts at the distance over this velocity.

    Returns
    -------
    array
        Like `samples`. It is zero on traces that lie on no receiver line.
    """
    loud = np.zeros_like(samples)
    lines = receiver_lines(prepared)
    if lines is None:
        return loud
    weights = prepared.weights[lines.traces]
    samples = samples[lines.traces] * weights
    count = samples.shape[1]
    length = min(balanced(prepared, samples, weights)[1].samples_of(_PERIODS), count)
    taper = np.sqrt(signal.windows.hann(length, sym=False))
    transform = signal.ShortTimeFFT(taper, max(length // _OVERLAPS, 1), 1 / prepared.dt)
    cells = transform.stft(samples)
    times = prepared.taxis[0] + transform.t(count)

    power = ndimage.uniform_filter1d(np.abs(cells) ** 2, _WINDOWS).clip(_TINY)
    middles = np.rint(transform.t(count) / prepared.dt).astype(int).clip(0, count - 1)
    quiet = _quiet_power(power, ndimage.uniform_filter1d(weights, length)[:, middles])
    relative = transform.f / _dominant(quiet, transform.f)
    allowed = _STANDS_OUT * np.maximum(relative / _CORNER, 1)[:, None] ** _RISE * quiet

    in_the_cone = times > np.abs(prepared.offsets[lines.traces, None]) / slower_than
    excess = np.maximum(1 - allowed / power, 0) * in_the_cone[:, None]
    loud[lines.traces] = transform.istft(cells * excess, k1=count)
    return loud
