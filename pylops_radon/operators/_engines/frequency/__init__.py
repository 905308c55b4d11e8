"""The frequency engine: delays that are the same at every tau, applied as phase shifts."""

from ....core._checks import Array
from .fast import FastEngine
from .reference import ReferenceEngine, Spectra

__all__ = ["ReferenceEngine", "Spectra", "frequency_engine"]


def frequency_engine(engine: str, delays: Array, spectra: Spectra) -> ReferenceEngine:
    """An engine for `delays` (traces, rows), in seconds between the rows' and traces' starts."""
    return (ReferenceEngine if engine == "numpy" else FastEngine)(delays, spectra)
