"""Block steps: between two kicks, each block of stars takes the steps that its orbits need.

The background's force changes quickly only for the few stars that come near the centre. The
perturbers and the wake pull gently, and their kicks and the deposit are most of the cost.
"""

import numpy as np

from discwake.models.potentials.base import Potential
from discwake.nbody.engine.blocks import VX, VY, X, Y
from discwake.nbody.engine.sampling import Stars
from discwake.numerics.arrays import Array
from discwake.numerics.compiling import compiled
from discwake.numerics.lanes import WIDTH

# A circular orbit turns by at most this in a step, so its frequencies are right to 2e-4.
_LARGEST_ANGLE = 0.05
# Stars are sorted in groups of this many, so that any long stretch of them is still a fair sample.
_GROUP_SIZE = 128 * WIDTH
# A block takes more steps once an L has fallen to this share of a threshold. Under weak forces
# none ever does, and the turned copies of a star then stay exactly alike.
_FALL = 0.8
_KICKS_BETWEEN_CHECKS = 16


def in_like_blocks(stars: Stars) -> Stars:
    """The stars in an order that gives those of each block nearly the same |L|."""
    angular_momentum = np.abs(stars.x * stars.vy - stars.y * stars.vx)
    group = np.arange(angular_momentum.size) // _GROUP_SIZE
    return stars.taken(np.lexsort((angular_momentum, group)))


@compiled
def _find_least_angular_momenta(particles: Array, least: Array) -> None:
    """Fill `least` with the smallest |L| in each block."""
    for index in range(len(particles)):
        block = particles[index]
        smallest = np.inf
        for lane in range(WIDTH):
            angular_momentum = block[X, lane] * block[VY, lane] - block[Y, lane] * block[VX, lane]
            smallest = min(smallest, abs(angular_momentum))
        least[index] = smallest


class Substeps:
    """`counts` has the number of steps, up to `most`, that each block takes in the `interval`."""

    def __init__(self, particles: Array, potential: Potential, interval: float, most: int) -> None:
        self._particles = particles
        self._potential = potential
        self._interval = interval

        star_radii = np.hypot(particles[:, X], particles[:, Y])
        radius = np.geomspace(1e-3 * star_radii.min(), star_radii.max(), 400)
        frequency = potential.circular_frequency(radius)
        # Stars of less L pass further in, so the fastest orbit at or beyond each radius counts.
        angle = interval * np.maximum.accumulate(frequency[::-1])[::-1]
        angular_momentum = radius**2 * frequency
        # A star takes one more step for each of these thresholds that its |L| is below.
        self._thresholds = np.array(
            [angular_momentum[angle > n * _LARGEST_ANGLE].max(initial=0) for n in range(1, most)]
        )
        self.counts = self._counts_below(self._thresholds)

    def check_is_due(self, step: int) -> bool:
        """Whether to `check` on leaving this step."""
        return (step + 1) % _KICKS_BETWEEN_CHECKS == 0

    def check(self, twin_particles: Array | None = None) -> None:
        """Shorten the steps of the blocks whose stars have sunk, here and in any twin run."""
        needed = self._counts_below(_FALL * self._thresholds)
        blocks = np.flatnonzero(needed > self.counts)
        if not blocks.size:
            return
        # Velocities lag by half a step, and so they must lag by less from now on.
        lag_lost = self._interval / 2 * (1 / self.counts[blocks] - 1 / needed[blocks])[:, None]
        self._kick(self._particles, blocks, lag_lost)
        if twin_particles is not None:
            self._kick(twin_particles, blocks, lag_lost)
        self.counts[blocks] = needed[blocks]

    def _counts_below(self, thresholds: Array) -> Array:
        least = np.empty(len(self._particles))
        _find_least_angular_momenta(self._particles, least)
        return 1 + (least < thresholds[:, None]).sum(axis=0, dtype=np.int32)

    def _kick(self, particles: Array, blocks: Array, duration: Array) -> None:
        """Let the background act on these blocks for a time."""
        x, y = particles[blocks, X], particles[blocks, Y]
        rate = duration * self._potential.circular_frequency(np.hypot(x, y)) ** 2
        particles[blocks, VX] -= rate * x
        particles[blocks, VY] -= rate * y
