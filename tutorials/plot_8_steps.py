"""
A workflow from its steps
=========================

`demultiple` is a few public steps. Run them yourself to look between them, or to replace one.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import pylops_radon as pr
from pylops_radon import processing

cmp = pr.datasets.marine_cmp(noisy=True)
gather, picks = cmp.gather, cmp.velocity_function

# %%
# No multiple comes before twice the water bottom. Until there is a panel, the usual region of 7%
# below the picks says which velocities it needs.
bottom = processing.water_bottom_time(gather, "auto", picks)
usual = processing.below_water_bottom(pr.SlowerThan(picks), gather, bottom)

# %%
# Find the mutes and the noise, choose the transform's axes, and fit its panel.
prepared = processing.prepare(gather, gain="auto", start=usual.start)
assert processing.ringing_to_remove(prepared, picks, bottom) is None  # Radon will do
operator = processing.choose_operator(prepared, "stretched", usual)
fitted = processing.fit(operator, prepared)
print(prepared, operator, fitted, sep="\n")

# %%
# Put the region beside the primaries that the panel shows, and subtract what lies in it.
region = processing.place_region(fitted, picks, bottom).below(usual.start)
out = processing.subtract(prepared, fitted, region, picks)

assert np.array_equal(out.primaries, pr.demultiple(gather, picks).primaries)
out.plot()
plt.show()
