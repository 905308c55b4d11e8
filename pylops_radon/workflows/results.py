"""What the separating workflows return."""

from typing import TYPE_CHECKING

from .._checks import Array
from ..gather import Gather
from ..plotting.reports import separation_figure
from ..velocity import VelocityFunction
from ._separation import Model
from ._window import gain_curve

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Separation:
    _titles: tuple[str, str]

    def __init__(
        self, gather: Gather, model: Model, velocity_function: VelocityFunction | None, gain: float
    ) -> None:
        self._gain = gain
        self.gather, self.velocity_function = gather, velocity_function
        self._events = gather.with_data(model.events)
        self._rest = gather.with_data(gather.data - model.events)
        self.panel, self.operator, self.mask = model.panel, model.operator, model.mask
        self.region_weights, self.misfit, self.skipped = model.region, model.misfit, model.skipped

    @property
    def parameters(self) -> Array | None:
        """The moveout, velocity or slowness of each row of the panel."""
        return None if self.operator is None else self.operator.parameters

    @property
    def tauaxis(self) -> Array | None:
        """The zero-offset time of each column of the panel, in seconds."""
        return None if self.operator is None else self.operator.tauaxis

    def plot(self, *, gain: float | None = None) -> "Figure":
        """Draw the input, the panel with its mask and region, and both parts, on one scale.

        With a velocity function, NMO-corrected views follow. `gain` is a power of time for the
        display; by default it is the one that the workflow used.
        """
        return separation_figure(
            self, gain_curve(self.gather.taxis, self._gain if gain is None else gain)
        )

    def __repr__(self) -> str:
        state = (
            f"skipped: {self.skipped}" if self.misfit is None else f"misfit {self.misfit[-1]:.3f}"
        )
        return f"<{type(self).__name__} of {self.gather.shape}, {state}>"


class Demultiple(_Separation):
    """What `demultiple_hyperbolic` and `demultiple_parabolic` return.

    Attributes
    ----------
    gather, primaries, multiples : Gather
        The input, and two parts that add up to it.
    panel : array
        The model (parameters, taus) of the fitted part of the gather, after any gain and NMO.
        That part starts a little above the region. With AVO, it has a leading axis of two terms.
    operator : pylops.LinearOperator
        The transform from `panel` to that part.
    region_weights : array
        The region's weight for each cell of `panel`.
    mask : array of bool or None
        The cells that a restricted transform kept.
    misfit : array
        The relative misfit after each step.
    velocity_function : VelocityFunction or None
        The primaries' velocities, if known.
    skipped : str or None
        Why the gather was passed through unchanged, if it was. The panel is then None.
    """

    _titles = ("Multiples", "Primaries")

    @property
    def multiples(self) -> Gather:
        """The modelled multiples."""
        return self._events

    @property
    def primaries(self) -> Gather:
        """The input less the multiples."""
        return self._rest


class Isolation(_Separation):
    """What `isolate` returns.

    It has the attributes of a `Demultiple`, with `event` and `rest` for its two parts. With a
    split, `panel` and `mask` have a leading axis of (near, far), and `misfit` has both histories,
    one after the other.
    """

    _titles = ("Event", "Rest")

    @property
    def event(self) -> Gather:
        """The events in the region, in true amplitude."""
        return self._events

    @property
    def rest(self) -> Gather:
        """The input less the event."""
        return self._rest
