"""The velocities at which migration focuses a gather."""

import numpy as np

from ...core._checks import Array
from ...operators import StoltRadon
from ...operators._apexes import usual_spacing
from .._conditioning.spectrum import Spectrum

# 24 velocities are tried for the Stolt basis.
_FOCUSING_SCAN = 24
# The Stolt basis's velocities lie within this factor of the best one.
_FOCUSING_SPAN = 1.5
# 5 velocities are enough for the Stolt basis, as its apexes absorb the rest.
_FOCUSING_VELOCITIES = 5


def focusing_velocities(gather: Array, taxis: Array, positions: Array, spectrum: Spectrum) -> Array:
    """Velocities for a Stolt basis: around the one at which migration makes `gather` spikiest.

    Returns
    -------
    array
        Five velocities, in the positions' unit per second.
    """
    aliased = 2 * usual_spacing(positions) * spectrum.dominant  # two traces a wavelength
    flat = np.ptp(positions) * np.sqrt(spectrum.dominant / taxis[-1])  # half a period of moveout
    scan = np.geomspace(aliased / 2, 2 * max(flat, 4 * aliased), _FOCUSING_SCAN)
    stolt = StoltRadon(taxis, positions, scan, band=spectrum.band, dtype="float32")
    power = (stolt.H @ gather).astype(float).reshape(len(scan), -1) ** 2
    spikiness = (power**2).sum(axis=1) / (power.sum(axis=1) ** 2 + np.finfo(float).tiny)
    span = _FOCUSING_SPAN
    return scan[np.argmax(spikiness)] * np.geomspace(1 / span, span, _FOCUSING_VELOCITIES)
