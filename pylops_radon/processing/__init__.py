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

from ._azimuths import fit_azimuthal, offset_vectors
from ._choosing import check_separable, choose_operator, panel_kind
from ._curves import CURVES, Curve, register_curve
from ._deblending import ShotSeparator, focusing_velocities
from ._diffractions import fit_diffractions
from ._filling import Filled, fill_traces
from ._fitting import Fitted, fit
from ._matching import Matched, subtract_adaptively
from ._mutes import recorded
from ._picking import VelocityScan, best_chain, primary_peaks, scan_velocities
from ._placing import find_primaries, place_region
from ._preparing import CannotFit, Prepared, prepare
from ._spectrum import Spectrum
from ._subtracting import separate, subtract
from ._unblending import GridSeparator, without_erratic_noise
from ._velocity.water_bottom import below_water_bottom, pick_water_bottom, water_bottom_time
from ._water_layer import WaterLayer, predict_water_layer

__all__ = [
    "CURVES",
    "CannotFit",
    "Curve",
    "Filled",
    "Fitted",
    "GridSeparator",
    "Matched",
    "Prepared",
    "ShotSeparator",
    "Spectrum",
    "VelocityScan",
    "WaterLayer",
    "below_water_bottom",
    "best_chain",
    "check_separable",
    "choose_operator",
    "fill_traces",
    "find_primaries",
    "fit",
    "fit_azimuthal",
    "fit_diffractions",
    "focusing_velocities",
    "offset_vectors",
    "panel_kind",
    "pick_water_bottom",
    "place_region",
    "predict_water_layer",
    "prepare",
    "primary_peaks",
    "recorded",
    "register_curve",
    "scan_velocities",
    "separate",
    "subtract",
    "subtract_adaptively",
    "water_bottom_time",
    "without_erratic_noise",
]
