"""The numerical settings of linear theory, kept apart from the physical models."""

from copy import copy
from dataclasses import dataclass
from typing import Any, Self

from discwake.errors import InputError
from discwake.parameters.dimensions import ANGLE, FREQUENCY, LENGTH, MASS, TIME
from discwake.parameters.kinds import Choice, Number, OneOrMany, Whole
from discwake.parameters.model import Model


class _Draws(Whole):
    """Declares a number of draws, which must be enough to have a scatter."""

    def _check(self, value: Any) -> Any:
        count = super()._check(value)
        if 0 < count < 4:
            raise InputError(f"must be 0, or at least 4, not {count}")
        return count


TOLERANCE = Number(0.05, "A result with a larger relative error gets a warning.", above=0)
ORDER = OneOrMany(
    None,
    "For a spinning sphere by itself, the order m of the modes, or a list. Left out, all of them.",
    of=Whole(0, "", at_least=0),
)
MIN_GROWTH_RATE = Number(
    None,
    "The slowest growth that is looked for. Left out, it is 0.002 of the circular frequency at the "
    "disc's inner edge, or less in a very wide disc.",
    FREQUENCY,
    above=0,
)
MAX_DAMPING_RATE = Number(
    None, "With this, modes that decay no faster are looked for too.", FREQUENCY, above=0
)
DRAWS = _Draws(
    0,
    "How many times the galaxy's data are drawn at random, to put their errors in the error bars. "
    "It is 0, or at least 4.",
    at_least=0,
    at_most=1000,
)
USUAL_DRAWS = 16
SEARCH_DRAWS = DRAWS.but(
    default=None, help=f"{DRAWS.help} Left out, it is 16 for a model that was fitted to data."
)
PARTICLES = Number(None, "The number of particles N. Give this or `particle_mass`.", at_least=1)
PARTICLE_MASS = Number(
    None,
    "The mass of each particle. Give this in place of `particles` if the total mass is infinite.",
    MASS,
    above=0,
)
HALO_PARTICLE_MASS = Number(
    0.0,
    "The mass of each particle of a live halo. With 0, the halo has no noise.",
    MASS,
    at_least=0,
)
UNTIL = Number(None, "The time for which a simulation is to last.", TIME, above=0)
HEATING = Number(0.01, "The share by which its stars' summed J_r may grow until then.", above=0)
TORQUE_NOISE = Number(
    0.05, "The rms noise that its torque may have, over the peak torque.", above=0
)
LARGEST_CHANGE = Number(
    0.06, "The most that ln F changes in one stage.", at_least=0.005, at_most=0.3
)
KNOT_SPACING = Number(
    0.06, "The finest detail of the change of F, in ln L.", at_least=0.04, at_most=0.5
)
PROJECTION = Choice(
    "exact",
    "With `exact`, the stars feel the perturber's own potential. With `least_squares`, they "
    "feel its best fit by the basis functions.",
    of=("exact", "least_squares"),
)
PLACE_RADIUS = Number(None, "Where the velocity distribution is taken, if at all.", LENGTH, above=0)
PLACE_AZIMUTH = Number(0.0, "The azimuth of that place.", ANGLE)
#: The size up to which a basis of size `auto` may grow: a disc's, and a sphere's.
MAX_AUTO_SIZE = 160
MAX_AUTO_SPHERE_SIZE = 60
MAX_SCAN_VALUES = 2_000

# With this share of the nodes, the error bars add about a third to the cost of a kernel.
COARSE_RESOLUTION = 0.55
# No tolerance is relaxed beyond this.
_LOOSEST = 0.05
# One sum over orbits can fill this many elements of S, of all its kernels, in about 1 GB.
_ELEMENTS_TOGETHER = 40_000


@dataclass(frozen=True)
class Accuracy(Model):
    """How finely the sums over orbits are computed.

    A result's `error_parts` says which setting limits it: `resolution` governs the source
    "quadrature", and `tolerance` and `max_m1` govern the source "m1_range".
    """

    resolution: float = Number(
        1.0,
        "A factor on the number of orbits that are sampled, in each direction.",
        at_least=0.25,
        at_most=8,
    )
    tolerance: float = Number(
        1e-3, "The kernel's relative error from the m₁ and orbits left out.", at_least=1e-8, below=1
    )
    max_m1: int | None = Whole(None, "The largest |m₁| that is kept.", at_least=1, at_most=512)

    def coarser(self) -> Self:
        """The settings against which the quadrature's error is estimated."""
        return self.relaxed(COARSE_RESOLUTION, 1)

    def relaxed(self, resolution: float, tolerance: float) -> Self:
        """These settings times those factors, even beyond their limits."""
        other = copy(self)
        vars(other)["resolution"] *= resolution
        vars(other)["tolerance"] = min(self.tolerance * tolerance, max(self.tolerance, _LOOSEST))
        return other


def most_together(size: int, accuracy: Accuracy) -> int:
    """How many kernels of this many functions one sum over orbits may fill, in about 1 GB."""
    return int(min(16, max(1, _ELEMENTS_TOGETHER / (size**2 * accuracy.resolution))))
