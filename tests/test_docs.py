"""The code in the docs runs, and their links lead somewhere."""

import re
import runpy
import shutil
from pathlib import Path

import pytest
import yaml

import discwake as dw
from discwake_workflow.definition import load_config, make_plan
from examples import make_snapshot

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_a_pages_python_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = tmp_path / "page.py"
    script.write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    assert runpy.run_path(str(script))


@pytest.mark.parametrize(
    "name",
    [
        "tutorial",
        "workflow",
        "figures",
        "scans",
        "galaxies",
        "units",
        "accuracy",
        "verdict",
        "observed-galaxy",
        "snapshot",
        "strong",
        "spheres",
        "satellites",
        "stable-discs",
    ],
)
def test_a_pages_configs_can_be_planned_over_the_default(name, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    make_snapshot.write(tmp_path, 1000)
    found = blocks(ROOT / "docs" / f"{name}.md", "yaml")
    assert found
    for text in found:
        (tmp_path / "mine.yaml").write_text(text, encoding="utf-8")
        assert make_plan(load_config([ROOT / "config.yaml", tmp_path / "mine.yaml"])).jobs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_names_everything_public():
    """The config's reference, which is generated, names the class of every built-in model."""
    text = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("api.md", "config.md"))
    assert [name for name in dw.__all__ if f"`{name}" not in text or not getattr(dw, name)] == []


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == dw.__version__
