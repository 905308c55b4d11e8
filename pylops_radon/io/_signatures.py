"""Source signatures, and records, as arrays in files."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..core._checks import Array
from .reading import Index

_SAME_INTERVAL = 1e-3  # as a share


def read_array(path: Path) -> Array:
    """A ``.npy`` file's numbers."""
    try:
        array = np.load(path)
    except (EOFError, ValueError):
        raise ValueError(f"{path}: it is empty, cut short or not a .npy array of numbers") from None
    if not isinstance(array, np.ndarray) or not array.size or not array.ndim:
        raise ValueError(f"{path}: it holds no array of samples")
    return array


def read_signatures(path: Path, dt: float) -> Array:
    """(shots, taps), from a ``.npy`` array or from one SEG-Y or SU trace for each shot."""
    if path.suffix == ".npy":
        return read_array(path)
    index = Index(path, None, None)
    if abs(index.source.dt - dt) > _SAME_INTERVAL * dt:
        raise ValueError(
            f"{path}: it is sampled at {index.source.dt:g} s, but the record at {dt:g} s"
        )
    headers, signatures = index.source.traces(index.order)
    if headers.delays.any():
        raise ValueError(
            f"{path}: signatures must start at the firing time, but these have a delay"
        )
    return signatures
