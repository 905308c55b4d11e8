"""Validation of axes and arrays, with errors that name the cause."""

import math
import sys
import warnings
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[Any]

#: No single model, data or work array may be larger than this many bytes.
MEMORY_LIMIT = 8 * 2**30
#: Times beyond this many seconds are more likely to be milliseconds.
LONGEST_RECORD = 60.0


def warn(message: str) -> None:
    """Warn at the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("pylops_radon."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def finite(values: ArrayLike, name: str) -> Array:
    """The values as a numeric array without NaN, infinity or masked entries."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; use .filled(0) to mark them as muted")
    array = np.asarray(values)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    good = np.isfinite(array)
    if not good.all():
        first = tuple(int(i) for i in np.argwhere(~np.atleast_1d(good))[0])
        raise ValueError(
            f"{name} has {np.count_nonzero(~good)} NaN or infinite values, "
            f"the first at index {first}"
        )
    return array


def real(values: ArrayLike, name: str) -> Array:
    """As `finite`, refusing complex numbers."""
    array = finite(values, name)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, not complex")
    return array


def axis(values: ArrayLike, name: str) -> Array:
    """A read-only, one-dimensional float64 copy."""
    array = np.array(real(values, name), dtype=np.float64, ndmin=1)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be a non-empty 1-D array, got shape {array.shape}")
    array.flags.writeable = False
    return array


def interval(values: Array) -> float:
    """The mean step of an axis."""
    return float(values[-1] - values[0]) / (len(values) - 1)


def time_axis(values: ArrayLike, name: str = "taxis") -> Array:
    """An evenly sampled, increasing axis in seconds."""
    times = axis(values, name)
    if times.size < 2 or times[-1] <= times[0]:
        raise ValueError(f"{name} must increase and have at least two samples")
    step = interval(times)
    error = np.abs(times - (times[0] + step * np.arange(times.size)))
    if error.max() > 1e-3 * step + 2e-7 * np.abs(times).max():  # allows float32 rounding
        raise ValueError(
            f"{name} is uneven: sample {error.argmax()} is {error.max():.3g} s off a regular "
            f"{step:.6g} s grid; resample the data first"
        )
    if step >= 0.25:
        warn(f"{name} steps by {step:g} s; is it in milliseconds or samples? Seconds are expected")
    return times


def spread(values: ArrayLike, name: str = "offsets") -> Array:
    """Offsets or positions that can tell one moveout from another."""
    offsets = axis(values, name)
    if offsets.size > 1 and not offsets.any():
        raise ValueError(f"all {name} are 0, so there is no moveout; is the geometry missing?")
    return offsets


def velocities(values: ArrayLike, name: str = "velocities") -> Array:
    """An axis of positive velocities."""
    array = axis(values, name)
    if array.min() <= 0:
        raise ValueError(f"{name} must be positive, got {array.min():g} at index {array.argmin()}")
    return array


def same_length_unit(taxis: Array, offsets: Array, speeds: Array) -> None:
    """Warn when offsets and velocities seem to be a factor of 1000 apart."""
    far = np.abs(offsets).max()
    if far / speeds.max() > 20 * np.abs(taxis).max():
        warn(
            f"velocities up to {speeds.max():g} need {far / speeds.max():.0f} s to reach offset "
            f"{far:g}; are they in km/s while the offsets are in metres or feet?"
        )
    elif 0 < far / speeds.min() < 2 * interval(taxis):
        warn(
            f"offsets up to {far:g} give no moveout at velocity {speeds.min():g}; "
            "are they in km while the velocities are in m/s or ft/s?"
        )


def number(
    value: float, name: str, low: float = -math.inf, high: float = math.inf, *, above: bool = False
) -> float:
    """A finite number from `low` (or `above` it) to `high`."""
    try:
        result = float(value)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a number, got {value!r}") from None
    if not (math.isfinite(result) and low <= result <= high) or (above and result == low):
        limits = [f"{'above' if above else 'at least'} {low:g}"] * math.isfinite(low)
        limits += [f"at most {high:g}"] * math.isfinite(high)
        raise ValueError(f"{name} must be {' and '.join(limits) or 'finite'}, got {result:g}")
    return result


def count(value: int, name: str, least: int = 1) -> int:
    """A whole number of at least `least`."""
    if not isinstance(value, Integral) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value!r}")
    return int(value)


def choice(value: str, name: str, options: Any) -> str:
    """One of the named options."""
    if value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def band(limits: tuple[float, float] | None, step: float) -> tuple[float, float]:
    """A frequency band in Hz, cut at the Nyquist frequency of the sample interval `step`."""
    nyquist = 0.5 / step
    if limits is None:
        return 0.0, nyquist
    pair = axis(limits, "band")
    if pair.size != 2 or not 0 <= pair[0] < pair[1]:
        raise ValueError(f"band must be (fmin, fmax) in Hz with 0 <= fmin < fmax, got {limits}")
    if pair[0] >= nyquist:
        raise ValueError(
            f"band starts at {pair[0]:g} Hz, above the Nyquist frequency of {nyquist:g} Hz; "
            "is the time axis in milliseconds?"
        )
    return float(pair[0]), min(float(pair[1]), nyquist)


def precision(dtype: DTypeLike) -> np.dtype[Any]:
    """float32 or float64."""
    if np.dtype(dtype) not in (np.float32, np.float64):
        raise ValueError(
            f"dtype must be float32 or float64, got {np.dtype(dtype)}; "
            "a real operator also accepts complex input"
        )
    return np.dtype(dtype)


def memory(shape: tuple[float, ...], itemsize: int, what: str) -> None:
    """Refuse an array above `MEMORY_LIMIT` before it is allocated."""
    size = math.prod(map(float, shape)) * itemsize
    if size > MEMORY_LIMIT:
        raise ValueError(
            f"{what} of {' x '.join(f'{n:.0f}' for n in shape)} values would need "
            f"{size / 2**30:.1f} GiB, above the limit of {MEMORY_LIMIT // 2**30} GiB; "
            "check the axes' sampling and units"
        )


def sampled(source: Any, times: Array, name: str) -> Array:
    """One value for each time, from a function of time, a constant or such an array."""
    values = real(source(times) if callable(source) else source, name)
    if values.shape not in ((), times.shape):
        raise ValueError(
            f"{name} must be a number, a function of time or one value for each of the "
            f"{len(times)} samples, got shape {values.shape}"
        )
    return np.broadcast_to(values, times.shape).astype(np.float64)


def traces(values: ArrayLike, name: str, count: int, samples: int) -> Array:
    """A real (traces, samples) array."""
    array = real(values, name)
    if array.shape != (count, samples):
        hint = "; it looks transposed, so pass its .T" * (array.shape == (samples, count))
        raise ValueError(
            f"{name} must be (traces, samples) = ({count}, {samples}), got {array.shape}{hint}"
        )
    return array


def knots(times: ArrayLike, values: Array, name: str) -> Array:
    """The increasing times, in seconds, at which `values` are given."""
    array = axis(times, "times")
    if len(array) != len(values):
        raise ValueError(f"there are {len(array)} times but {len(values)} {name}")
    if (stalls := np.flatnonzero(np.diff(array) <= 0)).size:
        before, after = array[stalls[0] : stalls[0] + 2]
        raise ValueError(f"times must increase, but {after:g} follows {before:g}")
    if array.max() > LONGEST_RECORD:
        warn(f"times reach {array.max():g} s; are they in milliseconds? Seconds are expected")
    return array


def reference_offset(reference: float, offsets: Array) -> None:
    """Refuse a reference offset that the spread dwarfs."""
    if (far := np.abs(offsets).max()) > 100 * reference:
        raise ValueError(
            f"reference_offset is {reference:g} but the offsets reach {far:g}; "
            "give it in their unit, not in km"
        )
