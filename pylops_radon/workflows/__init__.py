"""Whole jobs on gathers and files. Each is a short recipe over `pylops_radon.processing`."""

import sys as _sys

from .deblend import Deblending, deblend
from .demultiple import demultiple, demultiple_hyperbolic, demultiple_parabolic
from .denoise import Denoising, denoise
from .interpolate import Interpolation, interpolate
from .isolate import isolate
from .results import Demultiple, Isolation
from .stack import SurveyComparison, compare_surveys, stack
from .surface_waves import DispersionImage, SurfaceWaves, dispersion_image, remove_surface_waves
from .survey._line import LineAnalysis, analyse_line
from .survey.process import SurveyReport, process_survey
from .transform import Panel, transform
from .velocity_analysis import VelocitySpectrum, velocity_spectrum
from .water_bottom import pick_water_bottom

__all__ = [
    "Deblending",
    "Demultiple",
    "Denoising",
    "DispersionImage",
    "Interpolation",
    "Isolation",
    "LineAnalysis",
    "Panel",
    "SurfaceWaves",
    "SurveyComparison",
    "SurveyReport",
    "VelocitySpectrum",
    "analyse_line",
    "compare_surveys",
    "deblend",
    "demultiple",
    "demultiple_hyperbolic",
    "demultiple_parabolic",
    "denoise",
    "dispersion_image",
    "interpolate",
    "isolate",
    "pick_water_bottom",
    "process_survey",
    "remove_surface_waves",
    "stack",
    "transform",
    "velocity_spectrum",
]

# Each of these hides the module of its name, but ``workflows.isolate.isolate`` is a released path.
for _function in (deblend, demultiple, denoise, interpolate, isolate, stack, transform):
    _module = _sys.modules[_function.__module__]
    vars(_function).update({name: getattr(_module, name) for name in _module.__all__})
