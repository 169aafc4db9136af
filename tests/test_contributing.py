"""The disc and the kind of job that docs/contributing.md adds work as it says."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from tests.pages import ROOT, blocks

PAGE = ROOT / "docs" / "contributing.md"
CONFIG = """
discs: {mine: {model: polytrope, index: 5}}
bases: {few: {family: clutton_brock, size: 32, scale: 0.3}}
modes: {mine: {disc: mine, basis: few, accuracy: {max_m1: 6}}}
"""


@pytest.mark.thorough
def test_a_disc_and_a_kind_of_job_are_each_one_file_and_a_line_in_an_index(tmp_path):
    for folder in ("src", "workflow", "profiles"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "config.yaml").write_text(CONFIG, "utf-8")
    for block in blocks(PAGE, "python"):
        (tmp_path / block.splitlines()[0].removeprefix("# ")).write_text(block, "utf-8")
    line = re.search(r"Add `(.*)` to `DISCS`", PAGE.read_text("utf-8"))[1]
    for name, old, new in [
        ("src/discwake/catalogue.py", "DISCS = {", f"DISCS = {{{line}"),
        ("workflow/discwake_workflow/definition.py", "MODULES = (", 'MODULES = ("rotation", '),
    ]:
        path = tmp_path / name
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")

    def run(*words):
        code = os.pathsep.join(str(tmp_path / folder) for folder in ("src", "workflow"))
        variables = os.environ | {"PYTHONPATH": code}
        options = {"cwd": tmp_path, "env": variables, "capture_output": True, "text": True}
        return subprocess.run([sys.executable, *words], **options, check=False)

    outputs = [f"results/{folder}/mine.nc" for folder in ("rotation", "discs", "modes")]
    done = run("-m", "snakemake", "--cores", "1", *outputs)
    assert done.returncode == 0, done.stderr
    rotation, summary, modes = (xr.load_dataset(tmp_path / each) for each in outputs)
    radius = rotation.radius
    assert np.allclose(rotation.circular_speed, radius / (1 + radius**2) ** 0.75)
    assert np.allclose(summary.surface_density, 0.1 / (1 + summary.radius**2) ** 3, rtol=1e-3)
    assert modes.stable  # as any disc must be in which F falls with E, and depends on nothing else
    refused = run("-c", "import discwake as dw; dw.PolytropicDisc(index=1)")
    assert "index: must be at least 2" in refused.stderr
