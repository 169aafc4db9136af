"""The weights of the `delta_f` estimator.

A particle that stands for the volume V of phase space deposits V (f - F_0), where f is the F of
its start and F_0(E, L) is the equilibrium where it is now. The particle loop carries that weight
as a linear function of E and L, with no logarithm or exponential, and the linear function is
fitted to the disc's own F again as often as accuracy asks. Errors therefore never accumulate.

F_0 may be any steady, axisymmetric function that vanishes where there are no particles. If F steps
at L = 0 it does not qualify once stars cross that line: the space that they leave holds no
particle to record the loss. So F_0 is then F faded smoothly to zero at L = 0, and the few stars of
least |L| count with up to their whole mass, as they would with the `quiet` estimator.
"""

import numpy as np

from discwake.models.discs.base import Disc
from discwake.models.spheres.base import Sphere
from discwake.nbody.engine.lanes import WIDTH
from discwake.nbody.engine.leapfrog import (
    ENERGY,
    ENERGY_SLOPE,
    MASS,
    MOMENTUM_SLOPE,
    SPHERE_FIELDS,
    VX,
    VY,
    VZ,
    X,
    Y,
    Z,
)
from discwake.nbody.engine.team import Team
from discwake.numerics.arrays import Array

_BATCH = 8192 // WIDTH
_FADED_SHARE = 0.1
# Steps between fits: halved if the weights' rms error passes the tolerance, doubled if well below.
_SHORTEST, _LONGEST = 10, 320
_TOLERANCE = 0.03


def spin(particles: Array) -> Array:
    """L_z."""
    return particles[:, X] * particles[:, VY] - particles[:, Y] * particles[:, VX]


def _momentum(particles: Array) -> Array:
    """The L that F depends on: L_z in a disc, and |L| in a sphere."""
    if particles.shape[1] < SPHERE_FIELDS:
        return spin(particles)
    x, y, z, vx, vy, vz = (particles[:, each] for each in (X, Y, Z, VX, VY, VZ))
    return np.sqrt((y * vz - z * vy) ** 2 + (z * vx - x * vz) ** 2 + (x * vy - y * vx) ** 2)


class Weights:
    """Sets the weight fields of `particles`, whose MASS is their true mass until then.

    Each step of the run is worth `substeps` of its shortest.
    """

    def __init__(
        self, disc: Disc | Sphere, particles: Array, volume: Array, team: Team, substeps: int = 1
    ) -> None:
        self._shortest = _SHORTEST // substeps
        self._longest = _LONGEST // -(-substeps // 2)
        self._disc, self._particles, self._volume, self._team = disc, particles, volume, team
        self._batches = [slice(at, at + _BATCH) for at in range(0, len(particles), _BATCH)]
        for batch in self._batches:
            part = particles[batch]
            kinetic = (part[:, VX] ** 2 + part[:, VY] ** 2) / 2
            radius = np.hypot(part[:, X], part[:, Y])
            if disc.dimensions == 3:
                radius, kinetic = np.hypot(radius, part[:, Z]), kinetic + part[:, VZ] ** 2 / 2
            part[:, ENERGY] = disc.potential.value(radius) + kinetic
        self.fade = self._fade_width()
        """The |L| below which F_0 is faded; zero if F has no step."""
        self.mass, self._first = np.empty_like(volume), np.empty_like(volume)
        for batch in self._batches:
            place = particles[batch, ENERGY], _momentum(particles[batch])
            self.mass[batch] = volume[batch] * disc.df(*place)
            self._first[batch] = volume[batch] * self._reference(*place)[0]
        # A sphere's masses span many decades, and its largest lie where nothing happens.
        usual = np.median(self.mass[volume > 0]) if disc.dimensions == 3 else None
        self._mean_mass = usual or self.mass.sum() / np.count_nonzero(volume)
        self._sums = np.zeros((len(self._batches), 3))
        self._team.run(self._fit, len(self._batches))
        self._interval = self._due = self._shortest
        self.largest = 0.0
        """The largest change of any weight so far, in mean particle masses."""

    def _fade_width(self) -> float:
        some = self._particles[:_BATCH]
        momentum, volume = np.abs(_momentum(some)), self._volume[:_BATCH]
        width = float(np.quantile(momentum, _FADED_SHARE))
        low = momentum <= width
        energy = some[:, ENERGY][low]
        # Probing a little off zero also catches a root of L so steep that it acts like a step.
        offset = np.full_like(energy, 1e-4 * width)
        above, below = self._disc.df(energy, offset), self._disc.df(energy, -offset)
        step = (volume[low] * np.abs(above - below)).sum()
        return width if step > 1e-3 * some[:, MASS][low].sum() else 0.0

    def _reference(self, energy: Array, momentum: Array) -> tuple[Array, Array, Array]:
        """F_0 and its derivatives by E and by L."""
        value = self._disc.df(energy, momentum)
        by_energy, by_momentum = self._disc.df_gradient(energy, momentum)
        if not self.fade:
            return value, by_energy, by_momentum
        x = np.clip(momentum / self.fade, -1, 1)
        window, slope = 1 - (1 - x**2) ** 2, 4 * x * (1 - x**2) / self.fade
        return window * value, window * by_energy, window * by_momentum + slope * value

    def _fit(self, first: int, end: int) -> None:
        for index in range(first, end):
            batch = self._batches[index]
            part, volume = self._particles[batch], self._volume[batch]
            energy, momentum = part[:, ENERGY].copy(), _momentum(part)
            value, by_energy, by_momentum = volume * np.array(self._reference(energy, momentum))
            weight = self.mass[batch] - value
            carried = part[:, MASS] - part[:, ENERGY_SLOPE] * energy
            carried -= part[:, MOMENTUM_SLOPE] * momentum
            change = np.square(self._first[batch] - value)
            self._sums[index] = np.square(carried - weight).sum(), change.sum(), change.max()
            part[:, MASS] = weight + by_energy * energy + by_momentum * momentum
            part[:, ENERGY_SLOPE], part[:, MOMENTUM_SLOPE] = by_energy, by_momentum

    def update(self, step: int, force: bool = False) -> None:
        """Fit the weights again if that is due at this step."""
        if step < self._due and not force:
            return
        self._team.run(self._fit, len(self._batches))
        error, change = np.sqrt(self._sums[:, :2].sum(axis=0))
        self.largest = max(self.largest, float(np.sqrt(self._sums[:, 2].max()) / self._mean_mass))
        # The floor keeps the round-off of an unperturbed disc from counting as an error.
        allowed = _TOLERANCE * change + 1e-12 * self._mean_mass * np.sqrt(self.mass.size)
        if error > allowed:
            self._interval = max(self._interval // 2, self._shortest)
        elif error < allowed / 3:
            self._interval = min(self._interval * 2, self._longest)
        self._due = step + self._interval

    def masses_and_weights(self, particles: Array) -> tuple[Array, Array]:
        """The true masses of a copy of the particles, and their exact weights."""
        now = self._reference(particles[:, ENERGY], _momentum(particles))[0]
        return self.mass, self.mass - self._volume * now

    @property
    def schedule(self) -> Array:
        """What `restore` needs besides the particles."""
        return np.array([self._interval, self._due, self.largest])

    def restore(self, schedule: Array) -> None:
        """Return to a `schedule`."""
        interval, due, largest = schedule
        self._interval, self._due, self.largest = int(interval), int(due), float(largest)
