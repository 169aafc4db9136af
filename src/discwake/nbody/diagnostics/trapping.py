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
from discwake.nbody.engine.blocks import MASS, VX, VY, X, Y
from discwake.nbody.engine.swarm import Swarm
from discwake.nbody.engine.team import Team
from discwake.numerics.arrays import Array
from discwake.numerics.compiling import compiled, inlined
from discwake.numerics.lanes import WIDTH
from discwake.numerics.scales import grid_centre

# The count of apocentres of a star that has had them in more than one sector.
_ESCAPED = -1
# Apocentres are looked for this many steps apart. Block steps are longer, so there are fewer.
_STEPS_BETWEEN_CHECKS = 10
_BLOCK_STEPS_BETWEEN_CHECKS = 4
_BLOCKS_IN_A_BATCH = 8192 // WIDTH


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
    was_rising: Array,
    last_places: Array,
    harmonic: int,
    crest_azimuth: float,
    first_batch: int,
    end_batch: int,
) -> None:
    """Count an apocentre for each star that was moving outwards, and no longer is."""
    end_block = min(end_batch * _BLOCKS_IN_A_BATCH, len(particles))
    for block in range(first_batch * _BLOCKS_IN_A_BATCH, end_block):
        for lane in range(WIDTH):
            x, y = particles[block, X, lane], particles[block, Y, lane]
            is_rising = x * particles[block, VX, lane] + y * particles[block, VY, lane] > 0
            # One rare branch costs less than two that cannot be predicted.
            if (was_rising[block, lane] > is_rising) & (counts[block, lane] != _ESCAPED):
                place = _sector_place(math.atan2(y, x) - crest_azimuth, harmonic)
                if counts[block, lane] and _left_sector(last_places[block, lane], place, harmonic):
                    counts[block, lane] = _ESCAPED
                else:
                    counts[block, lane] += 1
                    last_places[block, lane] = place
            was_rising[block, lane] = is_rising


class _Tally:
    """Follows the apocentres of `particles`, whose MASS must still be their true mass."""

    def __init__(self, particles: Array, harmonic: int, team: Team) -> None:
        self._particles = particles
        self._harmonic = harmonic
        self._team = team
        self.mass = particles[:, MASS].sum()
        self._mass_shares = (particles[:, MASS] / self.mass).astype(np.float32)
        self.counts = np.zeros(self._mass_shares.shape, np.int32)
        self.was_rising = np.zeros(self._mass_shares.shape, np.bool_)
        self.last_places = np.zeros(self._mass_shares.shape)

    def observe(self, crest_azimuth: float) -> None:
        """Note which stars have passed an apocentre since the last call."""
        task = partial(
            _note_apocentres,
            self._particles,
            self.counts,
            self.was_rising,
            self.last_places,
            self._harmonic,
            crest_azimuth,
        )
        self._team.run(task, math.ceil(len(self._particles) / _BLOCKS_IN_A_BATCH))

    def trapped_fraction(self, min_apocentres: int) -> float:
        return float(self._mass_shares[self.counts >= min_apocentres].sum(dtype=float))


def lone_pattern(driver: Driver) -> str | None:
    """The name of the pattern that has a harmonic above 0, if there is exactly one."""
    names = [
        name
        for name, perturber in driver.perturbers.items()
        if isinstance(perturber, Pattern) and max(driver.columns[name]) > 0
    ]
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
        harmonic = min(l for l in driver.columns[name] if l > 0)
        centre = trapping_radius(driver.potential, pattern, harmonic, radius)
        self._crest = crest(pattern, harmonic, centre)
        self._pattern_angles = driver.motions[name].track[:, 0]
        self._control = control
        self._tallies = {
            "run": _Tally(particles, harmonic, team),
            "control": _Tally(control.particles, harmonic, team),
        }
        #: The mass of all the stars of the run.
        self.mass = self._tallies["run"].mass

    def advance(self, step: int, kick: float, drift: float, has_block_steps: bool) -> None:
        """Keep up with the run, which has just left this step."""
        self._control.step(kick, drift)
        interval = _BLOCK_STEPS_BETWEEN_CHECKS if has_block_steps else _STEPS_BETWEEN_CHECKS
        if step % interval == 0:
            for tally in self._tallies.values():
                tally.observe(float(self._pattern_angles[step + 1] + self._crest))

    def fractions(self, min_apocentres: int) -> list[float]:
        """The shares of the mass that count as trapped in the run and in the control."""
        return [tally.trapped_fraction(min_apocentres) for tally in self._tallies.values()]

    def arrays(self) -> dict[str, Array]:
        """The whole state, which is changed in place."""
        arrays = {"control": self._control.particles}
        for name, tally in self._tallies.items():
            arrays[f"{name}_apocentres"] = tally.counts
            arrays[f"{name}_was_rising"] = tally.was_rising
            arrays[f"{name}_last_places"] = tally.last_places
        return arrays
