"""A sum of perturbers is the sum of its parts, in everything that is linear in them."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest

import discwake as dw
from tests.linear.models import apart

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

DISC = dw.MestelDisc(0.35)
BASIS = dw.CluttonBrockBasis(8, 3)
END = 6
STEP = 0.25
RANDOM = np.random.default_rng(11)
RADII = RANDOM.uniform(1, 8, 6)
AZIMUTHS = RANDOM.uniform(0, 6, 6)
RADIAL_VELOCITIES = RANDOM.normal(0, 0.15, 6)
AZIMUTHAL_VELOCITIES = RANDOM.normal(1, 0.15, 6)
TIMES = np.array([0, 0.1, 0.25, 3.1])


def turning(amplitude):
    speed = RANDOM.uniform(0.1, 0.4)
    angle = RANDOM.uniform(0, 3)
    return {"amplitude": amplitude, "pattern_speed": speed, "angle": angle}


PARTS = {
    "sudden bar": dw.SormaniBar(**turning(1e-7), growth_time=0),
    "kick": dw.Impulse(profile="gaussian", amplitude=1e-7, angle=1.0, radius=4),
    "spiral": dw.Spiral(**turning([(0, 1e-7), (END, 2e-7)]), pitch_angle=40),
    "own": dw.CustomPattern(model=lambda r, _: r**2 / (2 + r) ** 5, **turning(1e-5)),
    "satellite": dw.Satellite(mass=1e-5, scale=2, radius=5, growth_time=0),
    "flyby": dw.Flyby(mass=1e-5, scale=4, impact=6, speed=1, closest_time=2, extent=6),
}
QUICK = [("sudden bar", "kick"), ("kick", "satellite"), ("spiral", "own")]
PAIRS = [
    pytest.param(*pair, marks=() if pair in QUICK else pytest.mark.slow)
    for pair in combinations(PARTS, 2)
]


@cache
def kernel():
    return dw.compute_kernel(DISC, BASIS, errors=False)


@cache
def linear(*names, projection="exact"):
    options = {"errors": False, "trapping": False, "softening": 1, "projection": projection}
    return dw.respond(kernel(), {name: PARTS[name] for name in names}, END, STEP, **options)


@cache
def stars(*names):
    space = dw.PhaseSpace(DISC, linear(*names))
    return space.perturbed_df(RADII, AZIMUTHS, RADIAL_VELOCITIES, AZIMUTHAL_VELOCITIES, END).values


@cache
def particles(*names):
    settings = dw.NBodySettings(600, step=0.05, rings=64, control_particles=16)
    perturbers = {name: PARTS[name] for name in names}
    return dw.simulate(DISC, BASIS, perturbers, 2, END, STEP, settings=settings, softening=1)


def perturber_potential(result):
    return dw.load(result).perturber_potential(RADII[:, None], AZIMUTHS[:, None], TIMES)


def outputs(result):
    return {
        "potential": perturber_potential(result),
        "fit": dw.load(result).profile("fit", RADII[:, None], TIMES, 2),
        "wake": result.response.values,
    }


def torque_on(name, result):
    """Return -2 l Im(A^H B) for the wake B of any result, and the fit A of one perturber."""
    stimulus = dw.load(linear(name, projection="least_squares")).dataset.stimulus
    return -4 * (stimulus.conj() * result.response).imag.sum("function").values[0, 1:]


@pytest.mark.parametrize(("first", "second"), PAIRS)
def test_a_pair_is_the_sum_of_its_parts(first, second):
    for solve in linear, particles:
        one, other, both = (
            outputs(solve(*names)) for names in ([first], [second], [first, second])
        )
        # Each sum has a quadrature of its own, and the particles are not quite linear.
        for name, tolerance in {"potential": 1e-9, "fit": 1e-9, "wake": 3e-3}.items():
            assert apart(one[name] + other[name], both[name]) < tolerance, name
    assert apart(stars(first) + stars(second), stars(first, second)) < 3e-3
    # Each perturber feels both wakes.
    torque = linear(first, second, projection="least_squares").torque.values[1:]
    wakes = [linear(name, projection="least_squares") for name in (first, second)]
    summed = sum(torque_on(name, wake) for name in (first, second) for wake in wakes)
    assert apart(summed, torque) < 1e-9


@pytest.mark.parametrize("projection", ["exact", "least_squares"])
def test_a_faint_kick_changes_nothing(projection):
    options = {"errors": False, "trapping": False, "self_gravity": False, "projection": projection}
    bar = replace(PARTS["sudden bar"], amplitude=1e-3)
    alone = dw.respond(kernel(), bar, END, STEP, **options)
    both = dw.respond(kernel(), [bar, dw.Impulse(amplitude=1e-12)], END, STEP, **options)
    gain = dw.PhaseSpace(DISC, alone).angular_momentum_gain(END).total_gain
    # A file need not say which profiles are the kick's.
    for result in both, both.drop_vars("impulse_coefficient"):
        assert apart(perturber_potential(result), perturber_potential(alone)) < 1e-6
        assert apart(dw.PhaseSpace(DISC, result).angular_momentum_gain(END).total_gain, gain) < 3e-3


def test_with_a_strong_kick_the_stars_gain_what_the_bar_loses():
    gain = dw.PhaseSpace(DISC, linear("sudden bar", "kick")).angular_momentum_gain(END)
    assert float(gain.total_gain) == pytest.approx(float(gain.perturber_loss), rel=0.02, abs=0)
