"""The slow waves that no mode explains, such as those scattered back towards the source."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...core import _units
from ...core._checks import Array
from ...core.regions import ramp
from ...solvers import Job
from ...solvers.invert import Inversion
from .._conditioning.prepare import Prepared
from .._conditioning.spectrum import Spectrum
from .._wavefields.on_a_basis import plane_wave_job
from .spread import along_the_line

# The windows last 8 periods: long, since slow waves ring and slopes need sharp frequencies.
_PERIODS = 8
# Waves down to 2% of the strongest are fitted. Weaker slow ones do no harm.
_MU = 0.02
# A tight frame needs few steps, and a firm threshold leaves no trace of strong waves.
_STEPS = 20
_FIRMNESS = 0.5
# With more grid points than this for each trace, the traces are too scattered to show slopes.
_SPARSEST_LINE = 4


@_units.as_declared
def slow_plane_waves(prepared: Prepared, samples: Array, slower_than: float) -> Array:
    """The part of some samples that crosses the spread slowly, in either direction.

    It is a local f-k fan that takes any trace spacing. It leaves alone every wave that may be the
    alias of a fast one, and gives zeros if the traces do not lie on a line.

    Parameters
    ----------
    prepared : Prepared
        Its axes and weights are used.
    samples : array
        Like ``prepared.data``.
    slower_than : float
        An apparent velocity.

    Returns
    -------
    array
        Like `samples`.
    """
    job = slow_plane_wave_job(prepared, samples, slower_than)
    return np.zeros_like(samples) if job is None else job.run()


def _slow_part(weights: Array, job: Job, found: Inversion) -> Array:
    slow = found.model.reshape(weights.shape) * weights
    return job.operator.matvec(slow.ravel()).reshape(job.data.shape)


def slow_plane_wave_job(
    prepared: Prepared, samples: Array, slower_than: float
) -> Job[Array] | None:
    """The problem of `slow_plane_waves`.

    Returns
    -------
    Job or None
        None if there is nothing to fit, or the traces show no slopes.
    """
    offsets, on_a_line = along_the_line(prepared)
    alive = prepared.weights.any(axis=1)
    distinct = np.unique(offsets[alive])
    spacing = float(np.median(np.diff(distinct)))
    weighted = samples[alive] * prepared.weights[alive]
    if not on_a_line or np.ptp(distinct) > _SPARSEST_LINE * spacing * len(distinct):
        return None
    if not weighted.any():
        return None
    spectrum = Spectrum(weighted, prepared.dt)
    waves = spectrum.plane_waves(prepared.taxis, offsets, _PERIODS, spacing)
    wavenumbers = waves.wavenumbers[0]
    beyond = np.abs(wavenumbers)[:, None, None] - waves.frequencies / slower_than
    # A window blurs a wave over a step of wavenumber, so the fan fades in over one.
    weights = ramp(beyond / wavenumbers[1]).astype(np.float32)
    job = plane_wave_job(waves, samples, prepared.weights, _MU, _STEPS, _FIRMNESS)
    return job._back_by(partial(_slow_part, np.broadcast_to(weights, waves.dims)))
