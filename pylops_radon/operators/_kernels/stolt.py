"""The f-k mapping, from tables that wavenumbers of both signs share.

Model frequency ``f`` of velocity ``v`` and wavenumber magnitude ``k`` is multiplied by a phase
and spread with four weights over the data frequencies from ``first[v, k, f] - TAPS``. Each data
frequency is then multiplied by `centring`. ``table[v, k]`` has six numbers for each ``f``: the
weights, and the phase's two parts. Spectra are passed as real arrays of interleaved parts.

Both signs' complex values make four lanes, and the four weights make that sixteen.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from ..._checks import Array
from . import kernel, scratch, tasks
from .code import Code, shuffle

TAPS = 4


def _entry(code: Code, f: Any, sign: int) -> tuple[Any, Any]:
    """The weights as 16 lanes, and a function that multiplies four lanes by the phase."""
    b, entry = code.builder, code.pointer(0, f, 6)
    weights, phase = code.load(entry, 0, 4), code.load(entry, 4, 2)
    real, imag = (shuffle(b, phase, phase, [part] * 4) for part in (0, 1))
    imag = b.fmul(imag, imag.type([-sign, sign] * 2))

    def turned(value: Any) -> Any:
        return code.mix((value, real), (shuffle(b, value, value, [1, 0, 3, 2]), imag))

    return shuffle(b, weights, weights, [lane // 4 for lane in range(16)]), turned


@intrinsic
def _spread(_: Any, table: Any, plus: Any, minus: Any, sums: Any, f: Any, i: Any) -> Any:
    """Add entry `f` of both signs to slot `i` of `sums`, which has 16 values: four for each tap."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code, f = Code(context, builder, signature, values), values[4]
        weights, turned = _entry(code, f, 1)
        first, second = (code.load(code.pointer(side, f, 2), 0, 2) for side in (1, 2))
        both = turned(shuffle(builder, first, second, range(4)))
        shares = code.mix((shuffle(builder, both, both, [0, 1, 2, 3] * 4), weights))
        code.add_to(shares, code.pointer(3, values[5], 16))

    return types.void(table, plus, minus, sums, types.intp, types.intp), generate


@intrinsic
def _collect(_: Any, table: Any, plus: Any, minus: Any, padded: Any, f: Any, i: Any) -> Any:
    """Set entry `f` of both signs from `padded`, which has four values for each frequency."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code, f = Code(context, builder, signature, values), values[4]
        weights, turned = _entry(code, f, -1)
        total = builder.fmul(code.load(code.pointer(3, values[5], 4)), weights)
        for n in (8, 4):
            total = builder.fadd(*(shuffle(builder, total, total, range(k, k + n)) for k in (0, n)))
        total = turned(total)
        for side, lanes in ((1, [0, 1]), (2, [2, 3])):
            code.store(shuffle(builder, total, total, lanes), code.pointer(side, f, 2))

    return types.void(table, plus, minus, padded, types.intp, types.intp), generate


@kernel
def demigrate(
    model: Array, data: Array, first: Array, table: Array, centring: Array, tickets: int
) -> None:
    """(velocities, wavenumbers, frequencies) to complex `data` (wavenumbers, frequencies)."""
    rows, n = data.shape
    s = scratch(16 * (n + 2 * TAPS), model.dtype)
    for k in tasks(tickets, rows // 2 + 1, 1):
        s[:] = 0
        mirror = (rows - k) % rows
        for v in range(len(model)):
            entries, plus, minus, slots = table[v, k], model[v, k], model[v, mirror], first[v, k]
            for f in range(n):
                _spread(entries, plus, minus, s, f, slots[f])
        for side, row in enumerate((k, mirror)):
            u, out = s[28 + 2 * side :], data[row]  # tap t of slot f + TAPS - t, for t = 3 to 0
            for f in range(n):
                real = u[16 * f] + u[16 * f + 12] + u[16 * f + 24] + u[16 * f + 36]
                imag = u[16 * f + 1] + u[16 * f + 13] + u[16 * f + 25] + u[16 * f + 37]
                out[f] = complex(real, imag) * centring[f]


@kernel
def migrate(
    model: Array, data: Array, first: Array, table: Array, centring: Array, tickets: int
) -> None:
    """The adjoint of `demigrate`."""
    rows, n = data.shape
    padded = np.zeros((n + 2 * TAPS, 2), data.dtype)
    flat = padded.ravel().view(model.dtype)
    for k in tasks(tickets, rows // 2 + 1, 1):
        mirror = (rows - k) % rows
        for f in range(n):
            padded[f + TAPS, 0] = data[k, f] * np.conj(centring[f])
            padded[f + TAPS, 1] = data[mirror, f] * np.conj(centring[f])
        for v in range(len(model)):
            entries, plus, minus, slots = table[v, k], model[v, k], model[v, mirror], first[v, k]
            for f in range(n):
                _collect(entries, plus, minus, flat, f, slots[f])
