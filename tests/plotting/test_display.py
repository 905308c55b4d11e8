"""Wiggles or an image, and figures in a notebook."""

import pickle
import subprocess
import sys
import textwrap

import numpy as np
import pytest

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")
T, X = 0.002 * np.arange(200), 1000 + 4.0 * np.arange(12)
DATA = ricker_event(T, 0.1 + (X - 1000) / 400)


def test_a_few_traces_are_drawn_as_wiggles_and_many_as_an_image():
    few = pr.Gather(DATA, T, X).plot()
    many = pr.Gather(np.tile(DATA, (4, 1)), T, np.arange(48)).plot()
    assert (len(few.lines), len(few.images), len(many.lines), len(many.images)) == (12, 0, 0, 1)
    assert len(pickle.loads(pickle.dumps(few.figure)).axes[0].lines) == 12


@pytest.mark.slow
def test_a_notebook_shows_a_figure_once_however_the_cell_ends():
    script = """
        from IPython.core.interactiveshell import InteractiveShell
        from matplotlib.figure import Figure
        shell = InteractiveShell.instance()
        shell.enable_gui = lambda gui=None: None
        shell.run_cell("%matplotlib inline\\nimport pylops_radon as pr")
        shell.run_cell("gather = pr.datasets.marine_cmp().gather")
        drawn = []
        shell.display_formatter.active_types.append("image/png")
        shell.display_formatter.formatters["image/png"].for_type(Figure, drawn.append)
        counts = []
        for cell in ("gather.plot().figure", "figure = gather.plot().figure", "figure"):
            drawn.clear()
            shell.run_cell(cell).raise_error()
            counts.append(len(drawn))
        print(counts)
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed.splitlines()[-1] == "[1, 1, 1]"


def test_the_picker_says_that_it_cannot_follow_the_mouse():
    result = pr.isolate(pr.Gather(DATA, T, X), pr.Slopes(0, np.inf), "linear")
    with pytest.warns(UserWarning, match="not interactive"):
        result.picker()
