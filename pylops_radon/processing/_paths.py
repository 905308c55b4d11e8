"""The best smooth path through a table of scores, by dynamic programming."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core._checks import Array


def best_path(scores: Array, moves: Sequence[range], stiffness: Array | float) -> Array:
    """The column in each row of `scores` that gives the largest total.

    From each row to the next, the path moves by one of that step's `moves`, in columns. It pays
    that step's `stiffness` times the square of the move.
    """
    rows, columns = scores.shape
    reach = max((max(-each.start, each.stop) for each in moves), default=0)
    totals = np.full((rows, columns + 2 * reach), -np.inf, np.float32)  # no path leaves the table
    inside = totals[:, reach : reach + columns]
    # [row, reach + move, column] is the total from which that move leads to the column.
    before = sliding_window_view(totals, columns, axis=1)[:, ::-1]
    squares = np.arange(-reach, reach + 1, dtype=np.float32) ** 2
    costs = np.outer(np.broadcast_to(stiffness, rows - 1), squares).astype(np.float32)
    allowed = [slice(reach + each.start, reach + each.stop) for each in moves]

    inside[0] = scores[0]
    for row, some in enumerate(allowed):
        best = (before[row, some] - costs[row, some, None]).max(axis=0)
        inside[row + 1] = best - best.max() + scores[row + 1]  # small totals keep their digits
    path = [int(inside[-1].argmax())]
    for row, some in reversed(list(enumerate(allowed))):
        taken = np.argmax(before[row, some, path[-1]] - costs[row, some])
        path.append(path[-1] - moves[row][taken])
    return np.array(path[::-1])
