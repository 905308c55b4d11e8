"""The f-k engine: Stolt's mapping between the spectra of a model and of its data."""

from .fast import FastEngine
from .reference import Mapping, ReferenceEngine

__all__ = ["FastEngine", "Mapping", "ReferenceEngine", "fk_engine"]


def fk_engine(engine: str, mapping: Mapping) -> FastEngine | ReferenceEngine:
    return (ReferenceEngine if engine == "numpy" else FastEngine)(mapping)
