"""Block steps: between two kicks, each block of stars takes the steps that its orbits need.

The background's pull changes quickly only for the few stars that come near the centre. The
perturbers and the wake pull gently, and their kicks and the deposit are most of the cost.
"""

from typing import Any

import numpy as np

from discwake.models.potentials.base import Potential
from discwake.nbody.engine.compiling import compiled
from discwake.nbody.engine.lanes import WIDTH
from discwake.nbody.engine.leapfrog import VX, VY, X, Y
from discwake.numerics.arrays import Array

# A circular orbit turns by at most this in a step, so its frequencies are right to 2e-4.
_ANGLE = 0.05
# Stars are sorted in groups of this many, so that any long stretch of them is still a fair sample.
_GROUP = 128 * WIDTH
# A block takes more steps once an L has fallen this far. Under weak forces none ever does, and the
# turned copies of a star then stay exactly alike.
_FALL = 0.8
KICKS_BETWEEN_CHECKS = 16


def in_like_blocks(stars: Any) -> Any:
    """The stars in an order that gives those of each block nearly the same |L|."""
    momentum = np.abs(stars.x * stars.vy - stars.y * stars.vx)
    order = np.lexsort((momentum, np.arange(momentum.size) // _GROUP))
    for each in stars:
        each[:] = each[order]
    return stars


@compiled
def _least_momenta(particles: Array, least: Array) -> None:
    for index in range(len(particles)):
        block, found = particles[index], np.inf
        for lane in range(WIDTH):
            spin = block[X, lane] * block[VY, lane] - block[Y, lane] * block[VX, lane]
            found = min(found, abs(spin))
        least[index] = found


class Substeps:
    """The number of steps, up to `most`, that each block of `particles` takes in the `interval`."""

    def __init__(self, particles: Array, potential: Potential, interval: float, most: int) -> None:
        self._particles, self._potential, self._interval = particles, potential, interval
        radius = np.hypot(particles[:, X], particles[:, Y])
        radius = np.geomspace(1e-3 * radius.min(), radius.max(), 400)
        frequency = potential.circular_frequency(radius)
        # Stars of less L pass further in, so the fastest orbit at or beyond each radius counts.
        turned = interval * np.maximum.accumulate(frequency[::-1])[::-1]
        momentum = radius**2 * frequency
        # A star takes one more step for each of these that its |L| is below.
        self._thresholds = np.array(
            [momentum[turned > count * _ANGLE].max(initial=0) for count in range(1, most)]
        )
        self.counts = self._counts(1.0)

    def _counts(self, fall: float) -> Array:
        _least_momenta(self._particles, least := np.empty(len(self._particles)))
        return 1 + (least < fall * self._thresholds[:, None]).sum(axis=0, dtype=np.int32)

    def check(self, *twins: Array) -> None:
        """Shorten the steps of blocks whose stars have sunk, and the same ones in any `twins`."""
        needed = self._counts(_FALL)
        if not (blocks := np.flatnonzero(needed > self.counts)).size:
            return
        # Velocities lag by half a step, and so by less from now on.
        gained = self._interval / 2 * (1 / self.counts[blocks] - 1 / needed[blocks])[:, None]
        for particles in (self._particles, *twins):
            x, y = particles[blocks, X], particles[blocks, Y]
            pull = gained * self._potential.circular_frequency(np.hypot(x, y)) ** 2
            particles[blocks, VX] -= pull * x
            particles[blocks, VY] -= pull * y
        self.counts[blocks] = needed[blocks]
