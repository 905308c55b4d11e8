"""
Oppert and Brown: a converted wave under salt
=============================================

Their model has a base-of-salt primary, a wave that crosses the salt as shear, and a multiple inside
the salt. We ray-trace its times, and give the events simple amplitudes of our own.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import hilbert

import pylops_radon as pr

t, x = 2.8 + 0.004 * np.arange(500), np.arange(0, 5001, 50.0)


def event(salt_thickness, salt_velocity):
    """The ray-traced event, and its t0, mu2 and mu4."""
    z, v = np.array([1000, 800, 800, salt_thickness]), np.array([1500, 2040, 2160, salt_velocity])
    angles = np.arcsin(np.linspace(0, 0.999, 2000)[:, None] * v / v.max())
    arrivals = np.interp(x, 2 * np.tan(angles) @ z, 2 / np.cos(angles) @ (z / v))
    return pr.datasets.ricker_event(t, arrivals, frequency=20), pr.layer_moments(z, v)


events = {
    "primary": event(1000, 4500),
    "converted wave": event(1000, 2600),
    "multiple": event(2000, 4500),
}
primary, converted, multiple = (traces for traces, _ in events.values())
converted = np.where(x[:, None] < 2750, converted, hilbert(converted).imag)  # past critical
converted *= 0.2 + 0.6 * x[:, None] / 5000
gather = pr.Gather(primary + converted - 0.5 * multiple, t, x, lateral=("offset", "m"))


def draw(ax, operator, data, title):
    """The least-squares panel, as in the paper."""
    panel = pr.invert(operator, data, pr.CGLS(mu=0.01, iterations=20)).model
    pr.plot_panel(operator, panel, ax=ax, clip=0.6 * np.abs(panel).max())
    ax.set(title=title, ylim=(4.1, 3.1))


# %%
# Figure 1. Weighting by offset brings out the converted wave at 3.6 s, which grows with offset.
P = pr.ParabolicRadon(t, x, np.linspace(0.2, 1.1, 91))
_, axes = plt.subplots(1, 4, figsize=(11, 4), layout="constrained")
gather.plot(ax=axes[0], clip=0.6).set_title("Gather")
for power, title in enumerate(["Parabolic", "Weighted by offset", "By its square"]):
    draw(axes[power + 1], P, gather * (x[:, None] / 5000) ** power, title)

# %%
# Figure 3. A fourth-order curve focuses the event to which it is tuned.
velocities = np.linspace(1700, 3400, 120)
_, axes = plt.subplots(1, 4, figsize=(11, 4), sharey=True, layout="constrained")
for ax, (name, (_, (t0, _, mu4))) in zip(axes, events.items(), strict=False):
    draw(ax, pr.FourthOrderRadon(t, x, velocities, t0, mu4), gather, f"Tuned to the {name}")
draw(axes[3], pr.StretchedRadon(t, x, velocities), gather, "Stretched")
plt.setp(axes, xlabel="Velocity (m/s)")

# %%
# To isolate the converted wave, draw a box of (time, velocity) around it. Its phase turns at the
# critical offset, so near and far traces get separate panels.
t0, mu2, mu4 = events["converted wave"][1]
v = mu2**0.5
corners = [(t0 - 0.2, v - 280), (t0 + 0.2, v - 280), (t0 + 0.2, v + 220), (t0 - 0.2, v + 220)]
options = {"heterogeneity": mu4 / mu2**2}
for split in (None, 2750):
    out = pr.isolate(gather, pr.Polygon(corners), "fourth-order", options=options, split=split)
    print(f"split={split}: Q = {pr.quality(converted, out.event):.1f} dB")
assert pr.quality(converted, out.event) > 28
out.plot().axes[0].set_ylim(4.8, 3)
plt.show()
