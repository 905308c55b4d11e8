"""
Three workflows from their parts
================================

Each workflow is an operator, a threshold and a solver, all of them public. Here a demultiple, a
deblending and an interpolation are put together from those, and come out as well as the one call.
"""

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

import pylops_radon as pr
from pylops_radon.processing import Spectrum
from pylops_radon.solvers import SPARSE_PANEL, SPARSE_WAVEFIELD


def compare(name, truth, ours, theirs):
    ours, theirs = pr.quality(truth, ours), pr.quality(truth, theirs)
    print(f"{name}: {ours:.1f} dB from the parts, and {theirs:.1f} dB from the one call")
    assert ours > theirs - 1


# %%
# Demultiple
# ----------
# The velocities are even in moveout. Weighting the misfit by a filter that rises with frequency
# speeds the fit, and thresholding the envelope over one period keeps the wavelet's shape.
cmp = pr.datasets.marine_cmp()
gather, picks = cmp.gather, cmp.velocity_function
t, x = gather.taxis, gather.offsets

spectrum = Spectrum(gather.data, gather.dt)
radon = pr.StretchedRadon(t, x, np.linspace(1300**-2, 4000**-2, 200) ** -0.5, dtype="float32")
emphasis = pr.WeightedFilter(np.ones(gather.shape), spectrum.emphasis, "float32")
solver = replace(SPARSE_PANEL, window=spectrum.period, iterations=50)
panel = pr.invert(radon, gather, solver, data_weights=emphasis).model

region = pr.SlowerThan(picks, 0.93, start=cmp.first_multiple)
primaries = gather - radon @ (panel * region.on_panel(radon.panel_axes))
compare("Demultiple", cmp.primaries, primaries, pr.demultiple(gather, picks).output)

# %%
# Interpolation
# -------------
# It is the same fit, with no weight on the missing traces. The panel then predicts them.
missing = np.arange(len(gather)) % 4 == 1
gappy = gather.with_data(gather * ~missing[:, None])

emphasis = pr.WeightedFilter(gappy.data != 0, spectrum.emphasis, "float32")
filled = pr.invert(radon, gappy, solver, data_weights=emphasis).predicted
one_call = pr.interpolate(gappy, curve="hyperbolic")
compare("Interpolation", gather[missing], filled[missing], one_call[missing])

# %%
# Deblending
# ----------
# The model is the gather itself, on a grid that reaches a little beyond the shots. It is made
# sparse in local plane waves, in several sizes of window that take turns.
shots = pr.datasets.receiver_gather()
t, x = shots.taxis, shots.offsets
times = pr.dithered_times(len(shots), 2.4, saving=0.5, seed=0)
blending = pr.Blending(t, times)
record = blending @ shots.data

sampling = pr.GridSampling(x, len(t))
frames = [
    pr.LocalPlaneWaves(t, sampling.node_positions, window=window)
    for window in [(40, 28), (24, 60), (16, 36), (32, 100)]
]
operator = blending @ sampling
weights = np.maximum(blending.fold, 1) ** -0.5
shrinkage = pr.PlaneWaveShrinkage(frames).scaled_to(operator.H @ (weights**2 * record))
solver = replace(SPARSE_WAVEFIELD, prox=shrinkage)
deblended = sampling @ pr.invert(operator, record, solver, data_weights=weights).model
compare("Deblending", shots, deblended, pr.deblend(record, times, t, x).output)

# %%
_, axes = plt.subplots(1, 3, figsize=(10, 6), layout="constrained")
results = {
    "Demultipled": gather.with_data(primaries),
    "Filled": gather.with_data(filled),
    "Deblended": shots.with_data(deblended),
}
for ax, (title, result) in zip(axes, results.items(), strict=True):
    result.plot(ax=ax).set_title(title)
plt.show()
