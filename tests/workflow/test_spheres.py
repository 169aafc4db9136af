"""Spheres and live halos through the workflow."""

import pytest

import discwake as dw
from tests.workflow.helpers import job_counts

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning"),
]

OWN = "class Cluster:\n    def density(self, r):\n        return 0.2387324 * (1 + r**2) ** -2.5\n"
CONFIG = """
discs:
  zang: {dispersion: 0.378, active_fraction: 0.85, outer_taper: {radius: 11.5}}
spheres:
  own: {model: custom, file: own.py, class: Cluster, anisotropy_radius: 0.9}
  halo: {model: isothermal, active_fraction: 0.15}
bases:
  shells: {family: clutton_brock_3d, size: 10, scale: 2}
  fine: {family: clutton_brock, size: 24, scale: 2}
modes:
  own: {sphere: own, basis: shells, accuracy: {resolution: 1, max_m1: 1}}
  live: {disc: zang, basis: fine, min_growth_rate: 0.03, halo: {sphere: halo, basis: shells, max_degree: 4}}
scans:
  fraction: {modes: live, vary: halo.sphere.active_fraction, values: [0, 0.15]}
targets: [results/modes/own.nc, results/modes/live.nc, results/scans/fraction.nc]
"""  # noqa: E501


def test_a_users_sphere_and_a_live_halo(empty):
    (empty / "own.py").write_text(OWN)
    empty.edit(CONFIG)
    assert job_counts(empty.snakemake())["kernel"] == 4
    project = dw.Project(empty.path)
    assert project.modes("own").growth_rate[0] == pytest.approx(0.020443, abs=3e-4)
    assert project.kernel("own").disc.anisotropy_radius == 0.9
    rigid, live = project.result("scans", "fraction").growth_rate.isel(mode=0).values
    assert live == project.modes("live").growth_rate[0] > 1.03 * rigid

    empty.edit("{discs: {zang: {active_fraction: 0.9}}, spheres: {halo: {active_fraction: 0.1}}}")
    assert "kernel" not in empty.pending()
    empty.edit("modes: {live: {halo: {max_degree: 6}}}")
    assert empty.pending()["kernel"] == 1
