"""Plots of surface waves and of their dispersion."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..core._checks import Array
from ..core._drawing import clip_level, image, new_axes, new_figure
from ..core.gather import Gather
from ..core.geometry import Measure
from .reports import CLIP_PERCENTILE, gather_row

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# No frequency is scaled up as if it had under this share of the peak, so that noise stays faint.
_WEAKEST_SHOWN = 0.03
# The number of picks that are marked, roughly: few enough that the ridge shows between them.
_MARKS = 30


class Drawing(Protocol):
    def __call__(self, *, ax: Axes) -> Axes: ...


def plot_dispersion(
    frequencies: Array,
    velocities: Array,
    amplitude: Array,
    picks: Array,
    length_unit: str,
    ax: Axes | None,
) -> Axes:
    """Draw amplitudes (frequencies, velocities), with velocity upwards, and picks on them."""
    ax = new_axes(ax, (6, 4.5))
    peaks = amplitude.max(axis=1, keepdims=True)
    scaled = amplitude / np.maximum(peaks, _WEAKEST_SHOWN * peaks.max() or 1)
    image(ax, frequencies, velocities, scaled, cmap="Blues", vmin=0, vmax=1)
    ax.invert_yaxis()
    ax.set_autoscale_on(False)
    if np.isfinite(picks).any():
        some = np.s_[:: len(picks) // _MARKS + 1]
        ax.plot(frequencies[some], picks[some], ".", color="tab:red", label="Fundamental mode")
        ax.legend(loc="upper right")
    velocity = Measure("phase velocity", f"{length_unit or 'offset units'}/s")
    ax.set(xlabel="Frequency (Hz)", ylabel=velocity.label)
    return ax


def surface_waves_figure(parts: dict[str, Gather], draw_image: Drawing | None) -> Figure:
    """Titled gathers on the scale of the last one, and then the dispersion image."""
    figure = new_figure((14, 6))
    *axes, last = figure.subplots(1, len(parts) + 1, width_ratios=[*[1] * len(parts), 1.3])
    for ax in axes[1:]:
        ax.sharey(axes[0])
    gather_row(axes, parts, clip_level([*parts.values()][-1].data, CLIP_PERCENTILE))
    if draw_image is None:
        last.text(0.5, 0.5, "Passed through", ha="center", transform=last.transAxes)
    else:
        draw_image(ax=last).set_title("Dispersion")
    return figure
