"""``pylops-radon transform``."""

import warnings
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Option

from ..core import _checks
from ..core._checks import Array
from ..core.gather import Gather
from ..io._encoding import has_time_scalar
from ..io._headers import require_headers
from ..io._keys import Key
from ..io._pipe import PIPE
from ..io.reading import Index
from ..processing import CannotFit, Fitted, Plan, Prepared, fit, prepare, recorded
from ..processing._curves.axes import LONGEST_EXTENSION
from ..workflows.panel_traces import Span, from_traces, record_of, storable, stored_taus, to_traces
from ._modelling import Modelling
from ._options import Input, KeepGoing, Offsets, Output, offset_axis
from ._reading import fullest_gather, require_offsets
from ._running import Running, process, settings_of

# A fit with a smaller relative misfit has no events left to explain.
_GOOD_MISFIT = 0.1
# A panel that misses more than this share of the data's energy cannot stand in for them.
_POOR_PANEL = 0.25

_WORTH_EXTENDING = 0.7  # a longer tau axis must bring the misfit down to this share


def usual_span(index: Index) -> Span | None:
    """The `_record_span`, or None where all gathers start together and so have it already."""
    return _record_span(index) if np.ptp(index.ranges["delay"]) else None


def _record_span(index: Index) -> Span:
    """From time 0, or the earliest first sample, to the latest last sample of any gather."""
    earliest, latest = index.ranges["delay"]
    return min(earliest, 0.0), latest + index.source.dt * (index.layout.samples - 1)


def _fitted(plan: Plan, robust: bool, span: Span | None, gather: Gather) -> tuple[Prepared, Fitted]:
    # Noise is left out. A panel has no room for trace errors, though, so none are corrected.
    prepared = replace(prepare(gather, robust=robust), robust=False)
    options = {**plan.options, "tauaxis": stored_taus(gather, span)}
    return prepared, fit(replace(plan, options=options).operator(prepared), prepared, plan)


def _tau_span(plan: Plan, robust: bool, index: Index, destination: Path) -> Span | None:
    """The taus of all the file's panels: the record's, and beyond it those that events need."""
    usual = usual_span(index)
    if plan.kind == "velocities":  # a hyperbola's tau lies between 0 and its times
        return usual
    dt = index.source.dt
    record = dt * (index.layout.samples - 1)
    before = after = record  # an automatic axis has no curve that crosses more than the record
    if plan.parameters is not None:
        reach = index.largest_offset
        if plan.kind == "moveouts":
            reach = (reach / (plan.reference_offset or reach or 1)) ** 2
        delays = reach * np.asarray(plan.parameters)
        delays = np.r_[delays, -delays] if plan.kind == "slownesses" else delays
        before, after = np.clip([delays.max(), -delays.min()], 0, LONGEST_EXTENSION * record)
    first, last = _record_span(index)
    earliest = min(first, index.ranges["delay"][0] - dt * np.ceil(before / dt))
    extended = (earliest, last + dt * np.ceil(after / dt))
    extended = storable(extended, (first, last), dt, has_time_scalar(destination, index.layout))
    if plan.kind == "slownesses":
        return extended

    # Parabolas seldom have their apex outside the record, so see whether these do.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the run will report what there is to report
        try:
            gather = fullest_gather(index)
            misfit = _fitted(plan, robust, usual, gather)[1].misfit[-1]
            if misfit < _GOOD_MISFIT:
                return usual
            better = _fitted(plan, robust, extended, gather)[1].misfit[-1]
        except ValueError:
            return usual
    return extended if better < _WORTH_EXTENDING * misfit else usual


def _forward(plan: Plan, robust: bool, span: Span | None, gather: Gather) -> list[Gather | None]:
    try:
        prepared, fitted = _fitted(plan, robust, span, gather)
    except CannotFit as reason:
        if not reason.empty:
            _checks.warn(f"gather {gather.key} gets no panel: {reason}")
        return [None]
    share = fitted.unexplained
    if share > _POOR_PANEL:
        _checks.warn(
            f"the panel fits the data badly: it misses {share:.0%} of their energy; widen "
            "--parameters, or choose another curve"
        )
    return [to_traces(gather, fitted.operator, fitted.model * prepared.scale, span)]


@lru_cache(maxsize=1)
def _panels(path: Path, key: str, dt: float | None, _digest: str) -> tuple[Index, dict[Key, int]]:
    """Once in each worker. The digest keeps a file that has changed from being mistaken."""
    index = Index(path, key, dt)
    return index, index.numbers()


def _back_onto(path: Path, key: str, dt: float | None, digest: str, gather: Gather) -> list[Array]:
    index, numbers = _panels(path, key, dt, digest)
    if gather.key not in numbers:
        empty = not gather[gather.seismic].any()
        CannotFit(f"{path.name} has no panel for it", empty=empty).report(gather)
        return [gather.data]
    offsets = gather.offsets * gather.seismic
    data = from_traces(index.gather(numbers[gather.key]), gather.taxis, offsets)
    return [np.where(gather.seismic[:, None], data * recorded(gather.data), gather.data)]


def _back_at(offsets: Array, panel: Gather) -> list[Gather]:
    taxis, headers = record_of(panel)
    headers = replace(headers.nearest(offsets), sorting=require_headers(panel).sorting)
    data = from_traces(panel, taxis, offsets)
    return [Gather(data, taxis, offsets, key=panel.key, headers=headers)]


def transform(
    source: Input,
    destination: Output,
    modelling: Modelling,
    running: Running,
    inverse: Annotated[bool, Option("--inverse", help="From panels back to gathers.")] = False,
    like: Annotated[
        Path | None, Option(help="With --inverse: take offsets, mutes and headers from this file.")
    ] = None,
    offsets: Offsets = None,
    keep_going: KeepGoing = False,
) -> None:
    """Write each gather's Radon panel or, with --inverse, the gathers that panels predict.

    Panels record their curve and axis in their headers, so --inverse needs only --like or
    --offsets. Gathers with fewer than three traces get no panel, nor, with --keep-going, do those
    that fail.

    \b
    Examples:
      pylops-radon transform nmo.su panels.su --curve parabolic --parameters -0.2 1.2 141
      pylops-radon transform panels.su back.su --inverse --like nmo.su
    """
    if not inverse and (like or offsets):
        raise ValueError("--like and --offsets go with --inverse")
    if inverse and modelling != Modelling(curve=modelling.curve and "parabolic"):
        raise ValueError("--inverse takes the curve and its settings from the panels' headers")
    if inverse and bool(like) == bool(offsets):
        raise ValueError("--inverse needs either --like or --offsets")
    if running.migrated:
        raise ValueError("panels are stored in time and offset; give no --vertical or --lateral")
    if like == PIPE:
        raise ValueError("--like needs a file's name")
    run = running.run([destination], [source, like], keep_going)
    settings = settings_of(modelling, command="transform", offsets=offsets)
    # Panels have their numbers already, and --bin is for the file of --like.
    unbinned = replace(running, bin_size=None)
    if offsets:
        opened = unbinned.opened(source, panels=True)
        process(run, partial(_back_at, offset_axis(*offsets)), opened, settings, pass_through=False)
    elif like:
        panels = unbinned.scanned(source)
        gathers = running.survey(like)
        if not panels.index.numbers().keys() & gathers.index.numbers().keys():
            raise ValueError(f"{source}: it has no panel for any gather of {like}")
        backward = partial(_back_onto, panels.file.path, running.key, running.dt, panels.digest)
        process(run, backward, gathers, settings | {"panels": panels.digest})
    else:
        gathers = running.survey(source)
        require_offsets(gathers)
        plan = modelling.plan(gathers.index.largest_offset)
        span = _tau_span(plan, modelling.robust, gathers.index, destination)
        forward = partial(_forward, plan, modelling.robust, span)
        process(run, forward, gathers, settings, pass_through=False)
