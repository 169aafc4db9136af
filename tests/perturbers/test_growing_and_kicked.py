"""Patterns that lengthen or feel a further torque, and kicks of any profile, in closed form."""

import numpy as np
import pytest

import discwake as dw
from discwake.models.perturbers.driver import Driver
from discwake.parameters.model import describe, read_model

FLAT = dw.LogarithmicPotential()
RADII = np.geomspace(0.2, 30, 60)
TIMES = np.linspace(0, 40, 161)
LIVE = {"amplitude": 0.01, "pattern_speed": 0.5, "inertia": 2.0, "growth_time": 0}


def driven(perturber):
    """Run a perturber with no disc to pull on it, and return its driver."""
    driver = Driver(perturber, FLAT, [2], TIMES)
    for step in range(driver.count if driver.live else 0):
        driver.advance(step, {2: np.zeros(driver.profiles[2].size, complex)})
    return driver


def course(perturber):
    driver = driven(perturber)
    return driver.dataset(
        np.arange(TIMES.size), {2: np.zeros((TIMES.size, driver.profiles[2].size))}
    )


@pytest.mark.parametrize("kind", [dw.SormaniBar, dw.Dumbbell, dw.Spiral, dw.KalnajsBar])
def test_a_pattern_lengthens_with_its_corotation_radius(kind):
    slowing = {"amplitude": 0.01, "pattern_speed": [[0, 0.5], [40, 0.2]], "growth_time": 0}
    pattern = kind(**slowing, grows_to=2)
    driver = driven(pattern)
    for step in (0, 37, 101, 160):
        angle, speed, _ = driver.motions["perturber_0"].track[step]
        expected = 0.01 * pattern.shape(RADII / min(0.5 / speed, 2), 2) * np.exp(-2j * angle)
        potential = driver.profiles[2](RADII) @ driver.stimulus(2, step)
        np.testing.assert_allclose(potential, expected, atol=0.01 * np.abs(expected).max())


def test_friction_slows_a_live_bar_exponentially_and_it_lengthens_as_much():
    bar = dw.SormaniBar(**LIVE, grows_to=3, external_torque=lambda time, speed: -0.05 * speed)
    result = course(bar)
    fading = np.exp(-0.025 * TIMES)
    np.testing.assert_allclose(result.pattern_speed, 0.5 * fading, 1e-4)
    np.testing.assert_allclose(result.pattern_length, 1 / fading, 1e-4)
    np.testing.assert_allclose(result.external_torque, -0.025 * fading, 1e-4)


def test_a_pulse_of_torque_between_two_steps_gives_its_whole_impulse():
    bar = dw.SormaniBar(**LIVE, external_torque=[[10.05, 0], [10.06, -20], [10.07, 0]])
    assert course(bar).pattern_speed[-1] == pytest.approx(0.5 - 0.2 / 2)


def test_a_torque_may_come_from_a_table_or_a_class(tmp_path):
    (tmp_path / "by_time.csv").write_text("t,torque\n0,0\n10,-0.005\n20,-0.01\n40,-0.02\n")
    (tmp_path / "by_speed.csv").write_text("-1,0.05\n1,-0.05\n")
    (tmp_path / "own.py").write_text("class Halo:\n    def torque(self, t, w): return -0.05 * w")
    for file, more, expected in (
        ("by_time.csv", {}, 0.5 - 0.4 / 2),
        ("by_speed.csv", {"against": "pattern_speed"}, 0.5 / np.e),
        ("own.py", {"class": "Halo"}, 0.5 / np.e),
    ):
        bar = read_model(
            dw.SormaniBar, LIVE | {"torque_file": {"file": str(tmp_path / file)} | more}
        )
        assert course(bar).pattern_speed[-1] == pytest.approx(expected, rel=1e-3)


def test_a_description_tells_two_functions_of_torque_apart():
    weak, strong = (dw.SormaniBar(**LIVE, external_torque=lambda t, w, k=k: k * w) for k in (1, 2))
    assert describe(weak) != describe(strong)
    assert repr(weak) != repr(strong)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"inertia": None, "external_torque": -1}, "give it an `inertia`"),
        ({"external_torque": lambda t, w: np.nan * t}, "external torque is nan"),
        ({"external_torque": lambda t: t}, "failed: TypeError"),
        ({"grows_to": 2, "pattern_speed": 0}, "it has none"),
        ({"grows_to": 0.5}, "must be greater than 1"),
    ],
)
def test_what_has_no_meaning_is_refused(keys, message):
    with pytest.raises(dw.InputError, match=message):
        driven(dw.SormaniBar(**LIVE | keys))


def test_a_pattern_too_sharp_to_lengthen_is_refused():
    sharp = dw.Spiral(**LIVE, pitch_angle=2, grows_to=2)
    with pytest.raises(dw.InputError, match="too sharp for `grows_to`"):
        sharp.require_suited(dw.MestelDisc())


def test_a_kick_of_any_profile_is_the_built_in_one_of_that_profile(tmp_path):
    def gaussian(radius, harmonic=2):
        return -2 * np.exp(-0.5 * (radius - 6) ** 2)

    def potential_of(kick):
        driver = driven(kick)
        assert not driver.stimulus(2, slice(None)).any()
        return driver.profiles[2](RADII) @ driver.impulse[2]

    table = tmp_path / "kick.txt"
    rows = np.linspace(0, 14, 141)
    np.savetxt(table, np.column_stack([rows, gaussian(rows)]))
    keys = {"amplitude": 0.3, "angle": 0.7}
    built_in = potential_of(dw.Impulse(profile="gaussian", **keys))
    for kick in dw.TableImpulse(file=table, **keys), dw.CustomImpulse(model=gaussian, **keys):
        np.testing.assert_allclose(potential_of(kick), built_in, atol=1e-5)
    wound = dw.CustomImpulse(model=lambda R, l: gaussian(R) * np.exp(1j * R), **keys)
    np.testing.assert_allclose(potential_of(wound), built_in * np.exp(1j * RADII), atol=1e-12)
