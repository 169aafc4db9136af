"""One suite of checks that every disc must pass."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import simpson

import discwake as dw
from discwake.nbody.engine.sampling import Sampler
from tests.discs import models

DISCS = {
    "mestel": lambda: dw.MestelDisc(),
    "grooved": lambda: dw.MestelDisc(groove=dw.Groove(3.0, 0.2, 0.4)),
    "kuzmin": lambda: dw.KuzminDisc(),
    "kuzmin_retrograde": lambda: dw.KuzminDisc(index=1, retrograde_fraction=0.3),
    "exponential": lambda: dw.ExponentialDisc(),
    "exponential_prograde": lambda: dw.ExponentialDisc(1.0, 1.0, 1.2, 0.5, rotation_scale=0),
    "custom_mestel": lambda: dw.CustomDisc(models.Mestel()),
    "custom_kuzmin": lambda: dw.CustomDisc(models.Kuzmin()),
}


@pytest.fixture(scope="module", params=DISCS)
def disc(request):
    return DISCS[request.param]()


@pytest.fixture(scope="module")
def radii(disc):
    """Radii across the body of the disc."""
    wide = np.geomspace(*disc.radial_range, 60)
    enclosed = np.cumsum(wide**2 * disc.surface_density(wide))
    return np.interp([0.05, 0.3, 0.6, 0.9], enclosed / enclosed[-1], wide)


def test_the_potential_has_the_derivatives_that_it_states(disc, radii):
    potential = disc.potential
    step = 1e-5 * radii
    for function, slope in (
        (potential.value, potential.derivative),
        (potential.derivative, potential.second_derivative),
    ):
        measured = (function(radii + step) - function(radii - step)) / (2 * step)
        np.testing.assert_allclose(slope(radii), measured, rtol=1e-6)


def test_the_gradient_is_the_slope_of_the_df(disc, radii):
    rng = np.random.default_rng(1)
    radius = rng.choice(radii, 200)
    moments = disc.moments(radius)
    radial = moments.radial_dispersion * rng.uniform(0.2, 1.5, 200)
    azimuthal = moments.mean_rotation + moments.azimuthal_dispersion * rng.uniform(-1.5, 1, 200)
    energy = disc.potential.value(radius) + (radial**2 + azimuthal**2) / 2
    momentum = radius * azimuthal
    step = 1e-7
    for given, (up, out) in zip(disc.df_gradient(energy, momentum), np.eye(2) * step, strict=True):
        change = disc.df(energy + up, momentum + out) - disc.df(energy - up, momentum - out)
        np.testing.assert_allclose(
            given, change / (2 * step), rtol=1e-4, atol=1e-7 * np.abs(given).max()
        )


def test_the_density_is_the_integral_of_the_df(disc, radii):
    """Against a plain sum over a fixed square of velocities."""
    for radius in radii:
        reach = 3.5 * float(disc.potential.circular_speed(max(radius, 1)))
        step = reach / 300
        speeds = step * (np.arange(-300, 300) + 0.5)
        plain = 2 * step**2 * disc.df_at(radius, speeds[300:, None], speeds).sum()
        assert disc.surface_density(radius) == pytest.approx(plain, rel=5e-4)


def test_the_mass_is_the_integral_of_the_density(disc):
    radius = np.geomspace(*disc.radial_range, 201)
    mass = simpson(2 * np.pi * radius**2 * disc.surface_density(radius), x=np.log(radius))
    assert disc.mass == pytest.approx(mass, rel=2e-4)


def test_the_disc_is_in_equilibrium(disc, radii):
    """The radial Jeans equation: the pressure gradient makes up what rotation lacks."""
    inner, here, outer = (disc.moments(radii * factor) for factor in (0.999, 1, 1.001))
    pressure = [m.surface_density * m.radial_dispersion**2 for m in (inner, outer)]
    gradient = (pressure[1] - pressure[0]) / 0.002 / here.surface_density
    support = here.mean_rotation**2 + here.azimuthal_dispersion**2 - here.radial_dispersion**2
    np.testing.assert_allclose(
        support - gradient, disc.potential.circular_speed(radii) ** 2, rtol=1e-3
    )


def test_retrograde_stars_are_declared(disc, radii):
    assert np.all(disc.df_at(radii, 0.1, 0.2) >= 0)
    assert disc.df_at(radii, 0.1, -0.2).any() == disc.retrograde


def test_the_df_is_finite_on_circular_and_radial_orbits(disc):
    radius = np.geomspace(*disc.radial_range, 50)
    speed = disc.potential.circular_speed(radius)
    for azimuthal in (speed, 1e-9 * speed, -1e-9 * speed):
        energy = disc.potential.value(radius) + azimuthal**2 / 2
        values = disc.df(energy, radius * azimuthal), *disc.df_gradient(energy, radius * azimuthal)
        assert np.all(np.isfinite(values))
        assert np.all(values[0] >= 0)


def test_orbits_reach_the_circular_and_radial_limits(disc, radii):
    potential = disc.potential
    speed = potential.circular_speed(radii)
    circular = dw.actions_and_angles(potential, radii, 0, 1e-5 * speed, speed)
    np.testing.assert_allclose(
        circular.radial_frequency, potential.epicycle_frequency(radii), rtol=1e-5
    )
    np.testing.assert_allclose(circular.azimuthal_frequency, speed / radii, rtol=1e-5)
    radial = dw.actions_and_angles(potential, radii, 0, 0.3 * speed, 1e-6 * speed)
    # A cusp brings the ratio to 1/2 only as one over the logarithm of L.
    cored = potential.circular_speed(1e-4) < 0.1
    ratio = radial.azimuthal_frequency / radial.radial_frequency
    np.testing.assert_allclose(ratio, 0.5, rtol=1e-4 if cored else 0.05)


def test_sampled_stars_have_the_moments_of_the_df(disc, radii):
    stars = Sampler(disc).draw(2**15, np.random.default_rng(2), low_discrepancy=True)
    radius = np.hypot(stars.x, stars.y)
    radial = (stars.x * stars.vx + stars.y * stars.vy) / radius
    azimuthal = (stars.x * stars.vy - stars.y * stars.vx) / radius
    for inner, outer in pairwise(radii):
        ring = (radius > inner) & (radius < outer)
        grid = np.linspace(inner, outer, 21)
        moments = disc.moments(grid)
        pairs = (
            (1, 1),
            (azimuthal, moments.mean_rotation),
            (radial**2, moments.radial_dispersion**2),
        )
        for sampled, exact in pairs:
            expected = simpson(2 * np.pi * grid * moments.surface_density * exact, x=grid)
            assert np.sum(stars.mass * sampled * ring) == pytest.approx(expected, rel=0.04)
