"""The list of revisions and fingerprints is true of the code, and means what it says."""

import json

import pytest

from discwake_workflow.definition import STAGES, load_config, make_plan
from discwake_workflow.planning.fingerprints import SUBPACKAGES, Fingerprints
from discwake_workflow.planning.keys import digest
from discwake_workflow.planning.revisions import Revisions
from tests.revisions import renew

RENEW = "run `./run python -m tests.revisions.renew`, or first raise the stage's revision"
CODE = '''
import numpy as np

class Disc:
    """A disc."""

    def df(self, E, L: float = 1) -> float:
        name = f"{E:.3g} and {L!r:>{E}}"
        return np.exp(-E / 0.1) * L**2, name
'''


def test_the_fingerprints_are_current():
    assert Revisions().fingerprints == Fingerprints().code(SUBPACKAGES), RENEW


@pytest.mark.thorough
def test_the_pinned_numbers_hold_and_cover_every_stage_that_computes():
    pins = renew.measured()
    assert renew.moved(pins) == []
    stored = json.loads(renew.PINS.read_text("utf-8"))
    assert {name: pin[0] for name, pin in pins.items()} == {k: v[0] for k, v in stored.items()}, (
        RENEW
    )
    assert {name.split()[0] for name in pins} >= {*renew.PINNED, "kernel", "rows"}
    pins["response bar"][1][1] *= -1
    assert renew.moved(pins) == ["response bar"]
    pins["response bar"][0] = {"response": 99}
    assert renew.moved(pins) == []


def test_every_revision_belongs_to_a_stage_and_gives_its_reason():
    corrections = Revisions().corrections
    steps = {"data_files", "thick_gravity", "kicked_mesh"}
    assert corrections.keys() - steps <= {stage.rule.name for stage in STAGES}
    assert all(why.endswith(".") for reasons in corrections.values() for why in reasons.values())


def test_no_revision_is_used_twice():
    """Users hold some results of these stages with revision 2, which would pass for corrected."""
    for stage in ("kernel", "rows", "realisation", "section", "basis"):
        assert Revisions().revision(stage) != 2


@pytest.mark.parametrize(
    ("stage", "reruns"),
    [
        ("kernel", {"responses/grown", "modes/grown", "scans/wakes", "scans/growth"}),
        ("rows", {"responses/grown", "scans/wakes"}),
        ("response", {"responses/grown", "scans/wakes"}),
        ("modes", {"modes/grown", "scans/growth"}),
    ],
)
def test_a_revision_reaches_the_jobs_that_do_that_stages_work(tmp_path, monkeypatch, stage, reruns):
    """A basis of size `auto` computes its own kernels, and a scan its own responses or modes."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.yaml").write_text(
        "discs: {disc: {model: kuzmin}}\n"
        "bases: {auto: {family: clutton_brock, size: auto}}\n"
        "perturbers: {bar: {shape: kalnajs_bar, amplitude: 0.01, pattern_speed: 0.1}}\n"
        "experiments: {grown: {disc: disc, basis: auto, perturber: bar}}\n"
        "modes: {grown: {disc: disc, basis: auto}}\n"
        "scans:\n"
        "  wakes: {experiment: grown, vary: softening, values: [0.1, 0.2]}\n"
        "  growth: {modes: grown, vary: softening, values: [0.1, 0.2]}\n"
    )
    config = load_config([tmp_path / "config.yaml"])
    monkeypatch.setattr(Revisions, "revision", lambda *_: 1)
    before = make_plan(config)
    monkeypatch.setattr(Revisions, "revision", lambda self, name: 99 if name == stage else 1)
    after = make_plan(config)
    changed = {path for path in before.targets if before.jobs[path].key != after.jobs[path].key}
    assert changed == {f"results/{name}.nc" for name in reruns}


def fingerprint(folder, text):
    (folder / "disc.py").write_text(text)
    return Fingerprints().user_file(str(folder / "disc.py"))


def test_a_fingerprint_is_the_same_in_every_version_of_python(tmp_path):
    assert fingerprint(tmp_path, CODE)[0] == "1dfcc8995a60c154"


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("A disc.", "My disc.", True),
        ("import numpy as np", "# Needs NumPy.\n\n\nimport numpy as np  # here", True),
        ("(-E / 0.1)", "(\n            (-E) / 1e-1\n        )", True),
        ("0.1", "0.2", False),
        ("L**2", "L**2.5", False),
        ("-E", "+E", False),
        ("= 1)", "= None)", False),
        (" and ", " or ", False),
    ],
)
def test_a_fingerprint_sees_code_and_nothing_else(tmp_path, old, new, same):
    assert (fingerprint(tmp_path, CODE) == fingerprint(tmp_path, CODE.replace(old, new))) == same


def test_a_users_file_depends_on_the_packages_that_it_imports_from(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "part.py").write_text("", "utf-8")
    (tmp_path / "disc.py").write_text("import mine.part", "utf-8")
    found = set()
    for value in (1, 2):
        (tmp_path / "mine" / "__init__.py").write_text(f"SIGMA = {value}", "utf-8")
        found.add(Fingerprints().user_file(str(tmp_path / "disc.py"))[0])
    assert len(found) == 2


def test_a_new_parameter_that_is_unset_changes_no_key():
    assert digest({"disc": {"dispersion": 1, "new": None}}) == digest({"disc": {"dispersion": 1.0}})
    assert digest({"parameters": {"core": None}}) != digest({"parameters": {}})
