"""Deblends one part of a record: its receivers one by one, or together."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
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
    without_record_bias,
)
from ..solvers import Job
from ..solvers.invert import SolverLike
from ._parts import PART_SAMPLES, Part, excerpt, parts_of
from ._shooting import Record, Shooting

# The windows last 2.7 periods: short, since interference comes in bursts.
_DEBLENDING_PERIODS = 2.7
# Stolt's periodic copies cost less here than a longer transform would.
_STOLT_PADDING = 0.5
# With fewer receivers than this, their axis shows no slopes.
_FEWEST_RECEIVERS = 3
# A gap of 40 spacings is as wide as any window, so a wider one changes nothing.
_WIDEST_GAP = 40
# Other methods and bases hold their whole model, so their parts are this many times smaller.
_WHOLE_MODEL = 4
# A fit needs 120 bytes for each sample of its shots, as measured with the default method.
_BYTES_PER_SAMPLE = 120


class UsualPlaneWaves(LocalPlaneWaves):
    """The first of the windows that the default method takes in turn. It stands for them all."""


class Piece(NamedTuple):
    """Some of a part's receivers, and the job whose result is their (shots, receivers, samples)."""

    receivers: Array
    job: Job[Array]
    shots: Array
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
        if self.shooting.positions.ndim == 2 and self.basis == "stolt":
            raise ValueError("the Stolt basis takes positions along one line")
        if self.receiver_positions is not None and not self.fits_cubes:
            raise ValueError(
                "receiver_positions need the default method, basis and solver, "
                "and one line of shots"
            )

    @property
    def default(self) -> bool:
        """Whether it is the inversion in local plane waves on a grid."""
        in_plane_waves = self.basis in ("auto", "local") or isinstance(self.basis, LocalPlaneWaves)
        return self.method == "inversion" and in_plane_waves and self.solver is None

    @property
    def fits_cubes(self) -> bool:
        """Whether neighbouring receivers can be fitted together."""
        return self.default and self.shooting.positions.ndim == 1

    def parts(self, receivers: int, split_shots: bool = True) -> list[Part]:
        samples = PART_SAMPLES / (1 if self.default else _WHOLE_MODEL)
        # An operator of the user's makes all the shots at once.
        split_shots = split_shots and (self.default or isinstance(self.basis, str))
        places = self.receiver_positions
        return parts_of(self.shooting, receivers, places, samples if split_shots else np.inf)

    def memory(self, part: Part) -> float:
        """The bytes that the fit of a part needs."""
        samples = len(part.shots) * len(part.receivers) * len(self.shooting.blending.taxis)
        return samples * _BYTES_PER_SAMPLE * (1 if self.default else _WHOLE_MODEL)

    def pieces(self, record: Record, part: Part) -> Iterator[Piece]:
        """Solve a part: its receivers together if they make a cube, and else one by one."""
        shooting, records, present = excerpt(self.shooting, record, part)
        for k, trace in enumerate(records):
            trace[:] = without_record_bias(trace, present[k])
            if self.method == "inversion":
                records[k] = without_erratic_noise(shooting.blending, trace, shooting.positions)
        own = replace(self, shooting=shooting)
        places = self.receiver_positions
        cube = None if places is None else own._together(records, present, places[part.receivers])
        yield from [cube] if cube else own._one_by_one(records, present)

    def separated(self, record: Record, part: Part) -> Array:
        """What a part keeps: (shots, receivers, samples)."""
        shape = (len(part.shots), len(part.receivers), len(self.shooting.blending.taxis))
        data = np.zeros(shape, record.read(part.receivers[:1], 0, 1)[0].dtype)
        for piece in self.pieces(record, part):
            data[:, piece.receivers] = piece.shots
        return data[np.ix_(part.kept_shots, part.kept_receivers)]

    def pseudo(self, record: Record, receiver: int) -> Array:
        """One receiver's pseudo-deblended shots, in the record's precision."""
        (trace,), _ = record.read(np.array([receiver]), 0, record.samples)
        scaled, peak = normalised(trace)
        blending = self.shooting.blending
        energies = np.sum(blending.signatures**2, axis=1, keepdims=True)
        gains = (peak / self.shooting.scale / energies).astype(trace.dtype)
        return (blending.H @ scaled).astype(trace.dtype) * gains

    def for_all_shots(self, basis: LinearOperator | None) -> LinearOperator | None:
        """For one receiver's gather: plane waves in the windows of a part's, or its other basis."""
        if not isinstance(self.basis, str):
            return self.basis
        if not isinstance(basis, LocalPlaneWaves):
            return basis
        positions = self.shooting.positions
        return (UsualPlaneWaves if self.default else LocalPlaneWaves)(
            basis.taxis,
            positions,
            window=(*basis.window[: positions.ndim], basis.window[-1]),
            oversampling=basis.oversampling,
            band=basis.band,
            dtype="float32",
        )

    def _spectrum(self, record: Array) -> Spectrum:
        """Of the record as cut into shots. The signatures' adjoint would narrow its band again."""
        return Spectrum(self.shooting.blending._with(None).H @ record, self.shooting.dt)

    def _on(self, basis: LinearOperator, period: int) -> Callable[..., Job[Array]]:
        separator = ShotSeparator(self.shooting.blending, basis, period, self.solver)
        if self.method == "inversion":
            return separator.inversion_job
        return partial(separator.robust_job, p=self.p, q=self.q, reweight=self.reweight)

    def _windows(self, spectrum: Spectrum, receivers_too: bool = False) -> list[tuple] | None:
        """That of the user's own plane waves, with its length in periods."""
        basis = self.basis
        if not isinstance(basis, LocalPlaneWaves) or isinstance(basis, UsualPlaneWaves):
            return None
        *traces, samples = basis.window
        assert samples is not None
        return [(*traces * (1 + receivers_too), samples * spectrum.dt * spectrum.dominant)]

    def _solved(
        self, job: Job[Array], receivers: Array, peak: float, basis: LinearOperator | None
    ) -> Piece:
        job = job._then(partial(_in_true_amplitude, peak / self.shooting.scale))
        with _threads.serial_blas():
            return Piece(receivers, job, job.run(), basis)

    def _bases(self, spectrum: Spectrum, record: Array) -> list[LinearOperator]:
        """The candidates, made to suit one receiver's record."""
        blending = self.shooting.blending
        positions = self.shooting.positions
        basis = self.basis
        if not isinstance(basis, str):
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

    def _one_by_one(self, records: Array, present: Array) -> Iterator[Piece]:
        """The middle receiver chooses the basis for all."""
        blending = self.shooting.blending
        live = np.flatnonzero(records.any(axis=1))
        if not live.size:
            return
        middle = live[len(live) // 2]
        sample, _ = normalised(records[middle])
        spectrum = self._spectrum(sample)
        positions = _closed_up(self.shooting.positions)
        on_a_grid = GridSeparator(blending, positions, spectrum, self._windows(spectrum))
        ways: list[tuple[Callable[..., Job[Array]], LinearOperator]]
        if self.default and on_a_grid.compact:
            ways = [(on_a_grid.job, on_a_grid.frame)]
        else:
            ways = [(self._on(op, spectrum.period), op) for op in self._bases(spectrum, sample)]

        def solved(receiver: int, way: int) -> Piece:
            job_for, basis = ways[way]
            record, peak = normalised(records[receiver])
            job = job_for(record, present=present[receiver])
            return self._solved(job, np.array([receiver]), peak, basis)

        trials = [solved(middle, way) for way in range(len(ways))]
        best = 0
        if len(trials) > 1:
            scale = self.shooting.scale / np.abs(records[middle]).max()
            blended = [blending @ (trial.shots[:, 0] * scale) for trial in trials]
            best = int(np.argmin([np.sum((each - sample) ** 2) for each in blended]))
        yield from (solved(receiver, best) for receiver in live[live != middle])
        yield trials[best]

    def _together(self, records: Array, present: Array, places: Array) -> Piece | None:
        """Neighbouring receivers as one cube, if they make one."""
        live = np.flatnonzero(records.any(axis=1))
        if len(np.unique(places[live])) < _FEWEST_RECEIVERS:
            return None
        single = self.shooting.blending
        scaled, peak = normalised(records[live])
        axes = (_closed_up(self.shooting.positions), _closed_up(places[live]))
        pairs = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
        blending = single._with(single.signatures, len(live))
        spectrum = self._spectrum(scaled[len(live) // 2])
        separator = GridSeparator(blending, pairs, spectrum, self._windows(spectrum, True))
        if not separator.compact:
            return None
        job = separator.job(scaled, present=present[live])
        return self._solved(job, live, peak, separator.frame)


def _in_true_amplitude(scale: float, shots: Array) -> Array:
    return shots.reshape(len(shots), -1, shots.shape[-1]) * np.float64(scale)


def _closed_up(positions: Array) -> Array:
    """With long gaps shortened, as between two vessels, so that a grid has few empty nodes."""
    columns = positions.reshape(len(positions), -1).T.copy()
    for column, spacing in zip(columns, usual_spacings(positions), strict=True):
        order = np.argsort(column, kind="stable")
        spare = np.maximum(np.rint(np.diff(column[order]) / spacing) - _WIDEST_GAP, 0)
        column[order[1:]] -= spacing * np.cumsum(spare)
    return columns.T.reshape(positions.shape)
