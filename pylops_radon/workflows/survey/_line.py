"""What a whole line knows that its gathers do not: the water bottom and the velocities."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...core import _checks, _units
from ...core._checks import Array
from ...core.gather import Gather
from ...core.regions import SlowerThan
from ...core.velocity import Location, VelocityField, VelocityFunction
from ...io import _fields
from ...io._binning import BinSize
from ...io._headers import require_headers
from ...io._keys import KeyNames, Names
from ...io._matching import lookup_fields, place_of
from ...io.reading import PathLike
from ...plotting.velocities import velocity_figure
from ...processing import below_water_bottom, prepare, water_bottom_time
from ...processing._multiples.ringing import REMOVED, trial
from ...processing._velocity.along_line import Sounding, carried, local_median, water_bottoms
from ...processing._velocity.water_bottom import ON_LAND, first_reflection, on_land
from ..demultiple import demultiple
from ..results import Demultiple
from ..velocity_analysis import VelocitySpectrum
from ._executors import Workers
from ._first_pass import EVERY, FirstPass, pick_velocities
from ._survey import Survey

if TYPE_CHECKING:
    from distributed import Client
    from matplotlib.figure import Figure

Velocities = VelocityField | VelocityFunction | str | None

# The water bottom is picked on no more gathers than this, so that a large survey needs no more
# memory. Over 100 by 100 km, they are 700 m apart.
_MOST_SOUNDINGS = 20_000
# A line is on land if over this share of its gathers seem so. Some show a floor by chance.
_ON_LAND = 0.5
# Water's velocity in m/s, to turn depths into times.
_WATER = 1500.0
# The fewest and the most gathers on which the demultiple's settings are tried.
_TRIALS = (5, 500)


@dataclass(frozen=True, eq=False, repr=False)
class LineAnalysis:
    """What `analyse_line` returns. Its methods take any gather of the same file.

    Attributes
    ----------
    velocities : VelocityField or None
        As given, or as picked.
    places : array
        (picks, 1) CDPs, or (picks, 2) inlines and crosslines, at which the water bottom is known.
    water_bottoms : array
        Its two-way time at each, in seconds.
    gain : float or "auto"
        The power of time that balances the line, for `demultiple`.
    """

    velocities: VelocityField | None
    _velocities_by: Names
    places: Array = field(default_factory=lambda: np.empty((0, 1)))
    water_bottoms: Array = field(default_factory=lambda: np.empty(0))
    gain: float | str = "auto"
    _places_by: Names = ()
    _trial_places: Array = field(default_factory=lambda: np.empty((0, 1)))
    _trials: Array = field(default_factory=lambda: np.empty(0))
    _spectra: dict[Location, VelocitySpectrum] = field(default_factory=dict)
    _on_land: bool = False

    def picks(self, gather: Gather) -> VelocityFunction:
        """The velocities at a gather."""
        if self.velocities is None:
            raise ValueError("the line was analysed without velocities")
        return self.velocities.at(place_of(gather, self._velocities_by))

    def _picks_if_any(self, gather: Gather) -> VelocityFunction | None:
        return None if self.velocities is None else self.picks(gather)

    def _place(self, gather: Gather) -> Array:
        return np.array(place_of(gather, self._places_by) or 0, float, ndmin=1)

    def water_bottom(self, gather: Gather) -> float | str:
        """Its two-way time at a gather; or "land", or "auto" if it was nowhere found at sea."""
        if self._on_land:
            return "land"
        if not self.water_bottoms.size:
            return "auto"
        return carried(self.places, self.water_bottoms, self._place(gather))

    def water_layer(self, gather: Gather) -> bool | str:
        """Whether the water layer rings around a gather, or "auto" if that was nowhere tried."""
        if not self._trials.size:
            return "auto"
        removed = local_median(self._trial_places, self._trials, self._place(gather))
        return removed > np.mean(REMOVED).item()

    def demultiple(self, gather: Gather) -> Demultiple:
        """`demultiple` with all that the line knows: the function to give to `process_survey`."""
        picks = self.picks(gather)
        bottom = self.water_bottom(gather)
        return demultiple(gather, picks, bottom, self.gain, water_layer=self.water_layer(gather))

    def plot(self) -> Figure:
        """Draw the velocities with the water bottom, and a few spectra if they were picked."""
        if self.velocities is None:
            raise ValueError("the line was analysed without velocities")
        return velocity_figure(self.velocities, self._spectra, self.places, self.water_bottoms)

    def __getstate__(self) -> dict[str, object]:
        """Workers get a copy with every gather, so the spectra stay behind."""
        return vars(self) | {"_spectra": {}}

    def __repr__(self) -> str:
        functions = 0 if self.velocities is None else len(self.velocities.functions)
        return f"<LineAnalysis {functions} velocity functions, {len(self.places)} water bottoms>"


def with_velocities(
    first_pass: FirstPass, velocities: Velocities, every: int = EVERY, gain: float | str = "auto"
) -> LineAnalysis:
    """The analysis of a line's velocities alone, which are picked if they are "auto"."""
    survey, by = first_pass.survey, first_pass.placed_by
    if isinstance(velocities, str):
        _checks.choice(velocities, "velocities, if not a VelocityField,", ["auto"])
        picked, spectra = pick_velocities(first_pass, every, gain)
        return LineAnalysis(picked, by, _places_by=by, _spectra=spectra)
    if isinstance(velocities, VelocityFunction):
        velocities = VelocityField({0: velocities})
    if not isinstance(velocities, VelocityField | None):
        raise TypeError(f"velocities must be a VelocityField, 'auto' or None, got {velocities!r}")
    picks_by = lookup_fields(velocities, survey.source, survey.ranges)
    return LineAnalysis(velocities, picks_by, _places_by=by)


def _stated_time(gather: Gather, nearest: int, picks: VelocityFunction | None) -> float:
    """The two-way time of the water depth at a trace's source and receiver, or NaN."""
    headers = require_headers(gather)
    depths = np.abs([headers.field(name)[nearest] for name in ("swdep", "gwdep")])
    if not depths.any():
        return np.nan
    depth = depths[depths > 0].mean() * _fields.factor(headers.field("scalel"))[nearest]
    unit = headers.length_unit
    if picks is None:
        return float(2 * depth / (_WATER * _units.length_factor("m", unit)))
    return float(2 * depth / picks.converted(unit)(0.0))


def _sounding(line: LineAnalysis, gather: Gather) -> tuple[Array, Sounding, bool] | None:
    """The gather's place, what it says of the water bottom, and whether it seems to be on land."""
    alive = np.flatnonzero(gather.data.any(axis=1) & gather.seismic)
    if not alive.size:
        return None
    picks = line._picks_if_any(gather)
    nearest = alive[np.abs(gather.offsets[alive]).argmin()]
    direct = 0.0  # after NMO, any trace shows the water bottom
    if picks is not None:
        direct = abs(gather.offsets[nearest]) / picks.converted(gather.geometry.lateral.unit)(0.0)
    found = first_reflection(gather, picks)
    time, period, hidden, _ = found or (np.nan, np.nan, np.nan, False)
    stated = _stated_time(gather, nearest, picks)
    dry = np.isnan(stated) and on_land(found, picks)
    return line._place(gather), Sounding(time, stated, hidden, float(direct), period), dry


def with_water_bottom(first_pass: FirstPass, line: LineAnalysis, warn: bool = True) -> LineAnalysis:
    """The same analysis with the water bottom too. It can `warn` that the line is on land."""
    found = first_pass.evenly(partial(_sounding, line), _MOST_SOUNDINGS, "water bottom")
    if not found:
        if first_pass.failure:
            _checks.warn(f"no water bottom was found along the line: {first_pass.failure}")
        return line
    rows, soundings, dry = zip(*found, strict=True)
    if np.mean(dry) > _ON_LAND:
        if warn:
            _checks.warn(f"the line {ON_LAND}")
        return replace(line, _on_land=True)
    places = np.array(rows)
    times = water_bottoms(places, soundings)
    known = np.isfinite(times)
    return replace(line, places=places[known], water_bottoms=times[known])


def _trial(line: LineAnalysis, deconvolve: bool, gather: Gather) -> tuple[Array, float, float]:
    """A gather's place, its gain, and the share of its energy that deconvolution takes.

    That share is NaN if Radon needs no deconvolution.
    """
    picks = line.picks(gather).converted(gather.geometry.lateral.unit)
    bottom = water_bottom_time(gather, line.water_bottom(gather), picks)
    start = below_water_bottom(SlowerThan(picks), gather, bottom).start
    prepared = prepare(gather, gain="auto", start=start, trim=True)
    found = trial(prepared, picks, bottom) if deconvolve and bottom else None
    return line._place(gather), prepared.gain, np.nan if found is None else found[1]


def with_settings(
    first_pass: FirstPass, line: LineAnalysis, deconvolve: bool = True
) -> LineAnalysis:
    """The same analysis with the gain and, if asked, with trials of the water layer's removal."""
    count = int(np.clip(len(first_pass.survey) // EVERY, *_TRIALS))
    trials = first_pass.evenly(partial(_trial, line, deconvolve), count, "settings")
    if not trials:
        return line
    places, gains, removed = map(np.array, zip(*trials, strict=True))
    gain = round(float(np.median(gains)), 2)
    tried = np.isfinite(removed)
    return replace(line, gain=gain, _trial_places=places[tried], _trials=removed[tried])


def analyse_line(
    source: PathLike,
    velocities: Velocities = "auto",
    *,
    every: int = EVERY,
    gain: float | str = "auto",
    key: KeyNames = "cdp",
    dt: float | None = None,
    sample_format: str | None = None,
    bin_size: BinSize = None,
    offsets_from: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    scheduler: Client | str | None = None,
    progress: bool = True,
) -> LineAnalysis:
    """Find the velocities and the water bottom along a 2D line, or over a 3D survey.

    This is the first pass that the commands make. Give its result's ``demultiple`` to
    `process_survey`, or use its other methods in a function of your own.

    Parameters
    ----------
    source : path
        A SEG-Y or SU file.
    velocities : VelocityField, VelocityFunction, "auto" or None
        Those of the raw gathers, or "auto" to pick them. None is for NMO-corrected gathers.
    every : int
        Pick velocities at about one CDP in `every`; in 3D, along both axes.
    gain : float or "auto"
        Pick them on the data times ``t**gain``.
    key, dt, sample_format, bin_size, offsets_from
        As for `read_gathers`.
    workers, threads, scheduler, progress
        As for `process_survey`.

    Returns
    -------
    LineAnalysis

    Notes
    -----
    Velocities are picked as by `velocity_spectrum`, on three to nine neighbouring CMPs together.
    At each time, a pick is then held within 1% and two median deviations of the median of five.

    The water bottom is picked as by `pick_water_bottom`, on the gathers that have near offsets.
    Picks that stray from their neighbours are dropped. Other gathers take the depth in their
    headers (``swdep`` and ``gwdep``) if those agree with the picks, or else follow the slope of the
    nearest picks.

    The gain is the median of those that one gather in 16 would choose. The water layer is removed
    where the median of the five nearest of their trials shows that it rings.
    """
    with Workers(workers, threads, scheduler) as pool:
        survey = Survey(Path(source), key, dt, sample_format, bin_size, offsets_from)
        first_pass = FirstPass(survey, pool, progress)
        line = with_water_bottom(first_pass, with_velocities(first_pass, velocities, every, gain))
        return line if line.velocities is None else with_settings(first_pass, line)
