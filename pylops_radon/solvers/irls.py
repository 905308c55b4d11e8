"""Iteratively reweighted least squares."""

from dataclasses import dataclass

import numpy as np
from pylops.optimization.cls_sparsity import IRLS as PyLopsSolver

from .._checks import Array
from ._amplitude import amplitude
from ._problem import Problem, Scaled, Solver, norm, release
from .least_squares import conjugate_gradients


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

    def _solve(self, problem: Problem) -> Array:
        p, q, dtype = self.p, self.q, problem.dtype
        problem.expect(self.rounds)
        damping = problem.tradeoff(self.mu, self.relative, p, q) * q / p
        # Each round solves for u = z / right, in which the reweighted penalty is plain damping.
        left: Array | float = (problem.size / problem.target.size**0.5) ** (p / 2 - 1)
        right: Array | float = problem.typical ** (1 - q / 2)
        start, length = None, problem.dimsd[-1]
        for done in range(self.rounds):
            matrix = Scaled(left if p < 2 else None, problem.matrix, right, dtype)
            u, residual = conjugate_gradients(
                matrix, problem.target * left, damping, self.iterations, start=start
            )
            z, residual = u * right, residual / left
            problem.record(norm(residual))
            if not (z.any() and residual.any()):
                break
            if p < 2:
                left = self._floored(amplitude(residual, length, self.data_window)) ** (p / 2 - 1)
            if q < 2:
                right = self._floored(amplitude(z, problem.dims[-1], self.window)) ** (1 - q / 2)
            # Keeping u applies the new weights at once, which drains small cells much faster
            # than keeping z; the two agree once the weights settle.
            start = u if done else z / right
        return z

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
    """

    p: float = 2.0
    q: float = 1.0
    mu: float = 1e-3
    rounds: int = 5
    iterations: int = 30
    relative: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.p, self.q) not in _KINDS:
            raise ValueError(
                "PyLops' IRLS has (p, q) of (2, 1), (1, 2) or (1, 1); use IRLS instead"
            )

    def _solve(self, problem: Problem) -> Array:
        kind, floor = _KINDS[self.p, self.q], 1e-5
        problem.expect(self.rounds)
        mu = problem.tradeoff(self.mu, self.relative, self.p, self.q)
        solver, z = PyLopsSolver(problem.matrix), problem.zeros()
        solver.setup(problem.target, epsR=floor, epsI=mu, kind=kind)
        residual = problem.target
        for _ in range(self.rounds):
            # PyLops divides its weights by their largest, which would change the trade-off.
            if kind == "model":
                solver.epsI = (mu / 2 / (float(np.abs(z).max()) or problem.typical)) ** 0.5
            elif kind == "data":
                solver.epsI = (2 * mu * (float(np.abs(residual).min()) + floor)) ** 0.5
            z = solver.step(z, iter_lim=self.iterations, atol=0, btol=0).astype(problem.dtype)
            residual = problem.target - problem.matrix.matvec(z)
            problem.record(norm(residual))
            if not z.any():
                break
        release(solver)
        return z


_KINDS: dict[tuple[float, float], str] = {(2, 1): "model", (1, 2): "data", (1, 1): "datamodel"}
