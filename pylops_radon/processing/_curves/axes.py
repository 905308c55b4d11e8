"""Panel axes chosen from the data.

Every axis is even in moveout at the far offset. It starts from a range that depends only on the
geometry, the dominant frequency and the region, and grows to cover any event that a wide
semblance scan finds outside. It shrinks to the events only where it could not part them otherwise:
incoherent energy is shared among all rows, so a range that followed them closely would make
similar gathers come out differently.
"""

from collections.abc import Callable

import numpy as np
from pylops import LinearOperator

from ...core import _checks, _units
from ...core._checks import Array
from ...core.regions import Region
from ...operators.parabolic import ParabolicRadon
from ...operators.time_invariant import TimeInvariantRadon
from .._conditioning.mutes import working_traces
from .._conditioning.prepare import Prepared
from .._velocity.focusing import focusing_velocities
from .events import rows_with_events, velocities_with_events

# 112 rows span about 30 periods of moveout, which holds the multiples of most gathers.
_USUAL_ROWS = 112
# A moveout axis reaches this share of its range below zero, for over-corrected primaries.
_NEGATIVE_MOVEOUT = 0.2
# An axis grows by 4 rows at a time, so that small changes in the data move nothing.
_ROWS_AT_A_TIME = 4
# The usual range is a whole number of those, and this much more keeps rounding from deciding.
_ROUNDING = 1e-6
# The scan for events tries curves 1.5 rows apart. It has only to find them.
_SCAN_STEP = 1.5
# The scan for hyperbolas, which cost more, tries curves 2 rows apart.
_VELOCITY_SCAN_STEP = 2
# This quantile of the gaps between traces decides which moveouts are aliased.
_WIDEST_GAP = 0.9
# The scan reaches this many times the aliased moveout. The closer traces still show such events.
_SCAN_REACH = 6
# The scan reaches this share of its range below zero moveout.
_NEGATIVE_SCAN = 0.25
# An axis reaches this factor beyond an event, whose image in the panel has tails.
_EVENT_MARGIN = 1.25
# An axis reaches 6 rows beyond a region's edge.
LANDMARK_ROWS = 6
# A region's edge may be under a row from zero moveout, as on receiver functions. Only much finer
# rows can then part the events. They end this many usual rows beyond them, as farther rows would
# take a share of each event to the wrong side.
_ZOOM_MARGIN = 1.5
# That serves events within 16 usual rows of zero. The spread itself resolves those farther out.
_WIDEST_ZOOM = 16
# No multiple is slower than this share of the slowest primary's velocity.
_SLOWEST_MULTIPLE = 0.5
# A hyperbola with more than 1.5 record lengths of moveout is seen on too few traces.
_LONGEST_MOVEOUT = 1.5
# A velocity axis starts at this share of the smallest moveout that it must hold.
_FASTEST_MARGIN = 0.6
# A velocity axis ends at this many times the largest moveout that it must hold.
_SLOWEST_MARGIN = 1.1
# A sample over this share of the peak, within two periods of the record's end, is an event cut off.
_CUT_EVENT = 1e-3
# The tau axis extends at most 3 record lengths beyond each end.
LONGEST_EXTENSION = 3
# Tau stays at offset 0 if that is within 0.5 spread lengths of a trace, as a shot's source is.
_NEAR_THE_SPREAD = 0.5
# Surface waves are up to 4 times as slow as the velocity that bounds them.
_SLOWEST_SURFACE_WAVE = 4
# A line that takes over 8 record lengths to cross the spread is seen on too few traces.
_STEEPEST_LINE = 8

#: Makes a curve's operator on the prepared gather, for these parameters.
Build = Callable[[Array], LinearOperator]
#: Gives a curve's parameters for a prepared gather and a region, if there is one.
AxisChooser = Callable[[Prepared, Region | None, Build], Array]


def without_dead_offsets(prepared: Prepared) -> Array:
    """The offsets, with those of dead traces, which may hold anything, moved into the spread."""
    alive = prepared.offsets[working_traces(prepared.gather.data)]
    return prepared.offsets.clip(alive.min(), alive.max())


def _landmarks(region: Region | None) -> Array:
    return np.empty(0) if region is None else region.landmarks()


def _within(landmarks: Array, limit: float) -> Array:
    """Those beyond the limit are moved to it. If all are, their unit is wrong, and none counts."""
    return np.clip(landmarks, -limit, limit) if (np.abs(landmarks) < limit).any() else landmarks[:0]


def _multiples_of(step: float, low: float, high: float) -> Array:
    """Whole numbers of steps that cover a range."""
    rows = _ROWS_AT_A_TIME
    first = rows * np.floor(low / step / rows)
    last = rows * np.ceil(high / step / rows + _ROUNDING)
    return step * np.arange(first, last + 1)


def _step_and_reach(prepared: Prepared, shape: Array) -> tuple[float, float, float]:
    """For live traces' delays of value * shape: the step, the usual reach and the scan's."""
    spectrum = prepared.spectrum
    gap = np.quantile(np.diff(np.unique(shape)), _WIDEST_GAP)
    aliased = 1 / (spectrum.dominant * gap)  # neighbouring traces are then a period apart
    leaves_the_record = np.ptp(prepared.taxis) / np.abs(shape).max()
    step = spectrum.moveout_step / np.ptp(shape)
    usual = min(aliased, leaves_the_record / 2, _USUAL_ROWS * step)
    return step, float(usual), float(min(_SCAN_REACH * aliased, leaves_the_record))


def _covering(usual: Array, events: Array, landmarks: Array, step: float) -> Array:
    beyond = LANDMARK_ROWS * step
    ends = np.r_[usual, _EVENT_MARGIN * events, landmarks - beyond, landmarks + beyond]
    return _multiples_of(step, ends.min(), ends.max())


def _delay_shape(prepared: Prepared, build: Build, trial: float) -> Array | None:
    """Each live trace's delay for a parameter of 1, if the curve is the same at every tau."""
    operator = build(np.array([trial]))
    if not isinstance(operator, TimeInvariantRadon):
        return None
    return operator.delays[prepared.counted, 0] / trial


def moveout_axis(prepared: Prepared, region: Region | None, build: Build) -> Array:
    """Moveouts, in seconds at the reference offset."""
    shape = _delay_shape(prepared, build, prepared.dt)
    if shape is None:  # a curve that changes with tau is scanned for as a parabola
        offsets = without_dead_offsets(prepared)
        shape = (prepared.live_offsets / np.abs(offsets).max()) ** 2

        def build(moveouts: Array) -> LinearOperator:
            return ParabolicRadon(prepared.taxis, offsets, moveouts, dtype="float32")

    step, largest, reach = _step_and_reach(prepared, shape)
    scan = _multiples_of(_SCAN_STEP * step, -_NEGATIVE_SCAN * reach, reach)
    events = scan[rows_with_events(build(scan), prepared)]
    usual = np.array([-_NEGATIVE_MOVEOUT * largest, largest])
    landmarks = _within(_landmarks(region), max(np.ptp(prepared.gather.taxis), reach))
    held = _EVENT_MARGIN * np.abs(events).max(initial=0) + _ZOOM_MARGIN * step
    unresolved = landmarks.size and np.abs(landmarks).max() < step
    if unresolved and events.size and held < _WIDEST_ZOOM * step:
        return np.linspace(-held, held, _USUAL_ROWS + 1)
    return _covering(usual, events, landmarks, step)


def linear_origin(prepared: Prepared, absolute: bool) -> float:
    """The offset at which a linear curve's tau is measured: 0, or the trace that is nearest it."""
    offsets = prepared.offsets[prepared.live.any(axis=1)]
    offsets = np.abs(offsets) if absolute else offsets
    nearest = np.clip(0, offsets.min(), offsets.max())
    # A stored panel keeps the origin in single precision.
    return float(np.float32(nearest)) if abs(nearest) > _NEAR_THE_SPREAD * np.ptp(offsets) else 0.0


def slowness_axis(prepared: Prepared, region: Region | None, build: Build) -> Array:
    """Slownesses of both signs."""
    shape = _delay_shape(prepared, build, prepared.dt / np.abs(prepared.live_offsets).max())
    shape = prepared.live_offsets if shape is None else shape
    step, width, reach = _step_and_reach(prepared, shape)
    scan = _multiples_of(_SCAN_STEP * step, -reach, reach)
    events = scan[rows_with_events(build(scan), prepared)]
    landmarks = _landmarks(region)
    if region is not None and region.panel_kind == "velocities":
        landmarks = np.outer([1, _SLOWEST_SURFACE_WAVE], 1 / landmarks)
    landmarks = np.outer([-1, 1], landmarks)  # or waves that go the other way leak into the region
    steepest = _STEEPEST_LINE * np.ptp(prepared.taxis) / np.ptp(shape)
    usual = np.array([-width / 2, width / 2])
    return _covering(usual, events, _within(landmarks.ravel(), steepest), step)


def velocity_axis(prepared: Prepared, region: Region | None, build: Build) -> Array:
    """Increasing velocities, sampled finely enough for events from the region's top down.

    Hyperbolas stand in for any curve here. Moveouts are those at the far offset and at that top.
    """
    taxis = prepared.taxis
    top = max(0.0, taxis[0], -np.inf if region is None else region.start)
    far = np.abs(prepared.live_offsets).max()

    def moveout_of(velocities: Array) -> Array:
        return np.hypot(top, far / velocities) - top

    def velocity_of(moveouts: Array) -> Array:
        return far / np.sqrt(moveouts * (moveouts + 2 * top))

    step, *_ = _step_and_reach(prepared, (prepared.live_offsets / far) ** 2)
    step = min(step, 2 * prepared.spectrum.moveout_step)  # a spread of far offsets alone
    reach = _LONGEST_MOVEOUT * max(taxis[-1] - top, top / 2)
    landmarks = _landmarks(region)
    landmarks = landmarks[landmarks > 0]
    if landmarks.size:
        _units.same_length_unit(taxis, prepared.offsets, landmarks)
    known = _within(moveout_of(landmarks), reach)
    if known.size:
        reach = min(reach, moveout_of(_SLOWEST_MULTIPLE * velocity_of(known)).max())

    scan_step = _VELOCITY_SCAN_STEP * step
    scan = scan_step * np.arange(0.5, max(reach / scan_step, _ROWS_AT_A_TIME))
    events = velocities_with_events(velocity_of(scan), top, prepared, clear=bool(known.size))
    ends = np.r_[scan[events], known]
    low, high = 0.0, reach / 2
    if ends.size:
        low = _FASTEST_MARGIN * ends.min()
        high = _SLOWEST_MARGIN * ends.max() + LANDMARK_ROWS * step
    least = min(step, _FASTEST_MARGIN * known.min(initial=np.inf))  # 0 is infinitely fast
    return velocity_of(least + _multiples_of(step, low, high))[::-1]


def stolt_axis(prepared: Prepared, region: Region | None, build: Build) -> Array:
    """A few velocities around the one that focuses the data best."""
    data = prepared.data * prepared.weights
    return focusing_velocities(
        data, prepared.taxis, without_dead_offsets(prepared), prepared.spectrum
    )


def hyperbola_taus(prepared: Prepared, velocities: Array) -> Array:
    """The fitted times, and the earlier intercepts whose hyperbolas reach into them."""
    first = prepared.taxis[0]
    far = np.abs(without_dead_offsets(prepared)).max()
    slowest_flank = far / _checks.velocities(velocities).min()
    earliest = np.sqrt(max(max(first, 0.0) ** 2 - slowest_flank**2, 0))
    before = int(np.floor(round((first - earliest) / prepared.dt, 6)))
    return first + prepared.dt * np.arange(-before, len(prepared.taxis))


def delay_taus(prepared: Prepared, delays: Array, kind: str) -> Array:
    """The fitted times, and beyond an end that cuts through events, the taus that reach it.

    Lines always get them, since an event may start within the spread, as at a reflector in a well.
    """
    samples = len(prepared.taxis)
    edge = 2 * prepared.spectrum.period

    def extension(delay: float, end: Array) -> int:
        if kind != "slownesses" and np.abs(end).max() <= _CUT_EVENT:
            return 0
        return int(np.clip(delay / prepared.dt, 0, LONGEST_EXTENSION * samples))

    before = extension(delays.max(), prepared.data[:, :edge])
    after = extension(-delays.min(), prepared.data[:, -edge:])
    return prepared.taxis[0] + prepared.dt * np.arange(-before, samples + after)


CHOOSERS: dict[str, AxisChooser] = {
    "moveouts": moveout_axis,
    "slownesses": slowness_axis,
    "velocities": velocity_axis,
}
