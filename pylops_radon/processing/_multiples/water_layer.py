"""Water-layer multiples, by gapped predictive deconvolution in tau-p.

In offset and time they repeat only at zero offset. A plane wave of slowness p, though, bounces
in a flat layer every ``t_w * sqrt(1 - (v_w p)**2)``, so each row of a tau-p panel is periodic.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from ...core import _checks, _units
from ...core._checks import Array
from ...core.gather import Gather
from ...operators import LinearRadon
from ...operators.matching import MatchingFilters
from ...solvers import FISTA
from .._conditioning.mutes import SILENCE
from .._conditioning.prepare import Prepared
from .._curves.axes import LANDMARK_ROWS, LONGEST_EXTENSION
from .._curves.choose import choose_operator
from .._inversion.fit import fitting_job
from .._inversion.plan import Plan
from .adaptive import matched

# The tau-p rows are 2 moveout steps apart. The fit need only carry events, not focus them.
_SLOWNESS_STEP = 2
# The tau-p fit is sparse, as waves in the water are aliased. With 30 steps or fewer, the worst
# earths lose 0.2 dB or more.
_TAU_P_FIT = FISTA(first_mu=0.5, mu=3e-3, iterations=40)
# The layer's period is looked for within this share of the water bottom, or within a period.
_PERIOD_REACH = 0.1
# Trial periods are 0.02 wavelet periods apart. Such an error leaves a multiple 24 dB down.
_PERIOD_STEP = 0.02
# These shares of the given velocity are tried. Picks at the water bottom err on the fast side.
_WATER_VELOCITIES = (0.9, 0.925, 0.95, 0.975, 1.0, 1.025)
# The sine of the widest angle at which the layer's period is measured.
_STEEPEST_BOUNCE = 0.8
# With a gap of under 0.7 periods, a filter would predict the primary's own wavelet.
_SHORTEST_GAP = 0.7
# The layer rings at both ends of the path, which takes terms of one and two bounces to undo.
_BOUNCES = (1, 2)
# Taps for each bounce. The period is measured finely, and more taps would take primaries.
_GAP_TAPS = 1
# The filter has 4 windows along slowness, as the reflection coefficient grows with angle.
_GAP_WINDOWS = 4


class WaterLayer(NamedTuple):
    """What `predict_water_layer` returns.

    Attributes
    ----------
    multiples : Gather
        The prediction, in true amplitude. It still needs `subtract_adaptively`.
    period, velocity : float
        The layer's two-way time in seconds and its velocity, as measured.
    correlation : float
        That of the tau-p panel with itself one bounce later: about minus the water bottom's
        reflection coefficient, and near 0 if nothing repeats.
    """

    multiples: Gather
    period: float
    velocity: float
    correlation: float


def _periods(slownesses: Array, period: Array | float, velocity: Array | float) -> Array:
    return period * np.sqrt(np.clip(1 - (velocity * slownesses) ** 2, 0, 1))


def _measured(
    panel: Array, slownesses: Array, prepared: Prepared, period: float, velocity: float
) -> tuple[float, float, float]:
    """The period and velocity near these at which the panel best repeats, with its sign changed."""
    dt = prepared.dt
    wavelet = 1 / prepared.spectrum.dominant
    length = fft.next_fast_len(2 * panel.shape[1], real=True)
    correlations = fft.irfft(np.abs(fft.rfft(panel, length)) ** 2, length)
    # Near the critical slowness the period is under a wavelet, and says nothing.
    rows = np.flatnonzero(np.abs(slownesses) * velocity < _STEEPEST_BOUNCE)
    # Rows count by their amplitude: by energy, one strong event would decide alone.
    sizes = np.sqrt(correlations[:, :1].clip(0))
    correlations /= (sizes + SILENCE * (sizes.max() or 1)) * (sizes[rows].mean() or 1)
    correlations = ndimage.spline_filter1d(correlations[rows], mode="wrap")

    reach = min(max(_PERIOD_REACH * period, wavelet), period / 2)
    periods = np.arange(period - reach, period + reach, _PERIOD_STEP * wavelet)
    speeds = velocity * np.array(_WATER_VELOCITIES)
    lags = _periods(slownesses[rows], periods[:, None, None], speeds[:, None]) / dt
    places = (np.arange(len(rows)) * length + lags).reshape(-1, len(rows))
    found = ndimage.map_coordinates(correlations.ravel(), [places], prefilter=False).mean(axis=1)
    best_period, best_speed = np.divmod(found.argmin(), len(speeds))
    return float(periods[best_period]), float(speeds[best_speed]), float(found.min())


def _delayed(panel: Array, samples: Array) -> Array:
    """Each row, later by its own number of samples."""
    length = fft.next_fast_len(panel.shape[1] + int(samples.max()) + 1, real=True)
    angles = np.outer(-2 * np.pi * samples, fft.rfftfreq(length)).astype(panel.dtype)
    spectra = fft.rfft(panel, length) * (np.cos(angles) + 1j * np.sin(angles))
    return fft.irfft(spectra, length)[:, : panel.shape[1]]


@_units.as_declared
def predict_water_layer(
    prepared: Prepared, water_bottom: float, velocity: float = 1500.0
) -> WaterLayer:
    r"""Predict the bounces in a flat water layer, by gapped deconvolution of the tau-p panel.

    Each slowness has a prediction filter with a few taps around its own period and around twice
    that, for the bounces at the source and at the receiver.

    Parameters
    ----------
    prepared : Prepared
        A whole raw gather, from `prepare`.
    water_bottom : float
        Its two-way time in seconds. The period is measured near it.
    velocity : float
        About that of the water, in the offsets' unit per second. It is measured too.

    Returns
    -------
    WaterLayer

    Notes
    -----
    A plane wave of slowness :math:`p` bounces every :math:`t_w \sqrt{1 - (v_w p)^2}`. With the sea
    floor's reflection coefficient :math:`r` and that delay :math:`z`, Backus's filter
    :math:`(1 + r z)^2` undoes the bounces at both ends of the path.
    """
    if prepared.velocity_function is not None:
        raise ValueError("the water layer repeats only before NMO; prepare it without velocities")
    period = _checks.number(
        water_bottom, "water_bottom (in seconds)", 0, np.ptp(prepared.taxis), above=True
    )
    velocity = float(_checks.velocities([velocity])[0])
    spectrum = prepared.spectrum
    step = _SLOWNESS_STEP * spectrum.moveout_step / np.ptp(np.abs(prepared.live_offsets))
    beyond = LANDMARK_ROWS * step
    slowest = 1 / (min(_WATER_VELOCITIES) * velocity)
    if slowest * np.abs(prepared.offsets).max() > LONGEST_EXTENSION * prepared.taxis[-1]:
        raise ValueError(f"water at {velocity:g} would not cross the spread; check its unit")
    slownesses = np.arange(-beyond, slowest + beyond, step)
    operator = choose_operator(
        prepared, "linear", parameters=slownesses, options={"absolute": True}
    )
    assert isinstance(operator, LinearRadon)
    fitted = fitting_job(operator, prepared, Plan(), _TAU_P_FIT).run()
    panel = fitted.model

    period, velocity, correlation = _measured(panel, slownesses, prepared, period, velocity)
    gaps = _periods(slownesses, period, velocity) / prepared.dt
    beyond_the_wavelet = gaps[:, None] > _SHORTEST_GAP * spectrum.period
    copies = [_delayed(panel, order * gaps) * beyond_the_wavelet for order in _BOUNCES]
    window = (max(2, len(panel) // _GAP_WINDOWS), panel.shape[1])
    filters = MatchingFilters(copies, window, _GAP_TAPS, dtype="float32")
    repeated = matched(filters, panel, np.ones_like(panel), 1, spectrum.period)
    multiples = prepared.gather.with_data(prepared.restore(operator @ repeated))
    return WaterLayer(multiples, period, velocity, correlation)
