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

import math

import numpy as np

from discwake.models.discs.base import Disc
from discwake.models.spheres.base import Sphere
from discwake.nbody.engine.blocks import (
    ANGULAR_MOMENTUM_SLOPE,
    ENERGY,
    ENERGY_SLOPE,
    MASS,
    SPHERE_FIELDS,
    SPIN_SLOPE,
    VX,
    VY,
    VZ,
    X,
    Y,
    Z,
)
from discwake.nbody.engine.swarm import angular_momentum_z
from discwake.nbody.engine.team import Team
from discwake.numerics.arrays import Array
from discwake.numerics.lanes import WIDTH

_BLOCKS_IN_A_BATCH = 8192 // WIDTH
_FADED_SHARE = 0.1
# The number of steps between fits stays within these bounds. It is halved if the rms error of the
# weights passes this share of their rms change, and doubled if the error is well below that.
_SHORTEST, _LONGEST = 10, 320
_TOLERANCE = 0.03


class Weights:
    """Sets the weight fields of `particles`, whose MASS is their true mass until then.

    The particles were drawn from `stars`, and each stands for a `volume` of phase space. Each step
    of the run is worth `substeps` of its shortest.

    Attributes
    ----------
    mass
        The true mass of each particle.
    fade_width
        The |L| below which F_0 is faded. It is zero if F has no step.
    largest
        The largest change of any weight so far, in units of a typical particle's mass.
    """

    def __init__(
        self, stars: Disc | Sphere, particles: Array, volume: Array, team: Team, substeps: int = 1
    ) -> None:
        self._stars = stars
        self._particles = particles
        self._volume = volume
        self._team = team
        self._is_sphere = particles.shape[1] == SPHERE_FIELDS
        self._slope_fields = [ENERGY_SLOPE, ANGULAR_MOMENTUM_SLOPE]
        if stars.spin:
            self._slope_fields.append(SPIN_SLOPE)
        starts = range(0, len(particles), _BLOCKS_IN_A_BATCH)
        self._batches = [slice(start, start + _BLOCKS_IN_A_BATCH) for start in starts]

        for batch in self._batches:
            particles[batch, ENERGY] = self._energy(particles[batch])
        self.fade_width = self._find_fade_width()
        self.mass = np.empty_like(volume)
        self._first_equilibrium_mass = np.empty_like(volume)
        for batch in self._batches:
            self._weigh(batch)
        self._typical_mass = self._find_typical_mass()

        # Each batch has its summed squared error, summed squared change and largest squared change.
        self._statistics = np.zeros((len(self._batches), 3))
        self._team.run(self._fit_batches, len(self._batches))
        self._shortest = _SHORTEST // substeps
        self._longest = _LONGEST // math.ceil(substeps / 2)
        self._interval = self._next_fit = self._shortest
        self.largest = 0.0

    def update(self, step: int, force: bool = False) -> None:
        """Fit the weights again if that is due at this step."""
        if step < self._next_fit and not force:
            return
        self._team.run(self._fit_batches, len(self._batches))
        error, change = np.sqrt(self._statistics[:, :2].sum(axis=0))
        largest_change = np.sqrt(self._statistics[:, 2].max())
        self.largest = max(self.largest, float(largest_change / self._typical_mass))
        # The floor keeps the round-off of an unperturbed disc from counting as an error.
        allowed = _TOLERANCE * change + 1e-12 * self._typical_mass * np.sqrt(self.mass.size)
        if error > allowed:
            self._interval = max(self._interval // 2, self._shortest)
        elif error < allowed / 3:
            self._interval = min(self._interval * 2, self._longest)
        self._next_fit = step + self._interval

    def exact(self, particles: Array) -> Array:
        """The weights of a copy of the particles, from F_0 itself and not from the linear fit."""
        df, *_ = self._equilibrium(self._integrals(particles))
        return self.mass - self._volume * df

    @property
    def schedule(self) -> Array:
        """What `restore` needs besides the particles."""
        return np.array([self._interval, self._next_fit, self.largest])

    def restore(self, schedule: Array) -> None:
        """Return to a `schedule`."""
        self._interval = int(schedule[0])
        self._next_fit = int(schedule[1])
        self.largest = float(schedule[2])

    def _energy(self, particles: Array) -> Array:
        radius = np.hypot(particles[:, X], particles[:, Y])
        kinetic = (particles[:, VX] ** 2 + particles[:, VY] ** 2) / 2
        if self._is_sphere:
            radius = np.hypot(radius, particles[:, Z])
            kinetic += particles[:, VZ] ** 2 / 2
        return self._stars.potential.value(radius) + kinetic

    def _angular_momentum(self, particles: Array) -> Array:
        """The L that F depends on, which is L_z in a disc and |L| in a sphere."""
        if not self._is_sphere:
            return angular_momentum_z(particles)
        x, y, z, vx, vy, vz = (particles[:, field] for field in (X, Y, Z, VX, VY, VZ))
        return np.sqrt((y * vz - z * vy) ** 2 + (z * vx - x * vz) ** 2 + (x * vy - y * vx) ** 2)

    def _integrals(self, particles: Array) -> list[Array]:
        """E and L, and L_z too in a spinning sphere."""
        integrals = [particles[:, ENERGY].copy(), self._angular_momentum(particles)]
        return [*integrals, angular_momentum_z(particles)] if self._stars.spin else integrals

    def _find_fade_width(self) -> float:
        particles = self._particles[self._batches[0]]
        volume = self._volume[self._batches[0]]
        angular_momentum = np.abs(self._angular_momentum(particles))
        width = float(np.quantile(angular_momentum, _FADED_SHARE))
        faded = angular_momentum <= width
        energy = particles[:, ENERGY][faded]
        # Probing a little off zero also catches a root of L so steep that it acts like a step.
        offset = np.full_like(energy, 1e-4 * width)
        jump = np.abs(self._stars.df(energy, offset) - self._stars.df(energy, -offset))
        has_step = (volume[faded] * jump).sum() > 1e-3 * particles[:, MASS][faded].sum()
        return width if has_step else 0.0

    def _weigh(self, batch: slice) -> None:
        integrals = self._integrals(self._particles[batch])
        self.mass[batch] = self._volume[batch] * self._df(integrals)[0]
        self._first_equilibrium_mass[batch] = self._volume[batch] * self._equilibrium(integrals)[0]

    def _find_typical_mass(self) -> float:
        # A sphere's masses span many decades, and its largest lie where nothing happens.
        median = np.median(self.mass[self._volume > 0]) if self._is_sphere else None
        return median or self.mass.sum() / np.count_nonzero(self._volume)

    def _df(self, integrals: list[Array]) -> list[Array]:
        """F, and its derivative by each of the integrals."""
        stars = self._stars
        energy, momentum = integrals[:2]
        df = stars.df(energy, momentum)
        df_de, df_dl = stars.df_gradient(energy, momentum)
        if not (isinstance(stars, Sphere) and stars.spin):
            return [df, df_de, df_dl]
        tilt = integrals[2] / momentum
        odd, odd_de, odd_dl = stars.spinning_df(energy, momentum)
        df_dlz = odd / momentum
        return [df + tilt * odd, df_de + tilt * odd_de, df_dl + tilt * (odd_dl - df_dlz), df_dlz]

    def _equilibrium(self, integrals: list[Array]) -> list[Array]:
        """F_0, and its derivative by each of the integrals."""
        if not self.fade_width:
            return self._df(integrals)
        df, df_de, df_dl = self._df(integrals)
        x = np.clip(integrals[1] / self.fade_width, -1, 1)
        window = 1 - (1 - x**2) ** 2
        window_slope = 4 * x * (1 - x**2) / self.fade_width
        return [window * df, window * df_de, window * df_dl + window_slope * df]

    def _fit_batches(self, first: int, end: int) -> None:
        for index in range(first, end):
            self._statistics[index] = self._fit(self._batches[index])

    def _fit(self, batch: slice) -> tuple[float, float, float]:
        """Make the linear function touch the exact weight, and give the batch's statistics."""
        particles = self._particles[batch]
        integrals = self._integrals(particles)
        equilibrium_mass, *slopes = self._volume[batch] * np.array(self._equilibrium(integrals))
        weight = self.mass[batch] - equilibrium_mass
        squared_change = np.square(self._first_equilibrium_mass[batch] - equilibrium_mass)

        carried = particles[:, MASS].copy()
        particles[:, MASS] = weight
        for field, slope, integral in zip(self._slope_fields, slopes, integrals, strict=True):
            carried -= particles[:, field] * integral
            particles[:, MASS] += slope * integral
            particles[:, field] = slope
        return np.square(carried - weight).sum(), squared_change.sum(), squared_change.max()
