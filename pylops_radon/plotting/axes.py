"""Plots that draw on one set of axes, and return it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator

from ..core import _checks
from ..core._checks import Array
from ..core._drawing import clip_level, draw_traces, image, new_axes, places_of
from ..core.gather import Gather, require_gather
from ..core.geometry import Measure
from ..core.panel import PanelAxes, PanelAxis, axes_of
from ..core.regions import Region
from ..core.velocity import VelocityFunction
from ..operators import Packed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap

# The most intervals between the labels of an axis across, which then fit in a narrow panel.
_MOST_LABELS = 5
# Slownesses under this are labelled in milliseconds.
_SMALL_SLOWNESS = 0.1
_UNSTATED_UNITS = {"slownesses": "s/offset unit", "velocities": "offset units/s"}


class HasMisfit(Protocol):
    @property
    def misfit(self) -> Array | None: ...


class HasVelocitySpectrum(Protocol):
    @property
    def values(self) -> Array: ...

    @property
    def velocities(self) -> Array: ...

    @property
    def tauaxis(self) -> Array: ...


def tint_map() -> Colormap:
    """From clear at 0 to a see-through red at 1."""
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("tint", [(1, 0, 0, 0), (1, 0, 0, 0.4)])


def trace_places(gather: Gather) -> Array:
    """Where each trace is drawn: at its offset or, if offsets repeat, at its number."""
    return places_of(gather.geometry)


def plot_gather(
    gather: Gather, *, ax: Axes | None = None, style: str = "image", clip: float | None = None
) -> Axes:
    """Draw a gather against offset and time.

    Parameters
    ----------
    gather : Gather
        If offsets repeat, its traces are drawn by number.
    ax : matplotlib.axes.Axes, optional
        Default: those of a new figure.
    style : {"image", "wiggle", "auto"}
        Grey levels, or wiggles with filled peaks. "auto" gives wiggles for up to 32 traces.
    clip : float, optional
        The amplitude drawn at full scale. Default: the 99th percentile.

    Returns
    -------
    matplotlib.axes.Axes
    """
    require_gather(gather)
    return draw_traces(gather.data, gather.geometry, ax, style, clip)


def plot_panel(
    operator: LinearOperator,
    panel: ArrayLike,
    *,
    ax: Axes | None = None,
    mask: ArrayLike | None = None,
    region: Region | ArrayLike | None = None,
    clip: float | None = None,
    along: int | None = None,
    at: Mapping[int, float] | None = None,
) -> Axes:
    """Draw a Radon panel on its physical axes.

    Parameters
    ----------
    operator : pylops.LinearOperator
        Any with ``panel_axes``. A restricted one also takes its packed model.
    panel : array
        Its model. Further axes, such as AVO terms or apexes, are combined as amplitudes.
    ax : matplotlib.axes.Axes, optional
        Default: those of a new figure.
    mask : array of bool, optional
        Cells to tint, such as those of a restricted transform.
    region : Region or array, optional
        A region, or its weights, to outline.
    clip : float, optional
        The amplitude drawn at full scale. Default: the 99.5th percentile.
    along : int, optional
        The number of the panel axis to draw across. Default: the one that regions cut.
    at : mapping, optional
        Slice instead of combining: ``{1: 500.0}`` takes axis 1 at its value nearest to 500.

    Returns
    -------
    matplotlib.axes.Axes
    """
    values = _checks.real(panel, "panel")
    axes = axes_of(operator)
    if isinstance(operator, Packed):
        values = operator.unpack(values) if values.shape == operator.dims else values
        mask = operator.mask if mask is None else mask
    if values.shape[-len(axes.shape) :] != axes.shape and values.shape != (np.prod(axes.shape),):
        raise ValueError(f"panel must be shaped {axes.shape}, got {values.shape}")
    along = axes.main_place if along is None else along
    at = at or {}
    if not {*at, along} <= set(range(len(axes.axes) - 1)) or along in at:
        raise ValueError(f"along and at must be the numbers of different parameter axes of {axes}")
    across = axes.axes[along].values
    taus = axes.tau.values

    layers = _layers(values, axes, along, at)
    shown = layers[0] if len(layers) == 1 else np.linalg.norm(layers, axis=0)
    rows = np.arange(len(across))
    if len(np.unique(across)) < len(across):  # as with a moveout's several ellipses
        across, rows, same = np.unique(across, return_index=True, return_inverse=True)
        energy = np.zeros((len(across), len(taus)))
        np.add.at(energy, same, shown.astype(float) ** 2)
        shown = np.sqrt(energy)
    ax = new_axes(ax)
    clip = clip or clip_level(shown, 99.5)
    image(ax, across, taus, shown, cmap="RdBu_r", vmin=-clip, vmax=clip)
    if mask is not None:
        kept = _layers(np.asarray(mask), axes, along, at)[:, rows].any(axis=0)
        image(ax, across, taus, np.where(kept, np.nan, 0.5), cmap="gray", vmin=0, vmax=1, alpha=0.3)
    if region is not None and min(shown.shape) > 1:
        weights = region.on_panel(axes) if isinstance(region, Region) else np.asarray(region)
        weights = _layers(np.broadcast_to(weights, axes.shape), axes, along, at)
        _outline(ax, across, taus, weights.max(axis=0)[rows])
    _label_across(ax, axes.axes[along])
    ax.set_ylabel(axes.tau.label)
    return ax


def _label_across(ax: Axes, axis: PanelAxis) -> None:
    """Slownesses in s/m have many zeros, so they are labelled in ms/m. The data stay in s/m."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    ax.xaxis.set_major_locator(MaxNLocator(_MOST_LABELS))
    unit = axis.unit or _UNSTATED_UNITS.get(axis.kind, "")
    if unit.startswith("s/") and np.abs(axis.values).max() < _SMALL_SLOWNESS:
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{1000 * value:.6g}"))
        unit = f"m{unit}"
    ax.set_xlabel(Measure(axis.name, unit).label)


def _layers(values: Array, axes: PanelAxes, along: int, at: Mapping[int, float]) -> Array:
    """A panel, or a stack of them, as (everything else, the axis `along`, taus)."""
    values = values.reshape(-1, *axes.shape)
    for number, value in at.items():
        nearest = np.abs(axes.axes[number].values - value).argmin()
        values = values.take([nearest], axis=number + 1)
    return np.moveaxis(values, along + 1, -2).reshape(-1, axes.shape[along], axes.shape[-1])


def _outline(ax: Axes, across: Array, taus: Array, weights: Array) -> None:
    if not weights.min() < 0.5 < weights.max():
        return
    order = np.argsort(across)
    ax.contour(across[order], taus, weights[order].T, [0.5], colors="green", linewidths=1.2)
    ax.contourf(across[order], taus, weights[order].T, [0.5, 2], colors="green", alpha=0.06)


def plot_convergence(
    result: HasMisfit, *, ax: Axes | None = None, label: str | None = None
) -> Axes:
    """Draw the misfit history of an `Inversion` or of a workflow's result.

    Parameters
    ----------
    result : object with ``misfit``
        Its history is drawn against the step, on a log scale.
    ax : matplotlib.axes.Axes, optional
        Default: those of a new figure.
    label : str, optional
        An entry for the legend.

    Returns
    -------
    matplotlib.axes.Axes
    """
    misfit = getattr(result, "misfit", None)
    if misfit is None:
        raise ValueError(f"{result!r} has no misfit history")
    ax = new_axes(ax, (5, 3.5))
    ax.semilogy(np.arange(1, len(misfit) + 1), misfit, ".-", markersize=3, label=label)
    ax.set(xlabel="Step", ylabel="Relative misfit")
    if label:
        ax.legend()
    return ax


def plot_spectrum(
    spectrum: HasVelocitySpectrum, picks: VelocityFunction | None, ax: Axes | None
) -> Axes:
    """Draw a velocity spectrum, and a velocity function on it."""
    ax = new_axes(ax)
    top = clip_level(spectrum.values, 99.9)
    image(
        ax, spectrum.velocities, spectrum.tauaxis, spectrum.values, cmap="Blues", vmin=0, vmax=top
    )
    if picks is not None:
        ax.plot(picks.velocities, picks.times, ".-", color="tab:red", linewidth=0.8, markersize=3)
    ax.set(xlabel="Velocity (offset units/s)", ylabel="Zero-offset time (s)")
    return ax
