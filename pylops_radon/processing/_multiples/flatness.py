"""Measures how much of the primaries a demultiple has taken.

After NMO, primaries stack and multiples do not. So the stack of what was removed is compared with
the stack of the input. Only the inner traces are stacked: primaries are flat there even where
they are no hyperbolas, and it is there that an edge too near them takes them first.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...core._checks import Array
from ...core.velocity import VelocityFunction
from ...operators.nmo import NMO
from .._conditioning.mutes import SILENCE
from .._conditioning.prepare import Prepared

# The stack reaches the offset v * sqrt(this * period * tau). An event that is 10% slower than the
# picks is two periods late there, and cancels.
_APERTURE = 17
# It takes in at least this many traces, and at most the second number, evenly chosen.
_TRACES = (8, 40)
# Times are evened out over this many periods, so that one loud multiple does not decide.
_EVENING_PERIODS = 12
# Stretches with under this share of the loudest one's energy are not lifted.
_FAINT = 1e-3
# If under this share of the energy is flat, the loss is measured against this share instead.
_LEAST_FLAT = 0.1
# A loss over this share is large. Good results show up to an eighth, in shallow water.
_LARGE = 0.2
# Multiples partly stack too on fewer traces than this, or if that offset is this many times the
# spread's length. Good results then show up to 0.4, so the last share is large.
_FEWEST_TO_RESOLVE = 16
_SHORT_SPREAD = 1.3
_LARGE_IF_UNRESOLVED = 0.5


class Loss(NamedTuple):
    share: float  # of the flat events' amplitude
    is_large: bool


def _taper(distances: Array, reach: Array) -> Array:
    """(traces, samples), adding up to 1: smooth in the square of the offset, as moveout is."""
    squares = distances**2
    widths = np.gradient(squares)
    # It falls to 0 just beyond the end traces, so that they count too in a gather of low fold.
    first, last = squares[0] - widths[0] / 2, reach**2 + np.interp(reach, distances, widths) / 2
    places = (squares[:, None] - first) / np.maximum(last - first, SILENCE * squares[-1])
    taper = np.sin(np.pi * places, dtype=np.float32) * (places < 1) * widths[:, None]
    return taper / np.maximum(taper.sum(axis=0), np.finfo(float).tiny)


def primaries_removed(prepared: Prepared, modelled: Array, picks: VelocityFunction | None) -> Loss:
    """How much of the flat events is in `modelled`, from the region's top down.

    With `picks`, events are flat after NMO with them. Otherwise the data are flat as they are.
    """
    fewest, most = _TRACES
    alive = np.flatnonzero(prepared.counted)
    alive = alive[np.argsort(np.abs(prepared.offsets[alive]), kind="stable")]
    traces = alive[np.unique(np.linspace(0, len(alive) - 1, most).round().astype(int))]
    distances = np.abs(prepared.offsets[traces])
    taxis = prepared.taxis
    weights = prepared.weights[traces]
    data, removed = weights * prepared.data[traces], weights * modelled[traces]
    reach = np.full(len(taxis), distances[-1])
    resolved = len(traces) >= _FEWEST_TO_RESOLVE
    if picks is not None:
        inner = picks(taxis) * np.sqrt(_APERTURE * taxis.clip(0) / prepared.spectrum.dominant)
        resolved &= np.median(inner[taxis >= prepared.start]) < _SHORT_SPREAD * distances[-1]
        reach = inner.clip(distances[:fewest][-1], reach)
        if prepared.velocity_function is None:
            nmo = NMO(taxis, distances, picks, stretch_mute=None, dtype="float32")
            data, removed = nmo @ data, nmo @ removed

    taper = _taper(distances, reach) * (taxis >= prepared.start)
    power = np.sum(taper * data**2, axis=0)
    width = _EVENING_PERIODS * prepared.spectrum.period
    usual = ndimage.uniform_filter1d(power, width, mode="constant")
    if not usual.any():
        return Loss(0.0, False)
    evening = 1 / np.maximum(usual, _FAINT * usual.max())
    data, removed = taper * data, taper * removed
    stack = data.sum(axis=0)
    # Each trace's product with itself is left out: noise and aliased multiples have that too.
    lost = evening @ (stack * removed.sum(axis=0) - np.sum(data * removed, axis=0))
    flat = evening @ (stack**2 - np.sum(data**2, axis=0))
    share = float(np.clip(lost / max(flat, _LEAST_FLAT * (evening @ power)), 0, 1))
    return Loss(share, share > (_LARGE if resolved else _LARGE_IF_UNRESOLVED))
