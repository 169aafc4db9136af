"""Orbits that plunge into a central cusp, which no fixed step can follow.

The leapfrog would fling such a star out of the galaxy. So each of its drifts is undone, and made
again in short steps through the background alone. A star is known to plunge by its angular
momentum, and so is treated alike all round its orbit. A change of method at each pericentre would
make that orbit chaotic, and spoil a quiet start.
"""

import math
from typing import Any

import numpy as np

from discwake.models.potentials.base import Potential
from discwake.nbody.engine.blocks import (
    SHORT_OF_ONE,
    SPHERE_FIELDS,
    TINY,
    VX,
    VY,
    VZ,
    Block,
    X,
    Y,
    Z,
    read,
)
from discwake.numerics.arrays import Array
from discwake.numerics.compiling import called, inlined
from discwake.numerics.lanes import WIDTH, any_negative

# A cusp begins where a step would turn a circular orbit through this angle.
_LARGEST_ANGLE = 0.3
# The fastest stars fall into it from this many times the scale of the rings.
_FARTHEST = 10
# Each short step turns a star through at most this angle.
_SHORT_ANGLE = 0.02
# The cusp is given a core, of this share of the distance that the star goes in the whole step.
_INNERMOST = 1e-4


def cusp_radius(potential: Potential, scale: float, step: float) -> float:
    """The radius inside which a circular orbit turns too far in a step. A core has none."""
    radius = scale * np.geomspace(1e-4, 1e2, 300)
    is_fast = step * potential.circular_frequency(radius) > _LARGEST_ANGLE
    return float(radius[is_fast].max(initial=0))


def squared_plunge_speed(potential: Potential, scale: float, step: float) -> float:
    """The v^2 of the fastest stars in the cusp, or zero if there is none.

    At its pericentre a star turns through v^2 step / L in one step. It plunges if that is over 1.
    """
    cusp = cusp_radius(potential, scale, step)
    return cusp and max(2 * float(potential.value(_FARTHEST * scale) - potential.value(cusp)), 0.0)


@inlined
def squared_turning(block: Block, fields: int, step: float) -> Any:
    """Each star's (L / step)^2."""
    x, y, vx, vy = read(block, X), read(block, Y), read(block, VX), read(block, VY)
    lz = x * vy - y * vx
    squared = lz * lz
    if fields == SPHERE_FIELDS:
        z, vz = read(block, Z), read(block, VZ)
        lx, ly = y * vz - z * vy, z * vx - x * vz
        squared += lx * lx + ly * ly
    return squared * (1 / (step * step))


@inlined
def any_plunges(turning: Any, plunge: float) -> bool:
    """Whether any lane of a `squared_turning` plunges, given the `squared_plunge_speed`."""
    return any_negative(turning - plunge * plunge)


@inlined
def mend_plunges(
    block: Block, fields: int, plunge: float, scale: float, squared_speeds: Array, step: float
) -> None:
    """Move again any star of a block that plunges, and has just drifted for a `step`."""
    if any_plunges(squared_turning(block, fields, step), plunge):
        _mend_block(block.particles, block.start, fields, plunge, scale, squared_speeds, step)


@called
def _mend_block(
    particles: Array,
    start: int,
    fields: int,
    plunge: float,
    scale: float,
    squared_speeds: Array,
    step: float,
) -> None:
    flat = particles.flat
    is_sphere = fields == SPHERE_FIELDS
    for at in range(start, start + WIDTH):
        # The part of a vector in the plane is one complex number.
        place = complex(flat[at + X * WIDTH], flat[at + Y * WIDTH])
        velocity = complex(flat[at + VX * WIDTH], flat[at + VY * WIDTH])
        z = flat[at + Z * WIDTH] if is_sphere else 0.0
        vz = flat[at + VZ * WIDTH] if is_sphere else 0.0
        lz = (place.conjugate() * velocity).imag
        tilted = vz * place - z * velocity
        if not lz**2 + tilted.real**2 + tilted.imag**2 < (plunge * step) ** 2:
            continue
        place, z, velocity, vz = _moved_again(place, z, velocity, vz, scale, squared_speeds, step)
        flat[at + X * WIDTH], flat[at + Y * WIDTH] = place.real, place.imag
        flat[at + VX * WIDTH], flat[at + VY * WIDTH] = velocity.real, velocity.imag
        if is_sphere:
            flat[at + Z * WIDTH], flat[at + VZ * WIDTH] = z, vz


@called
def _moved_again(
    place: complex,
    z: float,
    velocity: complex,
    vz: float,
    scale: float,
    squared_speeds: Array,
    step: float,
) -> tuple[complex, float, complex, float]:
    """The star after a true step, with its velocity half a step behind as in the leapfrog."""
    place, z = place - step * velocity, z - step * vz
    radius, stiffness = _radius_and_stiffness(place, z, 0.0, scale, squared_speeds)
    # This takes back the background's kick over the first half of the step.
    velocity, vz = velocity + step / 2 * stiffness * place, vz + step / 2 * stiffness * z
    core = _INNERMOST * step * _speed(velocity, vz, radius, stiffness)
    radius, stiffness = _radius_and_stiffness(place, z, core, scale, squared_speeds)
    left = step
    while left > 0:
        short = min(left, _SHORT_ANGLE * radius / _speed(velocity, vz, radius, stiffness))
        left -= short
        velocity, vz = velocity - short / 2 * stiffness * place, vz - short / 2 * stiffness * z
        place, z = place + short * velocity, z + short * vz
        radius, stiffness = _radius_and_stiffness(place, z, core, scale, squared_speeds)
        velocity, vz = velocity - short / 2 * stiffness * place, vz - short / 2 * stiffness * z
    _, stiffness = _radius_and_stiffness(place, z, 0.0, scale, squared_speeds)
    return place, z, velocity + step / 2 * stiffness * place, vz + step / 2 * stiffness * z


@inlined
def _speed(velocity: complex, vz: float, radius: float, stiffness: float) -> float:
    """The star's speed and the circular one, added in quadrature."""
    return math.sqrt(velocity.real**2 + velocity.imag**2 + vz**2 + abs(stiffness) * radius**2)


@inlined
def _radius_and_stiffness(
    place: complex, z: float, core: float, scale: float, squared_speeds: Array
) -> tuple[float, float]:
    """The softened r, and Omega^2 from the table that `background_force` reads."""
    squared_radius = place.real**2 + place.imag**2 + z**2 + core**2 + TINY
    radius = math.sqrt(squared_radius)
    cells = len(squared_speeds)
    s = cells * radius / (radius + scale)
    if not s < cells * SHORT_OF_ONE:
        s = cells * SHORT_OF_ONE
    cell = int(s)
    squared_speed = 0.0
    for power in range(3, -1, -1):
        squared_speed = squared_speed * (s - cell) + squared_speeds[cell, power]
    return radius, squared_speed / squared_radius
