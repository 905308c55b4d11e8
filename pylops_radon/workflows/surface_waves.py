"""Removes ground roll from a shot, and images its dispersion."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..core import _checks
from ..core._checks import Array
from ..core.gather import Gather, require_gather
from ..plotting.dispersion import plot_dispersion, surface_waves_figure
from ..processing import CannotFit, Modes, Prepared, Result, fit_modes, prepare, slow_plane_wave_job
from ._sides import about_the_source
from ._workflow import job_on_request, workflow

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# An image has 400 velocities by default, which is finer than a screen shows its ridges.
_VELOCITIES = 400
# They reach this factor beyond those of the modes, so that the ridges stand free.
_BEYOND_THE_MODES = 1.4
# A ridge over 2.5 times as fast as the fundamental mode is a body wave, and is not shown.
_FASTEST_MODE = 2.5
# Waves up to 2 times as fast as the limit, such as refractions, are fitted too. They are not
# removed, but would otherwise disturb the fit of the slow ones.
_ALSO_FITTED = 2
# A wave at the limit must take 0.25 periods to cross the spread, to differ from a flat one.
_FEWEST_PERIODS = 0.25
# If it takes over this share of the record from one trace to the next, its unit is wrong.
_LONGEST_STEP = 0.25
# Waves that cancelled in the input may raise a peak by this factor, and the energy by this share,
# when one of them goes. More than that is the fit's own making.
_HIGHEST_PEAK = 1.4
_MOST_GAINED = 0.05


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


class SurfaceWaves(Result[Gather]):
    """What `remove_surface_waves` returns.

    Attributes
    ----------
    gather : Gather
        The input.
    event : Gather
        The surface waves: what it has `removed`, as any `Result` calls that.
    rest : Gather
        The input less those: its `output`.
    job : Job or None
        The fit in local plane waves of what the modes leave.
    skipped : str or None
        Why the gather was passed through unchanged, if it was.
    """

    def __init__(
        self,
        gather: Gather,
        event: Array,
        fit: tuple[Prepared, Modes] | None = None,
        skipped: str | None = None,
    ) -> None:
        self.gather = gather
        self.event = gather.with_data(event)
        self.rest = gather.with_data(gather.data - event)
        self.skipped = skipped
        self._fit = fit

    @property
    def output(self) -> Gather:
        return self.rest

    @property
    def removed(self) -> Gather:
        return self.event

    @cached_property
    def image(self) -> DispersionImage | None:
        """The dispersion image of the modes that were fitted."""
        return None if self._fit is None else DispersionImage(*self._fit, None, None)

    def plot(self) -> Figure:
        """Draw the input and its two parts, on the scale of the rest, and the dispersion image."""
        parts = {"Input": self.gather, "Surface waves": self.event, "Rest": self.rest}
        return surface_waves_figure(parts, None if self.image is None else self.image.plot)

    def __repr__(self) -> str:
        modes = 0 if self._fit is None else len(self._fit[1])
        state = f"skipped: {self.skipped}" if self.skipped else f"{modes} modes"
        return f"<SurfaceWaves of {self.gather.shape}, {state}>"


def _check_limit(prepared: Prepared, slower_than: float) -> None:
    """Refuse a velocity that can only be in another unit than the offsets."""
    distances = np.unique(np.abs(prepared.live_offsets))
    step = np.median(np.diff(distances)) / slower_than
    if step > _LONGEST_STEP * np.ptp(prepared.taxis):
        raise ValueError(
            f"at slower_than={slower_than:g}, a wave takes {step:.3g} s from one trace to the "
            "next; give it in the offsets' unit per second, not in km/s or as a slowness"
        )
    periods = np.ptp(distances) / slower_than * prepared.spectrum.dominant
    if periods < _FEWEST_PERIODS:
        raise CannotFit(
            f"at slower_than={slower_than:g}, a wave crosses the spread in {periods:.2g} periods, "
            "and cannot be told from a flat one; is that velocity in the offsets' unit?"
        )


def _subtracted(
    gather: Gather, prepared: Prepared, modes: Modes | None, limit: float, scattered: Array
) -> SurfaceWaves:
    if modes is None:
        return SurfaceWaves(gather, prepared.restore(scattered))
    event = prepared.restore(modes.predict(limit) + scattered)
    return SurfaceWaves(gather, event, (prepared, modes))


def _with_modes(
    gather: Gather, prepared: Prepared, modes: Modes | None, slower_than: float
) -> SurfaceWaves:
    """Subtract any modes, and the slow plane waves of what they leave."""
    way_back = partial(_subtracted, gather, prepared, modes, slower_than)
    left = prepared.data if modes is None else prepared.data - modes.predict()
    job = slow_plane_wave_job(prepared, left, slower_than)
    return way_back(np.zeros_like(left)) if job is None else job._then(way_back).run()


def _is_louder(result: SurfaceWaves) -> bool:
    """Whether the rest has gained energy, or has a peak that the input cannot explain."""
    peak = np.abs(result.gather.data).max()
    too_high = np.abs(result.rest.data).max() > _HIGHEST_PEAK * peak
    return bool(too_high or result.figures["energy_removed"] < -_MOST_GAINED)


def _passed_through(gather: Gather, reason: CannotFit) -> SurfaceWaves:
    reason.report(gather)
    return SurfaceWaves(gather, np.zeros_like(gather.data), skipped=str(reason))


@job_on_request
@workflow
def remove_surface_waves(
    gather: Gather, slower_than: float, *, robust: bool = True, weights: ArrayLike | None = None
) -> SurfaceWaves:
    """Model the ground roll of a shot gather, and subtract it.

    The waves may disperse, have several modes and be aliased. Each side of the source is fitted
    on its own. Over an area, the ground is taken to be alike at all azimuths of a side.

    Parameters
    ----------
    gather : Gather
        Its offsets are measured from the source. It is best without AGC, NMO or statics. If it
        was read from a file, the coordinates tell the sides apart, and make up for rounded offsets.
    slower_than : float
        A phase velocity above the surface waves', and below the apparent velocity of all that is
        to be kept.
    robust : bool
        Keep spikes and noisy traces out of the fit. They stay in the rest.
    weights : array, optional
        Your own, for each trace or for each sample: 0 leaves it out of the fit.

    Returns
    -------
    SurfaceWaves

    Notes
    -----
    `processing.fit_modes` models the waves that run outwards from the source. Of what is left,
    `processing.slow_plane_waves` adds the slow waves that are not aliased, such as backscatter.
    Modes that would make the gather louder are left out, with a warning.

    References
    ----------
    - Park, C. B., Miller, R. D., and Xia, J. (1998). Imaging dispersion curves of surface waves on
      multi-channel record. SEG Expanded Abstracts, 1377-1380.

    Examples
    --------
    >>> import pylops_radon as pr
    >>> shot = pr.datasets.land_shot()
    >>> out = pr.remove_surface_waves(shot.gather, slower_than=1100)
    >>> pr.quality(shot.reflections, shot.gather) < -15, pr.quality(shot.reflections, out.rest) > 12
    (True, True)
    """
    require_gather(gather)
    slower_than = _checks.number(slower_than, "slower_than", 0, above=True)
    try:
        prepared = prepare(about_the_source(gather), robust=robust, weights=weights)
        _check_limit(prepared, slower_than)
        modes = fit_modes(prepared, fastest=_ALSO_FITTED * slower_than)
    except CannotFit as reason:
        return _passed_through(gather, reason)
    result = _with_modes(gather, prepared, modes, slower_than)
    if _is_louder(result):
        _checks.warn("the modes that were fitted made the gather louder, so they were left out")
        result = _with_modes(gather, prepared, None, slower_than)
        if _is_louder(result):
            return _passed_through(gather, CannotFit("removing slow waves made it louder"))
    elif not len(modes):
        _checks.warn(
            "no mode was found, so at most slow plane waves were removed; check that the offsets "
            "are measured from the source"
        )
    return result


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
        Its offsets are measured from the source.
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
    prepared = prepare(about_the_source(gather), robust=robust)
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
    return DispersionImage(prepared, modes, hertz, speeds)


def _check_slowest(prepared: Prepared, slowest: float) -> None:
    step = np.median(np.diff(np.unique(np.abs(prepared.live_offsets)))) / slowest
    if step > np.ptp(prepared.taxis):
        raise ValueError(
            f"at a velocity of {slowest:g}, a wave takes longer than the record from one trace to "
            "the next; give velocities in the offsets' unit per second, and start them higher"
        )
