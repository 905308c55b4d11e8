"""A smaller problem with the same information: the samples at the coarsest rate for their band.

The filter that goes with that rate smears sharp edges: those of mutes, of noise that is left out,
and the record's ends. Coarse samples there get no weight. The original samples are fitted instead,
by interpolating the prediction to them.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pylops import LinearOperator
from scipy import ndimage, sparse

from ...core import _checks, _units
from ...core._checks import Array
from ...operators import AVORadon, Restrictable, StretchedRadon, TimeInvariantRadon
from ...operators._base import RealOperator
from ...operators._filter import WeightedFilter
from ...solvers import ISTA, Problem
from ...solvers._descent import Descent
from .._conditioning.mutes import SILENCE
from .._conditioning.rate import HIGHEST_CYCLES, Rate
from .._conditioning.spectrum import Spectrum

# The shift engine's four taps lose accuracy sooner, so it takes only so many cycles a sample.
SHIFTED_CYCLES = 0.39
# The filter smears so many coarse samples beside an edge by over 0.5%.
_SMEARED = 4


class _WithEdges(RealOperator):
    """The emphasised coarse samples, followed by those read at the edges."""

    def __init__(self, emphasis: WeightedFilter, edges: sparse.csr_array) -> None:
        super().__init__(emphasis.dims, (emphasis.shape[0] + edges.shape[0],), "float32", "E")
        self._emphasis = emphasis
        self._edges = edges
        self._read = np.unique(edges.indices)  # the few samples that the edges need
        self._edges_back = edges[:, self._read].T.tocsr()

    def _forward(self, model: Array) -> Array:
        return np.concatenate([self._emphasis._forward(model).ravel(), self._edges @ model.ravel()])

    def _backward(self, data: Array) -> Array:
        count = self._emphasis.shape[0]
        inner = self._emphasis._backward(data[:count].reshape(self.dims)).ravel()
        inner[self._read] += self._edges_back @ data[count:]
        return inner


class Samples(NamedTuple):
    """Samples and weights (traces, coarse samples), and the weighted samples beside edges."""

    data: Array
    weights: Array
    edges: sparse.csr_array | None = None  # reads those from a flat, coarse prediction
    edge_samples: Array | None = None


def radon_of(operator: LinearOperator) -> LinearOperator:
    """The transform without any AVO terms."""
    return operator.operator if isinstance(operator, AVORadon) else operator


def cycles_for(operator: LinearOperator, spectrum: Spectrum) -> float | None:
    """The cycles a sample that a transform bears, or None if it has no twin at another rate."""
    radon = radon_of(operator)
    if not isinstance(radon, StretchedRadon | TimeInvariantRadon) or radon.dtype != np.float32:
        return None
    if not np.isclose(_checks.interval(radon.tauaxis), spectrum.dt, rtol=SILENCE, atol=0):
        return None
    if isinstance(radon, StretchedRadon):
        return SHIFTED_CYCLES
    return HIGHEST_CYCLES if radon.band[0] < spectrum.highest else None


class Reduced:
    """The axes at which a transform's sparse fit runs, and the ways there and back."""

    def __init__(self, operator: LinearOperator, spectrum: Spectrum, cycles: float | None) -> None:
        """The band's top gets so many `cycles` a sample. None leaves the rate as it is."""
        self.real = operator
        self.step = 1.0 if cycles is None else spectrum.coarsest_step(cycles)
        no_axis = np.zeros(1)  # a composed operator has none, and keeps its rate
        self.times = Rate(getattr(operator, "taxis", no_axis), self.step)
        self.taus = Rate(getattr(operator, "tauaxis", no_axis), self.step)
        self.spectrum = spectrum.at_step(self.step)

    @property
    def squeezes_wavelets(self) -> bool:
        """Whether the real transform would model frequencies above those that were fitted."""
        return self.step > 1 and isinstance(radon_of(self.real), StretchedRadon)

    def operator(self, traces: Array | None = None) -> LinearOperator:
        """The transform at the coarse rate, to all traces or to some."""
        if self.step == 1 and traces is None:
            return self.real
        radon = radon_of(self.real)
        assert isinstance(radon, StretchedRadon | TimeInvariantRadon)
        some = slice(None) if traces is None else traces
        with _units.trusted():  # the user's axes have been checked, and these are coarser
            return self.with_terms(radon._like(self.times.axis, self.taus.axis, some))

    def with_terms(self, radon: LinearOperator) -> LinearOperator:
        """Another transform to the same traces, with the real one's AVO terms if it has any."""
        if isinstance(self.real, AVORadon):
            return AVORadon(radon, weights=self.real.weights)
        return radon

    def samples(self, data: Array, weights: Array) -> Samples:
        """Traces and their weights at the coarse rate."""
        if self.step == 1:
            return Samples(data, weights)
        filtered = self.times.filtered(data)
        width = 2 * round(_SMEARED * self.step) + 1
        inside = ndimage.minimum_filter1d(weights > 0, width, mode="constant")
        traces, samples = np.nonzero((weights > 0) & ~inside)
        scales = weights[traces, samples] / np.sqrt(np.float32(self.step))  # they lie closer
        reading = self.times.reading(samples)
        places = (reading.row, traces[reading.row] * filtered.shape[1] + reading.col)
        values = (reading.data * scales[reading.row]).astype(np.float32)
        edges = sparse.csr_array((values, places), (len(traces), filtered.size))
        kept = self.times.nearest(weights) * self.times.nearest(inside)
        return Samples(filtered, kept, edges, scales * data[traces, samples])

    def descent(
        self,
        operator: LinearOperator,
        samples: Samples,
        solver: ISTA,
        *,
        restrict: bool = True,
        penalty: Array | None = None,
        x0: Array | None = None,
        progress: bool = False,
    ) -> Descent:
        """A sparse fit of the samples, whose threshold works on the envelope over one period.

        With `restrict`, an operator that allows it works on the cells that the data ask for.
        """
        restrict = restrict and isinstance(operator, Restrictable)
        solver = replace(solver, window=self.spectrum.period, restrict=restrict)
        emphasis = WeightedFilter(samples.weights, self.spectrum.emphasis, operator.dtype)
        weights: LinearOperator = emphasis
        weighted = None
        if samples.edges is not None and samples.edge_samples is not None:
            weights = _WithEdges(emphasis, samples.edges)
            weighted = np.concatenate([emphasis.matvec(samples.data.ravel()), samples.edge_samples])
        problem = Problem(
            operator,
            samples.data,
            weights,
            penalty,
            x0=x0,
            progress=progress,
            weighted_data=weighted,
        )
        return Descent(problem, solver, samples.data.shape)

    def predict(
        self, operator: LinearOperator, model: Array, cell_weights: Array | None = None
    ) -> Array:
        """The data at their own rate from a coarse panel, whose cells may be weighted."""
        if cell_weights is not None:
            model = model * self.taus.nearest(cell_weights).astype(model.dtype)
        return self.times.fine(operator @ model)
