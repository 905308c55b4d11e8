"""Phase shifts and the direct solve, 16 frequencies at a time.

On an even axis, the phase of row ``p`` at trace ``j`` is ``first[j] * step[j]**p``.
Spectra are complex (rows or traces, frequencies), with a multiple of 16 frequencies.
"""

from functools import reduce

import numpy as np

from ....core._checks import Array
from ..compiling import kernel
from ..intrinsics import LANES, WIDE_REGISTERS, Pointer, Sum, Value, counting, vector_step
from ..sharing import clear_rows, tasks
from .complex_vector import ComplexVector, Running

_PARTS = 2 * LANES  # real and imaginary, of a vector of frequencies
#: Each product waits for the last, so as many traces as the registers hold go side by side.
TRACES_AT_ONCE = 4 if WIDE_REGISTERS else 2


def _of_traces(spectra: Pointer, group: Value, frequency: Value) -> list[Pointer]:
    return [spectra.row(group * TRACES_AT_ONCE + k) + frequency * 2 for k in range(TRACES_AT_ONCE)]


@vector_step()
def _spread(
    model: Pointer,
    rows: Value,
    data: Pointer,
    traces: Value,
    first: Pointer,
    step: Pointer,
    frequency: Value,
    column: Pointer,
) -> None:
    zero = rows.like(0)
    with counting(zero, rows) as p:  # the last row comes first
        ComplexVector.load(model.row(rows - p - 1) + frequency * 2).keep(column.row(p))
    with counting(zero, traces // TRACES_AT_ONCE) as group:
        steps = [ComplexVector.load(place) for place in _of_traces(step, group, frequency)]
        sums = [Running(column) for _ in steps]
        with counting(zero, rows) as p:
            cell = ComplexVector.recall(column.row(p))
            for total, factor in zip(sums, steps, strict=True):
                total.become(cell.plus_product(total.value(), factor))
        phases, targets = (_of_traces(spectra, group, frequency) for spectra in (first, data))
        for total, phase, target in zip(sums, phases, targets, strict=True):
            total.value().times(ComplexVector.load(phase)).store(target)


@vector_step()
def _stack(
    model: Pointer,
    rows: Value,
    data: Pointer,
    traces: Value,
    first: Pointer,
    step: Pointer,
    frequency: Value,
    column: Pointer,
) -> None:
    zero = rows.like(0)
    with counting(zero, traces // TRACES_AT_ONCE) as group:
        steps, phases, sources = (
            [ComplexVector.load(place) for place in _of_traces(spectra, group, frequency)]
            for spectra in (step, first, data)
        )
        terms = [Running(column) for _ in steps]
        for term, phase, source in zip(terms, phases, sources, strict=True):
            term.become(source.times(phase.conjugate()))
        with counting(zero, rows) as p:
            total = reduce(ComplexVector.plus, [term.value() for term in terms])
            ComplexVector.recall(column.row(p)).plus(total).keep(column.row(p))
            for term, factor in zip(terms, steps, strict=True):
                term.become(term.value().times(factor.conjugate()))
    with counting(zero, rows) as p:
        ComplexVector.recall(column.row(p)).store(model.row(p) + frequency * 2)


@kernel
def even_forward(
    column: Array, model: Array, data: Array, first: Array, step: Array, tickets: int
) -> None:
    """``data[j] = first[j] * sum(model[p] * step[j]**p)``, by Horner's rule.

    `column` is work space for 16 frequencies of each row, which then stay in the cache.
    """
    for frequency in tasks(tickets, model.shape[1], LANES):
        _spread(model, len(model), data, len(data), first, step, frequency, column)


@kernel
def even_adjoint(
    column: Array, model: Array, data: Array, first: Array, step: Array, tickets: int
) -> None:
    """``model[p] = sum(conj(first[j] * step[j]**p) * data[j])``."""
    for frequency in tasks(tickets, model.shape[1], LANES):
        clear_rows(column, 0, len(model))
        _stack(model, len(model), data, len(data), first, step, frequency, column)


@vector_step()
def _add_shifted(source: Pointer, k: Value, ramp: Pointer, target: Pointer, i: Value) -> None:
    """`ramp` has the first 16 phases, and then the factor from one vector to the next."""
    phase = Running(ramp)
    phase.become(ComplexVector.load(ramp))
    advance = ComplexVector.repeated(ramp + _PARTS)
    with counting(k.like(0), source.width // _PARTS) as vector:
        shifted = ComplexVector.load(source.row(k) + vector * _PARTS).times(phase.value())
        total = target.row(i) + vector * _PARTS
        ComplexVector.load(total).plus(shifted).store(total)
        phase.become(phase.value().times(advance))


@kernel
def uneven(source: Array, target: Array, first: Array, step: Array, tickets: int) -> None:
    """``target[i, f] = sum(source[k, f] * first[i, k] * step[i, k]**f)``, for any delays."""
    ramp = np.empty(LANES + 1, source.dtype)
    for i in tasks(tickets, len(first), 1):
        target[i] = 0
        for k in range(first.shape[1]):
            power = 1.0 + 0j
            for f in range(LANES):
                ramp[f] = first[i, k] * power
                power *= step[i, k]
            ramp[LANES] = power
            _add_shifted(source, k, ramp, target, i)


@vector_step()
def _recursion(
    column: Pointer,
    values: Pointer,
    size: Value,
    f: Value,
    lags: Pointer,
    predictor: Pointer,
    solution: Pointer,
) -> None:
    """Levinson's, for the 16 frequencies from `f` on. The last two arguments start as zeros."""
    zero = size.like(0)
    recall = ComplexVector.recall
    with counting(zero, size) as k:
        ComplexVector.load(column.row(k) + f * 2).keep(lags.row(k))
    error = Sum(lags)
    error.become(recall(lags).real)
    predictor.store(error.value().like(1.0))
    with counting(zero, size) as k:
        # How far the predictor and the solution of order k - 1 miss the next equation.
        excess, explained = Running(lags), Running(lags)
        with counting(zero, k) as i:
            entry = recall(lags.row(k - i))
            excess.add(entry.times(recall(predictor.row(i))))
            explained.add(entry.times(recall(solution.row(i))))
        misfit = ComplexVector.load(values.row(k) + f * 2).plus(explained.value(), -1)
        reflection = excess.value().over(error.value())
        error.add(-reflection.times(excess.value().conjugate()).real)
        with counting(zero, k // 2 + 1) as i:  # from both ends, so that it can be done in place
            near, far = recall(predictor.row(i)), recall(predictor.row(k - i))
            near.plus(reflection.times(far.conjugate()), -1).keep(predictor.row(i))
            far.plus(reflection.times(near.conjugate()), -1).keep(predictor.row(k - i))
        gain = misfit.over(error.value())
        with counting(zero, k + 1) as i:
            update = gain.times(recall(predictor.row(k - i)).conjugate())
            recall(solution.row(i)).plus(update).keep(solution.row(i))
    with counting(zero, size) as k:
        recall(solution.row(k)).store(values.row(k) + f * 2)


@kernel
def levinson(column: Array, values: Array, tickets: int) -> None:
    """Solve, in place of `values`, the Hermitian Toeplitz system with this first `column`."""
    lags = np.empty((len(values), LANES), values.dtype)
    predictor = np.empty_like(lags)
    solution = np.empty_like(lags)
    for f in tasks(tickets, values.shape[1], LANES):
        predictor[:] = 0
        solution[:] = 0
        _recursion(column, values, len(values), f, lags, predictor, solution)
