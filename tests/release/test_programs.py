"""The names, programs and configs that a release documented still work as they were written."""

import inspect
import pkgutil
import re
import runpy
import shutil
import sys
import tomllib

import pytest

import discwake as dw
from discwake.resources import ROOT
from tests.release.archives import VERSIONS, blocks, paths, snakemake, text, unpack

pytestmark = pytest.mark.filterwarnings("ignore::discwake.DiscwakeWarning")

API = text("0.2.0", "docs/api.md")
REFERENCE = text("0.2.0", "docs/config.md")

#: The release itself had other names for these arguments, so no program gives them by name.
ONLY_BY_PLACE = [("combine", "runs"), ("PhaseSpace", "result")]


@pytest.fixture
def discwake(monkeypatch, capsys):
    """A function that runs the `discwake` command, in this process, and returns what it printed."""
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["scripts"]
    main = pkgutil.resolve_name(scripts["discwake"])

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["discwake", *map(str, arguments)])
        status = main()
        printed = capsys.readouterr()
        assert not status, printed.err
        return printed.out

    return run


# Names


def documented_names(version):
    """The classes and functions of the API's page, and every `dw.name` of any page."""
    names = set(re.findall(r"`([A-Z][A-Za-z]\w+|plot_\w+)", text(version, "docs/api.md")))
    for page in paths(version, "docs/*.md"):
        names |= set(re.findall(r"\bdw\.(\w+)", text(version, page)))
        names |= set(re.findall(r"In Python it is `(\w+)`", text(version, page)))
    return names - {"ValueError"}


def documented_calls(page):
    """The calls in the first column of a page's tables, such as `combine(runs)`."""
    cells = re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)
    return [call for cell in cells for call in re.findall(r"`(\w+\(.*?\))`", cell)]


def documented_keys(reference):
    """The keys in each part of the config's reference, by its section and its heading."""
    keys = {}
    section = heading = ""
    for line in reference.splitlines():
        if line.startswith("## "):
            section = heading = line
        elif line.startswith("### "):
            heading = line
        elif row := re.match(r"\| `([\w.]+)` \|", line):
            keys.setdefault((section, heading), set()).add(row[1])
    return keys


@pytest.mark.parametrize("version", VERSIONS)
def test_every_documented_name_remains(version):
    names = documented_names(version)
    assert len(names) > 50
    assert [name for name in sorted(names) if not hasattr(dw, name)] == []


@pytest.mark.parametrize("call", documented_calls(API))
def test_a_documented_call_takes_its_arguments_by_place_and_by_name(call):
    name, _, inside = call.removesuffix(")").partition("(")
    arguments = [argument.lstrip("*") for argument in inside.split(", ")]
    by_place = [argument for argument in arguments if "=" not in argument]
    by_name = [argument.partition("=")[0] for argument in arguments if "=" in argument]
    parameters = inspect.signature(getattr(dw, name)).parameters
    positional = [key for key, value in parameters.items() if value.kind != value.KEYWORD_ONLY]
    assert len(positional) >= len(by_place)
    for documented, actual in zip(by_place, positional, strict=False):
        assert documented == actual or (name, documented) in ONLY_BY_PLACE
    handed_on = inspect.signature(dw.pose).parameters if "options" in parameters else ()
    assert set(by_name) <= {*parameters, *handed_on}


@pytest.mark.parametrize(
    ("owner", "methods"),
    {
        "Kernel": "at response_matrix with_active_fraction",
        "PhaseSpace": "perturbed_df maps velocity_distribution ridges angular_momentum_gain "
        "torque_by_resonance",
        "Waves": "spectrogram pitch_angles amplification modes",
        "Project": "kernel response ensemble modes result",
    }.items(),
)
def test_the_documented_methods_remain(owner, methods):
    assert [name for name in methods.split() if not hasattr(getattr(dw, owner), name)] == []


def test_every_model_takes_its_documented_keys_in_python():
    parts = [part for part in REFERENCE.split("\n#") if "In Python it is" in part]
    assert len(parts) > 30
    missing = []
    for part in parts:
        name = re.search(r"In Python it is `(\w+)`", part)[1]
        parameters = inspect.signature(getattr(dw, name)).parameters
        for key in re.findall(r"^\| `(\w+)` \|", part, re.MULTILINE):
            if {"class": "class_name"}.get(key, key) not in parameters:
                missing.append(f"{name}.{key}")
    assert missing == []


def test_every_documented_key_of_the_config_remains(discwake):
    released = documented_keys(REFERENCE)
    current = documented_keys(discwake("schema", "--markdown"))
    assert len(released) > 60
    missing = {part: keys - current.get(part, set()) for part, keys in released.items()}
    assert {part: keys for part, keys in missing.items() if keys} == {}


# Configs


def config_files(version):
    """The paths of the release's examples and presets, from the folder that `init` wrote."""
    files = paths(version, "init/examples/*.yaml") + paths(version, "init/workflow/presets/*.yaml")
    return [path.removeprefix("init/") for path in files]


def configs_in_docs(version):
    """The YAML of the release's docs, but for that about clusters, which is Snakemake's own."""
    return [
        pytest.param(version, config, id=f"{version}-{page}-{number}")
        for page in paths(version, "docs/*.md")
        for number, config in enumerate(blocks(text(version, page), "yaml"))
        if page != "docs/cluster.md"
    ]


def users_folder(version, parent):
    """The folder that the release's `init` wrote, with every file that its configs name."""
    release = unpack(version, parent)
    folder = release / "init"
    own_disc = blocks(text(version, "docs/own-disc.md"), "python")[0]
    (folder / "my_disc.py").write_text(own_disc, "utf-8")
    shutil.copy(release / "project/bar.csv", folder)
    if version != "0.1.0":
        runpy.run_path(str(folder / "examples/make_snapshot.py"))["write"](folder, 1000)
        shutil.copy(folder / "examples/milky_way_curve.csv", folder)
        shutil.copy(folder / "examples/MadeUp_rotmod.dat", folder)
        shutil.copy(folder / "examples/MadeUp_rotmod.dat", folder / "NGC3198_rotmod.dat")
    return folder


def assert_accepted(discwake, folder, name):
    assert "is valid" in discwake("check", "--directory", folder, folder / name)


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    return {version: users_folder(version, tmp_path_factory.mktemp("user")) for version in VERSIONS}


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("version", "name"),
    [(version, name) for version in VERSIONS for name in ["config.yaml", *config_files(version)]],
)
def test_a_shipped_config_is_accepted(folders, discwake, version, name):
    folder = folders[version]
    assert_accepted(discwake, folder, name)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("version", "config"), [config for version in VERSIONS for config in configs_in_docs(version)]
)
def test_a_config_of_the_docs_is_accepted(folders, discwake, version, config):
    folder = folders[version]
    (folder / "mine.yaml").write_text(config, "utf-8")
    assert_accepted(discwake, folder, "mine.yaml")


@pytest.mark.slow
@pytest.mark.parametrize("version", VERSIONS)
def test_the_minimal_config_runs_in_the_folder_that_the_release_wrote(version, tmp_path):
    folder = users_folder(version, tmp_path)
    shutil.copy(folder / "examples/minimal.yaml", folder / "config.yaml")
    snakemake(folder)
    assert sorted(path.name for path in folder.glob("figures/*.png")) == ["torque.png", "wake.png"]


# Programs


def changed_programs():
    """The Python of each released page, unless today's page has the same, which is run anyway."""
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    current = ["\n".join(blocks(page.read_text("utf-8"), "python")) for page in pages]
    programs = {}
    for version in VERSIONS:
        for page in paths(version, "docs/*.md"):
            program = "\n".join(blocks(text(version, page), "python"))
            if program and program not in current:
                programs[program] = pytest.param(program, id=f"{version}-{page}")
    return list(programs.values())


@pytest.mark.slow
@pytest.mark.parametrize("program", changed_programs())
def test_a_pages_python_runs_from_top_to_bottom(program, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "page.py").write_text(program, "utf-8")
    assert "dw" in runpy.run_path("page.py")
