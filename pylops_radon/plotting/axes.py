"""Plots that draw on one set of axes, and return it."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from ..gather import Gather, require_gather
from ..operators.restricted import RestrictedRadon

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = {"moveouts": "Moveout (s)", "velocities": "Velocity", "slownesses": "Slowness"}


def _axes(ax: "Axes | None", size: tuple[float, float] = (4, 6)) -> "Axes":
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def clip_level(data: Array, percentile: float = 99.0) -> float:
    """An amplitude to clip a display at, which ignores silence."""
    sizes = np.abs(data)
    sizes = sizes[sizes > 1e-4 * sizes.max()]
    return float(np.percentile(sizes, percentile)) if sizes.size else 1.0


def _edges(centres: Array) -> Array:
    steps = np.diff(centres) if len(centres) > 1 else np.ones(1)
    return np.r_[
        centres[0] - steps[0] / 2, centres[:-1] + np.diff(centres) / 2, centres[-1] + steps[-1] / 2
    ]


def image(ax: "Axes", across: Array, times: Array, values: Array, **style: Any) -> None:
    """Draw (across, times) values with time downwards, on axes that may be uneven or unsorted."""
    rows, columns = np.argsort(across, kind="stable"), np.argsort(times)
    x, y, values = _edges(across[rows]), _edges(times[columns]), values[np.ix_(rows, columns)].T
    if all(np.ptp(np.diff(edges)) < 0.05 * np.diff(edges).mean() for edges in (x, y)):
        ax.imshow(values, aspect="auto", extent=(x[0], x[-1], y[-1], y[0]), **style)
    else:
        ax.pcolormesh(x, y, values, rasterized=True, **style)
    ax.set(xlim=(x[0], x[-1]), ylim=(y[-1], y[0]))


def plot_gather(
    gather: Gather, *, ax: "Axes | None" = None, style: str = "image", clip: float | None = None
) -> "Axes":
    """Draw a gather against offset and time.

    Parameters
    ----------
    gather : Gather
        If offsets repeat, its traces are drawn by number.
    ax : matplotlib.axes.Axes, optional
        Default: those of a new figure.
    style : {"image", "wiggle"}
        Grey levels, or wiggles with filled peaks.
    clip : float, optional
        The amplitude drawn at full scale. Default: the 99th percentile.
    """
    require_gather(gather)
    _checks.choice(style, "style", ["image", "wiggle"])
    ax = _axes(ax)
    clip = clip_level(gather.data) if clip is None else _checks.number(clip, "clip", 0, above=True)
    distinct = len(np.unique(gather.offsets)) == len(gather)
    x = gather.offsets if distinct else np.arange(1.0, len(gather) + 1)
    if style == "image":
        image(ax, x, gather.taxis, gather.data, cmap="gray_r", vmin=-clip, vmax=clip)
    else:
        spacing = np.median(np.diff(_edges(np.sort(x))))
        for base, trace in zip(x, spacing * np.clip(gather.data / clip, -2, 2), strict=True):
            ax.plot(base + trace, gather.taxis, "k", linewidth=0.4)
            ax.fill_betweenx(
                gather.taxis, base, base + np.maximum(trace, 0), color="k", linewidth=0
            )
        ax.set_ylim(gather.taxis[-1], gather.taxis[0])
    ax.set(xlabel="Offset" if distinct else "Trace", ylabel="Time (s)")
    return ax


def plot_panel(
    operator: Any,
    panel: ArrayLike,
    *,
    ax: "Axes | None" = None,
    mask: ArrayLike | None = None,
    region: Any = None,
    clip: float | None = None,
) -> "Axes":
    """Draw a Radon panel on its physical axes.

    Parameters
    ----------
    operator : Radon operator
        The transform that the panel belongs to. A restricted one also takes its packed model.
    panel : array
        (parameters, taus). Further leading axes, such as AVO terms, are combined as amplitudes.
    ax : matplotlib.axes.Axes, optional
        Default: those of a new figure.
    mask : array of bool, optional
        Cells to tint, such as those of a restricted transform.
    region : Region or array, optional
        A region, or its weights, to outline.
    clip : float, optional
        The amplitude drawn at full scale. Default: the 99.5th percentile.
    """
    values = _checks.real(panel, "panel")
    if isinstance(operator, RestrictedRadon):
        values = operator.unpack(values) if values.shape == operator.dims else values
        mask, operator = operator.mask if mask is None else mask, operator.operator
    x, taus = operator.parameters, operator.tauaxis
    if values.shape[-2:] != (len(x), len(taus)) and values.shape != (len(x) * len(taus),):
        raise ValueError(f"panel must be shaped {(len(x), len(taus))}, got {values.shape}")
    layers = values.reshape(-1, len(x), len(taus))
    values = layers[0] if len(layers) == 1 else np.linalg.norm(layers, axis=0)
    ax, clip = _axes(ax), clip or clip_level(values, 99.5)
    image(ax, x, taus, values, cmap="RdBu_r", vmin=-clip, vmax=clip)
    if mask is not None:
        kept = np.reshape(mask, (-1, *values.shape)).any(axis=0)
        image(ax, x, taus, np.where(kept, np.nan, 0.5), cmap="gray", vmin=0, vmax=1, alpha=0.3)
    if region is not None and min(values.shape) > 1:
        weights = region.weights(x, taus) if hasattr(region, "weights") else np.asarray(region)
        order = np.argsort(x)
        if weights.min() < 0.5 < weights.max():
            ax.contour(x[order], taus, weights[order].T, [0.5], colors="green", linewidths=1.2)
            ax.contourf(x[order], taus, weights[order].T, [0.5, 2], colors="green", alpha=0.06)
    ax.set(xlabel=_LABELS.get(operator._parameter_name, "Parameter"), ylabel="Zero-offset time (s)")
    return ax


def plot_convergence(result: Any, *, ax: "Axes | None" = None, label: str | None = None) -> "Axes":
    """Draw the misfit history of an `Inversion` or of a workflow's result.

    Parameters
    ----------
    result : object with ``misfit``
        Its history is drawn against the step, on a log scale.
    ax : matplotlib.axes.Axes, optional
        Default: those of a new figure.
    label : str, optional
        An entry for the legend.
    """
    if getattr(result, "misfit", None) is None:
        raise ValueError(f"{result!r} has no misfit history")
    ax = _axes(ax, (5, 3.5))
    ax.semilogy(
        np.arange(1, len(result.misfit) + 1), result.misfit, ".-", markersize=3, label=label
    )
    ax.set(xlabel="Step", ylabel="Relative misfit")
    if label:
        ax.legend()
    return ax


def plot_spectrum(spectrum: Any, picks: Any, ax: "Axes | None") -> "Axes":
    """Draw a velocity spectrum, and a velocity function on it."""
    ax, top = _axes(ax), clip_level(spectrum.values, 99.9)
    image(
        ax, spectrum.velocities, spectrum.tauaxis, spectrum.values, cmap="Blues", vmin=0, vmax=top
    )
    if picks is not None:
        ax.plot(picks.velocities, picks.times, ".-", color="tab:red", linewidth=0.8, markersize=3)
    ax.set(xlabel="Velocity", ylabel="Zero-offset time (s)")
    return ax
