"""What every workflow does around its own steps."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial, wraps
from typing import ParamSpec, TypeVar

import numpy as np

from ..core import _checks, _units
from ..processing import Result
from ..solvers import Job

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome", bound=Result)


def workflow(steps: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """Trust the units that a gather declares, and list the call's warnings in its result."""

    @wraps(steps)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Outcome:
        with _checks.noted() as said:
            result = _units.as_declared(steps)(*arguments, **keywords)
        result.warnings[:] = said
        return result

    return run


def _job_of(call: Callable[[], Result], output: object) -> Job | None:
    with _checks.noted(silently=True):
        again = call()
    if not np.array_equal(np.asarray(again.output), np.asarray(output)):
        raise ValueError("the job cannot be built again: its input or output has been changed")
    return again.job


def job_on_request(steps: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """Let go of a job that holds several times the result's memory.

    The same steps build it again, from the same arguments, when ``job`` is first read.
    """

    @wraps(steps)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Outcome:
        result = steps(*arguments, **keywords)
        if result.job is not None:
            call = partial(_steps_of, steps.__module__, steps.__name__, arguments, keywords)
            result._made_by(partial(_job_of, call, np.asarray(result.output)))
        return result

    return run


def _steps_of(module: str, name: str, arguments: tuple, keywords: dict[str, object]) -> Result:
    """Call a workflow's own steps. It is found by its name, so that a result can be pickled."""
    return getattr(sys.modules[module], name).__wrapped__(*arguments, **keywords)
