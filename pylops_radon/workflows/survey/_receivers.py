"""A file of continuous records as a run's schedule: one job for each part of the deblending."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core._checks import Array
from ...core.gather import Gather
from ...io._continuous import ContinuousRecord
from .._parts import Part
from .._receivers import Recipe
from .._shooting import Record, along_their_line
from ._shot_headers import ShotHeaders
from ._survey import Survey
from ._task import Assignment, Outcome, Paths, in_ensembles

_FEWEST_TOGETHER = 8  # with fewer, the second axis resolves too little to be worth its cost


def as_record(record: ContinuousRecord) -> Record:
    return Record(len(record.pieces), record.samples, record.read)


def receiver_positions(record: ContinuousRecord) -> Array | None:
    """Each receiver's position, if the live ones are enough, all differ, and lie along a line."""
    live = np.array([len(pieces) > 0 for pieces in record.pieces])
    points = record.headers.points("gx", "gy")[live]
    if not _FEWEST_TOGETHER <= len(np.unique(points, axis=0)) == len(points):
        return None
    along = along_their_line(points)
    # A dead receiver may have any coordinates, so it goes where its place in the file suggests.
    return None if along is None else np.interp(np.arange(len(live)), np.flatnonzero(live), along)


@dataclass(eq=False, kw_only=True)
class PartJob(Assignment):
    """Its key is the part's number, from 1."""

    part: Part
    kind = "part"


class Parts(Survey):
    """The parts are written as they come, and then sorted into whole shots."""

    ensemble: int

    def __init__(self, survey: Survey, recipe: Recipe, receivers: int, split: bool = True) -> None:
        vars(self).update(vars(survey))
        self.recipe = recipe
        self.ensemble = receivers
        self.parts = recipe.parts(receivers, split)

    @property
    def memory(self) -> float:
        return max(map(self.recipe.memory, self.parts))

    def __len__(self) -> int:
        return len(self.parts)

    def __getitem__(self, number: int) -> PartJob:
        part = self.parts[number]
        return PartJob(number + 1, part.receivers, self.source, part=part)

    def order(self, absent: list[int]) -> Array:
        def places(part: Part) -> Array:
            shots = part.shots[part.kept_shots]
            return (self.ensemble * shots[:, None] + part.receivers[part.kept_receivers]).ravel()

        return np.concatenate([places(part) for part in self.parts])

    def as_they_appear(self) -> Parts:
        """Earlier releases made a job of all the shots."""
        return Parts(self, self.recipe, self.ensemble, split=False)


def shot_traces(
    recipe: Recipe, record: ContinuousRecord, headers_of: ShotHeaders, paths: Paths, job: PartJob
) -> Outcome:
    """The work on a part."""
    part = job.part
    data = recipe.separated(as_record(record), part)
    receivers = part.receivers[part.kept_receivers]
    headers = headers_of(part.shots[part.kept_shots], receivers)
    taxis = recipe.shooting.blending.taxis
    shots = Gather(data.reshape(-1, len(taxis)), taxis, headers.offsets, headers=headers)
    return Outcome([in_ensembles(paths[0], shots, np.tile(receivers + 1, len(data)))])
