"""The package as a whole: imports, caching, memory, data sets and plots."""

import gc
import hashlib
import subprocess
import sys
import threading
import tracemalloc
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import field_data
import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import DT, noise, spike
from seismic_files import traces

import pylops_radon as pr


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


def test_hyperbolic_operator_holds_no_tables():
    def use():
        H = pr.HyperbolicRadon(
            DT * np.arange(1751), 53.0 * np.arange(92), np.linspace(1000, 3200, 441), dtype="f4"
        )
        return H.H @ (H @ model)

    model = np.ones((441, 1751), "f4")
    use()
    tracemalloc.start()
    use()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert model.nbytes < peak < 30e6


@pytest.mark.parametrize("solver", ["fista", "irls", "cgls"])
def test_a_solve_leaves_no_arrays_for_the_garbage_collector(raw, solver):
    H = pr.HyperbolicRadon(raw.gather.taxis, raw.gather.offsets, [1500, 2000])
    pr.invert(H, raw.gather, solver)
    gc.disable()
    tracemalloc.start()
    pr.invert(H, raw.gather, solver)
    left = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    gc.enable()
    assert left < raw.gather.data.nbytes / 2


def test_kernel_calls_leak_nothing():
    H = pr.HyperbolicRadon(DT * np.arange(50), [0, 100], [1500])
    H @ np.ones(H.dims)
    tracemalloc.start()
    for _ in range(2000):
        H @ np.ones(H.dims)
    left = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert left < 30_000


def test_workflows_do_not_depend_on_the_thread_count(raw, flat):
    import numba

    def results():
        region = pr.SlowerThan(raw.velocity_function, 0.93, 1.5)
        return [
            pr.demultiple_hyperbolic(raw.gather, region).primaries,
            pr.demultiple_parabolic(flat.gather, pr.MoveoutAbove(0.05)).primaries,
        ]

    usual, threaded = numba.get_num_threads(), results()
    numba.set_num_threads(1)
    try:
        np.testing.assert_array_equal(results(), threaded)
    finally:
        numba.set_num_threads(usual)


def test_field_data_are_fetched_checked_and_cached(tmp_path, monkeypatch):
    served, cache = tmp_path / "served", tmp_path / "cache"
    served.mkdir()
    data = noise((4, 20)).astype("f4")
    np.save(served / "mobil.npy", data)
    (served / "gom_cdp_nmo.su").write_bytes(traces(data))
    server = ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    options = {"cache": cache, "mirror": f"http://127.0.0.1:{server.server_port}"}
    fetchers = pr.datasets.fetch_gulf_of_mexico, pr.datasets.fetch_viking_graben
    try:
        with pytest.raises(ValueError, match="SHA256"):
            fetchers[0](**options)
        digests = {
            path.name: ("", hashlib.sha256(path.read_bytes()).hexdigest())
            for path in served.iterdir()
        }
        monkeypatch.setattr(pr.datasets, "_FILES", digests)
        for fetch in fetchers:
            np.testing.assert_array_equal(fetch(**options), data)
    finally:
        server.shutdown()
        server.server_close()
    monkeypatch.setenv("PYLOPS_RADON_DATA", str(cache))
    monkeypatch.setenv("PYLOPS_RADON_MIRROR", options["mirror"])
    np.testing.assert_array_equal(fetchers[1](), data)
    with pytest.raises(ConnectionError, match="work offline"):
        fetchers[1](cache=tmp_path / "empty")


def test_pinned_digests_are_those_of_the_public_files():
    for name, (_, digest) in pr.datasets._FILES.items():
        assert hashlib.sha256(field_data.path(name).read_bytes()).hexdigest() == digest


def test_plots_draw_on_physical_axes_and_return_them(raw):
    _, axes = plt.subplots(1, 4)
    gather = pr.Gather(raw.gather[::-1], raw.gather.taxis, raw.gather.offsets[::-1])
    assert pr.plot_gather(gather, ax=axes[0]) is axes[0]
    np.testing.assert_array_equal(axes[0].images[0].get_array(), raw.gather.data.T)
    assert axes[0].images[0].get_extent() == pytest.approx([65, 2305, 2.798, -0.002])
    assert len(pr.plot_gather(gather, ax=axes[1], style="wiggle").lines) == 32
    H = pr.HyperbolicRadon(gather.taxis, gather.offsets, [1500, 2000, 2500], [1.0, 1.5, 2.0])
    R = H.restrict(spike(H, 1, 2) > 0)
    assert pr.plot_panel(R, [7.0], ax=axes[2]) is axes[2]
    assert (axes[2].images[0].get_array()[2, 1], axes[2].get_xlim()) == (7, (1250, 2750))
    result = pr.invert(H, gather)
    assert pr.plot_convergence(result, ax=axes[3], label="CGLS") is axes[3]
    np.testing.assert_array_equal(axes[3].lines[0].get_ydata(), result.misfit)
    with pytest.raises(ValueError, match="shaped"):
        pr.plot_panel(H, gather)
