"""Linear operators. They know arrays only: no gather, file or plot."""

from .apex_shifted import ApexShiftedRadon
from .avo import AVORadon
from .azimuthal import AzimuthalRadon
from .blending import Blending, dithered_times
from .foster_mosher import FosterMosherRadon
from .fourth_order import FourthOrderRadon, layer_moments
from .hyperbolic import HyperbolicRadon
from .hyperbolic_3d import HyperbolicRadon3D
from .linear import LinearRadon
from .linear_3d import LinearRadon3D
from .local import LocalPlaneWaves
from .matching import MatchingFilters
from .nmo import NMO
from .parabolic import ParabolicRadon
from .parabolic_3d import ParabolicRadon3D
from .protocols import DirectlySolvable, Packed, Restrictable
from .restricted import RestrictedRadon
from .sampling import GridSampling
from .shifted_hyperbolic import ShiftedHyperbolicRadon
from .stolt import StoltRadon
from .stolt_mapping import StoltMapping
from .stretched import StretchedRadon
from .time_invariant import TimeInvariantRadon
from .time_variant import TimeVariantRadon
from .weighted_filter import WeightedFilter

__all__ = [
    "NMO",
    "AVORadon",
    "ApexShiftedRadon",
    "AzimuthalRadon",
    "Blending",
    "DirectlySolvable",
    "FosterMosherRadon",
    "FourthOrderRadon",
    "GridSampling",
    "HyperbolicRadon",
    "HyperbolicRadon3D",
    "LinearRadon",
    "LinearRadon3D",
    "LocalPlaneWaves",
    "MatchingFilters",
    "Packed",
    "ParabolicRadon",
    "ParabolicRadon3D",
    "Restrictable",
    "RestrictedRadon",
    "ShiftedHyperbolicRadon",
    "StoltMapping",
    "StoltRadon",
    "StretchedRadon",
    "TimeInvariantRadon",
    "TimeVariantRadon",
    "WeightedFilter",
    "dithered_times",
    "layer_moments",
]
