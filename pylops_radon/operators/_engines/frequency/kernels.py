"""Phase shifts for any delays, and the direct solve, 16 frequencies at a time.

Spectra are complex (rows or traces, frequencies), with a multiple of 16 frequencies.
"""

import numpy as np

from ....core._checks import Array
from ..compiling import kernel
from ..intrinsics import LANES
from ..sharing import tasks
from .lanes import conjugate, fill, load, over_real, store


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
