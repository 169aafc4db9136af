"""Each kind of perturber, weak and with self-gravity, in linear theory and in N-body runs."""

import numpy as np
import pytest

import discwake as dw
from discwake.catalogue import PERTURBERS
from tests.agreement.compare import Experiment, distance

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

DISC, BASIS = dw.MestelDisc(), dw.CluttonBrockBasis(24, 5.0)
TURNING = {"amplitude": 1e-5, "pattern_speed": 0.2}
LIVE = {"amplitude": 1e-4, "pattern_speed": 0.3, "inertia": 5e-4, "radius": 3}
MASS = {"mass": 1e-4, "scale": 1.5, "max_harmonic": 2}
TIME = np.linspace(0, 40, 41)
HELIX = np.column_stack([6 * np.cos(TIME / 6), 7 * np.sin(TIME / 6), TIME / 3 - 6])


def wound(radius, harmonic):
    return -((radius / 4) ** 2) * np.exp(-radius / 2 + 0.5j * radius)


CASES = {
    "kalnajs_bar": lambda _: dw.KalnajsBar(**TURNING),
    "sormani_bar": lambda _: dw.SormaniBar(**TURNING, radius=4),
    "dumbbell": lambda _: dw.Dumbbell(**TURNING, radius=4, width=0.5),
    "spiral": lambda _: dw.Spiral(**TURNING, radius=4, pitch_angle=25),
    "wave_packet": lambda _: dw.WavePacket(**TURNING, radius=3, pitch_angle=-20, duration=20),
    "table": lambda file: dw.TablePattern(**TURNING, file=file, quantity="density"),
    "custom": lambda _: dw.CustomPattern(**TURNING, model=wound),
    "growing_bar": lambda _: dw.SormaniBar(
        **LIVE, grows_to=2, external_torque=lambda time, speed: -5e-6 * speed
    ),
    "satellite": lambda _: dw.Satellite(**MASS, radius=7),
    "flyby": lambda _: dw.Flyby(**MASS, impact=8, speed=1.2, closest_time=15),
    "inclined_flyby": lambda _: dw.Flyby(
        **MASS, impact=8, speed=1.2, closest_time=15, inclination=1
    ),
    "trajectory": lambda _: dw.Trajectory(
        TIME, HELIX, **MASS | {"mass": 1e-4 * np.exp(-TIME / 40)}
    ),
    "impulse": lambda _: dw.Impulse(profile="gaussian", amplitude=1e-5, radius=5, width=2),
    "table_impulse": lambda file: dw.TableImpulse(amplitude=1e-5, file=file, angle=0.4),
    "custom_impulse": lambda _: dw.CustomImpulse(amplitude=1e-5, model=wound),
}


def test_no_kind_is_left_out():
    assert set(PERTURBERS) <= set(CASES)


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * (name != "growing_bar")) for name in CASES],
)
def test_the_wake_and_the_torque_agree(name, tmp_path):
    radius = np.linspace(0, 14, 57)
    np.savetxt(table := tmp_path / "ring.txt", np.c_[radius, np.exp(-((radius - 5) ** 2) / 4)])
    perturber = CASES[name](table)
    harmonics = tuple(sorted(perturber.natural_harmonics()))
    experiment = Experiment(DISC, BASIS, perturber, 40, True, harmonics, 0.3)
    linear = experiment.linear()
    runs = experiment.nbody(1, particles=300_000, step=0.0625, rings=400)

    # The basis is orthonormal, so this is the root of the energy of the difference.
    sizes = [
        np.linalg.norm(each.values, axis=(0, 2))
        for each in (runs.response.mean("realisation") - linear.response, linear.response)
    ]
    apart = np.sqrt(np.mean(sizes[0] ** 2)) / sizes[1].max()
    print(f"wake: {apart:.2%} of its peak")
    assert apart < 0.05
    if "impulse" not in name:
        assert distance(runs.torque, linear.torque) < 0.05
    if name == "growing_bar":
        assert linear.pattern_length[-1] > 1.3
        assert distance(0.3 - runs.pattern_speed, 0.3 - linear.pattern_speed) < 0.01
