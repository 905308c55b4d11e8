"""The default deblending: the shots on an even grid, sparse in local plane waves of several sizes.

The grid reaches beyond the first and last trace. Its extra nodes are free, so events can fade out
there; cut off at the last trace they would not be sparse, and the outer traces would suffer.
"""

from __future__ import annotations

import numpy as np
from pylops import LinearOperator

from ..._checks import Array
from ...operators import Blending, LocalPlaneWaves
from ...operators._apexes import usual_spacings
from ...operators._sampling import GridAxis, Sampling
from ...solvers._frames import FrameThresholding
from ...solvers.invert import invert
from .._conditioning.erratic import NoiseFinder
from .._conditioning.mutes import recorded
from .._conditioning.spectrum import WAVENUMBER_OVERSAMPLING, Spectrum, typical_period
from .._inversion.plan import FIRST_MU, LAST_MU
from .on_a_basis import LOCAL_STEPS, shared_out

# (traces, periods) of the windows to choose from. Wide and short suits straight events that cross,
# narrow suits curved ones, and long suits ringing.
_LINE_WINDOWS = ((40, 2.7), (24, 6), (16, 3.5), (32, 10))
# The windows for two spatial axes: traces along each, then periods.
_AREA_WINDOWS = ((24, 16, 2.7), (16, 24, 5), (12, 12, 3.5))
# The grid has so many free nodes beyond each end, over which events fade with little leakage.
_FREE_NODES = 8
# Around an area there are fewer free nodes, as their cost grows with its perimeter.
_FREE_NODES_OF_AN_AREA = 4
# With more grid nodes than this for each trace, most of the work would go into gaps.
_NODES_PER_TRACE = 4
# So many coefficients along frequency are shrunk together.
_FRAME_NEIGHBOURS = 5
# The momentum on a line. More fits noise sooner than it fills in events.
_LINE_MOMENTUM = 0.7
# Areas are blended harder, which slows the steps down, so they take more momentum.
_AREA_MOMENTUM = 0.85
# On an area, events under this share of the strongest cannot be resolved anyway.
_AREA_MU = 5e-3
# A sample of the record belongs to no shot if their weights there add up to less than this.
_UNCLAIMED = 0.3


def without_erratic_noise(blending: Blending, record: Array, positions: Array) -> Array:
    """One receiver's record with zeros, which count as missing, in place of erratic noise.

    A shot's own events are on its neighbours too, and only the other shots see them as noise.
    What every shot that was being recorded sees as noise belongs to none.

    Returns
    -------
    array
        Shaped as the record.
    """
    peak = np.abs(record).max()
    if not peak:
        return record
    pseudo = blending.H @ (record / peak).astype(np.float32)
    along = positions if positions.ndim == 1 else _along_lines(positions)
    period = typical_period(pseudo, float(np.diff(blending.taxis[:2])[0]))
    quiet = NoiseFinder(np.ones(pseudo.shape, bool), along, period).in_data(pseudo)
    noise = (blending @ quiet < _UNCLAIMED) & (blending @ np.ones_like(quiet) > 0.5)
    return np.where(noise, 0, record)


def _along_lines(positions: Array) -> Array:
    """Each shot's rank on a path that runs up and down the lines."""
    spacings = np.array(usual_spacings(positions))
    across = int(spacings.argmax())
    lines = np.rint((positions[:, across] - positions[:, across].min()) / spacings[across])
    order = np.lexsort((positions[:, 1 - across] * (-1) ** lines, lines))
    return np.argsort(order)


class GridSeparator:
    """Separates the records of one receiver, or of a block of neighbours.

    Call it with the float32 records of `blending`, made with ``forceflat=False``. `positions` are
    those of its traces (shots x receivers), along one or two axes.
    """

    def __init__(self, blending: Blending, positions: Array, spectrum: Spectrum) -> None:
        self.blending = blending
        self.spectrum = spectrum
        columns = positions.reshape(len(positions), -1).T
        self.area = len(columns) == 2
        margin = _FREE_NODES_OF_AN_AREA if self.area else _FREE_NODES
        spacings = usual_spacings(positions)
        self.axes = [GridAxis(*pair, margin) for pair in zip(columns, spacings, strict=True)]
        covered = np.prod([axis.nodes - 2 * margin for axis in self.axes], dtype=float)
        #: False if the traces fill too little of their grid for it to be worth its cost.
        self.compact = covered <= _NODES_PER_TRACE * len(positions)

    def _frames(self, sampling: Sampling) -> tuple[LinearOperator, ...]:
        spectrum = self.spectrum
        return tuple(
            LocalPlaneWaves(
                self.blending.taxis,
                sampling.node_positions,
                window=(*traces, spectrum.samples_of(periods)),
                spacing=1,
                oversampling=1 if self.area else WAVENUMBER_OVERSAMPLING,
                band=spectrum.band,
                dtype="float32",
            )
            for *traces, periods in (_AREA_WINDOWS if self.area else _LINE_WINDOWS)
        )

    def __call__(self, records: Array) -> tuple[Array, LinearOperator | None]:
        """The shots of float32 records, and the frame that suited them best."""
        blending = self.blending
        sampling = Sampling(self.axes, len(blending.taxis))
        frames = self._frames(sampling)
        solver = FrameThresholding(
            frames=frames,
            keep=len(frames) - 1,
            chosen=[],
            mu=_AREA_MU if self.area else LAST_MU,
            first_mu=FIRST_MU,
            iterations=LOCAL_STEPS,
            momentum=_AREA_MOMENTUM if self.area else _LINE_MOMENTUM,
            window=_FRAME_NEIGHBOURS,
        )
        live = recorded(np.atleast_2d(records)).reshape(records.shape)
        weights = live / np.sqrt(np.maximum(blending.fold, 1))  # the rows are then orthonormal
        model = invert(blending @ sampling, records, solver, data_weights=weights).model
        shots = sampling.matvec(model.ravel()).reshape(blending.dims)
        leftover = live * (records - blending @ shots)
        shots += shared_out(blending, leftover, shots, self.spectrum.period)
        return shots, next(iter(solver.chosen), None)
