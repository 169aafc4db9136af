"""Spheres and live halos, in linear theory and by N-body."""

from dataclasses import replace

import numpy as np
import pytest

import discwake as dw
from tests.agreement.compare import distance
from tests.spheres.models import (
    BAR,
    COLD,
    HALO,
    PLUMMER,
    QUICK,
    SHELLS,
    in_halo,
    kernel_of,
    plummer,
)

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
thorough = pytest.mark.thorough


def runs(count, settings, *model, **options):
    settings = dw.NBodySettings(seed=41, **settings)
    each = (dw.simulate(*model, settings=settings, realisation=n, **options) for n in range(count))
    return dw.combine(each)


def lost_share(ensemble):
    """The angular momentum that is unaccounted for, over the perturber's loss, with its error."""
    loss = -ensemble.torque.integrate("time")
    lost = (1 - ensemble.angular_momentum_gain.sum("component") / loss).values
    print("angular momentum unaccounted for:", lost.mean(), lost.std(ddof=1) / np.sqrt(lost.size))
    return abs(lost.mean())


@thorough
def test_a_bar_in_a_sphere():
    bar, settings = replace(BAR, amplitude=1e-3), {"particles": 100_000, "step": 0.1}
    linear = dw.respond(plummer(2), bar, 40, 0.2, **QUICK)
    ensemble = runs(3, settings, PLUMMER, SHELLS, bar, 2, 40, 0.2)
    assert distance(ensemble.torque, linear.torque) < 0.05
    assert distance(ensemble.sphere_response, linear.sphere_response) < 0.05
    assert lost_share(ensemble) < 0.15


@pytest.mark.parametrize(
    ("count", "particles", "end"),
    [
        pytest.param(2, 100_000, 30, marks=thorough),
        pytest.param(4, 150_000, 100, marks=pytest.mark.slow),
    ],
)
def test_a_bar_that_slows_in_a_disc_and_its_halo(count, particles, end):
    bar = dw.SormaniBar(amplitude=5e-4, pattern_speed=0.5, inertia=1e-3)
    disc, halo = in_halo(4)
    linear = dw.respond(disc, bar, end, halo=halo, softening=0.18, **QUICK)
    live = {"halo": HALO, "halo_basis": halo[0].basis, "max_degree": 4, "softening": 0.18}
    ensemble = runs(count, {"particles": particles}, COLD, disc.basis, bar, 2, end, **live)
    assert distance(ensemble.torque, linear.torque) < 0.05
    assert distance(0.5 - ensemble.pattern_speed, 0.5 - linear.pattern_speed) < 0.03
    rigid = dw.respond(disc, bar, end, softening=0.18, **QUICK)
    assert distance(ensemble.torque, rigid.torque) > 0.15


@thorough
def test_what_a_bar_loses_the_disc_and_the_halo_gain():
    """The bar is strong, since the gain is of second order and its noise of first."""
    bar = dw.SormaniBar(amplitude=1e-2, pattern_speed=0.5, inertia=0.1)
    settings = {"particles": 90_000, "estimator": "quiet"}
    ensemble = runs(3, settings, COLD, None, bar, 2, 20, halo=HALO, max_degree=4, softening=0.18)
    loss = 0.1 * (0.5 - ensemble.pattern_speed[:, -1])
    assert loss.values == pytest.approx(-ensemble.torque.integrate("time").values, rel=0.01)
    assert lost_share(ensemble) < 0.1
    assert ensemble.angular_momentum_gain.sel(component="halo").mean() > 0.2 * loss.mean()


@thorough
def test_the_radial_orbit_instability_grows_at_its_linear_rate():
    sphere = dw.PlummerSphere(anisotropy_radius=0.75)
    kick = dw.Impulse(profile="gaussian", amplitude=1e-6, radius=1, width=0.5)
    settings = {"particles": 150_000, "step": 0.1}
    ensemble = runs(2, settings, sphere, SHELLS, kick, 2, 90, 1, max_degree=2)
    wake = abs(ensemble.sphere_response.mean("realisation")[0, 40:, 0])
    print(rate := np.polyfit(wake.time, np.log(wake), 1)[0])
    assert rate == pytest.approx(0.0479, rel=0.1)


@thorough
def test_a_satellite_sinks_in_a_sphere_whose_centre_recoils():
    satellite = dw.Satellite(mass=1e-3, scale=0.7, radius=2, orbit="live", max_harmonic=2, extent=4)
    linear = dw.respond(plummer(0, 1, 2), satellite, 30, 0.2, recoil=0.5, **QUICK)
    settings = {"particles": 100_000, "step": 0.1}
    ensemble = runs(2, settings, PLUMMER, SHELLS, satellite, [0, 1, 2], 30, 0.2, recoil=0.5)
    assert distance(ensemble.torque, linear.torque) < 0.05
    assert distance(ensemble.centre_position, linear.centre_position) < 0.02


@thorough
def test_a_rigid_halo_recoils_from_a_satellite_and_a_kick():
    satellite = dw.Satellite(mass=2e-4, scale=2, radius=12, max_harmonic=1)
    both = [satellite, dw.Impulse(profile="gaussian", amplitude=1e-5, radius=3)]
    kernel, gravity = kernel_of(COLD, dw.CluttonBrockBasis(36, 3), 1), {"softening": 0.18}
    free, held = (dw.respond(kernel, both, 60, recoil=b, **gravity, **QUICK) for b in (3, None))
    ensemble = runs(2, {"particles": 60_000}, COLD, kernel.basis, both, 1, 60, recoil=3, **gravity)
    assert distance(ensemble.torque, free.torque) < 0.05
    assert distance(ensemble.origin_acceleration, free.origin_acceleration) < 0.02
    assert distance(ensemble.torque, held.torque, free.torque) > 0.2


def test_a_run_with_a_halo_is_the_same_on_any_threads_and_through_a_checkpoint(tmp_path):
    settings = dw.NBodySettings(
        particles=900, halo_particles=30_000, control_particles=30, rings=64
    )
    given = {"halo": HALO, "max_degree": 4, "settings": settings}
    bar = dw.SormaniBar(amplitude=1e-3, pattern_speed=0.5, inertia=1e-3, growth_time=0.5)
    whole = dw.simulate(COLD, None, bar, 2, 1, **given)
    dw.simulate(COLD, None, bar, 2, 0.5, checkpoint=tmp_path / "run", **given)
    resumed = dw.simulate(COLD, None, bar, 2, 1, checkpoint=tmp_path / "run", threads=2, **given)
    assert whole.shell_moments.any()
    assert resumed.equals(whole)
