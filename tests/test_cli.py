"""The commands, run as a user would."""

import struct

import cases
import field_data
import numpy as np
import pytest
from conftest import small_cmp
from seismic_files import trace_headers, traces

import pylops_radon as pr

COMMANDS = ["demo", "info", "demultiple", "transform", "interpolate", "stack", "compare", "deblend"]


@pytest.fixture
def cli(command, tmp_path, raw, flat):
    """Runs a command line in a folder with raw.su, nmo.su and picks.par."""
    for name, cmp in (("raw.su", raw), ("nmo.su", flat)):
        (tmp_path / name).write_bytes(
            traces(cmp.gather.data, cdp=5, offset=cmp.gather.offsets, last=42)
        )
    picks = raw.velocity_function
    lists = (",".join(map(str, values)) for values in (picks.times, picks.velocities))
    (tmp_path / "picks.par").write_text("tnmo={}\nvnmo={}".format(*lists))

    def run(line, status=0):
        said = command(line, status)
        return said.err if status else said.out

    return run


def read(name):
    return next(pr.read_gathers(name, None))


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example(cli, name):
    assert f"  pylops-radon {name}" in cli(f"{name} --help").partition("Example")[2]


def test_demo(cli, tmp_path):
    assert float(cli("demo").split("before, ")[1].split()[0]) > 26
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")


def test_info(cli):
    text = cli("info raw.su")
    assert all(
        part in text for part in ("SU, big-endian", "700 at 0.004 s", "100 to 2270", "1 by cdp")
    )


def test_demultiple_is_the_python_call_and_writes_every_part(cli, flat, tmp_path):
    extras = "--multiples m.su --panels panel.su --plot qc.png"
    cli(f"demultiple nmo.su out.su --cut 0.05 --start 1.5 {extras}")
    expected = pr.demultiple_parabolic(flat.gather, pr.MoveoutAbove(0.05, 1.5))
    np.testing.assert_array_equal(read("out.su"), expected.primaries)
    np.testing.assert_array_equal(read("m.su"), expected.multiples)
    np.testing.assert_array_equal(trace_headers("out.su", 700), trace_headers("nmo.su", 700))
    panel = read("panel.su")
    top = np.searchsorted(expected.tauaxis, 1.599)
    np.testing.assert_array_equal(panel[:, 400:], expected.panel[:, top : top + 300])
    np.testing.assert_allclose(panel.offsets, 1000 * expected.parameters, atol=0.5)
    assert set(panel.header("cdp")) == {5}
    assert (tmp_path / "qc.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("options", "least"),
    [
        ("raw.su --method hyperbolic --velocity picks.par --gain 2 --water-bottom auto", 28),
        ("raw.su --method hyperbolic --velocity picks.par --recipe paper --start 1.5", 18),
        ("raw.su --velocity picks.par --cut 0.05 --stretch-mute 2 --water-bottom 0.8", 22),
        ("nmo.su --cut 0.06,0.04 --cut-times 1.5,2.8 --start 1.5 --avo", 28),
        ("nmo.su --polygon box.txt", 28),
        ("nmo.su --curve foster-mosher --depth 4000 --cut 0.05 --start 1.5", 28),
        ("nmo.su --cut 0.05 --start 1.5 --solver direct --mu 0.01 --parameters -0.2 0.8 81", 14),
    ],
)
def test_demultiple_options(cli, raw, flat, tmp_path, options, least):
    (tmp_path / "box.txt").write_text("1 9 1.5 0.04\n1 9 1.5 2\n1 9 3 2\n1 9 3 0.04")
    cli(f"demultiple {options} out.su")
    assert pr.quality((raw if "raw" in options else flat).primaries, read("out.su")) > least


@pytest.mark.parametrize("absolute", [False, True])
def test_linear_curves_take_the_cut_at_the_reference_offset(cli, absolute):
    t, x = 0.004 * np.arange(400), np.arange(-500, 1001, 25)
    flat = pr.datasets.ricker_event(t, 0.8 + 0 * x)
    dipping = pr.datasets.ricker_event(t, 0.7 + 3e-4 * (np.abs(x) if absolute else x))
    pr.write_gathers("split.su", pr.Gather(flat + dipping, t, x))
    cli("demultiple split.su out.su --curve linear --cut 0.15" + " --absolute" * absolute)
    assert pr.quality(flat, read("out.su")) > 25


def test_velocities_vary_along_the_line(cli, tmp_path):
    cmps = [small_cmp(seed=seed) for seed in range(3)]
    factors = [1, (0.5 + 0.5 / 1.3**2) ** -0.5, 1.3]
    gathers = [
        pr.Gather(c.gather, c.gather.taxis, np.rint(c.gather.offsets * f), key=10 * k)
        for k, (c, f) in enumerate(zip(cmps, factors, strict=True))
    ]
    pr.write_gathers("line.sgy", gathers)
    picks = cmps[0].velocity_function
    rows = [
        f"{cdp} {t} {v * f}"
        for cdp, f in ((0, 1), (20, 1.3))
        for t, v in zip(picks.times, picks.velocities, strict=True)
    ]
    (tmp_path / "field.txt").write_text("\n".join(rows))
    cli(
        "demultiple line.sgy out.sgy --method hyperbolic --velocity field.txt --start 1.5 "
        "--workers 1"
    )
    for cmp, out in zip(cmps, pr.read_gathers("out.sgy"), strict=True):
        assert pr.quality(cmp.primaries, out) > 28
    cli("stack out.sgy stack.su --velocity field.txt --workers 1")
    np.testing.assert_allclose(read("stack.su")[:, 200], 1, atol=0.03)
    cli("compare line.sgy out.sgy --velocity field.txt --plot qc.png --sections qc.su")
    np.testing.assert_allclose(read("qc_stack_after.su"), read("stack.su"), atol=1e-3)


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
    assert pr.quality(read(source), read("back.su")) > 20
    np.testing.assert_array_equal(trace_headers("back.su", 700), trace_headers(source, 700))
    cli("transform panel.sgy some.su --inverse --offsets 100 2270 140")
    assert pr.quality(read("back.su")[::2], read("some.su")) > 30


def test_panel_format_1_stays_readable(cli, tmp_path):
    content = bytearray(
        traces(pr.datasets.ricker_event(0.004 * np.arange(300), [0.4]), cdp=3, offset=200)
    )
    content[216:240] = struct.pack(">cBBBffffHH", b"R", 1, 1, 0, 0.2, 1000, 0, 0, 0, 65535)
    (tmp_path / "old.su").write_bytes(content)
    cli("transform old.su back.su --inverse --offsets 0 1000 500")
    assert read("back.su").data.argmax(axis=1) == pytest.approx([100, 112.5, 150], abs=0.5)
    assert "holds Radon panels" in cli("demultiple old.su x.su --cut 0.1", 1)
    assert "holds Radon panels" in cli("stack old.su x.su", 1)
    assert "no panel for any gather" in cli("transform old.su x.su --inverse --like raw.su", 1)
    content[217] = 4
    (tmp_path / "new.su").write_bytes(content)
    assert "format 4" in cli("transform new.su x.su --inverse --offsets 0 1000 500", 1)


def test_interpolate(cli, raw):
    cli("interpolate raw.su fine.su --curve hyperbolic --offsets 100 2270 35")
    fine = read("fine.su")
    np.testing.assert_array_equal(fine[::2], raw.gather)
    np.testing.assert_array_equal(fine.headers.raw[::2, 28:], trace_headers("raw.su", 700)[:, 28:])
    truth = pr.datasets.marine_cmp(water_bottom=0.8, offsets=fine.offsets, samples=700).gather
    assert pr.quality(truth[1::2], fine[1::2]) > 15


def test_deblend(cli, tmp_path):
    shots, times = pr.datasets.receiver_gather(), pr.dithered_times(64, 2.4, seed=0)
    cube = np.stack([shots, -shots], axis=1)
    record = pr.Blending(shots.taxis, times, 2) @ cube
    (tmp_path / "blended.su").write_bytes(traces(record, gx=[-100, -200]))
    rows = [f"{k + 101},{time},{20 * k}" for k, time in enumerate(times)]
    (tmp_path / "times.csv").write_text("\n".join(["shot,time,x", *rows]))
    cli("deblend blended.su shots.su --times times.csv --duration 2.4 --plot qc.png")
    gathers = list(pr.read_gathers("shots.su", "fldr"))
    assert (gathers[3].key, gathers[3].offsets.tolist()) == (104, [-160, -260])
    assert pr.quality(cube, gathers) > 30
    np.save("blended.npy", record[0])
    np.savetxt("times.txt", times)
    cli("deblend blended.npy shots.npy --times times.txt --duration 2.4 --dt 0.004")
    assert pr.quality(shots, np.load("shots.npy")) > 30
    np.savetxt("ms.txt", 1000 * times)
    assert "milliseconds" in cli("deblend blended.su x.su --times ms.txt --duration 2.4", 1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("demultiple nmo.su out.su --cut 0,07", "--cut-times"),
        ("info missing.su", "missing.su: No such file"),
        ("info picks.par", "picks.par: it is neither"),
        ("demultiple cut.su out.su --cut 0.05", "cut.su: truncated after 31 whole traces"),
        ("demultiple nmo.su nmo.su --cut 0.05 --overwrite", "also an input"),
        ("demultiple nmo.su raw.su --cut 0.05", "raw.su: it exists"),
        ("demultiple nmo.su no/out.su --cut 0.05", "folder does not exist"),
        ("demultiple nmo.su out.su", "needs --cut"),
        ("demultiple raw.su out.su", "for raw gathers, give --velocity"),
        ("demultiple raw.su out.su --ratio 0.9", "--method hyperbolic"),
        ("demultiple nmo.su out.su --cut 70", "gather 5: MoveoutAbove(70.0"),
        ("demultiple nmo.su out.su --cut 0.07 --start 1500", "not milliseconds"),
        ("demultiple nmo.su out.su --cut 0.07 --plot qc.xyz", "such as .png"),
        ("demultiple nmo.su out.su --cut 0.07 --multiples out.su", "different output files"),
        ("demultiple nmo.su out.su --cut 0.07 --depth 5", "--depth does not apply"),
        ("demultiple nmo.su out.su --cut 0.07 --curve foster-mosher", "needs --depth"),
        ("demultiple raw.su out.su --method hyperbolic", "needs --velocity"),
        ("demultiple raw.su out.su --method hyperbolic --velocity raw.su", "raw.su"),
        ("stack raw.su picks.par --velocity picks.par --overwrite", "also an input"),
        ("transform nmo.su out.su --inverse --offsets 0 9 1", "does not hold Radon panels"),
        ("interpolate raw.su out.su --offsets 0 9 -1", "do not lead"),
    ],
)
def test_errors_are_one_line_and_leave_nothing(cli, tmp_path, line, cause):
    (tmp_path / "cut.su").write_bytes((tmp_path / "nmo.su").read_bytes()[:-9])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    (message,) = cli(line, 1).splitlines()
    assert message.startswith("error: ")
    assert cause in message
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_field_gathers(cli, tmp_path):
    for name in ("gom_cdp_nmo.su", "viking_cmp807.su"):
        (tmp_path / name).symlink_to(field_data.path(name))
    np.savetxt("viking.txt", np.transpose(cases.VIKING_PICKS))
    cli("demultiple gom_cdp_nmo.su gom.su --cut 0.07 --start 3.5")
    cli(
        "demultiple viking_cmp807.su viking.su --method hyperbolic "
        "--velocity viking.txt --ratio 0.9 --start 0.9 --gain 2"
    )
    for source, out, top in (
        ("gom_cdp_nmo.su", "gom.su", 875),
        ("viking_cmp807.su", "viking.su", 225),
    ):
        before, after = read(source), read(out)
        np.testing.assert_array_equal(before.headers.raw, after.headers.raw)
        np.testing.assert_array_equal(before[:, :top], after[:, :top])
        assert (
            0.3 < after[:, 2 * top // 3 + 400 :].std() / before[:, 2 * top // 3 + 400 :].std() < 0.9
        )
