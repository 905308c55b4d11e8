"""
Two phases on an earthquake array, from ObsPy
=============================================

Phases that overlap in time still cross an array at different slownesses. This needs the ``obspy``
extra.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
import obspy

import pylops_radon as pr

random = np.random.default_rng(0)
quake = obspy.UTCDateTime("2025-03-10T04:00:00")
degrees = np.sort(random.uniform(60, 70, 30))
stream = obspy.Stream()
for number, distance in enumerate(degrees):
    start = random.uniform(585, 590)  # each station's window starts at its own time
    seconds = start + 0.2 * np.arange(550)
    arrivals = [605 + 6.5 * (distance - 60), 632 + 4.1 * (distance - 60)]
    phases = pr.datasets.ricker_event(seconds, arrivals, [1, 0.4], frequency=0.3)
    samples = phases.sum(axis=0) + 0.01 * random.standard_normal(len(seconds))
    stream += obspy.Trace(
        samples, {"station": f"A{number}", "delta": 0.2, "starttime": quake + start}
    )

# %%
# The traces are placed by their start times. Offsets may have any unit, and slownesses follow it:
# here they are in seconds per degree.
gather = pr.Gather.from_obspy(stream, degrees, origin_time=quake)
panel = pr.transform(gather, "linear", parameters=np.linspace(2, 9, 71), solver="fista")
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 5), layout="constrained")
gather.plot(ax=left).set_xlabel("Distance (degrees)")
panel.plot(ax=right).set_xlabel("Slowness (s/degree)")

# %%
# Keep the phase with the smaller slowness, and hand it back as a stream.
out = pr.isolate(gather, pr.Slopes(3, 5.3), "linear")
out.event.plot().set_xlabel("Distance (degrees)")
print(out.event.to_obspy()[:3])
plt.show()
