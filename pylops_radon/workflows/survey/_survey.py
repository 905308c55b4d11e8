"""A file as the schedule of a run: one job for each of its gathers."""

from __future__ import annotations

import copy
import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core._checks import Array
from ...io._binning import BinSize, bin_numbers
from ...io._keys import KeyNames
from ...io._rereading import Rereadable
from ...io.reading import Index
from ._fingerprint import fingerprint
from ._memory import BYTES_PER_SAMPLE
from ._task import Assignment


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


class Survey:
    """The jobs go in the order of their keys. Subclasses cut the same file into other jobs."""

    ensemble: int | None = None  # the traces in each of the output's gathers, if no job is one

    def __init__(
        self,
        path: Path,
        key: KeyNames,
        dt: float | None,
        sample_format: str | None = None,
        bin_size: BinSize = None,
        offsets_from: str | None = None,
        file: Rereadable | None = None,  # a copy of `path`, if one was made already
    ) -> None:
        self.file = file or Rereadable(path)
        self.path = path if self.file.path == path.absolute() else self.file.path
        self._stamp = _stamp(self.path)
        content = hashlib.sha256()
        self.index = Index(
            self.path,
            key,
            dt,
            content,
            sample_format=sample_format,
            bin_size=bin_size,
            offsets_from=offsets_from,
        )
        self.digest = content.hexdigest()
        self.source = self.index.source
        self.ranges = self.index.ranges
        self._options = [sample_format, bin_numbers(bin_size), offsets_from]
        self._numbers = np.lexsort(self.index._values.T[::-1])  # each job's, in the index

    def declare(self, vertical: str, lateral: str) -> None:
        """Read its gathers as being in depth, or by angle."""
        self.source = self.index.source = replace(self.source, measures=(vertical, lateral))
        self._options.append(f"{vertical} {lateral}")

    def as_they_appear(self) -> Survey:
        """The same with the jobs in the file's order, as in the runs of earlier releases."""
        twin = copy.copy(self)
        twin._numbers = np.arange(len(self))
        return twin

    def settings(self, what: object, paths: tuple[Path, ...], log: Path | None) -> str:
        """A digest of what is done, with how the file is read and what is written."""
        names = [path.name for path in (*paths, log) if path]
        reading = [self.source.names, self.source.dt]
        return fingerprint([what, *reading, names, *filter(None, self._options)])

    @property
    def memory(self) -> float:
        """The bytes that its largest job needs."""
        return BYTES_PER_SAMPLE * float(self.index.folds.max()) * self.index.layout.samples

    @property
    def is_sorted(self) -> bool:
        """Whether the jobs take the traces in the file's order."""
        return self.ensemble is None and bool((np.diff(self.order([])) == 1).all())

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, number: int) -> Assignment:
        return Assignment(*self.index[int(self._numbers[number])], self.source)

    def order(self, absent: list[int]) -> Array:
        """The place in the output of each trace of the jobs that are not `absent`, in turn."""
        present = np.delete(self._numbers, absent)
        return np.concatenate([np.empty(0, int), *(self.index[int(k)][1] for k in present)])

    def check_unchanged(self) -> None:
        if _stamp(self.path) != self._stamp:
            raise RuntimeError(f"{self.path}: it changed during the run; use the restart option")
