"""A short line in an SU file, for runs that are stopped or piped."""

from functools import partial

import numpy as np
from helpers import DT
from seismic_files import traces

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

T, X = DT * np.arange(200), 100 * np.arange(1, 13)
DATA = ricker_event(T, 0.3 + 0 * X) + ricker_event(T, 0.35 + 0.2 * (X / 1200) ** 2)
run = partial(pr.process_survey, workers=1, progress=False)


def line_bytes(folds=(12, 12, 12, 12), order="<"):
    cdps = np.repeat(np.arange(len(folds)) + 1, folds)
    rows = np.concatenate([np.arange(fold) for fold in folds])
    return traces(DATA[rows] * cdps[:, None], order, cdp=cdps, offset=X[rows])
