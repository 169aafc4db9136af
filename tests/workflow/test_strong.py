"""Runs that are continued, left alone and looked into, through the workflow."""

import numpy as np
import pytest
import xarray as xr

import discwake as dw
from tests.workflow.helpers import ENSEMBLE, Folder, job_counts

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning"),
]

ALONE = """
discs:
  evolved: {model: snapshot, file: particles.nc, rotation_curve: {file: flat.csv}}
experiments:
  alone:
    like: one
    perturber: []
    self_gravity: true
    softening: 0.3
    nbody: {particles: 20000, snapshots: [0, 20]}
    waves: {modes: 1}
    phase_space: {method: orbits, wake: nbody, time: 2, radius: 3, ridges: [2, 4], points: 8}
figures:
  spectrogram: {plot: spectrogram, experiment: alone}
  noise: {plot: wake, experiment: alone, run: 0}
  ridges: {plot: ridges, experiment: alone}
  gain: {plot: resonance_map, experiment: alone}
  no_torque: {plot: torque, panels: [alone]}
targets: [spectrogram, noise, ridges, gain, results/particles/alone.nc]
"""


def test_a_later_end_continues_the_runs_and_more_runs_add_to_them(done, tmp_path):
    done.edit("experiments: {one: {time: {end: 30}, nbody: {realisations: 2}}}")
    output = done.snakemake(ENSEMBLE)
    assert output.count("continuing the run that ended at t = 20") == 1
    assert len(list(done.path.glob("results/states/*"))) == 2

    (fresh := Folder(tmp_path / "fresh")).path.mkdir()
    (fresh / "config.yaml").write_text((done / "config.yaml").read_text())
    fresh.snakemake(ENSEMBLE)
    xr.testing.assert_equal(*(dw.read(each / ENSEMBLE) for each in (done, fresh)))

    done.edit("experiments: {one: {nbody: {realisations: 3}}}")
    assert done.pending(ENSEMBLE) == {"realisation": 1, "ensemble": 1}


def test_a_damaged_state_costs_only_the_time_of_a_whole_run(done):
    (state,) = done.path.glob("results/states/*")
    state.write_bytes(state.read_bytes()[:500])
    done.edit("experiments: {one: {time: {end: 25}}}")
    assert "continuing" not in done.snakemake(ENSEMBLE)
    assert dw.read(done / ENSEMBLE).time[-1] == 25


def test_a_disc_alone_gives_waves_and_particles_that_make_a_disc(empty):
    empty.edit(ALONE.replace("  evolved:", "  # evolved:").replace("discs:", ""))
    counts = job_counts(empty.snakemake())
    assert not {"kernel", "response"} & set(counts)
    assert "has no perturber" in empty.snakemake("figures/no_torque.png", fails=True)
    project = dw.Project(empty.path)
    waves, stars = (project.result(each, "alone") for each in ("nbody_waves", "particles"))
    assert waves.mode_pattern_speed.size == 1
    assert stars.radial_action.shape == (2, 19998)  # in sets of three quiet copies

    (empty / "results/particles/alone.nc").rename(empty / "particles.nc")
    (empty / "flat.csv").write_text("R,v\n" + "".join(f"{2.0**n},1\n" for n in range(-4, 8)))
    empty.edit(ALONE)
    empty.snakemake("results/discs/evolved.nc")
    radius = np.array([2.0, 5.0])
    fitted = dw.read(empty / "results/discs/evolved.nc").surface_density.interp(radius=radius)
    np.testing.assert_allclose(fitted, dw.MestelDisc().surface_density(radius), 0.1)
