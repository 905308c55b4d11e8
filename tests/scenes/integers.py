"""Whole numbers that every sample format can hold, and their headers."""

import numpy as np

DATA = np.random.default_rng(0).integers(16, 120, (6, 30)) * (-1) ** np.arange(30)
GEOMETRY = {"cdp": [7, 7, 7, 8, 8, 9], "offset": [-50, 100, 150, 75, 125, 60], "last": 123456789}
