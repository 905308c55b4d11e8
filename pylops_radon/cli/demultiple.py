"""``pylops-radon demultiple``."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from typer import Option

from ..core.gather import Gather
from ..core.regions import Region, RegionField, SlowerThan
from ..core.velocity import VelocityFunction
from ..io._keys import Names
from ..io._matching import place_of
from ..io._safety import save_figure
from ..io.text import read_polygons
from ..processing import CannotFit, Mute, Plan
from ..workflows.demultiple import demultiple as demultiple_gather
from ..workflows.demultiple import recipe_fit
from ..workflows.panel_traces import to_traces
from ..workflows.results import Demultiple
from ..workflows.survey._line import LineAnalysis
from ..workflows.survey._survey import Survey
from ..workflows.survey._task import Described
from ._modelling import Modelling
from ._options import (
    NO_MUTE,
    GainOrAuto,
    Input,
    KeepGoing,
    Muting,
    Output,
    Plot,
    StretchMute,
    Velocity,
    gain_of,
    read_picks,
)
from ._reading import fullest_gather, largest_offset, places, require_offsets
from ._running import Running, process, settings_of
from ._where import Where
from .transform import usual_span


def _refuse_mismatches(
    where: Where,
    modelling: Modelling,
    picked: bool,
    recipe: str,
    keep: float | None,
    azimuthal: bool,
    panels: bool,
) -> None:
    """Refuse flags that do not go together. `picked` is for --velocity."""
    if (where.diffracted or where.water_layer) and not picked:
        raise ValueError("--diffracted and --water-layer need raw gathers and --velocity")
    if where.diffracted and modelling.name not in ("hyperbolic", "stretched"):
        raise ValueError("--diffracted needs the hyperbolic curve")
    if where.diffracted and (panels or modelling.solver or keep or recipe != "adaptive"):
        raise ValueError("--diffracted takes the default solver, and no --panels")
    if azimuthal and (modelling.name != "parabolic" or modelling.avo or panels):
        raise ValueError(
            "--azimuthal needs the parabolic curve and --cut, and no --avo or --panels"
        )
    if recipe != "adaptive" and modelling.kind != "velocities":
        raise ValueError("--recipe applies to velocity curves, such as --method hyperbolic")


@dataclass(frozen=True)
class _Job:
    """All that a worker needs to demultiple any gather of the file."""

    where: Where
    automatic: bool  # no region was given, so each gather places its own
    water_layer: bool | str  # "auto" leaves it to the line
    plan: Plan
    robust: bool
    regions: RegionField | None
    regions_by: Names
    line: LineAnalysis
    denoise: bool
    outputs: tuple[str, ...]
    span: tuple[float, float] | None
    has_offsets: bool  # the file has, though a gather may not
    mute: Mute | None = None

    def _region(self, gather: Gather, picks: VelocityFunction | None) -> Region | None:
        if self.automatic:
            return None
        if self.regions:
            place = place_of(gather, self.regions_by)
            assert not isinstance(place, tuple)
            return self.regions.at(place)
        assert picks
        return SlowerThan(picks, self.where.ratio)

    def run(self, gather: Gather) -> Demultiple:
        picks = self.line._picks_if_any(gather)
        bottom = self.where._bottom()
        return demultiple_gather(
            self.mute.applied(gather, picks) if self.mute else gather,
            picks,
            self.line.water_bottom(gather) if bottom == "auto" else bottom,
            self.line.gain,
            self.where.diffracted,
            self.line.water_layer(gather) if self.water_layer == "auto" else self.water_layer,
            start=self.where.start,
            region=self._region(gather, picks),
            plan=self.plan,
            robust=self.robust,
        )

    def __call__(self, gather: Gather) -> list[object]:
        parts: dict[str, object] = {"primaries": gather, "panels": None}
        parts["multiples"] = parts["noise"] = 0 * gather
        if self.has_offsets and gather.seismic.any() and not gather.offsets[gather.seismic].any():
            CannotFit("all its offsets are 0").report(gather)
        elif gather.seismic.any():  # auxiliary traces alone may have no picks or polygon
            result = self.run(gather)
            written = result.denoised if self.denoise else result.primaries
            parts |= {"primaries": Described(written, result), "multiples": result.multiples}
            if "noise" in self.outputs:
                parts["noise"] = result.noise
            if "panels" in self.outputs and result.operator and result.panel is not None:
                parts["panels"] = to_traces(gather, result.operator, result.panel, self.span)
        return [parts[name] for name in self.outputs]


def _plan(modelling: Modelling, far: float, recipe: str, keep: float | None) -> Plan:
    """As for `demultiple_hyperbolic`, the recipe says which operator makes the hyperbolas."""
    chosen = modelling.plan(far)
    plan = recipe_fit(recipe, modelling.solver, modelling.mu, keep, False)
    curve = plan.curve if chosen.curve == "hyperbolic" else chosen.curve
    return replace(
        plan, curve=curve, parameters=chosen.parameters, options=chosen.options, avo=chosen.avo
    )


def demultiple(
    source: Input,
    destination: Output,
    where: Where,
    modelling: Modelling,
    running: Running,
    velocity: Velocity = None,
    stretch_mute: StretchMute = 1.5,
    gain: GainOrAuto = None,
    recipe: Annotated[
        str, Option(help="adaptive, or paper for Sabbione and Sacchi's.")
    ] = "adaptive",
    keep: Annotated[
        float | None, Option(help="Share of a velocity panel to use; 1 is all.")
    ] = None,
    multiples: Annotated[Path | None, Option(help="Also write the multiples.")] = None,
    panels: Annotated[Path | None, Option(help="Also write the Radon panels.")] = None,
    plot: Plot = None,
    keep_going: KeepGoing = False,
    log: Annotated[
        Path | None, Option(help="Write each gather's misfit and warnings to this CSV file.")
    ] = None,
    azimuthal: Annotated[
        bool, Option("--azimuthal", help="Let moveout vary with the azimuth of sx, sy to gx, gy.")
    ] = False,
    denoise: Annotated[
        bool, Option("--denoise", help="Replace swell and spikes by what the fit predicts there.")
    ] = False,
    noise: Annotated[Path | None, Option(help="Also write that erratic noise.")] = None,
    muting: Muting = NO_MUTE,
) -> None:
    """Model the multiples in each gather, subtract them, and write the primaries.

    With --velocity alone, it takes raw gathers, picks the water bottom along the line (unless
    --start or --water-bottom is given), chooses the gain and whether to remove the water layer's
    ringing, and places the multiples' region itself. Otherwise moveout curves take NMO-corrected
    gathers, or raw ones with --velocity. Velocity curves take raw gathers. An interrupted run
    resumes when the same command is given again. --plot shows the middle one of the gathers with
    the highest fold.

    \b
    Examples:
      pylops-radon demultiple raw.sgy out.sgy --velocity picks.txt --denoise --plot qc.png
      pylops-radon demultiple shots.sgy out.sgy --velocity auto --bin 25
      pylops-radon demultiple nmo.su out.su --cut 0.07 --start 3.5 --plot qc.png
      pylops-radon demultiple raw.sgy out.sgy --method hyperbolic --velocity picks.par --gain 2
    """
    named = {"primaries": destination, "multiples": multiples, "panels": panels, "noise": noise}
    outputs = {name: path for name, path in named.items() if path is not None}
    inputs = [source, velocity, where.polygon]
    run = running.run(list(outputs.values()), inputs, keep_going, log, plot)
    picked = velocity is not None
    automatic = picked and modelling.curve is None and not where.given
    if automatic:
        modelling = replace(modelling, curve="hyperbolic")
    if where.water_bottom is None and ((automatic and where.start is None) or where.water_layer):
        where = replace(where, water_bottom="auto")
    by_trial = automatic and where.water_layer is None and where.water_bottom is not None
    _refuse_mismatches(where, modelling, picked, recipe, keep, azimuthal, panels is not None)
    power = gain_of(gain, "auto" if automatic else 0.0)
    bottom = where._bottom()
    if panels and running.migrated:
        raise ValueError("panels are stored in time and offset; give no --vertical or --lateral")

    velocities = read_picks(velocity)
    polygons = None if where.polygon is None else read_polygons(where.polygon)
    whole = modelling.needs_largest_offset or bool(plot or panels) or (picked and power == "auto")
    whole = whole or running.needs_the_line(velocities, polygons, where.water_bottom)
    opened = running.opened(source, whole=whole)
    require_offsets(opened)
    far = largest_offset(opened)
    regions = where.regions(modelling.kind, abs(modelling.reference_offset or far) or 1.0, picked)
    plan = _plan(modelling, far, recipe, keep)
    regions_by = places(regions, opened)
    settings = settings_of(
        where,
        modelling,
        muting,
        command="demultiple",
        outputs=tuple(outputs),
        velocity=velocities,
        polygon=polygons,
        stretch_mute=stretch_mute,
        gain=0.0 if gain is None else power,
        denoise=denoise or None,
        recipe=recipe,
        keep=keep,
        automatic=automatic or None,
        azimuthal=azimuthal or None,
    )
    with run.workers:
        line = running.line(run, opened, velocities, bottom == "auto", power == "auto", by_trial)
        job = _Job(
            where=where,
            automatic=automatic,
            water_layer="auto" if by_trial else bool(where.water_layer),
            plan=replace(plan, azimuthal=azimuthal, stretch_mute=stretch_mute),
            robust=modelling.robust,
            regions=regions,
            regions_by=regions_by,
            line=line if power == "auto" else replace(line, gain=power),
            denoise=denoise,
            outputs=tuple(outputs),
            span=usual_span(opened.index) if isinstance(opened, Survey) else None,
            has_offsets=bool(opened.source.geometry.largest_offset),
            mute=muting.zone(),
        )
        process(run, job, opened, settings, newer_settings=f":{power}")
    if plot is not None and isinstance(opened, Survey):
        figure = job.run(fullest_gather(opened.index)).plot(denoised=denoise)
        save_figure(figure.savefig, plot, dpi=110)
