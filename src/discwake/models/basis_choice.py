"""The bases that a galaxy starts from, if the user names none. They come from local theory."""

from dataclasses import replace

import numpy as np

from discwake.models.bases.base import Basis
from discwake.models.bases.clutton_brock import CluttonBrockBasis
from discwake.models.galaxy import Galaxy
from discwake.models.local_waves.amplified import sphere_waves_to_hold
from discwake.models.local_waves.coverage import covering_basis, shortfall
from discwake.models.local_waves.gain import unheld_gain
from discwake.models.local_waves.together import galaxy_waves
from discwake.models.perturbers.base import Profiles
from discwake.models.perturbers.driver import Perturbers, joint_profiles, scaled
from discwake.models.perturbers.harmonics import natural_harmonics, open_ended
from discwake.models.spheres.base import Sphere

# A chosen basis has between these many functions. Fewer would save little time, and the error bars
# of a larger one show whether more are needed.
_LEAST_SIZE = 40
_LEAST_SPHERE_SIZE = 24
_LARGEST_SIZE = 106
# It may leave out this share of the gain of a perturber's wake, which is 2% of the torque.
_UNHELD_GAIN = 0.01
# To hold that wake, its scale may change by one of these factors.
_RESCALINGS = 1.0, 0.5, 2.0


def starting_basis(galaxy: Galaxy, harmonic: int, perturbers: Perturbers | None = None) -> Basis:
    """The basis of the galaxy's discs, or of its sphere if it has no live disc.

    It holds the waves that the stars amplify, and the wakes of any perturbers.
    """
    bodies = {} if perturbers is None else scaled(perturbers, galaxy.yardstick)
    if open_ended(bodies):  # a satellite's higher harmonics hold little of its wake
        harmonic = min(harmonic, natural_harmonics(bodies)[-1])
    if not galaxy.discs:
        return starting_sphere_basis(galaxy.stars, harmonic)
    waves = galaxy_waves(galaxy, harmonic, shortest=True)
    basis = covering_basis(waves, _LEAST_SIZE, _LARGEST_SIZE)
    acting = [perturber for perturber in bodies.values() if perturber.acts_on(harmonic)]
    if not (acting and galaxy.stars.is_stellar):
        return basis
    return _holding_wakes(
        basis, galaxy, harmonic, joint_profiles(acting, harmonic, galaxy.potential)
    )


def starting_sphere_basis(sphere: Sphere, degree: int = 2) -> Basis:
    """The basis of a sphere. That of a halo holds the waves of its disc."""
    return covering_basis(sphere_waves_to_hold(sphere, degree), _LEAST_SPHERE_SIZE, _LARGEST_SIZE)


def _holding_wakes(
    basis: CluttonBrockBasis, galaxy: Galaxy, harmonic: int, profiles: Profiles
) -> Basis:
    """The first basis from this one upwards that also holds the wakes of these profiles."""
    stars = galaxy.stars
    softenings = galaxy.own_softenings
    waves = galaxy_waves(galaxy, harmonic)
    one_at_a_time = np.eye(profiles.size)
    for size in np.geomspace(basis.size, _LARGEST_SIZE, 4).round():
        for factor in _RESCALINGS:
            trial = CluttonBrockBasis(int(size), factor * basis.scale)
            missed, whole = unheld_gain(stars, trial, harmonic, softenings, profiles, one_at_a_time)
            if missed <= _UNHELD_GAIN * whole and (factor == 1 or not shortfall(trial, waves)):
                return trial
    return replace(basis, size=_LARGEST_SIZE)
