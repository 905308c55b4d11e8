"""A quick pass over a file, which measures what varies slowly along it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import NamedTuple, TypeVar, cast

import numpy as np
from scipy.spatial import KDTree
from tqdm.auto import tqdm

from ...core import _checks
from ...core.gather import Gather
from ...core.velocity import Location, VelocityField, VelocityFunction
from ...io import _fields
from ...io._keys import Key, Names, as_key, shown
from ...processing._velocity.along_line import consistent
from ..velocity_analysis import VelocitySpectrum, velocity_spectrum
from ._executors import Workers
from ._survey import Survey
from ._task import Assignment, Outcome, Task

Measured = TypeVar("Measured")

# Gathers from one velocity analysis to the next. One costs as much as four demultiples.
EVERY = 16
# The traces, roughly, in a group of neighbouring CMPs that are analysed together.
_GROUP_TRACES = 150
# The fewest and the most CMPs in such a group. Dips would smear the events of a larger one.
_GROUP_SIZES = (3, 9)
# Of the line's spread: a group with less, as in a taper, resolves velocities too poorly.
_LEAST_SPREAD = 0.6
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
        self, function: Callable[[Gather], Measured | None], jobs: list[Assignment], name: str
    ) -> Iterator[Measured]:
        """What the function finds on each job that it can do."""
        task: Task = Task(lambda _, job: Outcome([], measured=function(job.gather())))
        with closing(self.workers.run(task, jobs, self.survey.memory, len(self.survey))) as results:
            for _, outcome in tqdm(
                results, name, len(jobs), leave=False, disable=not self.progress
            ):
                self.failure = outcome.failure or self.failure
                if outcome.measured is not None:
                    yield cast(Measured, outcome.measured)

    def evenly(
        self, function: Callable[[Gather], Measured | None], most: int, name: str
    ) -> list[Measured]:
        """What it finds on all gathers, or on `most` that are evenly spread."""
        count = len(self.survey)
        numbers = ((np.arange(min(count, most)) + 0.5) * count / min(count, most)).astype(int)
        return list(self.measured(function, [self.survey[k] for k in numbers], name))


def _position_fields(survey: Survey) -> Names:
    """The fields that say which gathers are neighbours."""
    names = survey.source.names
    if survey.index._is_3d and _fields.place(names[0]) == _fields.place("cdp"):
        return "iline", "xline"  # CDP numbers jump from the end of one inline to the next
    return tuple(name for name in names if _fields.place(name) != _fields.place("trid"))[:2]


class _Analysis(NamedTuple):
    place: Location
    picks: VelocityFunction
    unit: str
    spectrum: VelocitySpectrum | None
    period: float
    doubts: list[str]


def _groups(first_pass: FirstPass, every: int) -> list[Assignment]:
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
        jobs.append(Assignment(as_key(places[centre].tolist()), traces, survey.source))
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
    found = list(first_pass.measured(analyse, jobs, "velocities"))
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
    places = np.array([np.atleast_1d(each.place) for each in found], float)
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
