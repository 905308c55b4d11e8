"""Velocity spectra, and picks from them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator

from .. import _checks, _units
from .._checks import Array
from ..gather import Gather, require_gather
from ..panel import axes_of
from ..plotting.axes import plot_spectrum
from ..processing import (
    CannotFit,
    Prepared,
    best_chain,
    choose_operator,
    fit,
    pick_water_bottom,
    prepare,
    primary_peaks,
    scan_velocities,
    water_bottom_time,
)
from ..velocity import VelocityFunction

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
    _operator: LinearOperator | None = None
    _prepared: Prepared | None = None
    _water_bottom: float | None = None

    @cached_property
    def _candidates(self) -> Array:
        if self._operator is None or self._prepared is None:
            return self._peaks
        return primary_peaks(self._operator, self._prepared, self._peaks, self._water_bottom or 0)

    def _for_plotting(self) -> VelocitySpectrum:
        """Without the gather and the operator, which only picking needs."""
        return replace(self, _operator=None, _prepared=None)

    def picks(self) -> VelocityFunction:
        """The best chain of peaks whose velocity rises with time, or barely falls.

        It keeps to the fast side of the peaks, where the primaries are. Check it on `plot`.
        """
        if not len(self._peaks):
            raise ValueError("the spectrum has no coherent peak to pick; is the gather raw?")
        times, speeds, _ = best_chain(self._candidates, self._period, self._water_bottom).T
        with _units.trusted():  # they are on the gather's own axis
            return VelocityFunction(times, speeds)

    def plot(self, *, ax: Axes | None = None, picks: VelocityFunction | None = None) -> Axes:
        """Draw the spectrum with `picks`, by default the automatic ones if there are any."""
        return plot_spectrum(self, picks or (self.picks() if len(self._peaks) else None), ax)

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
        Analyse the data times ``t**gain``.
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
    See `processing.scan_velocities` for the semblance, and `processing.primary_peaks` and
    `processing.best_chain` for the picks.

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
        prepared = prepare(gather, gain=gain, robust=robust, weights=weights)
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
    velocities, taus = axes.main.values, axes.tau.values
    return VelocitySpectrum(
        scan.values, velocities, taus, scan.peaks, period, operator, prepared, bottom
    )
