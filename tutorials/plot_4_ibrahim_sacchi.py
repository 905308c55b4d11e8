"""
Ibrahim and Sacchi: robust deblending
=====================================

Their Figure 3 shows a pseudo-deblended receiver gather, its Stolt model, the data that the model
gives back, and the error. One source fires with random delays, in half the usual time.
"""

# %%
import matplotlib.pyplot as plt

import pylops_radon as pr

shots = pr.datasets.receiver_gather()
times = pr.dithered_times(len(shots), 2.4, saving=0.5, seed=0)
B = pr.Blending(shots.taxis, times, forceflat=False)
pseudo = B.H @ (B @ shots.data)

# %%
# The L1 misfit ignores the bursts from other shots, and the L1 penalty makes the model sparse.
S = pr.StoltRadon(shots.taxis, shots.offsets, [1600, 1900, 2200, 2500, 2800], dtype="float32")
result = pr.invert(S, pseudo, pr.IRLS(p=1, q=1, mu=0.05, window=13, data_window=13))
q = pr.quality(shots, result.predicted)
assert q > 15

_, axes = plt.subplots(1, 4, figsize=(11, 5), sharey=True, layout="constrained")
ax = pr.plot_panel(S, result.model, ax=axes[1], along=1, at={0: 2200})
ax.set(title="Model at 2200 m/s", xlabel="Apex (m)", ylabel="")
views = {
    "Pseudo-deblended": pseudo,
    f"Recovered: {q:.0f} dB": result.predicted,
    "Error": shots - result.predicted,
}
for ax, (title, view) in zip(axes[[0, 2, 3]], views.items(), strict=True):
    shots.with_data(view).plot(ax=ax, clip=0.4).set_title(title)
    ax.label_outer()

# %%
# Our default fits the record itself. Here both meet a field gather of the Viking Graben line,
# released by Mobil.
try:
    shots = pr.datasets.fetch_viking_graben()
except ConnectionError:
    print("Offline: using the synthetic gather instead.")
times = pr.dithered_times(len(shots), shots.taxis[-1], saving=0.5, seed=0)
arguments = (pr.Blending(shots.taxis, times) @ shots.data, times, shots.taxis, shots.offsets)
theirs = pr.deblend(*arguments, "robust", "stolt", reweight=False)
ours = pr.deblend(*arguments)
assert pr.quality(shots, ours.data) > pr.quality(shots, theirs.data)

views = {"Pseudo-deblended": ours.pseudo, "The paper's": theirs.data, "Default": ours.data}
_, axes = plt.subplots(1, 3, figsize=(10, 5), sharey=True, layout="constrained")
for ax, (title, view) in zip(axes, views.items(), strict=True):
    shots.with_data(view).plot(ax=ax, clip=2 * shots.data.std())
    ax.set_title(f"{title}: {pr.quality(shots, view):z.0f} dB")
    ax.label_outer()
plt.show()
