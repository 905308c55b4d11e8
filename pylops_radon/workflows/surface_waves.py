"""Removes ground roll from a shot."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..core import _checks
from ..core._checks import Array
from ..core.gather import Gather, require_gather
from ..plotting.dispersion import surface_waves_figure
from ..processing import (
    CannotFit,
    Modes,
    Prepared,
    Result,
    fit_modes,
    gain_over_plane_waves,
    loud_in_the_cone,
    prepare,
    slow_plane_wave_job,
)
from ._dispersion import DispersionImage, dispersion_image
from ._sides import about_the_source
from ._workflow import job_on_request, workflow

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["DispersionImage", "SurfaceWaves", "dispersion_image", "remove_surface_waves"]

# A subtraction makes no sound trace this many times as loud. On field shots it reaches 1.6.
_MUCH_LOUDER = 3
# Waves up to 2 times as fast as the limit, such as refractions, are fitted too. They are not
# removed, but would otherwise disturb the fit of the slow ones.
_ALSO_FITTED = 2
# A wave at the limit must take 0.25 periods to cross the spread, to differ from a flat one.
_FEWEST_PERIODS = 0.25
# If it takes over this share of the record from one trace to the next, its unit is wrong.
_LONGEST_STEP = 0.25
# Modes are subtracted if they help to predict held-back traces by 3 dB. Those that help less do
# not describe the ground well, and take reflections with them.
_WORTH_SUBTRACTING = 3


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
        The fit in local plane waves of what any modes leave, under a balance.
    skipped : str or None
        Why the gather was passed through unchanged, if it was.
    """

    _loudest = (1.4, 1.05)  # nothing here adds energy, though a peak may rise where waves cancelled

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
        """The dispersion image of the modes that were found, whether or not they were used."""
        return None if self._fit is None else DispersionImage(*self._fit, None, None)

    def plot(self) -> Figure:
        """Draw the input and its two parts, on the scale of the rest, and the dispersion image."""
        parts = {"Input": self.gather, "Surface waves": self.event, "Rest": self.rest}
        return surface_waves_figure(parts, None if self.image is None else self.image.plot)

    def __repr__(self) -> str:
        modes = 0 if self._fit is None else len(self._fit[1])
        state = f"skipped: {self.skipped}" if self.skipped else f"{modes} modes found"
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
    if distances[0] / slower_than > prepared.taxis[-1]:
        _checks.warn(
            f"at slower_than={slower_than:g}, no wave reaches the nearest trace within the record; "
            "check that the offsets are measured from the source"
        )


def _subtracted(
    gather: Gather, fit: tuple[Prepared, Modes], slower_than: float, modal: Array, fanned: Array
) -> SurfaceWaves:
    """The way back from the fan: what still stands out is taken with it and with the modes."""
    prepared, _ = fit
    event = modal + fanned
    event += loud_in_the_cone(prepared, prepared.data - event, slower_than)
    before, after = np.linalg.norm([prepared.data, prepared.data - event] * prepared.live, axis=2)
    if (weak := np.flatnonzero(after > _MUCH_LOUDER * before)).size:
        _checks.warn(
            f"the traces {weak.tolist()} are too weak to hold their neighbours' surface waves, and "
            "have come out much louder; set them to zero first"
        )
    return SurfaceWaves(gather, prepared.restore(event), fit)


def _passed_through(gather: Gather, reason: CannotFit) -> SurfaceWaves:
    reason.report(gather)
    return SurfaceWaves(gather, np.zeros_like(gather.data), skipped=str(reason))


@job_on_request
@workflow
def remove_surface_waves(
    gather: Gather, slower_than: float, *, robust: bool = True, weights: ArrayLike | None = None
) -> SurfaceWaves:
    """Remove the ground roll of a shot gather.

    The waves may disperse, have several modes, be aliased or be scattered. The receivers may lie on
    one line or several, which need not pass through the source.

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
    Three steps of `processing` each take what the last has left:

    1. `fit_modes` models the waves that run outwards from the source. They are subtracted if
       `gain_over_plane_waves` is 3 dB or more.
    2. `slow_plane_waves` takes the slow waves that are not aliased, in either direction.
    3. `loud_in_the_cone` takes what is still louder than the traces around it.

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
        prepared = prepared.for_ground_roll()
        _check_limit(prepared, slower_than)
        modes = fit_modes(prepared, fastest=_ALSO_FITTED * slower_than)
    except CannotFit as reason:
        return _passed_through(gather, reason)
    modal = modes.predict(slower_than)
    if gain_over_plane_waves(prepared, modal) < _WORTH_SUBTRACTING:
        modal = np.zeros_like(modal)
    way_back = partial(_subtracted, gather, (prepared, modes), slower_than, modal)
    job = slow_plane_wave_job(prepared, prepared.data - modal, slower_than)
    return way_back(np.zeros_like(modal)) if job is None else job._then(way_back).run()
