"""
Upgoing waves on a fibre, from xarray
=====================================

In a well, waves that go down arrive later at greater depths, and waves that go up arrive earlier.
So they have slopes of opposite signs. This needs the ``xarray`` extra. DASCore and xdas both hand
their records over as an xarray.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import pylops_radon as pr

seconds = 0.002 * np.arange(400)
depths = np.arange(1500, 2100, 3.0)
one_way = 0.08 + np.cumsum(3 / (1000 + 0.9 * depths))
down = pr.datasets.ricker_event(seconds, one_way, frequency=40)
up = sum(
    pr.datasets.ricker_event(seconds, 2 * mirror - one_way, 0.2 * (one_way < mirror), frequency=40)
    for mirror in (0.2, 0.27, 0.36)
)
clock = np.datetime64("2025-06-01T09:30") + np.arange(400) * np.timedelta64(2, "ms")
coordinates = {"time": clock, "depth": ("depth", depths, {"units": "m"})}
record = xr.DataArray((down + up).T, coordinates, dims=("time", "depth"))

# %%
# The dimensions are read by their names and units, in either order. The region holds the waves
# that go up at 1000 m/s or more. Tau is measured at the top channel, since depth 0 is far away.
gather = pr.Gather.from_xarray(record)
out = pr.isolate(gather, pr.Slopes(-1 / 1000, 0), "linear")
out.plot()
print(f"Q of the upgoing waves: {pr.quality(up, out.event):.0f} dB")

# %%
# The result goes back with the record's own dimensions and clock times.
print(out.event.to_xarray().coords)
plt.show()
