"""A parabolic fit whose moveout varies with azimuth.

All combinations of moveout and ellipse would be some 30,000 rows. A gather needs few of them, so
they are added in rounds: a coarse scan of what the fit still misses shows where, a fine scan there
shows which, and the fit goes on with a lower threshold. Rows without an ellipse are always in.
"""

from __future__ import annotations

import copy
from itertools import pairwise, product

import numpy as np
from pylops import LinearOperator

from ...core import _units
from ...core._checks import Array
from ...core.gather import Gather
from ...core.panel import PanelAxes, PanelAxis
from ...operators import AzimuthalRadon, ParabolicRadon, WeightedFilter
from ...operators._shifted import DelayRadon
from ...operators.azimuthal import elliptical_shapes
from ...solvers import FISTA
from ...solvers._amplitude import envelope
from .._conditioning.prepare import Prepared
from .._inversion.panels import Fitted, WayBack
from .._inversion.reduced import SHIFTED_CYCLES, Reduced

# Ellipses differ by 0.8 moveout steps, since an error in one shifts the traces that much more.
_ELLIPSE_STEP = 0.8
# The widest ellipse, in periods at the far offset. A dip of some 15 degrees gives a multiple that.
_WIDEST_ELLIPSE = 2
# In each round, the threshold falls from one of these to the next in _STEPS steps.
_MUS = (0.5, 0.15, 0.05, 0.015, 4e-3, 1e-3)
_STEPS = 12
# After 2 rounds the fit holds the strongest events, and is inspected for noise.
_ROUNDS_BEFORE_INSPECTION = 2
# Each round looks closely at 80 coarse rows: about one for each period of the record.
_PLACES = 80
# Each round adds 160 fine rows: two to a place, as an event mostly lies between rows.
_ROWS_ADDED = 160
_NEIGHBOURS = np.array(list(product((-1, 0, 1), repeat=3)))


def offset_vectors(gather: Gather) -> Array:
    """(traces, 2): the gather's own, or those of its headers' coordinates.

    Returns
    -------
    array
        From each source to its receiver, along x and y.
    """
    coordinates = gather.geometry.coordinates
    if coordinates.ndim == 2:
        return coordinates
    vectors = None if gather.headers is None else gather.headers.vectors
    if vectors is None:
        raise ValueError(
            "azimuths need offset vectors: make the Gather with (traces, 2) offsets, or read it "
            "from a file with sx, sy, gx and gy"
        )
    # The offsets are trusted for the length, as the coordinates may be in another unit.
    lengths = np.hypot(*vectors.T)
    return vectors * (np.abs(gather.offsets) / np.where(lengths > 0, lengths, 1))[:, None]


class _Lattice:
    """Rows are whole numbers of steps in (moveout, a, b). Works at the coarsest rate there is."""

    def __init__(self, usual: ParabolicRadon, prepared: Prepared) -> None:
        spectrum = prepared.spectrum
        self.reduced = Reduced(usual, spectrum, SHIFTED_CYCLES)
        self.usual = usual
        self.vectors = offset_vectors(prepared.gather) * prepared.gather.seismic[:, None]
        self.shapes = elliptical_shapes(self.vectors, usual.reference_offset)
        far = self.shapes[0].max()
        self.ellipse_step = _ELLIPSE_STEP * spectrum.moveout_step / far
        count = len(usual.moveouts)
        self.round = np.column_stack([np.arange(count), np.zeros((count, 2), int)])
        reach = round(_WIDEST_ELLIPSE / (spectrum.dominant * far * self.ellipse_step) / 2)
        ellipses = 2 * np.array(list(product(range(-reach, reach + 1), repeat=2)))
        ellipses = ellipses[np.hypot(*ellipses.T) <= 2 * reach + 1]
        self.coarse = np.array([(q, *ellipse) for ellipse in ellipses for q in range(0, count, 2)])

    def values(self, rows: Array) -> Array:
        """(rows, 3): moveout, a and b in seconds."""
        return np.column_stack([self.usual.moveouts[rows[:, 0]], self.ellipse_step * rows[:, 1:]])

    def operator(self, rows: Array) -> LinearOperator:
        values = self.values(rows)
        axes = PanelAxes(
            PanelAxis("moveouts", values[:, 0]), PanelAxis("taus", self.reduced.taus.axis)
        )
        return DelayRadon(
            self.reduced.times.axis, self.usual.offsets, axes, values @ self.shapes, "float32"
        )

    def strongest(self, operator: LinearOperator, residual: Array, count: int) -> Array:
        """Up to `count` rows of the operator, each of which stacks best at some time."""
        sizes = envelope(operator.H @ residual, self.reduced.spectrum.period)
        best = sizes.argmax(axis=0)[np.argsort(-sizes.max(axis=0), kind="stable")]
        return best[np.sort(np.unique(best, return_index=True)[1])][:count]

    def around(self, rows: Array) -> Array:
        near = np.unique((rows[:, None] + _NEIGHBOURS).reshape(-1, 3), axis=0)
        return near[(near[:, 0] >= 0) & (near[:, 0] < len(self.round))]


@_units.as_declared
def fit_azimuthal(operator: LinearOperator, prepared: Prepared) -> Fitted:
    r"""As `fit`, with each event's moveout an ellipse in azimuth, of up to two periods.

    `operator` is the `ParabolicRadon` from `choose_operator`, whose axes are kept. The result's
    operator is a paired `AzimuthalRadon`, so regions go by the mean moveout.

    Returns
    -------
    Fitted

    Notes
    -----
    For an offset :math:`x` at azimuth :math:`\phi`, the curve is

    .. math:: t = \tau + (x / x_r)^2 (q + a \cos 2\phi + b \sin 2\phi).
    """
    if not isinstance(operator, ParabolicRadon):
        raise TypeError(f"azimuthal moveout is added to a ParabolicRadon, not to {operator!r}")
    lattice = _Lattice(operator, prepared)
    reduced = lattice.reduced
    scanner = lattice.operator(lattice.coarse)
    rows = lattice.round
    model = np.zeros((len(rows), len(reduced.taus.axis)), np.float32)
    predicted = np.zeros((len(prepared.offsets), len(reduced.times.axis)), np.float32)
    misfits = []
    for number, (first_mu, mu) in enumerate(pairwise(_MUS)):
        if prepared.robust and number == _ROUNDS_BEFORE_INSPECTION:
            prepared = prepared.inspected(reduced.times.fine(predicted))
        coarse = reduced.samples(prepared.data, prepared.weights)
        emphasis = WeightedFilter(coarse.weights, reduced.spectrum.emphasis, "float32")
        residual = emphasis.H @ (emphasis @ (coarse.data - predicted))
        near = lattice.around(lattice.coarse[lattice.strongest(scanner, residual, _PLACES)])
        best = near[lattice.strongest(lattice.operator(near), residual, _ROWS_ADDED)]

        useful = model.any(axis=1) | ~rows[:, 1:].any(axis=1)
        known = set(map(tuple, rows[useful]))
        added = best[[tuple(row) not in known for row in best]]
        rows = np.vstack([rows[useful], added])
        model = np.vstack([model[useful], np.zeros((len(added), model.shape[1]), np.float32)])
        order = np.argsort(rows[:, 0], kind="stable")
        rows, model = rows[order], model[order]
        solver = FISTA(first_mu=first_mu, mu=mu, iterations=_STEPS, x0=model, restrict=None)
        job = reduced.job(lattice.operator(rows), coarse, solver)
        if mu > _MUS[-1]:
            found = job.solve()
            model, predicted = found.model, found.predicted
            misfits.append(found.misfit)

    values = lattice.values(rows)
    azimuthal = AzimuthalRadon(
        operator.taxis,
        lattice.vectors,
        values[:, 0],
        values[:, 1:],
        paired=True,
        reference_offset=operator.reference_offset,
        band=operator.band,
        tauaxis=operator.tauaxis,
        dtype="float32",
    )
    at_its_rate = copy.copy(reduced)
    at_its_rate.real = azimuthal
    way_back = WayBack(at_its_rate, prepared, job.operator, job.operator, np.concatenate(misfits))
    return job._back_by(way_back).run()
