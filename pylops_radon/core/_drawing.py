"""Figures, images and traces: what every plot is made of. Matplotlib is imported on first use."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _checks
from ._checks import Array
from .geometry import Geometry

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SILENCE = 1e-4  # of the peak: weaker samples do not count towards a clip level
_NEARLY_EVEN = 0.05  # of a step: an axis this regular is drawn as an image, which is faster
_STRAY_GAP = 4  # times the rest of the spread
_RING = 1.5  # times the root of the fold: traces in a ring, enough to show its wobble
_WIGGLE_REACH = 2  # trace spacings
_MOST_WIGGLES = 32  # traces: more would run together in a narrow panel


def __getattr__(name: str) -> type[Figure]:
    """Lets pickle find the figures' class, which is made only once Matplotlib is needed."""
    if name == "ShownOnce":
        return _figure_class()
    raise AttributeError(name)


@cache
def _figure_class() -> type[Figure]:
    import matplotlib.pyplot as plt
    from matplotlib.figure import Figure

    class ShownOnce(Figure):
        """A notebook shows each new figure, and would show it again as the cell's value."""

        __qualname__ = "ShownOnce"

        def _repr_mimebundle_(self, **_: object) -> None:
            """IPython calls this before it draws a figure. A closed one is not drawn again."""
            if "inline" in plt.get_backend():
                plt.close(self)

    return ShownOnce


def new_figure(size: tuple[float, float]) -> Figure:
    """One that pyplot knows, so that ``plt.show()`` shows it."""
    import matplotlib.pyplot as plt

    return plt.figure(figsize=size, layout="constrained", FigureClass=_figure_class())


def new_axes(ax: Axes | None, size: tuple[float, float] = (4, 6)) -> Axes:
    """The given axes, or those of a new figure."""
    return new_figure(size).add_subplot() if ax is None else ax


def clip_level(data: Array, percentile: float = 99.0) -> float:
    """An amplitude to clip a display at, which ignores silence."""
    sizes = np.abs(data)
    sizes = sizes[sizes > _SILENCE * sizes.max()]
    return float(np.percentile(sizes, percentile)) if sizes.size else 1.0


def _edges(centres: Array) -> Array:
    steps = np.diff(centres) if len(centres) > 1 else np.ones(1)
    between = centres[:-1] + np.diff(centres) / 2
    return np.r_[centres[0] - steps[0] / 2, between, centres[-1] + steps[-1] / 2]


def image(ax: Axes, across: Array, times: Array, values: Array, **style: Any) -> None:
    """Draw (across, times) values with time downwards, on axes that may be uneven or unsorted."""
    rows = np.argsort(across, kind="stable")
    columns = np.argsort(times)
    x = _edges(across[rows])
    y = _edges(times[columns])
    values = values[np.ix_(rows, columns)].T
    if all(np.ptp(np.diff(edges)) < _NEARLY_EVEN * np.diff(edges).mean() for edges in (x, y)):
        ax.imshow(values, aspect="auto", extent=(x[0], x[-1], y[-1], y[0]), **style)
    else:
        ax.pcolormesh(x, y, values, rasterized=True, **style)
    ax.set(xlim=(x[0], x[-1]), ylim=(y[-1], y[0]))


def places_of(geometry: Geometry) -> Array:
    """Where each trace is drawn: at its offset or, if offsets repeat, at its number.

    Offset vectors go in rings of offset, and by azimuth within each, where an ellipse shows as a
    wobble.
    """
    azimuths = geometry.azimuths
    offsets = geometry.offsets
    if azimuths is not None:
        rings = np.argsort(np.argsort(offsets)) // max(round(_RING * len(offsets) ** 0.5), 1)
        return np.argsort(np.lexsort((azimuths % np.pi, rings))) + 1.0
    distinct = len(np.unique(offsets)) == len(offsets)
    # One trace with a junk header would squeeze all the others into a corner.
    sizes = np.sort(np.abs(offsets))
    stray = len(sizes) > 2 and sizes[-1] - sizes[-2] > _STRAY_GAP * (sizes[-2] - sizes[0])
    return offsets if distinct and not stray else np.arange(1.0, len(offsets) + 1)


def draw_traces(
    data: Array, geometry: Geometry, ax: Axes | None, style: str, clip: float | None
) -> Axes:
    """The work of `plot_gather`."""
    if _checks.choice(style, "style", ["image", "wiggle", "auto"]) == "auto":
        style = "wiggle" if len(data) <= _MOST_WIGGLES else "image"
    ax = new_axes(ax)
    clip = clip_level(data) if clip is None else _checks.number(clip, "clip", 0, above=True)
    places = places_of(geometry)
    times = geometry.taxis
    if style == "image":
        image(ax, places, times, data, cmap="gray_r", vmin=-clip, vmax=clip)
    else:
        spacing = np.median(np.diff(_edges(np.sort(places))))
        swings = spacing * np.clip(data / clip, -_WIGGLE_REACH, _WIGGLE_REACH)
        for base, trace in zip(places, swings, strict=True):
            ax.plot(base + trace, times, "k", linewidth=0.4)
            ax.fill_betweenx(times, base, base + np.maximum(trace, 0), color="k", linewidth=0)
        ax.set_ylim(times[-1], times[0])
    by_number = "Trace" if geometry.azimuths is None else "Trace, by offset and azimuth"
    across = geometry.lateral.label if places is geometry.offsets else by_number
    ax.locator_params(axis="x", nbins=5)
    ax.set(xlabel=across, ylabel=geometry.vertical.label)
    return ax
