"""The list of revisions and fingerprints is true of the code, and means what it says."""

import json

import pytest

from discwake_workflow.definition import STAGES, load_config, make_plan
from discwake_workflow.planning.fingerprints import Fingerprints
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
    assert Revisions().fingerprints == renew.fingerprints(), RENEW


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
    stages = Revisions().stages
    assert set(stages) <= {stage.rule.name for stage in STAGES}
    for listed in stages.values():
        for revision in range(2, listed["revision"] + 1):
            assert listed["corrections"][revision]["reason"].endswith(".")


def test_a_correction_can_concern_only_some_models():
    revisions = Revisions()
    corrections = {2: {"reason": "All."}, 3: {"reason": "Tables.", "only": ["TablePattern"]}}
    revisions.stages = {"rows": {"revision": 3, "corrections": corrections}}
    assert revisions.revision("rows", {"discs.mestel.MestelDisc"}) == 2
    assert revisions.revision("rows", {"perturbers.table.TablePattern"}) == 3
    assert revisions.revision("kernel", {"perturbers.table.TablePattern"}) == 1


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
    monkeypatch.setattr(Revisions, "revision", lambda self, name, _: 99 if name == stage else 1)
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


@pytest.mark.parametrize(
    "text", ["import discwake as dw\nx = dw.KuzminDisc()", "from discwake import KuzminDisc as K"]
)
def test_a_users_class_depends_on_the_models_that_it_wraps(tmp_path, text):
    assert fingerprint(tmp_path, text)[1] == {"discs.kuzmin.KuzminDisc"}


def test_a_users_call_to_read_or_save_is_no_use_of_the_workflow(tmp_path):
    """Or the class would count as edited code, and lose the results that the release made."""
    text = "import discwake as dw\nmodels = open('x').read()\nnp.save('y', models)"
    assert fingerprint(tmp_path, text)[1] == set()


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
