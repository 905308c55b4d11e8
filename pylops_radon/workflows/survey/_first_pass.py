"""A quick pass over a file, which measures what varies slowly along it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import NamedTuple, TypeVar, cast

import numpy as np
from scipy.spatial import KDTree
from tqdm.auto import tqdm

from ...core import _checks, _units
from ...core._checks import Array
from ...core.gather import Gather
from ...core.regions import SlowerThan
from ...core.velocity import Location, VelocityField, VelocityFunction, require_velocity_function
from ...io import _fields
from ...io._headers import require_headers
from ...io._keys import Key, Names, as_key, shown
from ...io._matching import place_of
from ...processing import below_water_bottom, prepare, water_bottom_time
from ...processing._multiples.ringing import trial
from ...processing._velocity.along_line import Sounding, consistent, water_bottoms
from ...processing._velocity.water_bottom import first_reflection, on_land
from ..velocity_analysis import VelocitySpectrum, velocity_spectrum
from ._executors import Workers
from ._survey import Survey
from ._task import Job, Measuring

Measured = TypeVar("Measured")
PicksOf = Callable[[Gather], VelocityFunction | None]

# The water bottom is picked on no more gathers than this, so that a large survey needs no more
# memory. Over 100 by 100 km, they are 700 m apart.
_MOST_SOUNDINGS = 20_000
# Gathers from one velocity analysis to the next. One costs as much as four demultiples.
EVERY = 16
# The traces, roughly, in a group of neighbouring CMPs that are analysed together.
_GROUP_TRACES = 150
# The fewest and the most CMPs in such a group. Dips would smear the events of a larger one.
_GROUP_SIZES = (3, 9)
# Of the line's spread: a group with less, as in a taper, resolves velocities too poorly.
_LEAST_SPREAD = 0.6
# A line is on land if over this share of its gathers seem so. Some show a floor by chance.
_ON_LAND = 0.5
# Water's velocity in m/s, to turn depths into times.
_WATER = 1500.0
# The fewest and the most gathers on which the demultiple's settings are tried.
_TRIALS = (5, 500)
_SPECTRA_KEPT = 3  # for the plot


class FirstPass:
    """Runs functions over some gathers of a survey. Those that fail are left to the main pass."""

    def __init__(self, survey: Survey, workers: Workers, progress: bool) -> None:
        self.survey = survey
        self.workers = workers
        self.progress = progress
        self.failure = ""  # the last cause
        self.placed_by = _position_fields(survey)

    def measured(
        self, function: Callable[[Gather], Measured], jobs: Iterable[Job], count: int, name: str
    ) -> Iterator[Measured]:
        """What the function finds on each job that it can do."""
        results = self.workers.run(
            Measuring.of(function), jobs, self.survey.memory, len(self.survey)
        )
        with closing(results):
            for _, outcome in tqdm(results, name, count, leave=False, disable=not self.progress):
                self.failure = outcome.failure or self.failure
                if outcome.measured is not None:
                    yield cast(Measured, outcome.measured)

    def evenly(
        self, function: Callable[[Gather], Measured], most: int, name: str
    ) -> list[Measured]:
        """What it finds on all gathers, or on `most` that are evenly spread."""
        count = len(self.survey)
        numbers = ((np.arange(min(count, most)) + 0.5) * count / min(count, most)).astype(int)
        return list(self.measured(function, (self.survey[k] for k in numbers), len(numbers), name))


def _position_fields(survey: Survey) -> Names:
    """The fields that say which gathers are neighbours."""
    names = survey.source.names
    if survey.index._is_3d and _fields.place(names[0]) == _fields.place("cdp"):
        return "iline", "xline"  # CDP numbers jump from the end of one inline to the next
    return tuple(name for name in names if _fields.place(name) != _fields.place("trid"))[:2]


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


def _sounding(
    picks_of: PicksOf, placed_by: Names, gather: Gather
) -> tuple[Location | None, Sounding, bool] | None:
    """The gather's place, what it says of the water bottom, and whether it seems to be on land."""
    alive = np.flatnonzero(gather.data.any(axis=1) & gather.seismic)
    if not alive.size:
        return None
    picks = picks_of(gather)
    nearest = alive[np.abs(gather.offsets[alive]).argmin()]
    direct = 0.0  # after NMO, any trace shows the water bottom
    if picks is not None:
        direct = abs(gather.offsets[nearest]) / picks.converted(gather.geometry.lateral.unit)(0.0)
    found = first_reflection(gather, picks)
    time, period, hidden, _ = found or (np.nan, np.nan, np.nan, False)
    stated = _stated_time(gather, nearest, picks)
    dry = np.isnan(stated) and on_land(found, picks)
    return place_of(gather, placed_by), Sounding(time, stated, hidden, float(direct), period), dry


def _rows(places: Iterable[Location | None]) -> Array:
    return np.array([np.atleast_1d(place or 0) for place in places], float)


def pick_water_bottoms(first_pass: FirstPass, picks_of: PicksOf) -> tuple[Array, Array] | None:
    """The places at which the water bottom is known, and its two-way times there. None on land."""
    sounding = partial(_sounding, picks_of, first_pass.placed_by)
    found = list(filter(None, first_pass.evenly(sounding, _MOST_SOUNDINGS, "water bottom")))
    if not found:
        if first_pass.failure:
            _checks.warn(f"no water bottom was found along the line: {first_pass.failure}")
        return np.empty((0, 1)), np.empty(0)
    keys, soundings, dry = zip(*found, strict=True)
    if np.mean(dry) > _ON_LAND:
        return None
    places = _rows(keys)
    times = water_bottoms(places, soundings)
    return places[np.isfinite(times)], times[np.isfinite(times)]


class Trial(NamedTuple):
    """What one gather says of the settings of its demultiple."""

    place: Location | None
    gain: float
    removed: float  # the share of the energy that deconvolution takes; NaN if Radon needs none


def _trial(
    picks_of: PicksOf,
    bottom_of: Callable[[Gather], float | str],
    placed_by: Names,
    deconvolve: bool,
    gather: Gather,
) -> Trial:
    picks = require_velocity_function(picks_of(gather)).converted(gather.geometry.lateral.unit)
    bottom = water_bottom_time(gather, bottom_of(gather), picks)
    start = below_water_bottom(SlowerThan(picks), gather, bottom).start
    prepared = prepare(gather, gain="auto", start=start, trim=True)
    found = trial(prepared, picks, bottom) if deconvolve and bottom else None
    return Trial(place_of(gather, placed_by), prepared.gain, np.nan if found is None else found[1])


def try_settings(
    first_pass: FirstPass,
    picks_of: PicksOf,
    bottom_of: Callable[[Gather], float | str],
    deconvolve: bool,
) -> tuple[float | None, Array, Array]:
    """The line's gain, and the places and outcomes of any trials of deconvolution."""
    count = int(np.clip(len(first_pass.survey) // EVERY, *_TRIALS))
    function = partial(_trial, picks_of, bottom_of, first_pass.placed_by, deconvolve)
    trials = first_pass.evenly(function, count, "settings")
    gain = round(float(np.median([each.gain for each in trials])), 2) if trials else None
    tried = [each for each in trials if np.isfinite(each.removed)]
    return gain, _rows(each.place for each in tried), np.array([each.removed for each in tried])


class _Analysis(NamedTuple):
    place: Location
    picks: VelocityFunction
    unit: str
    spectrum: VelocitySpectrum | None
    period: float
    doubts: list[str]


def _groups(first_pass: FirstPass, every: int) -> list[Job]:
    """Neighbouring CMPs, around one in `every` along each axis. The key is its place."""
    survey = first_pass.survey
    index = survey.index
    places, spreads = index._extents(first_pass.placed_by)
    usable = np.flatnonzero(spreads >= _LEAST_SPREAD * np.quantile(spreads, 0.9))
    # Each axis is cut into lengths of about `every` gathers, and the middle of each is analysed.
    ranks = np.column_stack([np.unique(axis, return_inverse=True)[1] for axis in places[usable].T])
    counts = ranks.max(axis=0) + 1
    in_cells = (ranks + 0.5) / counts * np.ceil(counts / every)
    off_centre = np.linalg.norm(in_cells % 1 - 0.5, axis=1)
    order = np.argsort(off_centre, kind="stable")
    centres = usable[order[np.unique(np.floor(in_cells[order]), axis=0, return_index=True)[1]]]

    tree = KDTree(places)
    jobs = []
    for centre in centres:
        size = np.clip(round(_GROUP_TRACES / index.folds[centre]), *_GROUP_SIZES)
        _, members = tree.query(places[centre], range(1, min(size, len(places)) + 1))
        traces = np.sort(np.concatenate([index[member][1] for member in members]))
        jobs.append(Job(as_key(places[centre].tolist()), traces, survey.source))
    return jobs


def _analysed(gain: float | str, plotted: list[Key], group: Gather) -> _Analysis:
    spectrum = velocity_spectrum(group, gain=gain)
    picks = spectrum.picks()
    kept = spectrum if group.key in plotted else None
    place = cast(Location, group.key)
    unit = group.geometry.lateral.unit
    return _Analysis(place, picks, unit, kept, spectrum._period, spectrum.warnings)


def pick_velocities(
    first_pass: FirstPass, every: int, gain: float | str
) -> tuple[VelocityField, dict[Location, VelocitySpectrum]]:
    """Consistent picks on groups of CMPs, and the spectra of a few."""
    path = first_pass.survey.source.layout.path
    if not first_pass.placed_by:
        raise ValueError(f"{path}: velocities are picked by a key, such as cdp")
    jobs = _groups(first_pass, _checks.count(every, "every"))
    shares = (np.arange(_SPECTRA_KEPT) + 0.5) / _SPECTRA_KEPT
    plotted = [jobs[int(share * len(jobs))].key for share in shares]
    analyse = partial(_analysed, gain, plotted)
    found = list(first_pass.measured(analyse, jobs, len(jobs), "velocities"))
    if not found:
        raise ValueError(f"{path}: no velocities could be picked: {first_pass.failure}")
    if len(found) < len(jobs):
        _checks.warn(
            f"{path}: {len(jobs) - len(found)} of {len(jobs)} groups by "
            f"{shown(first_pass.placed_by)} take their neighbours' velocities: {first_pass.failure}"
        )
    if doubted := [each for each in found if each.doubts]:
        _checks.warn(
            f"{path}: at {len(doubted)} of {len(jobs)} places, the first at {doubted[0].place}, "
            f"{doubted[0].doubts[0]}"
        )
    period = float(np.median([each.period for each in found]))
    places = _rows(each.place for each in found)
    functions = consistent(places, [each.picks for each in found], period)
    field = {
        each.place: VelocityFunction(function.times, function.velocities, unit=each.unit)
        for each, function in zip(found, functions, strict=True)
    }
    spectra = {each.place: each.spectrum for each in found if each.spectrum is not None}
    return VelocityField(field, placed_by=_column_names(first_pass.placed_by)), spectra


def _column_names(names: Names) -> tuple[str, ...]:
    """What a file of picks calls these fields. Any other key is matched by its numbers."""
    if len(names) == 2:
        return "iline", "xline"
    known = ("cdp", "iline", "xline", "fldr")
    return tuple(name for name in known if _fields.place(name) == _fields.place(names[0]))
