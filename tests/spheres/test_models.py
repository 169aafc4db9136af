"""Every sphere and each of their bases, against closed forms and their defining integrals."""

import numpy as np
import pytest
from scipy.integrate import quad

import discwake as dw
from discwake import catalogue
from discwake.numerics.arrays import gauss_legendre

RADII = np.array([0.05, 0.4, 1.5, 6.0])


def jaffe_like(radius):
    return radius**-1.5 * (1 + radius) ** -2.5


SPHERES = {
    "plummer": lambda: dw.PlummerSphere(mass=2, scale=0.7, anisotropy_radius=1),
    "isochrone": lambda: dw.IsochroneSphere(scale=1.3, anisotropy_radius=1.5),
    "hernquist": lambda: dw.HernquistSphere(anisotropy_radius=0.6, active_fraction=0.4),
    "king": lambda: dw.KingSphere(depth=5, anisotropy_radius=4),
    "nfw": lambda: dw.NFWSphere(mass=3, scale=2),
    "truncated_nfw": lambda: dw.NFWSphere(truncation_radius=10, anisotropy_radius=5),
    "isothermal": lambda: dw.IsothermalSphere(speed=1.4),
    "custom": lambda: dw.CustomSphere(jaffe_like),
    "halo": lambda: dw.Halo(dw.NFWSphere(scale=5, active_fraction=0.5), dw.ExponentialDisc()),
}


def test_every_built_in_sphere_has_a_case():
    # See test_own_halos.py for the first, and tests/galaxies for the others.
    assert set(catalogue.SPHERES) - {"remainder", "several", "part"} <= set(SPHERES)


@pytest.mark.parametrize("name", SPHERES)
def test_f_has_the_density_the_gradient_and_the_potential_that_it_should(name):
    sphere = SPHERES[name]()
    nodes, weights = gauss_legendre(300)
    for radius in RADII:
        # F depends on X alone, so the integral over velocities is one over sqrt(X - Phi).
        level = sphere.potential.value(radius)
        deepest = min(sphere.binding(level, 0.0), 60 * sphere.potential.circular_speed(2.0) ** 2)
        fastest = np.sqrt(2 * deepest)
        speed = fastest * nodes
        mass = 4 * np.pi * fastest * weights @ (speed**2 * sphere.df(level + speed**2 / 2, 0))
        expected = sphere.density(radius) * (1 + (radius / sphere.radial_beyond) ** 2)
        assert mass == pytest.approx(expected, rel=1e-3)

    energy = sphere.potential.value(RADII[1:3])
    momentum = 0.1
    step = 1e-6
    slopes = [
        (sphere.df(energy + a, momentum + b) - sphere.df(energy - a, momentum - b)) / (2 * step)
        for a, b in step * np.eye(2)
    ]
    np.testing.assert_allclose(sphere.df_gradient(energy, momentum), slopes, 1e-4, 1e-12)

    if name != "halo":
        potential = sphere.potential
        laplacian = potential.second_derivative(RADII) + 2 * potential.derivative(RADII) / RADII
        np.testing.assert_allclose(laplacian, 4 * np.pi * sphere.whole_density(RADII), 1e-5)
        rise = quad(potential.derivative, *RADII[[0, -1]])[0]
        assert np.diff(potential.value(RADII[[0, -1]])) == pytest.approx(rise, rel=1e-6)


def test_the_inversion_gives_the_closed_forms():
    q = np.array([1e-3, 0.1, 0.5, 0.9, 0.99])
    a = 0.8**-2
    merritt = 24 * 2**0.5 / (7 * np.pi**3) * ((1 - a) * q**3.5 + 7 / 16 * a * q**1.5)
    np.testing.assert_allclose(dw.PlummerSphere(anisotropy_radius=0.8).df(-q, 0), merritt, 1e-6)

    series = 3 * np.arcsin(q**0.5) + (q * (1 - q)) ** 0.5 * (1 - 2 * q) * (8 * q**2 - 8 * q - 3)
    hernquist = series / (1 - q) ** 2.5 / (8 * 2**0.5 * np.pi**3)
    np.testing.assert_allclose(dw.HernquistSphere().df(-q, 0), hernquist, 1e-6)

    king = dw.KingSphere(depth=6)
    top, bottom = king.potential.value(np.array([king.edge, 0]))
    ratio = king.df(top + (bottom - top) * q, 0) / np.expm1(6 * q)
    np.testing.assert_allclose(ratio, ratio[2], 1e-5)
    assert np.log10(king.edge) == pytest.approx(1.255, abs=1e-3)  # King (1966), table II
    assert top == pytest.approx(-1 / king.edge)

    inverted, exact = dw.Halo(dw.IsothermalSphere(), dw.MestelDisc()), dw.IsothermalSphere()
    np.testing.assert_allclose(inverted.df(np.log(RADII), 0), exact.df(np.log(RADII), 0), 1e-6)
    np.testing.assert_allclose(dw.NFWSphere().potential.value(RADII), -np.log1p(RADII) / RADII)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        # Merritt (1985): F is negative at the centre if r_a < 0.75.
        (lambda: dw.PlummerSphere(anisotropy_radius=0.74), r"negative at the energies of r = 0\.0"),
        (lambda: dw.Halo(dw.PlummerSphere(), dw.MestelDisc()), "potential of the disc, no stars"),
        (lambda: dw.NFWSphere(anisotropy_radius=3), "truncate it"),
        (lambda: dw.CustomSphere(lambda r: np.exp(-((r - 3) ** 2))), "would be negative"),
        (lambda: dw.CustomSphere(lambda r: 1 / r), "faster than that far out"),
        (lambda: dw.CustomSphere(3), "density\\(r\\)"),
        (lambda: dw.Halo(dw.MestelDisc(), dw.MestelDisc()), "instance of Sphere"),
    ],
)
def test_a_sphere_that_cannot_be_is_refused(make, message):
    with pytest.raises(dw.InputError, match=message):
        make()


def test_a_halo_that_is_heavier_than_its_galaxy_is_warned_of():
    light, heavy = (dw.Halo(dw.IsothermalSphere(speed=v), dw.MestelDisc()) for v in (1, 1.1))
    assert not light.caveats
    assert [caveat.kind for caveat in heavy.caveats] == ["heavy_halo"]


@pytest.mark.parametrize("family", [dw.CluttonBrockBasis3D, dw.HernquistBasis3D])
@pytest.mark.parametrize(("size", "degree"), [(6, 0), (6, 1), (20, 2), (120, 24)])
def test_a_basis_is_orthonormal_and_solves_poissons_equation(family, size, degree):
    basis = family(size, 1.7)
    step = 0.002
    radius = np.exp(np.arange(-18, 18, step))
    potential, density = basis.potential(radius, degree), basis.density(radius, degree)
    overlap = -(potential.T * radius**3 * step) @ density
    np.testing.assert_allclose(overlap, np.eye(size), atol=1e-5)

    nudge = 1e-3 / size
    low, middle, high = (basis.potential(RADII * np.exp(x), degree) for x in (-nudge, 0, nudge))
    laplacian = (high - 2 * middle + low) / nudge**2 + (high - low) / (2 * nudge)
    expected = 4 * np.pi * RADII[:, None] ** 2 * basis.density(RADII, degree)
    source = laplacian - degree * (degree + 1) * middle
    np.testing.assert_allclose(source, expected, atol=1e-5 * np.abs(expected).max())
