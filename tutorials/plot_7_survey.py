"""
A whole line, on Dask
=====================

Tune one gather, then give the same function to `process_survey`. This needs the ``cluster`` extra;
without ``scheduler=``, the same call runs on local processes.
"""

# %%
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from distributed import Client

import pylops_radon as pr

scratch = tempfile.TemporaryDirectory()
line, primaries = Path(scratch.name, "line.sgy"), Path(scratch.name, "primaries.sgy")

# %%
# A short synthetic line over a rolling sea floor, with velocities picked at every fourth CDP.
cmps = {
    cdp: pr.datasets.marine_cmp(water_bottom=0.9 + 0.06 * np.sin(cdp / 10), samples=800)
    for cdp in range(41)
}
pr.write_gathers(
    line,
    (pr.Gather(c.gather, c.gather.taxis, c.gather.offsets, key=cdp) for cdp, c in cmps.items()),
)
velocities = pr.VelocityField({cdp: cmps[cdp].velocity_function for cdp in range(0, 41, 4)})


def demultiple(gather):
    region = pr.SlowerThan(velocities.at(gather.key), 0.93)
    return pr.demultiple_hyperbolic(gather, region, water_bottom="auto")


print(demultiple(next(pr.read_gathers(line))))

# %%
# This cluster is two threads in this process. For a real one, pass its client or its address.
# Left to itself, Dask would open its servers to the network, so each is kept to this machine.
loopback = {
    "host": "127.0.0.1",
    "protocol": "tcp://",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
}
with Client(processes=False, n_workers=2, threads_per_worker=1, **loopback) as client:
    print(pr.process_survey(demultiple, line, primaries, scheduler=client, progress=False))

# %%
# Check the stack and the near traces, before and after.
pr.compare_surveys(line, primaries, velocities).plot()
assert len(list(pr.read_gathers(primaries))) == len(list(pr.read_gathers(line))) > 1
scratch.cleanup()
plt.show()
