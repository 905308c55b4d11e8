"""Brings samples of any size within the range in which float32 is safe and fast."""

import numpy as np

from ._checks import Array

# Samples under this share of the peak are set to zero. They would become subnormal, which is slow.
SUBNORMAL = 1e-15


def normalised(data: Array) -> tuple[Array, float]:
    """The data in float32 with a peak of 1, and what they were divided by."""
    scale = float(np.abs(data).max()) or 1.0
    data = (data / scale).astype(np.float32)
    data[np.abs(data) < SUBNORMAL] = 0
    return data, scale
