"""How close an estimate is to a known answer."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from . import _checks


def quality(truth: ArrayLike, estimate: ArrayLike) -> float:
    r"""Q in dB: the energy of `truth` over that of the error in `estimate`. Either may be flat.

    Returns
    -------
    float
        Infinite if the two are equal.

    Notes
    -----
    .. math:: Q = 10 \log_{10} (\|d\|^2 / \|d - \hat d\|^2).

    Examples
    --------
    >>> import pylops_radon as pr
    >>> round(pr.quality([1.0, -1.0], [1.1, -1.1]), 6)
    20.0
    """
    truth = _checks.real(truth, "truth").astype(float)
    estimate = _checks.real(estimate, "estimate")
    if truth.size == estimate.size and 1 in (truth.ndim, estimate.ndim):  # as solvers return them
        estimate = estimate.reshape(truth.shape)
    if truth.shape != estimate.shape:
        raise ValueError(f"truth is shaped {truth.shape} but estimate {estimate.shape}")
    if not truth.any():
        raise ValueError("truth is all zero, so Q is undefined")
    scale = np.abs(truth).max()
    error = np.sum(((truth - estimate) / scale) ** 2)
    return 10 * math.log10(np.sum((truth / scale) ** 2) / error) if error else math.inf
