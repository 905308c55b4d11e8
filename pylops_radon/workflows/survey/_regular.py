"""A binned 3D survey as the schedule of a run that puts it on bin centres and regular offsets."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...core._checks import Array
from ...io._acquisition import turned
from ...io._binning import Binning
from ...io._headers import DEAD, Headers, require_headers, sorting_code
from ..interpolate import interpolate
from ._line import LineAnalysis
from ._stacked import Block, Stacked
from ._survey import Survey
from ._task import Outcome, Paths, in_ensembles

# A block keeps 14 x 14 bins, and fits 3 more to each side. The fit takes that as one window.
_KEPT = 14
_MARGIN = 3
# A trace is made where a recorded one lies within 2 bins or offset steps. Others are left dead.
_REACH = 2


class Regular(Stacked):
    """Every bin within the survey's outline gets a trace at each of `count` offsets."""

    ensemble: int

    def __init__(self, survey: Survey, count: int) -> None:
        super().__init__(survey, True, (_KEPT, _MARGIN))
        self.ensemble = count
        placed = (self._first + self._cells * self._steps).any(axis=1)
        self._members = {block: kept[placed[kept]] for block, kept in self._members.items()}
        self._blocks = [(block, tile) for block, tile in self._blocks if self._members[block].size]

    @property
    def memory(self) -> float:
        return super().memory * self.ensemble / 2  # the fit needs less than a Radon panel

    def order(self, absent: list[int]) -> Array:
        bins = [np.unique(self._cells[self._members[block]], axis=0) for block, _ in self._blocks]
        ranks = np.argsort(np.lexsort(np.concatenate(bins).T[::-1]))
        return (self.ensemble * ranks[:, None] + np.arange(self.ensemble)).ravel()


def regularised(
    line: LineAnalysis, offsets: Array, gain: float, robust: bool, paths: Paths, job: Block
) -> Outcome:
    """The bins that a block keeps. `offsets` are (any,), or (any, 2): along and across the grid."""
    read = job.source.gather(job.key, job.positions)
    headers, binning = require_headers(read), job.source.binning
    assert binning is not None and headers.vectors is not None
    live = np.flatnonzero(read.seismic & read.data.any(axis=1) & (headers.field("cdp") != 0))
    vectors = turned(headers.vectors, np.array(binning.direction))
    classes = offsets.reshape(len(offsets), -1)
    own = vectors if offsets.ndim == 2 else np.abs(read.offsets)[:, None]
    steps = [np.diff(np.unique(column)).min(initial=np.inf) for column in classes.T]
    beyond = np.maximum(classes.min(axis=0) - own, own - classes.max(axis=0)) / steps
    live = live[(beyond[live] <= _MARGIN).all(axis=1)]
    have = np.c_[binning.places(headers.midpoints), own][live]
    bins = np.unique(job.places[job.kept], axis=0)[:, ::-1]
    wanted = np.c_[np.repeat(bins, len(classes), axis=0), np.tile(classes, (len(bins), 1))]

    steps = [1, 1, *steps]
    data = np.zeros((len(wanted), len(read.taxis)), read.data.dtype)
    made, templates = np.zeros(len(wanted), bool), np.zeros(len(wanted), int)
    if live.size:
        apart, nearest = KDTree(have / steps).query(wanted / steps)
        made, templates = apart <= _REACH, live[nearest]
    if made.any():
        # A length alone is an offset vector along the grid.
        have, at = (np.pad(each, [(0, 0), (0, 4 - each.shape[1])]) for each in (have, wanted[made]))
        recorded = read._like(read.data[live], have, None)
        picks = line._picks_if_any(read)
        filled = interpolate(recorded, at, velocity_function=picks, gain=gain, robust=robust)
        if np.array_equal(filled.geometry.coordinates, at):  # else it was passed through
            data[made] = filled.data
    made &= data.any(axis=1)

    new = _moved(headers.copied(templates), binning, wanted, vectors[templates])
    new.put("trid", np.where(made, new.field("trid"), DEAD[0]))
    numbers = np.tile(np.arange(len(classes)) + 1, len(bins))
    return Outcome([in_ensembles(paths[0], read._like(data, new.offsets, new), numbers)])


def _moved(headers: Headers, binning: Binning, wanted: Array, recorded: Array) -> Headers:
    """Headers with the `recorded` offset vectors, moved to the `wanted` bins and offsets."""
    bins, vectors = wanted[:, :2], wanted[:, 2:]
    lengths = np.hypot(*vectors.T) if vectors.shape[1] == 2 else vectors[:, 0]
    if vectors.shape[1] == 1:  # each keeps its azimuth
        azimuths = np.arctan2(*recorded.T[::-1])
        vectors = np.abs(vectors) * np.c_[np.cos(azimuths), np.sin(azimuths)]
    headers = replace(headers, offsets=lengths, sorting=sorting_code(("cdp",)))
    binning.put(headers, bins, np.ones(len(wanted), bool))
    centres, half = binning.centres(bins), binning.on_the_ground(vectors) / 2
    headers.put_points("sx", "sy", centres - half)
    headers.put_points("gx", "gy", centres + half)
    for name in ("fldr", "tracf", "ep"):  # it is of no shot and no channel
        headers.put(name, 0)
    return headers
