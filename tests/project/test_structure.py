"""The shape of the source: its layers, its types and its signatures."""

import ast
import graphlib
import importlib.metadata
import importlib.util
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import pylops_radon as pr

SOURCE = Path(pr.__file__).parent
NOTHING = (None, "None")
LAYERS = [
    {"_version"},
    {"core"},
    {"operators"},
    {"solvers"},
    {"io", "plotting"},
    {"processing"},
    {"workflows", "datasets"},
    {"cli"},
    {"", "__main__", "_public", "gather", "geometry", "metrics", "panel", "regions", "velocity"},
]


def module_name(path):
    return ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in SOURCE.rglob("*.py")}


def imported(text, package):
    """The package's modules that this source imports, in any spelling and at any depth."""
    names = set()
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                names.add(f"{base}.{alias.name}" if f"{base}.{alias.name}" in MODULES else base)
    return names & MODULES.keys()


IMPORTS = {
    name: imported(path.read_text(), module_name(path.with_name("__init__.py")))
    for name, path in MODULES.items()
}


def part(module):
    return [*module.split("."), ""][1]


def test_every_spelling_of_an_import_is_seen():
    spellings = [
        "import pylops_radon.cli",
        "from pylops_radon import cli",
        "from pylops_radon.cli import main",
        "def late():\n    from ..cli import main",
    ]
    for text in spellings:
        assert imported(text, "pylops_radon.operators") == {"pylops_radon.cli"}


def test_imports_run_one_way():
    rank = {name: k for k, layer in enumerate(LAYERS) for name in layer}
    for name, targets in IMPORTS.items():
        for target in targets:
            assert rank[part(target)] <= rank[part(name)], f"{name} imports {target}"


def test_imports_make_no_circle():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) == len(MODULES)


@pytest.mark.parametrize(
    "name", [name for name in MODULES if re.fullmatch(r"pylops_radon\.workflows\.\w+", name)]
)
def test_recipes_use_only_the_public_steps(name):
    private = {module for module in IMPORTS[name] if ".processing." in module}
    # Stored panels name their curve by its code, which only the registry knows.
    assert private <= {"pylops_radon.processing._curves.registry"}
    assert not private or name.endswith("panel_traces")


def test_nothing_reaches_into_a_prepared_gather():
    for name, path in MODULES.items():
        assert not re.search(r"prepared\._", path.read_text()), name


def test_solvers_know_no_concrete_operator():
    for name, targets in IMPORTS.items():
        if part(name) == "solvers":
            operators = {target for target in targets if part(target) == "operators"}
            assert all(re.search(r"\.(protocols|_engines)", each) for each in operators), name


def test_public_functions_say_what_they_return():
    for package in (pr, pr.processing):
        for name in package.__all__:
            function = getattr(package, name)
            if inspect.isfunction(function) and function.__annotations__["return"] not in NOTHING:
                assert "Returns\n" in function.__doc__, name


def test_kernels_import_no_code_that_their_cache_would_not_notice():
    for name, targets in IMPORTS.items():
        if "._engines" in name:
            outside = {target.split(".")[-1] for target in targets if "._engines" not in target}
            assert outside <= {"_checks", "_threads"}, name  # which run before a kernel, not in it


def test_any_is_rare():
    assert sum(len(re.findall(r"\bAny\b", path.read_text())) for path in MODULES.values()) < 20


@pytest.mark.slow
def test_mypy_catches_misspelt_attributes(tmp_path):
    pytest.importorskip("mypy")
    typos = ["op.dimz", "op.velocitys", "op.H.matvek", "op.restrict([]).mazk", "op.panel_axes.tua"]
    lines = [
        "import pylops_radon as pr",
        "op = pr.HyperbolicRadon([0], [0], [1])",
        "op.dims",
        *typos,
    ]
    (tmp_path / "typos.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", tmp_path / "typos.py"]
    said = subprocess.run(command, cwd=SOURCE.parent, capture_output=True, text=True).stdout
    assert re.findall(r"typos.py:(\d): error: .* has no attribute", said) == list("45678")


def test_signatures_are_short_enough_to_read():
    for name in pr.__all__:
        if callable(getattr(pr, name)):
            parameters = inspect.signature(getattr(pr, name)).parameters.values()
            assert all(len(str(parameter)) < 100 for parameter in parameters), name


def test_packages_export_their_names():
    for package in (pr.operators, pr.workflows):
        for name in set(package.__all__) & set(pr.__all__):
            assert getattr(package, name) is getattr(pr, name)
    for name in pr.__all__:
        home = getattr(getattr(pr, name), "__module__", "").split(".")[1:2]
        assert home not in (["operators"], ["workflows"]) or name in getattr(pr, home[0]).__all__


def test_version_is_that_of_the_distribution():
    assert pr.__version__ == importlib.metadata.version("pylops-radon")
