"""Fast seismic Radon transforms as PyLops operators."""

from . import datasets
from .gather import Gather
from .io.reading import read_gathers
from .io.text import read_firing_times, read_polygons, read_velocities
from .io.writing import write_gathers
from .metrics import quality
from .operators.apex_shifted import ApexShiftedRadon
from .operators.avo import AVORadon
from .operators.blending import Blending, dithered_times
from .operators.foster_mosher import FosterMosherRadon
from .operators.fourth_order import FourthOrderRadon, layer_moments
from .operators.hyperbolic import HyperbolicRadon
from .operators.linear import LinearRadon
from .operators.local import LocalPlaneWaves
from .operators.nmo import NMO
from .operators.parabolic import ParabolicRadon
from .operators.restricted import RestrictedRadon
from .operators.shifted_hyperbolic import ShiftedHyperbolicRadon
from .operators.stolt import StoltRadon
from .operators.stolt_mapping import StoltMapping
from .operators.stretched import StretchedRadon
from .operators.time_invariant import TimeInvariantRadon
from .operators.time_variant import TimeVariantRadon
from .plotting.axes import plot_convergence, plot_gather, plot_panel
from .regions import MoveoutAbove, Polygon, Region, RegionField, SlowerThan
from .solvers.invert import Inversion, invert
from .solvers.irls import IRLS, PyLopsIRLS
from .solvers.least_squares import CGLS, Direct
from .solvers.proximal import FISTA, ISTA
from .velocity import VelocityField, VelocityFunction
from .workflows.deblend import Deblending, deblend
from .workflows.demultiple import demultiple_hyperbolic, demultiple_parabolic
from .workflows.interpolate import interpolate
from .workflows.isolate import isolate
from .workflows.results import Demultiple, Isolation
from .workflows.stack import SurveyComparison, compare_surveys, stack
from .workflows.survey.process import SurveyReport, process_survey
from .workflows.velocity_analysis import VelocitySpectrum, velocity_spectrum
from .workflows.water_bottom import pick_water_bottom

__all__ = [
    "CGLS",
    "FISTA",
    "IRLS",
    "ISTA",
    "NMO",
    "AVORadon",
    "ApexShiftedRadon",
    "Blending",
    "Deblending",
    "Demultiple",
    "Direct",
    "FosterMosherRadon",
    "FourthOrderRadon",
    "Gather",
    "HyperbolicRadon",
    "Inversion",
    "Isolation",
    "LinearRadon",
    "LocalPlaneWaves",
    "MoveoutAbove",
    "ParabolicRadon",
    "Polygon",
    "PyLopsIRLS",
    "Region",
    "RegionField",
    "RestrictedRadon",
    "ShiftedHyperbolicRadon",
    "SlowerThan",
    "StoltMapping",
    "StoltRadon",
    "StretchedRadon",
    "SurveyComparison",
    "SurveyReport",
    "TimeInvariantRadon",
    "TimeVariantRadon",
    "VelocityField",
    "VelocityFunction",
    "VelocitySpectrum",
    "compare_surveys",
    "datasets",
    "deblend",
    "demultiple_hyperbolic",
    "demultiple_parabolic",
    "dithered_times",
    "interpolate",
    "invert",
    "isolate",
    "layer_moments",
    "pick_water_bottom",
    "plot_convergence",
    "plot_gather",
    "plot_panel",
    "process_survey",
    "quality",
    "read_firing_times",
    "read_gathers",
    "read_polygons",
    "read_velocities",
    "stack",
    "velocity_spectrum",
    "write_gathers",
]
