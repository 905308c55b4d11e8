"""Velocity spectra, and picks from them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..core import _checks, _units
from ..core._checks import Array
from ..core.gather import Gather, require_gather
from ..core.panel import axes_of
from ..core.velocity import VelocityFunction
from ..plotting.axes import plot_spectrum
from ..processing import (
    CannotFit,
    best_chain,
    choose_operator,
    doubts_about,
    fit,
    pick_water_bottom,
    prepare,
    scan_velocities,
    water_bottom_time,
)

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
    warnings : list of str
        Reasons not to trust the automatic picks. `picks` issues each as a warning.
    """

    values: Array
    velocities: Array
    tauaxis: Array
    _period: float
    _chain: Array | None = None  # (time, velocity, score) of each peak that is picked
    warnings: list[str] = field(default_factory=list)

    def _picked(self) -> VelocityFunction | None:
        with _units.trusted():  # they are on the gather's own axis
            return None if self._chain is None else VelocityFunction(*self._chain.T[:2])

    def picks(self) -> VelocityFunction:
        """The best chain of peaks whose velocity rises with time, or barely falls.

        It keeps to the fast side of the peaks, where the primaries are, and warns if they are too
        faint or too slow to be trusted. Check it on `plot`.
        """
        picks = self._picked()
        if picks is None:
            raise ValueError("the spectrum has no coherent peak to pick; is the gather raw?")
        for doubt in self.warnings:
            _checks.warn(doubt)
        return picks

    def plot(self, *, ax: Axes | None = None, picks: VelocityFunction | None = None) -> Axes:
        """Draw the spectrum with `picks`, by default the automatic ones if there are any."""
        return plot_spectrum(self, picks or self._picked(), ax)

    def __repr__(self) -> str:
        slowest, fastest = self.velocities[[0, -1]]
        return f"<VelocitySpectrum {self.values.shape}, {slowest:.4g} to {fastest:.4g}>"


@_units.as_declared
def velocity_spectrum(
    gather: Gather,
    velocities: ArrayLike | None = None,
    method: str = "semblance",
    *,
    gain: float | str = 0.0,
    water_bottom: float | str | None = "auto",
    robust: bool = True,
    weights: ArrayLike | None = None,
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
        Analyse the data times ``t**gain``. The semblance hardly depends on it.
    water_bottom : float, "auto" or None
        Its two-way time in seconds, whose multiples `picks` then skips. "auto" is that of
        `pick_water_bottom`, if it finds one.
    robust, weights
        As for `isolate`.
    progress : bool
        Show a progress bar for "sparse".

    Returns
    -------
    VelocitySpectrum

    Notes
    -----
    See `processing.scan_velocities` for the semblance, and `processing.best_chain` for the picks.

    References
    ----------
    - Sabbione, J. I., and Sacchi, M. D. (2017). Attenuating multiples with the restricted domain
      hyperbolic Radon transform. 15th International Congress of the Brazilian Geophysical Society.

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
    _checks.spread(gather.offsets[gather.seismic | ~gather.seismic.any()])
    try:
        prepared = prepare(gather, gain=gain, robust=robust, weights=weights, trim=True)
    except CannotFit:
        raise ValueError("velocity analysis needs live traces at three or more offsets") from None
    axis = None if velocities is None else np.unique(_checks.velocities(velocities))
    operator = choose_operator(prepared, "hyperbolic", parameters=axis)
    panel = None
    if method == "sparse":
        fitted = fit(operator, prepared, progress=progress)
        prepared = fitted.prepared
        panel = fitted.model
    scan = scan_velocities(operator, prepared, panel)
    axes = axes_of(operator)
    period = 1 / prepared.spectrum.dominant
    bottom = None
    if water_bottom != "auto":
        bottom = water_bottom_time(gather, water_bottom, None)
    elif len(scan.peaks):
        times, speeds, _ = best_chain(scan.peaks, period).T
        with suppress(ValueError):  # there is none to be seen
            bottom = pick_water_bottom(gather, VelocityFunction(times, speeds))
    chain = best_chain(scan.peaks, period, bottom) if len(scan.peaks) else None
    doubts = [] if chain is None else doubts_about(chain, prepared, bottom)
    velocities, taus = axes.main.values, axes.tau.values
    return VelocitySpectrum(scan.values, velocities, taus, period, chain, doubts)
