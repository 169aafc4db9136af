"""The unperturbed orbits from which stars are drawn.

They share no code with the orbits of linear theory, so that each checks the other.
"""

import numpy as np

from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array

# A v_R^2 that is not well above this share of the terms that cancel in it is lost to round-off.
_ROUND_OFF = 1e-12
_NEWTON_STEPS = 20


class Orbits:
    """Orbits of guiding radius R_g and apocentre R_g (outer / R_g)^(z^3), for 0 <= z <= 1.

    Along each, R = pericentre + (apocentre - pericentre) sin^2(eta / 2), which defines the phase
    eta. `jacobian` is |d(E, L) / d(ln R_g, z)|.
    """

    def __init__(self, potential: Potential, guiding_radius: Array, z: Array, outer: float) -> None:
        self._potential = potential
        frequency = potential.circular_frequency(guiding_radius)
        self._kappa = potential.epicycle_frequency(guiding_radius)
        self.angular_momentum = guiding_radius**2 * frequency
        log_range = np.log(outer / guiding_radius)
        self.apocentre = guiding_radius * np.exp(log_range * z**3)

        squared_speed = (self.angular_momentum / self.apocentre) ** 2
        self.energy = potential.value(self.apocentre) + squared_speed / 2
        self._least_squared_speed = 1e3 * (_ROUND_OFF * (np.abs(self.energy) + squared_speed))
        # This is dE / d(ln apocentre) at fixed L, and dL / d(ln R_g) is (R_g kappa)^2 / 2 Omega.
        energy_slope = np.abs(self.apocentre * potential.derivative(self.apocentre) - squared_speed)
        stiffness = (guiding_radius * self._kappa) ** 2
        self.jacobian = 3 * log_range * z**2 * energy_slope * stiffness / (2 * frequency)
        self.pericentre = self._find_pericentre(guiding_radius)

    def at(self, eta: Array, fallback: Array | None = None) -> tuple[Array, Array, Array]:
        """R, v_R and dt/d(eta). Where v_R is round-off, the last is `fallback`, or 1 / kappa."""
        amplitude = (self.apocentre - self.pericentre) / 2
        radius = self.pericentre + 2 * amplitude * np.sin(eta / 2) ** 2
        squared_speed = self._squared_radial_speed(radius)
        dr_deta = amplitude * np.sin(eta)
        dt_deta = np.abs(dr_deta) / np.sqrt(np.maximum(squared_speed, 1e-300))
        is_sound = (squared_speed > self._least_squared_speed) & (dt_deta > 0)
        dt_deta = np.where(is_sound, dt_deta, 1 / self._kappa if fallback is None else fallback)
        return radius, dr_deta / dt_deta, dt_deta

    def time_per_phase(self, cells: int) -> Array:
        """dt/d(eta) in the middle of equal cells from 0 to pi, over (cell, orbit)."""
        return np.array([self.at(np.array(np.pi * (i + 0.5) / cells))[2] for i in range(cells)])

    def _squared_radial_speed(self, radius: Array) -> Array:
        kinetic = self.energy - self._potential.value(radius)
        return 2 * kinetic - (self.angular_momentum / radius) ** 2

    def _find_pericentre(self, guiding_radius: Array) -> Array:
        """Use Newton's method in 1 / R^2, in which the effective potential is convex."""
        radius = guiding_radius**2 / self.apocentre
        is_eccentric = self._squared_radial_speed(guiding_radius) > self._least_squared_speed
        for _ in range(_NEWTON_STEPS):
            centrifugal = (self.angular_momentum / radius) ** 2
            slope = centrifugal - radius * self._potential.derivative(radius)
            slope = np.where(is_eccentric & (slope > 0), slope, np.inf)
            change = self._squared_radial_speed(radius) / slope
            radius = np.minimum(radius / np.sqrt(np.maximum(1 + change, 1e-8)), guiding_radius)
            if np.abs(change).max() < 1e-8:
                break
        return radius
