"""The figure of a line's velocities."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..core._checks import Array
from ..core._drawing import new_figure
from ..core.velocity import Location, VelocityField
from .axes import HasVelocitySpectrum, image, plot_spectrum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS = 200  # along each axis of the section


def velocity_figure(
    field: VelocityField,
    spectra: Mapping[Location, HasVelocitySpectrum],
    places: Array,
    water_bottoms: Array,
) -> Figure:
    """A section of the field, in 3D along the middle inline, and the spectra with their picks."""
    figure = new_figure((7 + 2.6 * len(spectra), 6))
    widths = [2.5] + [1] * len(spectra)
    axes = figure.subplots(1, len(widths), width_ratios=widths, sharey=True, squeeze=False)
    section, *others = axes[0]
    picked = np.array([np.atleast_1d(place) for place in field.functions])
    inline = tuple(picked[len(picked) // 2, :-1])  # empty on a 2D line
    on_it = np.zeros(len(places), bool)
    if places.shape[1] == picked.shape[1]:
        on_it = (places[:, :-1] == inline).all(axis=1)
    ends = np.r_[picked[:, -1], places[on_it, -1]]
    across = np.linspace(ends.min() - 0.5, ends.max() + 0.5, _POINTS)
    latest = [function.times[-1] for function in field.functions.values()]
    latest += [spectrum.tauaxis[-1] for spectrum in spectra.values()]
    times = np.linspace(0, max(latest) or 1, _POINTS)
    speeds = np.array([field.at((*inline, x) if inline else x)(times) for x in across])

    speed = f"Velocity ({field.unit}/s)" if field.unit else "Velocity (offset units/s)"
    image(section, across, times, speeds, cmap="viridis")
    figure.colorbar(section.images[0], ax=section, label=speed)
    section.plot(places[on_it, -1], water_bottoms[on_it], "w.", markersize=2)
    section.plot(picked[:, -1], np.zeros(len(picked)), "kv", clip_on=False)
    name = "crossline" if inline else (field.placed_by or ("cdp",))[0]
    section.set(xlabel=name.replace("cdp", "CDP"), ylabel="Zero-offset time (s)")
    title = f"Velocities on inline {inline[0]}" if inline else "Velocities"
    section.set_title(title + (" (white: water bottom)" if on_it.any() else ""), pad=10)
    for ax, (place, spectrum) in zip(others, spectra.items(), strict=True):
        picks = field.functions[place]
        plot_spectrum(spectrum, picks, ax)
        slowest, fastest = ax.get_xlim()
        ax.set(xlim=(slowest, min(fastest, 1.3 * picks.velocities.max())), xlabel=speed)
        ax.set(title=f"Semblance at {place}", ylabel="")
    section.set_ylim(times[-1], 0)
    return figure
