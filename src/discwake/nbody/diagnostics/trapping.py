"""Counts the stars that a pattern has trapped at corotation.

They librate about the maxima of its potential. The plane is cut into l sectors centred on those
maxima, and a star is trapped if all its apocentres, and enough of them, fall in one sector.
"""

import math
from functools import partial
from typing import cast

import numpy as np

from discwake.models.perturbers import history
from discwake.models.perturbers.driver import Driver
from discwake.models.perturbers.pattern import Pattern
from discwake.models.potentials.base import Potential
from discwake.nbody.engine.compiling import compiled, inlined
from discwake.nbody.engine.lanes import WIDTH
from discwake.nbody.engine.leapfrog import MASS, VX, VY, X, Y
from discwake.nbody.engine.swarm import Swarm
from discwake.nbody.engine.team import Team
from discwake.numerics.arrays import Array
from discwake.numerics.scales import grid_centre

_LEFT = -1
_STEPS_BETWEEN_CHECKS, _KICKS_BETWEEN_CHECKS = 10, 4
_BATCH = 8192 // WIDTH


def trapping_radius(potential: Potential, pattern: Pattern, harmonic: int, usual: float) -> float:
    """The pattern's corotation radius at the start, or where it is strongest if it has none.

    If it has no peak near the `usual` radius of the orbits either, that radius stands in.
    """
    speed = history.evaluate(pattern.pattern_speed, np.zeros(1))[0]
    corotation = potential.resonance_radii(abs(float(speed)), harmonic, 0)
    if corotation.size:
        return float(corotation[-1])
    radii = np.exp(grid_centre(usual)) * np.geomspace(1e-2, 1e2, 400)
    peak = np.abs(pattern.shape(radii, harmonic)).argmax()
    return float(radii[peak]) if 0 < peak < radii.size - 1 else usual


def crest(pattern: Pattern, harmonic: int, radius: float) -> float:
    """The azimuth, from the pattern's own axis, of a maximum of its potential at this radius."""
    value = math.copysign(1, pattern.strength) * pattern.shape(np.array([radius]), harmonic)[0]
    return -float(np.angle(value)) / harmonic


@inlined
def _sector_place(azimuth: float, harmonic: int) -> float:
    """A number in [0, l] whose whole part is the sector of this azimuth from a crest."""
    return (azimuth * harmonic / (2 * math.pi) + 0.5) % harmonic


@inlined
def _left_sector(before: float, now: float, harmonic: int) -> bool:
    """Whether a boundary lies between two places. For l = 1, only the jump shows it."""
    return int(before) != int(now) or abs(now - before) > harmonic / 2


@compiled
def _note_apocentres(
    particles: Array,
    counts: Array,
    rising: Array,
    places: Array,
    harmonic: int,
    azimuth: float,
    first: int,
    end: int,
) -> None:
    for block in range(first * _BATCH, min(end * _BATCH, len(particles))):
        for lane in range(WIDTH):
            x, y = particles[block, X, lane], particles[block, Y, lane]
            rises = x * particles[block, VX, lane] + y * particles[block, VY, lane] > 0
            # One rare branch costs less than two that cannot be predicted.
            if (rising[block, lane] > rises) & (counts[block, lane] != _LEFT):
                place = _sector_place(math.atan2(y, x) - azimuth, harmonic)
                if counts[block, lane] and _left_sector(places[block, lane], place, harmonic):
                    counts[block, lane] = _LEFT
                else:
                    counts[block, lane] += 1
                    places[block, lane] = place
            rising[block, lane] = rises


class _Tally:
    """Follows the apocentres of `particles`, whose MASS must still be their true mass."""

    def __init__(self, particles: Array, harmonic: int, team: Team) -> None:
        self._particles, self._harmonic, self._team = particles, harmonic, team
        self._shares = (particles[:, MASS] / particles[:, MASS].sum()).astype(np.float32)
        shape = self._shares.shape
        self.state = np.zeros(shape, np.int32), np.zeros(shape, np.bool_), np.zeros(shape)

    def observe(self, azimuth: float) -> None:
        """Note who has passed an apocentre since the last call. A crest is now at `azimuth`."""
        task = partial(_note_apocentres, self._particles, *self.state, self._harmonic, azimuth)
        self._team.run(task, -(-len(self._particles) // _BATCH))

    def fraction(self, min_apocentres: int) -> float:
        return float(self._shares[self.state[0] >= min_apocentres].sum(dtype=float))


def lone_pattern(driver: Driver) -> str | None:
    """The name of the pattern that has a harmonic above 0, if there is exactly one."""
    patterns = (name for name, each in driver.perturbers.items() if isinstance(each, Pattern))
    names = [name for name in patterns if max(driver.columns[name]) > 0]
    return names[0] if len(names) == 1 else None


class Census:
    """The stars that a pattern traps in its lowest harmonic above 0, in a run and in a control.

    Stars that merely drift slowly past the pattern pass the test too. The control, which moves in
    the background alone, shows how many. `radius` is that of a typical star.
    """

    def __init__(
        self, driver: Driver, name: str, particles: Array, control: Swarm, radius: float, team: Team
    ) -> None:
        pattern = cast(Pattern, driver.perturbers[name])
        harmonic = min(each for each in driver.columns[name] if each > 0)
        centre = trapping_radius(driver.potential, pattern, harmonic, radius)
        self._crest = crest(pattern, harmonic, centre)
        self._track, self._control = driver.motions[name].track, control
        self._tallies = [_Tally(each, harmonic, team) for each in (particles, control.particles)]

    def advance(self, step: int, kick: float, drift: float, blocked: bool) -> None:
        """Keep up with the run, which has just left this step, and may have block steps."""
        self._control.step(None, kick, drift, False)
        if step % (_KICKS_BETWEEN_CHECKS if blocked else _STEPS_BETWEEN_CHECKS) == 0:
            for tally in self._tallies:
                tally.observe(float(self._track[step + 1, 0] + self._crest))

    def fractions(self, min_apocentres: int) -> list[float]:
        """The shares of the mass that count as trapped in the run and in the control."""
        return [tally.fraction(min_apocentres) for tally in self._tallies]

    def arrays(self) -> dict[str, Array]:
        """The whole state, which is changed in place."""
        arrays = [self._control.particles, *self._tallies[0].state, *self._tallies[1].state]
        return {f"census_{index}": array for index, array in enumerate(arrays)}
