"""The built-in perturbers' potentials and courses."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import discwake as dw
from discwake.models.perturbers.driver import Driver
from discwake.numerics.arrays import time_grid

FLAT = dw.LogarithmicPotential()
UNIT = {"amplitude": 1.0, "pattern_speed": 0.0}


def potential_of(driver, step, radius, azimuth):
    total = 0
    for harmonic, profiles in driver.profiles.items():
        wave = profiles(radius) @ driver.stimulus(harmonic, step) * np.exp(1j * harmonic * azimuth)
        total = total + (2 if harmonic else 1) * wave.real
    return total


def test_bars_meet_independent_values():
    dumbbell = 2 * dw.Dumbbell(**UNIT).shape(np.array([1.0, 2, 4, 10]), 2)
    assert dumbbell == pytest.approx([-2.672, -24.34, -1.336, -0.0771], rel=4e-4)
    sormani = 2 * dw.SormaniBar(**UNIT).shape(np.array([0.5, 1, 3]), 2)
    assert sormani == pytest.approx([-0.63343, -0.96560, -0.55394], abs=1e-5)


@pytest.mark.parametrize(
    "perturber",
    [
        dw.KalnajsBar(amplitude=0.1, pattern_speed=0.2, inertia=2),
        dw.Dumbbell(amplitude=0.1, pattern_speed=0.2, width=0.3),
        dw.SormaniBar(amplitude=0.1, pattern_speed=0.2, angle=0.3, inertia=2),
        dw.Spiral(amplitude=0.1, pattern_speed=0.2),
        *(
            dw.Impulse(profile=profile, radius=3, width=1)
            for profile in ("kalnajs", "gaussian", "point_mass")
        ),
        dw.Satellite(
            mass=0.1, scale=1, radius=4, orbit="live", radial_velocity=0.1, tangential_velocity=0.9
        ),
        dw.Flyby(mass=0.1, scale=1, impact=3, speed=0.7, closest_time=1),
    ],
    ids=lambda perturber: type(perturber).__name__,
)
def test_each_parameter_has_the_dimension_that_it_declares(perturber):
    """In other units of length and speed, the potential must be the same one, even if live."""

    def potential(length, speed):
        changes = {}
        for name in perturber.declared:
            value = getattr(perturber, name)
            dimension = perturber.dimension_of(name)
            if value is not None and (dimension.length or dimension.speed):
                changes[name] = value * length**dimension.length * speed**dimension.speed
        times = time_grid(4, 0.5) * length / speed
        driver = Driver(replace(perturber, **changes), dw.LogarithmicPotential(speed), [2], times)
        radius = np.array([1.0, 2.5, 5]) * length
        for step in range(8):
            driver.advance(step, {2: -0.1j * length * speed**2 * driver.profiles[2](radius[1])})
        kick = driver.profiles[2](radius) @ driver.impulse[2] / times[1]
        return (potential_of(driver, 8, radius, 0.4) + kick) / speed**2

    assert potential(3.0, 0.4) == pytest.approx(potential(1.0, 1.0), rel=1e-4)


def test_a_spiral_trails_and_turns():
    spiral = dw.Spiral(amplitude=0.5, pattern_speed=0.2, pitch_angle=20, radius=3, growth_time=0)
    driver = Driver(spiral, FLAT, [3], time_grid(2, 1))
    radius = np.array([2.0, 3, 5])
    arm = 0.4 - np.log(radius / 3) / np.tan(np.radians(20))
    depth = -0.5 * np.exp(-2 * np.log(radius / 3) ** 2)
    assert potential_of(driver, 2, radius, arm) == pytest.approx(depth)


def test_the_angle_is_the_integral_of_a_pattern_speed_history():
    bar = dw.KalnajsBar(
        amplitude=[(0, 1), (8, 0)], pattern_speed=[(1.3, 0.4), (5.3, 0.2)], growth_time=0
    )
    stimulus = Driver(bar, FLAT, [2], time_grid(7, 1)).stimulus(2, 7)
    assert stimulus == pytest.approx([np.exp(-2j * (0.4 * 1.3 + 0.3 * 4 + 0.2 * 1.7)) / 8])


@pytest.mark.parametrize("orbit", ["free", "flyby"])
def test_a_satellites_harmonics_add_up_to_a_plummer_sphere(orbit):
    common = {"mass": 0.3, "scale": 1.0, "max_harmonic": 30, "growth_time": 0}
    if orbit == "free":
        body = dw.Satellite(radius=3, orbit="free", radial_velocity=0.4, **common)

        def motion(_, state):
            return *state[2:], *(-state[:2] / (state[:2] @ state[:2]))

        where = solve_ivp(motion, (0, 9), [3, 0, 0.4, 1], rtol=1e-10, atol=1e-10).y[:2, -1]
    else:
        body = dw.Flyby(impact=2, speed=0.5, closest_time=4, **common)
        where = 2, 2.5
    driver = Driver(body, FLAT, range(31), time_grid(9, 0.1))
    random = np.random.default_rng(0)
    radius = random.uniform(0.2, 8, 200)
    azimuth = random.uniform(0, 2 * np.pi, 200)
    distance = np.abs(radius * np.exp(1j * azimuth) - complex(*where))
    exact = -0.3 / np.hypot(distance, 1)
    assert potential_of(driver, 90, radius, azimuth) == pytest.approx(exact, rel=1e-3)


def test_a_live_satellite_is_pulled_by_a_mass_as_newton_says():
    """One half kick from a point mass, whose reaction is y_j = -mass U_j(R) exp(-il phi)."""
    body = dw.Satellite(mass=0.3, scale=2, radius=3, orbit="live", max_harmonic=20, growth_time=0)
    mass = 50.0
    radius, azimuth = 4.0, 0.7
    step = 1e-5
    speeds = []
    for pull in (mass, 0.0):
        driver = Driver(body, FLAT, range(21), time_grid(step, step))
        reaction = {
            l: -pull * u(radius) * np.exp(-1j * l * azimuth) for l, u in driver.profiles.items()
        }
        driver.advance(0, reaction)
        _, angular_momentum, _, radial_velocity = driver.state()["track_0"][1]
        speeds.append(complex(radial_velocity, angular_momentum / 3))
    offset = radius * np.exp(1j * azimuth) - 3
    newton = mass * offset / (abs(offset) ** 2 + 4) ** 1.5
    assert (speeds[0] - speeds[1]) / (step / 2) == pytest.approx(newton, rel=0.005)


@pytest.mark.parametrize(
    ("perturber", "reason"),
    [
        (dw.KalnajsBar(amplitude=1, pattern_speed=[(0, 0), (50, 10)]), "outran the time step"),
        (dw.Satellite(mass=1, scale=1, radius=4, orbit="free", tangential_velocity=0), "centre"),
        (
            dw.Satellite(mass=1, scale=1, radius=4, orbit="free", radial_velocity=3),
            "left its range",
        ),
    ],
)
def test_a_course_is_cut_where_it_leaves_its_valid_range(perturber, reason):
    driver = Driver(perturber, FLAT, [2], time_grid(50, 0.25))
    assert reason in driver.stopped
    assert 10 < driver.count < 200


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Driver(dw.Dumbbell(**UNIT), FLAT, [3], time_grid(1, 1)), "harmonic 3"),
        (
            lambda: Driver(dw.Spiral(amplitude=1, pattern_speed=9), FLAT, [2], time_grid(1, 1)),
            "step",
        ),
        (lambda: dw.KalnajsBar(amplitude=1, pattern_speed=[(1, 0), (0, 1)]), "must increase"),
        (lambda: dw.KalnajsBar(amplitude=1, pattern_speed=[(0, 0), (1, 1)], inertia=1), "initial"),
        (lambda: dw.KalnajsBar(amplitude="big", pattern_speed=0), "amplitude"),
        (lambda: dw.Impulse(profile="ring"), "profile"),
        (lambda: dw.Satellite(mass=1, scale=1, radius=2, radial_velocity=1), "circular"),
        (lambda: dw.Satellite(mass=1, scale=0.01, radius=9, orbit="live").ladder(FLAT), "compact"),
    ],
)
def test_a_bad_perturber_is_refused_with_the_cause(make, cause):
    with pytest.raises(dw.InputError, match=cause):
        make()
