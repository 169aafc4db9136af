"""Orbits against closed forms, limits and direct integration."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import discwake as dw
from discwake.models.orbits.actions import apsides
from discwake.models.orbits.quadrature import orbits_from_apsides

POTENTIALS = [dw.LogarithmicPotential(), dw.LogarithmicPotential(1.3, 0.4), dw.KuzminPotential()]


class Isochrone(dw.Potential):
    def value(self, radius):
        return -1 / (1 + np.hypot(1, radius))

    def derivative(self, radius):
        return radius * self.value(radius) ** 2 / np.hypot(1, radius)

    def second_derivative(self, radius):
        raise NotImplementedError


def test_frequencies_meet_independent_values():
    potential = dw.LogarithmicPotential()
    orbit = orbits_from_apsides(potential, *apsides(potential, 0.6, 1.0))
    assert orbit.radial_frequency == pytest.approx(1.2898372, abs=1e-7)
    assert orbit.azimuthal_frequency == pytest.approx(0.9044710, abs=1e-7)


def test_the_isochrone_is_met_from_circular_to_radial_orbits():
    random = np.random.default_rng(2)
    apocentre = 10 ** random.uniform(-3, 2, 300)
    pericentre = apocentre * np.exp(-(10 ** random.uniform(-5, 1.2, 300)))
    orbits = orbits_from_apsides(Isochrone(), pericentre, apocentre)
    binding = -2 * orbits.energy
    momentum = orbits.angular_momentum
    root = np.sqrt(momentum**2 + 4)
    assert orbits.radial_frequency == pytest.approx(binding**1.5, rel=1e-6)
    ratio = orbits.azimuthal_frequency / orbits.radial_frequency
    assert ratio == pytest.approx((1 + momentum / root) / 2, rel=1e-6)
    assert orbits.radial_action == pytest.approx(binding**-0.5 - (momentum + root) / 2, abs=1e-7)


@pytest.mark.parametrize("potential", POTENTIALS, ids=repr)
def test_circular_orbits_have_the_epicyclic_frequencies(potential):
    radius = np.geomspace(1e-3, 1e3, 7)
    orbits = orbits_from_apsides(potential, radius, radius)
    assert orbits.radial_frequency == pytest.approx(potential.epicycle_frequency(radius), rel=1e-5)
    assert orbits.azimuthal_frequency == pytest.approx(
        potential.circular_frequency(radius), rel=1e-5
    )


@pytest.mark.parametrize("potential", POTENTIALS, ids=repr)
def test_the_jacobian_is_that_of_the_actions(potential):
    nudge = 1e-5 * np.array([[1, -1, 0, 0, 0], [0, 0, 1, -1, 0]])
    orbits = orbits_from_apsides(potential, *(np.array([[0.4], [2.0]]) * np.exp(nudge)))
    slopes = [(x[0:4:2] - x[1:4:2]) / 2e-5 for x in (orbits.radial_action, orbits.angular_momentum)]
    assert orbits.jacobian[-1] == pytest.approx(abs(np.linalg.det(slopes)), rel=1e-6)


@pytest.mark.parametrize("potential", POTENTIALS, ids=repr)
@pytest.mark.parametrize("rotation", [0.5, -0.2])
def test_angles_advance_uniformly_along_an_integrated_orbit(potential, rotation):
    momentum = 1.5 * rotation

    def motion(_, state):
        radius, _, velocity = state
        return (
            velocity,
            momentum / radius**2,
            momentum**2 / radius**3 - potential.derivative(radius),
        )

    times = np.linspace(0, 30, 40)
    radius, azimuth, velocity = solve_ivp(
        motion, (0, 30), [1.5, 0.3, 0.25], "DOP853", times, rtol=1e-11, atol=1e-12
    ).y
    stars = dw.actions_and_angles(potential, radius, azimuth, velocity, momentum / radius)
    for name in ("radial", "azimuthal"):
        start = np.exp(1j * (stars[f"{name}_angle"] - stars[f"{name}_frequency"] * times)).values
        assert np.abs(start - start[0]).max() < 1e-6


def test_resonances_of_a_flat_rotation_curve_lie_where_they_should():
    radii = [dw.LogarithmicPotential().resonance_radii(0.1, 2, m1)[0] for m1 in (-1, 0, 1)]
    assert radii == pytest.approx(10 * (1 + np.array([-1, 0, 1]) / np.sqrt(2)))
    assert dw.KuzminPotential().resonance_radii(0.05, 2, -1).size == 2


def test_an_unbound_star_is_refused():
    with pytest.raises(dw.InputError, match="not bound"):
        dw.actions_and_angles(dw.KuzminPotential(), 1, 0, 2, 2)


def test_a_bad_star_gets_nan_and_a_warning_and_leaves_the_others_alone():
    potential = dw.KuzminPotential()
    random = np.random.default_rng(2)
    good = np.array([random.uniform(0.5, 2, 50), np.ones(50), *random.uniform(-0.4, 0.4, (2, 50))])
    bad = [[1, 0, 2, 2], [np.nan, 0, 0, 0.5], [1, 0, np.inf, 0.5], [0, 0, 0.1, 0], [-1, 0, 0, 0.5]]
    radial = [[1, 0, 0.3, 0], [1, 0, 0.3, 1e-9]]
    with pytest.warns(dw.DiscwakeWarning, match="4 not finite.*1 not bound; 1 on a radial orbit"):
        stars = dw.actions_and_angles(potential, *np.hstack([good, np.transpose(bad + radial)]))
    assert "not bound" in stars.attrs["warnings"]
    table = stars.to_dataarray().values
    np.testing.assert_allclose(
        table[:, :50], dw.actions_and_angles(potential, *good).to_dataarray(), rtol=1e-7
    )
    assert np.isnan(table[:, 50:55]).all()
    assert np.isnan(stars.azimuthal_angle[55])
    assert stars.radial_action[55].item() == pytest.approx(stars.radial_action[56].item(), rel=1e-6)


@pytest.mark.parametrize(("length", "speed"), [(1e-6, 1e-6), (1e6, 1e-6), (1e-6, 1e6), (1e13, 1e7)])
def test_the_actions_of_the_isochrone_in_any_units(length, speed):
    """J_r = 1 / sqrt(-2E) - (L + sqrt(L^2 + 4)) / 2 and Omega_1 = (-2E)^(3/2), if G M = b = 1."""
    potential = dw.CustomPotential(lambda R: -(speed**2) / (1 + np.hypot(1, R / length)))
    radius, radial, azimuthal = np.array(
        [[0.3, 1, 4, 300], [0.1, 0.6, 0, 0.01], [0.2, 0.4, 0.3, 0.05]]
    )
    stars = dw.actions_and_angles(potential, radius * length, 0, radial * speed, azimuthal * speed)
    binding = 2 / (1 + np.hypot(1, radius)) - radial**2 - azimuthal**2
    action = binding**-0.5 - (radius * azimuthal + np.hypot(radius * azimuthal, 2)) / 2
    np.testing.assert_allclose(stars.radial_action / (length * speed), action, rtol=1e-6)
    np.testing.assert_allclose(stars.radial_frequency * length / speed, binding**1.5, rtol=1e-6)
