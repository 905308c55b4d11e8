"""What all commands share: help and errors. Also ``demo`` and ``info``."""

import pytest

COMMANDS = ["demo", "info", "demultiple", "transform", "interpolate", "stack", "compare", "deblend"]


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
