"""The kernel against exact identities, and against a plain sum over a grid of orbits."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.special import spherical_jn

import discwake as dw
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.kernel.spectrum import Spectrum
from discwake.linear.quadrature.panels import ORDER
from discwake.models.orbits.quadrature import orbits_from_apsides
from tests.linear.models import APPROXIMATIONS, COLD, SMALL, apart, kernel_of

FEW = dw.CluttonBrockBasis(6, 1)
DISCS = {
    "mestel": COLD,
    "grooved": replace(COLD, groove=dw.Groove(3, 0.2, 0.6)),
    "prograde kuzmin": dw.KuzminDisc(),
    "two-way kuzmin": dw.KuzminDisc(retrograde_fraction=0.3),
    "exponential": dw.ExponentialDisc(),
}


def plain_kernel(disc, basis, harmonic, times):
    """The defining sum on a Gauss grid in ln R_+ and R_- / R_+, for a prograde, stepless disc."""
    (x, wx), (y, wy) = (np.polynomial.legendre.leggauss(n) for n in (260, 36))
    apocentre, ratio = np.exp(4 * x + 1)[:, None], (y + 1) / 2
    orbits = orbits_from_apsides(disc.potential, apocentre * ratio, apocentre)
    area = orbits.jacobian * 4 * wx[:, None] * wy / (2 * ratio)
    by_energy, by_momentum = disc.df_gradient(orbits.energy, orbits.angular_momentum)
    values = basis.potential(np.exp(orbits.log_radius), harmonic)
    angle, lag, total = orbits.radial_angle(), orbits.lag(), 0
    for m1 in range(-10, 11):
        waves = orbits.weight * np.cos(m1 * angle + harmonic * lag)
        w = np.einsum("abn,abnp->abp", waves, values).reshape(-1, basis.size)
        frequency = m1 * orbits.radial_frequency + harmonic * orbits.azimuthal_frequency
        weight = (2 * np.pi) ** 2 * area * (frequency * by_energy + harmonic * by_momentum)
        total += np.array(
            [-1j * (w.T * (weight * np.exp(-1j * frequency * t)).ravel()) @ w for t in times]
        )
    return total


@pytest.mark.parametrize(("name", "harmonic"), [("mestel", 0), ("mestel", 1), ("grooved", 3)])
def test_the_kernel_equals_the_plain_sum(name, harmonic):
    times = [0.7, 3, 12]
    found = dw.compute_kernel(DISCS[name], FEW, harmonic, dw.Accuracy(max_m1=10), errors=False)
    assert apart(found.at(times).values, plain_kernel(DISCS[name], FEW, harmonic, times)) < 1e-3


@pytest.mark.parametrize("harmonic", [0, 1, 2])
@pytest.mark.parametrize("name", DISCS)
def test_the_kernel_starts_as_free_streaming_demands(name, harmonic):
    """K(0) = 0, and dK/dt(0) = int Sigma grad U_p . grad U_q d2x, whatever the velocities."""
    disc, kernel = DISCS[name], kernel_of(DISCS[name], FEW, harmonic)
    assert abs(kernel.at(0)).max() < 1e-3 * abs(kernel.at(np.linspace(0, 5, 100))).max()
    radius = np.exp(np.arange(-6, 6, 0.04))
    value, above, below = (FEW.potential(radius * step, harmonic) for step in (1, 1.0001, 0.9999))
    mass = 2 * np.pi * 0.04 * disc.surface_density(radius)
    forces = [(above - below) / 2e-4, harmonic * value]
    expected = sum((force.T * mass) @ force for force in forces)
    assert apart(kernel.at(1e-3).values[0].real / 1e-3, expected) < 1e-2


@pytest.mark.parametrize("name", ["prograde kuzmin", "two-way kuzmin"])
def test_shifting_the_kuzmin_disc_is_a_neutral_mode(name):
    matrix = kernel_of(DISCS[name], FEW, 1).response_matrix(0).values[0]
    assert matrix[0] == pytest.approx(np.eye(FEW.size)[0], abs=1e-3)


def test_the_response_matrix_is_the_laplace_transform_of_the_kernel():
    kernel, omega, times = kernel_of(COLD, FEW), 0.4 + 0.3j, np.linspace(0, 60, 6001)
    integrand = kernel.at(times).values * np.exp(1j * omega * times)[:, None, None]
    assert (
        apart(kernel.response_matrix(omega).values[0], simpson(integrand, x=times, axis=0)) < 1e-6
    )


def test_each_polynomial_on_a_panel_transforms_to_a_spherical_bessel_function():
    times, degrees = np.r_[0, np.geomspace(1e-9, 200, 400)], np.arange(ORDER)
    spectrum = Spectrum(np.array([-1.0, 1.0]), np.eye(ORDER)[None])
    exact = -2j * (-1j) ** degrees * spherical_jn(degrees, times[:, None])
    np.testing.assert_allclose(spectrum.kernel(times), exact, rtol=0, atol=1e-13)


def test_the_kernel_does_not_come_back_at_late_times():
    kernel = kernel_of(COLD, SMALL)
    early, late = (
        abs(kernel.at(np.linspace(*span, 200))).max() for span in ((0, 20), (1000, 3000))
    )
    assert late < 1e-3 * early


def test_a_kernel_survives_its_dataset():
    basis = dw.GaussianBasis(8, 0.5, 10)
    kernel = dw.compute_kernel(COLD, basis)
    again = Kernel.from_dataset(kernel.to_dataset(), COLD, basis)
    for poorer in APPROXIMATIONS:
        read, made = (each.susceptibility(poorer).response_matrix(0.2) for each in (again, kernel))
        assert (read == made).all()
    with pytest.raises(dw.InputError, match="8 functions"):
        Kernel.from_dataset(kernel.to_dataset(), COLD, FEW)
