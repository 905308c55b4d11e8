"""The ``demultiple`` command."""

import csv

import cases
import field_data
import numpy as np
import pytest
from helpers import small_cmp
from seismic_files import trace_headers, whole

import pylops_radon as pr
from pylops_radon.datasets import ricker_event


def test_demultiple_is_the_python_call_and_writes_every_part(cli, flat, tmp_path):
    extras = "--multiples m.su --panels panel.su --plot qc.png"
    cli(f"demultiple nmo.su out.su --cut 0.05 --start 1.5 {extras}")
    expected = pr.demultiple_parabolic(flat.gather, pr.MoveoutAbove(0.05, 1.5))
    np.testing.assert_array_equal(whole("out.su"), expected.primaries)
    np.testing.assert_array_equal(whole("m.su"), expected.multiples)
    np.testing.assert_array_equal(trace_headers("out.su", 700), trace_headers("nmo.su", 700))
    panel = whole("panel.su")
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
    assert pr.quality((raw if "raw" in options else flat).primaries, whole("out.su")) > least


@pytest.mark.parametrize("absolute", [False, True])
def test_linear_curves_take_the_cut_at_the_reference_offset(cli, absolute):
    t, x = 0.004 * np.arange(400), np.arange(-500, 1001, 25)
    flat = pr.datasets.ricker_event(t, 0.8 + 0 * x)
    dipping = pr.datasets.ricker_event(t, 0.7 + 3e-4 * (np.abs(x) if absolute else x))
    pr.write_gathers("split.su", pr.Gather(flat + dipping, t, x))
    cli("demultiple split.su out.su --curve linear --cut 0.15" + " --absolute" * absolute)
    assert pr.quality(flat, whole("out.su")) > 25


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
    np.testing.assert_allclose(whole("stack.su")[:, 200], 1, atol=0.03)
    cli("compare line.sgy out.sgy --velocity field.txt --plot qc.png --sections qc.su")
    np.testing.assert_allclose(whole("qc_stack_after.su"), whole("stack.su"), atol=1e-3)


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
        before, after = whole(source), whole(out)
        np.testing.assert_array_equal(before.headers.raw, after.headers.raw)
        np.testing.assert_array_equal(before[:, :top], after[:, :top])
        assert (
            0.3 < after[:, 2 * top // 3 + 400 :].std() / before[:, 2 * top // 3 + 400 :].std() < 0.9
        )


def test_a_diffracted_multiple_is_found_at_its_apex(raw, command):
    gather = raw.gather
    shifted = ricker_event(gather.taxis, np.hypot(2.0, (gather.offsets - 1300) / 1500), 0.6)
    gather = gather.with_data(gather + shifted)
    out = pr.demultiple(gather, raw.velocity_function, diffracted=True)
    assert pr.quality(raw.primaries, out.primaries) > 22
    apexes = out.diffractions.operator.panel_axes.axes[1].values
    assert apexes[(out.diffractions.model**2).sum(axis=(0, 2)).argmax()] == pytest.approx(
        1300, abs=50
    )
    assert "Diffractions" in [ax.get_title() for ax in out.plot().axes]
    pr.write_gathers("in.su", gather)
    pr.write_velocities("v.par", raw.velocity_function)
    command("demultiple in.su out.su --velocity v.par --diffracted --water-layer --workers 1")
    assert pr.quality(out.primaries, next(pr.read_gathers("out.su"))) > 40


def test_the_command_with_velocities_alone(command):
    cmp = small_cmp(noisy=True)
    pr.write_gathers("in.su", cmp.gather)
    pr.write_velocities("picks.par", cmp.velocity_function)
    command("demultiple in.su out.su --velocity picks.par --log log.csv --workers 1")
    expected = pr.demultiple(next(pr.read_gathers("in.su")), cmp.velocity_function)
    assert pr.quality(expected.primaries, next(pr.read_gathers("out.su"))) > 60
    with open("log.csv") as file:  # noqa: PTH123
        (row,) = csv.DictReader(file)
    assert float(row["downweighted"]) == pytest.approx(expected.figures["downweighted"], abs=1e-3)
    command(
        "demultiple in.su plain.su --velocity picks.par --no-robust --water-bottom 0.8 --workers 1"
    )
    assert pr.quality(expected.primaries, next(pr.read_gathers("plain.su"))) < 20
    said = command("demultiple in.su x.su --velocity picks.par --cut 0.1 --diffracted", 1)
    assert "needs the hyperbolic curve" in said.err
