"""A figure on which a separation's region is changed with the mouse."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol, Self

import numpy as np

from ..core import _checks
from ..core._checks import Array
from ..core.panel import axes_of
from ..core.regions import MoveoutAbove, Polygon, Region, SlowerThan
from .axes import clip_level, plot_panel
from .reports import CLIP_PERCENTILE, Separation, gather_row, row_of_axes

if TYPE_CHECKING:
    from matplotlib.backend_bases import Event
    from matplotlib.figure import Figure

_TOOLS = ("Drag the cut", "Draw a polygon")
_EDGE_POINTS = 40  # along a cut that is saved as a polygon
_FAR_SIDE = 3  # panel widths: a saved polygon reaches beyond other gathers' panels too
_NOT_INTERACTIVE = (
    "this Matplotlib backend is not interactive, so the picker cannot follow the mouse; in a "
    "notebook, install ipympl and run %matplotlib widget"
)


def _interactive(figure: Figure) -> bool:
    """Windows need a GUI framework, and the live figures of a browser have a toolbar."""
    canvas = figure.canvas
    return bool(canvas.required_interactive_framework or canvas.toolbar)


class Adjustable(Separation, Protocol):
    region: Region

    def with_region(self, region: Region, /) -> Self: ...


class RegionPicker:
    """What a result's ``picker()`` returns. Keep it in a variable, or the figure stops answering.

    Drag on the panel to move the cut, or choose "Draw a polygon" and click its corners. The two
    parts are subtracted anew at once. In Jupyter it needs ``%matplotlib widget``.

    Attributes
    ----------
    figure : matplotlib.figure.Figure
    result : Demultiple or Isolation
        For the region now shown.
    """

    def __init__(self, result: Adjustable, gains: Array) -> None:
        from matplotlib.widgets import PolygonSelector, RadioButtons

        if result.operator is None or result.panel is None:
            raise ValueError("the gather was passed through, so there is no panel to pick on")
        self.result = result
        self._gains = gains
        self._axes = axes_of(result.operator)
        self._clip = clip_level(result.gather.data * gains, CLIP_PERCENTILE)
        self.figure, (self._panel, *self._parts) = row_of_axes(3, 3.6)
        plot_panel(result.operator, result.panel, ax=self._panel)
        self._panel.set_autoscale_on(False)
        if not _interactive(self.figure):
            self.figure.supxlabel(_NOT_INTERACTIVE, color="tab:red")
            _checks.warn(_NOT_INTERACTIVE)
        (self._edge,) = self._panel.plot([], [], color="green")

        kind = self._axes.main.kind
        has_cut = kind == "moveouts" or (
            kind == "velocities" and result.velocity_function is not None
        )
        self._selector = PolygonSelector(self._panel, self._drawn, props={"color": "green"})
        self._selector.set_active(not has_cut)
        if has_cut:
            self._tools = RadioButtons(self._panel.inset_axes((0, 1.01, 1, 0.09)), _TOOLS)
            self._tools.on_clicked(self._switch)
        for name in ("button_press_event", "motion_notify_event"):
            self.figure.canvas.mpl_connect(name, self._dragged)
        self._show()

    @property
    def region(self) -> Region:
        """The region now shown."""
        return self.result.region

    @property
    def polygon(self) -> Polygon:
        """That region as a polygon, for `write_polygon` and ``--polygon``."""
        region = self.region
        if isinstance(region, Polygon):
            return region
        taus = self._axes.tau.values
        times = np.linspace(max(region.start, taus.min()), taus.max(), _EDGE_POINTS)
        values = self._axes.main.values
        if isinstance(region, SlowerThan) and self._axes.main.kind == "velocities":
            edge = region.ratio * region.velocity_function(times)
            far = 0.0
        elif isinstance(region, MoveoutAbove):
            edge = np.interp(times, region.times, region.cut)
            far = values.max() + _FAR_SIDE * np.ptp(values)
        elif isinstance(drawn := getattr(region, "region", None), Polygon):
            return Polygon(np.maximum(drawn.points, [region.start, -np.inf]))
        else:
            raise ValueError(f"{region!r} has no polygon; draw one")
        beyond = times[-1] + np.ptp(times)  # so that the last taus are not tapered
        corners = [(beyond, edge[-1]), (beyond, far), (times[0], far)]
        return Polygon([*zip(times, edge, strict=True), *corners])

    def wait(self) -> Region:
        """In a script: show the window, and return the region once it is closed."""
        import matplotlib.pyplot as plt

        plt.show(block=True)
        return self.region

    def _switch(self, tool: str | None) -> None:
        self._selector.set_active(tool == _TOOLS[1])
        self._selector.clear()

    def _dragged(self, event: Event) -> None:
        from matplotlib.backend_bases import MouseButton, MouseEvent

        assert isinstance(event, MouseEvent)
        busy = self._selector.active or self.figure.canvas.widgetlock.locked()  # or zooming
        held = event.button == MouseButton.LEFT
        if busy or not held or event.inaxes is not self._panel:
            return
        assert event.xdata is not None and event.ydata is not None
        picks = self.result.velocity_function
        if self._axes.main.kind == "moveouts":
            self._try(MoveoutAbove(event.xdata))
        elif picks is not None:
            self._try(SlowerThan(picks, min(event.xdata / float(picks(event.ydata)), 2)))

    def _drawn(self, *_: object) -> None:
        corners = self._selector.verts
        if np.ptp(corners, axis=0).all():
            self._try(Polygon(np.array(corners)[:, ::-1]))

    def _try(self, region: Region) -> None:
        try:
            self.result = self.result.with_region(region)
        except ValueError:  # it holds no cell; the last one that did stays
            self.figure.suptitle("That region is empty")
        else:
            self.figure.suptitle("")
        self._show()

    def _show(self) -> None:
        result = self.result
        if not self._selector.active and isinstance(self.region, SlowerThan | MoveoutAbove):
            self._edge.set_data(*self.polygon.points.T[::-1])
        else:
            self._edge.set_data([], [])
        for ax in self._parts:
            for artist in [*ax.images, *ax.collections]:
                artist.remove()
        parts = zip(result._titles, (result._events, result._rest), strict=True)
        views = {title: part.with_data(part.data * self._gains) for title, part in parts}
        gather_row(self._parts, views, self._clip, style="image")  # wiggles would be too slow
        self.figure.canvas.draw_idle()
