"""Reads traces at any positions from an even grid, which reaches a little beyond them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from scipy import sparse

from ..core import _checks
from ..core._checks import Array
from ._apexes import usual_spacings
from ._base import RealOperator
from ._engines.resample import windowed_sinc

_TAPS = 6  # nodes along each axis: good to 1% up to half the Nyquist wavenumber
_KAISER_SHAPE = 3.0
_ON_A_NODE = 1e-3  # of a cell


class _GridAxis:
    """Even nodes that cover some positions, with `margin` more at each end."""

    def __init__(self, positions: Array, spacing: float, margin: int) -> None:
        # The spacing nearby at which the positions best fall on nodes, if they do at any.
        span = np.ptp(positions)
        counts = max(round(span / spacing), 1) * np.linspace(0.8, 1.25, 451)
        trials = np.r_[span / max(round(span / spacing), 1), spacing, span / counts]
        distinct = np.unique(positions) - positions.min()
        phasors = np.exp(2j * np.pi * distinct / trials[:, None]).mean(axis=1)
        best = int(np.abs(phasors).round(6).argmax())
        cells = (positions - positions.min()) / trials[best] - np.angle(phasors[best]) / (2 * np.pi)
        nearest = np.rint(cells)
        self.cells = margin + np.where(np.abs(cells - nearest) < _ON_A_NODE, nearest, cells)
        self.nodes = int(np.ceil(self.cells.max())) + 1 + margin

    def taps(self) -> tuple[Array, Array]:
        """(positions, taps): the nodes that each position reads, and their weights."""
        before = np.floor(self.cells).astype(int)
        weights = windowed_sinc(self.cells - before, _TAPS, _KAISER_SHAPE)
        return before[:, None] + np.arange(_TAPS) - (_TAPS // 2 - 1), weights


class GridSampling(RealOperator):
    r"""Reads traces at any positions from an even grid: (nodes, samples) to (traces, samples).

    Parameters
    ----------
    positions : array
        Those of the traces: (traces,), or (traces, axes).
    samples : int
        The length of a trace.
    margin : int
        The grid reaches this many nodes beyond the traces, on every side. At least 3.
    dtype : {"float64", "float32"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.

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
    ) -> None:
        places = _checks.coordinates(positions, "positions")
        columns = places.reshape(len(places), -1).T
        margin = _checks.count(margin, "margin", _TAPS // 2)
        spaced = zip(columns, usual_spacings(places), strict=True)
        axes = [
            _GridAxis(_checks.spread(column, "positions"), step, margin) for column, step in spaced
        ]
        traces = len(places)
        nodes = np.zeros((traces, 1), int)
        weights = np.ones((traces, 1))
        for axis in axes:
            places, shares = axis.taps()
            nodes = (nodes[:, :, None] * axis.nodes + places[:, None]).reshape(traces, -1)
            weights = (weights[:, :, None] * shares[:, None]).reshape(traces, -1)
        self.grid = tuple(axis.nodes for axis in axes)
        count = int(np.prod(self.grid))
        super().__init__((count, samples), (traces, _checks.count(samples, "samples")), dtype, name)
        used = weights != 0
        entries = (weights[used].astype(self.dtype), (np.nonzero(used)[0], nodes[used]))
        self._matrix = sparse.csr_array(entries, (traces, count))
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
        """(nodes,) or (nodes, 2), counted in cells."""
        return np.indices(self.grid, float).reshape(len(self.grid), -1).T.squeeze()

    def _forward(self, model: Array) -> Array:
        return self._matrix @ model

    def _backward(self, data: Array) -> Array:
        return self._transposed @ data
