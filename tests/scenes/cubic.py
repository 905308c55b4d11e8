"""A flat event, and one on a cubic that no built-in curve follows."""

import numpy as np
from helpers import DT

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

T, X = DT * np.arange(300), np.linspace(40, 1500, 30)
SHARE = X / X[-1]
FLAT, CUBIC = ricker_event(T, 0.5 + 0 * X), ricker_event(T, 0.42 + 0.3 * SHARE**3)
GATHER = pr.Gather(FLAT + CUBIC, T, X)
