"""Imports go one way, inside every package."""

import ast
from graphlib import TopologicalSorter

import pytest

from discwake_workflow.planning.fingerprints import LIBRARY as PACKAGE

#: The members of each package that has subpackages. Each may import only from later items of the
#: list, and so not from those in its own.
ORDER = {
    "": [
        "__main__",
        "cli storage",
        "project",
        "plots",
        "analysis",
        "linear nbody",
        "perturbers",
        "bases orbits",
        "spheres",
        "discs",
        "files",
        "numerics",
        "parameters",
        "__init__",
        "catalogue errors resources",
    ],
    "discs": [
        "snapshot",
        "observed summary",
        "evolved fitted several custom exponential kuzmin mestel",
        "base custom_potential",
        "own_gravity extent from_galpy",
        "potentials",
    ],
    "linear": [
        "autosize relaxation",
        "response",
        "trapping",
        "phase_space",
        "solver modes",
        "kernel",
        "quadrature",
        "settings advice",
    ],
    "nbody": [
        "simulation ensemble",
        "results",
        "caveats",
        "run particles stepping",
        "populations",
        "diagnostics",
        "engine",
        "settings snapshots",
    ],
    "project": [
        "commands folder workflow",
        "launcher",
        "run client",
        "definition",
        "stages",
        "planning jobs saving",
        "config claims",
    ],
}
#: Pairs that the order would allow, but that must not be.
APART = {("plots", "linear"), ("plots", "nbody"), ("plots", "perturbers"), ("plots", "discs")}
APART |= {("plots", "analysis")}
SOURCES = sorted(path for path in PACKAGE.rglob("*.py") if "bundle" not in path.parts)
PACKAGES = sorted({".".join(path.parent.relative_to(PACKAGE).parts) for path in SOURCES})


def imports(path):
    """All that a file imports when it runs, at its top or inside its functions."""
    tree = ast.parse(path.read_text("utf-8"))
    tree.body = [
        n for n in tree.body if "TYPE_CHECKING" not in ast.dump(getattr(n, "test", ast.Pass()))
    ]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def uses(package):
    """For each member of a package, the other members that it imports from."""
    folder = PACKAGE.joinpath(*package.split("."))
    prefix = ".".join(["discwake", *filter(None, [package]), ""])
    found = {}
    for path in (path for path in SOURCES if path.is_relative_to(folder)):
        own = path.relative_to(folder).parts[0].removesuffix(".py")
        found.setdefault(own, set()).update(
            f"{name}.".removeprefix(prefix).partition(".")[0]
            for name in imports(path)
            if f"{name}.".startswith(prefix)
        )
    return {
        own: {o if o in found else "__init__" for o in used} - {own} for own, used in found.items()
    }


@pytest.mark.parametrize("package", PACKAGES)
def test_imports_go_down_the_layers(package):
    graph = uses(package)
    TopologicalSorter(graph).prepare()  # which raises if imports go in a circle
    folder = PACKAGE.joinpath(*package.split("."))
    if package not in ORDER:
        assert not list(folder.glob("*/__init__.py")), "list the order of its members"
        return
    depth = {name: index for index, layer in enumerate(ORDER[package]) for name in layer.split()}
    assert set(graph) - {"__init__"} == set(depth) - {"__init__"}
    pairs = {(own, other) for own, used in graph.items() for other in used}
    assert [pair for pair in pairs if depth[pair[1]] <= depth[pair[0]]] == []
    assert not pairs & APART


def test_only_the_bridge_knows_snakemake():
    knowing = [p.name for p in SOURCES if any(name.startswith("snakemake") for name in imports(p))]
    assert knowing == ["bridge.py"]


@pytest.mark.parametrize(
    "package", [name for name in PACKAGES if name not in ("", "project.stages")]
)
def test_a_subpackage_runs_no_code_that_the_fingerprints_would_miss(package):
    source = PACKAGE.joinpath(*package.split("."), "__init__.py").read_text("utf-8")
    assert len(ast.parse(source).body) == 1


@pytest.mark.parametrize("package", ["kernel", "modes", "solver", "trapping", "response"])
def test_nothing_above_the_geometry_asks_what_shape_a_component_has(package):
    for path in (PACKAGE / "linear" / package).glob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        attributes = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        assert not attributes & {"retrograde", "df", "df_step", "hankel", "moments"}, path
