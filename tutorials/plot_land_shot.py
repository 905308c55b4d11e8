"""
Ground roll on a land shot
==========================

Ground roll is slow and strong. Each frequency travels at its own speed, and on an ordinary spread
the higher ones are aliased, so that an f-k fan cannot remove them.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import pylops_radon as pr

shot = pr.datasets.land_shot(spacing=20)

# %%
# Give a velocity that is above the ground roll's, and below that of everything to be kept.
out = pr.remove_surface_waves(shot.gather, slower_than=1100)
out.plot()
print(f"Q of the reflections: {pr.quality(shot.reflections, shot.gather):.0f} dB before")
print(f"and {pr.quality(shot.reflections, out.rest):.0f} dB after")

# %%
# The same fit measures the dispersion. Here the higher mode is made the stronger one. The picks
# stay on the fundamental mode, whose true velocity is the dashed line.
shot = pr.datasets.land_shot(spacing=20, higher_mode=3)
image = pr.dispersion_image(shot.gather, np.arange(4, 40, 0.25), np.arange(200, 1100, 2))
ax = image.plot()
ax.plot(image.frequencies, shot.phase_velocity(image.frequencies), "k--", linewidth=0.6)
plt.show()
