"""One job of a run, as any worker does it."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numba
import numpy as np

from ...core import _checks, _threads
from ...core._checks import Array
from ...core._messages import out_of_memory
from ...core.gather import Gather
from ...io import _fields
from ...io._encoding import Encoded, encode, encode_unchanged
from ...io._headers import Headers, require_headers
from ...io._keys import Key
from ...io.reading import Source
from ...processing import Curve, Result
from ...processing._curves import registry
from ..results import Demultiple
from ._warnings import collected_warnings


@dataclass(eq=False)
class Assignment:
    """One gather. Its bytes come with it if they were read from a pipe."""

    key: Key
    positions: Array
    source: Source
    records: Array | None = None
    kind: ClassVar[str] = "gather"  # what a message calls it

    def traces(self) -> tuple[Headers, Array]:
        if self.records is None:
            return self.source.traces(self.positions)
        return self.source._decoded(self.records, self.positions)

    def gather(self) -> Gather:
        if self.records is None:
            return self.source.gather(self.key, self.positions)
        return self.source._checked(self.key, *self.traces(), self.positions)

    def encoded(self, path: Path, result: Gather) -> Encoded:
        return encode(path, result)


def in_ensembles(path: Path, gather: Gather, numbers: Array | int) -> Encoded:
    """New traces that are no ensemble together, with the `numbers` that they have in their own."""
    traces = encode(path, gather)
    _fields.put(traces.records, traces.layout.order, "cdpt", numbers)
    return traces


@dataclass(frozen=True)
class Outcome:
    """The traces for each destination, and what there is to say of them."""

    traces: list[Encoded | None]
    warnings: list[str] = field(default_factory=list)
    figures: dict[str, float] = field(default_factory=dict)
    failure: str | None = None
    details: str = ""
    measured: object = None  # what a first pass has found


Paths = tuple[Path, ...]
Job = TypeVar("Job", bound=Assignment)
#: Turns a job into the traces for each path.
Work = Callable[[Paths, Job], Outcome]


class Described(NamedTuple):
    """A gather to write, and the result whose figures go in the log."""

    gather: Gather
    result: Demultiple


def _figures(answer: object) -> dict[str, float]:
    result = answer.result if isinstance(answer, Described) else answer
    if not isinstance(result, Demultiple) or not result.figures:
        return result.figures if isinstance(result, Result) else {}
    choices = {"gain": result.gain, "water_layer": float(result.water_layer)}
    bottom = result.water_bottom
    return result.figures | choices | ({} if bottom is None else {"water_bottom": bottom})


def _as_gather(answer: object, gather: Gather) -> Gather:
    if isinstance(answer, Described):
        answer = answer.gather
    if isinstance(answer, Result):
        answer = answer.output
    if isinstance(answer, np.ndarray):
        return gather.with_data(answer)
    if not isinstance(answer, Gather):
        raise TypeError(
            "the function must return a Gather, an array or a workflow's result, "
            f"not {type(answer).__name__}"
        )
    _checks.finite(answer.data, "the result")
    if answer.headers is not None:
        return answer
    headers = require_headers(gather)
    if not np.array_equal(answer.offsets, gather.offsets):
        headers = headers.nearest(answer.geometry.coordinates)
    return Gather(answer.data, answer.taxis, answer.offsets, key=gather.key, headers=headers)


def on_gather(
    function: Callable[[Gather], object], paths: Paths, job: Assignment, several: bool = True
) -> Outcome:
    """The work of a function of a gather. With `several`, it returns a result for each path."""
    gather = job.gather()
    answers = function(gather) if several else [function(gather)]
    if not isinstance(answers, tuple | list) or len(answers) != len(paths):
        raise TypeError(f"the function must return {len(paths)} results, one for each file")
    traces = [
        None if several and answer is None else job.encoded(path, _as_gather(answer, gather))
        for path, answer in zip(paths, answers, strict=True)
    ]
    return Outcome(traces, figures=next(filter(None, map(_figures, answers)), {}))


@dataclass(frozen=True)
class Task(Generic[Job]):
    """Does the work on a job with a worker's threads, and catches its warnings and errors."""

    work: Work[Job]
    paths: Paths = ()
    pass_through: bool = False  # a gather that fails is written unchanged, not left out
    threads: int | None = None
    curves: tuple[Curve, ...] = field(default_factory=registry.own_curves)

    def __call__(self, job: Job) -> Outcome:
        for curve in self.curves:
            registry.add(curve)
        usual = _threads.thread_count()
        numba.set_num_threads(min(self.threads or usual, numba.config.NUMBA_NUM_THREADS))
        try:
            with collected_warnings() as messages, _threads.serial_blas():
                return replace(self.work(self.paths, job), warnings=messages)
        except MemoryError as error:
            return self.failed(job, out_of_memory(error))
        except Exception as error:
            cause = " ".join(str(error).split())
            if not isinstance(error, ValueError):
                cause = f"{type(error).__name__}: {cause}"
            return self.failed(job, cause, traceback.format_exc())
        finally:
            numba.set_num_threads(usual)

    def failed(self, job: Assignment, cause: str, details: str = "") -> Outcome:
        traces: list[Encoded | None] = [None] * len(self.paths)
        if self.pass_through:
            traces[0] = encode_unchanged(self.paths[0], *job.traces())
        return Outcome(traces, failure=cause, details=details)
