"""Checks that numbers are plausible in the units that are expected of them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Array

#: Times beyond this many seconds are more likely to be milliseconds.
LONGEST_RECORD = 60.0
#: So is a sample interval of this many: 0.25 ms is in use, but hardly 0.25 s.
LONGEST_INTERVAL = 0.25
_RECORDS_TO_FAR_OFFSET = 20  # no wave takes this many record lengths to cross the spread
_SPREAD_OVER_REFERENCE = 100  # no spread is this many times its reference offset
_UNEVENNESS = 1e-3  # of a sample: what an even axis may be off its grid, as when read from text
_SINGLE_ROUNDING = 2e-7  # and of its largest value, as when it was stored as float32
_GAP = 0.4  # but never by this much of a sample: a missing one puts it off by a half
_METRES = {"m": 1.0, "ft": 0.3048, "km": 1000.0}


Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_trusting: ContextVar[bool] = ContextVar("trusting", default=False)


@contextmanager
def trusted(declared: bool = True) -> Iterator[None]:
    """Inside, if the units are `declared`, nothing is suspected of being in the wrong one."""
    token = _trusting.set(declared or _trusting.get())
    try:
        yield
    finally:
        _trusting.reset(token)


def as_declared(step: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a step trust the units of a gather among its arguments, if that declares them.

    It also silences NumPy's floating-point warnings, which a user could not act on.
    """

    def declares(value: object) -> bool:
        prepared = getattr(value, "prepared", value)
        gather = getattr(prepared, "gather", prepared)
        return getattr(getattr(gather, "_geometry", None), "declared", False)

    @wraps(step)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        declared = any(map(declares, [*arguments, *keywords.values()]))
        with trusted(declared), np.errstate(all="ignore"):
            return step(*arguments, **keywords)

    return run


def _suspect(message: str) -> None:
    if not _trusting.get():
        _checks.warn(message)


def length_factor(unit: str, wanted: str) -> float:
    """What turns a length in `unit` into one in `wanted`; 1 if either is not known."""
    return _METRES[unit] / _METRES[wanted] if unit in _METRES and wanted in _METRES else 1.0


def time_axis(values: ArrayLike, name: str = "taxis") -> Array:
    """An evenly sampled, increasing axis in seconds."""
    times = _checks.axis(values, name)
    if times.size < 2 or times[-1] <= times[0]:
        raise ValueError(f"{name} must increase and have at least two samples")
    step = _checks.interval(times)
    error = np.abs(times - (times[0] + step * np.arange(times.size)))
    if error.max() > _UNEVENNESS * step + min(_SINGLE_ROUNDING * np.abs(times).max(), _GAP * step):
        raise ValueError(
            f"{name} is uneven: sample {error.argmax()} is {error.max():.3g} s off a regular "
            f"{step:.6g} s grid; resample the data first"
        )
    if step >= LONGEST_INTERVAL:
        _suspect(
            f"{name} steps by {step:g} s; is it in milliseconds or samples? Seconds are expected"
        )
    return times


def knots(times: ArrayLike, values: Array, name: str) -> Array:
    """The increasing times, in seconds, at which `values` are given."""
    array = _checks.axis(times, "times")
    if len(array) != len(values):
        raise ValueError(f"there are {len(array)} times but {len(values)} {name}")
    stalls = np.flatnonzero(np.diff(array) <= 0)
    if stalls.size:
        before, after = array[stalls[0] : stalls[0] + 2]
        raise ValueError(f"times must increase, but {after:g} follows {before:g}")
    if array.max() > LONGEST_RECORD:
        _suspect(f"times reach {array.max():g} s; are they in milliseconds? Seconds are expected")
    return array


def same_length_unit(taxis: Array, offsets: Array, speeds: Array) -> None:
    """Warn when offsets and velocities seem to be a factor of 1000 apart."""
    far = np.abs(offsets).max()
    speeds = speeds[speeds > 0]
    if far / speeds.max() > _RECORDS_TO_FAR_OFFSET * np.abs(taxis).max():
        _suspect(
            f"velocities up to {speeds.max():g} need {far / speeds.max():.0f} s to reach offset "
            f"{far:g}; are they in km/s while the offsets are in metres or feet?"
        )
    elif 0 < far / speeds.min() < 2 * _checks.interval(taxis):
        _suspect(
            f"offsets up to {far:g} give no moveout at velocity {speeds.min():g}; "
            "are they in km while the velocities are in m/s or ft/s?"
        )


def reference_offset(reference: float | None, offsets: Array) -> float:
    """The offset at which moveouts are measured: by default, the largest."""
    far = float(np.abs(offsets).max())
    reference = far if reference is None else abs(_checks.number(reference, "reference_offset"))
    if reference == 0:
        raise ValueError("the reference offset, by default the largest offset, must not be 0")
    if far > _SPREAD_OVER_REFERENCE * reference:
        raise ValueError(
            f"reference_offset is {reference:g} but the offsets reach {far:g}; "
            "give it in their unit, not in km"
        )
    return reference
