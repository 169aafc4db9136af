"""Costly results keep the keys under which users have stored them, unless they were wrong."""

import pytest

from discwake_workflow.definition import make_plan
from discwake_workflow.planning import maker
from discwake_workflow.planning.fingerprints import SUBPACKAGES, Fingerprints
from discwake_workflow.planning.revisions import Revisions
from tests.config.helpers import load

CONFIG = """
discs: {cold: {model: mestel}}
bases: {small: {family: kalnajs, size: 12}}
perturbers: {arms: {shape: custom, file: arms.py, class: Arms, amplitude: 1e-3, pattern_speed: 0.1}}
experiments: {one: {disc: cold, basis: small, perturber: arms, nbody: {realisations: 1}}}
"""
ARMS = """
import numpy as np
from helper import RADIUS

class Arms:
    def potential(self, R, harmonic):
        return -np.exp(-R / RADIUS)
"""
#: The files that commit 7c55494 made for that config.
STORED = {
    "results/kernels/mestel-kalnajs12-l2-b2eb4a36379a4280.nc",
    "results/kernels/mestel-kalnajs12-l2-custom-rows-23b126fa1b175e42.nc",
}


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Plans the config with further layers, as if the fingerprints had just been renewed."""
    revisions = Revisions()
    revisions.fingerprints = Fingerprints().code(SUBPACKAGES)
    monkeypatch.setattr(maker, "Revisions", lambda: revisions)
    (tmp_path / "arms.py").write_text(ARMS)
    (tmp_path / "helper.py").write_text("RADIUS = 4")
    (tmp_path / "arms.csv").write_text("".join(f"{R},{-R}\n" for R in range(1, 12)))
    return lambda *layers: make_plan(load(tmp_path, *layers, base=CONFIG)).jobs


def test_kernels_and_rows_keep_their_keys(plan):
    assert plan().keys() >= STORED


def test_a_corrected_step_reaches_only_the_jobs_that_take_it(plan):
    jobs = plan("perturbers: {arms: {shape: table, file: arms.csv}}").values()
    corrected = {job.rule for job in jobs if job.is_cached and "data_files" in job.origin}
    assert corrected == {"rows", "realisation"}
