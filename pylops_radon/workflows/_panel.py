"""Fits a panel to a whole gather."""

from typing import Any

import numpy as np

from ..solvers.invert import Inversion
from ._fit import Fit
from ._transform import Transform
from ._window import Window


def fit_panel(window: Window, transform: Transform, fit: Fit) -> tuple[Any, Inversion]:
    """The operator and its inversion, in the window's scale."""
    operator = transform.build(window, -np.inf, np.empty(0), window.taxis[-1] - window.taxis[0])
    return operator, fit(operator, window, window.live.astype(np.float32))
