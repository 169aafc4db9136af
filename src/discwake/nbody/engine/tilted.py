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
    """The same as `Stars`, but in three dimensions."""

    x: Array
    y: Array
    z: Array
    vx: Array
    vy: Array
    vz: Array
    mass: Array
    volume: Array
    pericentre: Array


class _Flattened:
    """The disc that a sphere would be, if all of its orbits were turned into one plane."""

    features = ()
    retrograde = False

    def __init__(self, sphere: Sphere) -> None:
        self._sphere = sphere
        self.potential = sphere.potential
        self.radial_range = sphere.radial_range

    def df(self, energy: ArrayLike, angular_momentum: Array) -> Array:
        return 4 * np.pi * angular_momentum * self._sphere.df(energy, angular_momentum)


class SphereSampler(Sampler):
    """The apocentres are spread roughly as the mass of Hernquist's sphere of this `scale`."""

    _uniforms_per_star = 6
    _sample_type = TiltedStars

    def __init__(self, sphere: Sphere, scale: float) -> None:
        self._scale = scale
        self._tabulate(_Flattened(sphere))

    def _preference(self, apocentre: Array) -> Array:
        x = apocentre / self._scale
        return 1 / ((1 + x) ** 3 * self._disc.potential.derivative(apocentre))

    def _stars(self, uniform: Array, count: int) -> Any:
        flat = super()._stars(uniform, count)
        cos_inclination = 2 * uniform[4] - 1
        sin_inclination = np.sqrt(1 - cos_inclination**2)
        line_of_nodes = np.exp(2j * np.pi * uniform[5])
        position = line_of_nodes * (flat.x + 1j * cos_inclination * flat.y)
        velocity = line_of_nodes * (flat.vx + 1j * cos_inclination * flat.vy)
        angular_momentum = flat.x * flat.vy - flat.y * flat.vx
        return TiltedStars(
            x=position.real,
            y=position.imag,
            z=sin_inclination * flat.y,
            vx=velocity.real,
            vy=velocity.imag,
            vz=sin_inclination * flat.vy,
            mass=flat.mass,
            volume=flat.volume * 4 * np.pi * angular_momentum,
            pericentre=flat.pericentre,
        )
