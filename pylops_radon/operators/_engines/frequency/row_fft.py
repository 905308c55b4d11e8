"""The FFTs of `Spectra` on kernels, 32 signals at a time.

Two real signals travel as one complex one, and 16 such pairs fill the lanes of `fft_passes`. So a
row of the work space holds one sample of 32 signals, and tiles are turned on the way in and out.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .... import _threads
from ...._checks import Array
from ..compiling import kernel
from ..intrinsics import LANES, Pointer, Span, Value, counting, in_spans, vector_step
from ..sharing import clear_rows, scratch, tasks
from .fft_passes import radices_of, roots_of, transform
from .spectra import Spectra

_SIGNALS = 2 * LANES
_FREQUENCIES = LANES // 2  # in a tile, each with its real and its imaginary part
_SWAPPED = [lane ^ 1 for lane in range(LANES)]


class FastSpectra(Spectra):
    """Does what `Spectra` does, but fills each spectrum up with zeros to `width`."""

    def __init__(self, plain: Spectra) -> None:
        vars(self).update(vars(plain))

    @cached_property
    def _plan(self) -> tuple[Array, Array, Array]:
        """The radices, the roots, and (width, 2): the rows of each frequency and its negative."""
        numbers = self.low + np.arange(self.width)
        places = np.column_stack([numbers, -numbers]) % self.nfft
        return radices_of(self.nfft), roots_of(self.nfft, self.dtype), places

    @cached_property
    def _gains(self) -> tuple[Array, Array]:
        """For each frequency, on the way there and on the way back."""
        places = self._plan[2]
        in_band = np.arange(self.width) < self.count
        back = in_band / self.nfft / np.where(places[:, 0] == places[:, 1], 2, 1)
        real = np.finfo(self.dtype).dtype
        return (in_band / 2).astype(real), back.astype(real)

    def of(self, signals: Array, rows: int | None = None) -> Array:
        """(rows, width), with zeros in any rows beyond the signals'."""
        spectra = np.empty((rows or len(signals), self.width), self.dtype)
        spectra[len(signals) :] = 0
        signals = np.ascontiguousarray(signals, self._gains[0].dtype)
        work = len(signals) * self.nfft
        _threads.run(_to_spectra, work, signals, spectra, *self._plan, self._gains[0])
        return spectra

    def to_time(self, spectra: Array, samples: int) -> Array:
        if spectra.shape[1] < self.width:
            spectra = np.pad(spectra, ((0, 0), (0, self.width - spectra.shape[1])))
        spectra = np.ascontiguousarray(spectra, self.dtype)
        signals = np.empty((len(spectra), samples), self._gains[1].dtype)
        radices, roots, places = self._plan
        plan = (radices, roots.conj(), places, self._gains[1])
        _threads.run(_to_time, len(signals) * self.nfft, signals, spectra, *plan)
        return signals


def _turned(tile: list[Value]) -> list[Value]:
    """The transpose of 16 vectors: four times over, the first half is dealt in with the second."""
    half = LANES // 2
    deals = [[lane // 2 + part + lane % 2 * LANES for lane in range(LANES)] for part in (0, half)]
    for _ in range(4):
        tile = [tile[k].pick(deal, then=tile[k + half]) for k in range(half) for deal in deals]
    return tile


def _rows(array: Pointer, first: Value, half: Value, last: Value) -> list[Pointer]:
    """Half of a task's 32 rows. Beyond the array's end, its `last` row stands in."""
    return [array.row((first + half * LANES + k).smaller(last)) for k in range(LANES)]


def _times_i(pairs: Value) -> Value:
    """Complex numbers whose parts alternate, times i."""
    return pairs.pick(_SWAPPED) * pairs.constant([-1.0, 1.0] * (LANES // 2))


@vector_step()
def _samples_in(
    signals: Pointer, first: Value, last: Value, samples: Value, space: Pointer
) -> None:
    with counting(first.like(0), first.like(2)) as half:
        rows = _rows(signals, first, half, last)

        def tile(span: Span) -> None:
            for k, sample in enumerate(_turned([span.load(row) for row in rows])):
                (space.row(span.start + k) + half * LANES).store(sample)

        in_spans(samples, tile)


@vector_step()
def _samples_out(
    signals: Pointer, first: Value, last: Value, samples: Value, space: Pointer, start: Value
) -> None:
    with counting(first.like(0), first.like(2)) as half:
        rows = _rows(signals, first, half, last)

        def tile(span: Span) -> None:
            found = [
                (space.row(start + span.start + k) + half * LANES).load() for k in range(LANES)
            ]
            for row, signal in zip(rows, _turned(found), strict=True):
                span.store(row, signal)

        in_spans(samples, tile)


def _both_signs(
    space: Pointer, start: Value, places: Pointer, frequency: Value, half: Value
) -> list[Pointer]:
    rows = [(places.row(frequency) + sign).read() for sign in range(2)]
    return [space.row(start + row) + half * LANES for row in rows]


@vector_step()
def _spectra_out(
    spectra: Pointer,
    first: Value,
    last: Value,
    tiles: Value,
    space: Pointer,
    start: Value,
    places: Pointer,
    gains: Pointer,
) -> None:
    """Parts each pair's spectrum into those of its two signals, by their symmetry."""
    with counting(first.like(0), first.like(2)) as half, counting(first.like(0), tiles) as tile:
        parts = []
        for frequency in (tile * _FREQUENCIES + k for k in range(_FREQUENCIES)):
            positive, negative = (
                p.load() for p in _both_signs(space, start, places, frequency, half)
            )
            gain = (gains + frequency).read().in_every_lane()
            parts += [(positive + negative) * gain, _times_i(negative - positive) * gain]
        for row, values in zip(_rows(spectra, first, half, last), _turned(parts), strict=True):
            (row + tile * LANES).store(values)


@vector_step()
def _spectra_in(
    spectra: Pointer,
    first: Value,
    last: Value,
    tiles: Value,
    space: Pointer,
    places: Pointer,
    gains: Pointer,
) -> None:
    """Adds to `space` each pair's spectrum, made from those of its two signals."""
    with counting(first.like(0), first.like(2)) as half, counting(first.like(0), tiles) as tile:
        parts = _turned([(row + tile * LANES).load() for row in _rows(spectra, first, half, last)])
        for k in range(_FREQUENCIES):
            frequency = tile * _FREQUENCIES + k
            gain = (gains + frequency).read().in_every_lane()
            real, turned = parts[2 * k] * gain, _times_i(parts[2 * k + 1]) * gain
            positive, negative = _both_signs(space, first.like(0), places, frequency, half)
            positive.add(real + turned)
            negative.add(real - turned)


@kernel
def _to_spectra(
    signals: Array,
    spectra: Array,
    radices: Array,
    roots: Array,
    places: Array,
    gains: Array,
    tickets: int,
) -> None:
    length = len(roots)
    last = len(signals) - 1
    space = scratch((2 * length + LANES) * LANES, roots.dtype).reshape(-1, LANES)
    for first in tasks(tickets, len(signals), _SIGNALS):
        clear_rows(space, signals.shape[1], length)
        _samples_in(signals, first, last, signals.shape[1], space)
        start = transform(space, 0, length, radices, roots)
        _spectra_out(spectra, first, last, len(gains) // _FREQUENCIES, space, start, places, gains)


@kernel
def _to_time(
    signals: Array,
    spectra: Array,
    radices: Array,
    roots: Array,
    places: Array,
    gains: Array,
    tickets: int,
) -> None:
    length = len(roots)
    last = len(signals) - 1
    space = scratch((2 * length + LANES) * LANES, roots.dtype).reshape(-1, LANES)
    for first in tasks(tickets, len(signals), _SIGNALS):
        clear_rows(space, 0, length)
        _spectra_in(spectra, first, last, len(gains) // _FREQUENCIES, space, places, gains)
        start = transform(space, 0, length, radices, roots)
        _samples_out(signals, first, last, signals.shape[1], space, start)
