"""16 complex numbers inside a `vector_step`: a vector of real parts and one of imaginary parts."""

from __future__ import annotations

from typing import NamedTuple

from ..intrinsics import LANES, Pointer, Sum, Value


class ComplexVector(NamedTuple):
    real: Value
    imag: Value

    @classmethod
    def load(cls, place: Pointer) -> ComplexVector:
        """From a complex array, in which real and imaginary parts alternate."""
        parts = place.load(2 * LANES)
        return cls(parts.pick(range(0, 2 * LANES, 2)), parts.pick(range(1, 2 * LANES, 2)))

    def store(self, place: Pointer) -> None:
        in_turn = [lane + part for lane in range(LANES) for part in (0, LANES)]
        place.store(self.real.pick(in_turn, then=self.imag))

    @classmethod
    def repeated(cls, place: Pointer) -> ComplexVector:
        """The one complex number here, in every lane."""
        return cls(*((place + part).read().in_every_lane() for part in range(2)))

    @classmethod
    def recall(cls, place: Pointer) -> ComplexVector:
        """What `keep` has put here."""
        return cls(place.load(), (place + LANES).load())

    def keep(self, place: Pointer) -> None:
        """Put the two vectors in work space as they are, with no shuffle."""
        place.store(self.real)
        (place + LANES).store(self.imag)

    def conjugate(self) -> ComplexVector:
        return ComplexVector(self.real, -self.imag)

    def plus(self, other: ComplexVector, times: float = 1) -> ComplexVector:
        if times == 1:
            return ComplexVector(self.real + other.real, self.imag + other.imag)
        if times == -1:
            return ComplexVector(self.real - other.real, self.imag - other.imag)
        return ComplexVector(self.real + other.real * times, self.imag + other.imag * times)

    def plus_and_minus_i(self, other: ComplexVector) -> tuple[ComplexVector, ComplexVector]:
        return (
            ComplexVector(self.real - other.imag, self.imag + other.real),
            ComplexVector(self.real + other.imag, self.imag - other.real),
        )

    def times(self, other: ComplexVector) -> ComplexVector:
        return ComplexVector(
            self.real * other.real - self.imag * other.imag,
            self.real * other.imag + self.imag * other.real,
        )

    def over(self, divisor: Value) -> ComplexVector:
        return ComplexVector(self.real / divisor, self.imag / divisor)

    def plus_product(self, a: ComplexVector, b: ComplexVector) -> ComplexVector:
        """In the order that takes only four multiply-adds."""
        return ComplexVector(
            self.real - a.imag * b.imag + a.real * b.real,
            self.imag + a.imag * b.real + a.real * b.imag,
        )


class Running:
    """A `ComplexVector` that starts at zero and outlives a loop."""

    def __init__(self, like: Pointer) -> None:
        self._parts = (Sum(like), Sum(like))

    def value(self) -> ComplexVector:
        return ComplexVector(*(part.value() for part in self._parts))

    def become(self, value: ComplexVector) -> None:
        for part, vector in zip(self._parts, value, strict=True):
            part.become(vector)

    def add(self, value: ComplexVector) -> None:
        self.become(self.value().plus(value))
