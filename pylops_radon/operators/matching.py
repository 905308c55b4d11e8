"""Matching filters in overlapping windows, for adaptive subtraction."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks
from ..core._checks import Array
from ._base import RealOperator

_FEW_TAPS = 4  # BLAS is slow on a product of matrices that have fewer rows than this
_QUIET_WINDOW = 1e-3  # of the mean energy: a window with less is damped as if it had this much


def _windows(length: int, size: int) -> list[tuple[slice, Array]]:
    """Half-overlapping windows of about this size, with tapers that add up to 1."""
    count = int(np.ceil(2 * (length - 1) / size)) + 1 if size < length else 1
    places = np.linspace(0, count - 1, length)
    windows = []
    for centre in range(count):
        inside = np.flatnonzero(np.abs(places - centre) < 1)
        taper = np.cos(np.pi / 2 * (places[inside] - centre)) ** 2
        windows.append((slice(inside[0], inside[-1] + 1), taper))
    return windows


class MatchingFilters(RealOperator):
    r"""Filters a fixed gather: from the taps of each window's filter to (traces, samples).

    The model is (windows across, windows down, gathers x taps). The windows overlap by half and
    their tapers add up to 1, so one filter in all of them is a plain convolution.

    Parameters
    ----------
    gathers : array
        (traces, samples) to filter, such as a model of the multiples. With (gathers, traces,
        samples), each has its own filters and the results are summed.
    window : (int, int)
        The windows' size in traces and in samples.
    taps : int
        The filters' length, an odd number of samples. The middle one is a lag of zero.
    dtype : {"float64", "float32"}
        Precision of the arithmetic and of the output.
    name : str
        Name used by `pylops.describe`.

    Notes
    -----
    With :math:`h_w` the taper of window :math:`w`, and :math:`f_{wk}` its filter for gather
    :math:`g_k`,

    .. math:: d(x, t) = \sum_w h_w(x, t) \sum_k (f_{wk} * g_k)(x, t).

    References
    ----------
    - Verschuur, D. J., A. J. Berkhout, and C. P. A. Wapenaar, 1992, Adaptive surface-related
      multiple elimination: Geophysics, 57, 1166-1177.

    Examples
    --------
    >>> import numpy as np, pylops_radon as pr
    >>> M = pr.MatchingFilters([[0, 1, 0, 0]], (2, 8), 3)
    >>> M @ np.array([[[0, 0, 2.0]]])
    array([[0., 0., 2., 0.]])
    """

    def __init__(
        self,
        gathers: ArrayLike,
        window: tuple[int, int],
        taps: int,
        *,
        dtype: DTypeLike = "float64",
        name: str = "M",
    ) -> None:
        gathers = _checks.real(gathers, "gathers")
        if gathers.ndim not in (2, 3):
            raise ValueError(f"gathers must be ([gathers,] traces, samples), got {gathers.shape}")
        if _checks.count(taps, "taps") % 2 == 0:
            raise ValueError(f"taps must be odd, so that one is a lag of zero; got {taps}")
        shape = gathers.shape[-2:]
        gathers = gathers.reshape(-1, *shape)
        sizes = [_checks.count(size, "window", 2) for size in window]
        self._across, self._down = map(_windows, shape, sizes)
        super().__init__(
            (len(self._across), len(self._down), len(gathers) * taps), shape, dtype, name
        )
        padded = np.pad(gathers.astype(self.dtype), ((0, 0), (0, 0), (taps // 2, taps // 2)))
        # (gathers, taps, traces, samples), with no copy made.
        self._lagged = np.moveaxis(sliding_window_view(padded, taps, axis=2)[..., ::-1], 3, 1)

    def _each(self) -> Iterator[tuple[tuple[int, int], tuple[slice, slice], Array, Array]]:
        """Each window's number, place, taper, and lagged samples (all taps, its samples)."""
        for i, (traces, across) in enumerate(self._across):
            for j, (samples, down) in enumerate(self._down):
                taper = across.astype(self.dtype)[:, None] * down.astype(self.dtype)
                lagged = self._lagged[..., traces, samples].reshape(-1, taper.size)
                yield (i, j), (traces, samples), taper, lagged

    def _forward(self, model: Array) -> Array:
        data = np.zeros(self.dimsd, self.dtype)
        for number, place, taper, lagged in self._each():
            data[place] += taper * np.dot(model[number], lagged).reshape(taper.shape)
        return data

    def _backward(self, data: Array) -> Array:
        model = np.empty(self.dims, self.dtype)
        for number, place, taper, lagged in self._each():
            model[number] = lagged @ (taper * data[place]).ravel()
        return model

    def window_by_window(self, data: Array, weights: Array, damping: float) -> Array:
        """Each window's own least-squares filter for the weighted `data`.

        `damping` is a share of the window's energy, so the scale of the gathers changes nothing.
        """
        size = self.dims[-1]
        normal = np.empty((*self.dims, size))
        pull = np.empty((*self.dims, 1))
        for number, place, taper, lagged in self._each():
            scale = (np.sqrt(taper) * weights[place]).astype(self.dtype)
            rows = lagged * scale.ravel()
            normal[number] = [rows @ row for row in rows] if size < _FEW_TAPS else rows @ rows.T
            pull[number] = rows @ (data[place] * scale).reshape(-1, 1)
        energy = np.trace(normal, axis1=2, axis2=3) / size
        energy = np.maximum(energy, _QUIET_WINDOW * (energy.mean() or 1))
        normal += damping * energy[..., None, None] * np.eye(size)
        return np.linalg.solve(normal, pull)[..., 0].astype(self.dtype)
