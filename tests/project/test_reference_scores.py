"""The reference cases. Those on field data skip where the files are absent."""

from pathlib import Path

import numpy as np
import pytest
import salt
from scores import SCORES

import pylops_radon as pr

#: Words in the names of the cases that are left to ``make test-slow``.
COSTLY = (
    "350 m",
    "110 m",
    "cube",
    "diffracted",
    "azimuth",
    "auto",
    "Interpolation, deep water",
    "Graben, robust",
    "carpet",
)


def marked(name):
    """The layered gathers are slow to make, so one worker takes all their cases."""
    slow = any(word in name for word in COSTLY)
    marks = [pytest.mark.xdist_group(name.split(",")[0]), *[pytest.mark.slow] * slow]
    return pytest.param(name, marks=marks)


@pytest.mark.parametrize("name", [marked(name) for name in SCORES])
def test_score(name):
    score, arguments, least = SCORES[name]
    found = score(*arguments)
    assert all(value >= limit for value, limit in zip(found.values(), least, strict=True)), found


@pytest.mark.parametrize("event", ["primary", "converted", "multiple"])
def test_focusing_under_salt_is_as_documented(event):
    page = (Path(__file__).parents[2] / "docs/quality.md").read_text("utf-8")
    header, _, *rows = page[page.index("| Curve | Primary") :].partition("\n\n")[0].splitlines()
    column = header.lower().replace(" ", "").split("|").index(event)
    documented = [float(row.split("|")[column]) for row in rows]
    assert list(salt.focusing(event).values()) == pytest.approx(documented, abs=0.005)


def test_converted_wave_is_isolated():
    converted, primary = salt.isolation()
    assert converted >= 30.3
    assert primary >= 35.8


@pytest.fixture
def salt_gather():
    return pr.Gather(sum(salt.events().values()), salt.TAXIS, salt.OFFSETS)


def cell(out, t0, velocity, panel=None):
    """The panel's wavelet around an event, summed over neighbouring velocities."""
    panel = out.panel if panel is None else panel
    rows = np.abs(out.parameters / velocity - 1) < 0.012
    return panel[rows][:, np.abs(out.tauaxis - t0) < 0.05].sum(axis=0)


def test_offset_weighting_raises_the_converted_wave_over_the_multiple(salt_gather):
    ratios = []
    for weighting in (None, "offset", "offset-squared"):
        options = {"weighting": weighting, "solver": "cgls", "far_taper": 0.1}
        out = pr.isolate(salt_gather, salt.CONVERTED, "hyperbolic", **options)
        deep = out.panel[:, out.tauaxis > 3.55]
        slow, fast = (np.linalg.norm(deep[(out.parameters > 2350) == side]) for side in (0, 1))
        ratios.append(slow / fast)
    assert 1.1 * ratios[0] < ratios[1] < ratios[2]


def test_near_and_far_panels_differ_in_the_converted_phase_only(salt_gather):
    options = {"heterogeneity": lambda tau: np.interp(tau, [3.4, 3.55], [2.06, 1.167])}
    velocities = [2028, 2370, 2720]
    out = pr.isolate(
        salt_gather, salt.CONVERTED, "fourth-order", parameters=velocities,
        options=options, split=salt.CRITICAL, solver="cgls",
    )  # fmt: skip

    def turn(t0, velocity):
        near, far = (np.fft.rfft(cell(out, t0, velocity, panel), 128) for panel in out.panel)
        return abs(np.degrees(np.angle(np.vdot(near, far))))

    assert turn(3.628, 2028) == pytest.approx(90, abs=20)
    assert turn(3.303, 2381) < 30
