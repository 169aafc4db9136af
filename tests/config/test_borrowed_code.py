"""A user's file that builds on discwake's code is rerun after an edit to that code."""

import pytest

from discwake_workflow.definition import make_plan
from discwake_workflow.planning import planner
from discwake_workflow.planning.revisions import Revisions
from tests.config.helpers import load

OWN = "discs: {cold: {model: custom, file: disc.py, class: A}, warm: null}"
WAYS = {
    "attribute": "import discwake as dw\ninner = dw.KuzminDisc",
    "name": "from discwake import KuzminDisc as Inner",
    "star": "from discwake import *\ninner = KuzminDisc",
    "module": "from discwake.models.discs import kuzmin",
    "inside a function": "def inner():\n    import discwake.models.discs.kuzmin",
    "looked up": "import discwake\ndef inner(name):\n    return getattr(discwake, name)",
    "imported by name": "import importlib\nimportlib.import_module('discwake.models.discs.kuzmin')",
    "through a neighbour": "import helper",
}


def changed_by_an_edit(folder, monkeypatch, source):
    """The rules whose keys change when discs/kuzmin.py no longer matches its fingerprint."""
    (folder / "disc.py").write_text(source)
    (folder / "helper.py").write_text(WAYS["attribute"])
    before = make_plan(load(folder, OWN)).jobs
    edited = Revisions()
    # Either way round, so that this holds whether or not the list is up to date.
    real = planner.Fingerprints().code(("discs.kuzmin",))["discs/kuzmin.py"]
    listed = edited.fingerprints["discs/kuzmin.py"]
    edited.fingerprints["discs/kuzmin.py"] = "other" if listed == real else real
    monkeypatch.setattr(planner, "Revisions", lambda: edited)
    keys = {job.key for job in before.values()}
    return {job.rule for job in make_plan(load(folder, OWN)).jobs.values() if job.key not in keys}


@pytest.mark.parametrize("way", WAYS)
def test_the_key_follows_a_wrapped_class(tmp_path, monkeypatch, way):
    rules = changed_by_an_edit(tmp_path, monkeypatch, WAYS[way])
    assert rules >= {"kernel", "rows", "response", "realisation", "ensemble", "disc", "figure"}


def test_it_does_not_follow_a_class_that_the_file_does_not_use(tmp_path, monkeypatch):
    assert not changed_by_an_edit(tmp_path, monkeypatch, "import discwake as dw\nx = dw.MestelDisc")
