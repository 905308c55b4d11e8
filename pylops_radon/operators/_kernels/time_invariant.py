"""Phase shifts and sums of the frequency-domain transforms, 16 frequencies at a time.

Spectra are complex (rows, frequencies), with a multiple of 16 frequencies. On an even parameter
axis, the phase of parameter ``p`` at trace ``j`` is ``first[j] * step[j]**p``, so no exponential
is needed. Those kernels take four traces at once: traces are padded to a multiple of four.
"""

import numpy as np

from ..._checks import Array
from . import kernel, tasks
from .code import LANES
from .lanes import conjugate, fill, load, over_real, store


@kernel
def phases(angles: Array, low: int, table: Array) -> None:
    """``table[j, f] = exp(1j * angles[j] * (low + f))``."""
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
    column = np.empty((len(model), LANES), model.dtype)
    for f in tasks(tickets, model.shape[1], LANES):
        for p in range(len(model)):
            store(column, p, 0, load(model, p, f))
        for j in range(0, len(data), 4):
            za, zb = load(step, j, f), load(step, j + 1, f)
            zc, zd = load(step, j + 2, f), load(step, j + 3, f)
            a = b = c = d = fill(model, 0)
            for p in range(len(model) - 1, -1, -1):
                cell = load(column, p, 0)
                a, b, c, d = a * za + cell, b * zb + cell, c * zc + cell, d * zd + cell
            store(data, j, f, a * load(first, j, f))
            store(data, j + 1, f, b * load(first, j + 1, f))
            store(data, j + 2, f, c * load(first, j + 2, f))
            store(data, j + 3, f, d * load(first, j + 3, f))


@kernel
def even_adjoint(model: Array, data: Array, first: Array, step: Array, tickets: int) -> None:
    """``model[p] = sum(conj(first[j] * step[j]**p) * data[j])``."""
    column = np.empty((len(model), LANES), model.dtype)
    for f in tasks(tickets, model.shape[1], LANES):
        column[:] = 0
        for j in range(0, len(data), 4):
            za, zb = conjugate(load(step, j, f)), conjugate(load(step, j + 1, f))
            zc, zd = conjugate(load(step, j + 2, f)), conjugate(load(step, j + 3, f))
            a = load(data, j, f) * conjugate(load(first, j, f))
            b = load(data, j + 1, f) * conjugate(load(first, j + 1, f))
            c = load(data, j + 2, f) * conjugate(load(first, j + 2, f))
            d = load(data, j + 3, f) * conjugate(load(first, j + 3, f))
            for p in range(len(model)):
                store(column, p, 0, load(column, p, 0) + ((a + b) + (c + d)))
                a, b, c, d = a * za, b * zb, c * zc, d * zd
        for p in range(len(model)):
            store(model, p, f, load(column, p, 0))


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
            phase, advance = load(ramp, 0, 0), fill(source, power)
            for f in range(0, source.shape[1], LANES):
                store(target, i, f, load(target, i, f) + load(source, k, f) * phase)
                phase = phase * advance


@kernel
def levinson(column: Array, values: Array, tickets: int) -> None:
    """Solve, in place of `values`, the Hermitian Toeplitz system with this first `column`."""
    n = len(values)
    lags = np.empty((n, LANES), values.dtype)
    predictor = np.empty_like(lags)
    solution = np.empty_like(lags)
    zero = fill(values, 0)
    for f in tasks(tickets, values.shape[1], LANES):
        for k in range(n):
            store(lags, k, 0, load(column, k, f))
        predictor[:] = 0
        solution[:] = 0
        predictor[0] = 1
        error = load(lags, 0, 0)
        store(solution, 0, 0, over_real(load(values, 0, f), error))
        for k in range(1, n):
            excess, misfit = zero, load(values, k, f)
            for i in range(k):
                lag = load(lags, k - i, 0)
                excess = excess + lag * load(predictor, i, 0)
                misfit = misfit - lag * load(solution, i, 0)
            reflection = over_real(excess, error)
            error = error - reflection * conjugate(excess)
            for i in range(k // 2 + 1):
                near, far = load(predictor, i, 0), load(predictor, k - i, 0)
                store(predictor, i, 0, near - reflection * conjugate(far))
                store(predictor, k - i, 0, far - reflection * conjugate(near))
            gain = over_real(misfit, error)
            for i in range(k + 1):
                update = gain * conjugate(load(predictor, k - i, 0))
                store(solution, i, 0, load(solution, i, 0) + update)
        for k in range(n):
            store(values, k, f, load(solution, k, 0))
