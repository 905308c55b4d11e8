"""Fits a gather of very high fold on one trace from each bin of offset.

Stacking a bin's traces would blur their events. So the strong events are fitted on the chosen
traces alone. Only what they miss on the others is stacked, which suppresses the noise.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...core._checks import Array
from ...solvers import ISTA
from .._conditioning.mutes import SILENCE
from .reduced import Samples

# There are as many bins as the panel has rows, which resolves it, but no fewer than this.
_FEWEST_BINS = 128
# With fewer traces than this in the average bin, predicting them all half-way would not pay.
_WORTH_BINNING = 2
# A trace with this share of the weight of its bin's best one may stand for the bin.
_NEARLY_ALL = 0.9
# The others come in after this share of the threshold's fall. No noise has been fitted by then.
_STACK_AFTER = 0.3
# That part of the fall takes this share of the usual steps. What it left, the stack would blur.
_STEPS_BEFORE_THE_STACK = 0.5
# A difference of fourth order, which takes even steep events out of neighbouring traces.
_DIFFERENCE = np.array([1, -4, 6, -4, 1], np.float32)


@dataclass(frozen=True)
class Bins:
    offsets: Array  # of all traces
    chosen: Array  # the trace that stands for each bin
    members: sparse.csr_array  # (bins, traces)

    @classmethod
    def of(cls, offsets: Array, weights: Array, rows: int) -> Bins | None:
        """Even bins for a panel of these `rows`, or None if few traces would be saved."""
        sums = weights.sum(axis=1)
        live = np.flatnonzero(sums)
        count = max(_FEWEST_BINS, rows)
        places = (offsets[live] - offsets[live].min()) / (np.ptp(offsets[live]) or 1) * (count - 1)
        nearest = np.rint(places)
        _, numbers = np.unique(nearest, return_inverse=True)
        if len(live) < _WORTH_BINNING * (numbers.max() + 1):
            return None
        # The trace nearest to its bin's centre, of those with about the most weight there.
        most = np.zeros(numbers.max() + 1)
        np.maximum.at(most, numbers, sums[live])
        poor = sums[live] < _NEARLY_ALL * most[numbers]
        order = np.lexsort((np.abs(places - nearest), poor, numbers))
        chosen = live[order[np.unique(numbers[order], return_index=True)[1]]]
        ones = np.ones(len(live), weights.dtype)
        members = sparse.csr_array((ones, (numbers, live)), (len(chosen), len(offsets)))
        return cls(offsets, chosen, members)

    def stacked(self, own: Samples, everything: Samples, predicted: Array) -> Samples:
        """The chosen traces' `own` samples, with what `predicted` misses on all the others."""
        squares = everything.weights**2
        total = self.members @ squares
        missed = everything.data - predicted
        stack = predicted[self.chosen] + self.members @ (squares * missed) / (total + SILENCE)

        # The stack differs from the trace by its noise, which is welcome, and by blur, which is
        # not. Only noise differs between next neighbours, so that tells their shares.
        order = np.argsort(self.offsets, kind="stable")
        reach = len(_DIFFERENCE) // 2
        places = np.argsort(order)[self.chosen].clip(reach, len(order) - 1 - reach)
        nearby = order[places + np.arange(-reach, reach + 1)[:, None]]
        counted = own.weights * (squares[nearby] > 0).all(axis=0)
        roughness = counted * np.einsum("n,nts->ts", _DIFFERENCE, missed[nearby])
        noise = float(np.sum(roughness**2) / np.sum(_DIFFERENCE**2))
        share = min(noise / (float(np.sum((counted * (stack - own.data)) ** 2)) or 1), 1)
        data = np.where(own.weights > 0, own.data + share * (stack - own.data), stack)
        return Samples(data, np.sqrt(total / self.members.sum(axis=1)[:, None]))


def before_and_after_the_stack(solver: ISTA) -> tuple[ISTA, ISTA]:
    """Solvers for the early steps and for the rest, with the same falling threshold."""
    first_mu = solver.first_mu or solver.mu
    middle = first_mu * (solver.mu / first_mu) ** _STACK_AFTER
    steps = max(1, round(_STEPS_BEFORE_THE_STACK * solver.iterations))
    early = replace(solver, mu=middle, iterations=steps, falling=1.0)
    return early, replace(solver, first_mu=middle)
