"""Linear theory against the values of two independent implementations."""

from dataclasses import replace

import numpy as np
import pytest

import discwake as dw
from tests.linear.models import BAR, COLD, KALNAJS, WARM, kernel_of, solve

LARGE = dw.CluttonBrockBasis(80, 5)
FAST, SLOW = (dw.Dumbbell(amplitude=1.0, pattern_speed=speed) for speed in (0.5, 0.1))


@pytest.mark.parametrize(
    ("disc", "mass", "density"),
    [
        (COLD, 5.294187, [0.03610122, 0.03546261, 0.01519145, 0.00438812]),
        (WARM, 5.711376, [0.03441781, 0.03395275, 0.01501921, 0.00455493]),
    ],
)
def test_disc(disc, mass, density):
    assert disc.mass == pytest.approx(mass, rel=1e-5)
    assert disc.surface_density([1, 2, 5, 10]) == pytest.approx(density, rel=1e-5)


def test_kernel():
    kernel = kernel_of(COLD, KALNAJS).at([1, 5, 20, 50]).values
    first = [0.010447 - 0.002187j, 0.022855 - 0.035568j, -0.047581 + 0.004078j, 0.014106 + 0.01202j]
    second = [0.00843 - 0.002573j, 0.003899 - 0.032509j, -0.012336 + 0.02383j, 0.009931 - 0.006212j]
    third = [0.01396 - 0.01318j, -0.02794 + 0.00026j, 0.00486 - 0.00099j, 0.00321 - 0.00212j]
    assert kernel[:, 0, 0] == pytest.approx(first, abs=2e-5)
    assert kernel[:, 0, 1] == pytest.approx(second, abs=2e-5)
    assert kernel[:, 5, 7] == pytest.approx(third, abs=1e-4)


@pytest.mark.parametrize(
    ("speed", "disc", "self_gravity", "expected"),
    [
        (0.1, COLD, True, [0.024, 0.035, -4.467, -8.433, -6.952, -7.125]),
        (0.1, COLD, False, [-0.003, -0.417, -2.900, -2.563, -2.521, -2.538]),
        (0.1, WARM, True, [0.003, -0.018, -3.654, -5.247, -4.757, -4.720]),
        (0.1, WARM, False, [-0.021, -0.396, -2.375, -2.113, -2.121, -2.130]),
        (1.0, COLD, True, [-0.00707, -0.00647, 0.00376, 0.00023, 0.00027, 0.00001]),
        (1.0, COLD, False, [-0.00631, -0.00649, -0.00284, 0.00103, 0.00010, -0.00001]),
    ],
)
def test_torque_on_the_kalnajs_bar(speed, disc, self_gravity, expected):
    bar = replace(BAR, pattern_speed=speed)
    result = solve(bar, 200, disc=disc, basis=KALNAJS, self_gravity=self_gravity)
    found = [*result.torque.sel(time=[10, 20, 50, 100, 200]).values, float(result.steady_torque)]
    assert found == pytest.approx(expected, abs=0.005 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("perturber", "disc", "basis", "expected"),
    [
        (BAR, COLD, LARGE, [-2.538, -7.13, -6.74]),
        (BAR, WARM, LARGE, [-2.130, -4.80, -4.67]),
        (FAST, COLD, LARGE, [-283.3, -1260, -816]),
        (SLOW, COLD, LARGE, [243.6, 62.7, 85.2]),
        (
            dw.SormaniBar(amplitude=1.0, pattern_speed=0.18),
            COLD,
            replace(LARGE, size=101),
            [6.633, 2.33],
        ),
    ],
)
@pytest.mark.thorough
def test_steady_torque_in_a_large_basis(perturber, disc, basis, expected):
    cases = [({"self_gravity": False}, 1e-3), ({}, 0.02), ({"softening": 0.18}, 0.02)]
    for value, (options, tolerance) in zip(expected, cases, strict=False):
        found = solve(perturber, 1, disc=disc, basis=basis, **options).steady_torque
        assert float(found) == pytest.approx(value, rel=tolerance), options


@pytest.mark.parametrize(
    ("self_gravity", "expected"),
    [(True, [0.1952, 0.1909, 0.1797, 0.1625]), (False, [0.1958, 0.1907, 0.1793, 0.1657])],
)
def test_live_bar(self_gravity, expected):
    bar = dw.KalnajsBar(amplitude=0.01, pattern_speed=0.2, inertia=1)
    speed = solve(bar, 300, basis=KALNAJS, self_gravity=self_gravity).pattern_speed
    assert speed.sel(time=[50, 100, 200, 300]).values == pytest.approx(expected, abs=5e-4)
