"""The loop over a file's gathers."""

import hashlib
import os
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tqdm.auto import tqdm

from ... import _checks
from ...gather import Gather
from ...io.reading import Index, Key, KeyNames, PathLike
from ...io.writing import beside, check_output
from . import _executors
from ._fingerprint import fingerprint
from ._journal import Journal
from ._task import Task


@dataclass(frozen=True)
class SurveyReport:
    """What `process_survey` returns.

    Attributes
    ----------
    gathers : int
        The number of gathers in the file.
    resumed : int
        How many of them an interrupted run had already done.
    failed : dict
        The cause for each key whose gather failed and was passed through.
    warnings : dict
        The warnings for each key whose gather gave any.
    """

    gathers: int
    resumed: int
    failed: dict[Key, str]
    warnings: dict[Key, str]


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _destinations(destination: Any, source: Path, overwrite: bool) -> tuple[Path, ...]:
    names = [destination] if isinstance(destination, str | os.PathLike) else destination
    paths = tuple(Path(name).absolute() for name in names)
    if not paths or len({path.resolve() for path in paths}) < len(paths):
        raise ValueError(
            f"give one or more different output files, got {[path.name for path in paths]}"
        )
    resuming = beside(paths[0], ".resume").exists()
    for path in paths:
        check_output(path, overwrite or resuming, source)
        for suffix in (".partial", ".resume"):
            check_output(beside(path, suffix), True, source)
    return paths


def _outcomes(
    task: Task, index: Index, first: int, workers: int | None, scheduler: Any
) -> _executors.Outcomes:
    jobs = (index[number] for number in range(first, len(index)))
    if scheduler is not None:
        return _executors.on_cluster(replace(task, threads=task.threads or 1), jobs, scheduler)
    cores = _executors.cores()
    workers = max(1, min(workers or cores, len(index) - first))
    threads = task.threads or (None if workers == 1 else max(1, cores // workers))
    return _executors.locally(replace(task, threads=threads), jobs, workers)


def process_survey(
    function: Callable[[Gather], Any],
    source: PathLike,
    destination: PathLike | Sequence[PathLike],
    *,
    key: KeyNames = "cdp",
    dt: float | None = None,
    workers: int | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    keep_going: bool = False,
    overwrite: bool = False,
    restart: bool = False,
    settings: Any = None,
    progress: bool = True,
) -> SurveyReport:
    """Apply a function to every gather of a SEG-Y or SU file, and write the results.

    The output appears under its name only when it is complete, and its bytes do not depend on
    how the work was shared. After an interruption, the same call resumes. Traces that match the
    input's one for one keep their headers and the input's order.

    Parameters
    ----------
    function : callable
        Takes a `Gather`, and returns a `Gather`, an array of its shape, or a `Demultiple`, whose
        primaries are written. It may be a lambda or be defined in a notebook.
    source : path
        The input, which is only read. On a cluster, every worker must see it at this path.
    destination : path or sequence of paths
        For a sequence, the function returns a result for each, or None to write nothing there.
    key, dt
        As for `read_gathers`.
    workers : int, optional
        Local processes. Default: one for each core. 1 runs in this process.
    threads : int, optional
        Kernel threads for each gather. Default: the cores divided among the workers; 1 on Dask.
    scheduler : distributed.Client or str, optional
        Run on this Dask client, or on the scheduler at this address.
    keep_going : bool
        Write a gather that fails, unchanged, to the first destination, and list it in the report.
        By default it stops the run with a RuntimeError that gives its key and the cause.
    overwrite : bool
        Replace outputs that exist.
    restart : bool
        Discard an interrupted run instead of resuming it.
    settings : optional
        A value that stands for the function when checking that a resumed run is the same. By
        default the function's code and all the values that it uses are compared.
    progress : bool
        Show a progress bar.
    """
    if not callable(function):
        raise TypeError(f"the first argument must be a function of a gather, got {function!r}")
    if workers is not None and scheduler is not None:
        raise ValueError("give either workers or a scheduler, not both")
    for name, value in (("workers", workers), ("threads", threads)):
        _checks.count(1 if value is None else value, name)
    source = Path(source)
    stamp, digest = _stamp(source), hashlib.sha256()
    paths = _destinations(destination, source, overwrite)
    index = Index(source, key, dt, digest)
    what = function if settings is None else settings
    setup = fingerprint([what, index.source.names, index.source.dt, [path.name for path in paths]])
    journal = Journal(paths, {"input": digest.hexdigest(), "settings": setup}, overwrite, restart)
    task = Task(
        function, index.source, paths, not isinstance(destination, str | os.PathLike), threads
    )
    resumed, quiet = journal.done, not progress or len(index) == 1
    try:
        with (
            closing(_outcomes(task, index, resumed, workers, scheduler)) as outcomes,
            tqdm(
                outcomes,
                total=len(index),
                initial=resumed,
                unit="gather",
                disable=quiet,
                leave=False,
            ) as bar,
        ):
            for outcome in bar:
                label, positions = index[journal.done]
                if outcome.failure and not keep_going:
                    error = RuntimeError(f"{source}, gather {label}: {outcome.failure}")
                    error.add_note(outcome.details)
                    raise error
                journal.add(outcome, positions)
        if _stamp(source) != stamp:
            raise RuntimeError(f"{source}: it changed during the run; use the restart option")
        journal.publish(index)
    except BaseException as error:
        journal.suspend()
        if isinstance(error, OSError) and error.errno and not error.filename:
            error.filename = str(paths[0])
        raise
    failed, warned = (
        {index[number][0]: text for number, text in journal.state[part]}
        for part in ("failed", "warnings")
    )
    for notes, kind in ((failed, "failed and were passed through"), (warned, "gave warnings")):
        if notes:
            first, text = next(iter(notes.items()))
            _checks.warn(
                f"{len(notes)} of {len(index)} gathers {kind}, the first at key {first}: {text}"
            )
    return SurveyReport(len(index), resumed, failed, warned)
