"""The code in the README, the manual and the tutorials runs."""

import re
import runpy
import shlex
import textwrap
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import release
from helpers import slow_if

import pylops_radon as pr
from pylops_radon.cli import main
from pylops_radon.solvers import SPARSE_PANEL

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?) *```", page.read_text("utf-8"), re.DOTALL)
    return [textwrap.dedent(block) for block in found]


@pytest.fixture(autouse=True)
def offline_in_a_scratch_folder(tmp_path, monkeypatch):
    def fetch(name, cache, mirror):
        raise ConnectionError(name)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pr.datasets, "_fetch", fetch)
    monkeypatch.setattr(plt, "show", lambda: None)


def test_readme_leads_from_a_noisy_gather_to_primaries_and_a_figure(tmp_path):
    readme, names = ROOT / "README.md", {}
    for block in blocks(readme, "python"):
        exec(block, names)
    assert pr.quality(names["cmp"].multiples, names["out"].multiples) > 22
    commands = [line for block in blocks(readme, "sh") for line in block.splitlines()]
    commands = [
        shlex.split(line, comments=True) for line in commands if line.startswith("pylops-radon")
    ]
    making_the_line = re.findall(r"`(pylops-radon demo --line .*?)`", readme.read_text())
    for command in [*map(shlex.split, making_the_line), *commands]:
        with pytest.raises(SystemExit, match=r"^0$"):
            main(command[1:])
    assert {"picks.png", "out.png", "qc.png"} <= {path.name for path in tmp_path.iterdir()}
    pr.write_gathers("truth.sgy", pr.datasets.marine_shots(multiples=False))
    picks = pr.read_velocities("picks.par")
    gathers = pr.read_gathers("truth.sgy", bin_size=25)
    truth = {gather.key: pr.stack(gather, picks.at(gather.key))[0] for gather in gathers}
    result = pr.read_gathers("primaries.sgy")
    stack = {gather.key: pr.stack(gather, picks.at(gather.key))[0] for gather in result}
    full_fold = range(81, 101)
    assert pr.quality([truth[k][280:] for k in full_fold], [stack[k][280:] for k in full_fold]) > 20


def test_the_guide_leads_from_seg_y_and_picks_to_primaries(tmp_path, command):
    page, cmp = ROOT / "docs/multiples.md", pr.datasets.marine_cmp()
    pr.write_gathers("raw.sgy", cmp.gather)
    Path("picks.txt").write_text(blocks(page, "text")[0])
    for block in blocks(page, "sh"):
        for line in block.splitlines():
            command(line.removeprefix("pylops-radon "))
    assert pr.quality(cmp.primaries, next(pr.read_gathers("primaries.sgy"))) > 25
    assert Path("qc.png").exists()


@pytest.mark.parametrize(
    "page",
    [
        slow_if(page.stem in ("surveys", "ground-roll"), page)
        for page in sorted(ROOT.glob("docs/*.md"))
        if blocks(page, "python")
    ],
    ids=lambda page: page.name,
)
@pytest.mark.filterwarnings("ignore:.*is passed through unchanged")  # the ends of a line
@pytest.mark.filterwarnings("ignore:this Matplotlib backend is not interactive")
def test_manual(page):
    names = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(block, names)


def test_the_guides_commands_have_those_flags():
    flags = release.flags()
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    lines = [line for page in pages for block in blocks(page, "sh") for line in block.splitlines()]
    commands = [line.split() for line in lines if line.startswith("pylops-radon")]
    assert len(commands) > 8
    for _, name, *words in commands:
        assert {word for word in words if word.startswith("--")} <= set(flags[name])


def test_the_manual_states_the_fits_real_settings():
    rows = re.findall(
        r"\| (`\w+`(?:, `\w+`)?) \| ([\d., ]+) \|", (ROOT / "docs/methods.md").read_text()
    )
    stated = {
        name.strip("`"): float(value)
        for names, values in rows
        for name, value in zip(names.split(", "), values.split(", "), strict=True)
    }
    assert len(stated) == 6
    assert stated == {name: getattr(SPARSE_PANEL, name) for name in stated}


@pytest.mark.parametrize("script", sorted(ROOT.glob("tutorials/*.py")), ids=lambda path: path.stem)
def test_tutorial_runs_offline_and_draws(script, capsys):
    if "distributed" in script.read_text():
        pytest.importorskip("distributed")
    runpy.run_path(str(script), run_name="__main__")
    assert plt.get_fignums()
    assert ("Offline" in capsys.readouterr().out) == ("fetch_" in script.read_text())


def test_reference_lists_exactly_the_public_names():
    listed = re.findall(
        r"auto(?:class|function):: pylops_radon\.(\w+)", (ROOT / "docs/api.md").read_text()
    )
    assert sorted([*listed, "datasets", "processing", "__version__"]) == sorted(pr.__all__)
