"""The cache of compiled kernels."""

import os
import pickle
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import elsewhere, here, run_command

import pylops_radon as pr

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")
PAIRS = """
import numpy as np, pylops_radon as pr
t, x = np.arange(300) * 0.004, np.arange(7) * 90.0
ops = pr.HyperbolicRadon(t, x, [1500, 2500]), pr.ParabolicRadon(t, x, [0, 0.1])
out = np.array([op.H @ (op @ np.cos(np.arange(600.0) ** 2)) for op in ops])
"""


@pytest.mark.slow
def test_kernels_need_neither_wide_vectors_nor_typed_pointers(tmp_path):
    environment = {"NUMBA_CPU_NAME": "generic", "LLVMLITE_ENABLE_IR_LAYER_TYPED_POINTERS": "0"}
    found = elsewhere(PAIRS, tmp_path, NUMBA_CACHE_DIR=str(tmp_path), **environment)
    np.testing.assert_allclose(found, here(PAIRS), atol=1e-9)
    for path in Path(pr.__file__).parent.rglob("*.py"):
        assert not any(word in path.read_text() for word in ("as_pointer", ".pointee"))


FILTER = """
import numpy as np
from pylops_radon.operators._engines import rows
out = [rows.filtered(np.ones((1, 5)), np.ones(3))[0, 2], len(rows._correlate.stats.cache_hits)]
"""


@pytest.fixture
def engines(tmp_path, monkeypatch):
    """The engines' folder of a copy of the package, which a script in `tmp_path` imports."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    ignored = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(Path(pr.__file__).parent, tmp_path / "pylops_radon", ignore=ignored)
    return copy / "operators" / "_engines"


@pytest.mark.slow
def test_cache_is_used_until_a_file_that_the_kernel_imports_changes(engines, tmp_path):
    assert elsewhere(FILTER, tmp_path).tolist() == [3, 0]
    assert elsewhere(FILTER, tmp_path).tolist() == [3, 1]
    with (engines / "sharing.py").open("a") as file:
        file.write("# as after an upgrade\n")
    assert elsewhere(FILTER, tmp_path).tolist() == [3, 0]


@pytest.mark.slow
def test_install_where_no_cache_can_be_written(engines, tmp_path):
    blocked = engines / "__pycache__"
    blocked.touch()  # a file in a folder's place stops even root
    found = elsewhere(FILTER, tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert found.tolist() == [3, 0]


@pytest.mark.filterwarnings("default")
@pytest.mark.slow
def test_full_disk_under_the_kernel_cache():
    t, x = 0.004 * np.arange(150), 200.0 * np.arange(1, 9)
    pr.write_gathers(
        "in.su", pr.Gather(pr.datasets.ricker_event(t, 0.2 + 0.2 * (x / 1600) ** 2), t, x)
    )
    done = run_command(
        "demultiple in.su out.su --cut 0.06 --workers 1",
        env=os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").resolve())},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (16000, 16000)),
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
def test_processes_that_start_together_compile_a_kernel_once(tmp_path):
    code = (
        "import numpy as np; from pylops_radon.operators._engines import sharing;"
        "sharing.scratch(4, np.dtype('f4'))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [
        subprocess.Popen(
            [sys.executable, "-c", code], env=environment, stderr=subprocess.PIPE, text=True
        )
        for _ in range(2)
    ]
    assert sorted("compiling kernels" in run.communicate()[1] for run in runs) == [False, True]
    assert [run.returncode for run in runs] == [0, 0]


def test_a_cache_that_names_a_class_of_another_release_is_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    assert elsewhere(FILTER, tmp_path).tolist() == [3, 0]
    for index in (tmp_path / "cache").rglob("*.nbi"):
        version = pickle.dumps(pickle.loads(index.read_bytes()))
        index.write_bytes(version + b"cpylops_radon\nGone\n.")
    assert elsewhere(FILTER, tmp_path).tolist() == [3, 0]
    assert elsewhere(FILTER, tmp_path).tolist() == [3, 1]
