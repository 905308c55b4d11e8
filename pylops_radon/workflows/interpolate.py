"""Fills in missing traces, from a sparse Radon model or from local plane waves."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator
from scipy.spatial import KDTree

from ..core import _checks
from ..core._checks import Array
from ..core.gather import Gather, require_gather
from ..core.geometry import MOST_COORDINATES
from ..core.velocity import VelocityFunction, require_velocity_function
from ..io._headers import headers_of
from ..plotting.wavefields import filling_figure
from ..processing import CannotFit, Filled, Plan, Result, offset_vectors
from ..solvers.invert import SolverLike
from ._predicting import OF_LITTLE_USE, Conditioning, after_nmo, by_curves, by_the_best
from ._workflow import job_on_request, workflow

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Interpolation", "interpolate"]

_OF_A_RESULT = ("_job", "_warnings")  # which the input may be, too
_SAME_OFFSET = 1e-6  # of the largest offset
_PLAUSIBLE_REACH = (1 / 100, 5)  # of the gather's largest offset; beyond it, the unit is wrong
# Positions that start over 2 lengths of the spread from 0 are not offsets from an apex.
_FAR_FROM_AN_APEX = 2
# An area of more traces than this is a cube, and not one CMP with its offset vectors.
_LARGEST_CMP = 1000


class Interpolation(Gather, Result[Gather]):
    """What `interpolate` returns: a `Gather` that also says how its new traces were made.

    Attributes
    ----------
    filled : array of bool
        Which traces are new.
    curves : dict
        The share of each curve in them, the largest first. It is empty if there are none.
        "local" stands for local plane waves.
    held_back_quality : float
        Q, in dB, of recorded traces that were held back in the pattern of the missing ones. Zeros
        would score 0. If those are missing regularly, the test has twice their spacing, so the new
        traces are usually far better than this. NaN if nothing could be tested, with a warning.
        Also NaN after the `job` has been changed, since the test was of the workflow's own fit.
    output, removed : Gather
        As in any `Result`: the gather itself, and zeros.
    job : Job or None
        The fit that has the largest share, with what the others predict in its way back.
    """

    filled: Array
    curves: dict[str, float]
    held_back_quality: float
    _loudest = (5.0, np.inf)  # new traces add energy, and may lie nearer to the source
    _sought = None

    @classmethod
    def _of(
        cls, gather: Gather, filled: Array | None = None, how: Filled | None = None
    ) -> Interpolation:
        result = cls.__new__(cls)
        vars(result).update(
            {name: value for name, value in vars(gather).items() if name not in _OF_A_RESULT},
            filled=np.zeros(len(gather), bool) if filled is None else filled,
            curves={} if how is None else how.shares,
            held_back_quality=np.nan if how is None else how.quality,
        )
        return result

    def _untested(self) -> Interpolation:
        self.held_back_quality = np.nan
        return self

    @property
    def output(self) -> Gather:
        return self

    @property
    def removed(self) -> Gather:
        return Gather._like(self, np.zeros_like(self.data), self.geometry.coordinates, self.headers)

    @property
    def figures(self) -> dict[str, float]:
        return {"filled": float(self.filled.mean()), "held_back_quality": self.held_back_quality}

    def plot(self) -> Figure:  # type: ignore[override]
        """Draw the recorded traces beside all of them. Of an area, one line is drawn."""
        return filling_figure(self, self.filled, self.held_back_quality)


def _auxiliary(gather: Gather) -> Array:
    headers = headers_of(gather)
    return np.zeros(len(gather), bool) if headers is None else headers.auxiliary


def _where_known(gather: Gather, dead: Array, placed: Array) -> Array:
    """The dead traces that can be filled: not those whose headers put them nowhere."""
    headers = headers_of(gather)
    lost = dead & (~placed if headers is None else ~placed | headers.stray)
    if lost.any():
        _checks.warn(
            f"{np.count_nonzero(lost)} dead traces lie far from all live ones, so their geometry "
            "is taken as junk and they stay dead; give offsets to fill them there"
        )
    return dead & ~lost


def _sources(gather: Gather, have: Array, alive: Array, wanted: Array) -> Array:
    """For each wanted offset, the trace that lies there, or -1. Repeats are used in turn."""
    if np.array_equal(have, wanted):
        return np.arange(len(have))
    usable = np.flatnonzero(~_auxiliary(gather))
    uses = np.where(alive, 0.0, np.inf)
    found = np.full(len(wanted), -1)
    tree = KDTree(have.reshape(len(have), -1)[usable])
    reach = _SAME_OFFSET * np.abs(have).max()
    near = tree.query_ball_point(wanted.reshape(len(wanted), -1), reach, np.inf, return_sorted=True)
    for k, same in enumerate(near):
        if same:
            found[k] = usable[same][np.argmin(uses[usable[same]])]
            uses[found[k]] += 1
    return found


def _names(gather: Gather, all_three: bool, flattened: bool) -> tuple[str, ...]:
    """The curves to try where none is named, or "auto"."""
    if gather.geometry.coordinates[0].size > 2:
        return ("linear",)
    if all_three:
        return ("parabolic", "hyperbolic", "linear")
    if np.abs(gather.offsets).min() > _FAR_FROM_AN_APEX * np.ptp(gather.offsets):
        return ("linear",)
    on_a_line = gather.geometry.azimuths is None
    if not on_a_line and len(gather) > _LARGEST_CMP:
        return ("linear",)
    return ("parabolic", "hyperbolic") if on_a_line and not flattened else ("parabolic",)


def _check_reach(have: Array, wanted: Array) -> None:
    far = np.abs(have).max()
    reach = np.abs(wanted).max()
    least, most = np.multiply(_PLAUSIBLE_REACH, far)
    if reach > 0 and not least < reach < most:
        _checks.warn(f"offsets reach {reach:g} but the gather's {far:g}; check the unit")


def _check_quality(filled: Filled, automatic: bool) -> None:
    if np.isnan(filled.quality):
        _checks.warn("too few traces are recorded to hold any back, so the new ones are untested")
    elif filled.quality < OF_LITTLE_USE:
        how_well = "no better than by zeros" if filled.quality <= 0 else "poorly"
        advice = "the traces may be too far apart, or too noisy"
        advice = advice if automatic or list(filled.shares) == ["local"] else "try curve='auto'"
        _checks.warn(
            f"recorded traces that were held back are predicted {how_well} (Q = "
            f"{filled.quality:.1f} dB), so the new ones cannot be trusted; {advice}"
        )


@job_on_request
@workflow
def interpolate(
    gather: Gather,
    offsets: ArrayLike | None = None,
    curve: str | LinearOperator | None = None,
    *,
    velocity_function: VelocityFunction | None = None,
    parameters: ArrayLike | None = None,
    options: Mapping[str, object] | None = None,
    solver: SolverLike = "fista",
    mu: float | None = None,
    refine: bool = True,
    avo: bool = False,
    gain: float = 0.0,
    robust: bool = True,
    weights: ArrayLike | None = None,
    progress: bool = False,
) -> Interpolation:
    r"""The gather at `offsets`: recorded traces unchanged, and the others from a Radon model.

    On a line, it mixes local plane waves with curves, in the shares that best predict recorded
    traces that it holds back. Over two to four coordinates, local plane waves serve alone; on an
    area where they do poorly, parabolas are tried too. Traces may be missing regularly.

    New traces take the mutes of their neighbours, and the headers of the nearest trace, moved to
    their own offset. It warns if the traces that it holds back are predicted at under 3 dB.

    Parameters
    ----------
    gather : Gather
        Its all-zero traces count as missing, and so do those that their headers flag as dead.
    offsets : array, optional
        The output's offsets, in its order: gaps, near offsets or a new regular axis. Default: the
        gather's own, which fills its dead traces. They may be (traces, 2 to 4).
    curve : str or operator, optional
        A name as for `isolate`: "parabolic" after NMO, "hyperbolic" before, or "stolt" for
        apexes anywhere. An operator must make the output, at `offsets`. The default tries
        parabolas and hyperbolas, or lines if the positions are far from 0; "auto" tries all three.
        With `parameters`, `options`, `avo` or ``refine=False``, the default is "parabolic".
    velocity_function : VelocityFunction, optional
        Fit after NMO with these velocities, which may be rough. The last two coordinates are the
        offset vector; on a line, the one coordinate is the offset.
    refine : bool
        False takes the curves alone, without local plane waves.
    parameters, options, solver, mu, avo, gain, robust, weights, progress
        As for `isolate`.

    Returns
    -------
    Interpolation

    Notes
    -----
    The panel of `processing.fit` is found from the recorded traces alone, and then predicts the
    others. A sparse panel can do so even where the recorded ones are aliased. With the
    restriction :math:`R` to the recorded traces, the new ones are those of :math:`L m` for

    .. math:: \min_m \|d - R L m\|_2^2 + \mu \|m\|_1.

    References
    ----------
    - Sabbione, J. I., and Sacchi, M. D. (2017). Attenuating multiples with the restricted domain
      hyperbolic Radon transform. 15th International Congress of the Brazilian Geophysical Society.

    Examples
    --------
    >>> import numpy as np, pylops_radon as pr
    >>> full = pr.datasets.marine_cmp(corrected=True).gather
    >>> kept = np.arange(64) % 5 != 2
    >>> filled = pr.interpolate(pr.Gather(full[kept], full.taxis, full.offsets[kept]), full.offsets)
    >>> pr.quality(full[~kept], filled[~kept]) > 25
    True
    """
    require_gather(gather, volume=True)
    in_a_volume = gather.geometry.coordinates[0].size > 2
    settings = (parameters, dict(options or {}), avo, solver, mu)
    if curve is None and (parameters is not None or options or avo or not refine):
        curve = "parabolic"  # these are settings of one curve
    automatic = curve is None or (isinstance(curve, str) and curve == "auto")
    by_name = curve is None or isinstance(curve, str)
    if in_a_volume and not (automatic or (by_name and curve == "linear")):
        raise ValueError("three or four coordinates are filled by local plane waves; name no curve")
    if automatic and (parameters is not None or options):
        raise ValueError("curve='auto' chooses its own parameters and options; give none")
    curves: dict[str, str | LinearOperator]
    if curve is None or automatic:
        names = _names(gather, curve is not None, velocity_function is not None)
        curves = {name: name for name in names}
    else:
        curves = {curve if isinstance(curve, str) else "operator": curve}
    plans = {name: Plan(each, *settings, progress=progress) for name, each in curves.items()}
    over_area, placed = gather._over_its_area()
    if offsets is None:
        have = wanted = (over_area if by_name else gather).geometry.coordinates
    else:
        wanted = _checks.coordinates(offsets, "offsets", MOST_COORDINATES)
        have = gather.geometry.coordinates
        if not in_a_volume:
            have = gather.offsets if wanted.ndim == 1 else offset_vectors(gather)
        if have.shape[1:] != wanted.shape[1:]:
            raise ValueError(f"offsets are {wanted.shape}, but the gather's are {have.shape}")
        if wanted.ndim == 1 and over_area is not gather:
            _checks.warn("the traces cover an area, and offsets alone merge its lines into one")
    written = gather.geometry.coordinates if offsets is None else wanted
    _checks.memory((len(wanted), len(gather.taxis)), 8, "a gather")
    alive = gather.data.any(axis=1) & gather.seismic
    sources = _sources(gather, have, alive, wanted)
    new = (sources < 0) | ~(alive | _auxiliary(gather))[sources]
    if offsets is None:
        new = _where_known(gather, new, placed)
    data = np.where(sources[:, None] < 0, 0, gather.data[sources])
    if not (new.any() and alive.any()):
        return Interpolation._of(_assembled(gather, data, written, sources, np.zeros_like(new)))

    # The new traces join the fit as dead ones, which it predicts without being swayed by them.
    if by_name:
        rows = np.r_[np.flatnonzero(alive), np.full(np.count_nonzero(new), -1)]
        places = np.concatenate([have[alive], wanted[new]])
    else:  # an operator makes the output's traces, and no others
        rows = np.where(new | ~alive[sources], -1, sources)
        places = wanted
        if (rows < 0).all():
            raise ValueError("with an operator, offsets must include those of the recorded traces")
    dead = rows[:, None] < 0
    extended = gather._like(np.where(dead, 0, gather.data[rows]), places, None)
    if weights is not None:
        weights = np.where(dead, 1, _checks.sample_weights(weights, gather.shape)[rows])
    conditioning = Conditioning(gain=gain, robust=robust, weights=weights)
    if np.count_nonzero(alive) > 2 and not in_a_volume:
        _checks.spread(gather.offsets[alive])
    predict = partial(by_the_best if by_name else by_curves, plans, refine)
    if velocity_function is not None:
        predict = partial(after_nmo, require_velocity_function(velocity_function), predict)
    try:
        filled = predict(extended, conditioning)
    except CannotFit as reason:
        reason.report(gather)
        return Interpolation._of(gather)
    if offsets is not None:
        _check_reach(have[alive], wanted)
    _check_quality(filled, automatic)
    predicted = np.s_[np.count_nonzero(alive) :] if by_name else new
    assembled = _assembled(gather, data, written, sources, new)
    return filled._followed_by(partial(_with_new_traces, assembled, new, predicted))


def _with_new_traces(
    gather: Gather, new: Array, predicted: Array | slice, filled: Filled
) -> Interpolation:
    data = gather.data.copy()
    data[new] = filled.data[predicted]
    return Interpolation._of(gather.with_data(data), new, filled)


def _assembled(
    gather: Gather, data: Array, offsets: Array, sources: Array, filled: Array
) -> Gather:
    headers = headers_of(gather)
    if headers is not None:
        if not np.array_equal(sources, np.arange(len(gather))):
            headers = headers.nearest(offsets, kept=sources)
        headers = headers.revived(filled)
    return gather._like(data, offsets, headers, sources)
