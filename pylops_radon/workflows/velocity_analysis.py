"""Velocity spectra, and picks from them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from .. import _checks
from .._checks import Array
from ..gather import Gather, require_gather
from ..operators._filter import filtered
from ..plotting.axes import plot_spectrum
from ..solvers._amplitude import amplitude
from ..velocity import VelocityFunction
from ._fit import Fit
from ._transform import Transform
from ._window import Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class VelocitySpectrum:
    """What `velocity_spectrum` returns.

    Attributes
    ----------
    values : array
        (velocities, taus), from 0 to 1.
    velocities, tauaxis : array
        Its axes; the velocities increase.
    """

    values: Array
    velocities: Array
    tauaxis: Array
    _peaks: Array  # (time, velocity, score) of each candidate, by time
    _period: float

    def picks(self) -> VelocityFunction:
        """The best chain of peaks whose velocity rises with time, or barely falls.

        Faster peaks score higher, which steers the chain past multiples. Check it on `plot`.
        """
        if not len(self._peaks):
            raise ValueError("the spectrum has no coherent peak to pick; is the gather raw?")
        times, speeds, scores = self._peaks.T
        totals, previous = scores.copy(), np.full(len(times), -1)
        for k in range(1, len(times)):
            gaps = np.maximum(times[k] - times[:k], 1e-9)
            interval = (speeds[k] ** 2 * times[k] - speeds[:k] ** 2 * times[:k]) / gaps  # by Dix
            allowed = (gaps > self._period) & (speeds[k] > 0.985 * speeds[:k])
            allowed &= (interval < (2.5 * speeds[:k]) ** 2) | (speeds[k] < 1.015 * speeds[:k])
            if allowed.any():
                previous[k] = np.argmax(totals[:k] * allowed)
                totals[k] += totals[previous[k]]
        chain = [int(np.argmax(totals))]
        while previous[chain[-1]] >= 0:
            chain.append(int(previous[chain[-1]]))
        return VelocityFunction(times[chain[::-1]], speeds[chain[::-1]])

    def plot(self, *, ax: "Axes | None" = None, picks: VelocityFunction | None = None) -> "Axes":
        """Draw the spectrum with `picks`, by default the automatic ones if there are any."""
        return plot_spectrum(self, picks or (self.picks() if len(self._peaks) else None), ax)

    def __repr__(self) -> str:
        slowest, fastest = self.velocities[[0, -1]]
        return f"<VelocitySpectrum {self.values.shape}, {slowest:.4g} to {fastest:.4g}>"


def _peaks(strength: Array, semblance: Array, window: Window, v: Array, taus: Array) -> Array:
    """Local maxima of `strength` that are coherent, with velocities between the rows."""
    nearby = ndimage.maximum_filter1d(strength.max(axis=0), 6 * window.period)
    top = strength == ndimage.maximum_filter(strength, (7, window.period))
    top &= (strength > 0.15 * nearby) & (strength > 1e-3 * strength.max()) & (taus > 0)
    top &= semblance > max(0.2, min(4 / len(window.live_offsets), 0.7))
    top[[0, -1]] = False
    columns, rows = np.nonzero(top.T)
    before, here, after = (strength[rows + k, columns] for k in (-1, 0, 1))
    shift = (after - before) / (2 * (2 * here - before - after) + 1e-30)
    speeds = np.interp(rows + shift, np.arange(len(v)), v**-2.0) ** -0.5
    scores = semblance[rows, columns] ** 2 * (speeds / v[0]) ** 2
    return np.column_stack([taus[columns], speeds, scores])


def velocity_spectrum(
    gather: Gather,
    velocities: ArrayLike | None = None,
    method: str = "semblance",
    *,
    gain: float = 0.0,
    progress: bool = False,
) -> VelocitySpectrum:
    """The velocity spectrum of a raw CMP gather.

    Parameters
    ----------
    gather : Gather
        Before NMO.
    velocities : array, optional
        The velocities to scan. Default: those of the gather's events, with a margin.
    method : {"semblance", "sparse"}
        "sparse" is the envelope of a sparse hyperbolic Radon panel, which has higher resolution.
    gain : float
        Analyse the data times ``t**gain``.
    progress : bool
        Show a progress bar for "sparse".

    Examples
    --------
    >>> import pylops_radon as pr
    >>> cmp = pr.datasets.marine_cmp()
    >>> picks = pr.velocity_spectrum(cmp.gather).picks()
    >>> bool(abs(picks(3.0) / cmp.velocity_function(3.0) - 1) < 0.02)
    True
    """
    require_gather(gather)
    _checks.choice(method, "method", ["semblance", "sparse"])
    _checks.spread(gather.offsets)
    window = Window.whole(gather, gain)
    if len(np.unique(np.abs(window.live_offsets))) < 3:
        raise ValueError("velocity analysis needs live traces at three or more offsets")
    axis = None if velocities is None else np.unique(_checks.velocities(velocities))
    H = Transform("hyperbolic", axis).build(window, -np.inf, np.empty(0), 0)
    taps = np.hanning(window.period + 2)
    stack, fold = filtered((H.H @ window.data) ** 2, taps), H.H @ window.live
    energy = filtered(np.maximum(fold, len(window.live_offsets) / 3) * (H.H @ window.data**2), taps)
    values = semblance = np.minimum(stack / (energy + 1e-7 * energy.max()), 1)
    strength = np.sqrt(stack)
    if method == "sparse":
        panel = Fit(progress=progress)(H, window, window.live.astype(np.float32)).model
        envelope = amplitude(panel, panel.shape[1], window.period).reshape(panel.shape)
        values, strength = envelope / envelope.max(), ndimage.gaussian_filter1d(envelope, 1, axis=0)
    peaks = _peaks(strength, semblance, window, H.velocities, H.tauaxis)
    return VelocitySpectrum(values, H.velocities, H.tauaxis, peaks, 1 / window.dominant)
