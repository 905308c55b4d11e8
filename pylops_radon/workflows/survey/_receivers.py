"""A file of continuous records as the plan of a run: one job for each block of receivers."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..._checks import Array
from ...gather import Gather
from ...io import _fields
from ...io._headers import SHOTS, require_headers
from .._receivers import receiver_blocks
from ..deblend import Deblending, deblend, on_a_line
from ._survey import Survey
from ._task import Job, Outcome, Task

_APART = 8  # receivers in a job when each is fitted alone: enough to repay reading and planning
_FEWEST_TOGETHER = 8  # with fewer, the second axis resolves too little to be worth its cost
_HEADERS_AT_A_TIME = 64


class Block(Job):
    """The traces (receivers, pieces) of some receivers, whose key is the block's number from 1."""

    def gather(self) -> Gather:
        """One trace for each receiver, with the header of its first piece."""
        firsts = self.source.gather(self.key, self.positions[:, 0])
        _, pieces = self.source.traces(self.positions.ravel())
        records = pieces.reshape(len(firsts), -1) * firsts.seismic[:, None]
        taxis = firsts.taxis[0] + firsts.dt * np.arange(records.shape[1])
        return Gather(records, taxis, firsts.offsets, key=self.key, headers=firsts.headers)


class Records:
    """With a key, a receiver's record is the traces that share it, end to end."""

    def __init__(self, survey: Survey, shots: int, together: bool) -> None:
        index = survey.index
        self.survey = survey
        self.digest = survey.digest
        self.shots = shots
        keyed = bool(survey.source.names)
        if keyed and np.ptp(index.folds):
            raise ValueError(
                f"{survey.path}: its receivers have from {index.folds.min()} to "
                f"{index.folds.max()} traces each, so their records are not equally long"
            )
        self.traces = index.order.reshape(len(index) if keyed else len(index.order), -1)
        self.receivers = len(self.traces)
        self.places = self._places() if together else None
        if self.places is None:
            self.sequence = np.arange(self.receivers)
            cuts = [slice(k, k + _APART) for k in range(0, self.receivers, _APART)]
            self.blocks = [(cut, cut) for cut in cuts]
        else:
            self.sequence = np.argsort(self.places, kind="stable")
            self.blocks = receiver_blocks(self.receivers)

    def _places(self) -> Array | None:
        """Each receiver's position, if they are enough, all differ, and lie along a line."""
        firsts = np.array_split(self.traces[:, 0], -(-self.receivers // _HEADERS_AT_A_TIME))
        points = np.vstack(
            [self.survey.source.traces(some)[0].points("gx", "gy") for some in firsts]
        )
        if not _FEWEST_TOGETHER <= len(np.unique(points, axis=0)) == self.receivers:
            return None
        return on_a_line(points)

    @property
    def ensemble(self) -> int:
        return self.receivers

    def __len__(self) -> int:
        return len(self.blocks)

    def __getitem__(self, number: int) -> Job:
        fitted, _ = self.blocks[number]
        return Block(number + 1, self.traces[self.sequence[fitted]], self.survey.source)

    def order(self, absent: list[int]) -> Array:
        """Blocks are written as they come, and then sorted into whole shots."""
        firsts = self.receivers * np.arange(self.shots)[:, None]
        return np.concatenate([(firsts + self.sequence[kept]).ravel() for _, kept in self.blocks])

    def as_they_appear(self) -> Records:
        return self

    def check_unchanged(self) -> None:
        self.survey.check_unchanged()


@dataclass(frozen=True)
class BlockDeblender:
    """All that a worker needs to turn any block into shot traces."""

    firing_times: Array
    numbers: list[int]  # of the shots
    sources: Array | None  # their positions
    samples: int
    method: str
    basis: str
    blocks: list[tuple[slice, slice]]
    sequence: Array
    places: Array | None

    def separated(self, records: Gather) -> Deblending:
        assert isinstance(records.key, int)
        fitted, _ = self.blocks[records.key - 1]
        return deblend(
            records.data,
            self.firing_times,
            records.taxis[: self.samples],
            self.numbers if self.sources is None else self.sources,
            self.method,
            self.basis,
            receiver_positions=None if self.places is None else self.places[self.sequence[fitted]],
        )

    def __call__(self, records: Gather) -> Gather:
        assert isinstance(records.key, int)
        fitted, kept = self.blocks[records.key - 1]
        numbers = self.sequence[kept]
        own = kept.start - fitted.start + np.arange(len(numbers))
        data = self.separated(records).data[:, own].reshape(-1, self.samples)

        receivers = np.tile(own, len(self.numbers))
        headers = replace(require_headers(records).copied(receivers), sorting=SHOTS)
        headers.put("fldr", np.repeat(self.numbers, len(own)))
        headers.put("tracf", np.tile(numbers + 1, len(self.numbers)))
        offsets = records.offsets[receivers]
        if self.sources is not None:
            points = headers.points("gx", "gy")
            sources = np.repeat(self.sources, len(own), axis=0)
            if sources.ndim == 1:  # along x, on the receivers' line
                sources = np.column_stack([sources, points[:, 1]])
            headers.put_points("sx", "sy", sources)
            along, across = (points - sources).T
            offsets = np.rint(along if self.sources.ndim == 1 else np.hypot(along, across))
        return Gather(data, records.taxis[: self.samples], offsets, headers=headers)


class BlockTask(Task):
    """A block is no ensemble, so each trace is numbered within its shot instead."""

    @classmethod
    def of(cls, deblender: BlockDeblender, path: Path) -> BlockTask:
        return cls(deblender, (path,), several=False, pass_through=False)

    def _outcome(self, job: Job, messages: list[str]) -> Outcome:
        outcome = super()._outcome(job, messages)
        for traces in filter(None, outcome.traces):
            order = traces.layout.order
            _fields.put(traces.records, order, "cdpt", _fields.get(traces.records, order, "tracf"))
        return outcome
