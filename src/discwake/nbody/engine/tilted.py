"""Draws stars from any sphere: orbits in a plane, as for a disc, which are then tilted.

A sphere's d3x d3v is 4 pi L times a disc's d2x d2v. Its outskirts may hold most of its mass and
little of its response, so stars are drawn in numbers that suit the grid, and have unequal masses.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from discwake.models.spheres.base import Sphere
from discwake.nbody.engine.sampling import Sampler
from discwake.numerics.arrays import Array


class TiltedStars(NamedTuple):
    """As `Stars`, in three dimensions."""

    x: Array
    y: Array
    vx: Array
    vy: Array
    mass: Array
    volume: Array
    pericentre: Array
    z: Array
    vz: Array


class _Flattened:
    """The disc that a sphere would be, if all of its orbits were turned into one plane."""

    features, retrograde = (), False

    def __init__(self, sphere: Sphere) -> None:
        self._sphere, self.potential = sphere, sphere.potential
        self.radial_range = sphere.radial_range

    def df(self, energy: ArrayLike, angular_momentum: Array) -> Array:
        return 4 * np.pi * angular_momentum * self._sphere.df(energy, angular_momentum)


class SphereSampler(Sampler):
    """The apocentres are spread roughly as the mass of Hernquist's sphere of this `scale`."""

    _uniforms, _kind = 6, TiltedStars

    def __init__(self, sphere: Sphere, scale: float) -> None:
        self._sphere, self._scale = sphere, scale
        self._tabulate(_Flattened(sphere))

    def _preference(self, apocentre: Array) -> Array:
        x = apocentre / self._scale
        return 1 / ((1 + x) ** 3 * self._sphere.potential.derivative(apocentre))

    def _stars(self, uniform: Array, count: int) -> Any:
        flat = super()._stars(uniform, count)
        cosine, node = 2 * uniform[4] - 1, np.exp(2j * np.pi * uniform[5])
        sine = np.sqrt(1 - cosine**2)
        place, motion = (
            node * (flat.x + 1j * cosine * flat.y),
            node * (flat.vx + 1j * cosine * flat.vy),
        )
        volume = flat.volume * 4 * np.pi * (flat.x * flat.vy - flat.y * flat.vx)
        in_plane = place.real, place.imag, motion.real, motion.imag
        return TiltedStars(
            *in_plane, flat.mass, volume, flat.pericentre, sine * flat.y, sine * flat.vy
        )
