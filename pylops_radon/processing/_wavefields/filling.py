"""Predicts a gather's dead traces from a Radon fit, refined by local plane waves."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import ndimage, optimize

from ...core import _units
from ...core._checks import Array
from ...core.regions import ramp
from ...solvers.invert import Inversion
from .._conditioning.mutes import SILENCE
from .._conditioning.prepare import Prepared
from .._inversion.panels import Fitted
from .layout import trace_positions
from .local_filling import FEWEST_TRACES, Filled, LocalFill, Trial, between_mutes, trials
from .local_fit import LocalWaveFit

# Local plane waves fully bridge a gap of up to 5 traces, and are not used in one of 9 or more.
_SHORT_GAP = 5
_LONG_GAP = 9
# Curves that predict at 25 dB are better than local plane waves get in the harder gaps.
_BEYOND_LOCAL = 25
# A curve with under this share of the best one's is not worth its fit.
_LEAST_SHARE = 0.25
# The local plane waves' share is averaged over 8 periods.
_SHARE_SMOOTHING = 8

Fitter = Callable[[Prepared], Fitted]


@_units.as_declared
def fill_traces(prepared: Prepared, fits: Mapping[str, Fitter], *, refine: bool = True) -> Filled:
    """Predict a gather's dead traces, which get the mutes of their neighbours.

    Parameters
    ----------
    prepared : Prepared
        A whole gather, with all-zero traces wherever new ones are wanted.
    fits : mapping
        Named functions that fit a `Prepared`, such as ``{"ours": lambda p: fit(operator, p)}``.
        Several are mixed, in the shares that best predict recorded traces that are held back.
    refine : bool
        In short gaps, mix in the prediction of `fill_locally` in the same way.

    Returns
    -------
    Filled
    """
    first, *_ = fits
    fitted = {first: fits[first](prepared)}
    prepared = fitted[first].prepared  # the others take its noise and trace errors as known
    if (corrected := prepared.for_filling()) is not prepared:
        prepared = corrected
        fitted = {}
    known = replace(prepared, robust=False)
    mixture = _Mixture(known, fits, refine)

    fitted = {name: fitted.get(name) or fits[name](known) for name in mixture.shares}
    made = {name: each.predicted for name, each in fitted.items()}
    parts = {name: (1 - mixture.of_local) * share for name, share in mixture.shares.items()}
    new = ~prepared.live.any(axis=1)
    of_local = float(mixture.of_local[new].mean()) if new.any() else 0
    shares = {name: (1 - of_local) * share for name, share in mixture.shares.items()}
    if mixture.local is not None:
        local_job = mixture.local.job(known)
        made["local"] = local_job.solve().predicted
        parts["local"], shares["local"] = mixture.fade * mixture.of_local, of_local
    shares = dict(sorted(shares.items(), key=lambda pair: -pair[1]))

    leading, *lesser = shares
    rest = sum((parts[name] * made[name] for name in lesser), np.zeros_like(prepared.data))
    way_back = partial(_mixed, parts[leading], rest, Filled(rest, shares, mixture.quality))
    filled = way_back(known, made[leading])
    if leading == "local":
        filled._made_by(local_job._then(partial(_from_local_waves, partial(way_back, known))))
    elif job := fitted[leading].job:
        filled._made_by(job._then(partial(_from_a_curve, way_back)))
    return filled


def _mixed(own: Array, rest: Array, how: Filled, prepared: Prepared, made: Array) -> Filled:
    """The way back from what the leading fit has `made`, which has the share `own`."""
    predicted = (own * made + rest) * between_mutes(prepared)
    return how._replace(data=prepared.restore(predicted, keep_mutes=False))


def _from_a_curve(way_back: Callable[[Prepared, Array], Filled], fitted: Fitted) -> Filled:
    return way_back(fitted.prepared, fitted.predicted)


def _from_local_waves(way_back: Callable[[Array], Filled], found: Inversion) -> Filled:
    return way_back(found.predicted)


class _Mixture:
    """The shares of the curves, and of any local plane waves, that best pass a trial.

    Attributes
    ----------
    shares : dict
        Those of the curves among themselves.
    local : LocalFill or None
    of_local, fade : array
        (traces, samples): the local waves' share; and (samples,), how much of them is trusted.
    quality : float
    """

    def __init__(self, prepared: Prepared, fits: Mapping[str, Fitter], refine: bool) -> None:
        on_a_line = prepared.gather.geometry.azimuths is None
        positions = prepared.offsets if on_a_line else trace_positions(prepared.gather)
        waves = LocalWaveFit(prepared.taxis, positions, prepared.spectrum)
        trial, harder = trials(prepared, waves)
        self.shares = {next(iter(fits)): 1.0}
        self.local: LocalFill | None = None
        self.of_local = np.zeros((len(positions), 1))
        self.quality = np.nan
        if not trial.held.size:
            return
        tried = {name: fit(trial.others).predicted for name, fit in fits.items()}
        self.shares = _shares({name: trial.part(tried[name]) for name in fits}, trial.wanted)
        by_curves = self._of_curves(tried.__getitem__)

        new = ~prepared.live.any(axis=1)
        refine &= on_a_line and not (harder is None and trial.quality(by_curves) > _BEYOND_LOCAL)
        reach = _local_reach(waves, prepared, harder) if refine else np.zeros(len(positions))
        typical, by_waves = np.zeros(1), np.zeros(1)
        if reach[new].any():
            self.local = LocalFill(waves, prepared, trial)
            # Where local waves predict nothing, they fade rather than invent.
            self.fade = _by_time(trial, trial.wanted, trial.part(self.local.in_the_trial), 1)
            by_waves = self.fade * self.local.in_the_trial
            missed = trial.wanted - trial.part(by_curves)
            share = _by_time(trial, missed, trial.part(by_waves - by_curves), 0)
            self.of_local, typical = np.outer(reach, share), reach[new].mean() * share
        self.quality = trial.quality(by_curves + typical * (by_waves - by_curves))
        if harder is not None:
            by_curves = self._of_curves(lambda name: fits[name](harder.others).predicted)
            if self.local is not None:
                by_waves = self.fade * self.local.anew(harder.others).solve().predicted
            quality = harder.quality(by_curves + typical * (by_waves - by_curves))
            self.quality = float(np.minimum(self.quality, quality))

    def _of_curves(self, predicted: Callable[[str], Array]) -> Array:
        return np.sum([share * predicted(name) for name, share in self.shares.items()], axis=0)


def _shares(trials: dict[str, Array], wanted: Array) -> dict[str, float]:
    """The mixture nearest to what is wanted, the largest share first."""
    columns = np.column_stack([trial.ravel() for trial in trials.values()]).astype(float)
    shares = optimize.nnls(columns, wanted.ravel().astype(float))[0]
    if not shares.any():
        shares[np.argmin(np.sum((columns - wanted.reshape(-1, 1)) ** 2, axis=0))] = 1
    shares[shares < _LEAST_SHARE * shares.max()] = 0
    named = zip(trials, (shares / shares.sum()).tolist(), strict=True)
    return {name: share for name, share in sorted(named, key=lambda pair: -pair[1]) if share}


def _local_reach(waves: LocalWaveFit, prepared: Prepared, harder: Trial | None) -> Array:
    """For each trace of a line, from 0 to 1: how far local plane waves can be relied on there."""
    cells, alive = waves.cells[:, 0], prepared.counted
    known = np.unique(cells[alive])
    if len(known) < FEWEST_TRACES or not waves.compact:
        return np.zeros(len(cells))
    after = np.searchsorted(known, cells).clip(1, len(known) - 1)
    gap = known[after] - known[after - 1]
    gap[cells < known[0]] = 1 + known[0] - cells.min()
    gap[cells > known[-1]] = 1 + cells.max() - known[-1]
    # An outer gap has traces on one side alone, or one trace more. It counts twice.
    gap *= np.where((after == 1) | (after == len(known) - 1), 2, 1)
    if harder is not None and waves.aliases(alive).size:  # so does one that no trial has tested
        gap *= 2
    return ramp((_LONG_GAP - gap) / (_LONG_GAP - _SHORT_GAP))


def _by_time(trial: Trial, wanted: Array, offered: Array, in_silence: float) -> Array:
    """At each time, the share from 0 to 1 of what is `offered` that comes nearest to `wanted`."""
    width = _SHARE_SMOOTHING * trial.others.spectrum.period
    gained = ndimage.gaussian_filter1d((offered * wanted).sum(axis=0), width)
    possible = ndimage.gaussian_filter1d((offered * offered).sum(axis=0), width)
    silence = SILENCE * (possible.max() or 1)
    return np.clip((gained + in_silence * silence) / (possible + silence), 0, 1)
