"""Close passages of a central cusp, which no fixed step can follow.

The leapfrog would fling such a star out of the galaxy. So its last drift is undone, and made again
in many short steps through the background alone. Each of those keeps its angular momentum.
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
from discwake.nbody.engine.compiling import called, inlined
from discwake.nbody.engine.lanes import WIDTH, any_negative
from discwake.numerics.arrays import Array

#: A passage is close if a step would turn the star through more than this angle about the centre.
LARGEST_ANGLE = 0.3
# The short steps each turn it through at most this one.
_SHORT_ANGLE = 0.02
# The cusp is given a core, of this share of the distance that the star goes in the whole step.
_INNERMOST = 1e-4


def cusp_radius(potential: Potential, scale: float, step: float) -> float:
    """The radius inside which a circular orbit turns too far in a step. A core has none."""
    radius = scale * np.geomspace(1e-4, 1e2, 300)
    is_fast = step * potential.circular_frequency(radius) > LARGEST_ANGLE
    return float(radius[is_fast].max(initial=0))


@inlined
def mend_close_passages(
    block: Block, fields: int, cusp: float, scale: float, squared_speeds: Array, step: float
) -> None:
    """Move again any star of a block that has just drifted, for a `step`, too near the `cusp`."""
    if is_close(clearance_of(block, fields, step), cusp):
        _mend_block(block.particles, block.start, fields, cusp, scale, squared_speeds, step)


@inlined
def clearance_of(block: Block, fields: int, step: float) -> Any:
    """Each star's squared radius in the middle of its last drift, less the least for its speed."""
    clearance = _clearance(read(block, X), read(block, VX), step)
    clearance += _clearance(read(block, Y), read(block, VY), step)
    if fields == SPHERE_FIELDS:
        clearance += _clearance(read(block, Z), read(block, VZ), step)
    return clearance


@inlined
def is_close(clearance: Any, cusp: float) -> bool:
    """Whether any lane's clearance is too small. In a core, none is."""
    return cusp > 0 and any_negative(clearance - cusp * cusp)


@inlined
def _clearance(position: Any, velocity: Any, step: float) -> Any:
    """One axis's part of the clearance."""
    middle = position - (0.5 * step) * velocity
    least = (step / LARGEST_ANGLE) * velocity
    return middle * middle - least * least


@called
def _mend_block(
    particles: Array,
    start: int,
    fields: int,
    cusp: float,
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
        clearance = _clearance(place.real, velocity.real, step)
        clearance += _clearance(place.imag, velocity.imag, step)
        clearance += _clearance(z, vz, step)
        if not clearance < cusp * cusp:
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
