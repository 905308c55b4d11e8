"""Diffracted multiples: apex-shifted hyperbolas near the water's velocity, beside the usual panel.

A scatterer off the midpoint gives an event whose apex is not at zero offset. Close apexes are
needed, at unknown places, so the domain is restricted in two rounds: a coarse grid of apexes and
velocities shows where the data have such events, and only those places get the fine grid.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from pylops import LinearOperator
from scipy import ndimage

from ...core import _checks, _units
from ...core._checks import Array
from ...core.panel import PanelAxes, PanelAxis
from ...operators import StretchedRadon
from ...operators._shifted import LagRadon
from ...solvers import FISTA, SPARSE_PANEL, Job
from ...solvers.invert import Inversion
from .._inversion.panels import Fitted
from .._inversion.reduced import Reduced, cycles_for, radon_of

# The diffractions' velocities, as shares of the water's.
_VELOCITIES = np.array([0.85, 0.92, 1.0, 1.08, 1.17])
# Apexes lie 0.5 wavelengths apart, so neighbouring flanks differ by under half a period.
_APEX_STEP = 0.5
# Apexes reach this many times the largest offset to either side. Beyond, only flanks are seen.
_APEX_REACH = 1.2
# The fit on the coarse grid has only to show where the diffractions are.
_COARSE_FIT = FISTA(first_mu=0.5, mu=0.02, iterations=16, stride=SPARSE_PANEL.stride)
# The fit on the fine grid starts high enough to let events move. More steps gain little.
_FINE_FIT = FISTA(first_mu=0.2, mu=7e-4, iterations=50, falling=1, stride=SPARSE_PANEL.stride)
# Shifted cells pay this many times the penalty, so that a primary stays in the usual panel.
_APEX_PENALTY = 1.5
# At most this share of the coarse grid is kept. Twice as much gains nothing.
_APEXES_KEPT = 0.25
# Each kept cell becomes 5 apexes, which reach halfway to the next coarse ones. 3 lose 0.3 dB.
_APEXES_AROUND = 5
# FISTA holds 10 arrays of the panel's size at once.
_COPIES_IN_A_FIT = 10


class _Joint:
    """The usual panel's rows, followed by some cells of a grid of (velocities, apexes)."""

    def __init__(self, fitted: Fitted, reduced: Reduced, usual: Array, velocity: float) -> None:
        prepared = fitted.prepared
        offsets = prepared.offsets
        self.reduced = reduced
        self.samples = reduced.samples(prepared.data, prepared.weights)
        self.offsets = offsets
        self.usual = usual
        self.velocities = velocity * _VELOCITIES
        step = _APEX_STEP * velocity / prepared.spectrum.dominant
        reach = int(_APEX_REACH * np.abs(prepared.live_offsets).max() / step)
        self.apexes = step * np.arange(-reach, reach + 1)
        self.grid_lags = ((offsets - self.apexes[:, None]) / self.velocities[:, None, None]) ** 2

    def coarse_grid(self) -> Array:
        """Every second apex at the water's velocity, and every fourth at the others."""
        grid = np.zeros(self.grid_lags.shape[:2], bool)
        grid[:, ::4] = True
        grid[_VELOCITIES == 1, ::2] = True
        return grid

    def job(self, grid: Array, solver: FISTA, x0: Array | None) -> Job[Inversion]:
        reduced = self.reduced
        velocities = np.r_[self.usual, self.velocities[np.nonzero(grid)[0]]]
        lags = np.vstack([(self.offsets / self.usual[:, None]) ** 2, self.grid_lags[grid]])
        axes = PanelAxes(PanelAxis("velocities", velocities), PanelAxis("taus", reduced.taus.axis))
        _checks.memory(axes.shape, _COPIES_IN_A_FIT * 4, "a panel with apexes")
        radon = LagRadon(reduced.times.axis, self.offsets, axes, lags, "float32")
        operator = reduced.with_terms(radon)
        by_row = np.where(np.arange(len(lags)) < len(self.usual), 1, _APEX_PENALTY)
        penalty = np.broadcast_to(by_row[:, None], operator.dims)
        solver = replace(solver, model_weights=penalty, x0=x0, restrict=None)
        return reduced.job(operator, self.samples, solver)

    def apex_operator(self, used: Array, taxis: Array, taus: Array) -> LinearOperator:
        """The transform of all apexes at the `used` velocities."""
        velocities = PanelAxis("velocities", self.velocities[used])
        axes = PanelAxes(velocities, PanelAxis("apexes", self.apexes), PanelAxis("taus", taus))
        radon = LagRadon(taxis, self.offsets, axes, self.grid_lags[used], "float32")
        return self.reduced.with_terms(radon)


def _on_grid(grid: Array, rows: Array) -> Array:
    """(..., velocities, apexes, taus), from the rows of the cells that the grid keeps."""
    cube = np.zeros((*rows.shape[:-2], *grid.shape, rows.shape[-1]), np.float32)
    cube[..., grid, :] = rows
    return cube


def _refined(grid: Array, cube: Array) -> Array:
    """The cells of the grid that hold the most energy, and the apexes beside them."""
    energy = np.sum(cube**2, axis=-1).reshape(-1, *grid.shape).sum(axis=0)
    # Where few cells hold any energy the quantile is 0, which must not let in the empty ones.
    kept = energy > np.quantile(energy[grid], 1 - _APEXES_KEPT)
    kept.flat[energy.argmax()] = True  # a panel needs a row
    return ndimage.maximum_filter1d(kept, _APEXES_AROUND)


def _two_panels(joint: _Joint, grid: Array, fitted: Fitted, job: Job, found: Inversion) -> Fitted:
    """The way back from the joint model, at the data's rate but only within the fitted band."""
    reduced = joint.reduced
    if not isinstance(radon_of(job.operator), LagRadon):
        raise ValueError("the job of a fit with diffractions cannot take another operator")
    centred, shifted = np.split(found.model, [len(joint.usual)], axis=-2)
    fitted = replace(fitted, mask=None, misfit=np.r_[fitted.misfit, found.misfit])

    def part(real: LinearOperator, coarse: LinearOperator, panel: Array) -> Fitted:
        predict = partial(reduced.predict, coarse, panel)
        model = reduced.taus.fine(panel)
        return replace(fitted, operator=real, model=model, predicted=predict(), _predict=predict)

    used = np.flatnonzero(grid.any(axis=1))
    usual = radon_of(reduced.real)
    assert isinstance(usual, StretchedRadon)
    diffractions = part(
        joint.apex_operator(used, usual.taxis, usual.tauaxis),
        joint.apex_operator(used, reduced.times.axis, reduced.taus.axis),
        _on_grid(grid[used], shifted),
    )
    mask = np.broadcast_to(grid[used, :, None], diffractions.model.shape)
    panel = part(reduced.real, reduced.operator(), centred)
    predicted = panel.predicted + diffractions.predicted
    return replace(panel, predicted=predicted, diffractions=replace(diffractions, mask=mask))


@_units.as_declared
def fit_diffractions(fitted: Fitted, velocity: float = 1500.0) -> Fitted:
    r"""Fit again, with apex-shifted hyperbolas beside the panel.

    Parameters
    ----------
    fitted : Fitted
        Of a raw gather on the "stretched" curve. Its noise weights and corrections are kept.
    velocity : float
        About that of the water, in the offsets' unit per second. Velocities from 15% below it to
        17% above are tried.

    Returns
    -------
    Fitted
        The shifted hyperbolas are its `diffractions`.

    Notes
    -----
    The curves are those of Ibrahim and Sacchi, with an apex :math:`a`:

    .. math:: t^2 = \tau^2 + (x - a)^2 / v^2.
    """
    real = fitted.operator
    usual = radon_of(real)
    cycles = cycles_for(real, fitted.prepared.spectrum)
    if cycles is None or not isinstance(usual, StretchedRadon) or fitted.model.shape != real.dims:
        raise ValueError('diffractions are fitted beside one panel of the "stretched" curve')
    reduced = Reduced(real, fitted.prepared.spectrum, cycles)
    joint = _Joint(fitted, reduced, usual.velocities, float(_checks.velocities([velocity])[0]))
    rows = [len(usual.velocities)]

    coarse = joint.coarse_grid()
    first = joint.job(coarse, _COARSE_FIT, None).solve()
    centred, shifted = np.split(first.model, rows, axis=-2)
    cube = _on_grid(coarse, shifted)
    grid = _refined(coarse, cube)
    job = joint.job(grid, _FINE_FIT, np.concatenate([centred, cube[..., grid, :]], axis=-2))
    return job._back_by(
        partial(_two_panels, joint, grid, replace(fitted, misfit=first.misfit))
    ).run()
