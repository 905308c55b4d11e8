"""Iteratively reweighted least squares."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from pylops.optimization.cls_sparsity import IRLS as PyLopsSolver

from ..core._checks import Array
from ._amplitude import envelope
from ._linear import Scaled, norm, release
from .base import Solver
from .least_squares import conjugate_gradients
from .problem import Problem

_PYLOPS_KINDS: dict[tuple[float, float], str] = {
    (2, 1): "model",
    (1, 2): "data",
    (1, 1): "datamodel",
}
_PYLOPS_FLOOR = 1e-5  # of the data's peak: smaller residuals are weighted alike


@dataclass(frozen=True, kw_only=True)
class IRLS(Solver):
    """Any p and q in [1, 2], by reweighting around PyLops' CGLS.

    Parameters
    ----------
    p, q : float
        Exponents of the misfit and of the penalty. p = 1 resists erratic noise; q = 1 gives a
        sparse model.
    mu : float
        The trade-off; see `invert`.
    rounds, iterations : int
        Reweightings, and CGLS steps in each.
    window : int
        Above 1, model weights come from the envelope over this many samples of the last axis.
        About one period of the wavelet suits a Radon panel.
    data_window : int
        The same for the residual's weights, when p < 2. It suits noise that comes in bursts.
    floor : float
        Amplitudes below this share of the largest are weighted alike.
    relative : bool
        False takes `mu` as it stands in the cost function.

    Notes
    -----
    Each round is a damped least-squares fit, with the residual :math:`r` weighted by
    :math:`|r|^{p/2 - 1}` and the model by :math:`|m|^{q/2 - 1}`, both from the round before.

    References
    ----------
    - Ibrahim, A., and Sacchi, M. D. Eliminating blending noise using fast apex shifted hyperbolic
      Radon transform.
    """

    p: float = 2.0
    q: float = 1.0
    mu: float = 1e-3
    rounds: int = 10
    iterations: int = 10
    window: int = 1
    data_window: int = 1
    floor: float = 1e-3
    relative: bool = True

    def solve(self, problem: Problem) -> Array:
        problem.expect(self.rounds)
        damping = problem.tradeoff(self.mu, self.relative, self.p, self.q) * self.q / self.p
        # Each round solves for u = z / right, in which the reweighted penalty is plain damping.
        rms = norm(problem.target) / np.sqrt(problem.target.size)
        left: Array | float = float(rms) ** (self.p / 2 - 1)
        right: Array | float = problem.typical ** (1 - self.q / 2)
        start = None
        if problem.start is not None and problem.start.any():
            residual = problem.target - problem.matrix.matvec(problem.start)
            left, right = self._weights(problem, problem.start, residual)
            start = problem.start / right
        for done in range(self.rounds):
            matrix = Scaled(left if self.p < 2 else None, problem.matrix, right, problem.dtype)
            u, residual = conjugate_gradients(
                matrix, problem.target * left, damping, self.iterations, start=start
            )
            z = u * right
            residual = residual / left
            problem.record(z, norm(residual))
            if not (z.any() and residual.any()):
                break
            left, right = self._weights(problem, z, residual)
            # Keeping u applies the new weights at once, which drains small cells much faster
            # than keeping z; the two agree once the weights settle.
            start = u if done else z / right
        return z

    def _weights(
        self, problem: Problem, z: Array, residual: Array
    ) -> tuple[Array | float, Array | float]:
        """The factors on the residual and on the model that turn both norms into squares."""
        left: Array | float = 1.0
        right: Array | float = 1.0
        if self.p < 2 and residual.any():
            sizes = envelope(residual.reshape(-1, problem.dimsd[-1]), self.data_window).ravel()
            left = self._floored(sizes) ** (self.p / 2 - 1)
        if self.q < 2:
            sizes = problem._envelope(self.window).amplitude(z)
            right = self._floored(sizes) ** (1 - self.q / 2)
        return left, right

    def _floored(self, sizes: Array) -> Array:
        return np.maximum(sizes, self.floor * sizes.max())


@dataclass(frozen=True, kw_only=True)
class PyLopsIRLS(Solver):
    """PyLops' own IRLS, with its damping set each round so that it minimises the same cost.

    Parameters
    ----------
    p, q : {1, 2}
        Exponents of the misfit and of the penalty; at least one is 1.
    mu : float
        The trade-off; see `invert`.
    rounds, iterations : int
        Reweightings, and LSQR steps in each. With p = 2, a step costs two operator pairs.
    relative : bool
        False takes `mu` as it stands in the cost function.

    Notes
    -----
    Each round weights the residual :math:`r` by :math:`|r|^{p/2 - 1}`, and the model by
    :math:`|m|^{q/2 - 1}`.

    References
    ----------
    - Chartrand, R., and Yin, W. (2008). Iteratively reweighted algorithms for compressive sensing.
      IEEE.
    """

    p: float = 2.0
    q: float = 1.0
    mu: float = 1e-3
    rounds: int = 5
    iterations: int = 30
    relative: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.p, self.q) not in _PYLOPS_KINDS:
            raise ValueError(
                "PyLops' IRLS has (p, q) of (2, 1), (1, 2) or (1, 1); use IRLS instead"
            )

    def solve(self, problem: Problem) -> Array:
        if problem.start is not None:
            raise ValueError("PyLops' IRLS always starts from zero; for x0, use IRLS instead")
        kind = _PYLOPS_KINDS[self.p, self.q]
        problem.expect(self.rounds)
        mu = problem.tradeoff(self.mu, self.relative, self.p, self.q)
        solver = PyLopsSolver(problem.matrix)
        solver.setup(problem.target, epsR=_PYLOPS_FLOOR, epsI=mu, kind=kind)
        z = problem.first_guess()
        residual = problem.target
        for _ in range(self.rounds):
            # PyLops divides its weights by their largest, which would change the trade-off.
            if kind == "model":
                largest = float(np.abs(z).max()) or problem.typical
                solver.epsI = (mu / 2 / largest) ** 0.5
            elif kind == "data":
                smallest = float(np.abs(residual).min()) + _PYLOPS_FLOOR
                solver.epsI = (2 * mu * smallest) ** 0.5
            z = solver.step(z, iter_lim=self.iterations, atol=0, btol=0).astype(problem.dtype)
            residual = problem.target - problem.matrix.matvec(z)
            problem.record(z, norm(residual))
            if not z.any():
                break
        release(solver)
        return z
