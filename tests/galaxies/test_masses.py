"""A galaxy whose potential is that of its own thick discs and spheres."""

import subprocess

import astropy.units as u
import numpy as np
import pytest
import scipy

import discwake as dw
from discwake.resources import ROOT

RADII = np.array([0.3, 1.0, 2.2, 5.0])


def exponential(radius):
    return np.exp(-radius) / (2 * np.pi)


def hankel_speed_squared(radius, factor):
    """v_c^2 of that disc by direct quadrature, if its gravity has this factor at each k."""
    k = np.linspace(0, 400, 400_001)
    integrand = k * (1 + k**2) ** -1.5 * factor(k) * scipy.special.j1(k * radius)
    return radius * scipy.integrate.simpson(integrand, x=k)


def test_a_thin_disc_turns_as_freeman_found():
    galaxy = dw.Galaxy(gas=dw.Gas(exponential, 0.01, thickness=0))
    y, bessel = RADII / 2, scipy.special
    expected = 2 * y**2 * (bessel.i0(y) * bessel.k0(y) - bessel.i1(y) * bessel.k1(y))
    np.testing.assert_allclose(galaxy.potential.circular_speed(RADII) ** 2, expected, rtol=1e-3)


@pytest.mark.parametrize("height", [0.05, 0.3])
def test_a_thick_disc_moves_in_the_mean_of_its_potential_over_its_layer(height):
    galaxy = dw.Galaxy(gas=dw.Gas(exponential, 0.01, thickness=height))
    for potential, factor in [
        (galaxy.potential, lambda k: 1 / (1 + k * height)),
        (
            galaxy.live["gas"].layer_potential,
            lambda k: (1 + k * height / 2) / (1 + k * height) ** 2,
        ),
    ]:
        expected = [hankel_speed_squared(radius, factor) for radius in RADII]
        np.testing.assert_allclose(potential.circular_speed(RADII) ** 2, expected, rtol=1e-3)


@pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
def test_a_thin_layer_has_the_dispersion_of_a_sheet():
    """An exponential sheet has sigma_z^2 = 1.5 pi G Sigma h (van der Kruit 1988)."""
    stars = dw.Galaxy(stars=dw.Stars(exponential, 0.02, dispersion_ratio=0.5)).live["stars"]
    radius = np.array([1.0, 2.0])
    expected = np.sqrt(1.5 * np.pi * exponential(radius) * 0.02) / 0.5
    np.testing.assert_allclose(stars.moments(radius).radial_dispersion, expected, rtol=0.04)


def test_an_nfw_halo_holds_its_virial_mass():
    halo = dw.NFWSphere(virial_mass=1e12 * u.Msun, concentration=10)
    units = dw.Units(*halo.model_units)
    assert 10 * halo.scale * units.length_kpc == pytest.approx(206, rel=0.04)
    radius = 3 * halo.scale
    share = (np.log(4) - 3 / 4) / (np.log(11) - 10 / 11)
    mass = radius * halo.potential.circular_speed(radius) ** 2 * units.scale("mass")
    assert mass == pytest.approx(1e12 * share, rel=0.02)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
def test_two_halves_of_a_live_halo_answer_as_the_whole():
    stars = dw.Stars(exponential, 0.1, lambda radius: 0.35 * np.exp(-radius / 2))
    bar = dw.KalnajsBar(amplitude=1e-4, pattern_speed=0.3)
    options = {
        "basis": dw.CluttonBrockBasis(4, 2),
        "halo_basis": dw.CluttonBrockBasis3D(4, 3),
        "accuracy": dw.Accuracy(resolution=0.5, tolerance=0.03),
    }

    def halo_torque(**spheres):
        galaxy = dw.Galaxy(stars=stars, **spheres)
        response = dw.respond(galaxy, bar, end=5, self_gravity=False, max_degree=2, **options)
        return float(response.steady_torque_by_component.drop_sel(component="stars").sum())

    halves = halo_torque(
        bulge=dw.HernquistSphere(mass=5, scale=8), halo=dw.HernquistSphere(mass=5, scale=8)
    )
    assert halves == pytest.approx(halo_torque(halo=dw.HernquistSphere(mass=10, scale=8)), rel=0.01)
    assert halves


def test_a_galaxy_of_given_masses_has_nothing_to_draw():
    stars = dw.Stars(exponential, 0.1, lambda radius: 0.35 * np.exp(-radius / 2))
    assert not dw.Galaxy(stars=stars, halo=dw.HernquistSphere(mass=10, scale=8)).has_data


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "speed", "rate"),
    [("plain_rigid", 30.0, 5.0), ("cusp_rigid", 43.5, 3.8), ("plain_live", 30.8, 7.9)],
)
def test_a_config_of_masses_has_the_modes_of_another_implementation(tmp_path, name, speed, rate):
    path = f"results/modes/{name}.nc"
    command = ["snakemake", path, "--cores", "1", "--snakefile", ROOT / "Snakefile"]
    command += ["--directory", tmp_path, "--configfile", ROOT / "examples" / "simulated.yaml"]
    subprocess.run(command, check=True)
    mode = dw.in_physical_units(dw.read(tmp_path / path)).isel(mode=0)
    assert float(mode.pattern_speed) == pytest.approx(speed, rel=0.03)
    assert float(mode.growth_rate) == pytest.approx(rate, rel=0.1)
