"""Each parameter's one declaration serves Python, the config, the schema and the docs alike."""

import dataclasses
import inspect
import json
import math
import re
import subprocess
import sys

import jsonschema
import pytest
import yaml

import discwake as dw
from discwake.parameters.kinds import REQUIRED, Number, Whole
from discwake.parameters.model import build, describe, keys_of
from discwake.resources import ROOT
from discwake_workflow.cli import main
from discwake_workflow.config.reference import reference_text, schema_text
from discwake_workflow.config.studies import Experiment, ModeSearch, Settings, Time
from discwake_workflow.definition import SECTIONS, load_config, make_plan
from tests.config.helpers import load, refusal
from tests.workflow.helpers import with_examples

ADDITIONS = sorted([*ROOT.glob("workflow/presets/*.yaml"), *ROOT.glob("examples/*.yaml")])
BUILT_IN = [
    pytest.param(heading, kind, model, id=f"{heading}.{kind}")
    for heading in ("discs", "bases", "perturbers")
    for kind, model in SECTIONS[heading].models.items()
    if not {"file", "rotation_curve", "surface_density", "relaxation", "experiments"}
    & set(model.declared)
]


def required(model):
    needed = {name for name, each in model.declared.items() if each.default is REQUIRED}
    return dict.fromkeys(
        needed | ({"amplitude"} if "force_ratio" in model.declared else set()), 1.5
    )


@pytest.mark.parametrize(("heading", "kind", "model"), BUILT_IN)
def test_an_entry_is_the_model_that_python_makes(tmp_path, heading, kind, model):
    assert {field.name for field in dataclasses.fields(model)} == set(model.declared)
    entry = {SECTIONS[heading].selector: kind} | required(model)
    made = getattr(dw, model.__name__)(**required(model))
    assert load(tmp_path, json.dumps({heading: {"new": entry}}))[heading]["new"] == made
    assert build(json.loads(json.dumps(describe(made)))) == made


@pytest.mark.parametrize(("heading", "kind", "model"), BUILT_IN)
def test_python_and_the_config_refuse_the_same_values_in_the_same_words(
    tmp_path, heading, kind, model
):
    tried = 0
    for key, name in keys_of(model).items():
        each = model.declared[name]
        if not isinstance(each, Number):
            continue
        low, high = (
            None if b is None else b + n for b, n in ((each.at_least, -1), (each.at_most, 1))
        )
        for wrong in {each.above, each.below, low, high} - {None}:
            wrong = int(wrong) if isinstance(each, Whole) else float(wrong)
            with pytest.raises(dw.InputError, match=f"^{name}: must be") as caught:
                model(**required(model) | {name: wrong})
            entry = {SECTIONS[heading].selector: kind, **required(model), key: wrong}
            message = refusal(tmp_path, json.dumps({heading: {"new": entry}}))
            assert message == f"extra.yaml:1: {heading}.new.{caught.value}"
            tried += 1
    assert tried


@pytest.mark.parametrize(
    ("function", "entry"),
    [
        (dw.respond, Experiment),
        (dw.respond, Time),
        (dw.find_modes, ModeSearch),
        (dw.simulate, Settings),
        (dw.surface_of_section, SECTIONS["sections"].models[""]),
    ],
)
def test_functions_have_the_defaults_of_the_config(function, entry):
    arguments = inspect.signature(function).parameters
    shared = [name for name in entry.declared if name in arguments]
    shared = [name for name in shared if entry.declared[name].default is not None]
    assert shared
    defaults = {name: arguments[name].default for name in shared}
    # These two are left to the kernels or the galaxy, so they are those of a bare disc.
    problem = dw.pose(dw.MestelDisc())
    of_disc = {"harmonic": problem.harmonics[0], "softening": problem.galaxy.softening}
    defaults |= {name: of_disc[name] for name in of_disc if defaults.get(name, 0) is None}
    assert defaults == {name: entry.declared[name].default for name in shared}


@pytest.mark.parametrize(
    "call",
    [
        lambda: dw.CluttonBrockBasis(5000),
        lambda: dw.compute_kernel(dw.MestelDisc(), dw.CluttonBrockBasis(2), 200),
        lambda: dw.respond(dw.MestelDisc(), dw.Impulse(), 1e12),
        lambda: dw.simulate(dw.MestelDisc(), None, None, 2, 1e7, 100),
        lambda: dw.surface_of_section(None, None, orbits=10**6),
        lambda: dw.Accuracy(resolution=100),
        lambda: dw.NBodySettings(step=math.inf),
    ],
)
def test_python_has_the_limits_of_the_config(call):
    with pytest.raises(dw.InputError, match=r"limit|at most|finite"):
        call()


def test_a_users_subclass_keeps_the_checks_of_what_it_inherits():
    @dataclasses.dataclass(frozen=True)
    class Few(dw.CluttonBrockBasis):
        size: int = 3
        note: str = ""

    assert (Few().size, Few().scale, Few(4, 2, "mine").note) == (3, 5, "mine")
    with pytest.raises(dw.InputError, match="size: must be at least 1"):
        Few(0)


@pytest.mark.parametrize("names_it", [True, False])
def test_checking_a_config_writes_the_schema_that_it_names(tmp_path, names_it):
    config = (ROOT / "examples/minimal.yaml").read_text("utf-8")
    (tmp_path / "config.yaml").write_text(
        config if names_it else config.partition("\n")[2], "utf-8"
    )
    assert main(["check", "-d", str(tmp_path)]) == 0
    written = [path.read_text("utf-8") for path in tmp_path.glob("workflow/config.schema.json")]
    assert written == ([schema_text(SECTIONS)] if names_it else [])


def test_the_reference_page_is_current():
    """Renew it with `discwake schema --markdown`."""
    assert (ROOT / "docs/config.md").read_text("utf-8") == reference_text(SECTIONS)


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(schema_text(SECTIONS))
    draft = jsonschema.validators.validator_for(schema)
    draft.check_schema(schema)
    return draft(schema)


@pytest.mark.parametrize("path", [ROOT / "config.yaml", *ADDITIONS], ids=lambda path: path.name)
def test_shipped_configs_are_valid(path, tmp_path, validator):
    if path.parent.name == "examples":
        path = with_examples(tmp_path, 1000) / path.relative_to(ROOT)
    validator.validate(yaml.safe_load(path.read_bytes()))
    assert make_plan(load_config([ROOT / "config.yaml", path])).targets


def test_the_schema_catches_mistakes(validator):
    for wrong in ({"discs": {"a": {"dispersoin": 1}}}, {"bases": {"a": {"family": "bessel"}}}):
        with pytest.raises(jsonschema.ValidationError):
            validator.validate(wrong)


def test_the_example_in_the_reference_is_valid(tmp_path):
    (example,) = re.findall(r"```yaml\n(.*?)```", reference_text(SECTIONS), re.DOTALL)
    assert "results/scans/heat.nc" in make_plan(load(tmp_path, base=example)).jobs


@pytest.mark.parametrize(
    ("code", "also"),
    [
        ("import discwake_workflow.cli, discwake_workflow.run", "'numpy'"),
        (
            "from discwake_workflow.definition import *; from discwake.resources import ROOT\n"
            "import discwake_workflow.snakemake_bridge.bridge\n"
            "make_plan(load_config([ROOT / 'config.yaml', ROOT / 'examples/flyby.yaml']))",
            "",
        ),
    ],
    ids=["command", "workflow"],
)
def test_starting_imports_no_slow_library(code, also):
    """Planning makes the models themselves, so it needs NumPy, but nothing more."""
    slow = f"'scipy.special', 'scipy.linalg', 'xarray', 'numba', 'matplotlib', {also}"
    script = f"import sys\n{code}\nassert not {{{slow}}} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
