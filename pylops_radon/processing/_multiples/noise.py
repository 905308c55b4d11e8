"""The erratic noise that a demultiple has found, as samples that can be subtracted."""

from __future__ import annotations

import numpy as np

from ...core import _units
from ...core._checks import Array
from .._conditioning.prepare import CannotFit
from .._curves.choose import choose_operator, panel_kind
from .._inversion.fit import fit
from .._inversion.panels import Fitted


@_units.as_declared
def erratic_noise(fitted: Fitted) -> Array:
    """Where the fit left samples out as noise: the input less what the fit predicts there."""
    prepared = fitted.prepared
    gather = prepared.gather
    noisy = prepared.noisy
    if not noisy.any():
        return np.zeros_like(gather.data)
    predicted = prepared.restore(fitted.predicted)
    if prepared.removed is not None:
        predicted += prepared.removed

    above = gather.taxis < prepared.start
    if noisy[:, above].any():  # the demultiple has had no need to fit these times
        raw = prepared.velocity_function is not None or panel_kind(fitted.operator) == "velocities"
        try:
            whole = prepared.whole_record()
            again = fit(choose_operator(whole, "stretched" if raw else "parabolic"), whole)
            predicted[:, above] = again.prepared.restore(again.predicted)[:, above]
        except CannotFit:
            noisy = noisy * ~above
    return (noisy * (gather.data - predicted)).astype(gather.data.dtype)
