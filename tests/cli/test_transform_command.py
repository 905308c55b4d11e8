"""The ``transform`` command, to a stored panel and back."""

import struct

import numpy as np
import pytest
from helpers import marine_gather, run_command, small_cmp
from scenes.small_file import DATA, ONE, T, X
from seismic_files import first_gather, save, trace_headers, traces, whole, write_segy

import pylops_radon as pr
from pylops_radon.datasets import ricker_event

pytestmark = pytest.mark.usefixtures("in_a_scratch_folder")


def test_parabolas_whose_apex_is_above_the_record(command):
    x = 40 * np.arange(20, 50)
    data = ricker_event(T, -0.15 + 0.8 * (x / x[-1]) ** 2) + ricker_event(T, 0.4 + 0 * x)
    pr.write_gathers("in.su", pr.Gather(data, T, x))
    command(f"transform in.su panel.su --parameters -0.1 0.9 101 {ONE}")
    command(f"transform panel.su back.su --inverse --offsets 800 1960 40 {ONE}")
    assert whole("panel.su").taxis[0] < -0.15
    np.testing.assert_allclose(whole("back.su").taxis, T, atol=1e-9)
    assert pr.quality(data, whole("back.su")) > 25


def test_one_tau_axis_for_a_line_whose_delay_changes(command):
    cmp = small_cmp(corrected=True).gather
    parts = [cmp[:, 50:550], cmp[:, 200:]]
    fields = {"cdp": np.repeat([1, 2], 32), "delrt": np.repeat([200, 800], 32)}
    save(traces(np.vstack(parts), offset=np.tile(cmp.offsets, 2), **fields), "in.su")
    command(f"demultiple in.su out.su --cut 0.05 --panels also.su {ONE}")
    command(f"transform in.su panels.su {ONE}")
    for name in ("also.su", "panels.su"):
        np.testing.assert_allclose(whole(name).taxis, cmp.taxis, atol=1e-9)
    command(f"transform panels.su back.su --inverse --offsets 100 2270 70 {ONE}")
    for part, start, back in zip(parts, (0.2, 0.8), pr.read_gathers("back.su"), strict=True):
        assert back.taxis[0] == pytest.approx(start)
        assert pr.quality(part, back) > 25


def test_a_panel_that_misses_the_data_is_reported(command):
    pr.write_gathers("in.su", pr.Gather(DATA, T, X))
    assert (
        "fits the data badly" in command("transform in.su panel.su --parameters -0.02 0.02 3").err
    )


@pytest.mark.parametrize(
    "options",
    [
        "nmo.su",
        "nmo.su --avo",
        "nmo.su --curve linear --absolute",
        "nmo.su --curve foster-mosher --depth 900 --band 2 70",
        "raw.su --curve hyperbolic",
        "raw.su --curve stretched --parameters 1400 2400 90 --solver cgls",
        "raw.su --curve fourth-order --heterogeneity 1.05",
        "raw.su --curve fourth-order --t0 3 --mu4 7e12",
        "raw.su --curve shifted-hyperbolic --heterogeneity 1.1",
    ],
)
def test_transform_and_back(cli, options):
    source = options.split()[0]
    cli(f"transform {options} panel.sgy")
    cli(f"transform panel.sgy back.su --inverse --like {source}")
    assert pr.quality(whole(source), whole("back.su")) > 20
    np.testing.assert_array_equal(trace_headers("back.su", 700), trace_headers(source, 700))
    cli("transform panel.sgy some.su --inverse --offsets 100 2270 140")
    assert pr.quality(whole("back.su")[::2], whole("some.su")) > 30


def test_panel_format_1_stays_readable(cli, tmp_path):
    content = bytearray(
        traces(pr.datasets.ricker_event(0.004 * np.arange(300), [0.4]), cdp=3, offset=200)
    )
    content[216:240] = struct.pack(">cBBBffffHH", b"R", 1, 1, 0, 0.2, 1000, 0, 0, 0, 65535)
    (tmp_path / "old.su").write_bytes(content)
    cli("transform old.su back.su --inverse --offsets 0 1000 500")
    assert whole("back.su").data.argmax(axis=1) == pytest.approx([100, 112.5, 150], abs=0.5)
    assert "holds Radon panels" in cli("demultiple old.su x.su --cut 0.1", 1)
    assert "holds Radon panels" in cli("stack old.su x.su", 1)
    assert "no panel for any gather" in cli("transform old.su x.su --inverse --like raw.su", 1)
    content[217] = 4
    (tmp_path / "new.su").write_bytes(content)
    assert "format 4" in cli("transform new.su x.su --inverse --offsets 0 1000 500", 1)


@pytest.mark.filterwarnings("default")
def test_panel_holds_events_whose_tau_is_outside_the_record():
    t, x = 0.004 * np.arange(500), 250 + 40 * np.arange(40)
    data = pr.datasets.ricker_event(t, 0.3 + x / 2500) + pr.datasets.ricker_event(t, 2.3 - x / 1500)
    pr.write_gathers("in.su", pr.Gather(data, t, x))
    run_command(
        "transform in.su panel.su --curve linear --parameters -0.0008 0.0008 201 --workers 1"
    )
    run_command("transform panel.su back.su --inverse --like in.su --workers 1")
    assert pr.quality(data, first_gather("back.su")) > 25


@pytest.mark.filterwarnings("default")
def test_panels_of_a_line_whose_delay_changes():
    g = marine_gather().gather
    fields = {
        (21, "i4"): np.repeat([1, 2], 32),
        (109, "i2"): np.repeat([0, 400], 32),
        (37, "i4"): np.tile(g.offsets, 2),
    }
    write_segy("in.sgy", np.vstack([g.data[:, :800], g.data[:, 100:]]), fields)
    assert run_command("transform in.sgy panels.sgy --workers 1").returncode == 0
