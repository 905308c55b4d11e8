"""The two ways to separate the shots of a blended record, on a given basis."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from pylops import LinearOperator
from scipy import ndimage

from ...core._checks import Array
from ...operators import Blending, LocalPlaneWaves
from ...solvers import FISTA, IRLS
from ...solvers._amplitude import envelope
from ...solvers.invert import SolverLike, invert
from .._inversion.plan import FIRST_MU, LAST_MU
from .sources import Sources, live_samples

# So many neighbouring coefficients along frequency make one event.
WAVE_NEIGHBOURS = 9
# Steps on local plane waves, which as a tight frame converge sooner than Stolt's basis.
LOCAL_STEPS = 36
# What a model leaves is shared out by the shots' amplitude over so many traces.
_SHARING_TRACES = 5
# A silent shot counts as having this share of the mean energy, so that it gets some too.
_SHARING_FLOOR = 1e-4
# The least interference that is assumed, as a share of the mean energy. It bounds the weights.
_NOISE_FLOOR = 0.05
# A median over so many shots ignores the interference itself.
_NOISE_MEDIAN_TRACES = 9
# The robust trade-off is this many times the pull of incoherent noise on a coefficient.
_OVER_NOISE = 1.2
# The second fit penalises the strongest event by only 1 / sqrt(1 + this).
_EASED_PENALTY = 30
# Steps of plain FISTA on Stolt's basis.
_STOLT_STEPS = 60


def shared_out(blending: Blending, leftover: Array, shots: Array, period: int) -> Array:
    """What a model leaves of the record, given to the overlapping shots by their amplitude."""
    energy = envelope(shots, 2 * period + 1) ** 2
    energy = ndimage.uniform_filter1d(energy, _SHARING_TRACES, axis=0).clip(0)
    share = np.sqrt(energy + _SHARING_FLOOR * (energy.mean() or 1))
    sources = Sources(blending)
    total = np.maximum(sources.energies @ share, share.min() * sources.weakest)
    return share * (blending.H @ (leftover / total))


@dataclass(frozen=True)
class ShotSeparator:
    """Separates float32 records into shots.

    Parameters
    ----------
    blending : Blending
        Made with ``forceflat=False``.
    basis : pylops.LinearOperator
        Makes the shots from a sparse model.
    period : int
        The samples that a wavelet spans.
    solver : str, Solver or callable, optional
        Replaces each method's own.
    """

    blending: Blending
    basis: LinearOperator
    period: int
    solver: SolverLike | None = None

    @property
    def _window(self) -> int:
        """How many neighbouring coefficients make one event."""
        if isinstance(self.basis, LocalPlaneWaves):
            return WAVE_NEIGHBOURS
        return self.period if self.basis.dims[-1] == len(self.blending.taxis) else 1

    def _energy(self, shots: Array) -> Array:
        return envelope(shots, 2 * self.period + 1) ** 2

    def _synthesis(self, model: Array) -> Array:
        return self.basis.matvec(model.ravel()).real.reshape(self.blending.dims).astype(np.float32)

    def inversion(self, record: Array, *, present: Array | None = None) -> Array:
        """The shots of a sparse model whose blended prediction fits the record where `present`."""
        blending = self.blending
        steps = LOCAL_STEPS if isinstance(self.basis, LocalPlaneWaves) else _STOLT_STEPS
        sources = Sources(blending)
        solver = self.solver or FISTA(
            mu=LAST_MU, first_mu=FIRST_MU, iterations=steps * sources.patience, window=self._window
        )
        live = live_samples(record, present)
        weights = sources.weights(live)
        model = invert(blending @ self.basis, record, solver, data_weights=weights).model
        shots = self._synthesis(model)
        return shots + shared_out(blending, live * (record - blending @ shots), shots, self.period)

    def _noise_weights(self, energy: Array) -> Array:
        """The inverse size of the blending noise that shots of this `energy` cause each other."""
        sources = Sources(self.blending)
        in_all = sources.undone(sources.undone(sources.energies.H @ (sources.energies @ energy)))
        noise = np.maximum(in_all - energy, 0)
        weights = (noise / (energy.mean() or 1) + _NOISE_FLOOR) ** -0.5
        return weights / np.sqrt(np.mean(weights**2))

    def _fit(
        self, pseudo: Array, p: float, q: float, weights: Array, penalty: Array | None
    ) -> Array:
        weights = weights.ravel()
        solver = self.solver
        if solver is None:
            signs = np.random.default_rng(0).choice([-1, 1], pseudo.size).astype(np.float32)
            noise = np.sqrt(np.mean(np.abs(self.basis.rmatvec(weights * signs)) ** 2))
            pull = np.abs(self.basis.rmatvec(weights * np.sign(pseudo).ravel()))
            mu = _OVER_NOISE * noise / (pull if penalty is None else pull / penalty.ravel()).max()
            solver = IRLS(p=p, q=q, mu=float(mu), window=self._window, data_window=self.period)
        flat = pseudo.ravel()
        return invert(self.basis, flat, solver, data_weights=weights, model_weights=penalty).model

    def robust(
        self,
        record: Array,
        p: float = 1,
        q: float = 1,
        reweight: bool = True,
        *,
        present: Array | None = None,
    ) -> Array:
        """A fit to the pseudo-deblended shots that treats the other shots as erratic noise."""
        if self.blending.signatures.shape[1] > 1:
            raise ValueError("the robust method takes signatures of one tap; use the inversion")
        sources = Sources(self.blending)
        pseudo = sources.undone(self.blending.H @ record)
        live = sources.undone(sources.energies.H @ live_samples(record, present)) > 0.5
        live = live.astype(np.float32)
        if not reweight:
            return self._synthesis(self._fit(pseudo, p, q, live, None))
        energy = ndimage.median_filter(self._energy(pseudo), _NOISE_MEDIAN_TRACES, axes=0)
        first = self._fit(pseudo, p, q, live * self._noise_weights(energy), None)
        # The second fit knows the noise better, and eases the shrinkage of the events found.
        sizes = envelope(first, self._window)
        penalty = (1 + _EASED_PENALTY * sizes / (sizes.max() or 1)) ** -0.5
        weights = live * self._noise_weights(self._energy(self._synthesis(first)))
        return self._synthesis(self._fit(pseudo, p, q, weights, penalty))
