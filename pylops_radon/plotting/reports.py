"""The figures that results draw of themselves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np
from pylops import LinearOperator

from ..core._checks import Array
from ..core._drawing import new_figure
from ..core.gather import Gather
from ..core.geometry import Measure
from ..core.velocity import VelocityFunction
from ..operators.nmo import NMO
from .axes import clip_level, image, plot_gather, plot_panel, tint_map, trace_places

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LOG_TITLES = ("Misfit", "Energy removed", "Share down-weighted")
_STRIP_HEIGHT = 0.1  # of the gather's
_AXIS_LABELS = 0.1  # the same share, between the gather and the strip below it
CLIP_PERCENTILE = 98  # a little saturated, so that weak events show


class Panel(Protocol):
    @property
    def operator(self) -> LinearOperator: ...
    @property
    def model(self) -> Array: ...


class Separation(Protocol):
    """What the figure of a demultiple or an isolation reads."""

    gather: Gather
    velocity_function: VelocityFunction | None
    operator: LinearOperator | None
    mask: Array | None
    region_weights: Array | None
    _events: Gather
    _rest: Gather
    _titles: tuple[str, str]

    @property
    def panel(self) -> Array | None: ...
    @property
    def diffractions(self) -> Panel | None: ...
    @property
    def weights(self) -> Array: ...
    @property
    def trace_gains(self) -> Array: ...
    @property
    def trace_statics(self) -> Array: ...


def row_of_axes(count: int, width: float = 2.7) -> tuple[Figure, list[Axes]]:
    """A figure of panels side by side that share their time axis."""
    figure = new_figure((width * count + 0.5, 7))
    axes = figure.subplots(1, count, sharey=True, squeeze=False)
    return figure, list(axes[0])


def gather_row(
    axes: Sequence[Axes],
    views: dict[str, Gather],
    clip: float,
    xlabel: str | None = None,
    style: str = "auto",
) -> None:
    """Draw titled gathers on one scale."""
    for ax, (title, gather) in zip(axes, views.items(), strict=True):
        plot_gather(gather, ax=ax, clip=clip, style=style)
        ax.set(title=title, xlabel=xlabel or ax.get_xlabel())
        ax.label_outer()


def separation_figure(
    result: Separation, gains: Array, parts: dict[str, Gather] | None = None
) -> Figure:
    """Input, panel and the titled parts of a separation, times `gains` along time."""
    parts = parts or dict(zip(result._titles, (result._events, result._rest), strict=True))
    gathers = {"Input": result.gather, **parts}
    views = {name: part.with_data(part.data * gains) for name, part in gathers.items()}
    cleanest = result.weights.mean(axis=1) >= np.median(result.weights.mean(axis=1))
    clip = clip_level(views["Input"].data[cleanest], CLIP_PERCENTILE)  # noise may saturate
    if result.velocity_function is not None:
        offsets = result.gather.offsets * result.gather.seismic
        nmo = NMO(result.gather.taxis, offsets, result.velocity_function)
        for name in ("Input", list(parts)[-1]):
            views[f"{name}, NMO"] = views[name].with_data(nmo @ views[name].data)
    shifted = result.diffractions
    figure, axes = row_of_axes(len(views) + 1 + (shifted is not None))
    if shifted is not None:
        ax = plot_panel(shifted.operator, shifted.model, ax=axes.pop(2), along=1)
        apex = Measure("apex", result.gather.geometry.lateral.unit)
        ax.set(title="Diffractions", xlabel=apex.label)
        ax.label_outer()
    if result.operator is None or result.panel is None:
        axes[1].text(0.5, 0.5, "Passed through", ha="center", transform=axes[1].transAxes)
    else:
        plot_panel(
            result.operator,
            result.panel,
            ax=axes[1],
            mask=result.mask,
            region=result.region_weights,
        )
        axes[1].label_outer()
        axes[1].set_title("Panel and region")
    gather_row(axes[:1] + axes[2:], views, clip)
    _mark_corrections(axes[0], result)
    return figure


def _mark_corrections(ax: Axes, result: Separation) -> None:
    """Tint what was down-weighted, and draw any gains and statics in a strip below."""
    gather = result.gather
    across = trace_places(gather)
    if result.weights.min() < 1:
        image(ax, across, gather.taxis, 1 - result.weights, cmap=tint_map(), vmin=0, vmax=1)
        ax.set_title("Input (red: down-weighted)")
    if np.ptp(result.trace_gains) or result.trace_statics.any():
        strip = ax.inset_axes((0, -_STRIP_HEIGHT - _AXIS_LABELS, 1, _STRIP_HEIGHT))
        strip.set(xticks=[], yticks=[])
        order = np.argsort(across, kind="stable")
        errors = {"gain": result.trace_gains - 1, "static": result.trace_statics}
        for (name, values), unit in zip(errors.items(), ("%", " ms"), strict=True):
            largest = np.abs(values).max() or 1.0
            shown = np.abs(values).max() * (100 if unit == "%" else 1000)
            label = f"{name}, to {shown:.2g}{unit}"
            strip.plot(across[order], values[order] / largest, linewidth=0.8, label=label)
        strip.set(xlim=ax.get_xlim(), ylim=(-1.1, 2.2))
        strip.legend(fontsize=6, ncols=2, loc="upper center", frameon=False)


def comparison_figure(
    before: Gather, after: Gather, titles: tuple[str, str, str], xlabel: str | None = None
) -> Figure:
    """Two gathers and their difference."""
    figure, axes = row_of_axes(3, 3.2)
    views = (before, after, before.with_data(before.data - after.data))
    gather_row(axes, dict(zip(titles, views, strict=True)), clip_level(after.data), xlabel)
    return figure


def _section(traces: list[Gather], gain: float) -> tuple[Array, Array]:
    """The times and gained samples of one-trace gathers, which may start at different times."""
    dt = traces[0].dt
    top = min(trace.taxis[0] for trace in traces)
    shifts = [round((trace.taxis[0] - top) / dt) for trace in traces]
    pairs = zip(traces, shifts, strict=True)
    data = np.array([np.pad(trace.data[0], (shift, max(shifts) - shift)) for trace, shift in pairs])
    taxis = top + dt * np.arange(data.shape[1])
    return taxis, data * taxis.clip(0) ** gain


def _draw_log(axes: Sequence[Axes], x: Array, log: Array) -> None:
    *figures, warned = log.T
    for ax, title, values in zip(axes, _LOG_TITLES, figures, strict=True):
        ax.plot(x, values, ".-", markersize=3, linewidth=0.8)
        for place in x[warned > 0]:
            ax.axvline(place, color="tab:red", alpha=0.3)
        ax.update_datalim([(x[0], 0)])  # from zero, so that a steady curve stays off the frame
        ax.autoscale_view(scalex=False)
        ax.set_title(title + (" (red: warnings)" if warned.any() else ""))


def _on_the_grid(bins: Array, values: Array) -> tuple[Array, Array, Array]:
    """The crosslines and inlines of (any, 2) bins, and values on their grid; NaN where none is."""
    (crosslines, across), (inlines, down) = (
        np.unique(each, return_inverse=True) for each in bins.T
    )
    grid = np.full((len(inlines), len(crosslines)), np.nan)
    grid[down, across] = values
    return crosslines, inlines, grid


def fold_figure(places: Array, folds: Array, names: Sequence[str | int]) -> Figure:
    """The fold along a line, or as a map of (gathers, 2) crosslines and inlines."""
    figure = new_figure((10, 5))
    ax = figure.subplots()
    if len(names) == 2:
        figure.colorbar(ax.pcolormesh(*_on_the_grid(places, folds)), label="Fold")
        ax.set(xlabel="Crossline", ylabel="Inline")
    else:
        ax.plot(places[:, 0], folds, ".")
        ax.set(xlabel=str(names[0]), ylabel="Fold")
    return figure


def _bins_of(traces: list[Gather]) -> Array | None:
    """(traces, 2): their crosslines and inlines, if those tell them apart on an area."""
    if traces[0].headers is None:
        return None
    bins = np.array([[trace.header(name)[0] for name in ("xline", "iline")] for trace in traces])
    several = bins.all(axis=1).mean() > 0.9 and all(
        1 < len(np.unique(column)) < len(bins) for column in bins.T
    )
    return bins if several and len(np.unique(bins, axis=0)) == len(bins) else None


def _volume_figure(sections: dict[str, list[Gather]], bins: Array, gain: float) -> Figure:
    figure = new_figure((15, 10))
    axes = figure.subplots(2, 3, sharex=True, height_ratios=[2, 1])
    inlines, counts = np.unique(bins[:, 1], return_counts=True)
    inline = inlines[counts.argmax()]
    on_it = bins[:, 1] == inline
    stages = ("before", "after", "difference")
    taxis, _ = _section(sections["stack_before"], gain)
    stacks = [_section(sections[f"stack_{stage}"], gain)[1] for stage in stages]
    sample = np.square(stacks[2]).sum(axis=0).argmax()  # where most was removed
    clip = clip_level(stacks[0], CLIP_PERCENTILE)
    for (above, below), stage, data in zip(axes.T, stages, stacks, strict=True):
        image(above, bins[on_it, 0], taxis, data[on_it], cmap="gray_r", vmin=-clip, vmax=clip)
        above.set(title=f"Stack of inline {inline}, {stage}", ylabel="Time (s)")
        grid = _on_the_grid(bins, data[:, sample])
        below.pcolormesh(*grid, cmap="RdBu_r", vmin=-clip, vmax=clip)
        below.set(title=f"At {taxis[sample]:g} s, {stage}", xlabel="Crossline", ylabel="Inline")
    return figure


def sections_figure(
    sections: dict[str, list[Gather]],
    gain: float,
    log: Array | None = None,
    primaries_removed: Array | None = None,
) -> Figure:
    """Stacks above and near-offset sections below, each row on one scale; then any log.

    Of a 3D survey it draws the stacks alone: the fullest inline above, and a time slice below.
    """
    if (bins := _bins_of(sections["stack_before"])) is not None:
        return _volume_figure(sections, bins, gain)
    heights = [3, 3] if log is None else [3, 3, 1]
    figure = new_figure((15, 10))
    axes = figure.subplots(len(heights), 3, sharex=True, height_ratios=heights)
    for ax, (name, traces) in zip(axes[:2].flat, sections.items(), strict=True):
        taxis, data = _section(traces, gain)
        if name.endswith("before"):
            clip = clip_level(data, CLIP_PERCENTILE)
        numbered = isinstance(traces[0].key, int)
        x = np.array([trace.key for trace in traces]) if numbered else np.arange(len(traces)) + 1
        image(ax, x, taxis, data, cmap="gray_r", vmin=-clip, vmax=clip)
        title = name.replace("near", "near offset").replace("_", ", ").capitalize()
        across = "CDP, or other key" if numbered else "Gather number"
        ax.set(title=title, xlabel=across, ylabel="Time (s)")
        ax.label_outer()
    if log is not None:
        _draw_log(axes[2], x, log)
        if primaries_removed is not None and np.isfinite(primaries_removed).any():
            axes[2, 1].plot(x, primaries_removed, linewidth=0.8, label="Flat events removed")
            axes[2, 1].legend(fontsize=8)
    return figure
