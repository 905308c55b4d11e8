"""The work on one gather, as any worker does it."""

import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numba
import numpy as np

from ... import _checks, _threads
from ..._checks import Array
from ...gather import Gather
from ...io._encoding import Encoded, encode, encode_unchanged
from ...io.reading import Key, Source
from ..results import Demultiple


@dataclass(frozen=True)
class Outcome:
    """The traces for each destination. After a failure, the first has the input's."""

    traces: list[Encoded | None]
    warnings: list[str]
    failure: str | None = None
    details: str = ""


def _as_gather(answer: Any, gather: Gather) -> Gather:
    if isinstance(answer, Demultiple):
        answer = answer.primaries
    if isinstance(answer, np.ndarray):
        return gather.with_data(answer)
    if not isinstance(answer, Gather):
        raise TypeError(
            f"the function must return a Gather or an array, not {type(answer).__name__}"
        )
    _checks.finite(answer.data, "the result")
    if answer.headers is not None:
        return answer
    headers = gather.headers
    if not np.array_equal(answer.offsets, gather.offsets):
        headers = headers.nearest(answer.offsets)
    return Gather(answer.data, answer.taxis, answer.offsets, key=gather.key, headers=headers)


@dataclass(frozen=True)
class Task:
    """Reads a gather, applies the function and encodes what it returns."""

    function: Callable[[Gather], Any]
    source: Source
    paths: tuple[Path, ...]
    several: bool
    threads: int | None

    def __call__(self, key: Key, positions: Array) -> Outcome:
        usual = _threads.thread_count()
        numba.set_num_threads(min(self.threads or usual, numba.config.NUMBA_NUM_THREADS))
        try:
            with warnings.catch_warnings(record=True) as caught, _threads.serial_blas():
                warnings.simplefilter("always", UserWarning)
                traces = self._apply(self.source.gather(key, positions))
            return Outcome(traces, list(dict.fromkeys(str(item.message) for item in caught)))
        except Exception as error:
            unchanged = encode_unchanged(self.paths[0], *self.source.traces(positions))
            cause = " ".join(str(error).split())
            if not isinstance(error, ValueError):
                cause = f"{type(error).__name__}: {cause}"
            absent = [None] * (len(self.paths) - 1)
            return Outcome([unchanged, *absent], [], cause, traceback.format_exc())
        finally:
            numba.set_num_threads(usual)

    def _apply(self, gather: Gather) -> list[Encoded | None]:
        answer = self.function(gather)
        if not self.several:
            return [encode(self.paths[0], _as_gather(answer, gather))]
        if not isinstance(answer, tuple | list) or len(answer) != len(self.paths):
            raise TypeError(
                f"the function must return {len(self.paths)} results, one for each file"
            )
        return [
            None if part is None else encode(path, _as_gather(part, gather))
            for path, part in zip(self.paths, answer, strict=True)
        ]
