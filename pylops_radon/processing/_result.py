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
    """What every workflow returns. Each kind also has these parts under names of its own.

    Attributes
    ----------
    output, removed : Gather or array
        The data that were asked for, and what was taken away from the input to leave them.
    job : Job or None
        The problem that was solved, to change and run again. None if nothing was solved.
    figures : dict
        A few numbers on how it went, as in a survey's log.
    warnings : list of str
        Reasons not to trust the result. Each was also issued as a warning.
    """

    @property
    @abstractmethod
    def output(self) -> Data: ...

    @property
    @abstractmethod
    def removed(self) -> Data: ...

    @abstractmethod
    def plot(self) -> Figure:
        """Draw the input beside what was made of it."""

    @property
    def warnings(self) -> list[str]:
        return vars(self).setdefault("_warnings", [])

    @property
    def figures(self) -> dict[str, float]:
        output, removed = (np.asarray(part, float) for part in (self.output, self.removed))
        peak = np.abs(output + removed).max() or 1
        before = np.sum(((output + removed) / peak) ** 2)
        return {"energy_removed": float(1 - np.sum((output / peak) ** 2) / before) if before else 0}
