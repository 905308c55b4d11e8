"""The f-k engine on the kernels."""

import numpy as np

from ....core import _threads
from ....core._checks import Array
from . import kernels
from .reference import TAPS, Mapping

_STEPS_PER_VALUE = 8  # of `_threads.run`, for one complex value of the model


class FastEngine:
    """Does what `ReferenceEngine` does, on contiguous spectra."""

    def __init__(self, mapping: Mapping) -> None:
        self.real = np.finfo(mapping.centring.dtype).dtype
        self.velocities = len(mapping.phase)
        phase_parts = mapping.phase[..., None].view(float)
        entries = np.concatenate([mapping.weights, phase_parts], axis=-1).astype(self.real)
        self.tables = (
            (mapping.below - 1 + TAPS).astype(np.uint32),
            entries.reshape(*entries.shape[:2], -1),
            mapping.centring,
        )

    def demigrate(self, model: Array) -> Array:
        data = np.empty(model.shape[1:], model.dtype)
        work = _STEPS_PER_VALUE * model.size
        _threads.run(kernels.demigrate, work, model.view(self.real), data, *self.tables)
        return data

    def migrate(self, data: Array) -> Array:
        model = np.empty((self.velocities, *data.shape), data.dtype)
        work = _STEPS_PER_VALUE * model.size
        _threads.run(kernels.migrate, work, model.view(self.real), data, *self.tables)
        return model
