"""A fast and a slow hyperbola."""

import numpy as np
from helpers import DT

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

T, X = DT * np.arange(500), np.linspace(50, 2000, 40)
FAR = (X / 2000) ** 2
FAST, SLOW = ricker_event(T, np.hypot(1.0, X / 2600)), ricker_event(T, np.hypot(0.9, X / 1600), 0.7)
RAW = pr.Gather(FAST + SLOW, T, X)
SLOWER = pr.SlowerThan(pr.VelocityFunction([0], [2600]), 0.8)
