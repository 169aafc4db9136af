"""Runs of a whole galaxy: what is chosen for it, and discs of different thickness."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
import xarray as xr

import discwake as dw
from discwake.models.component import Component
from discwake.nbody.results import in_basis
from tests.agreement.compare import rms

# These runs are small, and most are compared with others that are just as coarse.
pytestmark = pytest.mark.filterwarnings("ignore:(Over|64 N-body rings)")

THIN = dw.MestelDisc(0.3, 0.2, thickness=0.1)
THICK = dw.MestelDisc(0.5, 0.3, thickness=0.6)
LAYERED = dw.Galaxy(thin=THIN, thick=THICK)
BASIS = dw.CluttonBrockBasis(6, 5.0)
BAR = dw.KalnajsBar(amplitude=1e-3, pattern_speed=0.2, growth_time=2)
FEW = dw.NBodySettings(particles=3000, step=0.1, rings=64, control_particles=100)
MESH = {"solver": "mesh", "mesh_cells": 40, "mesh_radius": 15}


@dataclass(frozen=True)
class Fluid(Component):
    potential = THIN.potential
    scale_radius = 3.0


def run(galaxy=LAYERED, basis=BASIS, end=4, settings=FEW, perturber=BAR, **options):
    return dw.simulate(galaxy, basis, perturber, end=end, settings=settings, **options)


def test_a_galaxy_and_its_short_forms_give_one_run():
    disc = dw.MestelDisc()
    short = run(disc, thickness=0.2)
    xr.testing.assert_identical(run(dw.Galaxy(stars=disc, thickness=0.2)), short)
    xr.testing.assert_equal(run(replace(disc, thickness=0.2)), short)
    assert not run(disc).torque.equals(short.torque)


def test_what_is_left_out_is_chosen_and_none_keeps_the_rings():
    galaxy = dw.Galaxy(stars=THICK, halo=dw.IsothermalSphere(active_fraction=0.3))
    bar = replace(BAR, harmonic=3)
    chosen = dw.simulate(galaxy, perturbers=bar, end=0.5, settings=FEW)
    assert list(chosen.harmonic) == [3]
    assert list(chosen.term_degree) == [3, 5, 7]
    on_rings = run(galaxy, None, 0.5, perturber=bar)
    assert {"ring_moments", "shell_moments"} <= set(on_rings)
    basis = dw.choose_basis(THICK, 3, perturbers=bar)
    xr.testing.assert_equal(in_basis(on_rings, galaxy, {"bar": bar}, basis), chosen)
    assert list(dw.simulate(THICK, None, end=0.5, settings=FEW).harmonic) == [2]


def test_only_stars_and_gas_can_be_followed():
    with pytest.raises(dw.InputError, match="only stars and gas, and `gas` is a Fluid"):
        run(dw.Galaxy(stars=THIN, gas=Fluid()))
    xr.testing.assert_equal(run(dw.Galaxy(stars=THIN, gas=Fluid(), rigid="gas")), run(THIN))


def test_each_discs_wake_is_kept_through_bases_ensembles_and_files(tmp_path):
    result = run()
    assert result.response_by_disc.dims == ("disc", "harmonic", "time", "function")
    assert list(result.disc) == ["thin", "thick"]
    assert result.attrs["thickness"] == [0.1, 0.6]
    assert result.attrs["particles"] == 3000
    assert rms(result.response_by_disc.sum("disc") - result.response) < 1e-12 * rms(result.response)

    perturbers = {"bar": BAR}
    xr.testing.assert_equal(in_basis(run(basis=None), LAYERED, perturbers, BASIS), result)
    smaller = in_basis(result, LAYERED, perturbers, replace(BASIS, size=3))
    xr.testing.assert_equal(smaller.response_by_disc, result.response_by_disc[..., :3])

    dw.save(run(realisation=1), tmp_path / "run.nc")
    ensemble = dw.combine([result, dw.read(tmp_path / "run.nc")])
    assert ensemble.response_by_disc.dims[:2] == ("realisation", "disc")
    thicker = dw.Galaxy(thin=THIN, thick=replace(THICK, thickness=0.7))
    with pytest.raises(dw.InputError, match="thickness"):
        dw.combine([result, run(thicker, realisation=1)])


def test_the_particles_of_each_disc_have_its_mass():
    stars = dw.particles(LAYERED, run(end=1, snapshots=[1]))
    masses = stars.mass.groupby(stars.disc_number).sum()
    np.testing.assert_allclose(masses, [THIN.mass, THICK.mass], rtol=0.03)


@pytest.mark.parametrize("solver", [{}, MESH], ids=["rings", "mesh"])
def test_discs_of_nearly_one_thickness_answer_as_their_sum(solver):
    """The samples differ, so the runs agree only to their noise."""
    settings = replace(FEW, particles=36_000, **solver)

    def torque(galaxy, **options):
        return run(galaxy, None, 12, settings, **options).torque

    heavy = dw.MestelDisc(0.5, 0.5, thickness=0.1)
    summed = torque([THIN, heavy])
    assert rms(torque([THIN, replace(heavy, thickness=0.1001)]) - summed) < 0.02 * rms(summed)
    assert rms(torque(THIN) + torque(heavy) - summed) > 0.04 * rms(summed)


def test_the_discs_gain_what_a_live_bar_loses_since_their_mutual_torques_cancel():
    bar = dw.KalnajsBar(amplitude=0.05, pattern_speed=0.2, inertia=3.0, growth_time=2)
    result = run(end=10, perturber=bar, settings=replace(FEW, estimator="quiet"), snapshots=[0, 10])
    stars = dw.particles(LAYERED, result)
    x, y = stars.position.transpose("axis", ...)
    vx, vy = stars.velocity.transpose("axis", ...)
    first, last = (stars.mass * (x * vy - y * vx)).sum("particle").values
    lost = 3.0 * float(result.pattern_speed[0] - result.pattern_speed[-1])
    assert abs(lost) > 1e-3
    assert last - first == pytest.approx(lost, rel=1e-8)


@pytest.mark.parametrize("solver", [{}, MESH], ids=["rings", "mesh"])
def test_the_twins_of_several_discs_feel_each_other_as_the_discs_do(solver):
    settings = replace(FEW, estimator="difference", **solver)
    assert not run(perturber=replace(BAR, amplitude=0), settings=settings).response_by_disc.any()
    assert run(settings=settings).response_by_disc.any(["harmonic", "time", "function"]).all()


def test_several_discs_and_a_halo_carry_on_from_a_checkpoint(tmp_path):
    options = {"halo": dw.IsothermalSphere(active_fraction=0.3), "max_degree": 2, "basis": None}
    run(end=1, checkpoint=tmp_path / "state", **options)
    seen = []
    resumed = run(end=2, checkpoint=tmp_path / "state", progress=seen.append, **options)
    assert seen[0] > 0.4
    xr.testing.assert_identical(resumed, run(end=2, **options))
    assert list(resumed.component) == ["disc", "halo"]


def test_a_snapshot_at_the_start_does_not_change_a_kick_on_the_mesh():
    options = {"perturber": dw.Impulse(amplitude=1e-3), "end": 1}
    options["settings"] = replace(FEW, estimator="noisy", **MESH)
    watched = run(THICK, snapshots=[0], **options)
    xr.testing.assert_equal(watched.response, run(THICK, **options).response)


@pytest.mark.parametrize("estimator", ["delta_f", "difference"])
def test_gas_carries_on_from_a_checkpoint(tmp_path, estimator):
    gas = dw.Gas(lambda radius: 0.01 * np.exp(-radius / 3), sound_speed=0.2, thickness=0.05)
    galaxy = dw.Galaxy(stars=THIN, gas=gas)
    settings = replace(FEW, estimator=estimator)
    run(galaxy, end=1, checkpoint=tmp_path / "state", settings=settings)
    resumed = run(galaxy, end=2, checkpoint=tmp_path / "state", settings=settings)
    xr.testing.assert_identical(resumed, run(galaxy, end=2, settings=settings))
    assert np.abs(resumed.response_by_disc.sel(disc="gas")).max() > 0
