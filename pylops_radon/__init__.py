"""Fast seismic Radon transforms as PyLops operators."""

from . import datasets
from .gather import Gather
from .io.reading import read_gathers
from .io.text import read_firing_times, read_polygons, read_velocities
from .io.writing import write_gathers
from .metrics import quality
from .operators.hyperbolic import HyperbolicRadon
from .operators.linear import LinearRadon
from .operators.nmo import NMO
from .operators.parabolic import ParabolicRadon
from .operators.restricted import RestrictedRadon
from .plotting.axes import plot_convergence, plot_gather, plot_panel
from .regions import MoveoutAbove, Polygon, Region, RegionField, SlowerThan
from .solvers.invert import Inversion, invert
from .solvers.irls import IRLS, PyLopsIRLS
from .solvers.least_squares import CGLS, Direct
from .solvers.proximal import FISTA, ISTA
from .velocity import VelocityField, VelocityFunction
from .workflows.demultiple import demultiple_hyperbolic, demultiple_parabolic
from .workflows.results import Demultiple
from .workflows.water_bottom import pick_water_bottom

__all__ = [
    "CGLS",
    "FISTA",
    "IRLS",
    "ISTA",
    "NMO",
    "Demultiple",
    "Direct",
    "Gather",
    "HyperbolicRadon",
    "Inversion",
    "LinearRadon",
    "MoveoutAbove",
    "ParabolicRadon",
    "Polygon",
    "PyLopsIRLS",
    "Region",
    "RegionField",
    "RestrictedRadon",
    "SlowerThan",
    "VelocityField",
    "VelocityFunction",
    "datasets",
    "demultiple_hyperbolic",
    "demultiple_parabolic",
    "invert",
    "pick_water_bottom",
    "plot_convergence",
    "plot_gather",
    "plot_panel",
    "quality",
    "read_firing_times",
    "read_gathers",
    "read_polygons",
    "read_velocities",
    "write_gathers",
]
