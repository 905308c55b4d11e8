"""Thresholding in several tight frames in turn, for a model that is itself a gather or a cube."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from pyproximal import ProxOperator

from ..core._checks import Array
from ..operators._engines import rows
from ..operators.protocols import _InStrips
from ._amplitude import envelope, triangle
from .problem import Problem
from .proximal import ISTA

# The frames are judged after this share of the steps, when the strong events stand clear.
_CHOOSE_AFTER = 0.45

Frame = TypeVar("Frame", bound=_InStrips)


class _InTurn(ProxOperator):
    """Shrinks the model's coefficients, in another frame at each step."""

    def __init__(self, solver: FrameThresholding, problem: Problem) -> None:
        super().__init__(None, False)
        self._solver = solver
        self._step = 0
        self._in_use = list(range(len(solver.frames)))
        # A threshold is a share of the adjoint's peak, so each frame takes that share of its own.
        peak = float(np.abs(problem.adjoint).max())
        self._scales = [
            max(self._measured(frame, problem.adjoint, np.max)) / peak for frame in solver.frames
        ]

    def __call__(self, x: Array) -> float:
        """No one penalty is minimised, but PyProximal asks for a value."""
        return 0.0

    def _measured(
        self, frame: _InStrips, model: Array, measure: Callable[[Array], float]
    ) -> list[float]:
        """A measure of the coefficients' sizes, for each strip of them."""
        found: list[float] = []
        frame._by_strips(
            model.reshape(frame.dimsd),
            lambda strip: found.append(float(measure(envelope(strip, self._solver.window)))),
        )
        return sorted(found)  # whichever thread came first

    def _sparsest(self, model: Array, threshold: float) -> list[int]:
        def cost(frame: _InStrips) -> float:
            """About the number of significant coefficients, had the frame no redundancy."""
            scale = frame.shape[1] / frame.shape[0] / threshold**2
            sums = self._measured(frame, model, lambda sizes: np.log1p(scale * sizes**2).sum())
            return sum(sums) / frame.shape[1]

        costs = [cost(frame) for frame in self._solver.frames]
        return [int(k) for k in np.argsort(costs)[: self._solver.keep]]

    def prox(self, x: Array, tau: float) -> Array:
        solver = self._solver
        self._step += 1
        # The frames take turns, so that the best one comes last.
        number = self._in_use[(solver.iterations - self._step) % len(self._in_use)]
        frame = solver.frames[number]
        taps = triangle(solver.window)
        threshold = tau * self._scales[number]
        model = frame._by_strips(
            x.reshape(frame.dimsd), lambda strip: rows.garrotted(strip, taps, threshold)
        ).ravel()
        if self._step == int(_CHOOSE_AFTER * solver.iterations):
            self._in_use = self._sparsest(model, tau * float(np.mean(self._scales)))
            solver.chosen[:] = [solver.frames[k] for k in self._in_use]
        return model


@dataclass(frozen=True, kw_only=True)
class FrameThresholding(ISTA, Generic[Frame]):
    """`ISTA` on the gather itself, with a shrinkage of its coefficients in a tight frame.

    The frame changes from step to step, so that no frame's artefacts build up. Strong coefficients
    are hardly shrunk (the garrote).

    Attributes
    ----------
    frames : tuple of pylops.LinearOperator
        Each makes the model from coefficients, with ``frame @ frame.H`` the identity.
    keep : int
        Half-way, only so many are kept: those in which the model is sparsest.
    chosen : list
        Receives the frames that were kept, the best first.
    momentum : float
        The share of its last move by which each step is carried on.
    """

    frames: tuple[Frame, ...]
    keep: int
    chosen: list[Frame]
    momentum: float

    def _penalty(self, problem: Problem) -> ProxOperator:
        return _InTurn(self, problem)

    def _ahead(self, x: Array, before: Array, accelerated: Array) -> Array:
        return x + self.momentum * (x - before)
