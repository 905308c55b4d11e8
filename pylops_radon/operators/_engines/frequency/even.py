"""Phase shifts and sums on an even axis, 16 frequencies at a time.

There the phase of row ``p`` at trace ``j`` is ``first[j] * step[j]**p``. Spectra are complex
(rows or traces, frequencies), with a multiple of 16 frequencies.
"""

from functools import reduce

from ....core._checks import Array
from ..compiling import kernel
from ..intrinsics import LANES, WIDE_REGISTERS, Pointer, Value, counting, vector_step
from ..sharing import clear_rows, tasks
from .complex_vector import ComplexVector, Running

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
def forward(
    column: Array, model: Array, data: Array, first: Array, step: Array, tickets: int
) -> None:
    """``data[j] = first[j] * sum(model[p] * step[j]**p)``, by Horner's rule.

    `column` is work space for 16 frequencies of each row, which then stay in the cache.
    """
    for frequency in tasks(tickets, model.shape[1], LANES):
        _spread(model, len(model), data, len(data), first, step, frequency, column)


@kernel
def adjoint(
    column: Array, model: Array, data: Array, first: Array, step: Array, tickets: int
) -> None:
    """``model[p] = sum(conj(first[j] * step[j]**p) * data[j])``."""
    for frequency in tasks(tickets, model.shape[1], LANES):
        clear_rows(column, 0, len(model))
        _stack(model, len(model), data, len(data), first, step, frequency, column)
