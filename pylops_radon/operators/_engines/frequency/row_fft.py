"""The FFTs of `Spectra` on kernels, 32 signals at a time.

In the lanes of `fft_passes`, 16 signals travel as real parts and 16 more as imaginary parts. So a
row of the work space holds one sample of 32 signals, and tiles are turned on the way in and out.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....core import _threads
from ....core._checks import Array
from ..compiling import kernel
from ..intrinsics import LANES, Pointer, Value, counting, vector_step
from ..sharing import aligned, clear_rows, tasks, with_space
from .fft_passes import fft_tables, transform_real_length
from .reference import Spectra

_SIGNALS = 2 * LANES
_FREQUENCIES = LANES // 2  # in a tile, each with its real and its imaginary part


class _BandTables(NamedTuple):
    """The tables of an FFT, and where the band lies in its work space."""

    passes: Array
    roots: Array
    places: Array  # (width, 2): the rows of each frequency and of its negative
    gains: Array  # for each frequency
    order: Array  # the row of each result


class FastSpectra(Spectra):
    """Does what `Spectra` does, but fills each spectrum up with zeros to `width`."""

    def __init__(self, plain: Spectra) -> None:
        vars(self).update(vars(plain))
        self._real = np.finfo(self.dtype).dtype

    @cached_property
    def _tables(self) -> tuple[_BandTables, _BandTables]:
        """To the spectra, and back. The inverse is the same FFT, read backwards."""
        passes, roots, order = fft_tables(self.nfft, self.dtype)
        numbers = self.low + np.arange(self.width)
        both_signs = np.column_stack([numbers, -numbers]) % self.nfft
        in_band = np.arange(self.width) < self.count
        back = in_band / self.nfft / np.where(both_signs[:, 0] == both_signs[:, 1], 2, 1)
        backwards = order[-np.arange(self.nfft) % self.nfft]
        return (
            _BandTables(passes, roots, order[both_signs], (in_band / 2).astype(self._real), order),
            _BandTables(passes, roots, both_signs, back.astype(self._real), backwards),
        )

    def of(self, signals: Array, rows: int | None = None) -> Array:
        """(rows, width), with zeros in any rows beyond the signals'."""
        spectra = aligned((rows or len(signals), self.width), self.dtype)
        spectra[len(signals) :] = 0
        if signals.shape[1] < LANES:  # a tile must fit
            signals = np.pad(signals, ((0, 0), (0, LANES - signals.shape[1])))
        self._run(np.ascontiguousarray(signals, self._real), spectra, to_spectra=True)
        return spectra

    def to_time(self, spectra: Array, samples: int) -> Array:
        if spectra.shape[1] < self.width:
            spectra = np.pad(spectra, ((0, 0), (0, self.width - spectra.shape[1])))
        signals = np.empty((len(spectra), max(samples, LANES)), self._real)
        self._run(signals, np.ascontiguousarray(spectra, self.dtype), to_spectra=False)
        return np.ascontiguousarray(signals[:, :samples])

    def _run(self, signals: Array, spectra: Array, *, to_spectra: bool) -> None:
        tables = self._tables[0 if to_spectra else 1]
        convert = with_space(_convert, (self.nfft, LANES), self.dtype)
        _threads.run(convert, len(signals) * self.nfft, to_spectra, signals, spectra, *tables)


def _turned(tile: list[Value]) -> list[Value]:
    """The transpose of 16 vectors: in ever smaller squares, two opposite quarters trade places."""
    tile = list(tile)
    for size in (8, 4, 2, 1):
        upper = [lane + LANES - size if lane & size else lane for lane in range(LANES)]
        lower = [lane + size for lane in upper]
        for k in (k for k in range(LANES) if not k & size):
            above, below = tile[k], tile[k + size]
            tile[k], tile[k + size] = above.pick(upper, then=below), above.pick(lower, then=below)
    return tile


@contextmanager
def _each_tile(signals: Pointer) -> Iterator[Value]:
    """The first sample of each. The last tile overlaps the one before, so that it is whole."""
    with counting(signals.width.like(0), (signals.width + (LANES - 1)) // LANES) as number:
        yield (number * LANES).smaller(signals.width - LANES)


def _rows(array: Pointer, first: Value, half: Value, last: Value) -> list[Pointer]:
    """Half of a task's 32 rows. Beyond the array's end, its `last` row stands in."""
    return [array.row((first + half * LANES + k).smaller(last)) for k in range(LANES)]


@vector_step()
def _samples_in(signals: Pointer, first: Value, last: Value, space: Pointer) -> None:
    with counting(first.like(0), first.like(2)) as half, _each_tile(signals) as start:
        tile = [(row + start).load() for row in _rows(signals, first, half, last)]
        for k, sample in enumerate(_turned(tile)):
            (space.row(start + k) + half * LANES).store(sample)


@vector_step()
def _samples_out(
    signals: Pointer, first: Value, last: Value, space: Pointer, order: Pointer
) -> None:
    with counting(first.like(0), first.like(2)) as half, _each_tile(signals) as start:
        places = [space.row((order + start + k).read()) for k in range(LANES)]
        tile = [(place + half * LANES).load() for place in places]
        for row, signal in zip(_rows(signals, first, half, last), _turned(tile), strict=True):
            (row + start).store(signal)


def _parts(
    space: Pointer, places: Pointer, frequency: Value, half: Value
) -> tuple[list[Pointer], list[Pointer], Value]:
    """Where a half's spectra lie in the complex one. The second half's are multiplied by i.

    Returns the places of their real and of their imaginary parts, each at the frequency and at its
    negative, and the sign of the imaginary parts.
    """
    rows = [space.row((places.row(frequency) + sign).read()) for sign in range(2)]
    own, other = ([row + side * LANES for row in rows] for side in (half, 1 - half))
    return own, other, (1 - half * 2).in_every_lane().as_real(rows[0].load())


@vector_step()
def _spectra_out(
    spectra: Pointer, first: Value, last: Value, space: Pointer, places: Pointer, gains: Pointer
) -> None:
    """Parts the complex spectra into those of the real signals, by their symmetry."""
    zero = first.like(0)
    with counting(zero, first.like(2)) as half, counting(zero, gains.width // _FREQUENCIES) as tile:
        parts = []
        for frequency in (tile * _FREQUENCIES + k for k in range(_FREQUENCIES)):
            real, imag, sign = _parts(space, places, frequency, half)
            gain = (gains + frequency).read().in_every_lane()
            parts.append((real[0].load() + real[1].load()) * gain)
            parts.append((imag[0].load() - imag[1].load()) * (gain * sign))
        for row, values in zip(_rows(spectra, first, half, last), _turned(parts), strict=True):
            (row + tile * LANES).store(values)


@vector_step()
def _spectra_in(
    spectra: Pointer, first: Value, last: Value, space: Pointer, places: Pointer, gains: Pointer
) -> None:
    """The adjoint of that, added to `space`."""
    zero = first.like(0)
    with counting(zero, gains.width // _FREQUENCIES) as tile, counting(zero, first.like(2)) as half:
        parts = _turned([(row + tile * LANES).load() for row in _rows(spectra, first, half, last)])
        for k in range(_FREQUENCIES):
            frequency = tile * _FREQUENCIES + k
            real, imag, sign = _parts(space, places, frequency, half)
            gain = (gains + frequency).read().in_every_lane()
            even, odd = parts[2 * k] * gain, parts[2 * k + 1] * (gain * sign)
            for place, values in zip([*real, *imag], [even, even, odd, -odd], strict=True):
                place.add(values)


@kernel
def _convert(
    space: Array,
    to_spectra: bool,
    signals: Array,
    spectra: Array,
    passes: Array,
    roots: Array,
    places: Array,
    gains: Array,
    order: Array,
    tickets: int,
) -> None:
    """Both directions share a kernel, so that the FFT is compiled once."""
    last = len(signals) - 1
    for first in tasks(tickets, len(signals), _SIGNALS):
        clear_rows(space, signals.shape[1] if to_spectra else 0, len(space))
        if to_spectra:
            _samples_in(signals, first, last, space)
        else:
            _spectra_in(spectra, first, last, space, places, gains)
        transform_real_length(space, 0, passes, len(passes), roots)
        if to_spectra:
            _spectra_out(spectra, first, last, space, places, gains)
        else:
            _samples_out(signals, first, last, space, order)
