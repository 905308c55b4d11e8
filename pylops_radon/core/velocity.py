"""Stacking velocity against time, and along a line."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _units
from ._checks import Array

#: A CDP, or an (inline, crossline).
Location = int | tuple[int, int]


def as_location(numbers: Sequence[int]) -> Location | None:
    """From none, one or two numbers."""
    return (numbers[0], numbers[1]) if len(numbers) == 2 else numbers[0] if numbers else None


class VelocityFunction:
    """Stacking velocity against zero-offset time: linear between picks, constant outside.

    Parameters
    ----------
    times : array
        Increasing zero-offset times of the picks, in seconds.
    velocities : array
        Their velocities, in the offsets' unit per second.
    unit : {"", "m", "ft", "km"}
        Their unit of length, if known. Workflows convert them for a gather that states another.
    vertical : (str, str), optional
        As for `Gather`. The times may then be of any size.

    Examples
    --------
    >>> import pylops_radon as pr
    >>> pr.VelocityFunction([1, 3], [1500, 2500])([0, 2, 4])
    array([1500., 2000., 2500.])
    """

    unit = ""

    def __init__(
        self,
        times: ArrayLike,
        velocities: ArrayLike,
        *,
        unit: str = "",
        vertical: tuple[str, str] | None = None,
    ) -> None:
        self.unit = _checks.choice(unit, "unit", ("", "m", "ft", "km"))
        self.velocities = _checks.velocities(velocities)
        with _units.trusted(vertical is not None):
            self.times = _units.knots(times, self.velocities, "velocities")

    def __call__(self, times: ArrayLike) -> Array:
        """The velocities at `times`."""
        return np.interp(np.asarray(times, float), self.times, self.velocities)

    def converted(self, unit: str) -> VelocityFunction:
        """The same velocities in another unit of length, if both units are known."""
        factor = _units.length_factor(self.unit, unit)
        if factor == 1:
            return self
        return VelocityFunction(self.times, self.velocities * factor, unit=unit)

    def __repr__(self) -> str:
        return f"VelocityFunction({self.times.tolist()}, {self.velocities.tolist()})"


def require_velocity_function(value: object) -> VelocityFunction:
    """The value, if it is a VelocityFunction."""
    if not isinstance(value, VelocityFunction):
        hint = "; use its .at(cdp)" if isinstance(value, VelocityField) else ""
        raise TypeError(
            f"expected VelocityFunction(times, velocities), got {type(value).__name__}{hint}"
        )
    return value


class _Between(VelocityFunction):
    """A blend of two functions that is linear in 1 / v**2."""

    def __init__(self, left: VelocityFunction, right: VelocityFunction, share: float) -> None:
        self._left = left
        self._right = right
        self._share = share
        self.unit = left.unit
        self.times = np.union1d(left.times, right.times)
        self.velocities = self(self.times)

    def __call__(self, times: ArrayLike) -> Array:
        left = (1 - self._share) / self._left(times) ** 2
        right = self._share / self._right(times) ** 2
        return (left + right) ** -0.5

    def converted(self, unit: str) -> VelocityFunction:
        return _Between(self._left.converted(unit), self._right.converted(unit), self._share)


def _between(functions: Mapping[int, VelocityFunction], place: float) -> VelocityFunction:
    """The function at a place along a line, given those at increasing places."""
    position = float(np.interp(place, list(functions), range(len(functions))))
    left = int(position)
    values = list(functions.values())
    return (
        values[left]
        if position == left
        else _Between(values[left], values[left + 1], position - left)
    )


class VelocityField:
    """Velocity functions along a line: linear in 1 / v**2 between CDPs, constant outside.

    Parameters
    ----------
    functions : mapping
        The `VelocityFunction` at each picked CDP, or at each (inline, crossline). Those are
        interpolated along each inline, and then between inlines.
    placed_by : tuple of str
        The header fields that the places are values of, if that is known.

    Examples
    --------
    >>> import pylops_radon as pr
    >>> slow, fast = pr.VelocityFunction([0], [1500]), pr.VelocityFunction([0], [2000])
    >>> pr.VelocityField({100: slow, 200: fast}).at(150)([1.0]).round()
    array([1697.])
    """

    def __init__(
        self, functions: Mapping[Location, VelocityFunction], *, placed_by: tuple[str, ...] = ()
    ) -> None:
        if len({np.shape(place) for place in functions}) > 1:
            raise ValueError(
                "the functions must be placed all by CDP, or all by inline and crossline"
            )
        places = _checks.coordinates(np.array(list(functions)), "CDPs")
        self.placed_by = placed_by or (("iline", "xline") if places.ndim == 2 else ())
        self.unit = require_velocity_function(next(iter(functions.values()))).unit
        self.functions = {
            place: require_velocity_function(functions[place]).converted(self.unit)
            for place in sorted(functions)
        }

    def at(self, cdp: float | tuple[float, ...] | None = None) -> VelocityFunction:
        """The function at a CDP or an (inline, crossline); none is needed if there is only one."""
        places = list(self.functions)
        if len(places) == 1:
            return self.functions[places[0]]
        if cdp is None or np.shape(cdp) != np.shape(places[0]):
            wanted = "an (inline, crossline)" if isinstance(places[0], tuple) else "a CDP"
            raise ValueError(f"the velocities vary from {places[0]} to {places[-1]}; give {wanted}")
        *line, along = _checks.axis(cdp, "cdp")
        inlines: dict[int, dict[int, VelocityFunction]] = {}
        for place, function in self.functions.items():
            inline, crossline = place if isinstance(place, tuple) else (0, place)
            inlines.setdefault(inline, {})[crossline] = function
        across = {inline: _between(functions, along) for inline, functions in inlines.items()}
        return _between(across, sum(line))

    def __repr__(self) -> str:
        return f"<VelocityField at CDPs {list(self.functions)}>"
