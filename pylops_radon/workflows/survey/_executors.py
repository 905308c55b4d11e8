"""Where gathers are processed: here, in local processes or on a Dask cluster."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from functools import lru_cache, partial
from itertools import starmap
from typing import Any

import cloudpickle

Outcomes = Generator[Any, None, None]
_AHEAD = 3  # gathers in flight for each worker


@lru_cache(maxsize=1)
def _unpickled(payload: bytes) -> Any:
    return cloudpickle.loads(payload)


def _run(payload: bytes, *arguments: Any) -> Any:
    return _unpickled(payload)(*arguments)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _in_order(
    submit: Callable[..., Any], task: Any, jobs: Iterable[tuple], workers: Callable[[], int]
) -> Iterator[Any]:
    payload = cloudpickle.dumps(task)
    flying: deque[Any] = deque()
    for job in jobs:
        flying.append(submit(_run, payload, *job))
        while len(flying) >= _AHEAD * workers():
            yield flying.popleft().result()
    while flying:
        yield flying.popleft().result()


def cores() -> int:
    """The cores that this process may use."""
    import loky

    return int(loky.cpu_count())


def locally(task: Any, jobs: Iterable[tuple], workers: int) -> Outcomes:
    """``task(*job)`` for each job, in order."""
    if workers == 1:
        yield from starmap(task, jobs)
        return
    import loky

    single = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
    pool = loky.ProcessPoolExecutor(
        workers, initializer=_follow, initargs=(os.getpid(),), env=single
    )
    try:
        yield from _in_order(pool.submit, task, jobs, lambda: workers)
    except loky.BrokenProcessPool as error:
        raise RuntimeError(
            "a worker process died or could not load the function; if memory ran out, resume "
            "with fewer workers"
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


def on_cluster(task: Any, jobs: Iterable[tuple], scheduler: Any) -> Outcomes:
    """The same through a `distributed.Client`, or the address of a scheduler."""
    with ExitStack() as stack:
        client = scheduler
        if isinstance(scheduler, str):
            try:
                from distributed import Client
            except ImportError:
                raise ImportError("a scheduler needs Dask: install the 'cluster' extra") from None
            client = stack.enter_context(Client(scheduler, set_as_default=False))

        @lru_cache(maxsize=1)
        def slots(_tick: int) -> int:
            return max(1, sum(client.nthreads().values()))

        submit = partial(client.submit, pure=False)
        yield from _in_order(submit, task, jobs, lambda: slots(int(time.monotonic() / 5)))
