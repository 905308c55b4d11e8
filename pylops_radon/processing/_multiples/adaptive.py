"""Adaptive subtraction: short filters, changing slowly over the gather, match a model to it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core import _checks
from ...core._checks import Array
from ...core.gather import Gather, require_gather
from ...operators.matching import MatchingFilters
from ...solvers._amplitude import envelope
from .._conditioning.prepare import CannotFit, Prepared, prepare

# A window spans 40 traces, and so holds hundreds of independent samples for each tap.
_MATCH_TRACES = 40
# A window spans 30 periods. In a much smaller one, the filter would learn the primaries too.
MATCH_PERIODS = 30
# Damping, as a share of a window's energy: what is 30 dB down in the model is not boosted.
_MATCH_DAMPING = 1e-3
# Rounds of reweighting towards L1. More change the result by under 0.1 dB.
_MATCH_ROUNDS = 3
# Residuals under this share of their mean count by their squares.
_MATCH_FLOOR = 0.2


class Matched(NamedTuple):
    """What `subtract_adaptively` returns.

    Attributes
    ----------
    primaries, multiples : Gather
        The input less the matched model, and that model.
    """

    primaries: Gather
    multiples: Gather


def matched(operator: MatchingFilters, data: Array, weights: Array, p: float, period: int) -> Array:
    """The filtered models that fit the weighted data best, in the `p` norm."""
    fitted = operator @ operator.window_by_window(data, weights, _MATCH_DAMPING)
    for _ in range(_MATCH_ROUNDS if p < 2 else 0):
        # A strong primary then counts by its size, not its square, and bends no filter to itself.
        left = envelope((data - fitted) * (weights > 0), period)
        floor = _MATCH_FLOOR * (left[weights > 0].mean() or 1)
        robust = weights * (1 + left / floor) ** (p / 2 - 1)
        fitted = operator @ operator.window_by_window(data, robust, _MATCH_DAMPING)
    return fitted


def match(
    prepared: Prepared,
    models: Array,
    p: float = 1.0,
    window: tuple[int, float] | None = None,
    filter_length: float | None = None,
) -> Array:
    """(models, traces, samples) matched to a whole prepared gather, in true amplitude."""
    dt = prepared.dt
    period = prepared.spectrum.period
    traces, seconds = window or (_MATCH_TRACES, MATCH_PERIODS * period * dt)
    record = np.ptp(prepared.taxis)
    samples = round(_checks.number(seconds, "window (in seconds)", 2 * dt, 100 * record) / dt)
    length = period * dt if filter_length is None else filter_length
    taps = 2 * int(_checks.number(length, "filter_length (in seconds)", 0, record / 2) / dt / 2) + 1

    order = np.argsort(prepared.offsets, kind="stable")  # windows hold neighbouring offsets
    models = ((models * prepared.gains)[..., : len(prepared.taxis)] * prepared.live)[:, order]
    models = models / np.abs(models).max(axis=(1, 2), keepdims=True).clip(np.finfo(np.float32).tiny)
    operator = MatchingFilters(models, (traces, samples), taps, dtype="float32")
    fitted = np.empty_like(prepared.data)
    fitted[order] = matched(operator, prepared.data[order], prepared.weights[order], p, period)
    return prepared.restore(fitted)


def _model_samples(gather: Gather, multiples: Gather | ArrayLike) -> Array:
    if isinstance(multiples, Gather):
        same = multiples.shape == gather.shape and np.allclose(multiples.taxis, gather.taxis)
        if not (same and np.allclose(multiples.offsets, gather.offsets)):
            raise ValueError(
                "the model of the multiples has other times or offsets than the gather"
            )
    samples = _checks.real(multiples, "multiples")
    if samples.shape != gather.shape:
        hint = _checks.transposed_hint(samples.shape, gather.shape)
        raise ValueError(f"multiples must be shaped {gather.shape}, got {samples.shape}{hint}")
    return samples


def subtract_adaptively(
    gather: Gather,
    multiples: Gather | ArrayLike | Sequence[Gather],
    *,
    p: float = 1.0,
    window: tuple[int, float] | None = None,
    filter_length: float | None = None,
    gain: float = 0.0,
) -> Matched:
    r"""Match a model of the multiples to a gather, and subtract it.

    The model may come from any program, and be wrong in scale, phase and, by less than half the
    filter, in time. Mutes and erratic noise are left out of the match.

    Parameters
    ----------
    gather : Gather
    multiples : Gather, array or list of Gather
        The model, on the gather's axes. Several models get a filter each.
    p : float
        The misfit's exponent, from 1 to 2. With 1, strong primaries bend the filters less.
    window : (int, float), optional
        Traces and seconds over which a filter holds. Smaller windows remove more, primaries
        included. Default: 40 traces and 30 periods.
    filter_length : float, optional
        In seconds. Default: a period.
    gain : float
        Match the data times ``t**gain``. The gain is removed again.

    Returns
    -------
    Matched

    Notes
    -----
    In each window, the filter :math:`f` minimises :math:`\|W (d - f * m)\|_p`. Neighbouring windows
    overlap, and their filters are blended.
    """
    require_gather(gather)
    p = _checks.number(p, "p", 1, 2)
    several = isinstance(multiples, list | tuple) and all(isinstance(m, Gather) for m in multiples)
    given = list(multiples) if several and isinstance(multiples, Sequence) else [multiples]
    models = np.array([_model_samples(gather, model) for model in given])
    try:
        prepared = prepare(gather, gain=gain)
    except CannotFit as reason:
        reason.report(gather)
        return Matched(gather, gather.with_data(np.zeros_like(gather.data)))
    events = match(prepared, models, p, window, filter_length)
    return Matched(gather.with_data(gather.data - events), gather.with_data(events))
