"""Spheres that spin."""

from dataclasses import replace

import astropy.units as u
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import beta

import discwake as dw
from tests.spheres.models import BAR, COLD, QUICK, ROUGH, SHELLS, kernel_of, plummer

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

SPINNING = dw.PlummerSphere(spin=1)


def test_the_kernel_is_the_one_that_direct_orbits_give():
    kernel = dw.compute_kernel(SPINNING, dw.CluttonBrockBasis3D(4, 1), 2, errors=False)
    expected = [0.2516 - 0.1686j, 0.0466 - 0.2104j, -0.0683 - 0.1521j]
    values = kernel.in_order(2).at([0, 1, 2, 4])[:, 0, 0]
    np.testing.assert_allclose(values, [0, *expected], atol=2e-3)
    mirrored = kernel.with_spin(-1).in_order(2).at([0, 1, 2, 4])[:, 0, 0]
    np.testing.assert_allclose(mirrored, values.conj(), atol=1e-9)


def test_plummers_spin_parameter_has_a_closed_form():
    # With F ~ (-E)^(7/2), the mean speed is B(2, 9/2) / B(3/2, 9/2) times the escape speed.
    mean_speed = beta(2, 4.5) / beta(1.5, 4.5) * np.sqrt(2)
    half = (2 ** (2 / 3) - 1) ** -0.5
    momentum, _ = quad(lambda r: 3 * r**3 * (1 + r**2) ** -2.75 * np.pi / 4 * mean_speed, 0, half)
    expected = -0.6 * momentum / 3 / (np.sqrt(2) * 0.5 * np.sqrt(0.5 * half))
    summary = dw.summarise_sphere(replace(SPINNING, spin=-0.6))
    assert summary.spin_parameter == pytest.approx(expected, rel=1e-3)


def test_with_units_the_spin_parameter_is_that_inside_the_virial_radius():
    """The Maxwellian sphere has <L> = r v sqrt(pi) / 2, so lambda is the same at every radius."""
    with dw.Units(length_kpc=1, speed_kms=100):
        summary = dw.summarise_sphere(dw.IsothermalSphere(speed=200 * u.km / u.s, spin=0.3))
    assert summary.spin_parameter == pytest.approx(0.3 * np.sqrt(np.pi / 2) / 12, rel=1e-3)


@pytest.fixture(scope="module")
def kernel():
    return kernel_of(SPINNING, SHELLS, 2, ROUGH)


def torque(kernel, bar=BAR):
    return dw.respond(kernel, bar, 30, 0.2, projection="least_squares", **QUICK).torque.values


def test_no_spin_changes_nothing_and_a_mirror_reverses_the_torque(kernel):
    np.testing.assert_allclose(torque(kernel.with_spin(0)), torque(plummer(2)), rtol=1e-9)
    backwards = replace(BAR, pattern_speed=-BAR.pattern_speed)
    along = torque(kernel)
    np.testing.assert_allclose(
        torque(kernel.with_spin(-1), backwards), -along, atol=1e-6 * abs(along).max()
    )
    assert abs(along - torque(plummer(2))).max() > 0.1 * abs(along).max()


@pytest.mark.thorough
def test_the_torques_of_the_resonances_add_up(kernel):
    response = dw.respond(kernel, BAR, 30, 0.2, errors=False)
    split = dw.sphere_resonances(SPINNING, response)
    total = split.torque_by_resonance.sum(["m2", "m1"]) + split.torque_of_other_resonances.sum("m2")
    assert abs(total - response.torque).max() < 0.02 * abs(response.torque).max()
    steady = response.sphere_steady_torque_by_resonance.sum()
    assert steady == pytest.approx(float(response.steady_torque), rel=0.03)


def test_a_stored_kernel_keeps_its_spin(kernel, tmp_path):
    dw.save(kernel, tmp_path / "kernel.nc")
    stored = dw.read(tmp_path / "kernel.nc")
    np.testing.assert_array_equal(stored.in_order(1).at(2.0), kernel.in_order(1).at(2.0))
    with pytest.raises(dw.InputError, match="has a `spin`"):
        plummer(2)[0].with_spin(0.5)


def test_spin_splits_the_orders_of_the_radial_orbit_mode():
    """To first order in the spin, the order m shifts the frequency in proportion to m."""
    sphere = dw.PlummerSphere(anisotropy_radius=0.8, spin=0.02)
    kernel = dw.compute_kernel(sphere, dw.CluttonBrockBasis3D(14, 1), 2, ROUGH)
    modes = dw.find_modes(kernel, min_growth_rate=0.03).sortby("mode_order")
    at_rest = dw.find_modes(kernel.with_spin(0), min_growth_rate=0.03)
    assert modes.mode_order.values.tolist() == [0, 1, 2]
    assert modes.growth_rate[0] == pytest.approx(at_rest.growth_rate.item(), rel=1e-6)
    assert modes.pattern_speed[1] > 0
    assert modes.pattern_speed[2] == pytest.approx(float(modes.pattern_speed[1]), rel=0.02)
    assert "λ =" in modes.verdict
    alone = dw.find_modes(kernel, min_growth_rate=0.03, order=1)
    assert alone.frequency.item() == pytest.approx(float(modes.frequency[1]))
    with pytest.raises(dw.InputError, match="from 0 to l"):
        dw.find_modes(kernel, order=3)


def test_a_galaxy_shares_its_kernels_among_spins(monkeypatch):
    halo = dw.IsothermalSphere(active_fraction=0.5, spin=0)
    galaxy = dw.Galaxy(stars=replace(COLD), halo=halo)
    options = {"basis": dw.CluttonBrockBasis(6, 3), "halo_basis": dw.CluttonBrockBasis3D(6, 4)}
    options |= {"max_degree": 2, "accuracy": ROUGH, "self_gravity": False, "end": 10} | QUICK
    first = dw.respond(galaxy, BAR, **options).torque
    monkeypatch.setattr("discwake.linear.kernel.spectra.sum_over_orbits", None)
    half, whole = (dw.respond(galaxy.with_spin(spin), BAR, **options).torque for spin in (0.5, 1))
    assert abs(whole - first).max() > 0.01 * abs(first).max()
    assert abs(whole - 2 * half + first).max() < 1e-6 * abs(first).max()


def test_noise_is_refused():
    with pytest.raises(dw.InputError, match="spinning"):
        dw.relaxation(SPINNING, particles=1e5)


@pytest.mark.thorough
def test_a_bar_grows_faster_in_a_halo_that_turns_with_it():
    """Three-dimensional simulations of this model give the ratios 1.26 and 0.81."""
    with dw.Units(length_kpc=1, speed_kms=100):
        mass = dw.PlummerSphere(mass=5e10 * u.Msun).mass
        stars = dw.Stars(
            lambda radius: mass / (2 * np.pi * 2.8**2) * np.exp(-radius / 2.8),
            thickness=0.25,
            dispersion=lambda radius: 0.9 * np.exp(-radius / 5.6),
        )
        halo = dw.HernquistSphere(mass=8e11 * u.Msun, scale=30, spin=0)
        galaxy = dw.Galaxy(stars=stars, halo=halo)
    scan = dw.scan(
        lambda spin: dw.find_modes(galaxy.with_spin(spin), min_growth_rate=0.055), spin=[-1, 0, 1]
    )
    against, at_rest, along = scan.growth_rate.isel(mode=0).values
    print(100 * scan.pattern_speed.isel(mode=0).values, 100 * scan.growth_rate.isel(mode=0).values)
    assert along / at_rest == pytest.approx(9.6 / 7.9, rel=0.05)
    assert against / at_rest == pytest.approx(6.4 / 7.9, rel=0.05)
