"""The shape that every workflow's result has."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from ..solvers.job import Solved

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Data = TypeVar("Data")


class Result(Solved, ABC, Generic[Data]):
    """What every workflow returns. Each kind also has these parts under names of its own."""

    # Where waves cancelled, taking one away may raise the peak and the energy by these factors.
    _loudest = (2.0, 1.5)
    _sought: str | None = "removed"  # the part that holds what a separation looks for

    @property
    @abstractmethod
    def output(self) -> Data:
        """The data that were asked for: a gather or an array."""

    @property
    @abstractmethod
    def removed(self) -> Data:
        """What was taken away from the input to leave them."""

    @abstractmethod
    def plot(self) -> Figure:
        """Draw the input beside what was made of it."""

    @property
    def warnings(self) -> list[str]:
        """Reasons not to trust the result. Each was also issued as a warning."""
        return vars(self).setdefault("_warnings", [])

    def _doubt(self, reason: str) -> None:
        self.warnings.append(reason)
        super()._doubt(reason)

    @property
    def figures(self) -> dict[str, float]:
        """A few numbers on how it went, as in a survey's log."""
        output, removed = (np.asarray(part, float) for part in (self.output, self.removed))
        peak = np.abs(output + removed).max() or 1
        before = np.sum(((output + removed) / peak) ** 2)
        return {"energy_removed": float(1 - np.sum((output / peak) ** 2) / before) if before else 0}
