"""A smaller problem with the same information: the samples at the coarsest rate for their band."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pylops import LinearOperator
from scipy import ndimage

from ...core import _checks, _units
from ...core._checks import Array
from ...operators import AVORadon, StretchedRadon, TimeInvariantRadon, WeightedFilter
from ...solvers import ISTA, Job
from ...solvers.invert import Inversion
from .._conditioning.mutes import SILENCE
from .._conditioning.rate import HIGHEST_CYCLES, Rate
from .._conditioning.spectrum import Spectrum

# The shift engine's four taps lose accuracy sooner, so it takes only 0.39 cycles a sample.
SHIFTED_CYCLES = 0.39
# The filter that goes with that rate smears the edges of mutes and of the record. Two rounds of
# fitting the coarse samples to the recorded ones undo most of that.
_SHARPENING = 2


class Samples(NamedTuple):
    """Samples and their weights, as (traces, coarse samples)."""

    data: Array
    weights: Array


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
        """The band's top gets `cycles` cycles a sample. None leaves the rate as it is."""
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
        counted = weights > 0
        coarse = self.times.filtered(data)
        for _ in range(_SHARPENING):
            coarse += self.times.filtered(counted * (data - self.times.fine(coarse)))
        # What lies within half a coarse sample of a mute cannot be known.
        inside = ndimage.minimum_filter1d(counted, 2 * round(self.step / 2) + 1)
        return Samples(coarse, self.times.nearest(weights * inside) * self.times.within)

    def job(
        self, operator: LinearOperator, samples: Samples, solver: ISTA, progress: bool = False
    ) -> Job[Inversion]:
        """A sparse fit of the samples, whose threshold works on the envelope over one period."""
        emphasis = WeightedFilter(samples.weights, self.spectrum.emphasis, operator.dtype)
        solver = replace(solver, window=self.spectrum.period)
        return Job(operator, samples.data, emphasis, solver, _progress=progress)

    def predict(
        self, operator: LinearOperator, model: Array, cell_weights: Array | None = None
    ) -> Array:
        """The data at their own rate from a coarse panel, whose cells may be weighted."""
        if cell_weights is not None:
            model = model * self.taus.nearest(cell_weights).astype(model.dtype)
        return self.times.fine(operator @ model)
