"""The steps that the workflows are made of: prepare, choose an operator, fit, subtract.

Examples
--------
>>> import pylops_radon as pr
>>> from pylops_radon.processing import choose_operator, fit, prepare, subtract
>>> cmp = pr.datasets.marine_cmp()
>>> region = pr.SlowerThan(cmp.velocity_function, 0.93, start=cmp.first_multiple)
>>> prepared = prepare(cmp.gather, start=region.start)
>>> operator = choose_operator(prepared, "hyperbolic", region)
>>> result = subtract(prepared, fit(operator, prepared), region)
>>> pr.quality(cmp.primaries, result.primaries) > 25
True
"""

from ._conditioning.mutes import recorded
from ._conditioning.muting import Mute
from ._conditioning.prepare import CannotFit, Prepared, prepare
from ._conditioning.spectrum import Spectrum
from ._curves.choose import check_separable, choose_operator, panel_kind
from ._curves.registry import CURVES, Curve, register_curve
from ._inversion.fit import fit
from ._inversion.panels import Fitted
from ._inversion.plan import Plan
from ._inversion.slopes import fit_slopes
from ._multiples.adaptive import Matched, subtract_adaptively
from ._multiples.azimuth import fit_azimuthal, offset_vectors
from ._multiples.clear import clear_of_noise
from ._multiples.diffractions import fit_diffractions
from ._multiples.region import place_region
from ._multiples.ringing import ringing_to_remove
from ._multiples.subtraction import Demultiple, subtract
from ._multiples.water_layer import WaterLayer, predict_water_layer
from ._result import Result
from ._separation import Isolation, separate
from ._surface.clipping import loud_in_the_cone
from ._surface.fan import gain_over_plane_waves, slow_plane_wave_job, slow_plane_waves
from ._surface.modes import Modes, fit_modes
from ._velocity.focusing import focusing_velocities
from ._velocity.picking import (
    VelocityScan,
    best_chain,
    doubts_about,
    primary_peaks,
    scan_velocities,
)
from ._velocity.ridge import find_primaries
from ._velocity.water_bottom import below_water_bottom, pick_water_bottom, water_bottom_time
from ._wavefields.deblending import GridSeparator, without_erratic_noise
from ._wavefields.denoising import coherent_part, denoising_job
from ._wavefields.filling import fill_traces
from ._wavefields.layout import prepare_locally, trace_positions
from ._wavefields.local_filling import Filled, fill_locally
from ._wavefields.local_fit import LocalWaveFit
from ._wavefields.on_a_basis import ShotSeparator
from ._wavefields.shrinking import NoiseShrinkage
from ._wavefields.sources import without_record_bias

__all__ = [
    "CURVES",
    "CannotFit",
    "Curve",
    "Demultiple",
    "Filled",
    "Fitted",
    "GridSeparator",
    "Isolation",
    "LocalWaveFit",
    "Matched",
    "Modes",
    "Mute",
    "NoiseShrinkage",
    "Plan",
    "Prepared",
    "Result",
    "ShotSeparator",
    "Spectrum",
    "VelocityScan",
    "WaterLayer",
    "below_water_bottom",
    "best_chain",
    "check_separable",
    "choose_operator",
    "clear_of_noise",
    "coherent_part",
    "denoising_job",
    "doubts_about",
    "fill_locally",
    "fill_traces",
    "find_primaries",
    "fit",
    "fit_azimuthal",
    "fit_diffractions",
    "fit_modes",
    "fit_slopes",
    "focusing_velocities",
    "gain_over_plane_waves",
    "loud_in_the_cone",
    "offset_vectors",
    "panel_kind",
    "pick_water_bottom",
    "place_region",
    "predict_water_layer",
    "prepare",
    "prepare_locally",
    "primary_peaks",
    "recorded",
    "register_curve",
    "ringing_to_remove",
    "scan_velocities",
    "separate",
    "slow_plane_wave_job",
    "slow_plane_waves",
    "subtract",
    "subtract_adaptively",
    "trace_positions",
    "water_bottom_time",
    "without_erratic_noise",
    "without_record_bias",
]
