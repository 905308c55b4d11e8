"""Validation of axes and arrays, with errors that name the cause."""

import math
import sys
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[Any]

#: No single model, data or work array may be larger than this many bytes.
MEMORY_LIMIT = 8 * 2**30

_notes: ContextVar[tuple[tuple[list[str], bool], ...]] = ContextVar("notes", default=())
#: While this holds a reason, nothing is fitted, so a workflow passes its input through.
refusal: ContextVar[str] = ContextVar("refusal", default="")


@contextmanager
def noted(silently: bool = False) -> Iterator[list[str]]:
    """The list of the warnings that are given inside. `silently` does not issue them."""
    said: list[str] = []
    token = _notes.set((*_notes.get(), (said, silently)))
    try:
        yield said
    finally:
        _notes.reset(token)


def warn(message: str) -> None:
    """Warn at the first caller outside this package."""
    for said, silently in reversed(_notes.get()):
        said.append(message)
        if silently:
            return
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("pylops_radon."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, UserWarning, stacklevel=level)


def has_masks(values: ArrayLike) -> bool:
    """Whether any entry is masked. NumPy drops the masks of arrays in a list without a word."""
    rows = values if isinstance(values, list | tuple) else [values]
    return any(np.ma.is_masked(row) for row in rows if isinstance(row, np.ma.MaskedArray))


def finite(values: ArrayLike, name: str) -> Array:
    """The values as a numeric array without NaN, infinity or masked entries."""
    if has_masks(values):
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


def coordinates(values: ArrayLike, name: str, most: int = 2) -> Array:
    """A read-only float64 copy of positions: (traces,) along a line, or (traces, 2 to `most`)."""
    shape = np.shape(values)
    if len(shape) < 2:
        return axis(values, name)
    if most > 2 and shape[1:] == (1,):
        return axis(np.ravel(values), name)
    if len(shape) > 2 or not 2 <= shape[1] <= most:
        more = f", or up to (traces, {most})" if most > 2 else ""
        shapes = f"a 1-D array, or (traces, 2) for x and y{more}"
        raise ValueError(f"{name} must be {shapes}; got {shape}")
    return axis(np.ravel(real(values, name)), name).reshape(shape)


def interval(values: Array) -> float:
    """The mean step of an axis."""
    return float(values[-1] - values[0]) / (len(values) - 1)


def spread(values: ArrayLike, name: str = "offsets") -> Array:
    """Offsets or positions that can tell one moveout from another."""
    offsets = axis(values, name)
    if offsets.size > 1 and not offsets.any():
        raise ValueError(f"all {name} are 0, so there is no moveout; is the geometry missing?")
    return offsets


def velocities(values: ArrayLike, name: str = "velocities", *, zero: bool = False) -> Array:
    """An axis of positive velocities. With `zero`, some of them may be 0."""
    array = axis(values, name)
    if array.min() < 0 or not (array.any() if zero else array.all()):
        raise ValueError(f"{name} must be positive, got {array.min():g} at index {array.argmin()}")
    return array


def number(
    value: float, name: str, low: float = -math.inf, high: float = math.inf, *, above: bool = False
) -> float:
    """A finite number from `low` (or `above` it) to `high`."""
    try:
        result = float(value)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a number, got {value!r}") from None
    if not (math.isfinite(result) and low <= result <= high) or (above and result == low):
        limits = []
        if math.isfinite(low):
            limits.append(f"{'above' if above else 'at least'} {low:g}")
        if math.isfinite(high):
            limits.append(f"at most {high:g}")
        raise ValueError(f"{name} must be {' and '.join(limits) or 'finite'}, got {result:g}")
    return result


def count(value: int, name: str, least: int = 1) -> int:
    """A whole number of at least `least`."""
    if not isinstance(value, Integral) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value!r}")
    return int(value)


def choice(value: str, name: str, options: Collection[str]) -> str:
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


def precision(dtype: DTypeLike) -> np.dtype:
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


def sampled(source: Callable[[Array], ArrayLike] | ArrayLike, times: Array, name: str) -> Array:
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
        hint = transposed_hint(array.shape, (count, samples))
        raise ValueError(
            f"{name} must be (traces, samples) = ({count}, {samples}), got {array.shape}{hint}"
        )
    return array


def transposed_hint(shape: tuple[int, ...], expected: tuple[int, ...]) -> str:
    """The end of an error message about a wrong shape."""
    return "; it looks transposed, so pass its .T" if shape == expected[::-1] else ""


def sample_weights(weights: ArrayLike | None, shape: tuple[int, ...]) -> Array:
    """The user's, scaled to a peak of 1 and shaped as the gather."""
    if weights is None:
        weights = np.ones(shape[0], np.float32)
    values = real(weights, "weights")
    if values.shape == (shape[0],):
        values = values[:, None]
    if values.shape not in (shape, (shape[0], 1), (1, shape[1])):
        raise ValueError(
            f"weights must be shaped as the gather, {shape}, or be one for each trace; got "
            f"{values.shape}{transposed_hint(values.shape, shape)}"
        )
    if values.min() < 0 or not values.any():
        raise ValueError("weights must not be negative, nor all 0")
    return np.broadcast_to(values / values.max(), shape)
