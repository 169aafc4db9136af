"""A snapshot's particles: checked, centred, and seen face-on so that they turn anticlockwise."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.numerics.arrays import Array

#: With fewer particles, the noise of F is as large as its features.
FEWEST_PARTICLES = 1000
# A particle that is this many times as heavy as all but a thousandth is no star of the disc.
_HEAVY = 100.0
# One that moves this many times as fast as the median has no say in the centre or the axis.
_FAST = 5.0
# The centre is found to this share of the half-mass radius, in at most this many steps.
_CENTRED = 1e-6
_MOST_STEPS = 100
# The x axis is too near the pole of a disc to define an azimuth if their cosine is above this.
_EDGE_ON = 0.9


class Particles(NamedTuple):
    """Particles in the plane of their disc."""

    radius: Array
    azimuth: Array
    radial_velocity: Array
    azimuthal_velocity: Array
    height: Array
    mass: Array

    @property
    def kinetic_energy(self) -> Array:
        """The kinetic energy per unit mass of the motion in the plane."""
        return (self.radial_velocity**2 + self.azimuthal_velocity**2) / 2

    @property
    def angular_momentum(self) -> Array:
        """L = R v_phi."""
        return self.radius * self.azimuthal_velocity

    def where(self, kept: Array) -> "Particles":
        """The particles that a mask or some indices select."""
        return Particles(*(column[kept] for column in self))


def _numbers(name: str, values: ArrayLike) -> Array:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of real numbers") from None


def require_shapes(parts: Sequence[tuple[tuple[int, ...], ...]]) -> None:
    """Check the shapes of the position, velocity and mass in each part of a snapshot."""
    for position, velocity, mass in parts:
        if len(position) != 2 or position[1] not in (2, 3):
            transposed = len(position) == 2 and position[0] in (2, 3)
            hint = "; transpose it" if transposed else ""
            raise InputError(f"position must be over (particle, 2 or 3), not {position}{hint}")
        if velocity != position:
            raise InputError(f"velocity has the shape {velocity}, but position has {position}")
        if mass not in ((), (1,), position[:1]):
            raise InputError(
                f"mass must be one number, or one for each of the {position[0]:,} particles, and "
                f"not of the shape {mass}"
            )
    count = sum(position[0] for position, _, _ in parts)
    if count < FEWEST_PARTICLES:
        raise InputError(f"a snapshot needs at least {FEWEST_PARTICLES:,} particles, not {count:,}")


def face_on(
    position: ArrayLike, velocity: ArrayLike, mass: ArrayLike, centre: bool
) -> tuple[Particles, int]:
    """The particles whose numbers make sense, and how many were given.

    If `centre` is false, they are neither centred nor turned, and stay in the frame they came in.
    """
    position = _numbers("position", position)
    velocity = _numbers("velocity", velocity)
    mass = _numbers("mass", mass)
    require_shapes([(position.shape, velocity.shape, mass.shape)])
    count = len(position)
    mass = np.broadcast_to(mass, count)
    valid = _valid(position, velocity, mass)
    position = _as_3d_columns(position[valid])
    velocity = _as_3d_columns(velocity[valid])
    mass = mass[valid]
    if centre:
        weight = _move_to_centre(position, velocity, mass / mass.max())
        axes = _axes(np.cross(position, velocity, axis=0), weight)
        position, velocity = axes @ position, axes @ velocity
    return _in_polar_coordinates(position, velocity, mass), count


def _valid(position: Array, velocity: Array, mass: Array) -> Array:
    """Which particles have finite coordinates, and a mass that a star of the disc could have."""
    with np.errstate(over="ignore", invalid="ignore"):
        valid = np.isfinite(_squares(position.T) + _squares(velocity.T) + mass) & (mass > 0)
    if valid.sum() < mass.size / 2:
        raise InputError(
            f"{mass.size - valid.sum():,} of the {mass.size:,} particles have a position or a "
            "velocity that is not finite, or a mass that is not above zero"
        )
    return valid & (mass < _HEAVY * np.quantile(mass[valid], 0.999))


def _as_3d_columns(vectors: Array) -> Array:
    """Vectors over (particle, 2 or 3), as a new array over (3, particle)."""
    columns = np.zeros((3, len(vectors)))
    columns[: vectors.shape[1]] = vectors.T
    return columns


def _squares(columns: Array) -> Array:
    return np.einsum("ij,ij->j", columns, columns)


def _in_polar_coordinates(position: Array, velocity: Array, mass: Array) -> Particles:
    x, y, z = position
    vx, vy, _ = velocity
    azimuth = np.arctan2(y, x)
    cos, sin = np.cos(azimuth), np.sin(azimuth)
    return Particles(np.hypot(x, y), azimuth, vx * cos + vy * sin, vy * cos - vx * sin, z, mass)


def _move_to_centre(position: Array, velocity: Array, mass: Array) -> Array:
    """Shift both arrays in place to the centre, and give the particles' weights in finding it.

    The centre is the mean under a Gaussian window as wide as the median radius. A satellite then
    has no say, and unlike a shrinking sphere, the window cannot slide onto the rim of a hole.
    """
    position -= np.median(position, axis=1, keepdims=True)
    velocity -= np.median(velocity, axis=1, keepdims=True)
    speed_squared = _squares(velocity)
    if not (np.median(_squares(position)) > 0 and np.median(speed_squared) > 0):
        raise InputError("most of the particles have the same position, or the same velocity")
    mass = mass * (speed_squared < _FAST**2 * np.median(speed_squared))
    for _ in range(_MOST_STEPS):
        radius_squared = _squares(position)
        width_squared = np.median(radius_squared)
        weight = mass * np.exp(-radius_squared / (2 * width_squared))
        shift = position @ weight / weight.sum()
        position -= shift[:, None]
        if shift @ shift < _CENTRED**2 * width_squared:
            break
    velocity -= (velocity @ weight / weight.sum())[:, None]
    return weight


def _axes(angular_momentum: Array, weight: Array) -> Array:
    """A right-handed frame, whose third axis is the one that the particles turn about.

    That is the principal axis of their angular momenta, which a counter-rotating part shares. The
    first is the old x axis as seen face-on, or the y axis if the x axis is near the pole.
    """
    spin = angular_momentum * (weight > 0)
    spin /= np.abs(spin).max() or 1.0
    _, principal_axes = np.linalg.eigh((spin * weight) @ spin.T)
    pole = principal_axes[:, 2]
    if pole @ spin @ weight < 0:
        pole = -pole
    x_axis, y_axis, _ = np.eye(3)
    first = y_axis if abs(pole[0]) > _EDGE_ON else x_axis
    first = first - pole * (pole @ first)
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(pole, first), pole])
