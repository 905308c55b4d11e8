"""
Learning a few ISTA steps, under JAX
====================================

ISTA needs many steps with the one step length that is always safe. Unroll only six, give each its
own length and threshold, and learn those from examples. The gradient passes through the Radon
operator twelve times. This needs the ``jax`` extra.
"""

# %%
import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np
import pylops

import pylops_radon as pr

t, x = 0.004 * np.arange(96), np.linspace(0, 1000, 16)
P = pr.ParabolicRadon(t, x, np.linspace(0, 0.15, 12), dtype="float32")
J = pylops.JaxOperator(P)
random = np.random.default_rng(0)


def examples(count):
    """Flat panels with a few events each, and their noisy gathers."""
    panels = np.zeros((count, *P.dims), "float32")
    for panel in panels:
        wavelets = pr.datasets.ricker_event(t, random.uniform(0.05, 0.2, 3), frequency=35)
        panel[random.choice(12, 3, replace=False)] = random.choice([-1, 1], (3, 1)) * wavelets
    panels = panels.reshape(count, -1)
    return panels, jax.vmap(J.matvec)(panels) + random.normal(0, 0.05, (count, P.shape[0]))


# %%
# The settings are the logarithms of each step's length and threshold, so that both stay positive.
def unrolled(settings, data):
    def step(panel, setting):
        length, threshold = jnp.exp(setting)
        panel = panel + length * J.rmatvec(data - J.matvec(panel))
        return panel - jnp.clip(panel, -threshold, threshold), None

    return jax.lax.scan(step, jnp.zeros(P.shape[1]), settings)[0]


def error(settings, panels, gathers):
    return jnp.mean((jax.vmap(unrolled, (None, 0))(settings, gathers) - panels) ** 2)


# %%
# Start from plain ISTA, and go downhill in ever smaller moves.
plain = jnp.log(jnp.tile(jnp.array([1 / (16 * 12), 0.01]), (6, 1)))
learned = plain
gradient = jax.jit(jax.grad(error))
for move in np.geomspace(0.2, 0.02, 40):
    learned -= move * jnp.sign(gradient(learned, *examples(8)))

# %%
# Try both on an example that was not in the training.
(truth,), (gather,) = examples(1)
views = {"True": truth}
for name, settings in {"ISTA": plain, "Learned": learned}.items():
    panel = np.asarray(unrolled(settings, gather))
    views[f"{name}: {pr.quality(truth, panel):.1f} dB"] = panel
tests = examples(16)
assert error(learned, *tests) < error(plain, *tests) / 3

_, axes = plt.subplots(1, 3, figsize=(9, 4), sharey=True, layout="constrained")
for ax, (title, panel) in zip(axes, views.items(), strict=True):
    pr.plot_panel(P, panel, ax=ax, clip=0.5).set_title(title)
    ax.label_outer()
plt.show()
