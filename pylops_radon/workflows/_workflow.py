"""What every workflow does around its own steps."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextvars import copy_context
from functools import partial, wraps
from typing import ParamSpec, TypeVar

import numpy as np

from ..core import _checks, _units
from ..core._checks import Array
from ..processing import Result
from ..solvers import Job

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome", bound=Result)
# What has under this share of each trace's peak is nothing: no plot would show it.
_NOTHING = 0.01
# glibc gives freed memory back to the system, which must clear it again for the next panel. That
# takes up to a tenth of a workflow's time. Once it has seen a block freed, it keeps twice as much.
np.empty(2**24, np.uint8)


def _is_louder(result: Result, given: Array) -> bool:
    """Whether the output has a peak, or an energy, that the input cannot explain."""
    peak = np.abs(given).max() or 1
    output = np.abs(result.output) / peak
    highest, most = result._loudest
    return not output.max() <= highest or np.sum(output**2) > most * np.sum((given / peak) ** 2)


def _checked(call: Callable[[], Outcome], gather: object, said: list[str]) -> Outcome:
    """The call's result; or if its fit blows up, what it returns when that fit is refused."""
    try:
        result = call()
        given = np.asarray(getattr(result, "pseudo", gather))  # a record counts as cut into shots
        if _is_louder(result, given):
            raise FloatingPointError("the fit made it much louder; check the solver and the axes")
    except FloatingPointError as reason:
        _checks.warn(f"the input is passed through unchanged: {reason}")
        with _checks.noted(silently=True):
            context = copy_context()
            context.run(_checks.refusal.set, str(reason))
            return context.run(call)
    if result._sought and given.any() and not said:
        found = np.abs(getattr(result, result._sought))
        if (found <= _NOTHING * np.abs(given).max(axis=1, keepdims=True)).all():
            _checks.warn("nothing was found to separate; if there should be, check the settings")
    return result


def workflow(steps: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """Trust the units that a gather declares, check the result, and list the warnings in it."""

    @wraps(steps)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Outcome:
        call = partial(_units.as_declared(steps), *arguments, **keywords)
        with _checks.noted() as said, np.errstate(all="ignore"):
            result = _checked(call, arguments[0] if arguments else keywords.get("gather"), said)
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
