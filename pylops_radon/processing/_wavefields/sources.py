"""How strongly each shot shows in a blended record, whatever the sign of its signature."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ...core._checks import Array
from ...operators import Blending
from .._conditioning.mutes import recorded

# A signature's spectrum is sampled this many times as finely as its length needs, to find its peak.
_FINER = 4
# A wavelet's weak frequencies converge slowly. 3 times the steps gain 2 to 7 dB.
_STEPS_WITH_WAVELETS = 3


class Sources:
    """The energies of a blending's shots.

    Attributes
    ----------
    powers : array
        The most by which each shot's signature multiplies energy, shaped to go with the shots.
    energies : Blending
        Adds up the shots' energies as the blending adds up their amplitudes.
    weakest : float
        The least of the powers, other than 0.
    patience : int
        How many times the usual steps a fit needs.
    """

    def __init__(self, blending: Blending) -> None:
        signatures = blending.signatures
        spectra = np.abs(fft.rfft(signatures, _FINER * signatures.shape[1])) ** 2
        powers = spectra.max(axis=1, keepdims=True)
        self.powers = powers.reshape(-1, *[1] * (len(blending.dims) - 1)).astype(np.float32)
        self.weakest = float(powers[powers > 0].min(initial=powers.max() or 1))
        self.patience = _STEPS_WITH_WAVELETS if signatures.shape[1] > 1 else 1
        self.energies = blending
        self._load = blending.fold
        if (signatures != 1).any() or signatures.shape[1] > 1:
            shares = signatures**2 / np.sum(signatures**2, axis=1, keepdims=True).clip(1e-30)
            receivers = blending.dims[1] if len(blending.dims) == 3 else None
            self.energies = blending._with(powers * shares, receivers)
            one_receiver = blending._with(powers * shares)
            self._load = one_receiver @ np.ones(one_receiver.dims, np.float32)

    def weights(self, live: Array) -> Array:
        """For the record's `live` samples: with them, the blending's rows are about orthonormal."""
        return live * (np.maximum(self._load, self.weakest) ** -0.5).astype(np.float32)

    def undone(self, pseudo: Array) -> Array:
        """Pseudo-deblended shots at their own amplitude."""
        return pseudo / np.where(self.powers > 0, self.powers, 1)


def live_samples(records: Array, present: Array | None) -> Array:
    """Where records hold data: not in runs of zeros that cut them off, and where `present`."""
    live = recorded(np.atleast_2d(records)).reshape(records.shape)
    return live if present is None else live & present
