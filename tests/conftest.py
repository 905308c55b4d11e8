import os

import matplotlib
import numpy as np
import pytest
from hypothesis import settings

import pylops_radon as pr

matplotlib.use("Agg")
os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(scope="session")
def cases():
    from reference_data import load_cases

    module = load_cases()
    if module is None:
        pytest.skip("the reference cases and field gathers are not beside this checkout")
    return module


@pytest.fixture(scope="session")
def data_folder(cases):
    from reference_data import FOLDER

    return FOLDER / "data"


def small_cmp(**options):
    offsets = 100.0 + 70 * np.arange(32)
    return pr.datasets.marine_cmp(water_bottom=0.8, offsets=offsets, samples=700, **options)


@pytest.fixture(scope="session")
def raw():
    return small_cmp()


@pytest.fixture(scope="session")
def flat():
    return small_cmp(corrected=True)
