"""The first step: the part of a gather that is to be fitted, and the way back from it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...core import _checks, _units
from ...core._checks import Array
from ...core.gather import Gather, require_gather
from ...core.velocity import VelocityFunction, require_velocity_function
from ...operators.nmo import NMO
from .erratic import NoiseFinder, misplaced, unless_sharp
from .gain import check_weighting, gain_curve, gain_power, offset_scales
from .mutes import recorded_length, without_bias, working, zero_runs
from .recording import Recording
from .spectrum import Spectrum, typical_period
from .trace_errors import TraceErrors

# A fit needs live traces at 3 offsets, since any curve passes through two.
FEWEST_OFFSETS = 3
# 0.25 seconds above the region are fitted too, so that events on its top edge are whole.
_MARGIN = 0.25
# Samples over this many times the signal's peak are clipped, to stay within float32.
_LOUDEST_NOISE = 1e6
# The fields of a `Recording` that change what is fitted.
_CORRECTIONS = ("quiet", "evened", "errors")


class CannotFit(ValueError):
    """A gather is valid, but has too little in it to fit. Workflows pass it through unchanged."""

    def __init__(self, reason: str, *, empty: bool = False) -> None:
        super().__init__(reason)
        self.empty = empty

    def report(self, gather: Gather) -> None:
        """Warn that the gather is left as it is, unless it holds nothing anyway."""
        if not self.empty:
            name = "the gather" if gather.key is None else f"gather {gather.key}"
            _checks.warn(f"{name} is passed through unchanged: {self}")


@dataclass(frozen=True, eq=False, repr=False)
class Prepared:
    """What `prepare` returns.

    Attributes
    ----------
    gather : Gather
        The input.
    data : array
        (traces, samples) to fit: float32, after any gain, corrections and NMO, with a peak near 1.
    taxis : array
        Their times.
    live : array of bool
        False in mute zones and dead traces.
    weights : array
        How much each sample counts in the fit: 0 in mutes and on erratic noise.
    start : float
        Nothing before this time will be changed.
    gain : float
        The power of time that was applied.
    velocity_function : VelocityFunction or None
        The NMO that was applied.
    robust : bool
        Whether `fit` is to look for more noise, and for each trace's gain and static.
    gains : array
        What each sample of the input was multiplied by; negative on a reversed trace.
    scale : float
        What they were then divided by.
    removed : array or None
        The events that were taken out of the input first.
    """

    gather: Gather
    data: Array
    taxis: Array
    live: Array
    weights: Array
    start: float
    gain: float
    velocity_function: VelocityFunction | None
    robust: bool
    gains: Array
    scale: float
    removed: Array | None
    _recording: Recording
    _window: slice  # the input's samples that are fitted
    _quiet_outside: Array  # shaped as the input: 0 on the noise that was found at first
    _own_weights: ArrayLike | None

    @property
    def offsets(self) -> Array:
        """Each trace's. One that is not data, and may have any header, counts as the nearest."""
        return self._recording.offsets

    @property
    def length_unit(self) -> str:
        """That of the offsets, if the gather states it."""
        return self.gather.geometry.lateral.unit

    @property
    def dt(self) -> float:
        return _checks.interval(self.taxis)

    @property
    def counted(self) -> Array:
        """Which traces count in the fit."""
        return np.asarray(self.weights.any(axis=1))

    @cached_property
    def live_offsets(self) -> Array:
        """The offsets of the traces that count in the fit."""
        return self.offsets[self.counted]

    @cached_property
    def spectrum(self) -> Spectrum:
        """The frequencies of the samples that count."""
        return Spectrum(self.data * self.weights, self.dt)

    @property
    def input_weights(self) -> Array:
        """How much each sample of the input counts, before any NMO; 1 if muted or not fitted."""
        recording = self._recording
        weights = np.ones(self.gather.shape, np.float32)
        counted = recording.weights * recording.quiet
        weights[:, self._window] = np.where(recording.live, counted, 1)
        return weights

    @property
    def noisy(self) -> Array:
        """Shaped as the input: 1 on the erratic noise that was found, and 0 elsewhere."""
        noisy = 1 - self._quiet_outside
        noisy[:, self._window] = 1 - self._recording.quiet
        return noisy

    @property
    def downweighted(self) -> float:
        """The share of the live samples that count for less than half."""
        counted = self.input_weights[:, self._window][self._recording.live]
        return float(np.mean(counted < 0.5))

    @property
    def trace_gains(self) -> Array:
        """The factor by which each trace was found too strong."""
        return self._recording.errors.gains * np.sign(self.gains[:, 0])

    @property
    def trace_statics(self) -> Array:
        """The seconds by which each trace was found late."""
        return self._recording.errors.statics * self.gather.dt

    def restore(self, modelled: Array, *, keep_mutes: bool = True) -> Array:
        """Samples like `data` as part of the input gather, with all that was done undone."""
        as_recorded = self._recording.as_recorded(modelled * self.live if keep_mutes else modelled)
        events = np.zeros_like(self.gather.data)
        events[:, self._window] = as_recorded
        events *= self.scale / self.gains.astype(events.dtype)
        events[:, self.gather.taxis < self.start] = 0
        if keep_mutes:
            events[zero_runs(self.gather.data)] = 0
            events[~self.gather.seismic] = 0
        return events

    def whole_record(self) -> Prepared:
        """The same gather with the same gain, from its first sample on and without NMO."""
        trim = self._window.stop < len(self.gather.taxis)
        weights = self._own_weights
        return prepare(self.gather, gain=self.gain, robust=self.robust, weights=weights, trim=trim)

    def inspected(self, predicted: Array) -> Prepared:
        """Corrected for the noise and trace errors that a fit of the strongest events shows.

        If it shows none, the result has the very same `data`.
        """
        return self._with(self._recording.inspected(predicted, self.spectrum.period))

    def reconsidered(self, predicted: Array) -> Prepared:
        """Corrected for the errors that `inspected` found small, if they limit this full fit."""
        return self._with(self._recording.with_doubtful_errors(predicted, self.spectrum.period))

    def for_filling(self) -> Prepared:
        """Without any correction of "errors" that are so smooth that new traces need them too."""
        return self._with(self._recording.without_smooth_errors())

    def for_ground_roll(self) -> Prepared:
        """Counting the loud low frequencies of single traces again: they may be ground roll."""
        old = self._recording
        if old.quiet.min() == 1:
            return self
        smooth = unless_sharp(old.data, old.offsets, self.spectrum.period)
        return self._with(replace(old, quiet=np.maximum(old.quiet, smooth)))

    def _with(self, recording: Recording) -> Prepared:
        old = self._recording
        if recording is old:
            return self
        if all(getattr(recording, name) is getattr(old, name) for name in _CORRECTIONS):
            return replace(self, _recording=recording)
        data, weights = recording.to_fit()
        if distinct_distances(self.offsets[weights.any(axis=1)]) < FEWEST_OFFSETS:
            return self
        return replace(self, data=data, weights=weights, _recording=recording)

    def __repr__(self) -> str:
        return f"<Prepared {self.data.shape} from {self.taxis[0]:g} s>"


def _data_offsets(gather: Gather) -> Array:
    of_data = gather.offsets[gather.seismic]
    return np.where(gather.seismic, gather.offsets, of_data[np.abs(of_data).argmin()])


def distinct_distances(offsets: Array) -> int:
    return len(np.unique(np.abs(offsets)))


def _check_traces(gather: Gather) -> None:
    alive = gather.data.any(axis=1) & gather.seismic
    if not alive.any():
        raise CannotFit("all samples are zero", empty=True)
    if np.count_nonzero(alive) >= FEWEST_OFFSETS:
        _checks.spread(gather.offsets[gather.seismic])
    distinct = distinct_distances(gather.offsets[alive])
    if distinct < FEWEST_OFFSETS:
        offsets = "offset" if distinct == 1 else "offsets"
        raise CannotFit(f"it has live traces at only {distinct} {offsets}")


@_units.as_declared
def prepare(
    gather: Gather,
    *,
    gain: float | str = 0.0,
    start: float | None = None,
    margin: float | None = None,
    velocity_function: VelocityFunction | None = None,
    stretch_mute: float | None = 1.5,
    soft_mute: bool = False,
    weighting: str | None = None,
    weights: ArrayLike | None = None,
    robust: bool = True,
    removed: ArrayLike | None = None,
    trim: bool = False,
) -> Prepared:
    """Find a gather's mutes and erratic noise, apply a gain and NMO, and cut out the times to fit.

    Parameters
    ----------
    gather : Gather
        It is not changed.
    gain : float or "auto"
        Fit the data times ``t**gain``. "auto" balances their own decay, from `start` on.
    start : float, optional
        Leave everything before this time alone: usually the region's ``start``.
    margin : float, optional
        The seconds before `start` that are fitted too. Default: 0.25.
    velocity_function : VelocityFunction, optional
        Fit after NMO with these velocities.
    stretch_mute : float or None
        That NMO's stretch mute.
    soft_mute : bool
        Give the samples in that mute less weight instead of none, and model events there too.
    weighting : {None, "offset", "offset-squared"}
        Fit the data times the offset or its square.
    weights : array, optional
        Your own, for each trace or for each sample: 0 leaves it out of the fit.
    robust : bool
        Give no weight to spikes, bursts, swell, hum or a very loud trace, and let `fit` correct
        each trace's gain and static. Turn a reversed trace over. False is the plain fit.
    removed : array, optional
        Events that another method has modelled, shaped as the gather. They are taken out before the
        fit, and `subtract` counts them among the multiples.
    trim : bool
        Leave out any zeros with which the record is padded at its end.

    Returns
    -------
    Prepared

    Raises
    ------
    CannotFit
        If the fitted times are all zero, or have live traces at under three offsets.
    """
    require_gather(gather)
    if reason := _checks.refusal.get():
        raise CannotFit(reason)
    taxis = gather.taxis
    start = -np.inf if start is None else start
    check_start(start, taxis)
    check_weighting(weighting)
    gain = gain_power(gather, gain, start)
    gains = gain_curve(taxis, gain)
    _check_traces(gather)
    offsets = _data_offsets(gather)
    if weighting is not None:
        gains = gains * offset_scales(offsets, weighting)

    # Noise is found on the whole record, since an event may be above the region on nearer traces.
    live = working(gather.data) & gather.seismic[:, None]
    own_weights = (live * _checks.sample_weights(weights, gather.shape)).astype(np.float32)
    data = without_bias(gather.data, live)
    if removed is not None:
        removed = _checks.traces(removed, "removed", *gather.shape).astype(data.dtype)
        data -= removed
    data *= gains * live
    length = recorded_length(live)
    quiet_outside = np.ones_like(own_weights)
    if robust:
        samples, counted = data[:, :length], own_weights[:, :length] > 0
        period = typical_period(samples * counted, gather.dt)
        for trace, likely in misplaced(samples * counted, offsets, period):
            _checks.warn(f"the offset {offsets[trace]:g} seems junk, so its trace is not fitted")
            offsets[trace] = likely
            own_weights[trace] = counted[trace] = 0
        finder = NoiseFinder(counted, offsets, period)
        quiet_outside[:, :length] = finder.in_data(samples)
        if (turned := finder.reversed_traces(samples)).size:
            gains = np.broadcast_to(gains, gather.shape).copy()
            gains[turned] *= -1
            data[turned] *= -1

    top = start - (_MARGIN * gather.geometry.second if margin is None else margin)
    first = min(int(np.searchsorted(taxis, top)), len(taxis) - 2)
    if quiet_outside.min() == 1:  # then it need take no memory
        quiet_outside = np.broadcast_to(np.float32(1), gather.shape)
    window = slice(first, max(length, first + 2) if trim else len(taxis))
    data, live = data[:, window], live[:, window]
    own_weights, quiet = own_weights[:, window], quiet_outside[:, window]
    scale = float(np.abs(data * (own_weights * quiet > 0)).max())
    if not scale:
        raise CannotFit("all samples in the region's times are zero", empty=True)
    loudest = _LOUDEST_NOISE * scale
    data = (np.clip(data, -loudest, loudest) / scale).astype(np.float32)
    recording = Recording(data, offsets, live, own_weights, quiet, TraceErrors.none(len(gather)))

    picks = None
    if velocity_function is not None:
        picks = require_velocity_function(velocity_function).converted(gather.geometry.lateral.unit)
        hard_mute = None if soft_mute else stretch_mute
        nmo = NMO(taxis[window], offsets, picks, stretch_mute=hard_mute, dtype="float32")
        recording = recording.with_nmo(nmo, stretch_mute if soft_mute else None)
        live = nmo.carry(live)
    data, fit_weights = recording.to_fit()
    if not data.any():
        raise CannotFit("all samples in the region's times are zero", empty=True)
    if distinct_distances(offsets[fit_weights.any(axis=1)]) < FEWEST_OFFSETS:
        raise CannotFit(f"under {FEWEST_OFFSETS} offsets reach the region")
    return Prepared(
        gather=gather,
        data=data,
        taxis=taxis[window],
        live=live,
        weights=fit_weights,
        start=start,
        gain=gain,
        velocity_function=picks,
        robust=robust,
        gains=np.broadcast_to(gains, gather.shape),
        scale=scale,
        removed=removed,
        _recording=recording,
        _window=window,
        _quiet_outside=quiet_outside,
        _own_weights=weights,
    )


def check_start(start: float, taxis: Array) -> None:
    """Refuse a region that starts after the record."""
    if not start < taxis[-1]:
        raise ValueError(
            f"the region starts at {start:g} s, after the record's end at {taxis[-1]:g} s; times "
            "are in seconds, not milliseconds, and come first in a Polygon's points"
        )
