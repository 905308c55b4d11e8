"""The two ways to separate one receiver's record, for a given basis."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from .._checks import Array
from ..operators.blending import Blending
from ..operators.local import LocalPlaneWaves
from ..solvers._amplitude import amplitude
from ..solvers.invert import SolverLike, invert
from ..solvers.irls import IRLS
from ..solvers.proximal import FISTA
from ._window import recorded


@dataclass(frozen=True)
class Separator:
    """`period` is the number of samples that a wavelet spans."""

    blending: Blending
    basis: Any
    period: int
    solver: SolverLike | None = None

    @property
    def _window(self) -> int:
        """How many neighbouring coefficients make one event."""
        if isinstance(self.basis, LocalPlaneWaves):
            return 9
        return self.period if self.basis.dims[-1] == len(self.blending.taxis) else 1

    def _energy(self, gather: Array) -> Array:
        return amplitude(gather, gather.shape[1], 2 * self.period + 1).reshape(gather.shape) ** 2

    def _synthesis(self, model: Array) -> Array:
        return self.basis.matvec(model.ravel()).real.reshape(self.blending.dims).astype(np.float32)

    def inversion(self, record: Array) -> Array:
        """A sparse model whose blended prediction fits the record."""
        B, steps = self.blending, 36 if isinstance(self.basis, LocalPlaneWaves) else 60
        solver = self.solver or FISTA(mu=7e-4, first_mu=0.5, iterations=steps, window=self._window)
        live = recorded(record[None])[0]
        weights = live / np.sqrt(np.maximum(B.fold, 1))  # the rows are then orthonormal
        gather = self._synthesis(invert(B @ self.basis, record, solver, data_weights=weights).model)
        # What the model leaves is shared among the overlapping shots by their local amplitude.
        energy = ndimage.uniform_filter1d(self._energy(gather), 5, axis=0).clip(0)
        share = np.sqrt(energy + 1e-4 * (energy.mean() or 1))
        return gather + share * (
            B.H @ (live * (record - B @ gather) / np.maximum(B @ share, share.min()))
        )

    def _noise_weights(self, energy: Array) -> Array:
        """The inverse size of the blending noise that shots of this `energy` cause each other."""
        B = self.blending
        noise = np.maximum(B.H @ (B @ energy) - energy, 0)
        weights = (noise / (energy.mean() or 1) + 0.05) ** -0.5
        return weights / np.sqrt(np.mean(weights**2))

    def _fit(
        self, pseudo: Array, p: float, q: float, weights: Array, penalty: Array | None
    ) -> Array:
        flat, solver = weights.ravel(), self.solver
        if solver is None:
            # The trade-off is a little above the pull of incoherent noise on a coefficient.
            signs = np.random.default_rng(0).choice([-1, 1], pseudo.size).astype(np.float32)
            noise = np.sqrt(np.mean(np.abs(self.basis.rmatvec(flat * signs)) ** 2))
            pull = np.abs(self.basis.rmatvec(flat * np.sign(pseudo).ravel()))
            mu = 1.2 * noise / (pull if penalty is None else pull / penalty).max()
            solver = IRLS(p=p, q=q, mu=float(mu), window=self._window, data_window=self.period)
        options: dict[str, Any] = {"data_weights": flat, "model_weights": penalty}
        return invert(self.basis, pseudo.ravel(), solver, **options).model

    def robust(self, record: Array, p: float, q: float, reweight: bool) -> Array:
        """A fit to the pseudo-deblended gather that treats the other shots as erratic noise."""
        pseudo = self.blending.H @ record
        live = (self.blending.H @ recorded(record[None])[0] > 0.5).astype(np.float32)
        if not reweight:
            return self._synthesis(self._fit(pseudo, p, q, live, None))
        energy = ndimage.median_filter(self._energy(pseudo), (9, 1))
        first = self._fit(pseudo, p, q, live * self._noise_weights(energy), None)
        # The second fit knows the noise better, and eases the shrinkage of the events found.
        sizes = amplitude(first.ravel(), first.shape[-1], self._window)
        penalty = (1 + 30 * sizes / (sizes.max() or 1)) ** -0.5
        weights = live * self._noise_weights(self._energy(self._synthesis(first)))
        return self._synthesis(self._fit(pseudo, p, q, weights, penalty))
