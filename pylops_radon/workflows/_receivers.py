"""Deblends one part of a record: its receivers one by one, or together."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator

from ..core import _threads
from ..core._checks import Array
from ..core._scaling import normalised
from ..operators import LocalPlaneWaves, StoltRadon
from ..operators._apexes import usual_spacings
from ..processing import (
    GridSeparator,
    ShotSeparator,
    Spectrum,
    focusing_velocities,
    without_erratic_noise,
)
from ..solvers.invert import SolverLike
from ._parts import PART_SAMPLES, Part, excerpt, parts_of
from ._shooting import Record, Shooting

# The windows last so many periods: short, since interference comes in bursts.
_DEBLENDING_PERIODS = 2.7
# Stolt's periodic copies cost less here than a longer transform would.
_STOLT_PADDING = 0.5
# With fewer receivers than this, their axis shows no slopes.
_FEWEST_RECEIVERS = 3
# A gap of so many spacings is as wide as any window, so a wider one changes nothing.
_WIDEST_GAP = 40
# Other methods and bases hold their whole model, so their parts are this many times smaller.
_WHOLE_MODEL = 4
# A fit needs so many bytes for each sample of its shots, as measured with the default method.
_BYTES_PER_SAMPLE = 120


class Separated(NamedTuple):
    """(shots, receivers, samples), and the basis or the frame that suited them."""

    data: Array
    basis: LinearOperator | None


@dataclass(frozen=True)
class Recipe:
    """The arguments of `deblend` that bear these names."""

    shooting: Shooting
    method: str = "inversion"
    basis: str | LinearOperator = "auto"
    p: float = 1.0
    q: float = 1.0
    reweight: bool = True
    velocities: ArrayLike | None = None
    solver: SolverLike | None = None
    receiver_positions: Array | None = None

    def __post_init__(self) -> None:
        area = self.shooting.positions.ndim == 2
        if area and self.basis == "stolt":
            raise ValueError("the Stolt basis takes positions along one line")
        if self.receiver_positions is not None and (area or not self.default):
            raise ValueError(
                "receiver_positions need the default method, basis and solver, "
                "and one line of shots"
            )

    @property
    def default(self) -> bool:
        return (
            self.method == "inversion" and self.basis in ("auto", "local") and self.solver is None
        )

    def parts(self, receivers: int, split_shots: bool = True) -> list[Part]:
        samples = PART_SAMPLES / (1 if self.default else _WHOLE_MODEL)
        # An operator of the user's makes all the shots at once.
        split_shots = split_shots and isinstance(self.basis, str)
        places = self.receiver_positions
        return parts_of(self.shooting, receivers, places, samples if split_shots else np.inf)

    def memory(self, part: Part) -> float:
        """The bytes that the fit of a part needs."""
        samples = len(part.shots) * len(part.receivers) * len(self.shooting.blending.taxis)
        return samples * _BYTES_PER_SAMPLE * (1 if self.default else _WHOLE_MODEL)

    def separated(self, record: Record, part: Part) -> Separated:
        """What a part keeps."""
        shooting, records, present = excerpt(self.shooting, record, part)
        if self.method == "inversion":
            for k, trace in enumerate(records):
                records[k] = without_erratic_noise(shooting.blending, trace, shooting.positions)
        own = replace(self, shooting=shooting)
        with _threads.serial_blas():
            if self.receiver_positions is None:
                data, basis = own._one_by_one(records, present)
            else:
                data, basis = own._together(
                    records, present, self.receiver_positions[part.receivers]
                )
        return Separated(data[np.ix_(part.kept_shots, part.kept_receivers)] / shooting.scale, basis)

    def pseudo(self, record: Array) -> Array:
        """One receiver's pseudo-deblended shots, in the record's precision."""
        scaled, peak = normalised(record)
        blending = self.shooting.blending
        energies = np.sum(blending.signatures**2, axis=1, keepdims=True)
        gains = (peak / self.shooting.scale / energies).astype(record.dtype)
        return (blending.H @ scaled).astype(record.dtype) * gains

    def for_all_shots(self, basis: LinearOperator | None) -> LinearOperator | None:
        """For one receiver's gather: plane waves in the windows of a part's, or its other basis."""
        if not isinstance(basis, LocalPlaneWaves) or basis is self.basis:
            return basis
        positions = self.shooting.positions
        return LocalPlaneWaves(
            basis.taxis,
            positions,
            window=(*basis.window[: positions.ndim], basis.window[-1]),
            oversampling=basis.oversampling,
            band=basis.band,
            dtype="float32",
        )

    def _spectrum(self, record: Array) -> Spectrum:
        return Spectrum(self.shooting.blending.H @ record, self.shooting.dt)

    def _on(self, basis: LinearOperator, period: int, record: Array, present: Array) -> Array:
        separator = ShotSeparator(self.shooting.blending, basis, period, self.solver)
        if self.method == "inversion":
            return separator.inversion(record, present=present)
        return separator.robust(record, self.p, self.q, self.reweight, present=present)

    def _bases(self, spectrum: Spectrum, record: Array) -> list[LinearOperator]:
        """The candidates, made to suit one receiver's record."""
        blending = self.shooting.blending
        positions = self.shooting.positions
        basis = self.basis
        if not isinstance(basis, str):
            if not isinstance(basis, LinearOperator) or basis.shape[0] != blending.shape[1]:
                raise ValueError(
                    f"basis must be a name, or a PyLops operator that makes a (shots, samples) = "
                    f"{blending.dims} gather; got {basis!r}"
                )
            return [basis]
        local = spectrum.plane_waves(blending.taxis, positions, _DEBLENDING_PERIODS)
        only_local = self.method == "inversion" or positions.ndim == 2
        if basis == "local" or (basis == "auto" and only_local):
            return [local]
        velocities = self.velocities
        if velocities is None:
            scouted = ShotSeparator(blending, local, spectrum.period).inversion(record)
            velocities = focusing_velocities(scouted, blending.taxis, positions, spectrum)
        stolt = StoltRadon(
            blending.taxis,
            positions,
            velocities,
            padding=_STOLT_PADDING,
            band=spectrum.band,
            dtype="float32",
        )
        return [stolt] if basis == "stolt" else [stolt, local]

    def _one_by_one(self, records: Array, present: Array) -> Separated:
        """The middle receiver chooses the basis for all."""
        blending = self.shooting.blending
        data = np.zeros((blending.dims[0], len(records), blending.dims[1]), records.dtype)
        live = np.flatnonzero(records.any(axis=1))
        if not live.size:
            return Separated(data, None)
        middle = live[len(live) // 2]
        sample, _ = normalised(records[middle])
        spectrum = self._spectrum(sample)
        on_a_grid = GridSeparator(blending, _closed_up(self.shooting.positions), spectrum)
        basis: LinearOperator | None = None
        if self.default and on_a_grid.compact:
            best, frame = on_a_grid(sample, present=present[middle])
        else:
            trials = [
                (self._on(op, spectrum.period, sample, present[middle]), op)
                for op in self._bases(spectrum, sample)
            ]
            best, basis = min(trials, key=lambda pair: np.sum((blending @ pair[0] - sample) ** 2))
        for k in live:
            record, peak = normalised(records[k])
            if k == middle:
                data[:, k] = best
            elif basis is None:
                data[:, k] = on_a_grid(record, present=present[k])[0]
            else:
                data[:, k] = self._on(basis, spectrum.period, record, present[k])
            data[:, k] *= peak
        return Separated(data, frame if basis is None else basis)

    def _together(self, records: Array, present: Array, places: Array) -> Separated:
        """Neighbouring receivers as one cube, if they make one."""
        live = np.flatnonzero(records.any(axis=1))
        if len(np.unique(places[live])) < _FEWEST_RECEIVERS:
            return self._one_by_one(records, present)
        single = self.shooting.blending
        scaled, peak = normalised(records[live])
        axes = (_closed_up(self.shooting.positions), _closed_up(places[live]))
        pairs = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
        blending = single._with(single.signatures, len(live))
        separator = GridSeparator(blending, pairs, self._spectrum(scaled[len(live) // 2]))
        if not separator.compact:
            return self._one_by_one(records, present)
        shots, frame = separator(scaled, present=present[live])
        data = np.zeros((single.dims[0], len(records), single.dims[1]), records.dtype)
        data[:, live] = shots
        data *= peak
        return Separated(data, frame)


def _closed_up(positions: Array) -> Array:
    """With long gaps shortened, as between two vessels, so that a grid has few empty nodes."""
    columns = positions.reshape(len(positions), -1).T.copy()
    for column, spacing in zip(columns, usual_spacings(positions), strict=True):
        order = np.argsort(column, kind="stable")
        spare = np.maximum(np.rint(np.diff(column[order]) / spacing) - _WIDEST_GAP, 0)
        column[order[1:]] -= spacing * np.cumsum(spare)
    return columns.T.reshape(positions.shape)
