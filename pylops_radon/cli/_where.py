"""The options that say where the multiples lie."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from typer import Option

from ..core._checks import Array
from ..core.regions import MoveoutAbove, Region, RegionField
from ..io.text import read_polygons
from ._options import numbers


class _SlownessAbove(Region):
    """A moveout cut at the `reference` offset, on a panel of slownesses."""

    def __init__(self, cut: MoveoutAbove, reference: float) -> None:
        self.cut = cut
        self.reference = reference
        self.start = cut.start

    def weights(self, parameters: ArrayLike, tauaxis: ArrayLike) -> Array:
        return self.cut.weights(np.multiply(parameters, self.reference), tauaxis)

    def landmarks(self) -> Array:
        return self.cut.cut / self.reference

    def __repr__(self) -> str:
        return repr(self.cut)


@dataclass(frozen=True)
class Where:
    """Where the multiples lie."""

    cut: Annotated[
        str | None,
        Option(help="Multiples have more moveout than this, in seconds at the reference offset."),
    ] = None
    cut_times: Annotated[
        str | None, Option(help="Times of a cut that varies: --cut 0.1,0.05 --cut-times 2,6.")
    ] = None
    ratio: Annotated[
        float | None,
        Option(
            help="With --method hyperbolic: multiples are slower than this share of --velocity. "
            "Default: 0.93."
        ),
    ] = None
    polygon: Annotated[
        Path | None, Option(help="A file of polygons, instead of --cut or --ratio.")
    ] = None
    start: Annotated[float | None, Option(help="Remove no earlier zero-offset time.")] = None
    water_bottom: Annotated[
        str | None, Option(help="Its two-way time, or 'auto': start at twice that. Or 'land'.")
    ] = None

    diffracted: Annotated[
        bool, Option("--diffracted", help="Also remove multiples with shifted apexes.")
    ] = False
    water_layer: Annotated[
        bool | None,
        Option(
            help="First remove short-period bounces. Default: by a trial, unless given a region."
        ),
    ] = None

    @property
    def given(self) -> bool:
        return any(
            option is not None for option in (self.cut, self.cut_times, self.ratio, self.polygon)
        )

    def regions(self, kind: str, reference: float, picked: bool) -> RegionField | None:
        """None stands for the region that is slower than each gather's picks."""
        everywhere = (-np.inf, np.inf)
        if self.polygon is not None:
            if self.cut or self.cut_times or self.ratio is not None:
                raise ValueError("give --polygon without --cut or --ratio")
            return read_polygons(self.polygon)
        if kind == "velocities":
            if self.cut or self.cut_times or not picked:
                raise ValueError(
                    "a velocity panel needs --velocity or --polygon, and takes no --cut"
                )
            return None
        if self.ratio is not None:
            raise ValueError(f"--ratio needs --velocity and --method hyperbolic, not {kind}")
        if self.cut is None:
            raise ValueError(
                f"a panel of {kind} needs --cut or --polygon; for raw gathers, give --velocity "
                "and no curve"
            )
        times = numbers(self.cut_times, "--cut-times") if self.cut_times else None
        if "," in self.cut and times is None:
            raise ValueError(
                f"--cut {self.cut} is a list, which needs --cut-times; decimals take a point"
            )
        cut = MoveoutAbove(numbers(self.cut, "--cut"), self.start, times=times)
        return RegionField(
            {everywhere: cut if kind == "moveouts" else _SlownessAbove(cut, reference)}
        )

    def _bottom(self) -> float | str | None:
        """What --water-bottom stands for."""
        if self.water_bottom is None or self.water_bottom in ("auto", "land"):
            return self.water_bottom
        times = numbers(self.water_bottom, "--water-bottom")
        if len(times) > 1:
            raise ValueError("--water-bottom takes one time, 'auto' or 'land'")
        return float(times[0])
