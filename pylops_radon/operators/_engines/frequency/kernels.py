"""Phase shifts and sums, 16 frequencies at a time.

Spectra are complex (rows or traces, frequencies), with a multiple of 16 frequencies. On an even
axis, the phase of row ``p`` at trace ``j`` is ``first[j] * step[j]**p``.
"""

import numpy as np

from ...._checks import Array
from ..compiling import kernel
from ..intrinsics import LANES
from ..sharing import clear_rows, scratch, tasks
from .lanes import conjugate, fill, keep, load, over_real, product_plus, recall, store

#: Each product waits for the last, so four traces (a, b, c, d) are kept going side by side.
TRACES_AT_ONCE = 4


@kernel
def phases(angles: Array, low: int, table: Array) -> None:
    """``table[j, f] = exp(1j * angles[j] * (low + f))``, with one exponential for each vector."""
    ramp = np.empty(LANES, np.complex128)
    for j in range(len(angles)):
        for f in range(LANES):
            ramp[f] = np.exp(1j * angles[j] * f)
        for start in range(0, table.shape[1], LANES):
            base = np.exp(1j * angles[j] * (low + start))
            for f in range(LANES):
                table[j, start + f] = base * ramp[f]


@kernel
def even_forward(model: Array, data: Array, first: Array, step: Array, tickets: int) -> None:
    """``data[j] = first[j] * sum(model[p] * step[j]**p)``, by Horner's rule."""
    column = scratch(len(model) * LANES, model.dtype).reshape(-1, LANES)  # it stays in the cache
    zero = fill(model.dtype.type(0))
    for f in tasks(tickets, model.shape[1], LANES):
        for p in range(len(model)):
            keep(column, p, load(model, p, f))
        for j in range(0, len(data), TRACES_AT_ONCE):
            step_a = load(step, j, f)
            step_b = load(step, j + 1, f)
            step_c = load(step, j + 2, f)
            step_d = load(step, j + 3, f)
            a = b = c = d = zero
            for p in range(len(model) - 1, -1, -1):
                cell = recall(column, p)
                a = product_plus(a, step_a, cell)
                b = product_plus(b, step_b, cell)
                c = product_plus(c, step_c, cell)
                d = product_plus(d, step_d, cell)
            store(data, j, f, a * load(first, j, f))
            store(data, j + 1, f, b * load(first, j + 1, f))
            store(data, j + 2, f, c * load(first, j + 2, f))
            store(data, j + 3, f, d * load(first, j + 3, f))


@kernel
def even_adjoint(model: Array, data: Array, first: Array, step: Array, tickets: int) -> None:
    """``model[p] = sum(conj(first[j] * step[j]**p) * data[j])``."""
    column = scratch(len(model) * LANES, model.dtype).reshape(-1, LANES)
    for f in tasks(tickets, model.shape[1], LANES):
        clear_rows(column, 0, len(model))
        for j in range(0, len(data), TRACES_AT_ONCE):
            step_a = conjugate(load(step, j, f))
            step_b = conjugate(load(step, j + 1, f))
            step_c = conjugate(load(step, j + 2, f))
            step_d = conjugate(load(step, j + 3, f))
            a = load(data, j, f) * conjugate(load(first, j, f))
            b = load(data, j + 1, f) * conjugate(load(first, j + 1, f))
            c = load(data, j + 2, f) * conjugate(load(first, j + 2, f))
            d = load(data, j + 3, f) * conjugate(load(first, j + 3, f))
            for p in range(len(model)):
                keep(column, p, recall(column, p) + ((a + b) + (c + d)))
                a = a * step_a
                b = b * step_b
                c = c * step_c
                d = d * step_d
        for p in range(len(model)):
            store(model, p, f, recall(column, p))


@kernel
def uneven(source: Array, target: Array, first: Array, step: Array, tickets: int) -> None:
    """``target[i, f] = sum(source[k, f] * first[i, k] * step[i, k]**f)``, for any delays."""
    ramp = np.empty((1, LANES), source.dtype)
    for i in tasks(tickets, len(first), 1):
        target[i] = 0
        for k in range(first.shape[1]):
            power = 1.0 + 0j
            for f in range(LANES):
                ramp[0, f] = first[i, k] * power
                power *= step[i, k]
            phase = load(ramp, 0, 0)
            advance = fill(source.dtype.type(power))  # from one vector to the next
            for f in range(0, source.shape[1], LANES):
                store(target, i, f, load(target, i, f) + load(source, k, f) * phase)
                phase = phase * advance


@kernel
def levinson(column: Array, values: Array, tickets: int) -> None:
    """Solve, in place of `values`, the Hermitian Toeplitz system with this first `column`."""
    size = len(values)
    lags = np.empty((size, LANES), values.dtype)
    predictor = np.empty_like(lags)
    solution = np.empty_like(lags)
    zero = fill(values.dtype.type(0))
    for f in tasks(tickets, values.shape[1], LANES):
        for k in range(size):
            store(lags, k, 0, load(column, k, f))
        predictor[:] = 0
        predictor[0] = 1
        solution[:] = 0
        error = load(lags, 0, 0)
        store(solution, 0, 0, over_real(load(values, 0, f), error))
        for k in range(1, size):
            # How far the predictor and the solution of order k - 1 miss the next equation.
            excess = zero
            misfit = load(values, k, f)
            for i in range(k):
                lag = load(lags, k - i, 0)
                excess = excess + lag * load(predictor, i, 0)
                misfit = misfit - lag * load(solution, i, 0)
            reflection = over_real(excess, error)
            error = error - reflection * conjugate(excess)
            for i in range(k // 2 + 1):  # from both ends, so that it can be done in place
                near = load(predictor, i, 0)
                far = load(predictor, k - i, 0)
                store(predictor, i, 0, near - reflection * conjugate(far))
                store(predictor, k - i, 0, far - reflection * conjugate(near))
            gain = over_real(misfit, error)
            for i in range(k + 1):
                update = gain * conjugate(load(predictor, k - i, 0))
                store(solution, i, 0, load(solution, i, 0) + update)
        for k in range(size):
            store(values, k, f, load(solution, k, 0))
