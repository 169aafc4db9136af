"""A perturber's shape does not depend on what else acts beside it."""

import numpy as np
import pytest

import discwake as dw
from discwake.models.perturbers.driver import Driver, named
from discwake.models.perturbers.harmonics import natural_harmonics
from tests.linear.models import COLD, PLAIN, kernel_of

FAINT = dw.Satellite(mass=1e-12, scale=1, radius=6, max_harmonic=3)
TURNING = {"amplitude": 1e-5, "pattern_speed": 0.2}


def profile(radius, harmonic):
    return -(radius**harmonic) / (1 + radius) ** (2 * harmonic + 1)


class TwoHarmonics:
    harmonics = (2, 4)
    potential = staticmethod(profile)


SHAPES = [
    dw.KalnajsBar(**TURNING),
    dw.Spiral(**TURNING),
    dw.WavePacket(**TURNING),
    dw.CustomPattern(model=profile, **TURNING),
    dw.CustomPattern(model=TwoHarmonics(), **TURNING),
    dw.Impulse(profile="gaussian"),
    dw.CustomImpulse(model=profile),
    dw.CustomImpulse(model=TwoHarmonics()),
]


def harmonics_of_first(perturbers, harmonics=None):
    harmonics = harmonics or natural_harmonics(named(perturbers))
    driver = Driver(perturbers, COLD.potential, harmonics, np.arange(41) / 4)
    return list(driver.columns["perturber_0"])


@pytest.mark.parametrize("company", [FAINT, dw.Spiral(harmonic=3, **TURNING)])
@pytest.mark.parametrize("shape", SHAPES)
def test_company_adds_no_harmonic_to_a_shape(shape, company):
    assert harmonics_of_first([shape, company]) == harmonics_of_first([shape])


def test_a_shape_takes_the_harmonics_that_the_user_chose():
    assert harmonics_of_first([SHAPES[1]], [2, 3]) == [2, 3]
    assert harmonics_of_first([SHAPES[1], FAINT], [3]) == [3]
    assert harmonics_of_first([dw.Impulse(harmonic=[1, 3]), FAINT]) == [1, 3]


def test_a_class_brings_all_the_harmonics_that_it_lists():
    assert natural_harmonics(named(dw.CustomPattern(model=TwoHarmonics(), **TURNING))) == [2, 4]
    assert natural_harmonics(named(dw.CustomImpulse(model=TwoHarmonics()))) == [2, 4]


def test_a_faint_satellite_leaves_the_torque_on_a_bar_as_it_was():
    kernels = [kernel_of(COLD, dw.CluttonBrockBasis(8, 5), harmonic) for harmonic in range(4)]
    options = {"end": 20, "self_gravity": False, **PLAIN}
    alone = dw.respond(kernels[2], SHAPES[0], **options)
    together = dw.respond(kernels, [SHAPES[0], FAINT], **options)
    assert float(together.steady_torque) == pytest.approx(float(alone.steady_torque), rel=5e-3)
