"""Images the dispersion of a shot's surface waves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..core import _checks, _units
from ..core._checks import Array
from ..core.gather import Gather, require_gather
from ..plotting.dispersion import plot_dispersion
from ..processing import (
    Modes,
    Prepared,
    fit_modes,
    prepare,
)
from ._sides import about_the_source

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# An image has 400 velocities by default, which is finer than a screen shows its ridges.
_VELOCITIES = 400
# They reach this factor beyond those of the modes, so that the ridges stand free.
_BEYOND_THE_MODES = 1.4
# A ridge over 2.5 times as fast as the fundamental mode is a body wave, and is not shown.
_FASTEST_MODE = 2.5
# A record is a correlation if its lags reach equally far both ways, to within this share.
_EVEN_LAGS = 0.1


class DispersionImage:
    """What `dispersion_image` returns.

    Attributes
    ----------
    frequencies : array
        In Hz.
    velocities : array
        Phase velocities, in the offsets' unit per second.
    amplitude : array
        (frequencies, velocities): the size of the waves' spectra, with their spreading undone.
    """

    def __init__(
        self, prepared: Prepared, modes: Modes, frequencies: Array | None, velocities: Array | None
    ) -> None:
        self._modes = modes
        self._length_unit = prepared.length_unit
        self.frequencies = _their_band(modes) if frequencies is None else frequencies
        self.velocities = _around(modes, self.frequencies) if velocities is None else velocities
        _checks.memory((len(self.frequencies), len(self.velocities)), 8, "an image")
        self.amplitude = modes.image(self.frequencies, self.velocities) * prepared.scale

    def picks(self) -> Array:
        """The fundamental mode's phase velocity at each frequency.

        It is NaN where the mode is lost in noise, or where the spread holds under two wavelengths.

        The fundamental is the slowest mode that is within 25 dB of the strongest. An air wave that
        is slower still would be taken for it, so give `velocities` that leave that out.

        The sides of a split spread are averaged if they agree within 12%, and else the slower one
        is taken. To measure one side, give only its traces.
        """
        return self._modes.fundamental(self.frequencies)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the image, with each frequency scaled to its own peak, and the picks."""
        axes = (self.frequencies, self.velocities)
        return plot_dispersion(*axes, self.amplitude, self.picks(), self._length_unit, ax)

    def __repr__(self) -> str:
        frequencies = f"{self.frequencies.min():.3g} to {self.frequencies.max():.3g} Hz"
        velocities = f"{self.velocities.min():.4g} to {self.velocities.max():.4g}"
        return f"<DispersionImage {frequencies}, velocities {velocities}>"


def _their_band(modes: Modes) -> Array:
    seen = np.flatnonzero(np.isfinite(modes.observed(modes.frequencies)).any(axis=0))
    return modes.frequencies[: seen[-1] + 2] if seen.size else modes.frequencies


def _around(modes: Modes, frequencies: Array) -> Array:
    observed = modes.observed(frequencies)
    slowest, fastest = modes.searched
    if np.isfinite(observed).any():
        slowest = np.nanmin(observed) / _BEYOND_THE_MODES
        highest = _FASTEST_MODE * np.nanmax(np.r_[modes.fundamental(frequencies), slowest])
        fastest = np.nanmax(observed, where=observed < highest, initial=slowest) * _BEYOND_THE_MODES
    return np.linspace(slowest, fastest, _VELOCITIES)


@_units.as_declared
def dispersion_image(
    gather: Gather,
    frequencies: ArrayLike | None = None,
    velocities: ArrayLike | None = None,
    *,
    robust: bool = True,
) -> DispersionImage:
    """The amplitude of a shot's surface waves against frequency and phase velocity.

    Parameters
    ----------
    gather : Gather
        Its offsets are measured from the source. Of a noise correlation, whose lags run both
        ways from 0, the stronger half is used.
    frequencies : array, optional
        In Hz. Default: the band of the modes that are found.
    velocities : array, optional
        In the offsets' unit per second. Modes are looked for only among them. Default: around the
        modes that are found.
    robust : bool
        Keep spikes and noisy traces out of the fit.

    Returns
    -------
    DispersionImage

    Notes
    -----
    Each mode of `processing.fit_modes` is drawn as a narrow ridge, over the plain slant stack of
    what the modes leave. So a fitted mode has no side lobes and no aliases. On a split spread,
    both sides are drawn.

    References
    ----------
    - Park, C. B., Miller, R. D., and Xia, J. (1998). Imaging dispersion curves of surface waves on
      multi-channel record. SEG Expanded Abstracts, 1377-1380.

    Examples
    --------
    >>> import pylops_radon as pr
    >>> pr.dispersion_image(pr.datasets.land_shot().gather, [10, 20]).picks().round(-1)
    array([480., 360.])
    """
    require_gather(gather)
    hertz = None if frequencies is None else _checks.velocities(frequencies, "frequencies")
    if hertz is not None and hertz.max() > 0.5 / gather.dt:
        raise ValueError(f"frequencies reach {hertz.max():g} Hz, above the Nyquist frequency")
    speeds = None if velocities is None else _checks.velocities(velocities)
    prepared = prepare(_stronger_lags(about_the_source(gather)), robust=robust)
    if speeds is None:
        modes = fit_modes(prepared)
    else:
        if not np.ptp(speeds):
            raise ValueError("velocities must cover a range")
        _check_slowest(prepared, speeds.min())
        modes = fit_modes(prepared, slowest=speeds.min(), fastest=speeds.max())
    if not len(modes):
        _checks.warn(
            "no mode was found, so the image is a plain slant stack and has no picks; check that "
            "the offsets are measured from the source, and that the velocities cover the waves"
        )
    image = DispersionImage(prepared, modes, hertz, speeds)
    if len(modes) and np.isnan(image.picks()).all():
        _checks.warn("no mode is clear and resolved at these frequencies, so there are no picks")
    return image


def _stronger_lags(gather: Gather) -> Gather:
    """A noise correlation's stronger half, with time running outwards. A shot stays as it is.

    The halves are not added, since they may have opposite signs.
    """
    taxis = gather.taxis
    if abs(taxis[0] + taxis[-1]) > _EVEN_LAGS * taxis[-1]:
        return gather
    after = taxis > -gather.dt / 2
    before = taxis < gather.dt / 2
    halves = [(gather.data[:, after], taxis[after]), (gather.data[:, before], -taxis[before])]
    data, lags = max(halves, key=lambda half: np.linalg.norm(half[0].astype(float)))
    order = np.argsort(lags)
    geometry = gather.geometry
    half = data[:, order], lags[order], geometry.coordinates
    return Gather(
        *half, headers=gather.headers, vertical=geometry.vertical, lateral=geometry.lateral
    )


def _check_slowest(prepared: Prepared, slowest: float) -> None:
    step = np.median(np.diff(np.unique(np.abs(prepared.live_offsets)))) / slowest
    if step > np.ptp(prepared.taxis):
        raise ValueError(
            f"at a velocity of {slowest:g}, a wave takes longer than the record from one trace to "
            "the next; give velocities in the offsets' unit per second, and start them higher"
        )
