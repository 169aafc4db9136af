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


EXPERIMENTS = """
accuracy: {resolution: 0.5, tolerance: 0.02, max_m1: 8}
tolerance: 0.3
discs:
  thin: {dispersion: 0.45, active_fraction: 0.2}
  thick: {dispersion: 0.55, active_fraction: 0.2}
spheres: {plummer: {}, isothermal: {active_fraction: 0.5}}
bases:
  shells: {family: clutton_brock_3d, size: 8, scale: 2}
  few: {family: clutton_brock, size: 12, scale: 3}
perturbers:
  bar: {shape: sormani_bar, amplitude: 1e-4, pattern_speed: 0.4}
  moon: {shape: satellite, mass: 1e-3, scale: 1, radius: 2, max_harmonic: 2}
experiments:
  live:
    disc: [thin, thick]
    basis: few
    perturber: bar
    time: {end: 10}
    halo: {sphere: isothermal, basis: shells, max_degree: 4}
    nbody: {particles: 3000, realisations: 2, rings: 64}
  rest: {like: live, disc: thin, halo: {sphere: null, basis: null, max_degree: 2}, nbody: null}
  moon: {sphere: plummer, basis: shells, perturber: moon, recoil: 0.5, time: {end: 10}, nbody: {particles: 3000, realisations: 2, rings: 64}}
scans:
  speed: {experiment: live, vary: pattern_speed, values: [0.3, 0.4]}
  fraction: {experiment: live, vary: halo.active_fraction, values: [0, 1], errors: false}
figures:
  parts: {plot: torque_split, experiment: live, by: component}
  resonances: {plot: torque_split, experiment: live}
  tilts: {plot: torque_split, experiment: moon}
  torques: {plot: torque, panels: [live, rest, moon]}
  halo: {plot: wake, experiment: live, halo: true, run: 0}
  moon: {plot: satellite, experiment: moon}
  reflex: {plot: reflex, experiments: moon}
  speed: {plot: scan, scans: speed}
targets: [parts, resonances, tilts, torques, halo, moon, reflex, speed, results/scans/fraction.nc]
"""  # noqa: E501


def test_experiments_with_spheres(empty):
    empty.edit(EXPERIMENTS)
    empty.snakemake()
    project = dw.Project(empty.path)
    live = project.response("live")
    assert live.component.values.tolist() == ["thin", "thick", "halo"]
    assert "halo" in project.response("rest").component
    scanned = project.result("scans", "speed").steady_torque[1]
    rigid, whole = project.result("scans", "fraction").steady_torque.values
    assert [scanned, whole] == pytest.approx([float(live.steady_torque)] * 2)
    assert whole < 1.1 * rigid < 0

    empty.edit("experiments: {moon: {time: {end: 12}}}")
    empty.snakemake("results/ensembles/moon.nc")
    assert dw.Project(empty.path).ensemble("moon").sphere_response.sizes["time"] == 49
