"""Orbits in the whole potential that a result has stored, forwards or backwards in time."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.interpolate import make_interp_spline

from discwake.data.total_potential import potential_parts, radial_functions
from discwake.models.discs.base import Disc
from discwake.nbody.engine.blocks import ENERGY, VX, VY, X, Y
from discwake.nbody.engine.rings import RingGrid, multiplicity
from discwake.nbody.engine.sampling import Stars
from discwake.nbody.engine.swarm import NO_TURN, Swarm, angular_momentum_z, in_blocks, pack
from discwake.nbody.engine.team import Team
from discwake.numerics.arrays import Array

_RINGS = 1024
# In its longest step, a star turns through at most about this angle.
_LARGEST_ANGLE = 0.2
# A star's step suits its guiding radius, but none further in than this share of its radius.
_INNERMOST = 0.25
# A star is lost if its energy has drifted by this many v_c^2, and L has moved by this many R v_c.
_LARGEST_ENERGY_DRIFT = 0.02
_LARGEST_MOVE = 0.05
# These bound the memory.
_STEPS_IN_A_BATCH = 128
_STARS_IN_A_BATCH = 500_000


class StoredField:
    """The potential of perturbers and wake. `result` is a response, or one N-body run."""

    def __init__(self, disc: Disc, result: xr.Dataset) -> None:
        self._potential = disc.potential
        self._grid = RingGrid(_RINGS, disc.scale_radius)
        self._times = result["time"].values
        self._harmonics = sorted(map(int, result["harmonic"].values))
        # In each harmonic, the potential is some functions times the histories of their factors.
        self._functions = []
        self._histories = []
        impulses = []
        spline_degree = min(5, self._times.size - 1)
        for harmonic in self._harmonics:
            values, history, impulse = potential_parts(result.sel(harmonic=harmonic))
            functions = radial_functions(result["radius"].values, values, harmonic)
            on_rings = multiplicity(harmonic) * self._grid.tabulate(functions, harmonic)[0].T
            self._functions.append(on_rings)
            self._histories.append(make_interp_spline(self._times, history, spline_degree))
            impulses.append(impulse @ on_rings)
        self._impulse = np.array(impulses)
        fastest_pattern = float(np.max(np.abs(result.get("pattern_speed", 0.0))))
        self._least_frequency = max(self._harmonics) / 2 * fastest_pattern

    def carry(
        self,
        position: Array,
        velocity: Array,
        step: int,
        backwards: bool,
        halvings: int,
        team: Team,
    ) -> tuple[Array, Array, Array]:
        """E and L at t = 0 of stars that are given at a stored step, or the other way round.

        Positions and velocities are x + iy. Each star's longest step is halved `halvings` times.
        E changes only by the work of the stored potential, so the leapfrog's own error in energy
        does not enter it, however weak that potential is. But a star that plunges through a cusp
        may leave its orbit, and that E then fits no orbit of its L. It takes the leapfrog's own E
        if that is higher, and the third array marks it as lost.
        """
        levels = self._step_levels(position, velocity)
        ends = np.empty((3, position.size))
        for level in np.unique(levels):
            times = np.linspace(0, self._times[step], step * 2 ** (level + halvings) + 1)
            times = times[::-1] if backwards else times
            stars = np.flatnonzero(levels == level)
            for batch in np.array_split(stars, stars.size // _STARS_IN_A_BATCH + 1):
                ends[:, batch] = self._leapfrog(position[batch], velocity[batch], times, team)
        energy, angular_momentum, leapfrog_energy = ends

        radius = np.abs(position)
        speed = self._potential.circular_speed(radius)
        move = np.abs(angular_momentum - (position.conj() * velocity).imag)
        has_drifted = np.abs(leapfrog_energy - energy) > _LARGEST_ENERGY_DRIFT * speed**2
        lost = has_drifted & (move > _LARGEST_MOVE * radius * speed)
        return np.where(lost, np.maximum(leapfrog_energy, energy), energy), angular_momentum, lost

    def _step_levels(self, position: Array, velocity: Array) -> Array:
        """How often the stored step must be halved for each star."""
        radius = np.abs(position)
        angular_momentum = np.abs((position.conj() * velocity).imag)
        circularity = angular_momentum / (radius * self._potential.circular_speed(radius))
        guiding_radius = np.clip(circularity, _INNERMOST, 1) * radius
        frequency = self._potential.circular_frequency(guiding_radius)
        angle = np.maximum(frequency, self._least_frequency) * self._times[1]
        return np.maximum(np.ceil(np.log2(angle / _LARGEST_ANGLE)), 0).astype(int)

    def _tables(self, times: Array) -> Iterator[Array]:
        """T over (harmonic, node) at each time."""
        for batch in np.array_split(times, times.size // _STEPS_IN_A_BATCH + 1):
            tables = np.empty((batch.size, *self._impulse.shape), complex)
            for row, history in enumerate(self._histories):
                coefficients = history(batch)
                parts = np.vstack([coefficients.real, coefficients.imag]) @ self._functions[row]
                tables[:, row].real, tables[:, row].imag = np.split(parts, 2)
            yield from tables

    def _leapfrog(self, position: Array, velocity: Array, times: Array, team: Team) -> Array:
        """E as the work gives it, L, and E as the last position and velocity give it."""
        swarm = self._swarm_of(position, velocity, team)
        step = float(times[1] - times[0])
        last = times.size - 1
        if step > 0:
            swarm.strike(self._impulse)
        for index, table in enumerate(self._tables(times)):
            swarm.table[:] = table
            kick = step if 0 < index < last else step / 2
            swarm.step(kick, drift=step if index < last else 0.0)
        if step < 0:
            swarm.strike(-self._impulse)

        particles = swarm.particles
        kinetic = (particles[:, VX] ** 2 + particles[:, VY] ** 2) / 2
        leapfrog_energy = (
            self._potential.value(np.hypot(particles[:, X], particles[:, Y])) + kinetic
        )
        ends = particles[:, ENERGY], angular_momentum_z(particles), leapfrog_energy
        return np.reshape(ends, (3, -1))[:, : position.size]

    def _swarm_of(self, position: Array, velocity: Array, team: Team) -> Swarm:
        """Massless stars that keep count of their energy."""
        zeros = np.zeros(position.size)
        stars = Stars(
            position.real, position.imag, velocity.real, velocity.imag, zeros, zeros, zeros
        )
        particles = pack(stars, NO_TURN, weighted=True)
        energy = self._potential.value(np.abs(position)) + np.abs(velocity) ** 2 / 2
        particles[:, ENERGY] = in_blocks(energy, 1)
        return Swarm(particles, self._potential, self._grid, self._harmonics, team)
