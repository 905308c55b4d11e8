"""Separates the shots of a continuous, blended record."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator

from .. import _checks, _threads
from .._checks import Array
from ..gather import Gather
from ..operators import Blending
from ..plotting.reports import comparison_figure
from ..processing import without_erratic_noise
from ..solvers.invert import SolverLike
from ._receivers import Recipe, in_blocks, one_by_one

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAST_DITHER = 2  # samples, RMS
_CROOKED = 1.5  # a path through the shots this much longer than straight zigzags between lines
_FEW_DELAYS = 4
_SHOTS_PER_DELAY = 8  # if this many shots share each delay, the delays repeat in a pattern
# The share of a record's energy that may lie where no shot is being recorded.
_STRAY_WARNING = 0.15
_STRAY_ERROR = 0.7


@dataclass(frozen=True, eq=False, repr=False)
class Deblending:
    """What `deblend` returns.

    Attributes
    ----------
    data : array
        The separated shots: (shots, samples), or (shots, receivers, samples).
    pseudo : array
        The pseudo-deblended shots, in the same shape.
    taxis, positions : array
        The axes of a receiver gather.
    basis : pylops.LinearOperator or None
        A basis for one receiver's gather, of the kind and size that was used; None if
        the record is all zero.
    """

    data: Array
    pseudo: Array
    taxis: Array
    positions: Array
    basis: LinearOperator | None

    def plot(self, *, receiver: int = 0) -> Figure:
        """Draw one receiver's gather pseudo-deblended, deblended, and their difference."""

        def gather(shots: Array) -> Gather:
            cube = shots.reshape(len(shots), -1, len(self.taxis))
            along = self.positions if self.positions.ndim == 1 else np.arange(1.0, len(cube) + 1)
            return Gather(cube[:, receiver], self.taxis, along)

        titles = ("Pseudo-deblended", "Deblended", "Removed")
        return comparison_figure(
            gather(self.pseudo),
            gather(self.data),
            titles,
            "Position" if self.positions.ndim == 1 else "Shot",
        )

    def __repr__(self) -> str:
        return f"<Deblending {self.data.shape} on {type(self.basis).__name__}>"


def _repeats(gaps: Array) -> bool:
    """Whether the gaps between shots, in samples, take few values or come round in a cycle."""
    values = len(np.unique(np.rint(gaps)))
    if gaps.std() < _LEAST_DITHER or values <= min(_FEW_DELAYS, len(gaps) / _SHOTS_PER_DELAY):
        return True
    cycles = range(1, len(gaps) // _SHOTS_PER_DELAY + 1)
    return any(np.abs(gaps[cycle:] - gaps[:-cycle]).max() < 1 for cycle in cycles)


def _check_dither(blending: Blending) -> None:
    gaps = np.diff(np.sort(blending.firing_times)) / _checks.interval(blending.taxis)
    gaps = gaps[gaps < len(blending.taxis) - 1]  # only shots that overlap interfere
    if len(gaps) > 2 and _repeats(gaps):
        _checks.warn(
            "the firing times are not dithered: overlapping shots then interfere at the same "
            "delays on every trace, so the interference is as coherent as the signal and cannot "
            "be separated from it"
        )


def _check_coverage(blending: Blending, records: Array) -> None:
    energy = np.zeros(records.shape[1])
    for trace in records:  # each counts alike, however loud
        energy += (trace / (np.abs(trace).max() or 1)) ** 2
    stray = float(energy[blending.fold == 0].sum() / (energy.sum() or 1))
    message = (
        f"the firing times do not fit the record: {stray:.0%} of its energy lies where no shot is "
        "being recorded; are shots missing, or the times not in seconds?"
    )
    if stray > _STRAY_ERROR:
        raise ValueError(message)
    if stray > _STRAY_WARNING:
        _checks.warn(message)


def on_a_line(points: Array) -> Array | None:
    """The distance of points (n, 2) along their line, or None if they spread across it too."""
    centred = points - points.mean(axis=0)
    turned = centred @ np.linalg.eigh(centred.T @ centred)[1][:, ::-1]
    # On a line, however it winds, the next point along is about as near as any.
    path = turned[np.argsort(turned[:, 0])]
    length = np.hypot(*np.diff(path, axis=0).T).sum()
    return turned[:, 0] if length <= _CROOKED * np.ptp(turned[:, 0]) else None


def _line_or_area(positions: ArrayLike) -> Array:
    places = _checks.coordinates(positions, "positions")
    along = places if places.ndim == 1 else on_a_line(places)
    return places if along is None else _checks.spread(along, "positions")


def deblend(
    record: ArrayLike,
    firing_times: ArrayLike,
    taxis: ArrayLike,
    positions: ArrayLike,
    method: str = "inversion",
    basis: str | LinearOperator = "auto",
    *,
    p: float = 1.0,
    q: float = 1.0,
    reweight: bool = True,
    velocities: ArrayLike | None = None,
    solver: SolverLike | None = None,
    receiver_positions: ArrayLike | None = None,
    progress: bool = False,
) -> Deblending:
    r"""Separate the shots of a continuous record.

    Parameters
    ----------
    record : array
        (record samples,) for one receiver, or (receivers, record samples). Runs of zeros that
        cut the signal off count as missing. So does erratic noise, which "inversion" leaves out.
    firing_times : array
        Seconds from the start of the record to each shot. They must be dithered. Leave out shots
        that misfired, or they are filled in from their neighbours.
    taxis : array
        Times of one shot's record, in seconds, at the record's sample interval.
    positions : array
        Position of each shot along the line. With (shots, 2), neighbouring lines are fitted
        together, from any number of vessels; the lines should run along one of the two axes.
    method : {"inversion", "robust"}
        "inversion" finds a sparse model whose blended prediction fits the record, and is
        faster and cleaner. "robust" is that of Ibrahim and Sacchi: it fits the pseudo-deblended
        gather by IRLS.
    basis : {"auto", "local", "stolt"} or pylops.LinearOperator
        `LocalPlaneWaves`, `StoltRadon`, or an operator that makes a (shots, samples) gather. For
        "inversion", "auto" is local plane waves, in windows whose sizes the data choose.
        For "robust", it is the basis whose result, blended again, fits the
        record better.
    p, q : float
        The robust method's exponents of the misfit and the penalty.
    reweight : bool
        The robust method weights each sample by the interference expected there, and fits twice.
        False is the paper's single, unweighted fit.
    velocities : array, optional
        The Stolt basis's velocities. Default: around the one that focuses the data best.
    solver : str, settings or callable, optional
        Replaces the method's solver; as for `invert`.
    receiver_positions : array, optional
        Position of each receiver along its line. Neighbours are then fitted together, which is far
        cleaner. It needs the default method, basis and solver, and one line of shots.
    progress : bool
        Show a progress bar over the receivers.

    Returns
    -------
    Deblending

    Notes
    -----
    The record is :math:`b = \Gamma D`, where :math:`\Gamma` delays each shot to its firing time and
    adds them up. On a receiver gather, a shot's own events are coherent and the other shots' are
    not. So the shots are :math:`D = S m` for a sparse :math:`m` in a basis :math:`S`. "inversion"
    minimises :math:`\|b - \Gamma S m\|_2^2 + \mu \|m\|_1`. "robust", from Ibrahim and Sacchi,
    minimises :math:`\|\Gamma^T b - S m\|_p^p + \mu \|m\|_q^q`.

    Examples
    --------
    >>> import pylops_radon as pr
    >>> shots = pr.datasets.receiver_gather()
    >>> times = pr.dithered_times(len(shots), 2.4, saving=0.5, seed=0)
    >>> record = pr.Blending(shots.taxis, times) @ shots.data
    >>> out = pr.deblend(record, times, shots.taxis, shots.offsets)
    >>> pr.quality(shots, out.data) > 30
    True
    """
    _checks.choice(method, "method", ["inversion", "robust"])
    if isinstance(basis, str):
        _checks.choice(basis, "basis", ["auto", "local", "stolt"])
    if method == "inversion" and (p, q) != (1, 1):
        raise ValueError(
            "p and q belong to method='robust'; for 'inversion', give solver=IRLS(...)"
        )
    record = _checks.real(record, "record")
    positions = _line_or_area(positions)
    if record.ndim not in (1, 2) or record.shape[-1] < np.size(taxis):
        raise ValueError(
            f"record must be (record samples,) or (receivers, record samples), and at least one "
            f"shot long; got {record.shape}"
        )
    blending = Blending(
        taxis, firing_times, record_samples=record.shape[-1], forceflat=False, dtype="float32"
    )
    shots, samples = blending.dims
    if len(positions) != shots:
        raise ValueError(f"there are {shots} firing times but {len(positions)} positions")
    _check_dither(blending)
    records = np.atleast_2d(record).astype(np.result_type(record.dtype, np.float32))
    _checks.memory((len(records), shots, samples), records.itemsize, "the shots")
    recipe = Recipe(blending, positions, method, basis, p, q, reweight, velocities, solver)
    if positions.ndim == 2 and basis == "stolt":
        raise ValueError("the Stolt basis takes positions along one line")

    data = np.zeros((shots, len(records), samples), records.dtype)
    pseudo = np.stack([recipe.pseudo(trace) for trace in records], axis=1)
    if method == "inversion":
        for k, trace in enumerate(records):
            records[k] = without_erratic_noise(blending, trace, positions)
    _check_coverage(blending, records)

    with _threads.serial_blas():
        if receiver_positions is None:
            used = one_by_one(recipe, records, data, progress)
        else:
            used = in_blocks(recipe, records, receiver_positions, data, progress)
    shape = (shots, *record.shape[:-1], samples)
    return Deblending(data.reshape(shape), pseudo.reshape(shape), blending.taxis, positions, used)
