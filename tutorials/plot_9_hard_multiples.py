"""
Multiples that ordinary Radon leaves
====================================

Diffracted multiples have their apex away from zero offset. Those of shallow water have almost
the primaries' moveout.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import pylops_radon as pr
from pylops_radon.datasets import ricker_event
from pylops_radon.processing import predict_water_layer, prepare, subtract_adaptively

cmp = pr.datasets.marine_cmp()
t, x = cmp.gather.taxis, cmp.gather.offsets
scatterers = [(2.8, 1200), (3.3, 2300), (3.6, -700)]
shifted = sum(ricker_event(t, np.hypot(t0, (x - apex) / 1500), 0.4) for t0, apex in scatterers)
gather = cmp.gather.with_data(cmp.gather + shifted)

out = pr.demultiple(gather, cmp.velocity_function, diffracted=True)  # --diffracted
assert pr.quality(cmp.primaries, out.primaries) > 22
out.plot()

# %%
# In a shallow layer, each plane wave repeats at a period that depends on its slowness.
# ``demultiple(..., water_layer=True)``, or ``--water-layer``, runs these two steps first. The
# second takes a model of the multiples from any program.
t, x = t[:500], 12.5 * np.arange(64)
bounces = np.zeros((7, len(x), len(t)))
for tau, slowness in [(0.3, 5e-5), (0.45, 2e-4), (0.4, 3.5e-4), (0.93, 1.2e-4)]:
    period = 0.2 * np.sqrt(1 - (1500 * slowness) ** 2)
    for n, bounce in enumerate(bounces):
        bounce += ricker_event(t, tau + n * period + slowness * x, (n + 1) * (-0.5) ** n)
gather = pr.Gather(bounces.sum(axis=0), t, x, lateral=("offset", "m"))

layer = predict_water_layer(prepare(gather), water_bottom=0.21)
matched = subtract_adaptively(gather, layer.multiples, filter_length=0)
assert abs(layer.period - 0.2) < 0.003

views = {"Input": gather, "Multiples": matched.multiples, "Primaries": matched.primaries}
_, axes = plt.subplots(1, 3, figsize=(9, 5), sharey=True, layout="constrained")
for ax, (title, view) in zip(axes, views.items(), strict=True):
    pr.plot_gather(view, ax=ax, clip=1).set_title(title)

# %%
# Near offsets and gaps weaken all of these. ``curve="auto"`` fills them without being told the
# events' shape, and says how well it predicted traces that it held back.
kept = np.arange(64) % 6 < 4
filled = pr.interpolate(gather.with_data(gather * kept[:, None]), curve="auto")  # --curve auto
print(filled.curves, f"{filled.held_back_quality:.0f} dB")
assert pr.quality(gather[~kept], filled[~kept]) > 20
pr.plot_gather(filled, clip=1).set_title("A third of the traces filled in")
plt.show()
