"""How many of a run's shortest steps may pass between two kicks of its perturbers and its wake."""

import numpy as np

from discwake.models.perturbers.driver import Driver
from discwake.nbody.engine.external import ExternalField
from discwake.nbody.engine.sampling import Sampler
from discwake.nbody.populations import Model, disc_grid

# With no more than this, halving `step` still shortens every step of a run.
_MOST = 5
# No phase turns by more than this between kicks, which bounds their error by 1% of a force.
_LARGEST_PHASE = 0.35
# This share of the mass, nearest to the centre, need not meet that.
_INNERMOST = 0.01
# The choice is made on a sample of its own, so that it is the same for every realisation.
_STARS = 2048


def steps_between_kicks(model: Model, driver: Driver, sampler: Sampler) -> int:
    """The most that divide the `stride`, and leave every force smooth in time along the orbits.

    The `driver` has the shortest step.
    """
    settings = model.settings
    meshed = model.self_gravity and settings.solver == "mesh"
    # What a live perturber will do is not known, and a snapshot's particles keep their order.
    unsuited = model.halo or meshed or driver.live or driver.stopped or settings.start == "snapshot"
    if unsuited or not settings.adaptive:
        return 1
    stars, grid = sampler.draw(_STARS, np.random.default_rng(0), True), disc_grid(model, sampler)
    radius = np.hypot(stars.x, stars.y)
    radial_speed = np.sqrt(np.mean(((stars.x * stars.vx + stars.y * stars.vy) / radius) ** 2))
    guiding = sampler.guiding_radius(_INNERMOST)
    fastest = max(2, *driver.harmonics) * float(driver.potential.circular_frequency(guiding))
    external, shares = ExternalField(driver, grid), grid.shares(radius, stars.mass)
    # A phase of 1 will do for fine detail, which the stars cross at a spread of speeds.
    crossing = radial_speed * external.wavenumber(shares, grid.radii)
    if model.self_gravity:
        softening = model.softening.length + model.softening.thickness
        finest = np.hypot(softening, grid.width(sampler.guiding_radius(0.5)))
        crossing = max(crossing, radial_speed / finest)
    longest = min(_LARGEST_PHASE / fastest, 1 / max(crossing, 1e-300)) / driver.times[1]
    for count in range(min(_MOST, int(longest)), 1, -1):
        if not model.stride % count and external.jerkiness(shares, count) < _LARGEST_PHASE**2:
            return count
    return 1
