"""Surfaces of section against SciPy's integrator, and the trapped count."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from discwake.errors import DiscwakeWarning, InputError
from discwake.models.bases.kalnajs import KalnajsBasis
from discwake.models.discs.mestel import MestelDisc
from discwake.models.perturbers.impulse import Impulse
from discwake.models.perturbers.shapes import Dumbbell, KalnajsBar, Spiral
from discwake.models.potentials.base import KuzminPotential, LogarithmicPotential
from discwake.nbody.diagnostics.sections import surface_of_section
from discwake.nbody.settings import NBodySettings
from discwake.nbody.simulation import simulate

FLAT = LogarithmicPotential()
DUMBBELL = Dumbbell(amplitude=1e-3, pattern_speed=0.5)


@pytest.mark.parametrize(
    ("potential", "pattern", "harmonic", "jacobi"),
    [
        (FLAT, DUMBBELL, 2, 0.23),
        (KuzminPotential(), Spiral(amplitude=2e-3, pattern_speed=0.3, radius=2), 3, -0.61),
    ],
)
def test_apocentres_are_those_of_an_independent_integration(potential, pattern, harmonic, jacobi):
    orbit = surface_of_section(potential, pattern, harmonic, jacobi, 3, 4, tolerance=1e-9).isel(
        orbit=1
    )

    def shape(radius):
        return 2 * pattern.amplitude * pattern.shape(np.array([radius]), harmonic)[0]

    def rates(_, state):
        radius, azimuth, radial, momentum = state
        phase = np.exp(1j * harmonic * azimuth)
        slope = (shape(radius + 1e-5) - shape(radius - 1e-5)) / 2e-5
        pull = momentum**2 / radius**3 - potential.derivative(radius) - (slope * phase).real
        turning = momentum / radius**2 - pattern.pattern_speed
        return radial, turning, pull, harmonic * (shape(radius) * phase).imag

    def apocentre(time, state):
        return state[2] if time else -1.0

    apocentre.direction, apocentre.terminal = -1, 3
    first = [orbit.apocentre[0], orbit.azimuth[0], 0.0, orbit.angular_momentum[0]]
    solution = solve_ivp(rates, (0, 200), first, "DOP853", events=apocentre, rtol=1e-10, atol=1e-10)
    radius, azimuth, _, momentum = solution.y_events[0].T
    np.testing.assert_allclose(orbit.apocentre[1:], radius, atol=1e-5)
    np.testing.assert_allclose(np.exp(1j * orbit.azimuth[1:]), np.exp(1j * azimuth), atol=1e-5)
    np.testing.assert_allclose(orbit.angular_momentum[1:], momentum, atol=1e-5)
    assert orbit.jacobi_drift < 1e-9


@pytest.mark.parametrize(("sign", "crest"), [(1, np.pi / 2), (-1, 0.0)])
def test_trapped_orbits_librate_about_the_maxima_of_the_potential(sign, crest):
    section = surface_of_section(
        FLAT, Dumbbell(amplitude=sign * 1e-3, pattern_speed=0.5), orbits=12
    )
    trapped, free = (section.isel(orbit=section.trapped == each) for each in (1, 0))
    assert min(trapped.sizes["orbit"], free.sizes["orbit"]) >= 3
    assert (np.cos(2 * (trapped.azimuth - crest)).mean("passage") > 0).all()
    np.testing.assert_allclose(trapped.angular_momentum.mean("passage"), 2, atol=0.15)
    assert section.azimuth.notnull().all()
    assert section.jacobi_drift.max() <= 1e-6


@pytest.mark.parametrize("harmonic", [1, 2])
def test_without_a_pattern_orbits_keep_their_momentum_and_are_not_trapped(harmonic):
    nothing = KalnajsBar(amplitude=0.0, pattern_speed=0.5)
    section = surface_of_section(FLAT, nothing, harmonic, orbits=4, periods=60)
    assert section.angular_momentum.std("passage").max() < 1e-10
    assert not section.trapped.any()


def test_a_drift_over_the_tolerance_is_reported():
    with pytest.warns(DiscwakeWarning, match="Jacobi integral of 2 of 2"):
        surface_of_section(FLAT, DUMBBELL, orbits=2, periods=5, tolerance=1e-18)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((FLAT, Dumbbell(amplitude=1e-3, pattern_speed=0.5, inertia=1.0)), "constant"),
        ((FLAT, Impulse()), "constant"),
        ((FLAT, DUMBBELL, 3), "no harmonic 3"),
        ((FLAT, DUMBBELL, 0), "at least 1"),
        ((KuzminPotential(), DUMBBELL, 2, 5.0), "no bound prograde orbit"),
    ],
)
def test_impossible_sections_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        surface_of_section(*arguments)


def counts(pattern_speed, particles, step):
    dumbbell = Dumbbell(amplitude=1e-3, pattern_speed=pattern_speed, angle=0.7)
    settings = NBodySettings(particles=particles, step=step, estimator="quiet")
    result = simulate(
        MestelDisc(), KalnajsBasis(2), dumbbell, 2, 300, settings=settings, self_gravity=False
    )
    found = float(result.trapped_fraction), float(result.trapped_fraction_unperturbed)
    print(f"trapped: {found[0]:.2%}, and {found[1]:.2%} at zero amplitude")
    return found


@pytest.mark.parametrize(
    ("particles", "step"), [(15_000, 0.05), pytest.param(100_000, 0.025, marks=pytest.mark.slow)]
)
def test_the_fast_dumbbell_traps_stars_and_the_slow_one_does_not(particles, step):
    assert counts(0.5, particles, step) == pytest.approx((0.063, 0.013), abs=0.004)
    assert counts(0.1, particles, step)[0] < 1e-4
