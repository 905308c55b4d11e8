"""
Composing operators, and your own curve
=======================================

Every transform is a PyLops operator from a panel to a gather, in physical units.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
import pylops

import pylops_radon as pr

t, x = 0.004 * np.arange(400), np.linspace(0, 1500, 41)
H = pr.HyperbolicRadon(t, x, np.linspace(1500, 3000, 31))
print(H, pylops.utils.dottest(H, rtol=1e-10))

# %%
# A curve of your own is a Python function. This one is a head wave, which starts at 300 m.
# Numba compiles it for the same kernels.


def head_wave(tau, offset, velocity):
    return tau + abs(offset) / velocity if abs(offset) > 300 else np.nan


L = pr.TimeVariantRadon(t, x, np.linspace(1200, 2400, 25), head_wave)
print(L, pylops.utils.dottest(L, rtol=1e-10))

# %%
# Put the two side by side, add a wavelet, and drop a third of the traces.
wavelet = pr.datasets.ricker_event(t[:41], [t[20]])[0]
W = pylops.signalprocessing.Convolve1D(H.dimsd, wavelet, offset=20)
kept = np.sort(np.random.default_rng(0).choice(41, 27, replace=False))
op = pylops.Restriction(H.dimsd, kept, axis=0) @ W @ pylops.HStack([H, L])

reflections, refractions = np.zeros(H.dims), np.zeros(L.dims)
reflections[10, 150], reflections[20, 250], refractions[6, 40] = 1, -1, 1
data = W @ (H @ reflections + L @ refractions)

# %%
# A sparse inversion separates the two kinds of event and fills the gaps.
model = pr.invert(op, data[kept], pr.FISTA(mu=0.003, first_mu=0.5, iterations=200)).model
first, second = np.split(model, [H.shape[1]])
views = {
    "Recorded": data * np.isin(np.arange(41), kept)[:, None],
    "Reflections": W @ H @ first.reshape(H.dims),
    "Head wave": W @ L @ second.reshape(L.dims),
}
print(f"Q = {pr.quality(data, views['Reflections'] + views['Head wave']):.1f} dB")

_, axes = plt.subplots(1, 3, figsize=(9, 4.5), sharey=True, layout="constrained")
for ax, (title, view) in zip(axes, views.items(), strict=True):
    gather = pr.Gather(view, t, x, lateral=("offset", "m"))
    gather.plot(ax=ax, style="wiggle", clip=1).set_title(title)
assert pr.quality(data, views["Reflections"] + views["Head wave"]) > 20
plt.show()
