"""The one fit under deblending, denoising and filling: traces as sparse local plane waves.

The model is the wavefield on an even grid, which reaches beyond the first and last trace. Its extra
nodes are free, so events can fade out there. Cut off at the last trace they would not be sparse,
and the outer traces would suffer.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator

from ...core import _checks
from ...core._checks import Array
from ...operators import GridSampling, LocalPlaneWaves
from ...operators._apexes import usual_spacings
from ...operators.sampling import _GridAxis
from ...solvers import SPARSE_WAVEFIELD, Job, PlaneWaveShrinkage
from ...solvers.invert import Inversion
from .._conditioning.spectrum import WAVENUMBER_OVERSAMPLING, Spectrum

#: A window's traces along each spatial axis, and then its length in dominant periods.
Window = tuple[float, ...]

# The windows to choose from on a line. Wide and short suits straight events that cross, narrow
# suits curved ones, and long suits ringing.
_LINE_WINDOWS = ((40, 2.7), (24, 6), (16, 3.5), (32, 10))
_AREA_WINDOWS = ((24, 16, 2.7), (16, 24, 5), (12, 12, 3.5))
# The grid has 8 free nodes beyond each end, over which events fade with little leakage.
_FREE_NODES = 8
# Around an area there are fewer free nodes, as their cost grows with its perimeter.
_FREE_NODES_OF_AN_AREA = 4
# With more grid nodes than this for each trace, most of the work would go into gaps.
_NODES_PER_TRACE = 4
# Areas have more to fill in, which slows the steps down, so they take more momentum.
_AREA_MOMENTUM = 0.85
# On an area, events under this share of the strongest cannot be resolved anyway.
_AREA_MU = 5e-3


class LocalWaveFit:
    r"""Fits traces at any positions, along one or two axes, with local plane waves.

    Parameters
    ----------
    taxis : array
        The traces' times.
    positions : array
        (traces,) or (traces, 2). Include those of any traces that are to be predicted.
    spectrum : Spectrum
        That of the data. It sizes the windows and their band.
    windows : sequence of tuple, optional
        Those of the frames: the traces along each axis, and then the dominant periods.

    Attributes
    ----------
    area : bool
        Whether there are two axes.
    compact : bool
        False if the traces fill too little of their grid for the fit to be worth its cost.
    last_mu : float
        Where the threshold ends by default, as a share of the strongest wave.

    Notes
    -----
    With the wavefield :math:`u` on the grid, its reading :math:`S` at the traces, and any
    recording :math:`\Gamma` such as blending, each step is

    .. math:: u \leftarrow F\, T_\mu\, F^H \left[u + S^H \Gamma^H W^2 (d - \Gamma S u)\right],

    where :math:`T_\mu` is a falling threshold. The frame :math:`F` is a `LocalPlaneWaves` whose
    window changes from step to step, so that no window's artefacts build up.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        positions: ArrayLike,
        spectrum: Spectrum,
        windows: Sequence[Window] | None = None,
    ) -> None:
        self.taxis = _checks.axis(taxis, "taxis")
        self.spectrum = spectrum
        places = _checks.coordinates(positions, "positions")
        columns = places.reshape(len(places), -1).T
        self.area = len(columns) == 2
        self.last_mu = _AREA_MU if self.area else SPARSE_WAVEFIELD.mu
        self.windows = tuple(windows or (_AREA_WINDOWS if self.area else _LINE_WINDOWS))
        self._places = places
        self._margin = margin = _FREE_NODES_OF_AN_AREA if self.area else _FREE_NODES
        spacings = usual_spacings(places)
        self.axes = [_GridAxis(*pair, margin) for pair in zip(columns, spacings, strict=True)]
        covered = np.prod([axis.nodes - 2 * margin for axis in self.axes], dtype=float)
        self.compact = bool(covered <= _NODES_PER_TRACE * len(places))

    @cached_property
    def sampling(self) -> GridSampling:
        """The operator from the wavefield (nodes, samples) to the traces."""
        return GridSampling(self._places, len(self.taxis), self._margin, "float32")

    def frame(self, window: Window) -> LocalPlaneWaves:
        """Local plane waves on the grid, in windows of (traces, ..., periods)."""
        *traces, periods = window
        return LocalPlaneWaves(
            self.taxis,
            self.sampling.node_positions,
            window=(*map(int, traces), self.spectrum.samples_of(periods)),
            spacing=1,
            oversampling=1 if self.area else WAVENUMBER_OVERSAMPLING,
            band=self.spectrum.band,
            dtype="float32",
        )

    @cached_property
    def frames(self) -> tuple[LocalPlaneWaves, ...]:
        """Those that `solve` takes in turn."""
        return tuple(map(self.frame, self.windows))

    def job(
        self,
        data: Array,
        weights: Array,
        *,
        recording: LinearOperator | None = None,
        mus: tuple[float, float] | None = None,
        steps: int = SPARSE_WAVEFIELD.iterations,
        start: Array | None = None,
    ) -> Job[Inversion]:
        """The problem of `solve`, whose model is the wavefield on the grid."""
        operator = self.sampling if recording is None else recording @ self.sampling
        adjoint = operator.rmatvec((weights**2 * data).ravel())
        first_mu, mu = mus or (SPARSE_WAVEFIELD.first_mu, self.last_mu)
        solver = replace(
            SPARSE_WAVEFIELD,
            prox=PlaneWaveShrinkage(self.frames).scaled_to(adjoint),
            first_mu=first_mu,
            mu=mu,
            iterations=steps,
            momentum=_AREA_MOMENTUM if self.area else SPARSE_WAVEFIELD.momentum,
            x0=start,
        )
        return Job(operator, data, weights, solver)

    def solve(
        self,
        data: Array,
        weights: Array,
        *,
        recording: LinearOperator | None = None,
        mus: tuple[float, float] | None = None,
        steps: int = SPARSE_WAVEFIELD.iterations,
        start: Array | None = None,
        watch: Callable[[Array], object] | None = None,
    ) -> tuple[Array, LinearOperator | None]:
        """The wavefield on the grid, and the first of the frames.

        Parameters
        ----------
        data, weights : array
            The float32 traces, or what `recording` makes of them, and each sample's weight.
        recording : pylops.LinearOperator, optional
            From the traces to the data, such as a `Blending`.
        mus : (float, float), optional
            The first and last threshold, as shares of the strongest wave.
        steps : int
            Each costs a transform there and back.
        start : array, optional
            A wavefield to go on from.
        watch : callable, optional
            Is shown the wavefield after each step.
        """
        job = self.job(data, weights, recording=recording, mus=mus, steps=steps, start=start)
        return job.solve(callback=watch).model.reshape(self.sampling.dims), self.frames[0]

    def traces(self, wavefield: Array) -> Array:
        """(traces, samples): a wavefield as it is read at the positions."""
        return self.sampling.matvec(wavefield.ravel()).reshape(self.sampling.dimsd)

    def evened(self, weights: Array) -> Array:
        """Weights for `solve`, by which traces that crowd together count as one between them."""
        crowding = self.sampling.crowding(np.asarray(weights.any(axis=1)))
        return (weights / np.sqrt(np.maximum(crowding, 1))[:, None]).astype(np.float32)
