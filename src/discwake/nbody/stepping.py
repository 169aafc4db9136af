"""How many of a run's shortest steps may pass between two kicks of its perturbers and its wake."""

from collections.abc import Sequence

import numpy as np

from discwake.models.perturbers.driver import Driver
from discwake.models.softening import Softening
from discwake.nbody.engine.external import ExternalField
from discwake.nbody.engine.rings import RingGrid
from discwake.nbody.engine.sampling import Sampler

# With no more than this, halving `step` still shortens every step of a run.
_MOST_STEPS = 5
# No phase turns by more than this between kicks, which bounds their error by 1% of a force.
_LARGEST_PHASE = 0.35
# This share of the mass, nearest to the centre, need not meet that bound.
_INNERMOST_SHARE = 0.01
# The choice is made on a sample of its own, so that it is the same for every realisation.
_TRIAL_STARS = 2048


def steps_between_kicks(
    driver: Driver, sampler: Sampler, grid: RingGrid, softenings: Sequence[Softening], stride: int
) -> int:
    """The most steps that divide the `stride`, and leave every force smooth along the orbits.

    A star feels a force change as it goes round, as it crosses the force's radial detail, and as
    the perturbers move. The `driver` has the shortest step. `softenings` are those of each disc's
    own gravity, and there are none for test particles.
    """
    stars = sampler.draw(_TRIAL_STARS, np.random.default_rng(0), low_discrepancy=True)
    radius = np.hypot(stars.x, stars.y)
    mass_shares = grid.shares(radius, stars.mass)
    external = ExternalField(driver, grid)

    inner_frequency = driver.potential.circular_frequency(sampler.guiding_radius(_INNERMOST_SHARE))
    turning_rate = max(2, *driver.harmonics) * float(inner_frequency)

    radial_speed = np.sqrt(np.mean(((stars.x * stars.vx + stars.y * stars.vy) / radius) ** 2))
    crossing_rate = radial_speed * external.wavenumber(mass_shares)
    ring_width = grid.width(sampler.guiding_radius(0.5))
    for softening in softenings:
        finest_detail = np.hypot(softening.length + softening.thickness, ring_width)
        crossing_rate = max(crossing_rate, radial_speed / finest_detail)

    # A phase of 1 will do for fine detail, which the stars cross at a spread of speeds.
    longest = min(_LARGEST_PHASE / turning_rate, 1 / max(crossing_rate, 1e-300))
    for count in range(min(_MOST_STEPS, int(longest / driver.times[1])), 1, -1):
        if stride % count == 0 and external.squared_phase(mass_shares, count) < _LARGEST_PHASE**2:
            return count
    return 1
