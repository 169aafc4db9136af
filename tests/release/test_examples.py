"""What release 0.1.0 documented and shipped still runs as it was written."""

import re
import runpy
from importlib import import_module

import pytest
from discwake.project.definition import load_config, make_plan

import discwake as dw
from tests.test_docs import blocks
from tests.workflow.helpers import Folder, job_counts

PAGES = ["README", "api", "discs", "figures", "nbody", "own-disc", "tutorial"]
CONFIGS = [f"examples/{name}.yaml" for name in ("flyby", "milky_way", "minimal", "stability")]
CONFIGS += ["workflow/presets/smoke.yaml", "workflow/presets/paper.yaml"]
PATHS = {
    "discwake.storage": "read write",
    "discwake.resources": "RULES ROOT",
    "discwake.errors": "InputError DiscwakeWarning",
    "discwake.cli": "main",
    "discwake.discs.base": "Disc",
    "discwake.bases.base": "Basis",
    "discwake.perturbers.base": "Perturber Motion Profiles",
    "discwake.perturbers.pattern": "Pattern",
}


def test_its_import_paths_and_public_names_remain(release):
    for module, names in PATHS.items():
        assert all(hasattr(import_module(module), name) for name in names.split()), module
    names = set(
        re.findall(
            r"`([A-Z][a-z]\w+|\w+_\w+(?=\()|plot_\w+)", (release / "docs/api.md").read_text("utf-8")
        )
    )
    names -= {"ValueError", "response_matrix"}
    assert len(names) > 50
    assert [name for name in names if not hasattr(dw, name)] == []


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
@pytest.mark.parametrize("page", PAGES)
def test_the_python_of_its_docs_runs(release, page, monkeypatch):
    monkeypatch.chdir(release)
    (release / "page.py").write_text(
        "\n".join(blocks(release / f"docs/{page}.md", "python")), "utf-8"
    )
    assert "dw" in runpy.run_path("page.py")


@pytest.mark.thorough
def test_its_configs_and_those_of_its_docs_can_be_planned(release):
    folder = release / "init"
    (folder / "my_disc.py").write_text(blocks(release / "docs/own-disc.md", "python")[0], "utf-8")
    (folder / "bar.csv").write_bytes((release / "project/bar.csv").read_bytes())
    texts = [(folder / name).read_text("utf-8") for name in CONFIGS]
    for page in ("tutorial", "workflow", "figures", "discs", "own-disc", "config"):
        texts += blocks(release / f"docs/{page}.md", "yaml")
    for text in texts:
        (folder / "mine.yaml").write_text(text, "utf-8")
        assert make_plan(load_config([folder / "config.yaml", folder / "mine.yaml"])).targets


@pytest.mark.slow
@pytest.mark.parametrize("name", [*CONFIGS, "tutorial", "own-disc"])
def test_its_configs_run_in_the_folder_that_its_init_wrote(release, name):
    folder, more = Folder(release / "init", release / "init"), []
    if name not in CONFIGS:
        page, name = release / f"docs/{name}.md", "mine.yaml"
        (folder / name).write_text(blocks(page, "yaml")[0], "utf-8")
        (folder / "my_disc.py").write_text(blocks(page, "python")[0], "utf-8")
    elif "minimal" in name:  # a whole config, where the others add to the paper's
        (folder / "config.yaml").write_bytes((folder / name).read_bytes())
    elif "paper" in name:  # its runs take a cluster, so only the start of one is made
        short = "experiments={slow_bar_cold: {time: {end: 1}, nbody: {realisations: 1}}}"
        more = ["--config", short, "targets=[results/ensembles/slow_bar_cold.nc]"]
    counts = job_counts(folder.snakemake("--configfile", name, *more))
    drawn = counts.get("figure", 0) + counts.get("animation", 0)
    assert len(list(folder.path.glob("figures/*.png"))) == drawn
    assert drawn >= 2 or (folder / "results/ensembles/slow_bar_cold.nc").exists()
