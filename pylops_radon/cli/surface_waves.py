"""``pylops-radon remove-surface-waves``."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from ..core import _checks
from ..workflows.surface_waves import remove_surface_waves as remove_from_gather
from ._options import Input, KeepGoing, Output, Plot
from ._reading import require_offsets
from ._running import Running, separate, settings_of


@dataclass(frozen=True)
class RunningOnShots(Running):
    """How a file of shots is processed."""

    key: Annotated[str, Option(help="Header fields of a shot, such as fldr or ep.")] = "fldr"


def remove_surface_waves(
    source: Input,
    destination: Output,
    slower_than: Annotated[
        float, Option(help="A velocity above the ground roll's, and below that of all to be kept.")
    ],
    running: RunningOnShots,
    noise: Annotated[Path | None, Option(help="Also write the surface waves.")] = None,
    robust: Annotated[bool, Option(help="Keep spikes and noisy traces out of the fit.")] = True,
    plot: Plot = None,
    keep_going: KeepGoing = False,
) -> None:
    """Model each shot's ground roll, subtract it, and write the rest.

    --plot shows the middle one of the shots with the most traces, and its dispersion.

    \b
    Example:
      pylops-radon remove-surface-waves shots.sgy out.sgy --slower-than 1100 --plot qc.png
    """
    _checks.number(slower_than, "--slower-than", 0, above=True)
    run = running.run([destination, noise], [source], keep_going, plot=plot)
    opened = running.opened(source, whole=bool(plot))
    require_offsets(opened)
    function = partial(remove_from_gather, slower_than=slower_than, robust=robust)
    settings = settings_of(command="surface waves", slower_than=slower_than, robust=robust)
    separate(run, function, opened, settings, plot)
