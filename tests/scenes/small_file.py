"""A flat event and a multiple, as the traces of a small file."""

import numpy as np
from helpers import DT
from seismic_files import save, segy

from pylops_radon.datasets import ricker_event

T, X = DT * np.arange(200), 100 * np.arange(1, 13)
FLAT, MULTIPLE = ricker_event(T, 0.3 + 0 * X), ricker_event(T, 0.35 + 0.2 * (X / 1200) ** 2)
DATA = np.float32(FLAT + MULTIPLE)
ONE = "--workers 1"


def three_gathers(**fields):
    values = {name: np.repeat(value, 12) for name, value in fields.items()}
    return save(segy(np.tile(DATA, (3, 1)), offset=np.tile(X, 3), **values))
