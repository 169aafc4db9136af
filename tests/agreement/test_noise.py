"""Shot noise, heating and ringing, in linear theory and by N-body."""

from dataclasses import replace

import numpy as np
import pytest

import discwake as dw
from discwake.analysis.relaxation.particles import torque_noise_of
from tests.agreement.compare import kernel_of, rms
from tests.linear.models import WARM, zang

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
BASIS, FAINT = dw.CluttonBrockBasis(36, 4), dw.KalnajsBar(amplitude=1e-6, pattern_speed=0.2)


def measured(particles, realisation, end):
    """The noise of three functions, the heating and the torque's noise, over a particle's mass."""
    settings = dw.NBodySettings(
        particles=particles, seed=31, estimator="noisy", control_particles=16
    )
    given = {"settings": settings, "realisation": realisation, "snapshots": [100, end]}
    run = dw.simulate(WARM, BASIS, FAINT, 2, end, 1, softening=0.18, **given)
    late, stars = run.sel(time=slice(100, None)), dw.particles(WARM, run)
    # The leapfrog flings out the rare star that hits the centre, and J_r grows as exp(E).
    followed = (stars.pericentre > 4 * settings.step).all("time")
    gains = stars.mass * stars.radial_action.diff("time")
    heating = gains.where(followed, 0).sum().item() / (end - 100)
    noise = (abs(late.response[0, :, :3]) ** 2).mean("time").values
    return np.array([*noise, heating, rms(late.torque) ** 2]) * particles / WARM.mass


@pytest.mark.slow
@pytest.mark.parametrize("particles", [80_000, 240_000])
def test_the_warm_disc_has_its_predicted_noise_and_heats_as_one_over_n(particles):
    kernel = kernel_of(WARM, BASIS, 2)
    slow = dw.relaxation(kernel, particle_mass=1, softening=0.18, errors=False, maps=False)
    response = dw.respond(kernel, FAINT, 20, softening=0.18, errors=False, trapping=False)
    expected = [
        *slow.noise_power.values[:3],
        slow.heating_rate,
        torque_noise_of(slow, response)[-1] ** 2,
    ]
    runs = np.array([measured(particles, each, 400) for each in range(10)])
    mean, error = runs.mean(axis=0), runs.std(axis=0, ddof=1) / np.sqrt(len(runs))
    print(np.array(expected), mean, error, sep="\n")
    assert (abs(mean - expected) < 3 * error).all()
    assert (error < 0.15 * mean).all()


@pytest.mark.slow
def test_a_kicked_disc_rings_down_at_the_rate_of_its_damped_mode():
    disc, basis = replace(zang(), active_fraction=0.7), dw.CluttonBrockBasis(32, 2)
    mode = dw.find_modes(kernel_of(disc, basis, 2), 0.1, max_damping_rate=0.05).isel(mode=0)
    kick = dw.Impulse(profile="gaussian", amplitude=1e-6, radius=2, width=0.7)
    given = {"settings": dw.NBodySettings(particles=900_000, seed=29), "softening": 0.1}
    runs = dw.combine(
        dw.simulate(disc, basis, kick, 2, 70, realisation=n, **given) for n in range(3)
    )
    # The kernel is symmetric, so the mode's own density, with no conjugate, picks it out.
    radius, time = mode.radius.values, np.arange(20, 70, 0.25)
    potential = dw.load(runs).profile("potential", radius, time[:, None], 2)
    amplitude = np.trapezoid(potential * mode.mode_density.values * radius, radius)
    rate = np.polyfit(time, np.log(abs(amplitude)), 1)[0]
    frequency = -np.polyfit(time, np.unwrap(np.angle(amplitude)), 1)[0]
    print(root := complex(frequency, rate), mode.frequency.item(), mode.growth_rate.item())
    assert abs(root - complex(mode.frequency, mode.growth_rate)) < 0.005
