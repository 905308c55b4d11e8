"""Reads traces at any positions from an even grid, which reaches a little beyond them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from scipy import sparse

from ..core import _checks
from ..core._checks import Array
from ..core.geometry import MOST_COORDINATES
from ._apexes import usual_spacings
from ._base import RealOperator
from ._engines.resample import windowed_sinc

_TAPS = 6  # nodes along each axis: good to 1% up to half the Nyquist wavenumber
_KAISER_SHAPE = 3.0
_ON_A_NODE = 1e-3  # of a cell


def _in_cells(positions: Array, spacing: float) -> Array:
    """Positions counted in the spacing nearby at which they best fall on nodes, if at any."""
    distinct, repeats = np.unique(positions, return_counts=True)
    cells = (positions - distinct[repeats.argmax()]) / spacing
    if np.mean(np.abs(cells - np.rint(cells)) < _ON_A_NODE) > 0.5:  # as when most are new ones
        return cells - np.rint(cells.min())
    span = np.ptp(positions)
    counts = max(round(span / spacing), 1) * np.linspace(0.8, 1.25, 451)
    trials = np.r_[span / max(round(span / spacing), 1), spacing, span / counts]
    phasors = np.exp(2j * np.pi * (distinct - distinct[0]) / trials[:, None]).mean(axis=1)
    best = int(np.abs(phasors).round(6).argmax())
    return (positions - distinct[0]) / trials[best] - np.angle(phasors[best]) / (2 * np.pi)


class _GridAxis:
    """Even nodes that cover some positions, with `margin` more at each end."""

    def __init__(self, positions: Array, spacing: float, margin: int) -> None:
        cells = _in_cells(positions, spacing)
        nearest = np.rint(cells)
        self.cells = margin + np.where(np.abs(cells - nearest) < _ON_A_NODE, nearest, cells)
        self.nodes = int(np.ceil(self.cells.max())) + 1 + margin

    def taps(self) -> tuple[Array, Array]:
        """(positions, taps): the nodes that each position reads, and their weights."""
        before = np.floor(self.cells).astype(int)
        weights = windowed_sinc(self.cells - before, _TAPS, _KAISER_SHAPE)
        return (before[:, None] + np.arange(_TAPS) - (_TAPS // 2 - 1)) % self.nodes, weights


class GridSampling(RealOperator):
    r"""Reads traces at any positions from an even grid: (nodes, samples) to (traces, samples).

    Parameters
    ----------
    positions : array
        Those of the traces: (traces,), or (traces, axes) for up to four axes.
    samples : int
        The length of a trace.
    margin : int
        The grid reaches this many nodes beyond the traces, on every side. With under 3, an outer
        trace between nodes reads round the end, as on a periodic grid.
    dtype : {"float64", "float32"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.
    spacings : sequence of float, optional
        Those of the nodes, roughly, along each axis. Default: those of the traces.

    Attributes
    ----------
    grid : tuple of int
        The nodes along each axis, about as far apart as the traces. The model has them row by row.
    cells : array
        (traces, axes): where the traces lie, counted in nodes.

    Notes
    -----
    Along each axis, the trace at :math:`x` is :math:`\sum_k h(x - k)\,u_k`, where :math:`h` is a
    windowed sinc of six nodes.
    """

    def __init__(
        self,
        positions: ArrayLike,
        samples: int,
        margin: int = 8,
        dtype: DTypeLike = "float64",
        name: str = "S",
        *,
        spacings: Sequence[float] | None = None,
    ) -> None:
        places = _checks.coordinates(positions, "positions", MOST_COORDINATES)
        columns = places.reshape(len(places), -1).T
        margin = _checks.count(margin, "margin", 0)
        spaced = zip(columns, usual_spacings(places) if spacings is None else spacings, strict=True)
        axes = [
            _GridAxis(_checks.spread(column, "positions"), step, margin) for column, step in spaced
        ]
        traces = len(places)
        self.grid = tuple(axis.nodes for axis in axes)
        count = int(np.prod(self.grid))
        super().__init__((count, samples), (traces, _checks.count(samples, "samples")), dtype, name)
        # A trace on a node reads one, and no more is ever stored for it.
        rows, nodes, weights = np.arange(traces), np.zeros(traces, int), np.ones(traces)
        for axis in axes:
            places, shares = axis.taps()
            entries, taps = np.nonzero((shares != 0)[rows])
            rows = rows[entries]
            nodes = nodes[entries] * axis.nodes + places[rows, taps]
            weights = weights[entries] * shares[rows, taps]
        self._matrix = sparse.csr_array((weights, (rows, nodes)), (traces, count), self.dtype)
        self._transposed = self._matrix.T.tocsr()
        self.cells = np.column_stack([axis.cells for axis in axes])

    @property
    def one_to_one(self) -> bool:
        """Whether the traces are the nodes of a full grid, one each."""
        distinct = len(np.unique(self.cells, axis=0))
        spanned = np.prod(np.ptp(self.cells, axis=0) + 1)
        return not (self.cells % 1).any() and len(self.cells) == distinct == spanned

    def crowding(self, counted: Array) -> Array:
        """For each trace, how many of the `counted` ones share its place; 1 on an even grid."""
        return self._matrix @ (self._transposed @ counted.astype(self.dtype))

    @property
    def node_positions(self) -> Array:
        """(nodes,) or (nodes, axes), counted in cells."""
        return np.indices(self.grid, float).reshape(len(self.grid), -1).T.squeeze()

    def _forward(self, model: Array) -> Array:
        return self._matrix @ model

    def _backward(self, data: Array) -> Array:
        return self._transposed @ data
