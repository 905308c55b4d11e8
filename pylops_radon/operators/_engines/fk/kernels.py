"""The f-k mapping, for a wavenumber and its mirror image at once.

The two complex values make four lanes, and their four taps make that sixteen; docs/kernels.md has
a drawing. Models come as real arrays, in which real and imaginary parts alternate.
"""

import numpy as np

from ....core import _threads
from ....core._checks import Array
from ..compiling import kernel
from ..intrinsics import LANES, Pointer, Value, vector_step
from ..sharing import scratch, tasks
from .reference import TAPS, ReferenceEngine

_PARTS = 4  # real and imaginary, of the wavenumber and of its mirror image
_ENTRY = TAPS + 2  # numbers in the table for each frequency: the weights, then the phase
_STEPS_PER_VALUE = 8  # of `_threads.run`, for one complex value of the model


class FastEngine:
    """Does what `ReferenceEngine` does, on contiguous spectra."""

    def __init__(self, plain: ReferenceEngine) -> None:
        self.real = np.finfo(plain.centring.dtype).dtype
        self.velocities = len(plain.phase)
        phase_parts = plain.phase[..., None].view(float)
        entries = np.concatenate([plain.weights, phase_parts], axis=-1).astype(self.real)
        self.tables = (
            (plain.below - 1 + TAPS).astype(np.uint32),
            entries.reshape(*entries.shape[:2], -1),
            plain.centring,
        )

    def demigrate(self, model: Array) -> Array:
        data = np.empty(model.shape[1:], model.dtype)
        work = _STEPS_PER_VALUE * model.size
        _threads.run(_demigrate, work, model.view(self.real), data, *self.tables)
        return data

    def migrate(self, data: Array) -> Array:
        model = np.empty((self.velocities, *data.shape), data.dtype)
        work = _STEPS_PER_VALUE * model.size
        _threads.run(_migrate, work, model.view(self.real), data, *self.tables)
        return model


def _weights(entry: Pointer) -> Value:
    """Each tap's weight in four lanes."""
    return entry.load(TAPS).pick([lane // _PARTS for lane in range(LANES)])


def _turned(both: Value, entry: Pointer, sign: int) -> Value:
    """Two complex values times the entry's phase, or for a sign of -1, its conjugate."""
    phase = (entry + TAPS).load(2)
    cosine = phase.pick([0] * _PARTS)
    sine = phase.pick([1] * _PARTS)
    signs = sine.constant([-sign, sign] * 2)
    swapped = both.pick([1, 0, 3, 2])
    return both * cosine + swapped * (sine * signs)


@vector_step()
def _spread(
    table: Pointer, plus: Pointer, minus: Pointer, frequency: Value, sums: Pointer, first: Value
) -> None:
    """Add one model frequency of both signs to the 16 sums that start at data frequency `first`."""
    entry = table + frequency * _ENTRY
    both = (plus + frequency * 2).load(2).pick(range(_PARTS), then=(minus + frequency * 2).load(2))
    for_each_tap = _turned(both, entry, 1).pick([*range(_PARTS)] * TAPS)
    (sums + first * LANES).add(for_each_tap * _weights(entry))


@vector_step()
def _collect(
    table: Pointer, plus: Pointer, minus: Pointer, frequency: Value, padded: Pointer, first: Value
) -> None:
    """Set one model frequency of both signs from the data frequencies that start at `first`."""
    entry = table + frequency * _ENTRY
    total = (padded + first * _PARTS).load() * _weights(entry)
    for half in (2 * _PARTS, _PARTS):  # fold the four taps together
        total = total.pick(range(half)) + total.pick(range(half, 2 * half))
    both = _turned(total, entry, -1)
    (plus + frequency * 2).store(both.pick([0, 1]))
    (minus + frequency * 2).store(both.pick([2, 3]))


@kernel
def _add_taps(sums: Array, centring: Array, out: Array) -> None:
    """Data frequency f has tap t of the sums that start t frequencies earlier."""
    to_next_tap = LANES - _PARTS
    last_taps = sums[LANES + (TAPS - 1) * _PARTS :]
    for f in range(len(out)):
        real = last_taps[LANES * f]
        imag = last_taps[LANES * f + 1]
        for tap in range(1, TAPS):
            real += last_taps[LANES * f + tap * to_next_tap]
            imag += last_taps[LANES * f + tap * to_next_tap + 1]
        out[f] = complex(real, imag) * centring[f]


@kernel
def _demigrate(
    model: Array, data: Array, firsts: Array, tables: Array, centring: Array, tickets: int
) -> None:
    """(velocities, wavenumbers, frequencies) to complex `data` (wavenumbers, frequencies)."""
    wavenumbers, frequencies = data.shape
    sums = scratch(LANES * (frequencies + 2 * TAPS), model.dtype)
    for k in tasks(tickets, wavenumbers // 2 + 1, 1):
        mirror = (wavenumbers - k) % wavenumbers
        sums[:] = 0
        for v in range(len(model)):
            table = tables[v, k]
            plus = model[v, k]
            minus = model[v, mirror]
            for f, first in enumerate(firsts[v, k]):
                _spread(table, plus, minus, frequency=f, sums=sums, first=first)
        _add_taps(sums, centring, data[k])
        _add_taps(sums[2:], centring, data[mirror])


@kernel
def _migrate(
    model: Array, data: Array, firsts: Array, tables: Array, centring: Array, tickets: int
) -> None:
    """The adjoint of `_demigrate`."""
    wavenumbers, frequencies = data.shape
    pairs = np.zeros((frequencies + 2 * TAPS, 2), data.dtype)
    padded = pairs.ravel().view(model.dtype)
    for k in tasks(tickets, wavenumbers // 2 + 1, 1):
        mirror = (wavenumbers - k) % wavenumbers
        for f in range(frequencies):
            pairs[f + TAPS, 0] = data[k, f] * np.conj(centring[f])
            pairs[f + TAPS, 1] = data[mirror, f] * np.conj(centring[f])
        for v in range(len(model)):
            table = tables[v, k]
            plus = model[v, k]
            minus = model[v, mirror]
            for f, first in enumerate(firsts[v, k]):
                _collect(table, plus, minus, frequency=f, padded=padded, first=first)
