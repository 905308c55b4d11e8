"""Separates what is coherent from trace to trace from what is not."""

from __future__ import annotations

import numpy as np

from ...core import _checks, _units
from ...core._checks import Array
from ...operators import LocalPlaneWaves
from .._inversion.plan import FIRST_MU
from .local_fit import LocalWaveFit
from .shrinking import NoisyWaves
from .steering import advanced, moveouts

# (traces, periods) of the windows on a line. Their average is about 0.2 dB better than the best.
_LINE_WINDOWS = ((32, 3), (24, 5), (16, 7), (40, 6))
# Flattened events are straight over more traces, and stay within a shorter window.
_FLAT_WINDOWS = ((64, 2.5), (32, 2), (24, 5))
_AREA_WINDOWS = ((24, 16, 3), (16, 24, 5), (12, 12, 4))
# Gaps are first filled by so many steps, down to this share of the strongest wave. They need
# only be filled to the level of the noise.
_FILLING_STEPS = 10
_FILLING_MU = 0.03
# Under this share of missing energy, gaps do less harm than the noise.
_FEW_GAPS = 0.002


def _cleaned(
    frames: list[LocalPlaneWaves], wavefield: Array, recorded: Array, strength: float
) -> Array:
    """A threshold in each frame gives a first estimate, which steers Wiener's filter in each."""
    waves = [NoisyWaves(frame, wavefield, recorded, strength) for frame in frames]
    first = np.mean([each.thresholded() for each in waves], axis=0)
    return np.mean([each.wiener_filtered(first) for each in waves], axis=0)


def _on_the_grid(fit: LocalWaveFit, data: Array, weights: Array) -> tuple[Array, Array]:
    """The data with their noise as a wavefield without gaps, and where that was recorded."""
    sampling = fit.sampling
    weights = fit.evened(weights)

    def spread(traces: Array) -> Array:
        return sampling.rmatvec((weights**2 * traces).ravel()).reshape(sampling.dims)

    recorded = np.clip(spread(np.ones_like(data)), 0, 1)
    if sampling.one_to_one and np.mean(1 - weights**2) < _FEW_GAPS:
        return spread(data), recorded
    filled, _ = fit.solve(data, weights, mus=(FIRST_MU, _FILLING_MU), steps=_FILLING_STEPS)
    return filled + spread(data - fit.traces(filled)), recorded


@_units.as_declared
def coherent_part(fit: LocalWaveFit, data: Array, weights: Array, strength: float = 1.0) -> Array:
    """The signal in traces, without their incoherent noise.

    Parameters
    ----------
    fit : LocalWaveFit
        On the traces' axes.
    data, weights : array
        (traces, samples) in float32. Samples of weight 0 are predicted from the others.
    strength : float
        The noise is taken to have this many times the power that is measured.

    Returns
    -------
    array
        Shaped as the data.

    Notes
    -----
    The noise's power is measured at each time and frequency, in the wavenumbers that hold no
    event. Waves of signal power :math:`s` are then scaled by Wiener's :math:`s / (s + n)`.

    On a line, that is done again after the traces are shifted along the moveout of their own
    events. So any curve that holds across the gather helps, and none need be given.
    """
    _checks.number(strength, "strength", 0, above=True)
    wavefield, recorded = _on_the_grid(fit, data, weights)
    windows = _AREA_WINDOWS if fit.area else _LINE_WINDOWS
    signal = _cleaned([fit.frame(window) for window in windows], wavefield, recorded, strength)
    if not fit.area:
        frames = [fit.frame(window) for window in _FLAT_WINDOWS]
        gates = moveouts(signal, fit.spectrum.period)
        signal = np.zeros_like(signal)
        for moveout, share in gates:
            rolled = np.array(list(map(np.roll, recorded, -np.rint(moveout).astype(int))))
            flat = _cleaned(frames, advanced(wavefield, moveout), rolled, strength)
            signal += share * advanced(flat, -moveout)
    return fit.traces(signal)
