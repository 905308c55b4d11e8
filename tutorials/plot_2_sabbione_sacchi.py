"""
Sabbione and Sacchi: the restricted transform
=============================================

Their Figure 2 compares the whole velocity panel with the fifth of it where the adjoint is largest.
Their raw gather is not public, so we use a synthetic one, with their velocities and damping.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import pylops_radon as pr

cmp = pr.datasets.marine_cmp()
gather, picks = cmp.gather, cmp.velocity_function
H = pr.HyperbolicRadon(gather.taxis, gather.offsets, np.arange(1000, 3201, 5), dtype="float32")
R = H.restrict(H.adjoint_mask(gather, keep=0.2))

# %%
# Both are solved by conjugate gradients. Cells with a weak adjoint are damped most.
adjoint = np.abs(H.H @ gather)
damping = 1 / (adjoint / adjoint.max() + 1e-6)
solver = pr.CGLS(mu=0.1, relative=False, iterations=30)
panels = {
    "Whole panel": pr.invert(H, gather, solver, model_weights=damping).model,
    "Restricted": R.unpack(pr.invert(R, gather, solver, model_weights=R.pack(damping)).model),
}

# %%
# The multiples are the cells inside the green line. Cells on grey were left out. As in the paper,
# the two results are much alike.
region = pr.SlowerThan(picks, 0.93, start=cmp.first_multiple)
nmo = pr.NMO(gather.taxis, gather.offsets, picks)
_, rows = plt.subplots(2, 5, figsize=(12, 8), sharey=True, layout="constrained")
for axes, (name, panel), mask in zip(rows, panels.items(), (None, R.mask), strict=True):
    multiples = H @ (panel * region.on_panel(H.panel_axes))
    primaries = gather - multiples
    q = pr.quality(cmp.primaries, primaries)
    assert q > 15
    ax = pr.plot_panel(H, panel, ax=axes[0], region=region, mask=mask)
    ax.set(title=name, xlabel="Velocity (m/s)")
    views = {
        "Multiples": multiples,
        f"Primaries: {q:.0f} dB": primaries,
        "Input, NMO": nmo @ gather,
        "Primaries, NMO": nmo @ primaries,
    }
    for ax, (title, view) in zip(axes[1:], views.items(), strict=True):
        gather.with_data(view).plot(ax=ax, clip=0.15).set(title=title, ylabel="", ylim=(4.5, 1))
plt.show()

# %%
# Our default, with a sparse panel and a region that it places itself:
out = pr.demultiple(gather, picks)
print(f"Q = {pr.quality(cmp.primaries, out.primaries):.0f} dB")
