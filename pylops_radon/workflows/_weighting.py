"""Weights along offset, and the split into near and far traces."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _checks
from .._checks import Array
from ..regions import ramp
from ._window import Window

_POWERS = {None: 0, "offset": 1, "offset-squared": 2}


class Part(NamedTuple):
    """Traces that get a panel of their own, and the data weights of that fit."""

    traces: Array
    weights: Array


@dataclass(frozen=True)
class Weighting:
    """`taper` is the share of the largest offset over which far traces fade."""

    name: str | None = None
    taper: float = 0.0
    split: float | None = None

    def __post_init__(self) -> None:
        if self.name not in _POWERS:
            raise ValueError(
                f"weighting must be None, 'offset' or 'offset-squared', got {self.name!r}"
            )
        _checks.number(self.taper, "far_taper (a share of the largest offset)", 0, 1)

    def scales(self, offsets: Array) -> Array:
        """(traces, 1): what the data are multiplied by. Zero offset keeps a tenth, to be undone."""
        shares = np.abs(offsets) / np.abs(offsets).max()
        return (0.1 + 0.9 * shares ** _POWERS[self.name]).astype(np.float32)[:, None]

    def parts(self, window: Window) -> list[Part]:
        distances = np.abs(window.offsets)
        shares = distances / np.abs(window.live_offsets).max()
        weights = np.ones(len(shares))
        if self.taper:  # the last trace keeps a little weight, so that it is still fitted
            weights = 0.05 + 0.95 * ramp((1 - shares) / self.taper)
        groups = [np.ones(len(distances), bool)]
        if self.split is not None:
            near = distances < _checks.number(self.split, "split", 0)
            groups, live = [near, ~near], window.live.any(axis=1)
            if min(len(np.unique(distances[group & live])) for group in groups) < 3:
                raise ValueError(
                    f"split={self.split:g} leaves under 3 live offsets on one side; they run from "
                    f"{distances[live].min():g} to {distances[live].max():g}"
                )
        return [Part(g, window.live * (weights * g).astype(np.float32)[:, None]) for g in groups]
