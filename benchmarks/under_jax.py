"""Each operator under ``pylops.JaxOperator`` on the CPU, against its kernels, in float32."""

from timing import hardware, medians, pair, shown, table

# isort: split

import cases
import jax
import numpy as np
import pylops

import pylops_radon as pr


def operators():
    case = cases.deep_water()
    t, x = case.t, np.abs(case.offsets)
    single = {"dtype": "float32"}
    velocities = np.linspace(1000, 3200, 441)
    hyperbolic = pr.HyperbolicRadon(t, x, velocities, **single)
    yield "Linear, 175 slownesses", pr.LinearRadon(t, x, np.linspace(0, 6e-4, 175), **single)
    moveouts = np.linspace(-0.5, 1.5, 175)
    yield "Parabolic, 175 moveouts", pr.ParabolicRadon(t, x, moveouts, band=(0, 75), **single)
    yield "Hyperbolic, 441 velocities", hyperbolic
    yield "Restricted to 20%", hyperbolic.restrict(hyperbolic.adjoint_mask(case.data, keep=0.2))
    yield "Stretched", pr.StretchedRadon(t, x, velocities, shallowest=1.0, **single)
    yield (
        "Stolt, 11 velocities",
        pr.StoltRadon(t, 25.0 * np.arange(92), velocities[::40][:11], **single),
    )
    times = pr.dithered_times(60, 4, seed=0)
    yield "Blending, 60 x 120 x 1000", pr.Blending(t[:1000], times, 120, **single)


def compared(name, op):
    wrapped = pylops.JaxOperator(op)
    random = np.random.default_rng(0)
    model, data = (random.standard_normal(size).astype("float32") for size in op.shape[::-1])
    gradient = jax.grad(lambda m: ((wrapped.matvec(m) - data) ** 2).sum() / 2)
    least = min(
        pr.quality(op.matvec(model), np.asarray(wrapped.matvec(model))),
        pr.quality(op.rmatvec(data), np.asarray(wrapped.rmatvec(data))),
        pr.quality(op.rmatvec(op.matvec(model) - data), np.asarray(gradient(model))),
    )
    under_jax = pair(wrapped)
    ours, theirs = medians(pair(op), lambda: under_jax().block_until_ready(), repeats=3)
    return name, shown(ours), shown(theirs), f"{least:.0f}"


if __name__ == "__main__":
    print(hardware())
    header = ["Operator", "Kernels' pair", "JAX's pair", "Least agreement (dB)"]
    table(header, (compared(*each) for each in operators()))
