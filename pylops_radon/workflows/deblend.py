"""Separates the shots of a continuous, blended record."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator
from tqdm.auto import tqdm

from ..core import _checks
from ..core._checks import Array
from ..core.gather import Gather
from ..core.geometry import Measure
from ..plotting.reports import comparison_figure
from ..processing import Result
from ..solvers.invert import SolverLike
from ._parts import Part
from ._receivers import Recipe
from ._shooting import Record, Shooting, along_their_line
from ._workflow import job_on_request, workflow

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Deblending", "deblend", "on_a_line"]

#: The distance of points along their line, under its released name.
on_a_line = along_their_line


@dataclass(frozen=True, eq=False, repr=False)
class Deblending(Result[Array]):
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
        the record is all zero or was passed through. Given back to `deblend`, it gives the same
        result.
    output, removed : array
        As in any `Result`: `data`, and `pseudo` less that.
    job : Job or None
        With receivers that are fitted one by one, that of the middle one. If the record is done in
        parts, that of the last. What it returns has all the other shots as they are here.
    """

    data: Array
    pseudo: Array
    taxis: Array
    positions: Array
    basis: LinearOperator | None
    _loudest = (5.0, np.inf)  # what the record misses is filled in
    _sought = None

    @property
    def output(self) -> Array:
        return self.data

    @property
    def removed(self) -> Array:
        return self.pseudo - self.data

    def plot(self, *, receiver: int = 0, unit: str = "") -> Figure:
        """Draw one receiver's gather pseudo-deblended, deblended, and their difference.

        `unit` is that of the positions, for the axis label.
        """

        def gather(shots: Array) -> Gather:
            cube = shots.reshape(len(shots), -1, len(self.taxis))
            along = self.positions if self.positions.ndim == 1 else np.arange(1.0, len(cube) + 1)
            return Gather(cube[:, receiver], self.taxis, along)

        titles = ("Pseudo-deblended", "Deblended", "Removed")
        return comparison_figure(
            gather(self.pseudo),
            gather(self.data),
            titles,
            Measure("position", unit).label if self.positions.ndim == 1 else "Shot",
        )

    def __repr__(self) -> str:
        return f"<Deblending {self.data.shape} on {type(self.basis).__name__}>"


def _in_memory(record: ArrayLike) -> tuple[Record, tuple[int, ...]]:
    """The record, and the shape that it came in. Masked samples are missing."""
    missing = None
    if _checks.has_masks(record):
        masked = np.ma.stack(record) if isinstance(record, list | tuple) else np.ma.asarray(record)
        missing = np.atleast_2d(np.ma.getmaskarray(masked))
        record = masked.filled(0)
    given = _checks.real(record, "record")
    samples = np.atleast_2d(given)
    precision = np.result_type(samples.dtype, np.float32)

    def read(receivers: Array, start: int, stop: int) -> tuple[Array, Array]:
        some = samples[receivers, start:stop].astype(precision)
        absent = np.zeros(some.shape, bool) if missing is None else missing[receivers, start:stop]
        return some, ~absent

    return Record(len(samples), samples.shape[-1], read), given.shape


def _put(data: Array, part: Part, receivers: Array, shots: Array) -> None:
    """Enter the shots of some of a part's receivers, as far as it keeps them."""
    kept = part.kept_receivers[receivers]
    places = np.ix_(part.shots[part.kept_shots], part.receivers[receivers][kept])
    data[places] = shots[np.ix_(part.kept_shots, kept)]


def _with_piece(result: Deblending, part: Part, receivers: Array, shots: Array) -> Deblending:
    """The way back from the last job: its shots among all the others."""
    data = result.data.copy()
    _put(data.reshape(len(data), -1, data.shape[-1]), part, receivers, shots)
    return replace(result, data=data)


def _separated(recipe: Recipe, record: Record, several: bool, progress: bool) -> Deblending:
    """All the parts of a record, put together. With `several` receivers, they have an axis."""
    shooting = recipe.shooting
    taxis = shooting.blending.taxis
    shape = (len(shooting), record.receivers, len(taxis))
    precision = record.read(np.zeros(1, int), 0, 1)[0].dtype
    _checks.memory(shape, precision.itemsize, "the shots")
    data = np.zeros(shape, precision)
    last = None
    parts = [] if _checks.refusal.get() else recipe.parts(record.receivers)
    for part in tqdm(parts, "shots x receivers", unit="part", disable=not progress, leave=False):
        for piece in recipe.pieces(record, part):
            _put(data, part, piece.receivers, piece.shots)
            last = (part, piece)
    pseudo = np.empty_like(data)
    for k in range(record.receivers):
        pseudo[:, k] = recipe.pseudo(record, k)
    if not several:
        data, pseudo = data[:, 0], pseudo[:, 0]
    if last is None:
        return Deblending(pseudo.copy(), pseudo, taxis, shooting.positions, None)
    part, piece = last
    result = Deblending(data, pseudo, taxis, shooting.positions, recipe.for_all_shots(piece.basis))
    result._made_by(piece.job._then(partial(_with_piece, replace(result), part, piece.receivers)))
    return result


@job_on_request
@workflow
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
    signatures: ArrayLike | None = None,
    progress: bool = False,
) -> Deblending:
    r"""Separate the shots of a continuous record.

    Parameters
    ----------
    record : array
        (record samples,) for one receiver, or (receivers, record samples). Masked samples count
        as missing, and so do runs of zeros that cut the signal off. "inversion" also leaves out
        erratic noise. Each receiver's constant bias is removed.
    firing_times : array
        Seconds from the start of the record to each shot. They must be dithered, unless the
        signatures differ. Leave out shots that misfired, or they are filled in from their
        neighbours.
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
        "inversion", "auto" is local plane waves in several windows, and your own give one window.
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
    signatures : array, optional
        (shots, taps), as for `Blending`: each shot's polarity, amplitude or wavelet. The shots come
        back without them. "robust" takes only one tap.
    progress : bool
        Show a progress bar.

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

    A long line is fitted in overlapping ranges of shots, so the fit's own memory stays under 1 GB.

    References
    ----------
    - Ibrahim, A., and Sacchi, M. D. Eliminating blending noise using fast apex shifted hyperbolic
      Radon transform.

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
    continuous, shape = _in_memory(record)
    if len(shape) not in (1, 2) or shape[-1] < np.size(taxis):
        raise ValueError(
            f"record must be (record samples,) or (receivers, record samples), and at least one "
            f"shot long; got {shape}"
        )
    shooting = Shooting.of(firing_times, taxis, positions, signatures, continuous.samples)
    places = None
    if receiver_positions is not None:
        places = _checks.spread(receiver_positions, "receiver_positions")
        if len(places) != continuous.receivers:
            raise ValueError(
                f"there are {continuous.receivers} records but {len(places)} receiver_positions"
            )
    shots = shooting.blending
    if not (isinstance(basis, str) or getattr(basis, "shape", [0])[0] == shots.shape[1]):
        raise ValueError(
            f"basis must be a name, or a PyLops operator that makes a (shots, samples) = "
            f"{shots.dims} gather; got {basis!r}"
        )
    recipe = Recipe(shooting, method, basis, p, q, reweight, velocities, solver, places)
    shooting.check_against(continuous)
    return _separated(recipe, continuous, len(shape) == 2, progress)
