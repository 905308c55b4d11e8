"""What a shot's coordinates add to its offsets, which are whole numbers and often unsigned."""

import numpy as np

from ..core.gather import Gather
from ..core.geometry import line_direction

# Coordinates are used if they give the offsets to within this share of the largest, in any unit.
_AGREEMENT = 0.15
# Offsets this close to the coordinates' distances are those distances, rounded. The 0.05 beyond a
# half allows for coordinates in centimetres.
_ROUNDED = 0.55


def about_the_source(gather: Gather) -> Gather:
    """The same traces, with each one's side of the source and its exact distance from it."""
    gather, _ = gather._over_its_area()
    vectors = None if gather.headers is None else gather.headers.vectors
    if vectors is None or gather.geometry.coordinates.ndim == 2 or len(vectors) != len(gather):
        return gather
    live = gather.seismic & gather.data.any(axis=1)
    stated = np.abs(gather.offsets)
    measured = np.hypot(*vectors.T)
    if not (stated[live].any() and measured[live].any()):
        return gather
    disagreement = stated[live] / stated[live].max() - measured[live] / measured[live].max()
    if np.abs(disagreement).max() > _AGREEMENT:
        return gather

    behind = gather.offsets < 0
    if behind[live].all() or not behind[live].any():
        farthest = vectors[live][measured[live].argmax()]
        direction = line_direction(vectors[live])
        ahead = farthest if direction is None else direction * (farthest @ direction)
        behind = vectors @ ahead < 0
    rounded = np.abs(measured - stated)[live].max() < _ROUNDED
    distances = np.where(live & rounded, measured, stated)
    return gather._like(gather.data, np.where(behind, -distances, distances), gather.headers)
