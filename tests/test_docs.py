"""The manual's code runs and prints what its pages say, and its links lead somewhere."""

import re
import shutil

import pytest
import yaml

import discwake as dw
from discwake_workflow.cli import main
from discwake_workflow.definition import load_config, make_plan
from examples import make_snapshot
from tests.pages import NUMBER, PAGES, ROOT, TUTORIALS, blocks, follow, shows

# The YAML of the first is Snakemake's, the second needs a reader's files, and the third is a whole
# config. Tutorials are run in full.
NOT_LAYERS = "cluster.md", "own-disc.md", "config.md", *(page.name for page in TUTORIALS)


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
@each([page for page in PAGES if blocks(page, "python") and page.name != "contributing.md"])
def test_a_page_can_be_followed_from_top_to_bottom(page, tmp_path, monkeypatch):
    assert main(["init", str(tmp_path)]) == 0
    monkeypatch.chdir(tmp_path)
    follow(page)
    figures = re.findall(r"`(figures/\w+\.png)`", page.read_text("utf-8"))
    assert page not in TUTORIALS or all((tmp_path / figure).exists() for figure in figures)


@pytest.mark.parametrize(
    ("quoted", "is_shown"),
    [
        ("torque: -6.74 +- 0.01", True),
        ("torque: -6.80 +- 0.02", True),
        ("torque: -7.10 +- 0.01", False),
        ("torque: 6.74 +- 0.01", False),
        ("in 15 of 16 draws", False),
        ("force: -6.74", False),
    ],
)
def test_a_quoted_output_may_differ_only_slightly(quoted, is_shown):
    assert shows("The torque:\n  -6.74 +- 0.01 in 16 of 16 draws", quoted) == is_shown


@each(TUTORIALS)
def test_the_results_in_a_tutorials_prose_are_those_of_its_outputs(page):
    text = page.read_text("utf-8").replace("−", "-")
    in_bold = re.findall(rf"\*\*{NUMBER.pattern}\*\*", text)
    assert in_bold
    assert set(in_bold) <= set(NUMBER.findall("".join(blocks(page, "text"))))


@each([page for page in PAGES if blocks(page, "yaml") and page.name not in NOT_LAYERS])
def test_a_pages_configs_can_be_planned_over_the_default(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    make_snapshot.write(tmp_path, 1000)
    for text in blocks(page, "yaml"):
        (tmp_path / "mine.yaml").write_text(text, encoding="utf-8")
        assert make_plan(load_config([ROOT / "config.yaml", tmp_path / "mine.yaml"])).jobs


@each(PAGES)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_picture_of_the_gallery_is_shown():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    pictures = [path.name for path in ROOT.glob("docs/gallery/*.png")]
    assert [name for name in pictures if f"gallery/{name}" not in text] == []


def test_the_citation_and_the_changelog_are_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == dw.__version__
    assert f"\n## {dw.__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")
