"""Picks the water bottom on one gather, and starts the multiples' region from it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core import _checks, _units
from ...core._checks import Array
from ...core._scaling import normalised
from ...core.gather import Gather, require_gather
from ...core.regions import Region, require_region
from ...core.velocity import VelocityFunction, require_velocity_function
from ...solvers._amplitude import envelope
from .._conditioning.mutes import recorded_length, without_bias, working, working_traces
from .._conditioning.prepare import CannotFit
from .._conditioning.spectrum import Spectrum

# The nearest traces that are stacked. Their median ignores noise on up to three, and farther ones
# would bring in errors of the water's velocity.
_NEAR_TRACES = 7
# The direct wave is over this many periods after it arrives. Only what follows can be picked.
_DIRECT_WAVE_PERIODS = 0.75
# The water bottom is this many times as loud as anything before it. A reflector below it seldom is.
_LOUDER = 3
# Of the stack's peak: a quieter event is a precursor. A t**2 gain leaves a shallow floor 2%.
_QUIETEST = 0.01
# Where the picks are this many times the water's velocity, the water bottom is long past.
_ROCK = 1.25
# Beyond the direct wave's tail, the water bottom is this many times as loud as the later half of
# the time before it. No reflector stands that far above the multiples of a shallow floor.
_OUT_OF_SILENCE = 10
# Picks that start within this range, in m/s, may be those of water.
_WATER = (1400, 1650)
# The two stacks of one event differ by under this factor where the traces cannot tell its curve.
_SAME_STACK = 1.01
# The multiples' region starts this many seconds before the first one, to take in its wavelet.
_MULTIPLE_LEAD = 0.1

ON_LAND = (
    "shows no sea floor, and the picks do not start in water; as with water_bottom='land', only "
    "slow events that stand clear of the noise are removed. At sea, give the water bottom's time"
)


class FirstReflection(NamedTuple):
    """The event that the near traces take for the water bottom."""

    time: float  # at zero offset, in seconds
    period: float  # the dominant one, in seconds
    hidden: float  # a reflection above this zero-offset time is lost in the direct wave
    is_certain: bool  # false if it could be the direct wave's tail, a refraction or a multiple


def start_in_water(picks: VelocityFunction) -> bool:
    """Whether the first velocity is that of water, in metres, feet or kilometres a second."""
    units = [picks.unit] if picks.unit else ["m", "ft", "km"]
    speeds = [picks(0.0) * _units.length_factor(unit, "m") for unit in units]
    return any(_WATER[0] < speed < _WATER[1] for speed in speeds)


def _near_traces(gather: Gather) -> tuple[Array, Array]:
    """The nearest traces' distances, and their samples without any bias."""
    alive = np.flatnonzero(working_traces(gather.data) & gather.seismic)
    near = alive[np.argsort(np.abs(gather.offsets[alive]), kind="stable")[:_NEAR_TRACES]]
    data = gather.data[near]
    live = working(data)
    data = without_bias(data, live) * live
    return np.abs(gather.offsets[near]), normalised(data[:, : recorded_length(live)])[0]


def _early_spectrum(data: Array, dt: float) -> Spectrum:
    """Early times count most: the sea floor's wavelet has not lost its high frequencies."""
    fading = np.linspace(1, 0, data.shape[1], dtype=np.float32) ** 4
    return Spectrum(data * fading, dt, median=True)


def sea_floor_period(gather: Gather) -> float:
    """The dominant period of the first events on the nearest traces, in seconds."""
    return 1 / _early_spectrum(_near_traces(gather)[1], gather.dt).dominant


def _median(traces: Array) -> Array:
    """For a few traces, sorting is several times as fast as `np.median`."""
    ordered = np.sort(traces, axis=0)
    return (ordered[len(traces) // 2] + ordered[(len(traces) - 1) // 2]) / 2


def _stack(data: Array, taxis: Array, arrivals: Array) -> Array:
    """The median of the traces, each read at its row of `arrivals`."""
    pairs = zip(arrivals, data, strict=True)
    read = np.array([np.interp(times, taxis, trace, 0, 0) for times, trace in pairs], data.dtype)
    return _median(read)


def _last_onset(sizes: Array, period: int) -> int:
    """The peak of the last event that is far louder than all before it, whatever the gain."""
    sizes = sizes * (sizes > _QUIETEST * sizes.max())
    before = np.pad(np.maximum.accumulate(sizes), (2 * period, 0))[: len(sizes)]
    return _peak_up_to(int(np.flatnonzero(sizes > _LOUDER * before)[-1]), sizes, period)


def _onset_out_of_silence(
    times: Array, sizes: Array, nearest: Array, period: int, after: float
) -> int | None:
    """The peak of the first event beyond the time `after` that breaks a long silence.

    `nearest` is the envelope of the nearest trace, on which any hidden water bottom would ring.
    """
    halves = np.searchsorted(times, times / 2)
    wavelet = 2 * period
    loud = (times > 2 * after) & (sizes > _QUIETEST * sizes.max())
    loud &= sizes > _OUT_OF_SILENCE * np.roll(nearest, wavelet)  # which rules most out cheaply
    for k in np.flatnonzero(loud):
        before = nearest[halves[k] : max(k - wavelet, 0)]
        if before.size and sizes[k] > _OUT_OF_SILENCE * before.max():
            return _peak_up_to(min(int(k) + period, len(sizes) - 1), sizes, period)
    return None


def _peak_up_to(last: int, sizes: Array, period: int) -> int:
    """The peak of the event that ends at this sample."""
    first = max(last - 2 * period, 0)
    event = sizes[first : last + 1]
    # The first peak, since a real wavelet has a tail, and a gain lifts that.
    peaks = (event >= np.r_[event[1:], 0]) & (event > event.max() / 2)
    return first + int(np.argmax(peaks))


def _along_hyperbolas(data: Array, taxis: Array, direct: Array, period: int) -> tuple[Array, Array]:
    """Zero-offset times, and the size of the reflection from each. `direct` is (traces, 1)."""
    # Events are followed from the nearest trace, where no wavelet is stretched.
    times = np.sqrt(np.maximum(np.maximum(taxis, 0) ** 2 - direct[0] ** 2, 0))
    curved = envelope(_stack(data, taxis, np.hypot(times, direct)), period)
    # The direct wave's tail, such as a gun's bubble, stacks better along a straight line.
    straight = envelope(_stack(data, taxis, taxis + direct - direct[0]), period)
    return times, curved * (straight <= _SAME_STACK * curved)


def first_reflection(gather: Gather, picks: VelocityFunction | None) -> FirstReflection | None:
    """The first strong reflection, if there is any. Without picks, the gather is NMO-corrected."""
    if not (gather.data.any(axis=1) & gather.seismic).any():
        return None
    distances, data = _near_traces(gather)
    spectrum = _early_spectrum(data, gather.dt)
    period = 1 / spectrum.dominant
    taxis = gather.taxis[: data.shape[1]]
    if picks is None:
        sizes = envelope(_median(data), spectrum.period)
        time = float(taxis[_last_onset(sizes, spectrum.period)]) if sizes.any() else 0.0
        return FirstReflection(time, period, 0.0, True) if time > 0 else None

    picks = require_velocity_function(picks).converted(gather.geometry.lateral.unit)
    _units.same_length_unit(gather.taxis, gather.offsets[gather.seismic], picks.velocities)
    direct = distances[:, None] / picks(0.0)
    data = data * (taxis > direct + _DIRECT_WAVE_PERIODS * period)
    times, sizes = _along_hyperbolas(data, taxis, direct, spectrum.period)
    sizes *= (times > 0) & (picks(times) < _ROCK * picks(0.0))
    if not sizes.any():
        return None
    time = float(times[_last_onset(sizes, spectrum.period)])

    # A shallower water bottom would show on the nearest trace, unless the direct wave hid it.
    nearest = float(direct[0, 0])
    hidden = float(np.sqrt((nearest + period / 2) ** 2 - nearest**2))
    on_the_nearest = envelope(data[0], spectrum.period)
    at_half, here = np.interp([time / 2, time], times, on_the_nearest)
    # Beyond 45 degrees, refractions come first.
    if time / 2 > hidden and at_half < here and nearest <= time:
        return FirstReflection(time, period, hidden, True)
    # A gun's bubble can be as loud as a deep sea floor, but dies away before it.
    later = _onset_out_of_silence(times, sizes, on_the_nearest, spectrum.period, time)
    if later is not None:
        return FirstReflection(float(times[later]), period, hidden, True)
    return FirstReflection(time, period, hidden, False)


def on_land(found: FirstReflection | None, picks: VelocityFunction | None) -> bool:
    """Whether neither the near traces nor the picks show any water."""
    return not (picks is None or start_in_water(picks) or (found and found.is_certain))


@_units.as_declared
def pick_water_bottom(gather: Gather, velocity_function: VelocityFunction | None = None) -> float:
    """The zero-offset time of the first strong reflection on a gather's nearest traces.

    Parameters
    ----------
    gather : Gather
        NMO-corrected, unless `velocity_function` is given.
    velocity_function : VelocityFunction, optional
        For a raw gather. Its first velocity is taken as the water's.

    Returns
    -------
    float
        The two-way time, in seconds.

    Raises
    ------
    ValueError
        If there is no reflection, or if the first could be the multiple of a water bottom that the
        direct wave hides. `analyse_line` then still finds it from the neighbours.
    """
    require_gather(gather)
    if not gather.data[gather.seismic].any():
        raise ValueError("there is no water bottom to pick: all samples are zero")
    found = first_reflection(gather, velocity_function)
    if found is None or not found.is_certain:
        first = "" if found is None else f", at {found.time:.3g} s,"
        raise ValueError(
            f"the water bottom cannot be picked: the first event{first} is too shallow "
            "to tell from the direct wave or from a multiple; check that the velocities are in the "
            "offsets' unit, or give its time"
        )
    return found.time


@_units.as_declared
def water_bottom_time(
    gather: Gather, water_bottom: float | str | None, picks: VelocityFunction | None
) -> float | None:
    """The time that a ``water_bottom=`` argument stands for.

    Returns
    -------
    float or None
        For "auto", the time of the first reflection that can be seen. If the direct wave hides the
        true one, that is too late, which spares the earliest multiples; such a pick warns.
        None if the argument is None or "land", or the gather is all zero. "auto" also gives None,
        with a warning, if neither the gather nor the picks show any water.

    Raises
    ------
    CannotFit
        If "auto" finds no reflection.
    """
    require_gather(gather)
    if water_bottom in (None, "land") or not gather.data[gather.seismic].any():
        return None
    if not isinstance(water_bottom, str):
        return _checks.number(water_bottom, "water_bottom", 0, above=True)
    _checks.choice(water_bottom, "water_bottom, if not a time,", ["auto", "land"])
    found = first_reflection(gather, picks)
    if on_land(found, picks):
        _checks.warn(f"the gather {ON_LAND}")
        return None
    if found is None:
        raise CannotFit("it shows no water bottom after the direct wave")
    if not found.is_certain:
        _checks.warn(
            f"the water bottom picked at {found.time:.3g} s is in doubt: it may be the direct "
            "wave's tail, a refraction or a multiple; give its time"
        )
    return found.time


def below_water_bottom(
    region: Region,
    gather: Gather,
    water_bottom: float | str | None = "auto",
    velocity_function: VelocityFunction | None = None,
) -> Region:
    """The part of a region where multiples can be.

    `water_bottom` is its two-way time, "auto" to pick it, or None if it is unknown.

    Returns
    -------
    Region
        It starts 0.1 s before twice the water bottom's time.

    Raises
    ------
    CannotFit
        If the record ends before that, or "auto" finds no reflection.
    """
    time = water_bottom_time(gather, water_bottom, velocity_function)
    if time is None:
        return require_region(region)
    start = 2 * time - min(_MULTIPLE_LEAD * gather.geometry.second, time / 2)
    end = gather.taxis[-1]
    # A water bottom far beyond the record is in milliseconds, which `prepare` refuses.
    if end <= start and time < 2 * end:
        raise CannotFit(f"its first multiple, at {2 * time:.3g} s, lies after the record's end")
    return require_region(region).below(start)
