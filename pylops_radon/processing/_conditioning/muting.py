"""The mute that a processor asks for: by offset, or by angle of incidence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core import _checks
from ...core._checks import Array
from ...core.gather import Gather
from ...core.velocity import VelocityFunction
from ...operators.nmo import NMO


@dataclass(frozen=True)
class Mute:
    r"""The part of a gather to keep.

    Parameters
    ----------
    offsets, times : sequence of float, optional
        The farthest offset at each of these zero-offset times: linear between them, and constant
        beyond. One offset needs no time.
    angles : (float, float), optional
        From the first angle of incidence up to the second, in degrees.

    Notes
    -----
    With Dix's interval velocity :math:`u` and the traveltime :math:`t`, the angle at the offset
    :math:`x` has :math:`\sin\theta = x u / (v^2 t)`. An angle gather has its own angles.

    Examples
    --------
    >>> import pylops_radon as pr
    >>> cmp = pr.datasets.marine_cmp()
    >>> near = pr.stack(cmp.gather, cmp.velocity_function, mute=pr.Mute(angles=(0, 15)))
    """

    offsets: Sequence[float] = ()
    times: Sequence[float] = ()
    angles: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        paired = len(self.offsets) in (len(self.times), len(self.times) or 1)
        if not paired or (np.diff(self.times) <= 0).any():
            raise ValueError("a mute needs a time for each offset, and those must increase")
        if self.angles is not None and not 0 <= self.angles[0] < self.angles[1] <= 90:
            raise ValueError(f"a mute's angles must rise within 0 to 90 degrees, got {self.angles}")

    def after_nmo(self, gather: Gather, picks: VelocityFunction | None) -> Array:
        """(traces, samples): what is kept, at each zero-offset time."""
        taxis, distances = gather.taxis, np.abs(gather.offsets)[:, None]
        kept = np.ones(gather.shape, bool)
        if len(self.offsets):
            times = self.times if len(self.times) else [0]
            kept &= distances <= np.interp(taxis, times, np.abs(self.offsets))
        if self.angles is None:
            return kept
        angles = distances
        if gather.geometry.lateral.name != "angle":
            if picks is None:
                raise ValueError("an angle mute needs raw gathers and velocities, or angle gathers")
            speeds = picks.converted(gather.geometry.lateral.unit)(taxis)
            # Picks that fall with time may have no interval velocity. None is under half of them.
            squares = np.gradient(speeds**2 * taxis, _checks.interval(taxis)).clip(speeds**2 / 4)
            paths = speeds * np.hypot(speeds * taxis, distances)
            sines = distances * np.sqrt(squares) / np.where(paths > 0, paths, 1)
            angles = np.degrees(np.arcsin(sines.clip(max=1)))
        return kept & (angles >= self.angles[0]) & (angles < self.angles[1])

    def applied(self, gather: Gather, picks: VelocityFunction | None = None) -> Gather:
        """The gather with zeros in the mute. With `picks`, it is taken to be raw, and stays so."""
        kept = self.after_nmo(gather, picks)
        if picks is not None:
            speeds = picks.converted(gather.geometry.lateral.unit)
            nmo = NMO(gather.taxis, gather.offsets * gather.seismic, speeds, stretch_mute=None)
            kept = nmo.inverse() @ kept.astype(float) > 0.5
        return gather.with_data(gather.data * (kept | ~gather.seismic[:, None]))
