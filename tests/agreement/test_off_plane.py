"""Satellites off the plane, and haloes that spin, in linear theory and by N-body."""

from dataclasses import replace

import numpy as np
import pytest

import discwake as dw
from tests.agreement.compare import distance, rms, scatter
from tests.agreement.test_spheres import runs
from tests.spheres.models import BAR, COLD, QUICK, ROUGH, SHELLS

pytestmark = [
    pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning"),
    pytest.mark.thorough,
]


def test_an_inclined_satellite_over_a_disc():
    satellite = dw.Satellite(mass=1e-4, scale=1.5, radius=7, inclination=1.2, max_harmonic=2)
    basis = dw.CluttonBrockBasis(24, 5)
    linear = dw.respond(COLD, satellite, 40, softening=0.3, basis=basis, **QUICK)
    settings = {"particles": 60_000, "step": 0.0625}
    ensemble = runs(4, settings, COLD, basis, satellite, end=40, softening=0.3)
    assert distance(ensemble.torque, linear.torque) < 0.05
    print("scatter:", scatter(ensemble.torque) / float(abs(linear.torque).max()))
    assert rms(ensemble.torque.mean("realisation") - linear.torque) < scatter(ensemble.torque)
    assert distance(ensemble.drag, linear.drag) < 0.05
    assert ensemble.assumption == linear.assumption


def test_an_inclined_satellite_in_a_sphere_that_spins():
    sphere = dw.PlummerSphere(spin=0.8)
    satellite = dw.Satellite(mass=1e-3, scale=0.8, radius=1.5, inclination=1.0, max_harmonic=2)
    linear = dw.respond(sphere, satellite, 20, 0.2, basis=SHELLS, accuracy=ROUGH, **QUICK)
    ensemble = runs(
        2, {"particles": 100_000, "step": 0.1}, sphere, SHELLS, satellite, None, 20, 0.2
    )
    for name in "torque_vector", "drag", "centre_velocity", "sphere_response":
        assert distance(ensemble[name], linear[name]) < 0.05
    is_odd = (linear.term_degree - linear.term_harmonic) % 2 == 1
    odd = [result.sphere_response.isel(term=is_odd.values) for result in (ensemble, linear)]
    assert distance(*odd) < 0.05


def test_a_bar_in_a_disc_and_a_halo_that_spins():
    galaxy = dw.Galaxy(
        stars=COLD, halo=dw.IsothermalSphere(active_fraction=0.5, spin=1), softening=0.18
    )
    bar = replace(BAR, amplitude=5e-4, radius=1.5, pattern_speed=0.5)
    bases = dw.CluttonBrockBasis(24, 3), dw.CluttonBrockBasis3D(16, 4)
    halo = {"halo_basis": bases[1], "max_degree": 2}
    linear, at_rest = (
        dw.respond(each, bar, 30, basis=bases[0], **halo | QUICK)
        for each in (galaxy, galaxy.with_spin(0))
    )
    ensemble = runs(2, {"particles": 100_000}, galaxy, bases[0], bar, 2, 30, **halo)
    assert distance(ensemble.torque, linear.torque) < 0.05
    assert distance(ensemble.torque, at_rest.torque) > 0.1
    assert distance(ensemble.sphere_response, linear.sphere_response) < 0.05
    assert np.isnan(ensemble.spin_parameter)
