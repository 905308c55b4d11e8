"""Where gathers are processed: here, in local processes or on a Dask cluster."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import lru_cache
from multiprocessing import connection
from typing import TYPE_CHECKING, Self

import cloudpickle
import numpy as np

from ...core import _checks
from ._memory import workers_that_fit
from ._task import Assignment, Outcome, Task

if TYPE_CHECKING:
    from distributed import Client

Results = Generator[tuple[Assignment, Outcome], None, None]
_AHEAD = 3  # gathers in flight for each worker: enough to keep it busy, and memory flat
_PATIENCE = 5.0  # seconds between looks at how many workers a cluster has
_DIED = (
    "it killed the worker that ran it, or the function cannot be loaded there; if memory ran out, "
    "give the same command again with more, and it resumes"
)


@lru_cache(maxsize=1)
def _unpickled(payload: bytes) -> Task:
    return cloudpickle.loads(payload)


def _run(payload: bytes, job: Assignment) -> Outcome:
    return _unpickled(payload)(job)


def _follow(lifeline: connection.Connection) -> None:
    """Leave Ctrl-C to the parent, and end when it does, which closes the other end of the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class _Processes:
    def __init__(self, count: int) -> None:
        self._count = count
        self._lifeline, self._held = connection.Pipe(duplex=False)
        self._start()

    def _start(self) -> None:
        import loky

        single = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
        self._pool = loky.ProcessPoolExecutor(
            self._count, initializer=_follow, initargs=(self._lifeline,), env=single
        )
        self.died: type[Exception] = loky.BrokenProcessPool

    def slots(self) -> int:
        return self._count

    def submit(self, payload: bytes, job: Assignment) -> Future[Outcome]:
        try:
            return self._pool.submit(_run, payload, job)
        except self.died as error:
            failed: Future[Outcome] = Future()
            failed.set_exception(error)
            return failed

    def result(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def recover(self, futures: Iterable[Future[Outcome]]) -> None:
        self._pool.shutdown(kill_workers=True)
        self._start()

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)
        self._lifeline.close()
        self._held.close()


class _Cluster:
    def __init__(self, client: Client) -> None:
        from distributed import KilledWorker

        self.died: type[Exception] = KilledWorker
        self._client = client
        self._threads = 0
        self._counted = -_PATIENCE
        self._said_waiting = False

    def slots(self) -> int:
        if time.monotonic() - self._counted >= _PATIENCE:
            self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        if not self._threads and not self._said_waiting:
            _checks.warn("the Dask scheduler has no workers; waiting for one to join")
        self._said_waiting = not self._threads
        return max(1, self._threads)

    def submit(self, payload: bytes, job: Assignment) -> Future[Outcome]:
        return self._client.submit(_run, payload, job, pure=False)

    def result(self, future: Future[Outcome]) -> Outcome:
        while True:
            try:
                return future.result(timeout=_PATIENCE)
            except TimeoutError:
                self.slots()

    def recover(self, futures: Iterable[Future[Outcome]]) -> None:
        self._client.cancel(list(futures))


def _in_order(workers: _Processes | _Cluster, task: Task, jobs: Iterable[Assignment]) -> Results:
    payload = cloudpickle.dumps(task)
    flying: deque[tuple[Assignment, Future[Outcome]]] = deque()

    def alone(job: Assignment) -> Outcome:
        try:
            return workers.result(workers.submit(payload, job))
        except workers.died:
            workers.recover([])
            return task.failed(job, _DIED)

    def landed() -> Results:
        job, future = flying[0]
        try:
            outcome = workers.result(future)
        except workers.died:  # any gather in flight may be the cause: try each on its own
            workers.recover(future for _, future in flying)
            while flying:
                job, _ = flying.popleft()
                yield job, alone(job)
        else:
            flying.popleft()
            yield job, outcome

    for job in jobs:
        flying.append((job, workers.submit(payload, job)))
        while len(flying) >= _AHEAD * workers.slots():
            yield from landed()
    while flying:
        yield from landed()


class Workers:
    """Where a run works, by the arguments of `process_survey`.

    Use it in a ``with`` block. The workers start when they are first needed, and serve every pass
    over the file until the block ends.
    """

    def __init__(
        self,
        count: int | None = None,
        threads: int | None = None,
        scheduler: Client | str | None = None,
    ) -> None:
        if count is not None and scheduler is not None:
            raise ValueError("give either workers or a scheduler, not both")
        for name, value in (("workers", count), ("threads", threads)):
            _checks.count(1 if value is None else value, name)
        self._count = count
        self._threads = threads
        self._scheduler = scheduler
        self._started: _Processes | _Cluster | None = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._started = None
        self._cleanup.close()

    def _start(self, memory: float, most: int | None) -> _Processes | _Cluster | None:
        """None stands for this process alone."""
        if isinstance(self._scheduler, str):
            try:
                from distributed import Client
            except ImportError:
                raise ImportError("a scheduler needs Dask: install the 'cluster' extra") from None
            client = Client(self._scheduler, set_as_default=False)
            return _Cluster(self._cleanup.enter_context(client))
        if self._scheduler is not None:
            return _Cluster(self._scheduler)
        count = min(self._count or _cores(), np.inf if most is None else most)
        if count <= 1:
            return None
        # Even a single worker is then another process, so that this one outlives it if need be.
        processes = _Processes(int(count if self._count else min(count, workers_that_fit(memory))))
        self._cleanup.callback(processes.close)
        return processes

    def run(
        self, task: Task, jobs: Iterable[Assignment], memory: float, most: int | None = None
    ) -> Results:
        """Each job with its outcome, in order.

        A job needs `memory` bytes, and no more than `most` workers are of any use.
        """
        workers = self._started = self._started or self._start(memory, most)
        if workers is None:
            task = replace(task, threads=self._threads)
            yield from ((job, task(job)) for job in jobs)
            return
        share = max(1, _cores() // workers.slots()) if isinstance(workers, _Processes) else 1
        yield from _in_order(workers, replace(task, threads=self._threads or share), jobs)


def _cores() -> int:
    import loky

    return int(loky.cpu_count())
