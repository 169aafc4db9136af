"""A perturber that is fainter than the round-off of the particles' energies."""

import numpy as np
import pytest

import discwake as dw

pytestmark = pytest.mark.filterwarnings("error::discwake.errors.DiscwakeWarning")

DISC, BASIS = dw.MestelDisc(), dw.KalnajsBasis(10)
SETTINGS = dw.NBodySettings(particles=12_000, step=0.1, control_particles=16)


def torque(amplitude, **more):
    bar = dw.KalnajsBar(amplitude=amplitude, pattern_speed=0.1, **more)
    run = dw.simulate(DISC, None, bar, 2, 40, 0.5, settings=SETTINGS, self_gravity=False)
    return run["torque"].values / amplitude**2


def test_a_faint_bar_feels_the_torque_of_linear_theory():
    bar = dw.KalnajsBar(amplitude=1e-14, pattern_speed=0.1)
    kernel = dw.compute_kernel(DISC, BASIS, errors=False)
    linear = dw.respond(kernel, bar, 40, 0.5, self_gravity=False, errors=False)["torque"] / 1e-28
    assert np.abs(torque(1e-14) - linear).max() < 0.03 * np.abs(linear).max()


@pytest.mark.parametrize("amplitude", [1e-11, 1e-14, 1e-40])
def test_a_faint_live_bar_slows_like_a_stronger_and_heavier_one(amplitude):
    faint, plain = (torque(each, inertia=3e3 * each**2) for each in (amplitude, 1e-7))
    assert np.abs(faint - plain).max() < 1e-3 * np.abs(plain).max()
