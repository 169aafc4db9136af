"""The shipped configs, run for real."""

import re

import numpy as np
import pytest
from PIL import Image

from discwake.data.storage import read
from discwake.resources import ROOT
from discwake_workflow.definition import load_config
from tests.workflow.helpers import Folder, job_counts, with_examples

PRESETS = ROOT / "workflow/presets"
EXAMPLES = sorted(ROOT.glob("examples/*.yaml"))


@pytest.mark.slow
def test_the_smoke_preset_draws_every_figure_once(tmp_path):
    folder = Folder(tmp_path)
    folder.snakemake("--configfile", PRESETS / "smoke.yaml")
    for name in load_config([ROOT / "config.yaml"])["figures"]:
        assert (folder / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert np.asarray(Image.open(folder / f"figures/{name}.png").convert("L")).std() > 10
    assert "Nothing to be done" in folder.snakemake("--configfile", PRESETS / "smoke.yaml")


@pytest.mark.thorough
def test_the_paper_preset_plans_the_papers_runs(tmp_path):
    output = Folder(tmp_path).snakemake("--dry-run", "--configfile", PRESETS / "paper.yaml")
    runs = set(re.findall(r"results/realisations/\S+-n500000-\S+\.nc", output))
    assert job_counts(output)["realisation"] == len(runs) == 50


@pytest.mark.slow
def test_a_short_realisation_with_the_papers_settings(tmp_path):
    path = "results/ensembles/slow_bar_cold.nc"
    short = "experiments={slow_bar_cold: {time: {end: 1}, nbody: {realisations: 1}}}"
    Folder(tmp_path).snakemake(path, "--configfile", PRESETS / "paper.yaml", "--config", short)
    ensemble = read(tmp_path / path)
    assert (ensemble.solver, ensemble.estimator) == ("mesh", "difference")
    assert np.isfinite(ensemble.torque).all()
    assert ensemble.torque.any()


@pytest.mark.slow
@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_runs(path, tmp_path):
    if path.stem == "minimal":  # a whole config, where the others add to the paper's
        (tmp_path / "config.yaml").write_bytes(path.read_bytes())
    copy = with_examples(tmp_path, 10**6) / path.relative_to(ROOT)
    counts = job_counts(Folder(tmp_path).snakemake("--configfile", copy))
    drawn = counts.get("figure", 0) + counts.get("animation", 0)
    assert len(list(tmp_path.glob("figures/*.png"))) == drawn >= 1
