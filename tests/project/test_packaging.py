"""What importing the package loads and offers."""

import inspect
import subprocess
import sys

import pytest

import pylops_radon as pr

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")


def python(script, **options):
    return subprocess.check_output([sys.executable, "-c", script], text=True, **options).split()


def test_import_loads_no_heavy_extras():
    script = "import sys, pylops_radon; pylops_radon.Gather; print(*sys.modules)"
    assert not {"matplotlib", "typer", "pooch", "dask", "distributed", "loky"} & set(python(script))


def test_the_list_of_commands_needs_no_numerical_library():
    script = "import atexit, sys\natexit.register(lambda: print(*sys.modules))\n"
    said = python(script + "from pylops_radon.cli import main\nmain(['--help'])")
    assert "demultiple" in said and "numpy" not in said


def test_a_submodule_can_be_the_first_name_that_is_used():
    script = "import pylops_radon as pr; print(pr.io.text.read_velocities is pr.read_velocities)"
    assert python(script) == ["True"]


@pytest.mark.filterwarnings("default")
def test_signature_is_readable():
    assert len(str(inspect.signature(pr.ParabolicRadon))) < 500


@pytest.mark.filterwarnings("default")
def test_operators_import_from_their_package():
    from pylops_radon.operators import HyperbolicRadon

    assert HyperbolicRadon is pr.HyperbolicRadon
