"""How the orbits that resonate with one steady wave librate, and what that does to their torque.

Each resonant orbit is a pendulum. If it feels the term psi_m of the potential, its frequency is

    omega_b = sqrt(2 |psi_m| |G|),    where G = m.d(m.Omega)/dJ,

and its linear torque is multiplied by the function g(omega_b t) of O'Neil (1965).
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from discwake.analysis.perturbed_df.torques import LISTED_M1
from discwake.analysis.trapping.layers import Layers
from discwake.analysis.trapping.pendulum import saturation
from discwake.analysis.trapping.resonances import ResonantOrbits, resonant_orbits
from discwake.linear.channels import Channel
from discwake.linear.kernel.kernel import geometry_of
from discwake.linear.response.equations import Equations
from discwake.linear.response.experiment import SteadyWave
from discwake.models.bases.poisson import RadialFunctions
from discwake.numerics.arrays import Array

# The layers that are followed hold all but this share of the change that trapping makes.
_NEGLECTED_CHANGE = 0.01


@dataclass(frozen=True)
class Pendulums:
    """The resonant orbits of one steady wave. The arrays have one value for each orbit."""

    frequency: float
    """The frequency of the wave."""
    orbits: ResonantOrbits
    in_sphere: Array
    """Whether the orbit belongs to a sphere, and not to a disc."""
    steady_torque: Array
    """The orbit's part of the steady torque in linear theory."""
    libration_frequency: Array

    def torque_change(self, elapsed: Array) -> Array:
        """What trapping adds to the torque, at these times since the wave appeared."""
        phase = np.outer(np.maximum(elapsed, 0), self.libration_frequency)
        return (self.steady_torque * (saturation(phase) - 1)).sum(axis=1)

    def by_resonance(self, m2: int | None = None) -> tuple[Array, Array]:
        """The torque of each listed m1, and 2 pi over its torque-weighted mean of omega_b.

        These are the resonances of the discs, or else those of the sphere with this m2.
        """
        counted = ~self.in_sphere if m2 is None else self.in_sphere & (self.orbits.m2 == m2)
        is_member = counted & (self.orbits.m1 == LISTED_M1[:, None])
        weights = is_member * np.abs(self.steady_torque)
        with np.errstate(invalid="ignore", divide="ignore"):
            period = 2 * np.pi * weights.sum(axis=1) / (weights @ self.libration_frequency)
        return is_member @ self.steady_torque, period

    def neglected_torque(self, end: float) -> float:
        """The error that comes of treating each trapped layer as thin, by this time.

        It is the sum of each layer's change of torque, times its width in L over its L.
        """
        orbits = self.orbits
        width = 2 * orbits.m2 * self.libration_frequency / (np.abs(orbits.curvature) + 1e-300)
        return float(self._size_of_change(end) @ np.minimum(width / orbits.angular_momentum, 1))

    def layers(self, times: Array) -> Layers | None:
        """Markers around the orbits whose torque changes by the last time, if any does."""
        change = self._size_of_change(times[-1])
        order = np.argsort(change)
        kept = order[np.cumsum(change[order]) > _NEGLECTED_CHANGE * change.sum()]
        if kept.size == 0:
            return None
        orbits = ResonantOrbits(*(column[kept] for column in self.orbits))
        return Layers(orbits, self.libration_frequency[kept], self.frequency, times)

    def _size_of_change(self, time: float) -> Array:
        """Roughly how far each orbit's torque has changed. At first, 1 - g grows as t^4."""
        return np.abs(self.steady_torque) * np.minimum(self.libration_frequency * time / 4, 1) ** 4


def pendulums_of(equations: Equations, wave: SteadyWave) -> Pendulums | None:
    """The resonant orbits of all the stellar channels, under the perturber and the steady wakes.

    Each channel has its own part of the potential, so a thicker disc feels less of the wakes.
    Returns None if no stars feel the wave.
    """
    potential, _ = equations.steady(wave.frequency, wave.amplitude)
    coupled = equations.coupled
    by_channel = []
    in_sphere = []
    for index, channel in enumerate(coupled.channels):
        functions = partial(equations.functions, index)
        if channel.component.is_stellar and _feels(channel, functions, potential):
            geometry = geometry_of(channel.component, channel.degree)
            orbits = resonant_orbits(geometry, wave.harmonic, wave.frequency, functions, potential)
            by_channel.append(orbits)
            in_sphere.append(np.full(orbits.m1.size, channel in coupled.sphere_channels))
    if not by_channel:
        return None

    orbits = ResonantOrbits(*map(np.concatenate, zip(*by_channel, strict=True)))
    strength = np.abs(orbits.fourier[:, -potential.size :] @ potential)
    return Pendulums(
        wave.frequency,
        orbits,
        np.concatenate(in_sphere),
        steady_torque=2 * np.pi * wave.harmonic * orbits.density * strength**2,
        libration_frequency=np.sqrt(2 * strength * np.abs(orbits.curvature)),
    )


def _feels(channel: Channel, functions: RadialFunctions, potential: Array) -> bool:
    """Whether any of the potential acts on a channel. A bar may miss some degrees of a sphere."""
    return bool((functions(channel.basis.radii())[:, -potential.size :] @ potential).any())
