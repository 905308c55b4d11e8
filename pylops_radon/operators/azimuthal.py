"""The parabolic Radon transform with moveout that varies with azimuth."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..core import _checks, _units
from ..core._checks import Array
from ..core.geometry import Geometry
from ..core.panel import PanelAxis
from .time_invariant import _FrequencyOperator


def elliptical_shapes(vectors: Array, reference: float) -> Array:
    """(3, traces): the delays for a moveout of 1, and for each part of an ellipse of 1."""
    x, y = vectors.T / reference
    return np.array([x * x + y * y, x * x - y * y, 2 * x * y])


class AzimuthalRadon(_FrequencyOperator):
    r"""Parabolas with elliptical moveout, from (moveouts, ellipses, taus) to (traces, samples).

    Parameters
    ----------
    taxis : array
        Evenly spaced times of the data, in seconds.
    vectors : array
        (traces, 2): the x and y of each offset.
    moveouts : array
        The mean over azimuth, :math:`q`, in seconds at the reference offset.
    ellipses : array
        (ellipses, 2): :math:`a` and :math:`b`, in the same unit. The moveout is larger by their
        length at an azimuth of half their angle, and smaller by as much across it.
    paired : bool
        Give each moveout one ellipse, its own. The panel is then (moveouts, taus), which can hold
        just the combinations that a gather needs.
    reference_offset, band, tauaxis, engine, dtype, name
        As for `ParabolicRadon`.

    Notes
    -----
    For an offset of length :math:`r` at the angle :math:`\phi` from x towards y,

    .. math:: t = \tau + (r / r_{ref})^2 (q + a \cos 2\phi + b \sin 2\phi).

    References
    ----------
    - Hugonnet, P., J.-L. Boelle, M. Mihoub, and P. Herrmann, 2009, High resolution 3D parabolic
      Radon filtering: 71st EAGE Conference and Exhibition.
    """

    _kind = "moveouts"
    _bytes_per_delay = 64  # the delays in their parts, and the phases
    _unit_hint = "are they in milliseconds?"

    def __init__(
        self,
        taxis: ArrayLike,
        vectors: ArrayLike,
        moveouts: ArrayLike,
        ellipses: ArrayLike,
        *,
        paired: bool = False,
        reference_offset: float | None = None,
        band: tuple[float, float] | None = None,
        tauaxis: ArrayLike | None = None,
        engine: str = "numba",
        dtype: DTypeLike = "float64",
        name: str = "A",
    ) -> None:
        self.vectors = _checks.coordinates(vectors, "vectors")
        self.ellipses = _checks.coordinates(ellipses, "ellipses")
        if self.vectors.ndim != 2 or self.ellipses.ndim != 2:
            raise ValueError("vectors must be (traces, 2), and ellipses (ellipses, 2)")
        self.moveouts = _checks.axis(moveouts, "moveouts")
        self.paired = paired
        if paired and len(self.ellipses) != len(self.moveouts):
            raise ValueError(
                f"paired needs an ellipse for each of the {len(self.moveouts)} moveouts, got "
                f"{len(self.ellipses)}"
            )
        inner = () if paired else (PanelAxis("terms", np.arange(len(self.ellipses)), "ellipse"),)
        self._set_axes(taxis, np.hypot(*self.vectors.T), self.moveouts, tauaxis, dtype, name, inner)
        self.reference_offset = _units.reference_offset(reference_offset, self.offsets)

        shapes = elliptical_shapes(self.vectors, self.reference_offset)
        mean = np.outer(shapes[0], self.moveouts)
        varying = (self.ellipses @ shapes[1:]).T
        delays = mean + varying if paired else mean[:, :, None] + varying[:, None]
        self._set_delays(delays.reshape(len(delays), -1), band, engine)

    @property
    def geometry(self) -> Geometry:
        """The axes of the data."""
        return Geometry(self.taxis, self.vectors)
