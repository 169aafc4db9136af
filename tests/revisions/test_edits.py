"""An edit to a subpackage reruns the stages that run it, and no others."""

import ast
import inspect
import pkgutil
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

import discwake as dw
from discwake.catalogue import module_of
from discwake_workflow.definition import STAGES, load_config, make_plan
from discwake_workflow.planning.fingerprints import LIBRARY, SUBPACKAGES, WORKFLOW, Fingerprints
from tests.config.helpers import load
from tests.revisions import renew

LINEAR = {"kernel", "rows", "stability", "response"}
WATCHED = {*LINEAR, "realisation", "disc", "figure"}


def rerun_by_an_edit(folder, monkeypatch, subpackage, *configs):
    """The rules whose keys change when a subpackage does."""
    config = load(folder, *configs)
    keys = {job.key for job in make_plan(config).jobs.values()}
    edited = shutil.copytree(SUBPACKAGES[subpackage], folder / "edited")
    with (edited / "__init__.py").open("a") as file:
        file.write("\nEDITED = True\n")
    monkeypatch.setitem(SUBPACKAGES, subpackage, edited)
    return {job.rule for job in make_plan(config).jobs.values() if job.key not in keys} & WATCHED


@pytest.mark.parametrize(
    ("subpackage", "rules"),
    [
        ("plots", {"figure"}),
        ("claims", set()),
        ("linear", {*LINEAR, "figure"}),
        ("analysis", {"stability", "response", "figure"}),
        ("nbody", {"realisation", "stability", "response", "figure"}),
        ("models", WATCHED),
    ],
)
def test_an_edit_reruns_the_stages_that_name_its_subpackage(
    tmp_path, monkeypatch, subpackage, rules
):
    assert rerun_by_an_edit(tmp_path, monkeypatch, subpackage) == rules


@pytest.mark.parametrize(
    ("source", "reruns"),
    [
        ("import numpy", False),
        ("import discwake as dw", True),
        ("def inner():\n    from discwake.linear import settings", True),
        ("import importlib\nimportlib.import_module('discwake')", True),
        ("import helper", True),
    ],
)
def test_a_users_file_that_imports_discwake_depends_on_it(tmp_path, monkeypatch, source, reruns):
    (tmp_path / "disc.py").write_text(source)
    (tmp_path / "helper.py").write_text("from discwake import KuzminDisc")
    custom = "discs: {cold: {model: custom, file: disc.py, class: A}, warm: null}"
    assert ("realisation" in rerun_by_an_edit(tmp_path, monkeypatch, "linear", custom)) == reruns


def imported_by(modules):
    """These modules and all of discwake's that they import, however indirectly."""
    reached = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module in reached or not module.startswith("discwake"):
            continue
        reached.add(module)
        spec = find_spec(module)
        for node in ast.walk(ast.parse(Path(spec.origin).read_bytes())):
            if isinstance(node, ast.Import):
                waiting += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module.startswith("discwake"):
                members = [f"{node.module}.{alias.name}" for alias in node.names]
                is_package = find_spec(node.module).submodule_search_locations
                waiting += [node.module, *filter(find_spec, members if is_package else [])]
    return reached


def modules_used_by(function):
    """The modules whose names a job's function uses, itself or through the workflow's functions.

    Its own module imports more than that, since it also plans the job.
    """
    function = inspect.unwrap(function)
    for node in ast.walk(ast.parse(inspect.getsource(function))):
        match node:
            case ast.ImportFrom(module=module):
                yield module
            case ast.Attribute(value=ast.Name(id="dw"), attr=name):
                yield module_of(dw.PLACES[name])
            case ast.Name(id=name) if callable(used := function.__globals__.get(name)):
                if used is function:
                    continue
                if used.__module__.startswith("discwake_workflow") and not inspect.isclass(used):
                    yield from modules_used_by(used)
                elif used.__module__.startswith("discwake."):
                    yield used.__module__


def test_each_stage_names_every_subpackage_that_its_jobs_import(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    figure = {"figures": {"torque": {"plot": "torque", "panels": ["bar"]}}}
    jobs = make_plan(load_config([renew.CONFIG], figure)).jobs.values()
    for stage in STAGES:
        modules = set()
        for job in (job for job in jobs if job.rule == stage.rule.name):
            modules.update(module for module in job.modules if module.startswith("discwake."))
            modules.update(modules_used_by(pkgutil.resolve_name(job.task)))
        library = [module for module in imported_by(modules) if module.startswith("discwake.")]
        used = {module.split(".")[1] for module in library} - {"catalogue", "errors", "resources"}
        assert used <= set(stage.subpackages), stage.rule.name


def test_every_subpackage_of_the_library_has_a_fingerprint():
    folders = {path.parent for path in LIBRARY.glob("*/__init__.py")}
    assert folders == {path for path in SUBPACKAGES.values() if path.parent != WORKFLOW}


def test_a_subpackages_fingerprint_sees_its_style_file_but_no_remark(tmp_path, monkeypatch):
    before = Fingerprints().subpackage("plots")
    copy = shutil.copytree(SUBPACKAGES["plots"], tmp_path / "plots")
    monkeypatch.setitem(SUBPACKAGES, "plots", copy)
    with (copy / "__init__.py").open("a") as file:
        file.write("\n# A remark.\n")
    assert Fingerprints().subpackage("plots") == before
    with (copy / "discwake.mplstyle").open("a") as file:
        file.write("\nfont.size: 20\n")
    assert Fingerprints().subpackage("plots") != before
