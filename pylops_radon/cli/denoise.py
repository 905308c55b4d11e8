"""``pylops-radon denoise``."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from ..core import _checks
from ..workflows.denoise import denoise as denoise_gather
from ._options import Input, KeepGoing, Output, Plot
from ._running import Running, separate, settings_of


def denoise(
    source: Input,
    destination: Output,
    running: Running,
    strength: Annotated[float, Option(help="Below 1 is gentler, and above 1 harder.")] = 1.0,
    noise: Annotated[Path | None, Option(help="Also write what was removed.")] = None,
    robust: Annotated[bool, Option(help="Also replace spikes and very noisy traces.")] = True,
    plot: Plot = None,
    keep_going: KeepGoing = False,
    common_mode: Annotated[
        bool, Option("--common-mode", help="Also remove what channels share, as on a fibre.")
    ] = False,
) -> None:
    """Remove the noise that is not coherent from trace to trace.

    Gathers are denoised one by one. A stacked section or volume, which has one trace for each key,
    is done in overlapping blocks. --plot shows one gather or block, and whether signal has leaked
    into its noise.

    \b
    Examples:
      pylops-radon denoise shots.sgy out.sgy --key fldr --noise noise.sgy --plot qc.png
      pylops-radon denoise volume.sgy out.sgy --key iline,xline --strength 0.5
    """
    _checks.number(strength, "--strength", 0, above=True)
    run = running.run([destination, noise], [source], keep_going, plot=plot)
    opened = running.in_blocks(running.survey(source), fill=False)
    function = partial(denoise_gather, strength=strength, robust=robust, common_mode=common_mode)
    settings = settings_of(
        command="denoise", strength=strength, robust=robust, common_mode=common_mode or None
    )
    separate(run, function, opened, settings, plot)
