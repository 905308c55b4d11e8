"""The ``interpolate`` command."""

import numpy as np
from seismic_files import trace_headers, whole

import pylops_radon as pr


def test_interpolate(cli, raw):
    cli("interpolate raw.su fine.su --curve hyperbolic --offsets 100 2270 35")
    fine = whole("fine.su")
    np.testing.assert_array_equal(fine[::2], raw.gather)
    np.testing.assert_array_equal(fine.headers.raw[::2, 28:], trace_headers("raw.su", 700)[:, 28:])
    truth = pr.datasets.marine_cmp(water_bottom=0.8, offsets=fine.offsets, samples=700).gather
    assert pr.quality(truth[1::2], fine[1::2]) > 15
