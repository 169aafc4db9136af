"""Orbits in the whole potential that a result has stored, forwards or backwards in time."""

from collections.abc import Iterator

import numpy as np
import scipy
import xarray as xr

from discwake.data.total_potential import potential_parts, radial_functions
from discwake.models.discs.base import Disc
from discwake.nbody.engine.leapfrog import ENERGY, VX, VY, X, Y
from discwake.nbody.engine.rings import RingGrid, multiplicity
from discwake.nbody.engine.sampling import Stars
from discwake.nbody.engine.swarm import Swarm, in_blocks, pack
from discwake.nbody.engine.team import Team
from discwake.numerics.arrays import Array

_RINGS = 1024
# In its longest step, a star turns through at most about this angle.
_ANGLE = 0.2
# The potential is tabulated for this many steps at once.
_AHEAD = 128
# A star's step suits its guiding radius, but none further in than this share of its radius.
_INNERMOST = 0.25
# A star is lost if its energy has drifted by this many v_c^2, and L has moved by this many R v_c.
_DRIFT, _MOVED = 0.02, 0.05
# Stars are carried this many at once, to bound the memory.
_BATCH = 500_000


class StoredField:
    """The potential of perturbers and wake. `result` is a response, or one N-body run."""

    def __init__(self, disc: Disc, result: xr.Dataset) -> None:
        self._potential, self._grid = disc.potential, RingGrid(_RINGS, disc.scale_radius)
        self._times = result["time"].values
        self._harmonics = sorted(map(int, result["harmonic"].values))
        self._functions, self._histories, kicks = [], [], []
        for harmonic in self._harmonics:
            values, history, kick = potential_parts(result.sel(harmonic=harmonic))
            functions = radial_functions(result["radius"].values, values, harmonic)
            table = multiplicity(harmonic) * self._grid.tabulate(functions, harmonic)[0].T
            degree = min(5, self._times.size - 1)
            self._histories.append(
                scipy.interpolate.make_interp_spline(self._times, history, degree)
            )
            self._functions.append(table)
            kicks.append(kick @ table)
        self._kick = np.array(kicks)
        speeds = np.abs(result.get("pattern_speed", 0.0))
        self._turning = max(self._harmonics) / 2 * float(np.max(speeds))

    def _tables(self, times: Array) -> Iterator[Array]:
        """T on (harmonic, node) at each time."""
        for block in np.array_split(times, times.size // _AHEAD + 1):
            tables = np.empty((block.size, *self._kick.shape), complex)
            for index, history in enumerate(self._histories):
                coefficients = history(block)
                parts = np.vstack([coefficients.real, coefficients.imag]) @ self._functions[index]
                tables[:, index].real, tables[:, index].imag = np.split(parts, 2)
            yield from tables

    def carry(
        self, place: Array, motion: Array, step: int, backwards: bool, halvings: int, team: Team
    ) -> tuple[Array, Array, Array]:
        """E and L at t = 0 of stars that are given at a stored step, or the other way round.

        Places and velocities are x + iy. Each star's longest step is halved `halvings` times.
        E changes only by the work of the stored potential, so the leapfrog's own error in energy
        does not enter it, however weak that potential is. But a star that plunges through a cusp
        may leave its orbit, and that E then fits no orbit of its L. It takes the leapfrog's own E
        if that is higher, and the third array marks it as lost.
        """
        radius = np.abs(place)
        speed = self._potential.circular_speed(radius)
        share = np.clip(np.abs((place.conj() * motion).imag) / (radius * speed), _INNERMOST, 1)
        rate = np.maximum(self._potential.circular_frequency(share * radius), self._turning)
        levels = np.maximum(np.ceil(np.log2(rate * self._times[1] / _ANGLE)), 0).astype(int)
        found = np.empty((3, place.size))
        for level in np.unique(levels):
            times = np.linspace(0, self._times[step], step * 2 ** (level + halvings) + 1)
            times = times[::-1] if backwards else times
            chosen = np.flatnonzero(levels == level)
            for batch in np.array_split(chosen, chosen.size // _BATCH + 1):
                found[:, batch] = self._leapfrog(place[batch], motion[batch], times, team)
        energy, momentum, own = found
        moved = np.abs(momentum - (place.conj() * motion).imag) > _MOVED * radius * speed
        lost = moved & (np.abs(own - energy) > _DRIFT * speed**2)
        return np.where(lost, np.maximum(own, energy), energy), momentum, lost

    def _leapfrog(self, place: Array, motion: Array, times: Array, team: Team) -> Array:
        """E as the work gives it, L, and E as the last place and velocity give it."""
        unused = [np.zeros(place.size)] * 3
        stars = Stars(place.real, place.imag, motion.real, motion.imag, *unused)
        particles = pack(stars, np.zeros(1), weighted=True)
        energy = self._potential.value(np.abs(place)) + np.abs(motion) ** 2 / 2
        particles[:, ENERGY] = in_blocks(energy, 1)
        swarm = Swarm(particles, self._potential, self._grid, self._harmonics, team)
        step, last = float(times[1] - times[0]), times.size - 1
        if step > 0:
            swarm.strike(self._kick)
        for index, table in enumerate(self._tables(times)):
            kick = step if 0 < index < last else step / 2
            swarm.table[:] = table
            swarm.step(kick, step if index < last else 0.0)
        if step < 0:
            swarm.strike(-self._kick)
        x, y, vx, vy = (particles[:, each] for each in (X, Y, VX, VY))
        own = self._potential.value(np.hypot(x, y)) + (vx**2 + vy**2) / 2
        found = np.reshape([particles[:, ENERGY], x * vy - y * vx, own], (3, -1))
        return found[:, : place.size]
