"""Imports go one way, inside every package."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = {
    ".".join(path.relative_to(top).with_suffix("").parts).removesuffix(".__init__"): path
    for top, package in [(ROOT / "src", "discwake"), (ROOT / "workflow", "discwake_workflow")]
    for path in sorted((top / package).rglob("*.py"))
}
PACKAGES = [name for name, path in SOURCES.items() if path.name == "__init__.py"]

#: Each subpackage may import only from those on later lines, and so not from others on its own.
LAYERS = [
    "api plots",
    "analysis",
    "linear nbody",
    "models",
    "data",
    "numerics",
    "parameters",
    "catalogue errors resources",
]
#: The figures draw stored numbers, and compute no physics.
KNOWN_TO_PLOTS = {"data", "numerics", "parameters", "catalogue", "errors"}
#: The solvers, which see a component only through its channels.
SOLVERS = [
    "coupling",
    "response.driven",
    "response.equations",
    "response.experiment",
    "modes.dispersion",
    "modes.damped",
]


def tree_of(module):
    return ast.parse(SOURCES[module].read_text("utf-8"))


def imports(module):
    """All that a file imports: at its top, inside its functions, or only for type checking."""
    for node in ast.walk(tree_of(module)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def member_of(package, name):
    """The module or subpackage directly under `package` that a dotted name lies in, if any."""
    member = name.removeprefix(f"{package}.").partition(".")[0]
    return member if name.startswith(f"{package}.") and f"{package}.{member}" in SOURCES else None


def uses(package):
    """For each member of a package, the other members that it imports from."""
    graph = {}
    for module in SOURCES:
        if user := member_of(package, module):
            used = {member_of(package, name) for name in imports(module)}
            graph.setdefault(user, set()).update(used - {None, user})
    return graph


@pytest.mark.parametrize("package", PACKAGES)
def test_no_imports_go_round_in_a_circle(package):
    graph = uses(package)
    assert set(TopologicalSorter(graph).static_order()) == set(graph)


def test_imports_go_down_the_layers():
    graph = uses("discwake")
    depth = {name: index for index, layer in enumerate(LAYERS) for name in layer.split()}
    assert set(graph) == set(depth)
    pairs = [(user, used) for user in graph for used in graph[user]]
    assert [(user, used) for user, used in pairs if depth[used] <= depth[user]] == []
    assert graph["plots"] <= KNOWN_TO_PLOTS


def test_the_physics_knows_nothing_of_the_workflow():
    physics = (module for module in SOURCES if module.startswith("discwake."))
    outside = "discwake_workflow", "snakemake", "yaml"
    assert [m for m in physics if any(name.startswith(outside) for name in imports(m))] == []


def test_only_the_bridge_knows_snakemake():
    knowing = {m for m in SOURCES if any(name.startswith("snakemake") for name in imports(m))}
    assert {module.split(".")[1] for module in knowing} == {"snakemake_bridge"}


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_never_asks_what_a_channel_is(solver):
    nodes = list(ast.walk(tree_of(f"discwake.linear.{solver}")))
    names = {getattr(node, "attr", None) or getattr(node, "id", None) for node in nodes}
    assert not names & {"dimensions", "is_stellar", "isinstance", "df", "geometry", "component"}
