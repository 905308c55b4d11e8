"""Separates the shots of a continuous, blended record."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from tqdm.auto import tqdm

from .. import _checks, _threads
from .._checks import Array
from ..gather import Gather
from ..operators._apexes import usual_spacing
from ..operators.blending import Blending
from ..operators.stolt import StoltRadon
from ..plotting.reports import comparison_figure
from ..solvers.invert import SolverLike
from ._deblend_fit import Separator
from ._window import Window

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
        The basis that was used; None if the record is all zero.
    """

    data: Array
    pseudo: Array
    taxis: Array
    positions: Array
    basis: Any

    def plot(self, *, receiver: int = 0) -> "Figure":
        """Draw one receiver's gather pseudo-deblended, deblended, and their difference."""
        before, after = (
            Gather(
                shots.reshape(len(shots), -1, len(self.taxis))[:, receiver],
                self.taxis,
                self.positions,
            )
            for shots in (self.pseudo, self.data)
        )
        return comparison_figure(
            before, after, ("Pseudo-deblended", "Deblended", "Removed"), "Position"
        )

    def __repr__(self) -> str:
        return f"<Deblending {self.data.shape} on {type(self.basis).__name__}>"


def _check_dither(blending: Blending) -> None:
    dt, gaps = _checks.interval(blending.taxis), np.diff(np.sort(blending.firing_times))
    gaps = gaps[gaps < dt * (len(blending.taxis) - 1)]
    if len(gaps) > 2 and (
        gaps.std() < 2 * dt or len(np.unique(np.rint(gaps / dt))) <= len(gaps) / 8
    ):
        _checks.warn(
            "the firing times are not dithered: overlapping shots then interfere at the same "
            "delays on every trace, so the interference is as coherent as the signal and cannot "
            "be separated from it"
        )


def _check_coverage(blending: Blending, records: Array) -> None:
    energy = np.einsum("ij,ij->j", records, records)
    stray = float(energy[blending.fold == 0].sum() / (energy.sum() or 1))
    message = (
        f"the firing times do not fit the record: {stray:.0%} of its energy lies where no shot is "
        "being recorded; are shots missing, or the times not in seconds?"
    )
    if stray > 0.7:
        raise ValueError(message)
    if stray > 0.15:
        _checks.warn(message)


def _focusing_velocities(window: Window, gather: Array) -> Array:
    """Velocities around the one at which migration makes `gather` spikiest."""
    slowest = 2 * usual_spacing(window.offsets) * window.dominant  # slower ones alias the wavelet
    fastest = max(np.ptp(window.offsets) * (window.dominant / window.taxis[-1]) ** 0.5, 4 * slowest)
    scan = np.geomspace(slowest / 2, 2 * fastest, 24)
    stolt = StoltRadon(window.taxis, window.offsets, scan, band=window.band, dtype="float32")
    power = (stolt.H @ gather).astype(float).reshape(len(scan), -1) ** 2
    best = scan[np.argmax((power**2).sum(axis=1) / (power.sum(axis=1) ** 2 + 1e-300))]
    return best * np.geomspace(1 / 1.5, 1.5, 5)


def _bases(
    basis: Any,
    method: str,
    velocities: ArrayLike | None,
    window: Window,
    scout: Callable[[Any], Array],
) -> list[Any]:
    """The candidates. `scout` separates a sample receiver on a basis."""
    if not isinstance(basis, str):
        if getattr(basis, "shape", (None,))[0] != window.data.size or not hasattr(basis, "dims"):
            raise ValueError(
                f"basis must be a name, or a PyLops operator that makes a (shots, samples) = "
                f"{window.data.shape} gather; got {basis!r}"
            )
        return [basis]
    local = window.plane_waves(2.7)
    if basis == "local" or (basis == "auto" and method == "inversion"):
        return [local]
    if velocities is None:
        velocities = _focusing_velocities(window, scout(local))
    stolt = StoltRadon(
        window.taxis, window.offsets, velocities, padding=0.5, band=window.band, dtype="float32"
    )
    return [stolt] if basis == "stolt" else [stolt, local]


def deblend(
    record: ArrayLike,
    firing_times: ArrayLike,
    taxis: ArrayLike,
    positions: ArrayLike,
    method: str = "inversion",
    basis: Any = "auto",
    *,
    p: float = 1.0,
    q: float = 1.0,
    reweight: bool = True,
    velocities: ArrayLike | None = None,
    solver: SolverLike | None = None,
    progress: bool = False,
) -> Deblending:
    """Separate the shots of a continuous record, one receiver gather at a time.

    Parameters
    ----------
    record : array
        (record samples,) for one receiver, or (receivers, record samples). Runs of zeros that
        cut the signal off count as missing.
    firing_times : array
        Seconds from the start of the record to each shot. They must be dithered. Leave out shots
        that misfired, or they are filled in from their neighbours.
    taxis : array
        Times of one shot's record, in seconds, at the record's sample interval.
    positions : array
        Position of each shot along the line.
    method : {"inversion", "robust"}
        "inversion" finds a sparse model whose blended prediction fits the record, by FISTA; it is
        faster and cleaner. "robust" is that of Ibrahim and Sacchi: it fits the pseudo-deblended
        gather by IRLS.
    basis : {"auto", "local", "stolt"} or pylops.LinearOperator
        `LocalPlaneWaves`, `StoltRadon`, or an operator that makes a (shots, samples) gather. For
        "inversion", "auto" is local plane waves sized from the spectrum, which suit curved and
        flat events alike. For "robust", it is the basis whose result, blended again, fits the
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
    progress : bool
        Show a progress bar over the receivers.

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
    record, positions = _checks.real(record, "record"), _checks.spread(positions, "positions")
    if record.ndim not in (1, 2) or record.shape[-1] < np.size(taxis):
        raise ValueError(
            f"record must be (record samples,) or (receivers, record samples), and at least one "
            f"shot long; got {record.shape}"
        )
    B = Blending(
        taxis, firing_times, record_samples=record.shape[-1], forceflat=False, dtype="float32"
    )
    if len(positions) != B.dims[0]:
        raise ValueError(f"there are {B.dims[0]} firing times but {len(positions)} positions")
    _check_dither(B)
    records = np.atleast_2d(record).astype(np.result_type(record.dtype, np.float32))
    _checks.memory((len(records), *B.dims), records.itemsize, "the shots")
    peaks, shape = np.abs(records).max(axis=1), (B.dims[0], *record.shape[:-1], B.dims[1])
    data = np.zeros((B.dims[0], len(records), B.dims[1]), records.dtype)
    pseudo, live, chosen = np.zeros_like(data), np.flatnonzero(peaks), None
    scaled = (records / np.where(peaks, peaks, 1)[:, None]).astype(np.float32)

    _check_coverage(B, scaled)

    def separate(operator: Any, k: int) -> Array:
        separator = Separator(B, operator, window.period, solver)
        if method == "inversion":
            return separator.inversion(scaled[k])
        return separator.robust(scaled[k], p, q, reweight)

    with _threads.serial_blas():
        if live.size:
            sample = live[len(live) // 2]
            window = Window.cut(B.H @ scaled[sample], np.ones(B.dims, bool), B.taxis, positions, 0)
            candidates = _bases(
                basis,
                method,
                velocities,
                window,
                lambda op: Separator(B, op, window.period).inversion(scaled[sample]),
            )
            trials = [(separate(operator, sample), operator) for operator in candidates]
            best, chosen = min(
                trials, key=lambda trial: np.sum((B @ trial[0] - scaled[sample]) ** 2)
            )
        for k in tqdm(live, unit="receiver", disable=not progress, leave=False):
            data[:, k] = (best if k == sample else separate(chosen, k)) * peaks[k]
            pseudo[:, k] = (B.H @ scaled[k]) * peaks[k]
    return Deblending(data.reshape(shape), pseudo.reshape(shape), B.taxis, positions, chosen)
