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
from ...core.geometry import MOST_COORDINATES
from ...operators import GridSampling, LocalPlaneWaves
from ...operators._apexes import usual_spacing, usual_spacings
from ...operators.sampling import _GridAxis
from ...solvers import SPARSE_WAVEFIELD, Job, PlaneWaveShrinkage, SlownessShrinkage
from ...solvers.invert import Inversion
from .._conditioning.spectrum import WAVENUMBER_OVERSAMPLING, Spectrum
from . import holding

#: A window's traces along each spatial axis (None for all), and then its dominant periods.
Window = tuple[float | None, ...]

# The windows to choose from on a line. Wide and short suits straight events that cross, narrow
# suits curved ones, and long suits ringing.
_LINE_WINDOWS = ((40, 2.7), (24, 6), (16, 3.5), (32, 10))
# An aliased event is steep, and soon leaves a window. So those of a line are then narrower.
_ALIASED_WINDOWS = ((24, 2.7), (16, 5), (12, 3.5))
_AREA_WINDOWS = ((24, 16, 2.7), (16, 24, 5), (12, 12, 3.5))
# In a volume, each axis that is cut into windows doubles the work. So up to 64 nodes are taken
# whole, and a longer axis in windows of 16.
_WHOLE_AXIS = 64
_VOLUME_WINDOW = 16
_VOLUME_PERIODS = (3.5, 5)
# The grid has 8 free nodes beyond each end, over which events fade with little leakage.
# With more axes there are fewer, as their cost grows with the grid's surface.
_FREE_NODES = {1: 8, 2: 4, 3: 2, 4: 2}
# With more grid nodes than this for each trace, most of the work would go into gaps.
_NODES_PER_TRACE = 4
# A volume of up to this many nodes is fitted however empty it is, as at the corner of a survey.
_SMALL_VOLUME = 50_000
# Areas have more to fill in, which slows the steps down, so they take more momentum.
_AREA_MOMENTUM = 0.85
# A volume has few of its nodes recorded, and mostly bears steps of twice the safe length.
_VOLUME_STRIDE = 2
# On an area, events under this share of the strongest cannot be resolved anyway.
_AREA_MU = 5e-3
# Slownesses are told apart as finely as at 2.2 times the dominant frequency, where most bands end.
_HIGHEST = 2.2


def _usual_windows(nodes: list[int]) -> Sequence[Window]:
    if len(nodes) <= 2:
        return _LINE_WINDOWS if len(nodes) == 1 else _AREA_WINDOWS
    across = [None if count <= _WHOLE_AXIS else _VOLUME_WINDOW for count in nodes]
    return [(*across, periods) for periods in _VOLUME_PERIODS]


class LocalWaveFit:
    r"""Fits traces at any positions, along one to four axes, with local plane waves.

    Parameters
    ----------
    taxis : array
        The traces' times.
    positions : array
        (traces,) or (traces, axes). Include those of any traces that are to be predicted.
    spectrum : Spectrum
        That of the data. It sizes the windows and their band.
    windows : sequence of tuple, optional
        Those of the frames: the traces along each axis, and then the dominant periods.
    wanted : array of bool, optional
        The traces to be predicted. In a volume, the lines on which they lie are the grid's.

    Attributes
    ----------
    area : bool
        Whether there are two axes or more.
    cells : array
        (traces, axes): where the traces lie, counted in nodes of the grid.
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
        *,
        wanted: Array | None = None,
    ) -> None:
        self.taxis = _checks.axis(taxis, "taxis")
        self.spectrum = spectrum
        places = _checks.coordinates(positions, "positions", MOST_COORDINATES)
        columns = places.reshape(len(places), -1).T
        self.area = len(columns) > 1
        self.last_mu = _AREA_MU if self.area else SPARSE_WAVEFIELD.mu
        self._places = places
        self._margin = margin = _FREE_NODES[len(columns)]
        self._spacings = spacings = list(usual_spacings(places))
        for axis, column in enumerate(columns if wanted is not None and len(columns) > 2 else ()):
            lines = np.unique(column[wanted])
            if 1 < len(lines) <= len(column[wanted]) / 2:
                spacings[axis] = usual_spacing(lines)
        self.axes = [_GridAxis(*pair, margin) for pair in zip(columns, spacings, strict=True)]
        self.cells = np.column_stack([axis.cells for axis in self.axes])
        self.windows = tuple(windows or _usual_windows([axis.nodes for axis in self.axes]))
        covered = np.prod([axis.nodes - 2 * margin for axis in self.axes], dtype=float)
        self.compact = bool(
            covered <= max(_NODES_PER_TRACE * len(places), _SMALL_VOLUME * (len(columns) > 2))
        )

    @cached_property
    def sampling(self) -> GridSampling:
        """The operator from the wavefield (nodes, samples) to the traces."""
        return GridSampling(
            self._places, len(self.taxis), self._margin, "float32", spacings=self._spacings
        )

    def aliases(self, recorded: Array) -> Array:
        """(any, axes): the wavenumbers, in cycles a node, by which these traces confuse waves."""
        return holding.aliases(self.cells, recorded)

    def frame(self, window: Window) -> LocalPlaneWaves:
        """Local plane waves on the grid, in windows of (traces, ..., periods)."""
        *traces, periods = window
        widths = [None if count is None else int(count) for count in traces]
        return LocalPlaneWaves(
            self.taxis,
            self.sampling.node_positions,
            window=(*widths, self.spectrum.samples_of(periods or 0)),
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
        aliases: ArrayLike = (),
    ) -> Job[Inversion]:
        """The problem of `solve`, whose model is the wavefield on the grid.

        With any `aliases`, its prox is a `SlownessShrinkage` of them.
        """
        prox = PlaneWaveShrinkage(self.frames)
        if np.size(aliases):
            frames = self.frames if self.area else tuple(map(self.frame, _ALIASED_WINDOWS))
            prox = SlownessShrinkage(frames, aliases, _HIGHEST * self.spectrum.dominant)
        operator = self.sampling if recording is None else recording @ self.sampling
        adjoint = operator.rmatvec((weights**2 * data).ravel())
        first_mu, mu = mus or (SPARSE_WAVEFIELD.first_mu, self.last_mu)
        solver = replace(
            SPARSE_WAVEFIELD,
            prox=prox.scaled_to(adjoint),
            first_mu=first_mu,
            mu=mu,
            iterations=steps,
            momentum=_AREA_MOMENTUM if self.area else SPARSE_WAVEFIELD.momentum,
            x0=start,
            stride=_VOLUME_STRIDE if len(self.axes) > 2 else 1,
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
