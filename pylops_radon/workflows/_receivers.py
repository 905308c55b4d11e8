"""Takes `deblend` through a record's receivers, one by one or in overlapping blocks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator
from tqdm.auto import tqdm

from .. import _checks
from .._checks import Array
from .._scaling import normalised
from ..operators import Blending, LocalPlaneWaves, StoltRadon
from ..processing import GridSeparator, ShotSeparator, Spectrum, focusing_velocities
from ..solvers.invert import SolverLike

# The windows last so many periods: short, since interference comes in bursts.
_DEBLENDING_PERIODS = 2.7
# Stolt's periodic copies cost less here than a longer transform would.
_STOLT_PADDING = 0.5
# So many receivers are fitted together: more than a window holds.
_BLOCK_RECEIVERS = 32
# So many receivers at each side of a block take their result from the next block.
_BLOCK_MARGIN = 4
# With fewer receivers than this, their axis shows no slopes.
_FEWEST_RECEIVERS = 3


@dataclass(frozen=True)
class Recipe:
    """The arguments of `deblend` that bear these names, with the blending of one receiver."""

    blending: Blending
    positions: Array
    method: str
    basis: str | LinearOperator
    p: float
    q: float
    reweight: bool
    velocities: ArrayLike | None
    solver: SolverLike | None

    @property
    def default(self) -> bool:
        return (
            self.method == "inversion" and self.basis in ("auto", "local") and self.solver is None
        )

    def pseudo(self, record: Array) -> Array:
        """One receiver's pseudo-deblended shots, in the record's precision."""
        scaled, peak = normalised(record)
        return (self.blending.H @ scaled).astype(record.dtype) * peak

    def spectrum(self, record: Array) -> Spectrum:
        return Spectrum(self.blending.H @ record, _checks.interval(self.blending.taxis))

    def separated(self, basis: LinearOperator, spectrum: Spectrum, record: Array) -> Array:
        separator = ShotSeparator(self.blending, basis, spectrum.period, self.solver)
        if self.method == "inversion":
            return separator.inversion(record)
        return separator.robust(record, self.p, self.q, self.reweight)

    def bases(self, spectrum: Spectrum, record: Array) -> list[LinearOperator]:
        """The candidates, made to suit one receiver's record."""
        taxis = self.blending.taxis
        basis = self.basis
        if not isinstance(basis, str):
            if not isinstance(basis, LinearOperator) or basis.shape[0] != self.blending.shape[1]:
                raise ValueError(
                    f"basis must be a name, or a PyLops operator that makes a (shots, samples) = "
                    f"{self.blending.dims} gather; got {basis!r}"
                )
            return [basis]
        local = spectrum.plane_waves(taxis, self.positions, _DEBLENDING_PERIODS)
        only_local = self.method == "inversion" or self.positions.ndim == 2
        if basis == "local" or (basis == "auto" and only_local):
            return [local]
        velocities = self.velocities
        if velocities is None:
            scouted = ShotSeparator(self.blending, local, spectrum.period).inversion(record)
            velocities = focusing_velocities(scouted, taxis, self.positions, spectrum)
        stolt = StoltRadon(
            taxis,
            self.positions,
            velocities,
            padding=_STOLT_PADDING,
            band=spectrum.band,
            dtype="float32",
        )
        return [stolt] if basis == "stolt" else [stolt, local]

    def like(self, frame: LinearOperator | None) -> LinearOperator | None:
        """Plane waves for one receiver's gather, in the windows of a frame on the grid."""
        if not isinstance(frame, LocalPlaneWaves):
            return None
        return LocalPlaneWaves(
            frame.taxis,
            self.positions,
            window=(*frame.window[: self.positions.ndim], frame.window[-1]),
            oversampling=frame.oversampling,
            band=frame.band,
            dtype="float32",
        )


def one_by_one(
    recipe: Recipe, records: Array, data: Array, progress: bool
) -> LinearOperator | None:
    """Fill `data` (shots, receivers, samples), and return the basis of the middle receiver."""
    live = np.flatnonzero(records.any(axis=1))
    if not live.size:
        return None
    middle = live[len(live) // 2]
    sample, _ = normalised(records[middle])
    spectrum = recipe.spectrum(sample)
    on_a_grid = GridSeparator(recipe.blending, recipe.positions, spectrum)
    basis: LinearOperator | None = None
    if recipe.default and on_a_grid.compact:
        best, frame = on_a_grid(sample)
    else:
        trials = [
            (recipe.separated(op, spectrum, sample), op) for op in recipe.bases(spectrum, sample)
        ]
        best, basis = min(
            trials, key=lambda pair: np.sum((recipe.blending @ pair[0] - sample) ** 2)
        )
    for k in tqdm(live, unit="receiver", disable=not progress, leave=False):
        record, peak = normalised(records[k])
        if k == middle:
            data[:, k] = best
        elif basis is None:
            data[:, k] = on_a_grid(record)[0]
        else:
            data[:, k] = recipe.separated(basis, spectrum, record)
        data[:, k] *= peak
    return recipe.like(frame) if basis is None else basis


def receiver_blocks(receivers: int) -> list[tuple[slice, slice]]:
    """Overlapping blocks of receivers to fit, and those of each block whose result is kept."""
    size = min(_BLOCK_RECEIVERS, receivers)
    core = receivers if size == receivers else size - 2 * _BLOCK_MARGIN
    blocks = []
    for first in range(0, receivers, core):
        start = int(np.clip(first - _BLOCK_MARGIN, 0, receivers - size))
        blocks.append((slice(start, start + size), slice(first, min(first + core, receivers))))
    return blocks


def _block(recipe: Recipe, records: Array, places: Array) -> tuple[Array, LinearOperator | None]:
    """The shots (shots, receivers, samples) of neighbouring receivers, and their basis."""
    single = recipe.blending
    data = np.zeros((single.dims[0], len(records), single.dims[1]), records.dtype)
    live = np.flatnonzero(records.any(axis=1))
    if len(np.unique(places[live])) >= _FEWEST_RECEIVERS:
        scaled, peak = normalised(records[live])
        blending = Blending(
            single.taxis,
            single.firing_times,
            len(live),
            record_samples=records.shape[1],
            forceflat=False,
            dtype="float32",
        )
        pairs = np.stack(np.meshgrid(recipe.positions, places[live], indexing="ij"), axis=-1)
        separator = GridSeparator(
            blending, pairs.reshape(-1, 2), recipe.spectrum(scaled[len(live) // 2])
        )
        if separator.compact:
            data[:, live], frame = separator(scaled)
            return data * peak, recipe.like(frame)
    return data, one_by_one(recipe, records, data, progress=False)


def in_blocks(
    recipe: Recipe, records: Array, receiver_positions: ArrayLike, data: Array, progress: bool
) -> LinearOperator | None:
    """As `one_by_one`, with neighbouring receivers fitted together."""
    if not recipe.default or recipe.positions.ndim == 2:
        raise ValueError(
            "receiver_positions need the default method, basis and solver, and one line of shots"
        )
    places = _checks.spread(receiver_positions, "receiver_positions")
    if len(places) != len(records):
        raise ValueError(f"there are {len(records)} records but {len(places)} receiver_positions")
    order = np.argsort(places, kind="stable")
    basis = None
    blocks = receiver_blocks(len(records))
    for fitted, kept in tqdm(blocks, unit="block", disable=not progress, leave=False):
        shots, used = _block(recipe, records[order[fitted]], places[order[fitted]])
        data[:, order[kept]] = shots[:, kept.start - fitted.start : kept.stop - fitted.start]
        basis = used or basis
    return basis
