"""The figures of denoising and of filling. Of an area, they show one line through the middle."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from ..core._checks import Array
from ..core._drawing import clip_level, image, places_of
from ..core.gather import Gather
from ..operators._apexes import usual_spacings
from .reports import CLIP_PERCENTILE, gather_row, row_of_axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The traces and samples over which resemblance is measured. In them, chance gives about 0.1.
_RESEMBLANCE_WINDOW = (9, 41)
# Any filter leaves its two parts about this much alike, so only more is tinted.
_USUAL_RESEMBLANCE = 0.3
# Silence resembles nothing: energies count as at least this share of their mean.
_QUIET = 0.01


def _on_one_line(gather: Gather) -> tuple[Array, Gather]:
    """The numbers of the traces to draw, in order, and those traces."""
    coordinates = gather.geometry.coordinates
    if coordinates.ndim == 1:
        traces = np.argsort(coordinates, kind="stable")
        return traces, gather._like(gather.data[traces], coordinates[traces], None)
    along = int(np.argmax([len(np.unique(column)) for column in coordinates.T]))
    across = coordinates[:, 1 - along]
    middle = np.sort(across)[len(across) // 2]
    reach = usual_spacings(coordinates)[1 - along] / 2 if np.ptp(across) else 0
    traces = np.flatnonzero(np.abs(across - middle) <= reach)
    traces = traces[np.argsort(coordinates[traces, along], kind="stable")]
    return traces, gather._like(gather.data[traces], coordinates[traces, along], None)


def resemblance(one: Array, other: Array) -> Array:
    """The local correlation coefficient of two sets of traces."""

    def local(values: Array) -> Array:
        return ndimage.uniform_filter(values.astype(float), _RESEMBLANCE_WINDOW)

    scale = np.abs(one).max() or 1
    one, other = one / scale, other / scale
    energies = [local(part**2) + _QUIET * np.mean(part**2) for part in (one, other)]
    return local(one * other) / (np.sqrt(np.abs(energies[0] * energies[1])) + np.finfo(float).tiny)


def denoising_figure(gather: Gather, signal: Gather, noise: Gather) -> Figure:
    """Three gathers on one scale, and where the last two resemble each other."""
    parts = {"Input": gather, "Signal": signal, "Noise": noise}
    views = {title: _on_one_line(part)[1] for title, part in parts.items()}
    figure, axes = row_of_axes(4, 3)
    gather_row(axes[:3], views, clip_level(views["Signal"].data, CLIP_PERCENTILE))
    leaked = resemblance(views["Signal"].data, views["Noise"].data)
    places = places_of(views["Signal"].geometry)
    image(axes[3], places, gather.taxis, leaked, cmap="Reds", vmin=_USUAL_RESEMBLANCE, vmax=1)
    axes[3].set(title="Signal in the noise", xlabel=axes[2].get_xlabel())
    drawn = [*axes[3].images, *axes[3].collections][0]
    figure.colorbar(drawn, ax=axes[3], label="Local correlation of signal and noise")
    return figure


def filling_figure(gather: Gather, filled: Array, held_back_quality: float) -> Figure:
    """The recorded traces, and all of them."""
    traces, after = _on_one_line(gather)
    before = after.with_data(after.data * ~filled[traces, None])
    figure, axes = row_of_axes(2, 4)
    gather_row(axes, {"Recorded": before, "Filled": after}, clip_level(after.data, CLIP_PERCENTILE))
    if np.isfinite(held_back_quality):
        figure.suptitle(f"Traces that were held back are predicted at {held_back_quality:.1f} dB")
    return figure
