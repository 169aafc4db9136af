"""The frequency of whatever grows after a faint kick."""

import numpy as np

import discwake as dw

# A run lasts this many e-folds of the mode, and its last third is measured.
E_FOLDS = 9.0


def kick_for(potential, mode):
    """The kick, and the times of a run. The `mode` sets only their scales."""
    radius = float(mode.radius[np.abs(mode.mode_potential.values).argmax()])
    amplitude = 1e-9 * radius * float(potential.circular_speed(radius))
    kick = dw.Impulse(profile="gaussian", amplitude=amplitude, radius=radius, width=radius / 3)
    output_step = 0.3 / abs(complex(mode.frequency, mode.growth_rate))
    return kick, E_FOLDS / float(mode.growth_rate), output_step


def late_frequency(result):
    """omega of the last third of a response or a run."""
    late = result.response.isel(time=slice(2 * result.sizes["time"] // 3, None)).squeeze()
    # Projecting on the last shape keeps the noise of the other functions out.
    amplitude = late.values @ late.values[-1].conj()
    logarithm = np.log(np.abs(amplitude)) + 1j * np.unwrap(np.angle(amplitude))
    return complex(1j * np.polyfit(late.time, logarithm, 1)[0])


def nbody_frequency(galaxy, modes, particles):
    """omega of what grows in an N-body run."""
    kick, end, output_step = kick_for(galaxy.potential, modes.isel(mode=0))
    # The step follows the epicycles well inside the mode.
    step = 0.15 / float(galaxy.potential.epicycle_frequency(kick.radius / 4))
    settings = dw.NBodySettings(particles=particles, step=step, control_particles=16)
    basis = dw.CluttonBrockBasis(16, kick.radius)
    return late_frequency(dw.simulate(galaxy, basis, kick, 2, end, output_step, settings=settings))
