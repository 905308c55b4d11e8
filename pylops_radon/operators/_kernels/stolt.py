"""The f-k mapping, from tables that wavenumbers of both signs share.

Model frequency ``f`` of velocity ``v`` and wavenumber magnitude ``k`` is multiplied by
``phases[v, k, f]`` and spread with `weights` over `TAPS` data frequencies from ``first - TAPS``.
Each data frequency is then multiplied by `centring`.
"""

import numpy as np

from ..._checks import Array
from . import kernel, tasks

TAPS = 4


@kernel
def demigrate(
    model: Array, data: Array, first: Array, weights: Array, phases: Array, centring: Array,
    tickets: Array,
) -> None:  # fmt: skip
    """(velocities, wavenumbers, frequencies) to (wavenumbers, frequencies)."""
    rows, n = data.shape
    sums = np.empty((2, n + 2 * TAPS, 2), weights.dtype)
    for k in tasks(tickets, rows // 2 + 1, 1):
        sums[:] = 0
        mirror = (rows - k) % rows
        for v in range(len(model)):
            for f in range(n):
                a, b = model[v, k, f] * phases[v, k, f], model[v, mirror, f] * phases[v, k, f]
                for tap in range(TAPS):
                    i, weight = first[v, k, f] + np.uint64(tap), weights[v, k, f, tap]
                    sums[0, i, 0] += weight * a.real
                    sums[0, i, 1] += weight * a.imag
                    sums[1, i, 0] += weight * b.real
                    sums[1, i, 1] += weight * b.imag
        for side, row in enumerate((k, mirror)):
            for f in range(n):
                data[row, f] = (
                    complex(sums[side, f + TAPS, 0], sums[side, f + TAPS, 1]) * centring[f]
                )


@kernel
def migrate(
    model: Array, data: Array, first: Array, weights: Array, phases: Array, centring: Array,
    tickets: Array,
) -> None:  # fmt: skip
    """The adjoint of `demigrate`."""
    rows, n = data.shape
    padded, zero = np.zeros((n + 2 * TAPS, 2), data.dtype), weights.dtype.type(0)
    for k in tasks(tickets, rows // 2 + 1, 1):
        mirror = (rows - k) % rows
        for f in range(n):
            padded[f + TAPS, 0] = data[k, f] * np.conj(centring[f])
            padded[f + TAPS, 1] = data[mirror, f] * np.conj(centring[f])
        for v in range(len(model)):
            for f in range(n):
                ar = ai = br = bi = zero
                for tap in range(TAPS):
                    i, weight = first[v, k, f] + np.uint64(tap), weights[v, k, f, tap]
                    ar, ai = ar + weight * padded[i, 0].real, ai + weight * padded[i, 0].imag
                    br, bi = br + weight * padded[i, 1].real, bi + weight * padded[i, 1].imag
                phase = np.conj(phases[v, k, f])
                model[v, k, f] = complex(ar, ai) * phase
                model[v, mirror, f] = complex(br, bi) * phase
