"""One suite that every family of potential-density pairs must pass."""

import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.interpolate import CubicSpline
from scipy.special import ellipe, ellipkm1

import discwake as dw
from discwake.models.perturbers.plummer import plummer_harmonic
from discwake.models.softening import Softening

BASES = [
    dw.KalnajsBasis(20, radius=12, order=4),
    dw.KalnajsBasis(8, radius=3, order=6),
    dw.CluttonBrockBasis(20, scale=2),
    dw.GaussianBasis(24, 0.3, 10),
    dw.GaussianDensityBasis(24, 0.3, 10),
]
every_basis = pytest.mark.parametrize("basis", BASES, ids=repr)


def pair_norms(overlap):
    """Return the product of the norms of each pair of functions."""
    return np.sqrt(np.outer(np.diag(overlap), np.diag(overlap)))


def ring_potential(radius, source, harmonic):
    """The potential of the density cos(l phi) on a ring of unit width, from elliptic integrals."""
    total = radius + source
    m1 = ((radius - source) / total) ** 2
    m = 1 - m1
    integral = ellipkm1(m1)
    if harmonic == 1:
        integral = ((2 - m) * integral - 2 * ellipe(m)) / m
    return -4 * source * integral / total


@every_basis
@pytest.mark.parametrize("harmonic", [0, 1])
def test_the_potential_is_the_sum_over_rings_of_the_density(basis, harmonic):
    for radius in (0.7, 14.0):

        def integrand(x, radius=radius):
            source = radius * np.exp(np.sign(x) * x**2)
            jacobian = 2 * abs(x) * source
            return (
                basis.density(source, harmonic)
                * ring_potential(radius, source, harmonic)
                * jacobian
            )

        summed = quad_vec(integrand, -3.4, 3.4, points=[0], epsrel=1e-5)[0]
        scale = np.abs(basis.potential(basis.radii(), harmonic)).max(axis=0)
        assert np.abs((summed - basis.potential(radius, harmonic)) / scale).max() < 2e-4


@every_basis
@pytest.mark.parametrize("harmonic", [0, 1, 2, 5])
def test_the_overlap_is_its_defining_integral(basis, harmonic):
    step = 5e-4
    radius = np.exp(np.arange(-11, 11, step))
    potential = basis.potential(radius, harmonic)
    density = basis.density(radius, harmonic)
    direct = -2 * np.pi * step * (potential.T * radius**2) @ density
    norms = pair_norms(direct)
    for softening in (0, 1e-9):
        assert np.abs((basis.overlap(harmonic, Softening(softening)) - direct) / norms).max() < 1e-4


@every_basis
def test_the_softened_overlap_is_the_energy_of_plummer_rings(basis):
    step = 0.01
    radius = np.exp(np.arange(-5, 5, step))
    mass = 2 * np.pi * step * radius[:, None] ** 2 * basis.density(radius, 2)[:, :6]
    direct = -mass.T @ plummer_harmonic(radius[:, None], radius, 0.4, 2) @ mass
    norms = pair_norms(basis.overlap(2)[:6, :6])
    assert np.abs((basis.overlap(2, Softening(0.4))[:6, :6] - direct) / norms).max() < 1e-4


@every_basis
def test_a_spline_through_the_stored_radii_reproduces_the_functions(basis):
    radii = basis.radii()
    between = (radii[1:] + radii[:-1]) / 2
    for functions in (basis.potential, basis.density):
        values = functions(radii, 2)
        error = CubicSpline(radii, values)(between) - functions(between, 2)
        assert (np.abs(error) / np.abs(values).max(axis=0)).max() < 1e-3


@every_basis
def test_a_fit_recovers_a_combination_of_the_functions(basis):
    wanted = np.random.default_rng(1).normal(size=(basis.size, 2))
    coefficients, residual = basis.fit(lambda radius: basis.potential(radius, 2) @ wanted, 2)
    assert coefficients == pytest.approx(wanted, abs=1e-5)
    assert residual.max() < 1e-9


def test_kalnajs_potentials_meet_independent_values_inside_and_outside():
    expected = [
        [-0.005490267, -0.010132507, -0.072497850, 0.018562691],
        [-0.111849555, -0.159048600, 0.079308005, 0.027236368],
        [-0.101284675, 0.140918190, 0.031595692, -0.027040334],
        [-0.010317258, 0.010879375, -0.004429805, -0.000725847],
    ]
    potentials = dw.KalnajsBasis().potential([1, 5, 16, 30], 2)[:, [0, 1, 10, 48]]
    assert potentials == pytest.approx(np.array(expected), abs=1e-8)


def test_kalnajs_functions_stay_biorthonormal_at_high_order():
    basis = dw.KalnajsBasis(150, radius=1)
    angle = np.pi / 2 * (np.arange(800) + 0.5) / 800
    x = np.sin(angle)
    weights = -2 * np.pi * x * np.cos(angle) * np.pi / 1600
    overlap = (basis.potential(x, 2).T * weights) @ basis.density(x, 2)
    assert np.abs(overlap - np.eye(150)).max() < 1e-6


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: dw.KalnajsBasis(size=0), "size"),
        (lambda: dw.KalnajsBasis(order=2.5), "order"),
        (lambda: dw.CluttonBrockBasis(scale=float("nan")), "scale"),
        (lambda: dw.GaussianBasis(inner=3, outer=1), "outer"),
    ],
)
def test_a_bad_basis_is_refused_with_the_cause(make, cause):
    with pytest.raises(dw.InputError, match=cause):
        make()
