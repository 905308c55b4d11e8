"""
Ogagarue and Ebeniro: parabolic demultiple
==========================================

Their Figure 1 is a synthetic gather and its parabolic transform. We build it from their Table 1,
and use the axes of their Table 2.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

t, x = 0.004 * np.arange(1650), np.arange(450, 5351, 100.0)
picks = pr.VelocityFunction([1.8, 2.4125, 3.6125, 4.0, 6.0], [1500, 2800, 3500, 4200, 5500])
primaries = sum(ricker_event(t, t0 + 0 * x) for t0 in picks.times)  # flat, as after NMO
multiples = sum(ricker_event(t, np.hypot(t0, x / 1500)) for t0 in (4.2, 4.25, 4.3, 4.4, 4.6))
gather = pr.Gather(primaries + pr.NMO(t, x, picks) @ multiples, t, x, lateral=("offset", "m"))

# %%
# The primaries lie at zero moveout, and the multiples far to the right. The mute starts at twice
# the water-bottom time. Least squares smears the events, and so leaves part of the multiples. That
# is worst at the far offsets, where traces 100 m apart alias them.
mute = pr.MoveoutAbove(0.2, start=3.6)
table_2 = {"moveouts": np.linspace(-0.5, 1.5, 175), "band": (1, 75)}
_, axes = plt.subplots(1, 5, figsize=(12, 6), sharey=True, layout="constrained")
gather.plot(ax=axes[0], clip=0.4).set_title("Input, after NMO")
solvers = {"Least squares": "direct", "Sparse": "fista"}
for (left, right), (name, solver) in zip((axes[1:3], axes[3:]), solvers.items(), strict=True):
    out = pr.demultiple_parabolic(gather, mute, solver=solver, **table_2)
    P = out.operator
    pr.plot_panel(P, out.panel, ax=left, region=mute).set(title=name, ylabel="")
    q = pr.quality(primaries, out.primaries)
    out.primaries.plot(ax=right, clip=0.4).set(title=f"Result: {q:.0f} dB", ylabel="")
assert q > 25
axes[0].set_ylim(6.5, 3.3)

# %%
# On a field gather, only the mute has to be chosen. This one is from Mississippi Canyon, released
# by Western Geophysical. A cut that is too small takes flat primaries with it, and one that is too
# large leaves multiples.
try:
    field = pr.datasets.fetch_gulf_of_mexico()
    gather = pr.Gather(field.data, field.taxis, field.offsets, lateral=("offset", "ft"))
except ConnectionError:
    print("Offline: using a synthetic gather instead.")
    gather = pr.datasets.marine_cmp(corrected=True, water_bottom=1.85, samples=1751).gather

out = pr.demultiple_parabolic(gather, pr.MoveoutAbove(0.07, start=3.5))
assert out.figures["energy_removed"] > 0.25
clip = 2 * gather[:, gather.taxis > 3.5].std()
_, axes = plt.subplots(2, 3, figsize=(10, 8), sharex=True, sharey=True, layout="constrained")
for (top, bottom), cut in zip(axes.T, (0.015, 0.07, 0.45), strict=True):
    trial = out.with_region(pr.MoveoutAbove(cut, start=3.5))
    trial.primaries.plot(ax=top, clip=clip).set(title=f"Cut at {cut} s", xlabel="")
    trial.multiples.plot(ax=bottom, clip=clip).set(title="Removed", ylim=(5.5, 3.4))
plt.show()
