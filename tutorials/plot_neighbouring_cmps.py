"""
Neighbouring CMPs together
==========================

Neighbouring CMPs have nearly the same events, but other noise. So eight of them are fitted in one
problem, with our threshold and then PyProximal's L21 norm, which keeps or drops a cell in all
eight panels at once.
"""

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pylops
import pyproximal

import pylops_radon as pr
from pylops_radon.solvers import SPARSE_PANEL

# %%
# Each CMP has 12 noisy traces, at offsets that come round every fourth CMP.
floors = 0.6 + 0.0005 * np.arange(8)
spreads = [100 + 50 * (k % 4) + 200 * np.arange(12) for k in range(8)]
cmps = [
    pr.datasets.marine_cmp(water_bottom=floor, offsets=offsets, samples=500)
    for floor, offsets in zip(floors, spreads, strict=True)
]
truth = np.array([cmp.primaries for cmp in cmps])
clean = np.array([cmp.gather.data for cmp in cmps])
noisy = clean + 0.5 * clean.std() * np.random.default_rng(0).standard_normal(clean.shape)

# %%
# One operator makes all eight gathers from eight panels with the same axes.
t = cmps[0].gather.taxis
velocities = np.linspace(1400**-2, 2300**-2, 70) ** -0.5
radons = [pr.StretchedRadon(t, offsets, velocities) for offsets in spreads]
line = pylops.BlockDiag(radons)
line.dims, line.dimsd = (8, *radons[0].dims), noisy.shape
region = pr.SlowerThan(cmps[0].velocity_function, 0.95, start=1.1).on_panel(radons[0].panel_axes)


def primaries_by(solver):
    """The part of the fit that is not multiples, so without the noise too."""
    panels = pr.invert(line, noisy, solver).model
    return line @ (panels * (1 - region))


# %%
# A solver with a ``window`` and a ``prox`` applies both, one after the other.
ours = replace(SPARSE_PANEL, window=11, mu=0.05, iterations=60)
apart = primaries_by(ours)
together = primaries_by(replace(ours, mu=0.01, prox=pyproximal.L21(ndim=8, sigma=5)))
print(f"One by one: {pr.quality(truth, apart):.1f} dB")
print(f"Together: {pr.quality(truth, together):.1f} dB")
assert pr.quality(truth, together) > pr.quality(truth, apart) + 0.7

# %%
_, axes = plt.subplots(1, 3, figsize=(10, 6), sharey=True, layout="constrained")
for ax, title, data in zip(
    axes, ("Input", "One by one", "Together"), (noisy, apart, together), strict=True
):
    cmps[3].gather.with_data(data[3]).plot(ax=ax, clip=truth.max() / 2).set_title(title)
plt.show()
