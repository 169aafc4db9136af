"""The config on the page docs/own-disc.md runs as it is printed, with N-body runs added."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from discwake.data.storage import read

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_the_workflow_takes_a_readers_disc_to_its_modes_and_torque(tmp_path):
    page = (ROOT / "docs" / "own-disc.md").read_text("utf-8")
    code, config = (
        re.search(rf"```{kind}\n(.*?)```", page, re.S)[1] for kind in ("python", "yaml")
    )
    nbody = "nbody: {particles: 20000, realisations: 2, step: 0.05}, "
    (tmp_path / "my_disc.py").write_text(code)
    (tmp_path / "mine.yaml").write_text(config.replace("time: {", nbody + "time: {"))
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "--directory", tmp_path]
    subprocess.run([*command, "--configfile", tmp_path / "mine.yaml"], cwd=ROOT, check=True)

    assert len(list((tmp_path / "figures").glob("my_*.pdf"))) == 3
    assert read(tmp_path / "results/modes/mine.nc").stable
    linear = read(tmp_path / "results/responses/mine.nc").torque
    runs = read(tmp_path / "results/ensembles/mine.nc").torque
    assert np.sqrt(np.mean((runs.mean("realisation") - linear) ** 2)) < 0.1 * np.abs(linear).max()
