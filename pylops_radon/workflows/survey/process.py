"""Applies a function of a gather to a whole file."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.gather import Gather
from ...io._binning import BinSize
from ...io.reading import KeyNames, PathLike
from ._executors import Workers
from ._report import SurveyReport
from ._run import Run
from ._survey import Survey
from ._task import on_gather

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["SurveyReport", "process_survey"]


def process_survey(
    function: Callable[[Gather], object],
    source: PathLike,
    destination: PathLike | Sequence[PathLike],
    *,
    key: KeyNames = "cdp",
    dt: float | None = None,
    sample_format: str | None = None,
    bin_size: BinSize = None,
    offsets_from: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    scheduler: Client | str | None = None,
    keep_going: bool = False,
    overwrite: bool = False,
    restart: bool = False,
    resume_anyway: bool = False,
    settings: object = None,
    log: PathLike | None = None,
    progress: bool = True,
) -> SurveyReport:
    """Apply a function to every gather of a SEG-Y or SU file, and write the results.

    The output appears under its name only when it is complete, and its bytes do not depend on
    how the work was shared. After an interruption, the same call resumes. Traces that match the
    input's one for one keep their headers and the input's order. Others, and the log, go in
    the order of the keys.

    Parameters
    ----------
    function : callable
        Takes a `Gather`, and returns a `Gather`, an array of its shape, or a `Demultiple`, whose
        primaries are written. It may be a lambda or be defined in a notebook.
    source : path
        The input, which is only read. On a cluster, every worker must see it at this path.
    destination : path or sequence of paths
        For a sequence, the function returns a result for each, or None to write nothing there.
    key, dt, sample_format, bin_size, offsets_from
        As for `read_gathers`.
    workers : int, optional
        Local processes. Default: one a core, as far as memory allows. 1 runs in this process.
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
    resume_anyway : bool
        Go on with a run that another release began. The report says where the two meet.
    settings : optional
        A value that stands for the function when checking that a resumed run is the same. By
        default the function's code and all the values that it uses are compared.
    log : path, optional
        Write a CSV file with a row for each gather: its warnings and, if the function returns a
        `Demultiple`, that result's `figures`.
    progress : bool
        Show a progress bar.

    Returns
    -------
    SurveyReport
    """
    if not callable(function):
        raise TypeError(f"the first argument must be a function of a gather, got {function!r}")
    names = [destination] if isinstance(destination, str | os.PathLike) else destination
    paths = tuple(Path(name).absolute() for name in names)
    run = Run(
        Workers(workers, threads, scheduler),
        paths,
        keep_going=keep_going,
        overwrite=overwrite,
        restart=restart,
        resume_anyway=resume_anyway,
        progress=progress,
        log=None if log is None else Path(log).absolute(),
        pass_through=True,
    )
    run.check_outputs(paths, Path(source))
    survey = Survey(Path(source), key, dt, sample_format, bin_size, offsets_from)
    work = partial(on_gather, function, several=names is destination)
    what = function if settings is None else settings
    digest = survey.settings(what, paths, run.log)
    with run.workers:
        return run.to_files(work, survey, digest, by_value=settings is not None)
