"""Phase shifts for any delays, and the direct solve, 16 frequencies at a time.

Spectra are complex (rows or traces, frequencies), with a multiple of 16 frequencies.
"""

import numpy as np

from ....core._checks import Array
from ..compiling import kernel
from ..intrinsics import LANES, Pointer, Sum, Value, counting, vector_step
from ..sharing import tasks
from .complex_vector import ComplexVector, Running

_PARTS = 2 * LANES  # real and imaginary, of a vector of frequencies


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
